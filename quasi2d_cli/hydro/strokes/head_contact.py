"""How close a filament comes to its own head."""

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.strokes.contact import LEAST_GAP
from quasi2d_cli.hydro.strokes.stroke import Stroke

# Points at most half of LEAST_GAP from any part of the filament.
_ARCLENGTHS = np.linspace(0, 1, 201)[1:]
# A point that is as far from the head as this share of its arclength is merely leaving it.
_LEAVING = 0.3
# Each round looks four times as closely at the times of the nearest approaches.
_ROUNDS, _NEAREST = 3, 8


class HeadContact(ArithmeticError):
    def __init__(self, time: float, place: float) -> None:
        self.time, self.place = time, place
        super().__init__(
            f"the filament touches its head at t = {time:.3f} periods, near s = {place:.2f} (gap "
            f"under {LEAST_GAP:.1%} of its length); make the stroke gentler or the head smaller"
        )


def head_clearance(stroke: Stroke, a: float, b: float, times: Array) -> float:
    """The least gap, over the filament's length, at these even times and between them.

    It is infinite if the filament never turns back. a and b are in the stroke's units.
    """
    first, last, step = times[0], times[-1], times[1] - times[0]
    least = np.inf
    for _ in range(_ROUNDS):
        pieces = blocks(times.size, _ARCLENGTHS.size, 1e5)
        gaps, places = np.hstack([_nearest(stroke, a, b, times[rows]) for rows in pieces])
        if (touching := gaps < LEAST_GAP).any():
            earliest = np.argmin(np.where(touching, times, np.inf))
            raise HeadContact(times[earliest], places[earliest])
        if (least := min(least, gaps.min())) == np.inf:
            break
        step /= 4
        nearest = times[np.argsort(gaps)[:_NEAREST], None]
        times = np.clip(nearest + step * np.arange(-3, 4), first, last).ravel()
    return float(least)


def _nearest(stroke: Stroke, a: float, b: float, times: Array) -> Array:
    """At each time, the least gap and its arclength."""
    curves, start = stroke.curves(stroke.start + times), np.zeros(1)
    tangent = curves.tangent(start)
    points = curves.position(curves.parameter(_ARCLENGTHS)) - curves.position(start)
    points = a + points * np.abs(tangent) / tangent
    # Newton's step to the rim is exact for a circle, and for any ellipse as the gap closes.
    radius = np.hypot(points.real / a, points.imag / b)
    slope = np.hypot(points.real / a**2, points.imag / b**2) / radius
    gaps = (radius - 1) / slope / stroke.length
    gaps[gaps > _LEAVING * _ARCLENGTHS] = np.inf
    return np.array([gaps.min(axis=1), _ARCLENGTHS[gaps.argmin(axis=1)]])
