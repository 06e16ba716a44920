"""Finding the points that a tracker lost, and the frames that lack an end of the body.

A lost point may be NaN, or may be disguised as a placeholder, an outlier or a copy of an end point.
A frame that lacks an end is "cut", and must never be solved as a whole body.
"""

from dataclasses import dataclass

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.polylines import runs
from quasi2d_cli.tracking.centrelines.repair.damage import JUMP
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    frame_of_each_point,
    indices_in_frame,
)

# Programs that cannot write NaN put one of these in every coordinate.
_PLACEHOLDERS = (0, -1, -99, -999, -9999)
# An outlier is this many times as far from both its neighbours as points usually are.
_OUTLIER_DISTANCE = 3

# A frame may lack this share of the body, which changes the speed by about as much.
_NEGLIGIBLE = 0.01
# A frame with fewer points is cut if it is this much shorter. Skeletons of one point a pixel
# differ by up to a tenth from frame to frame.
_SHORTER = 0.15
# A length that falls by this share from one frame to the next has lost an end.
_SUDDEN_LOSS = 0.07
# No points are trimmed if runs of whole frames make up a third of the frames. A tenth is enough if
# one run has about a beat's frames.
_ENOUGH, _FRAMES_A_BEAT, _ENOUGH_WITH_A_BEAT = 1 / 3, 25, 0.1


def false_points(positions: Array, counts: Array) -> Array:
    """Return the mask of points that are NaN, placeholders, copies of an end, or outliers.

    `positions` and `counts` are those of a `Tracked`.
    """
    frame = frame_of_each_point(counts)
    is_false = np.isnan(positions[:, 0])
    for test in (_placeholders, _repeated_ends, _outliers):
        if (left := np.flatnonzero(~is_false)).size > 2:
            is_false[left] = test(positions[left], frame[left])
    return is_false


def _distances(points: Array, frame: Array, apart: int = 1) -> Array:
    """Return each point's distance to the one `apart` later, or NaN if that is in another frame."""
    distances = np.linalg.norm(points[apart:] - points[:-apart], axis=1)
    return np.where(frame[apart:] == frame[:-apart], distances, np.nan)


def _placeholders(points: Array, frame: Array) -> Array:
    """Return the mask of placeholders such as (0, 0) that lie far from the rest of the body.

    The distance matters, since a body may really start at the origin.
    """
    is_placeholder = np.isin(points[:, 0], _PLACEHOLDERS) & (points[:, 0] == points[:, 1])
    found, rest = np.flatnonzero(is_placeholder), np.flatnonzero(~is_placeholder)
    if not found.size or not rest.size:
        return is_placeholder
    steps, longest = np.nan_to_num(_distances(points[rest], frame[rest])), np.zeros(frame[-1] + 1)
    np.maximum.at(longest, frame[rest[1:]], steps)
    reach = np.minimum(JUMP * longest, np.bincount(frame[rest[1:]], steps, longest.size))
    for side in (-1, 0):
        beside = rest[np.clip(np.searchsorted(rest, found) + side, 0, rest.size - 1)]
        is_near = np.linalg.norm(points[found] - points[beside], axis=1) <= reach[frame[found]]
        is_placeholder[found[is_near & (frame[found] == frame[beside])]] = False
    return is_placeholder


def _repeated_ends(points: Array, frame: Array) -> Array:
    """Return the mask of copies of an end point, in frames that have two or more.

    If points coincide elsewhere in the frame too, as whole pixels do, they are all real.
    """
    steps = np.append(np.nan, _distances(points, frame))
    moves = np.cumsum(steps > 0)
    counts = np.bincount(frame)
    first, last = moves[(np.cumsum(counts) - counts)[frame]], moves[np.cumsum(counts)[frame] - 1]
    at_an_end = (steps == 0) & ((moves == first) | (moves == last))
    copies, others = (np.bincount(frame, own) for own in (at_an_end, (steps == 0) & ~at_an_end))
    is_copy = at_an_end & ((copies > 1) & (others == 0))[frame]
    # At the head it is the last of the equal points that belongs to the body.
    return (is_copy & (moves != first)) | np.roll(is_copy & (moves == first), -1)


def _outliers(points: Array, frame: Array) -> Array:
    """Return the mask of inner points that lie far from two neighbours which are close together."""
    steps, across = _distances(points, frame), _distances(points, frame, 2)
    if not np.any(steps > 0):
        return np.zeros(frame.size, bool)
    usual = np.maximum(across, np.quantile(steps[steps > 0], 0.75))
    return np.pad(np.minimum(steps[:-1], steps[1:]) > _OUTLIER_DISTANCE * usual, 1)


