"""Points that stand in for lost ones: a tracker's marks, its wild guesses, and repeated ends."""

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.repair.damage import JUMP
from quasi2d_cli.tracking.centrelines.tracked import frames_of

# Programs that cannot write NaN put one of these in every coordinate.
_MARKS = (0, -1, -99, -999, -9999)
# A wild point is this many times as far from both its neighbours as points usually are.
_WILD = 3


def false_points(positions: Array, counts: Array) -> Array:
    """Which of the points (points, coordinates) are false. Frames follow one another."""
    frame = frames_of(counts)
    is_false = np.isnan(positions[:, 0])
    for test in (_marks, _repeated_ends, _wild):
        if (left := np.flatnonzero(~is_false)).size > 2:
            is_false[left] = test(positions[left], frame[left])
    return is_false


def _distances(points: Array, frame: Array, apart: int = 1) -> Array:
    """From each point to a later one, or NaN if that is in another frame."""
    distances = np.linalg.norm(points[apart:] - points[:-apart], axis=1)
    return np.where(frame[apart:] == frame[:-apart], distances, np.nan)


def _marks(points: Array, frame: Array) -> Array:
    """A body may really start at the origin, so a mark must also lie far from the rest."""
    is_mark = np.isin(points[:, 0], _MARKS) & (points[:, 0] == points[:, 1])
    marks, rest = np.flatnonzero(is_mark), np.flatnonzero(~is_mark)
    if not marks.size or not rest.size:
        return is_mark
    steps, longest = np.nan_to_num(_distances(points[rest], frame[rest])), np.zeros(frame[-1] + 1)
    np.maximum.at(longest, frame[rest[1:]], steps)
    reach = np.minimum(JUMP * longest, np.bincount(frame[rest[1:]], steps, longest.size))
    for side in (-1, 0):
        beside = rest[np.clip(np.searchsorted(rest, marks) + side, 0, rest.size - 1)]
        is_near = np.linalg.norm(points[marks] - points[beside], axis=1) <= reach[frame[marks]]
        is_mark[marks[is_near & (frame[marks] == frame[beside])]] = False
    return is_mark


def _repeated_ends(points: Array, frame: Array) -> Array:
    """Two or more copies of an end, unless points coincide elsewhere too, as whole pixels do."""
    steps = np.append(np.nan, _distances(points, frame))
    moves = np.cumsum(steps > 0)
    counts = np.bincount(frame)
    first, last = moves[(np.cumsum(counts) - counts)[frame]], moves[np.cumsum(counts)[frame] - 1]
    at_an_end = (steps == 0) & ((moves == first) | (moves == last))
    copies, others = (np.bincount(frame, own) for own in (at_an_end, (steps == 0) & ~at_an_end))
    is_copy = at_an_end & ((copies > 1) & (others == 0))[frame]
    # At the head it is the last of the equal points that belongs to the body.
    return (is_copy & (moves != first)) | np.roll(is_copy & (moves == first), -1)


def _wild(points: Array, frame: Array) -> Array:
    """Within the body, a point far from two neighbours that are near one another."""
    steps, across = _distances(points, frame), _distances(points, frame, 2)
    if not np.any(steps > 0):
        return np.zeros(frame.size, bool)
    usual = np.maximum(across, np.quantile(steps[steps > 0], 0.75))
    return np.pad(np.minimum(steps[:-1], steps[1:]) > _WILD * usual, 1)
