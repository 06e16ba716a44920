"""Minimising χ² on the unit cube, from one start or from the best samples of a survey."""

from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.misfit import Misfit
from quasi2d_cli.numerics.search.survey import even_positions, local_minima

# Gauss-Newton needs under 15 steps from anywhere in a smooth valley. Curved valleys need more.
_MOST_STEPS = 60
# A descent stops when χ² can fall by less than this fraction. The first is for comparing local
# minima, and the second for the best fit.
_ROUGH_TOLERANCE, _FINE_TOLERANCE = 1e-4, 1e-9
# The edge of an undefined region is located until the residuals are known to this fraction of their
# norm, or to the solver's noise.
_EDGE_TOLERANCE = 5e-4


class _Converged(Exception):
    """Raised to stop SciPy, whose own tests ignore noise and would waste solves."""


def _gauss_newton(position: Array, jacobian: Array, residuals: Array) -> tuple[Array, float]:
    """Return the linearised problem's minimum within the cube, and the predicted fall in χ²."""
    # SciPy's tolerance is absolute, so the residuals are scaled to a norm of 1.
    size = float(np.linalg.norm(residuals)) or 1.0
    found = lsq_linear(jacobian / size, -residuals / size, (-position, 1 - position), "bvls")
    end = np.where(found.active_mask, found.active_mask > 0, position + found.x)
    return np.clip(end, 0, 1), float(residuals @ residuals - 2 * found.cost * size**2)


def _approach_failure(misfit: Misfit, start: Array, failure: Array, precision: float) -> Array:
    """Return the lowest position on the line from `start` to `failure`, by bisection.

    Bisection starts from the positions on the line that are already solved. It ends when χ² stops
    falling, or within the distance `precision` of a failure.
    """
    line = failure - start

    def share(position: Array) -> float:
        """Return the fraction of the line at which a position lies, or NaN if it is off it."""
        along = float((position - start) @ line / (line @ line))
        return along if np.abs(start + along * line - position).max() < 1e-14 else np.nan

    failure = min((position for position in misfit.failures() if share(position) > 0), key=share)
    known = (position for position in misfit.successes()[0] if 0 < share(position) < share(failure))
    best = min([start, *known], key=misfit.chi_square)
    while np.linalg.norm(failure - best) > precision:
        middle = (best + failure) / 2
        if misfit.chi_square(middle) == np.inf:
            failure = middle
        elif misfit.chi_square(middle) < misfit.chi_square(best):
            best = middle
        else:
            break
    return best


def descend(
    misfit: Misfit, start: Array, held: int | None = None, gain: float = 0.0, fine: bool = False
) -> Array:
    """Return the local minimum of χ² that trust-region least squares reaches from `start`.

    Args:
        misfit: Defines χ².
        start: A position, (keys). It is returned as it is if the model is undefined there.
        held: The index of a key to hold at its starting value.
        gain: A fall in χ² too small to pursue. Nor is one pursued that the noise could explain.
        fine: Whether to use central differences and the fine tolerance, and to end exactly on a
            bound if the minimum is there.
    """
    free = np.array([key for key in range(start.size) if key != held], int)
    if not free.size or misfit.chi_square(start) == np.inf:
        return start
    best, steepness, may_have_passed = start, 1.0, False

    # SciPy's first trust radius is the norm of its start, so it works in x = position + 1.
    def to_position(x: Array) -> Array:
        position = start.copy()
        position[free] = np.where(x == start[free] + 1, start[free], x - 1)
        return position

    def negligible(position: Array) -> float:
        share = (_FINE_TOLERANCE if fine else _ROUGH_TOLERANCE) * misfit.chi_square(position)
        return max(gain, share, (misfit.noise(position) / 10) ** 2)

    def linearised(position: Array) -> tuple[Array, Array, float]:
        slopes = misfit.jacobian(position, free, central=fine)
        return slopes, *_gauss_newton(position[free], slopes, misfit.residuals(position))

    def jacobian(x: Array) -> Array:
        nonlocal best, steepness
        best = to_position(x)
        slopes, _, reduction = linearised(best)
        steepness = float(np.linalg.norm(slopes))
        if reduction <= negligible(best):
            raise _Converged
        return slopes

    def residuals(x: Array) -> Array:
        nonlocal best, may_have_passed
        if misfit.chi_square(position := to_position(x)) == np.inf:
            # Left to itself, SciPy would creep up to the edge, with new slopes at every step.
            length = max(misfit.noise(best), _EDGE_TOLERANCE * misfit.chi_square(best) ** 0.5)
            precision = max(length / steepness, 1e-12)
            if free.size == 1:
                edge = _approach_failure(misfit, best, position, precision)
                if edge is not best:
                    # Unless a higher position is known close by, a minimum may have been skipped.
                    is_near = np.linalg.norm(misfit.successes()[0] - edge, axis=1) < 4 * precision
                    best, may_have_passed = edge, bool(is_near.sum() < 2)
                    raise _Converged
                position = misfit.nearest_failure(best)
            if np.linalg.norm(position - best) <= precision:
                raise _Converged
        return misfit.residuals(to_position(x))

    with suppress(_Converged), np.errstate(all="ignore"):
        limits = {"ftol": _FINE_TOLERANCE, "xtol": 1e-12, "gtol": None, "max_nfev": _MOST_STEPS}
        best = to_position(least_squares(residuals, start[free] + 1, jacobian, (1, 2), **limits).x)
    if may_have_passed:
        return descend(misfit, best, held, gain, fine)
    best = min(best, start, key=misfit.chi_square)
    if not fine:
        return best
    # SciPy only approaches a bound. A Gauss-Newton step lands on it, though rounding may raise χ².
    on_bound = to_position(linearised(best)[1] + 1)
    is_as_good = misfit.chi_square(on_bound) <= misfit.chi_square(best) + negligible(best)
    return on_bound if is_as_good else best


def survey_positions(keys: int) -> Array:
    """Return 6 (keys + 1) positions: an even sequence, and two opposite corners of the cube."""
    inner = even_positions(4 + 6 * keys, np.full(keys, 0.5))
    return np.vstack([inner, np.zeros(keys), np.ones(keys)])


def find_minima(misfit: Misfit, keys: int) -> list[Array]:
    """Survey the cube, and return the ends of the descents from its best samples, lowest first.

    The list is empty if the model is undefined at every sample.
    """
    survey = survey_positions(keys)
    misfit.solve(survey)
    costs = np.array([misfit.chi_square(position) for position in survey])
    minima = local_minima(survey, costs, neighbours=2 * keys)
    # If the survey has under three local minima, its lowest other samples make up the number.
    others = [i for i in costs.argsort(kind="stable") if costs[i] < np.inf and i not in minima]
    starts = survey[[*minima, *others][: np.clip(minima.size, 3, 4 + keys)]]
    return sorted((descend(misfit, start) for start in starts), key=misfit.chi_square)
