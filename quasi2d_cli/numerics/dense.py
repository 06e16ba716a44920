"""Solves of stacks of dense linear systems."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from quasi2d_cli.numerics.arrays import Array, blocks

# From this many unknowns on, it is faster to factorise in single precision and then correct.
_LARGE_UNKNOWNS = 900
# A few corrections reach rounding error. A matrix that needs more is solved in double precision.
_MOST_CORRECTIONS = 12

# This many entries, with the copies that LAPACK needs, fit in the second-level cache.
_CACHED_ENTRIES = 20_000

_Method = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Packed:
    """A stack of k matrices in which each repeated entry is stored once.

    A solve unpacks a few matrices at a time, so that each is factorised while it is in the cache.

    Attributes:
        values: The distinct entries of each matrix, (k, distinct).
        entries: The column of `values` for each place in a matrix, (m, m).
    """

    values: Array
    entries: Array

    def __getitem__(self, rows: slice) -> Array:
        return self.values[rows].take(self.entries, axis=1, mode="clip")


Matrices = Array | Packed


def solve(matrices: Matrices, right: Array) -> Array:
    """Return x (k, m, r) with A x = b, for `matrices` A (k, m, m) and `right` b (k, m, r)."""
    return _in_batches(np.linalg.solve, _solve_large, matrices, right)


def whiten(matrices: Matrices, columns: Array) -> Array:
    """Return L⁻¹ B, where L Lᵀ = A is the Cholesky factorisation of each symmetric matrix.

    The result W gives Wᵀ W = Bᵀ A⁻¹ B for half the work of a solve.

    Args:
        matrices: A, (k, m, m).
        columns: B, (k, m, r). The result has the same shape.

    Raises:
        LinAlgError: If any matrix is not positive definite.
    """
    return _in_batches(_whiten_small, _whiten_large, matrices, columns)


def _in_batches(small: _Method, large: _Method, matrices: Matrices, columns: Array) -> Array:
    """Apply `small` to batches of small systems, or `large` to one large system at a time."""
    count, m, _ = columns.shape
    found = np.empty(columns.shape)
    for rows in blocks(count, m * m, _CACHED_ENTRIES):
        if m < _LARGE_UNKNOWNS:
            found[rows] = small(matrices[rows], columns[rows])
        else:
            found[rows] = large(matrices[rows][0], columns[rows][0])
    return found


def _whiten_small(matrices: Array, columns: Array) -> Array:
    # NumPy has no triangular solve, but the Cholesky factor of [[A, B], [Bᵀ, C]] has (L⁻¹ B)ᵀ as
    # its lower left block. Any C will do that keeps the whole positive definite. Only the upper
    # triangle is filled, because the transpose is in LAPACK's memory order.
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
    """Solve by iterative refinement in mixed precision, or in double if that stalls."""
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
