"""Raising a resolution until two successive answers agree.

A resolution is a `level`: the e-folds of accuracy that it aims at.
"""

from collections.abc import Callable
from math import ceil, exp, log

import numpy as np

from quasi2d_cli.hydro.arrays import Array

#: No estimate goes below this, which covers the Green function's table and rounding.
ROUNDING = 2e-13
TOP_LEVEL = 46


def first_level(tolerance: float) -> int:
    """The level that should just meet the tolerance, so that the next one can confirm it."""
    return min(32, max(9, ceil(1 - log(tolerance))))


def next_level(level: int) -> int:
    return level + max(4, level // 5)


def bound(change: float, level: int) -> float:
    """A level's error, from its change since the level before, which is that level's error.

    Two levels may agree by chance, so it is never taken as better than the level aims at.
    """
    return change + exp(2 - level) + ROUNDING


def relative_change(old: Array, new: Array) -> float:
    return float(np.max(np.abs(old - new) / np.maximum(np.abs(new), 1e-300)))


def refine(evaluate: Callable[[int], Array], tolerance: float) -> tuple[Array, float, int]:
    """Values, a bound on their relative error, and the level that gave them."""
    level = first_level(tolerance)
    values = evaluate(level)
    while True:
        level, before = next_level(level), values
        values = evaluate(level)
        error = bound(relative_change(before, values), level)
        if error <= tolerance or next_level(level) > TOP_LEVEL:
            return values, error, level


def extrapolate(steps: Array, values: Array) -> Array:
    """The least-squares line through values (steps, …) at step 0. One step is left as it is."""
    if len(steps) == 1:
        return values[0]
    weights = np.linalg.pinv(np.vander(steps / steps.max(), 2, increasing=True))[0]
    return np.tensordot(weights, values, axes=1)
