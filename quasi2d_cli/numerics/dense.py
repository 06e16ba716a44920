"""Dense linear solves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from quasi2d_cli.numerics.arrays import Array, blocks

# From this many unknowns a factorisation in single precision pays for its corrections.
_LARGE_UNKNOWNS = 900
# A few corrections reach rounding. A matrix that needs more than these is solved in double.
_MOST_CORRECTIONS = 12

# This many entries, with the copies that LAPACK needs, fit in the second-level cache.
_CACHED_ENTRIES = 20_000

_Method = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Packed:
    """Matrices (k, m, m) held as their distinct `values` (k, …), which `entries` (m, m) indexes.

    Solving unpacks a few at a time, so that each is factorised while it is still in the cache.
    """

    values: Array
    entries: Array

    def __getitem__(self, rows: slice) -> Array:
        return self.values[rows].take(self.entries, axis=1, mode="clip")


Matrices = Array | Packed


def solve(matrices: Matrices, right: Array) -> Array:
    """For matrices (k, m, m) and right-hand sides (k, m, r)."""
    return _in_batches(np.linalg.solve, _solve_large, matrices, right)


def whiten(matrices: Matrices, columns: Array) -> Array:
    """L⁻¹ columns, where L Lᵀ is each symmetric matrix (k, m, m), for columns (k, m, r).

    Products of the results are columnsᵀ matrix⁻¹ columns, for half the work of a solve. Raises
    LinAlgError unless every matrix is positive definite.
    """
    return _in_batches(_whiten_small, _whiten_large, matrices, columns)


def _in_batches(small: _Method, large: _Method, matrices: Matrices, columns: Array) -> Array:
    """`small` takes stacks of matrices and columns, and `large` one of each."""
    count, m, _ = columns.shape
    found = np.empty(columns.shape)
    for rows in blocks(count, m * m, _CACHED_ENTRIES):
        if m < _LARGE_UNKNOWNS:
            found[rows] = small(matrices[rows], columns[rows])
        else:
            found[rows] = large(matrices[rows][0], columns[rows][0])
    return found


def _whiten_small(matrices: Array, columns: Array) -> Array:
    # NumPy has no triangular solve, but the factor of a bordered matrix holds the answer in its
    # border. Any corner that keeps the whole positive will do. LAPACK's order is the transpose.
    count, m, r = columns.shape
    bordered = np.empty((count, m + r, m + r))
    bordered[:, :m, :m], bordered[:, :m, m:], bordered[:, m:] = matrices, columns, _last_rows(m, r)
    return np.linalg.cholesky(bordered.swapaxes(1, 2))[:, m:, :m].swapaxes(1, 2)


@lru_cache(maxsize=16)
def _last_rows(m: int, r: int) -> Array:
    return 1e200 * np.eye(r, m + r, m)


def _whiten_large(matrix: Array, columns: Array) -> Array:
    from scipy import linalg

    factor = linalg.cholesky(matrix.T, lower=True, check_finite=False)
    return linalg.solve_triangular(factor, columns, lower=True, check_finite=False)


def _solve_large(matrix: Array, right: Array) -> Array:
    """Factorise in single precision and correct in double; if that stalls, use double alone."""
    from scipy.linalg import lapack

    # The transpose is already in LAPACK's order.
    factors, pivots, singular = lapack.sgetrf(matrix.T.astype(np.float32), overwrite_a=True)
    solution, residual, last_change = np.zeros_like(right), right, np.inf
    for _ in range(0 if singular else _MOST_CORRECTIONS):
        scale = np.abs(residual).max(axis=0) + 1e-300
        step = scale * lapack.sgetrs(factors, pivots, (residual / scale).astype(np.float32), 1)[0]
        solution += step
        change = np.max(np.abs(step).max(axis=0) / (np.abs(solution).max(axis=0) + 1e-300))
        if change < 1e-13 or last_change / 4 < change < 1e-10:
            return solution
        if not change < last_change / 4:
            break
        residual, last_change = right - matrix @ solution, change
    del factors
    return np.linalg.solve(matrix, right)
