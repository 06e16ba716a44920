"""The survey with which every global search begins: sample the unit cube, and find the minima."""

import numpy as np

from quasi2d_cli.numerics.arrays import Array


def even_positions(count: int, start: Array) -> Array:
    """Return a low-discrepancy sequence (count, dimensions) in the unit cube, beginning at `start`.

    Position n is (start + n α) mod 1, where α_k = φ^−k and φ is the generalised golden ratio, the
    root of φ^(d+1) = φ + 1 in d dimensions. A longer sequence begins with the shorter one. SciPy
    has Sobol points, but importing them would add half a second to every search.
    """
    ratio = np.roots([1, *[0] * (start.size - 1), -1, -1]).real.max()
    steps = np.round(ratio ** -np.arange(1.0, start.size + 1), 12)
    return (start + np.outer(range(count), steps)) % 1


def local_minima(positions: Array, costs: Array, neighbours: int) -> Array:
    """Return the indices of the samples that are local minima, the lowest first.

    Args:
        positions: The samples, (n, dimensions).
        costs: The cost of each, (n). A sample whose cost is infinite is never a minimum.
        neighbours: A minimum is no higher than this many of its nearest samples.
    """
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, : neighbours + 1]
    found = np.flatnonzero(np.isfinite(costs) & (costs <= costs[nearest].min(axis=1)))
    return found[np.argsort(costs[found], kind="stable")]
