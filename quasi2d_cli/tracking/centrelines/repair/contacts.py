"""When a recorded body touches itself or its head."""

from functools import partial

import numpy as np

from quasi2d_cli.hydro.strokes.contact import LEAST_GAP, SelfContact, clearance, closest
from quasi2d_cli.hydro.strokes.curves import SeriesCurves, arclengths
from quasi2d_cli.hydro.strokes.head_contact import head_gaps
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.tracking.centrelines.beat import Beat
from quasi2d_cli.tracking.centrelines.polylines import runs

# A contact is left out from where the gap falls below this, about a worm's or a fish's own width.
# The nodes that a solve needs grow as the inverse of the gap.
_CLOSE = 0.03
# A curve that comes back to itself turns by π, and by over this when it comes close.
_FOLDED = 2.5
_SAMPLES_A_FRAME = 4
_ARCLENGTHS = arclengths(64)


def contacts(beat: Beat, head: tuple[float, float] | None) -> list[tuple[float, float, float]]:
    """For each contact: when the body comes close, when it first touches, and when it is clear.

    `head` is the semi-axes of one, in body lengths.
    """
    times = np.linspace(0, beat.duration, _SAMPLES_A_FRAME * beat.intervals + 1)
    gaps = np.empty(times.size)
    for rows in blocks(times.size, 1, 2000):
        to_head = head_gaps(_curves(beat, times[rows]), *head)[0] if head else np.inf
        gaps[rows] = np.minimum(_gaps(beat, times[rows]), to_head)
    if np.all(gaps >= LEAST_GAP) and np.isfinite(gaps).any():
        try:
            clearance(partial(_curves, beat), times[::_SAMPLES_A_FRAME])
        except SelfContact as between_samples:
            gaps[np.argmin(np.abs(times - between_samples.time))] = 0
    return [
        (times[start], times[start + np.argmax(gaps[start:end] < LEAST_GAP)], times[end - 1])
        for start, end in runs(gaps < _CLOSE)
        if gaps[start:end].min() < LEAST_GAP
    ]


def _curves(beat: Beat, times: Array) -> SeriesCurves:
    return SeriesCurves.from_angles(*beat.angles(times, _ARCLENGTHS))


def _gaps(beat: Beat, times: Array) -> Array:
    """More points along the body are tried only while they could show a contact."""
    gaps = np.full(times.size, np.inf)
    doubtful = np.ptp(beat.angles(times, _ARCLENGTHS)[0], axis=1) > _FOLDED
    for count in (65, 129, 257):
        if doubtful.any():
            gaps[doubtful] = closest(_curves(beat, times[doubtful]), count)[0]
        doubtful &= (gaps >= LEAST_GAP) & (gaps < LEAST_GAP + 1 / count)
    return gaps
