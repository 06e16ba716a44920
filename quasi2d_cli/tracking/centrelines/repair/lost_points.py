"""Frames that lack points at an end. None may pass for a whole body."""

from dataclasses import dataclass

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.polylines import runs
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    frames_of,
    places_within,
)

# A frame may lack this share of the body: it moves the speed by about as much.
_NEGLIGIBLE = 0.01
# A frame with fewer points is cut if it is this much shorter. Skeletons of one point a pixel
# differ by up to a tenth from frame to frame.
_SHORTER = 0.15
# A length that falls by this share from one frame to the next has lost an end.
_SUDDEN = 0.07
# The whole body is solved if runs of whole frames make up this share of the frames, or if one run
# has about a beat's frames and a smaller share.
_ENOUGH, _A_BEAT, _SOME = 1 / 3, 25, 0.1


@dataclass(frozen=True)
class Ends:
    """`cut` marks the frames that lack more than the `head` and `tail` points that all now do.

    `within` counts each frame's lost points between its ends. `share` is what is left of the body,
    if its points are evenly spaced.
    """

    cut: Array
    within: Array
    head: int = 0
    tail: int = 0
    share: float = 1.0

    def trimmed(self, points: Array, counts: Array) -> Array:
        """With the `head` and `tail` points lost from every frame."""
        place = places_within(counts)
        is_trimmed = (place < self.head) | (place >= np.repeat(counts, counts) - self.tail)
        return np.where(is_trimmed, np.nan, points)


def judge_ends(points: Array, counts: Array, may_trim: bool) -> Ends:
    """For frames that follow one another in `points`, with NaN where one is lost."""
    frame, place = frames_of(counts), places_within(counts)
    seen = np.flatnonzero(~np.isnan(points))
    first, last = counts.copy(), np.full(counts.size, -1)
    first[frame[seen[::-1]]], last[frame[seen]] = place[seen[::-1]], place[seen]
    found = np.bincount(frame[seen], minlength=counts.size)
    usable, within = found >= LEAST_POINTS, np.maximum(last - first + 1 - found, 0)
    if not usable.any():
        return Ends(usable, within)
    steps = np.abs(np.diff(points[seen])) * (np.diff(frame[seen]) == 0)
    lengths = np.bincount(frame[seen[1:]], steps, counts.size)
    fewer, shorter = _shortfalls(last - first, lengths, usable)
    has_fewer = usable & (fewer > 0)
    lost = np.array([first, counts - 1 - last])
    # An array pads frames of fewer points with NaN, and those are no shorter.
    is_padded = has_fewer.any() and np.median(shorter[has_fewer] / fewer[has_fewer]) < 0.2
    is_short = has_fewer & (shorter > np.maximum(fewer / 2, _SHORTER))
    if is_padded or not lost[:, usable].any():
        return Ends(is_short | _shortened(lengths, usable & (within == 0) & ~is_short), within)

    # Trim no more than it takes to leave enough frames whole.
    for quantile in (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1) if may_trim else (0,):
        trim = np.quantile(lost[:, usable], quantile, axis=1, method="higher")
        cut = usable & (np.maximum(lost - trim[:, None], 0).sum(axis=0) > _NEGLIGIBLE * counts)
        if _are_enough(~cut[usable]):
            break
    head, tail = trim.tolist()
    share = max(1 - (head + tail) / (np.median(counts[usable]) - 1), _NEGLIGIBLE)
    return Ends(cut | (is_short & ~lost.any(axis=0)), within, head, tail, float(share))


def _shortfalls(segments: Array, lengths: Array, usable: Array) -> tuple[Array, Array]:
    """By what share each frame has fewer segments than the fullest frames, and is shorter."""
    most = np.quantile(segments[usable], 0.9, method="higher")
    whole = np.median(lengths[usable & (segments >= most)])
    return 1 - segments / most, 1 - lengths / (whole or 1.0)


def _shortened(lengths: Array, judged: Array) -> Array:
    """Runs of frames that a sudden step makes shorter than a third of all the frames."""
    places, cut = np.flatnonzero(judged), np.zeros(judged.size, bool)
    if places.size < 2 * LEAST_FRAMES:
        return cut
    shares = lengths[places] / (np.quantile(lengths[places], 1 - _ENOUGH) or 1.0)
    steps = np.abs(np.diff(shares, prepend=shares[0], append=shares[-1]))
    least = max(_SUDDEN, 10 * np.median(steps))
    for start, end in runs(shares < 1 - least):
        cut[places[start:end]] = max(steps[start], steps[end]) > least
    return cut


def _are_enough(whole: Array) -> bool:
    """One or two frames between whole ones are bridged."""
    bridged = whole.copy()
    for start, end in runs(~whole):
        bridged[start:end] = end - start <= 2
    sizes = np.array([whole[start:end].sum() for start, end in runs(bridged)], int)
    share = _SOME if np.any(sizes >= _A_BEAT) else _ENOUGH
    return bool(sizes[sizes >= LEAST_FRAMES].sum() >= share * whole.size)
