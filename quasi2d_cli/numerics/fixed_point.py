"""Anderson's mixing: a fixed-point iteration that learns from its last steps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# More steps than this add little, and early ones describe a map that has since changed.
_HISTORY = 12
# So many steps without a better point mean that it has stalled, or met rounding.
_PATIENCE = 6


class FixedPoint(NamedTuple):
    """The best point that was met, with the size of the step from it."""

    point: Array
    residual: float


def anderson_solve(
    step: Callable[[Array], tuple[Array, float]], start: Array, tolerance: float, most_steps: int
) -> FixedPoint:
    """Seek a point whose step is within the tolerance. `step` gives the step and its size.

    On a linear problem this is GMRES. SciPy's versions of both take half a second to import.
    """
    best, stalled = FixedPoint(start, np.inf), 0
    point = start
    images: list[Array] = []
    updates: list[Array] = []
    for _ in range(most_steps):
        update, residual = step(point)
        best, stalled = (
            (FixedPoint(point, residual), 0) if residual < best.residual else (best, stalled + 1)
        )
        if residual <= tolerance or stalled == _PATIENCE or not np.isfinite(residual):
            break
        images, updates = (
            [*images[-_HISTORY:], (point + update).ravel()],
            [*updates[-_HISTORY:], update.ravel()],
        )
        weights = np.linalg.lstsq(np.diff(updates, axis=0).T, updates[-1], rcond=1e-10)[0]
        point = (images[-1] - weights @ np.diff(images, axis=0)).reshape(start.shape)
    return best
