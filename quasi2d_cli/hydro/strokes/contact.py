"""The search for contact of a filament with itself. The filament has length 1."""

from collections.abc import Callable

import numpy as np

from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.numerics.arrays import Array, blocks

#: The smallest gap allowed, as a fraction of the length. In a smaller gap a real filament's
#: thickness and lubrication forces would matter, and the model has neither.
LEAST_GAP = 0.005


class SelfContact(ArithmeticError):
    """The points at the two arclengths `places` come within `gap` of each other at `time`."""

    def __init__(self, time: float, places: Array, gap: float) -> None:
        self.time, self.places, self.gap = time, places, gap
        super().__init__(
            f"the filament crosses or nearly touches itself at t = {time:.3f} periods, between "
            f"s = {places[0]:.2f} and s = {places[1]:.2f} (gap under {LEAST_GAP:.1%} of its "
            "length); make the stroke gentler"
        )


def closest_approach(curves: Curves, count: int) -> tuple[Array, Array]:
    """Return each curve's smallest gap (m,) across a fold, and the two arclengths (m, 2) there.

    The curves are sampled at `count` points. A curve with no fold has an infinite gap.
    """
    s = np.linspace(0, 1, count)
    first, second = np.triu_indices(count, 1)
    # Two points are across a fold only if their chord is at most 0.6 of the arc between them.
    folded = (0.6 * (s[second] - s[first])) ** 2
    points = curves.position(s)
    gaps, pairs = np.empty(len(curves)), np.empty(len(curves), int)
    for rows in blocks(len(curves), first.size, 1e5):
        chords = points[rows, first] - points[rows, second]
        squares = chords.real**2 + chords.imag**2
        squares[squares > folded] = np.inf
        gaps[rows], pairs[rows] = np.sqrt(squares.min(axis=1)), squares.argmin(axis=1)
    return gaps, np.column_stack([s[first[pairs]], s[second[pairs]]])


def clearance(curves_at: Callable[[Array], Curves], times: Array) -> float:
    """Return the smallest gap across a fold, at the evenly spaced `times` or between them.

    The gap is infinite if the filament never folds. Wherever a contact could hide between the
    samples, time and arclength are sampled more finely.

    Raises:
        SelfContact: If a gap is below LEAST_GAP.
    """
    earliest, latest, step = times[0], times[-1], times[1] - times[0]
    least = np.inf
    for count in (65, 129, 257, 513):
        curves = curves_at(times)
        gaps, places = closest_approach(curves, count)
        worst = int(np.argmin(gaps))
        if gaps[worst] < LEAST_GAP:
            raise SelfContact(times[worst], places[worst], gaps[worst])
        least = min(least, gaps[worst])
        # Two points approach each other at no more than twice the largest speed in the body frame.
        speeds = np.abs(curves.velocity(np.linspace(0, 1, 33))).max(axis=1)
        doubtful = gaps - speeds * step - 1 / count < LEAST_GAP
        if not doubtful.any():
            break
        # Only the closest approaches are refined, which bounds the cost if many are doubtful.
        order = np.argsort(gaps)[: min(np.count_nonzero(doubtful), 2**22 // count**2 + 16)]
        step /= 5
        times = np.clip((times[order, None] + step * np.arange(-2, 3)).ravel(), earliest, latest)
    return float(least)
