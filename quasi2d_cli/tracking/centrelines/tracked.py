"""The options for reading a tracker's file, and `Tracked`, which every format returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.names import plural, quote
from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.labels import as_yaml, distinct, find_name, listing, to_add

LEAST_POINTS, MOST_POINTS = 5, 2000
LEAST_FRAMES, MOST_FRAMES = 8, 50_000
# The limit on one animal's points before time_range is applied. An hour of 49 points at 25 frames a
# second is 4.4 million.
MOST_POSITIONS = 5_000_000
POSITIONS, TANGENT_ANGLES, JOINT_ANGLES = "positions", "tangent_angles", "joint_angles"


@dataclass(frozen=True)
class ReadOptions:
    """The keys under `stroke:` that say how to read the file. None means that a key is not given.

    `time_range`, `points` and `min_score` are applied after a format has read the file.

    Attributes:
        fps: Frames a second. If it is given, frame numbers are used instead of the file's times.
        time_range: The first and last time to use, on the file's clock.
        points: The names or indices of the points to use, from head to tail.
        track: The name or index of the animal.
        columns: Pairs of a role, such as "x", and a column's heading or number.
        array: The name of an array or a sheet, or of one array for each coordinate.
        frame_axis: The array's axis that counts frames, from 0.
        min_score: The score below which a point counts as lost.
        holds: POSITIONS, TANGENT_ANGLES or JOINT_ANGLES.
        angle_unit: "radian" or "degree".
        track_axis: The array's axis that counts animals, from 0.
        in_file_order: This is not a key. It makes `Clock.choose` replace the times by a count of
            their changes from row to row, so that sorting by time keeps the rows' order.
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

    @property
    def given_columns(self) -> dict[str, str]:
        """The heading or number of each column that `columns` names, by role."""
        return dict(self.columns or ())


@dataclass(frozen=True, eq=False)
class Clock:
    """The times or the frame numbers of a file's frames. A format makes one with `choose`.

    Attributes:
        values: Each frame's time or number, with shape (frames,).
        label: "t" for times, or "frame" for frame numbers.
        rate: How much `values` rise in one `unit`: 1 for times, and the frame rate for frame
            numbers. It is None if the frame rate is unknown.
        unit: The unit of time, such as "s", or "" if there is none.
        listed: The values of all the file's rows in the file's order, whichever rows are picked.
            It is empty if they are the `values`.
        restarts: The values at which the file's clock began again. `values` run on past them.
        notes: Notes for the user on how `values` differ from the file's.
    """

    values: Array
    label: str
    rate: float | None
    unit: str
    listed: Array = field(default_factory=lambda: np.zeros(0))
    restarts: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def choose(
        cls,
        options: ReadOptions,
        t: Array | None,
        frame: Array | None,
        unit: str = "",
        fps: float | None = None,
    ) -> Self:
        """Return a clock of the times, or of the frame numbers if there are none or `fps` is a key.

        Args:
            options: The spec's keys.
            t: The file's times, with shape (frames,), or None.
            frame: The file's frame numbers, with shape (frames,), or None.
            unit: The unit of `t`, as the file states it.
            fps: The frame rate that the file states. `options.fps` overrides it.

        Raises:
            Conflict: If frame numbers are needed and the file has none.
        """
        if t is not None and options.fps is None:
            return cls(_clock_values(t, options), "t", 1.0, unit, t)
        if t is not None and counts_frames(unit):
            t, frame = None, t
        if frame is None:
            raise Conflict("fps", "has times and no frame numbers; remove fps")
        rate = options.fps or fps
        # A rate of 1 is the usual way to count time in frames.
        return cls(_clock_values(frame, options), "frame", rate, "" if rate == 1 else "s", frame)


def _clock_values(values: Array, options: ReadOptions) -> Array:
    """Return a clock's values, or for `in_file_order` the number of changes before each."""
    if not options.in_file_order:
        return values
    known, counts = ~np.isnan(values), np.full(values.size, np.nan)
    counts[known] = np.cumsum(np.diff(values[known], prepend=np.nan) != 0) - 1
    return counts


