"""Minimising a function on the unit cube that may have several minima, and holes.

The function is asked for many places at once, so that workers can share them. SciPy's minimisers
ask for one at a time, and its gradients do not survive holes or a change of resolution.
"""

from collections.abc import Callable

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.search.newton import Descent

#: From places (n, dimensions) to their costs (n), which are infinite where there is no answer.
Costs = Callable[[Array], Array]

# Chosen in benchmarks/searches.py, to miss the deepest valley no more often than Nelder-Mead does
# from the best four of 128 Sobol points. A survey with more valleys than `_FEW_VALLEYS` grows.
_SURVEY = 64
_FEW_VALLEYS = 4
_MOST_DESCENTS = 6
# Valleys are compared once their steps have shrunk by this factor.
_ROUGHLY = 0.1
_PRECISION = 1e-5


def search(costs: Costs, dimensions: int, seed: int) -> None:
    """Survey the cube, then descend its best valleys. The caller keeps what was tried."""
    size = _SURVEY * (dimensions if dimensions > 2 else 1)
    for count in (size, size + _SURVEY):
        survey = spread(count, np.random.default_rng(seed).random(dimensions))
        heights = costs(survey)
        valleys = _valleys(survey, heights)
        if 0 < valleys.size <= _FEW_VALLEYS:
            break
    step = min(0.5 * count ** (-1 / dimensions), 0.1)
    descents = [Descent(survey[i], heights[i], step) for i in valleys[:_MOST_DESCENTS]]
    if descents:
        _descend(costs, descents, _ROUGHLY * step)
        best = min(descents, key=lambda descent: descent.cost)
        _descend(costs, [best], _PRECISION)
        if not best.has_settled:
            # A simplex that starts on an edge collapses there, so these start where the valleys do.
            ends = [_nelder_mead(costs, survey[i], step) for i in valleys[:_FEW_VALLEYS]]
            places = np.array([best.place, *ends])
            _nelder_mead(costs, places[costs(places).argmin()], _ROUGHLY * step)


def spread(count: int, start: Array) -> Array:
    """Places that fill the cube evenly from any start, by steps of the generalised golden ratio.

    SciPy has Sobol points, but importing them would add half a second to every search.
    """
    ratio = np.roots([1, *[0] * (start.size - 1), -1, -1]).real.max()
    steps = np.round(ratio ** -np.arange(1.0, start.size + 1), 12)
    return (start + np.outer(range(count), steps)) % 1


def _valleys(places: Array, heights: Array) -> Array:
    """The indices of those that are no higher than their neighbours, the lowest first."""
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    # A place has two neighbours on a line, and six in a plane.
    count = 2 if places.shape[1] == 1 else 2 * places.shape[1] + 2
    neighbours = np.argsort(apart, axis=1, kind="stable")[:, : count + 1]
    found = np.flatnonzero(np.isfinite(heights) & (heights <= heights[neighbours].min(axis=1)))
    return found[np.argsort(heights[found], kind="stable")]


def _descend(costs: Costs, descents: list[Descent], precision: float) -> None:
    """Side by side. One that comes upon a better one's place is given up."""

    def together(places: list[Array]) -> list[Array]:
        return np.split(costs(np.vstack(places)), np.cumsum([len(some) for some in places[:-1]]))

    while going := [d for d in descents if d.goes_on(precision) and not d.trails(descents)]:
        around = together([descent.stencil() for descent in going])
        leaps = [descent.leaps(found) for descent, found in zip(going, around, strict=True)]
        for descent, found in zip(going, together(leaps), strict=True):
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
