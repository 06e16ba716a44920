"""Minimising a function on the unit cube that may have several minima, and holes.

The function is asked for many places at once, so that workers can share them. SciPy's minimisers
ask for one at a time, and its gradients do not survive holes or a change of resolution.
"""

from collections.abc import Callable

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.search.newton import NewtonDescent
from quasi2d_cli.numerics.search.survey import even_positions, local_minima

#: From places (n, dimensions) to their costs (n), which are infinite where there is no answer.
Costs = Callable[[Array], Array]

# Chosen in benchmarks/searches.py, to miss the deepest valley no more often than Nelder-Mead does
# from the best four of 128 Sobol points. A survey with more valleys than `_FEW_MINIMA` grows.
_SURVEY = 64
_FEW_MINIMA = 4
_MOST_DESCENTS = 6
# Valleys are compared once their steps have shrunk by this factor.
_COMPARE_AT = 0.1
_PRECISION = 1e-5


def search(costs: Costs, dimensions: int, seed: int) -> None:
    """Survey the cube, then descend its best valleys. The caller keeps what was tried."""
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
            # A simplex that starts on an edge collapses there, so these start where the valleys do.
            ends = [_nelder_mead(costs, survey[i], step) for i in minima[:_FEW_MINIMA]]
            positions = np.array([best.position, *ends])
            _nelder_mead(costs, positions[costs(positions).argmin()], _COMPARE_AT * step)


def _descend(costs: Costs, descents: list[NewtonDescent], precision: float) -> None:
    """Side by side. One that comes upon a better one's place is given up."""

    def together(positions: list[Array]) -> list[Array]:
        return np.split(
            costs(np.vstack(positions)), np.cumsum([len(some) for some in positions[:-1]])
        )

    while active := [d for d in descents if d.should_continue(precision, descents)]:
        at_stencil = together([descent.stencil() for descent in active])
        candidates = [
            descent.candidates(found) for descent, found in zip(active, at_stencil, strict=True)
        ]
        for descent, found in zip(active, together(candidates), strict=True):
            descent.move(found)


def _nelder_mead(costs: Costs, start: Array, step: float) -> Array:
    """Slow, but it follows a crease or the edge of a hole."""
    from scipy.optimize import minimize

    inward = np.where(start < 0.5, step, -step)
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(inward)]),
        "xatol": max(1e-3 * step, _PRECISION),
        "fatol": np.inf,
        "adaptive": start.size > 2,
        "maxfev": 400 * start.size,
    }
    # The largest float stands for a hole, since Nelder-Mead subtracts its values.
    return minimize(
        lambda x: min(costs(x[None])[0], 1e300),
        start,
        method="Nelder-Mead",
        bounds=[(0, 1)] * start.size,
        options=options,
    ).x