@dataclass(frozen=True)
class LostEnds:
    """The points that a track has lost.

    Attributes:
        cut: Whether each frame lacks more of its ends than the trimmed points.
        within: The number of each frame's lost points between its ends.
        head: The number of points that are trimmed from the start of every frame.
        tail: The number of points that are trimmed from the end of every frame.
        share: The share of the body that is left, if its points are evenly spaced.
    """

    cut: Array
    within: Array
    head: int = 0
    tail: int = 0
    share: float = 1.0

    def trimmed(self, points: Array, counts: Array) -> Array:
        """Return the points with NaN for the first `head` and the last `tail` of every frame."""
        place = indices_in_frame(counts)
        is_trimmed = (place < self.head) | (place >= np.repeat(counts, counts) - self.tail)
        return np.where(is_trimmed, np.nan, points)


def find_lost_ends(points: Array, counts: Array, may_trim: bool) -> LostEnds:
    """Find the cut frames, and how many points to trim from all frames if most are cut.

    Args:
        points: All the frames' points x + iy, frame after frame, with NaN for a lost point.
        counts: The number of points in each frame.
        may_trim: Whether points may be trimmed that some frames do have.
    """
    frame, place = frame_of_each_point(counts), indices_in_frame(counts)
    seen = np.flatnonzero(~np.isnan(points))
    first, last = counts.copy(), np.full(counts.size, -1)
    first[frame[seen[::-1]]], last[frame[seen]] = place[seen[::-1]], place[seen]
    found = np.bincount(frame[seen], minlength=counts.size)
    usable, within = found >= LEAST_POINTS, np.maximum(last - first + 1 - found, 0)
    if not usable.any():
        return LostEnds(usable, within)
    steps = np.abs(np.diff(points[seen])) * (np.diff(frame[seen]) == 0)
    lengths = np.bincount(frame[seen[1:]], steps, counts.size)
    fewer, shorter = _shortfalls(last - first, lengths, usable)
    has_fewer = usable & (fewer > 0)
    lost = np.array([first, counts - 1 - last])
    # An array pads frames of fewer points with NaN. Such frames are as long as the others.
    is_padded = has_fewer.any() and np.median(shorter[has_fewer] / fewer[has_fewer]) < 0.2
    is_short = has_fewer & (shorter > np.maximum(fewer / 2, _SHORTER))
    if is_padded or not lost[:, usable].any():
        return LostEnds(is_short | _shortened(lengths, usable & (within == 0) & ~is_short), within)

    # Trim no more than it takes to leave enough frames whole.
    for quantile in (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1) if may_trim else (0,):
        trim = np.quantile(lost[:, usable], quantile, axis=1, method="higher")
        cut = usable & (np.maximum(lost - trim[:, None], 0).sum(axis=0) > _NEGLIGIBLE * counts)
        if _are_enough(~cut[usable]):
            break
    head, tail = trim.tolist()
    share = max(1 - (head + tail) / (np.median(counts[usable]) - 1), _NEGLIGIBLE)
    return LostEnds(cut | (is_short & ~lost.any(axis=0)), within, head, tail, float(share))


def _shortfalls(segments: Array, lengths: Array, usable: Array) -> tuple[Array, Array]:
    """Return the shares of segments and of length that each frame lacks, against the fullest."""
    most = np.quantile(segments[usable], 0.9, method="higher")
    whole = np.median(lengths[usable & (segments >= most)])
    return 1 - segments / most, 1 - lengths / (whole or 1.0)


def _shortened(lengths: Array, judged: Array) -> Array:
    """Return the mask of runs of short frames that begin or end with a sudden change of length.

    A frame is short if it is well below the length that a third of the `judged` frames exceed.
    """
    places, cut = np.flatnonzero(judged), np.zeros(judged.size, bool)
    if places.size < 2 * LEAST_FRAMES:
        return cut
    shares = lengths[places] / (np.quantile(lengths[places], 1 - _ENOUGH) or 1.0)
    steps = np.abs(np.diff(shares, prepend=shares[0], append=shares[-1]))
    least = max(_SUDDEN_LOSS, 10 * np.median(steps))
    for start, end in runs(shares < 1 - least):
        cut[places[start:end]] = max(steps[start], steps[end]) > least
    return cut


def _are_enough(whole: Array) -> bool:
    """Return whether there are enough whole frames to solve. Gaps of one or two are bridged."""
    bridged = whole.copy()
    for start, end in runs(~whole):
        bridged[start:end] = end - start <= 2
    sizes = np.array([whole[start:end].sum() for start, end in runs(bridged)], int)
    share = _ENOUGH_WITH_A_BEAT if np.any(sizes >= _FRAMES_A_BEAT) else _ENOUGH
    return bool(sizes[sizes >= LEAST_FRAMES].sum() >= share * whole.size)
