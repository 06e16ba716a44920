"""Raising a resolution until two successive answers agree.

A resolution is a `efolds`: the e-folds of accuracy that it aims at.
"""

from collections.abc import Callable
from math import ceil, exp, log

import numpy as np

from quasi2d_cli.hydro.arrays import Array

#: No estimate goes below this, which covers the Green function's table and rounding.
ROUNDING = 2e-13
MOST_EFOLDS = 46


def first_efolds(tolerance: float) -> int:
    """The efolds that should just meet the tolerance, so that the next one can confirm it."""
    return min(32, max(9, ceil(1 - log(tolerance))))


def finer_efolds(efolds: int) -> int:
    return efolds + max(4, efolds // 5)


def bound(change: float, efolds: int) -> float:
    """A efolds's error, from its change since the efolds before, which is that efolds's error.

    Two levels may agree by chance, so it is never taken as better than the efolds aims at.
    """
    return change + exp(2 - efolds) + ROUNDING


def relative_change(old: Array, new: Array) -> float:
    return float(np.max(np.abs(old - new) / np.maximum(np.abs(new), 1e-300)))


def refine(evaluate: Callable[[int], Array], tolerance: float) -> tuple[Array, float, int]:
    """Values, a bound on their relative error, and the efolds that gave them."""
    efolds = first_efolds(tolerance)
    values = evaluate(efolds)
    while True:
        efolds, before = finer_efolds(efolds), values
        values = evaluate(efolds)
        error = bound(relative_change(before, values), efolds)
        if error <= tolerance or finer_efolds(efolds) > MOST_EFOLDS:
            return values, error, efolds


def extrapolate(steps: Array, values: Array) -> Array:
    """The least-squares line through values (steps, …) at step 0. One step is left as it is."""
    if len(steps) == 1:
        return values[0]
    weights = np.linalg.pinv(np.vander(steps / steps.max(), 2, increasing=True))[0]
    return np.tensordot(weights, values, axes=1)