def counts_frames(unit: str) -> bool:
    """Return whether times in this unit are frame numbers."""
    return unit.strip().lower() in ("frame", "frames")


@dataclass(frozen=True, eq=False)
class Tracked:
    """One animal's points, as a format reads them. Make one with `from_grid` or `from_frames`.

    Frames may have different numbers of points, so all the points are held in one array, frame
    after frame. `steps` and `notes` are shown both when a spec is checked and when it is run.

    Attributes:
        kind: What to call the file in a message, such as "SLEAP's analysis file".
        clock: The frames' times.
        counts: The number of points in each frame, with shape (frames,).
        positions: The coordinates in `length_unit`, with shape (points, 2 or 3); NaN if lost.
        ids: Each point's index in `names`, or in its frame, with shape (points,).
        names: The names of the body's parts, or () if the file has none.
        scores: The tracker's confidence in each point, with shape (points,), or None.
        length_unit: The unit as the file states it, such as "um", or "" if it states none.
        used: Which of the keys track, columns, array, frame_axis and track_axis the format obeys. A
            spec that gives any other of them is refused.
        steps: Sentences that say how the file was read, where that is not in doubt.
        notes: Sentences that say what was left out or guessed, and what to do about it.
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
        """Return frames that all have the same number of points.

        Args:
            kind: What to call the file in a message.
            clock: The frames' times.
            grid: The coordinates, with shape (frames, points, 2 or 3).
            scores: The tracker's confidences, with shape (frames, points).
            others: Further fields, such as `names` and `length_unit`.
        """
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
        """Return frames of any sizes, each (points, 2 or 3). The rest is as in `from_grid`."""
        counts = np.array([len(frame) for frame in frames], int)
        require_few_positions(counts.sum())
        positions = np.concatenate([frame for frame in frames if len(frame)] or [np.zeros((0, 2))])
        return cls(kind, clock, counts, positions.astype(float), indices_in_frame(counts), **others)


def frame_of_each_point(counts: Array) -> Array:
    """Return the index of each point's frame, given the number of points in each frame."""
    return np.repeat(np.arange(counts.size), counts)


def indices_in_frame(counts: Array) -> Array:
    """Return each point's index within its frame, given the number of points in each frame."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def require_few_positions(count: int) -> None:
    """Raise Conflict if `count` points are more than one animal may have."""
    if count > MOST_POSITIONS:
        raise Conflict(
            "centreline",
            f"has {count:,} points in all, and the limit is {MOST_POSITIONS:,}; save a part of it",
        )


def pick_track(options: ReadOptions, names: Sequence[str], frames: Sequence[int] | Array) -> int:
    """Return the index of the animal that `options.track` names, or of the only one.

    Args:
        options: The spec's keys.
        names: Each animal's name.
        frames: The number of frames in which each animal is seen.

    Raises:
        Conflict: With a list of the animals, if it is not clear which to take.
    """
    seen = [i for i, count in enumerate(frames) if count]
    if options.track is None and len(seen) <= 1:
        return seen[0] if seen else 0
    chosen = None if options.track is None else find_name(options.track, names)
    if chosen is not None:
        return chosen
    seen.sort(key=lambda i: -frames[i])
    tracks = listing(f"{as_yaml(names[i])} ({plural(frames[i], 'frame')})" for i in seen) or "none"
    problem = "holds several animals" if options.track is None else f"has no {quote(options.track)}"
    example = as_yaml(names[seen[0]]) if seen else "0"
    raise Conflict("track", f"{problem}; its tracks are {tracks}; {to_add(f'track: {example}')}")


def rows_of_track(options: ReadOptions, labels: Array, clock: Array) -> Array:
    """Return the mask of the chosen animal's rows, given each row's animal and time."""
    names, ids = distinct(labels)
    frames = np.bincount(np.unique(ids + 1j * np.nan_to_num(clock)).real.astype(int))
    return ids == pick_track(options, names, frames)


__getattr__ = old_names(Wanted="tracking.centrelines.tracked.ReadOptions")
