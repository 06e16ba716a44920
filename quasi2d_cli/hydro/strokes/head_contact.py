"""Where a filament's head is, and how close the filament comes to it."""

import numpy as np

from quasi2d_cli.hydro.strokes.contact import LEAST_GAP
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array, blocks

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
        each = (stroke.curves(stroke.start + times[rows]) for rows in pieces)
        gaps, places = np.hstack([head_gaps(curves, a, b, stroke.length) for curves in each])
        if (touching := gaps < LEAST_GAP).any():
            earliest = np.argmin(np.where(touching, times, np.inf))
            raise HeadContact(times[earliest], places[earliest])
        if (least := min(least, gaps.min())) == np.inf:
            break
        step /= 4
        nearest = times[np.argsort(gaps)[:_NEAREST], None]
        times = np.clip(nearest + step * np.arange(-3, 4), first, last).ravel()
    return float(least)


def head_frame(curves: Curves, a: float) -> tuple[Array, Array]:
    """The centre of each curve's head, and its first axis as a unit complex number: (curves, 1)."""
    front = np.zeros(1)
    tangent = curves.tangent(front)
    axis = tangent / np.abs(tangent)
    return curves.position(front) - a * axis, axis


def head_gaps(curves: Curves, a: float, b: float, length: float = 1.0) -> Array:
    """Each curve's least gap to its head, and where along it that is, both over its length."""
    centre, axis = head_frame(curves, a)
    points = (curves.position(curves.parameter(_ARCLENGTHS)) - centre) / axis
    # Newton's step to the rim is exact for a circle, and for any ellipse as the gap closes.
    radius = np.hypot(points.real / a, points.imag / b)
    slope = np.hypot(points.real / a**2, points.imag / b**2) / radius
    gaps = (radius - 1) / slope / length
    gaps[gaps > _LEAVING * _ARCLENGTHS] = np.inf
    return np.array([gaps.min(axis=1), _ARCLENGTHS[gaps.argmin(axis=1)]])
