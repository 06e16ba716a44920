"""Minimising a function on the unit cube that may have several minima, and holes."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from quasi2d_cli.hydro.arrays import Array

_MOST_DESCENTS = 4


def search(cost: Callable[[Array], float], dimensions: int, seed: int) -> None:
    """Survey the cube, then descend from its best valleys. The caller keeps what was tried.

    `cost` is infinite where there is no answer.
    """
    survey = qmc.Sobol(dimensions, seed=seed).random_base2(
        min(4 + 2 * dimensions, 7 + dimensions // 3)
    )
    costs = np.array([cost(point) for point in survey])
    apart = np.linalg.norm(survey[:, None] - survey, axis=2)
    neighbours = np.argsort(apart, axis=1)[:, : 2 * dimensions + 2]
    valleys = np.flatnonzero(np.isfinite(costs) & (costs <= costs[neighbours].min(axis=1)))
    step = 0.5 * len(survey) ** (-1 / dimensions)
    ends = [
        _descend(cost, survey[i], step, 1e-2 * step)
        for i in valleys[np.argsort(costs[valleys])][:_MOST_DESCENTS]
    ]
    if ends:
        # A fresh simplex also frees one that has collapsed against a bound.
        _descend(cost, min(ends, key=cost), 0.1 * step, 1e-5)


def _descend(cost: Callable[[Array], float], start: Array, step: float, precision: float) -> Array:
    inward = np.where(start < 0.5, step, -step)
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(inward)]),
        "xatol": precision,
        "fatol": np.inf,
        "adaptive": start.size > 2,
        "maxfev": 400 * start.size,
    }
    # The largest float stands for a hole, since Nelder-Mead subtracts its values.
    result = minimize(
        lambda x: min(cost(x), 1e300),
        start,
        method="Nelder-Mead",
        bounds=[(0, 1)] * start.size,
        options=options,
    )
    return result.x
