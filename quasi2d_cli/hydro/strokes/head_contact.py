"""The position of a filament's head, and the search for contact between the two.

The head is an ellipse with the semi-axis a along the filament's tangent at u = 0, and b across it.
The filament starts on the head's rim. Both semi-axes are in the stroke's unit of length.
"""

import numpy as np

from quasi2d_cli.hydro.strokes.contact import LEAST_GAP
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array, blocks

# Every part of the filament is within about LEAST_GAP/2 of one of these points.
_ARCLENGTHS = np.linspace(0, 1, 201)[1:]
# The filament is close to the head where it starts, which is no contact. So a point counts only if
# its gap is at most this fraction of its arclength.
_LEAVING = 0.3
# Each of 3 rounds samples time four times as finely, around the 8 closest approaches.
_ROUNDS, _NEAREST = 3, 8


class HeadContact(ArithmeticError):
    """The filament touches its head at `time`, at the fraction `place` of its arclength."""

    def __init__(self, time: float, place: float) -> None:
        self.time, self.place = time, place
        super().__init__(
            f"the filament touches its head at t = {time:.3f} periods, near s = {place:.2f} (gap "
            f"under {LEAST_GAP:.1%} of its length); make the stroke gentler or the head smaller"
        )


def head_clearance(stroke: Stroke, a: float, b: float, times: Array) -> float:
    """Return the smallest gap to the head, at the evenly spaced `times` or between them.

    The times count from `stroke.start`. The gap is a fraction of the filament's length, and is
    infinite if the filament never turns back toward the head.

    Raises:
        HeadContact: If a gap is below LEAST_GAP.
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
    """Return each head's centre, and the complex unit vector along its axis a, each (m, 1)."""
    front = np.zeros(1)
    tangent = curves.tangent(front)
    axis = tangent / np.abs(tangent)
    return curves.position(front) - a * axis, axis


def head_gaps(curves: Curves, a: float, b: float, length: float = 1.0) -> Array:
    """Return (2, m): each curve's smallest gap to its head, and its arclength, over `length`."""
    centre, axis = head_frame(curves, a)
    points = (curves.position(curves.parameter(_ARCLENGTHS)) - centre) / axis
    # One Newton step to the rim gives the gap: exactly for a circle, and for any ellipse as the gap
    # closes.
    radius = np.hypot(points.real / a, points.imag / b)
    slope = np.hypot(points.real / a**2, points.imag / b**2) / radius
    gaps = (radius - 1) / slope / length
    gaps[gaps > _LEAVING * _ARCLENGTHS] = np.inf
    return np.array([gaps.min(axis=1), _ARCLENGTHS[gaps.argmin(axis=1)]])
