"""Least squares on the unit cube, from one start or from several."""

from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from quasi2d_cli.fitting.misfit import Misfit
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.search.minimum import spread

# Gauss-Newton needs under 15 steps from anywhere in a smooth valley; the rest is for crooked ones.
_MOST_STEPS = 60
# Shares of χ² that may be left ungained: when comparing valleys, and for the answer itself.
_ROUGH, _FINE = 1e-4, 1e-9
# The edge of a hole is found to this share of the residuals' length, or to the solver's noise.
_EDGE = 5e-4


class _Arrived(Exception):
    """SciPy's own tests know nothing of noise, and would go on solving rows for no gain."""


def _gauss_newton(place: Array, jacobian: Array, residuals: Array) -> tuple[Array, float]:
    """Where the linearised problem is least within the cube, and the χ² that this would gain."""
    # SciPy's tolerance is absolute, so the problem is given a size of 1.
    size = float(np.linalg.norm(residuals)) or 1.0
    found = lsq_linear(jacobian / size, -residuals / size, (-place, 1 - place), "bvls")
    end = np.where(found.active_mask, found.active_mask > 0, place + found.x)
    return np.clip(end, 0, 1), float(residuals @ residuals - 2 * found.cost * size**2)


def _last_before_hole(misfit: Misfit, start: Array, hole: Array, precision: float) -> Array:
    """Return the lowest place on the way to a hole, by halving the way while χ² falls.

    `precision` is a distance. Places on the way that were solved before are used first.
    """
    way = hole - start

    def share(place: Array) -> float:
        """How far along the way it lies, or NaN if it is off it."""
        along = float((place - start) @ way / (way @ way))
        return along if np.abs(start + along * way - place).max() < 1e-14 else np.nan

    hole = min((place for place in misfit.holes() if share(place) > 0), key=share)
    known = (place for place in misfit.tried()[0] if 0 < share(place) < share(hole))
    best = min([start, *known], key=misfit.chi_square)
    while np.linalg.norm(hole - best) > precision:
        middle = (best + hole) / 2
        if misfit.chi_square(middle) == np.inf:
            hole = middle
        elif misfit.chi_square(middle) < misfit.chi_square(best):
            best = middle
        else:
            break
    return best


def descend(
    misfit: Misfit, start: Array, held: int | None = None, gain: float = 0.0, fine: bool = False
) -> Array:
    """The bottom of the start's valley, with the key `held` left as it is.

    It stops when less than `gain` of χ² is to be had, or less than the noise could give.
    """
    free = np.array([key for key in range(start.size) if key != held], int)
    if not free.size or misfit.chi_square(start) == np.inf:
        return start
    best, steepness, may_have_passed = start, 1.0, False

    # SciPy's first trust radius is the start's length, so the cube is moved away from the origin.
    def placed(x: Array) -> Array:
        place = start.copy()
        place[free] = np.where(x == start[free] + 1, start[free], x - 1)
        return place

    def negligible(place: Array) -> float:
        share = (_FINE if fine else _ROUGH) * misfit.chi_square(place)
        return max(gain, share, (misfit.noise(place) / 10) ** 2)

    def linearised(place: Array) -> tuple[Array, Array, float]:
        slopes = misfit.jacobian(place, free, central=fine)
        return slopes, *_gauss_newton(place[free], slopes, misfit.residuals(place))

    def jacobian(x: Array) -> Array:
        nonlocal best, steepness
        best = placed(x)
        slopes, _, promise = linearised(best)
        steepness = float(np.linalg.norm(slopes))
        if promise <= negligible(best):
            raise _Arrived
        return slopes

    def residuals(x: Array) -> Array:
        nonlocal best, may_have_passed
        if misfit.chi_square(place := placed(x)) == np.inf:
            # Left to itself, SciPy would creep up to the edge, with new slopes at every step.
            length = max(misfit.noise(best), _EDGE * misfit.chi_square(best) ** 0.5)
            precision = max(length / steepness, 1e-12)
            if free.size == 1:
                edge = _last_before_hole(misfit, best, place, precision)
                if edge is not best:
                    # Without a higher place close behind it, the bottom may have been passed.
                    is_near = np.linalg.norm(misfit.tried()[0] - edge, axis=1) < 4 * precision
                    best, may_have_passed = edge, bool(is_near.sum() < 2)
                    raise _Arrived
                place = min(misfit.holes(), key=lambda hole: np.linalg.norm(hole - best))
            if np.linalg.norm(place - best) <= precision:
                raise _Arrived
        return misfit.residuals(placed(x))

    with suppress(_Arrived), np.errstate(all="ignore"):
        limits = {"ftol": _FINE, "xtol": 1e-12, "gtol": None, "max_nfev": _MOST_STEPS}
        best = placed(least_squares(residuals, start[free] + 1, jacobian, (1, 2), **limits).x)
    if may_have_passed:
        return descend(misfit, best, held, gain, fine)
    best = min(best, start, key=misfit.chi_square)
    if not fine:
        return best
    # SciPy's steps only approach a bound. This one lands on it, though rounding may make χ² more.
    landed = placed(linearised(best)[1] + 1)
    is_as_good = misfit.chi_square(landed) <= misfit.chi_square(best) + negligible(best)
    return landed if is_as_good else best


def survey(keys: int) -> Array:
    """Places spread evenly over the cube: 8 or more for each key, and two opposite corners."""
    return np.vstack([spread(4 + 6 * keys, np.full(keys, 0.5)), np.zeros(keys), np.ones(keys)])


def valleys(misfit: Misfit, keys: int) -> list[Array]:
    """Where descents from the survey's best places end, lowest first; none if all are holes."""
    places = survey(keys)
    misfit.solve(places)
    heights = np.array([misfit.chi_square(place) for place in places])
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    neighbours = np.argsort(apart, axis=1)[:, : 2 * keys + 1]
    is_slope = heights > heights[neighbours].min(axis=1)
    # Each dip of the survey is a start. Its lowest other places make the number up to three.
    order = [i for i in np.lexsort((heights, is_slope)) if heights[i] < np.inf]
    count = np.clip(np.count_nonzero(~is_slope[order]), 3, 4 + keys)
    return sorted((descend(misfit, places[i]) for i in order[:count]), key=misfit.chi_square)
