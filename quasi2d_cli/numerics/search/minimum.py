"""Global minimisation on the unit cube, of a cost that may be undefined in places.

The cost is evaluated at many positions in one call, so that workers can share them. SciPy's
minimisers evaluate one position at a time, and their finite differences are spoiled where the cost
is undefined or the solver changes its resolution.
"""

from collections.abc import Callable

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.search.newton import NewtonDescent
from quasi2d_cli.numerics.search.survey import even_positions, local_minima

#: A function from positions (n, dimensions) to their costs (n), which are infinite where undefined.
Costs = Callable[[Array], Array]

# These counts were chosen with benchmarks/searches.py, to miss the global minimum no more often
# than Nelder-Mead does from the best four of 128 Sobol points. A survey that finds more than
# `_FEW_MINIMA` local minima is extended.
_SURVEY = 64
_FEW_MINIMA = 4
_MOST_DESCENTS = 6
# The descents are compared once their steps have shrunk by this factor.
_COMPARE_AT = 0.1
_PRECISION = 1e-5


def search(costs: Costs, dimensions: int, seed: int) -> None:
    """Survey the unit cube, descend from the best local minima, and refine the best of those.

    Nothing is returned. The caller records what `costs` is called with, and picks the lowest.

    Args:
        costs: The function to minimise.
        dimensions: The number of coordinates of a position.
        seed: Sets the random shift of the survey.
    """
    size = _SURVEY * (dimensions if dimensions > 2 else 1)
    # A sample has two neighbours on a line, and six in a plane.
    neighbours = 2 if dimensions == 1 else 2 * dimensions + 2
    for count in (size, size + _SURVEY):
        survey = even_positions(count, np.random.default_rng(seed).random(dimensions))
        at_survey = costs(survey)
        minima = local_minima(survey, at_survey, neighbours)
        if 0 < minima.size <= _FEW_MINIMA:
            break
    step = min(0.5 * count ** (-1 / dimensions), 0.1)
    descents = [NewtonDescent(survey[i], at_survey[i], step) for i in minima[:_MOST_DESCENTS]]
    if descents:
        _descend(costs, descents, _COMPARE_AT * step)
        best = min(descents, key=lambda descent: descent.cost)
        _descend(costs, [best], _PRECISION)
        if not best.has_converged:
            # A simplex that starts on the edge of an undefined region collapses there, so these
            # start from the survey's minima.
            ends = [_nelder_mead(costs, survey[i], step) for i in minima[:_FEW_MINIMA]]
            positions = np.array([best.position, *ends])
            _nelder_mead(costs, positions[costs(positions).argmin()], _COMPARE_AT * step)


def _descend(costs: Costs, descents: list[NewtonDescent], precision: float) -> None:
    """Advance the descents in step, so that each call of `costs` serves all of them."""

    def together(positions: list[Array]) -> list[Array]:
        ends = np.cumsum([len(some) for some in positions[:-1]])
        return np.split(costs(np.vstack(positions)), ends)

    while active := [d for d in descents if d.should_continue(precision, descents)]:
        at_stencil = together([descent.stencil() for descent in active])
        candidates = [d.candidates(found) for d, found in zip(active, at_stencil, strict=True)]
        for descent, found in zip(active, together(candidates), strict=True):
            descent.move(found)


def _nelder_mead(costs: Costs, start: Array, step: float) -> Array:
    """Return where Nelder-Mead ends. It is slow, but can follow a crease or the domain's edge."""
    from scipy.optimize import minimize

    inward = np.where(start < 0.5, step, -step)
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(inward)]),
        "xatol": max(1e-3 * step, _PRECISION),
        "fatol": np.inf,
        "adaptive": start.size > 2,
        "maxfev": 400 * start.size,
    }
    # Nelder-Mead subtracts costs, so a huge finite number stands for infinity.
    return minimize(
        lambda x: min(costs(x[None])[0], 1e300),
        start,
        method="Nelder-Mead",
        bounds=[(0, 1)] * start.size,
        options=options,
    ).x
