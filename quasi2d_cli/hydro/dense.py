"""Dense linear solves."""

import numpy as np

from quasi2d_cli.hydro.arrays import Array

# From this many unknowns a factorisation in single precision pays for its corrections.
_LARGE = 900
_MOST_CORRECTIONS = 12


def solve(matrices: Array, right: Array) -> Array:
    """For matrices (k, m, m) and right-hand sides (k, m, r)."""
    if matrices.shape[1] < _LARGE:
        return np.linalg.solve(matrices, right)
    return np.array([_solve_large(*pair) for pair in zip(matrices, right, strict=True)])


def whiten(matrices: Array, columns: Array) -> Array:
    """L⁻¹ columns, where L Lᵀ is each symmetric matrix (k, m, m), for columns (k, m, r).

    Products of the results are columnsᵀ matrix⁻¹ columns, for half the work of a solve. Raises
    LinAlgError unless every matrix is positive definite.
    """
    count, m, r = columns.shape
    if m >= _LARGE:
        return np.array([_whiten_large(*pair) for pair in zip(matrices, columns, strict=True)])
    # NumPy has no triangular solve, but the factor of a bordered matrix holds the answer in its
    # border. Any corner that keeps the whole positive will do. LAPACK's order is the transpose.
    bordered = np.empty((count, m + r, m + r))
    bordered[:, :m, :m], bordered[:, :m, m:] = matrices, columns
    bordered[:, m:, :m], bordered[:, m:, m:] = 0, 1e200 * np.eye(r)
    return np.linalg.cholesky(bordered.swapaxes(1, 2))[:, m:, :m].swapaxes(1, 2)


def _whiten_large(matrix: Array, columns: Array) -> Array:
    from scipy import linalg

    factor = linalg.cholesky(matrix.T, lower=True, check_finite=False)
    return linalg.solve_triangular(factor, columns, lower=True, check_finite=False)


def _solve_large(matrix: Array, right: Array) -> Array:
    """Factorise in single precision and correct in double; if that stalls, use double alone."""
    from scipy.linalg import lapack

    # The transpose is already in LAPACK's order.
    factors, pivots, singular = lapack.sgetrf(matrix.T.astype(np.float32), overwrite_a=True)
    solution, residual, before = np.zeros_like(right), right, np.inf
    for _ in range(0 if singular else _MOST_CORRECTIONS):
        scale = np.abs(residual).max(axis=0) + 1e-300
        step = scale * lapack.sgetrs(factors, pivots, (residual / scale).astype(np.float32), 1)[0]
        solution += step
        moved = np.max(np.abs(step).max(axis=0) / (np.abs(solution).max(axis=0) + 1e-300))
        if moved < 1e-13 or before / 4 < moved < 1e-10:
            return solution
        if not moved < before / 4:
            break
        residual, before = right - matrix @ solution, moved
    del factors
    return np.linalg.solve(matrix, right)
