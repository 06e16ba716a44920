"""Anderson acceleration of a fixed-point iteration."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# The number of past steps that are mixed. More add little, since old steps were taken far from the
# current point.
_HISTORY = 12
# After this many steps without a smaller residual, the iteration has stalled or reached rounding.
_PATIENCE = 6


class FixedPoint(NamedTuple):
    """The iterate with the smallest residual, and that residual."""

    point: Array
    residual: float


def anderson_solve(
    step: Callable[[Array], tuple[Array, float]], start: Array, tolerance: float, most_steps: int
) -> FixedPoint:
    """Solve x = x + update(x), and return the best iterate even if it misses the tolerance.

    On a linear problem the method is equivalent to GMRES. SciPy has both, but takes half a second
    to import.

    Args:
        step: Given x, returns update(x) in the same shape, and the residual: a norm of the update.
        start: The first x.
        tolerance: The residual at which to stop.
        most_steps: The largest number of calls to `step`.
    """
    best, stalled = FixedPoint(start, np.inf), 0
    point = start
    images: list[Array] = []
    updates: list[Array] = []
    for _ in range(most_steps):
        update, residual = step(point)
        stalled += 1
        if residual < best.residual:
            best, stalled = FixedPoint(point, residual), 0
        if residual <= tolerance or stalled == _PATIENCE or not np.isfinite(residual):
            break
        images = [*images[-_HISTORY:], (point + update).ravel()]
        updates = [*updates[-_HISTORY:], update.ravel()]
        weights = np.linalg.lstsq(np.diff(updates, axis=0).T, updates[-1], rcond=1e-10)[0]
        point = (images[-1] - weights @ np.diff(images, axis=0)).reshape(start.shape)
    return best
