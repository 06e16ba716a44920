"""What is asked of a tracker's file, and the one form in which every format answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from quasi2d_cli.inputs.names import plural, quote
from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.labels import as_yaml, distinct, find, listing, to_add

LEAST_POINTS, MOST_POINTS = 5, 2000
LEAST_FRAMES, MOST_FRAMES = 8, 50_000
# Of one animal, before time_range: an hour of 49 points at 25 frames a second is 4.4 million.
MOST_POSITIONS = 5_000_000
POSITIONS, TANGENT_ANGLES, JOINT_ANGLES = "positions", "tangent_angles", "joint_angles"


@dataclass(frozen=True)
class ReadOptions:
    """The keys under `stroke:` that say how to read the file.

    `in_file_order` is no key. It replaces the clock by a count of its changes from row to row, so
    that sorting by time leaves the rows as they are.
    """

    fps: float | None = None
    time_range: tuple[float, ...] | None = None
    points: tuple[str, ...] | None = None
    track: str | None = None
    columns: tuple[tuple[str, str], ...] | None = None
    array: tuple[str, ...] | None = None
    frame_axis: int | None = None
    min_score: float | None = None
    holds: str = POSITIONS
    angle_unit: str = "radian"
    track_axis: int | None = None
    in_file_order: bool = False


@dataclass(frozen=True, eq=False)
class Clock:
    """The file's own t or frame numbers. `rate` of them make one `unit`; None if it is unknown.

    `listed` keeps the values of all the file's rows, in its order, whichever are picked from them.
    At each of the `restarts` the file's clock began again, and `values` run on. `notes` say
    how they differ from the file's.
    """

    values: Array
    label: str
    rate: float | None
    unit: str
    listed: Array
    restarts: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def choose(
        cls,
        wanted: ReadOptions,
        t: Array | None,
        frame: Array | None,
        unit: str = "",
        fps: float | None = None,
    ) -> Self:
        """The times, in this `unit`, unless a frame rate is given. `fps` is the file's own."""
        if t is not None and wanted.fps is None:
            return cls(_as_wanted(t, wanted), "t", 1.0, unit, t)
        if t is not None and counts_frames(unit):
            t, frame = None, t
        if frame is None:
            raise Conflict("fps", "has times and no frame numbers; remove fps")
        rate = wanted.fps or fps
        # A rate of 1 is the usual way to count time in frames.
        return cls(_as_wanted(frame, wanted), "frame", rate, "" if rate == 1 else "s", frame)


def _as_wanted(values: Array, wanted: ReadOptions) -> Array:
    """Return a clock's values, or for `in_file_order` the number of changes before each."""
    if not wanted.in_file_order:
        return values
    known, counts = ~np.isnan(values), np.full(values.size, np.nan)
    counts[known] = np.cumsum(np.diff(values[known], prepend=np.nan) != 0) - 1
    return counts


def counts_frames(unit: str) -> bool:
    """Return whether times in this unit are frame numbers."""
    return unit.strip().lower() in ("frame", "frames")


@dataclass(frozen=True, eq=False)
class Tracked:
    """One animal's frames, one after another in `positions` (points, 2 or 3); NaN if lost.

    The clock and `counts` have an entry a frame. `scores` has one a point, and so has `ids`, which
    indexes `names`. `kind` says what the file is, and `used` which optional keys its format read.

    `check` and the run both show two lists of sentences. `steps` say how the file was read, where
    that is not in doubt. `notes` say what was left out or guessed, and what to do about it.
    """

    kind: str
    clock: Clock
    counts: Array
    positions: Array
    ids: Array
    names: Sequence[str] = ()
    scores: Array | None = None
    length_unit: str = ""
    used: set[str] = field(default_factory=set)
    steps: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def from_grid(
        cls, kind: str, clock: Clock, grid: Array, scores: Array | None = None, **others: Any
    ) -> Self:
        """From (frames, points, coordinates), and scores (frames, points)."""
        frames, points, coordinates = grid.shape
        require_few_positions(frames * points)
        return cls(
            kind,
            clock,
            np.full(frames, points),
            grid.reshape(-1, coordinates).astype(float),
            np.tile(np.arange(points), frames),
            scores=None if scores is None else scores.ravel(),
            **others,
        )

    @classmethod
    def from_frames(cls, kind: str, clock: Clock, frames: list[Array], **others: Any) -> Self:
        """From each frame's (points, coordinates), however many it has."""
        counts = np.array([len(frame) for frame in frames], int)
        require_few_positions(counts.sum())
        positions = np.concatenate([frame for frame in frames if len(frame)] or [np.zeros((0, 2))])
        return cls(kind, clock, counts, positions.astype(float), places_within(counts), **others)


def frames_of(counts: Array) -> Array:
    """Each point's frame."""
    return np.repeat(np.arange(counts.size), counts)


def places_within(counts: Array) -> Array:
    """Each point's number within its frame."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def require_few_positions(count: int) -> None:
    if count > MOST_POSITIONS:
        raise Conflict(
            "centreline",
            f"has {count:,} points in all, and the limit is {MOST_POSITIONS:,}; save a part of it",
        )


def pick_track(wanted: ReadOptions, names: Sequence[str], frames: Sequence[int] | Array) -> int:
    """Which of the animals, given how many frames each is seen in."""
    seen = [i for i, count in enumerate(frames) if count]
    if wanted.track is None and len(seen) <= 1:
        return seen[0] if seen else 0
    chosen = None if wanted.track is None else find(wanted.track, names)
    if chosen is not None:
        return chosen
    seen.sort(key=lambda i: -frames[i])
    held = listing(f"{as_yaml(names[i])} ({plural(frames[i], 'frame')})" for i in seen) or "none"
    problem = "holds several animals" if wanted.track is None else f"has no {quote(wanted.track)}"
    example = as_yaml(names[seen[0]]) if seen else "0"
    raise Conflict("track", f"{problem}; its tracks are {held}; {to_add(f'track: {example}')}")


def rows_of_track(wanted: ReadOptions, labels: Array, clock: Array) -> Array:
    """Which rows are the wanted animal's, given each row's animal and time."""
    names, ids = distinct(labels)
    frames = np.bincount(np.unique(ids + 1j * np.nan_to_num(clock)).real.astype(int))
    return ids == pick_track(wanted, names, frames)


__getattr__ = old_names(Wanted="tracking.centrelines.tracked.ReadOptions")
