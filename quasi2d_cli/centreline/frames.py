"""From rows to frames: each a time and a polyline, all running the same way."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from quasi2d_cli.centreline.table import Columns, read_columns
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.keys import Conflict

LEAST_POINTS = 5
LEAST_FRAMES = 8
MOST_POINTS = 2000
MOST_FRAMES = 50_000

_LOST, _JUMPS, _DISORDERED = "are lost", "make a long jump", "go back and forth"


@dataclass(frozen=True)
class Frames:
    """`clock` is the file's own t, or its frame number."""

    clock: Array
    lines: list[Array]

    def pick(self, chosen: Array) -> Self:
        """The frames where `chosen` is true."""
        return type(self)(self.clock[chosen], [self.lines[i] for i in np.flatnonzero(chosen)])


@dataclass(frozen=True, eq=False)
class Track:
    """A file's frames, and how many were `lost`. Its clock is named `label` and runs at `rate`."""

    name: str
    frames: Frames
    lost: int
    label: str
    rate: float


def fractions(line: Array) -> Array:
    """Each point's share of the way along a polyline."""
    along = np.concatenate([[0], np.cumsum(np.abs(np.diff(line)))])
    return along / along[-1]


def _filled(column: Array) -> Array:
    """Empty cells take the value above them, as merged cells do."""
    return column[np.maximum.accumulate(np.where(np.isnan(column), 0, np.arange(column.size)))]


def _clock(columns: Columns, fps: float | None) -> tuple[Array, str]:
    if fps is not None and columns.frame is not None:
        return columns.frame, "frame"
    if columns.t is None:
        raise Conflict(
            "fps",
            "is missing; the file has frame numbers and no times, so give the frames a second",
        )
    if fps is not None:
        raise Conflict("fps", "the file has times and no frame numbers; remove fps")
    return columns.t, "t"


@lru_cache(maxsize=8)
def read_track(
    text: str, name: str, fps: float | None, time_range: tuple[float, ...] | None
) -> Track:
    """The usable frames within the range, which is in the file's t or frame, in order of time."""
    columns = read_columns(text, name)
    clock, label = _clock(columns, fps)
    clock = _filled(clock)
    low, high = time_range or (-np.inf, np.inf)
    inside = np.flatnonzero((clock >= low) & (clock <= high))
    order = inside[np.argsort(clock[inside], kind="stable")]
    times, starts, counts = np.unique(clock[order], return_index=True, return_counts=True)
    if times.size > MOST_FRAMES:
        raise Conflict(
            "time_range", f"{times.size:,} frames, and the limit is {MOST_FRAMES:,}; pick a part"
        )
    if counts.max(initial=0) > MOST_POINTS:
        raise Conflict(
            "centreline", f"a frame has {counts.max():,} points, and the limit is {MOST_POINTS:,}"
        )
    lines = [_distinct(line) for line in np.split(columns.points[order], starts[1:])]
    flaws = np.array([_flaw(line) for line in lines[: times.size]], object)
    for flaw in (_JUMPS, _DISORDERED):
        if np.count_nonzero(flaws == flaw) > 0.3 * np.count_nonzero(flaws != _LOST):
            raise Conflict(
                "centreline",
                f"in many frames, first at {times[flaws == flaw][0]:g}, the points {flaw}; a frame "
                "must list one object's points once, from head to tail, with nan for any lost",
            )
    frames = Frames(times, lines).pick(flaws == "")
    require_enough(frames)
    return Track(name, frames, times.size - len(frames.lines), label, fps or 1.0)


def require_enough(frames: Frames) -> None:
    if len(frames.lines) < LEAST_FRAMES:
        raise Conflict(
            "centreline",
            f"has {len(frames.lines)} usable frames (within time_range, if that is given); at "
            "least "
            f"{LEAST_FRAMES} are needed, each of {LEAST_POINTS} or more points in order from head "
            "to tail that share one time",
        )


def _distinct(line: Array) -> Array:
    line = line[~np.isnan(line)]
    return line[np.diff(line, prepend=np.inf) != 0]


def _flaw(line: Array) -> str:
    """Why the frame cannot be used, or nothing."""
    if line.size < LEAST_POINTS or np.abs(line - line[0]).max() < 1e-30:
        return _LOST
    # Noise can put close neighbours in any order, so look at points further apart.
    steps = np.diff(line[:: 1 + line.size // 30])
    if np.mean((steps[1:] * steps[:-1].conj()).real < 0) > 0.4:
        return _DISORDERED
    lengths = np.abs(np.diff(line))
    longest = np.argmax(lengths)
    beside = np.append(lengths[:longest][-2:], lengths[longest + 1 :][:2]).max()
    return _JUMPS if lengths[longest] > max(4.5 * beside, 0.05 * lengths.sum()) else ""


def mend_flips(frames: Frames) -> tuple[Frames, int]:
    """Reverse the frames whose head and tail the tracker swapped, and count them.

    A frame is flipped if it points against the one before. Where it has turned by about a right
    angle, that says nothing, and the way round that better matches the shape is taken.
    """
    even = np.linspace(0, 1, 24)
    outlines = np.array([np.interp(even, fractions(line), line) for line in frames.lines])
    outlines -= outlines.mean(axis=1, keepdims=True)
    same, opposite = ((outlines[1:, ::way] * outlines[:-1].conj()).sum(axis=1) for way in (1, -1))
    sideways = np.abs(same.real - opposite.real) < 0.4 * (np.abs(same) + np.abs(opposite))
    swapped = np.where(sideways, np.abs(opposite) > np.abs(same), opposite.real > same.real)
    flipped = np.concatenate([[0], np.cumsum(swapped)]) % 2 == 1
    if flipped.mean() > 0.5:
        flipped = ~flipped
    lines = [line[::-1] if flip else line for line, flip in zip(frames.lines, flipped, strict=True)]
    return Frames(frames.clock, lines), int(flipped.sum())
