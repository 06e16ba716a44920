"""Penalised quintic splines (P-splines) on [0, 1], for many series in one banded solve.

The penalty is on third differences of the coefficients. Its weight is width⁶, so `width` is about
how many knots the data are averaged over.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse import csr_array

from quasi2d_cli.numerics.arrays import Array

DEGREE = 5
_DIFFERENCE = np.array([-1.0, 3.0, -3.0, 1.0])
_ORDER = _DIFFERENCE.size - 1
_NARROWEST = 0.05
_WIDTHS = np.geomspace(_NARROWEST, 40, 30)


def knots(intervals: int) -> Array:
    """Return the uniform knots of splines with this many intervals in [0, 1]."""
    return np.arange(-DEGREE, intervals + DEGREE + 1) / intervals


@cache
def _basis_polynomials(degree: int) -> Array:
    """Return the B-splines that are nonzero in an interval, as polynomials on [0, 1]."""
    within = np.linspace(0, 1, degree + 1)
    values = BSpline(np.arange(-degree, degree + 2.0), np.eye(degree + 1), degree)(within)
    return np.linalg.solve(np.vander(within, increasing=True), values)


def _basis_values(positions: Array, intervals: int, degree: int) -> tuple[Array, Array]:
    """Return each position's interval, and the values there of the B-splines that are nonzero."""
    # A NaN would become an index that sparse matrices use unchecked.
    scaled = np.clip(np.asarray_chkfinite(positions), 0, 1) * intervals
    interval = np.minimum(scaled.astype(int), intervals - 1)
    powers = np.vander(scaled - interval, degree + 1, increasing=True)
    return interval, powers @ _basis_polynomials(degree)


def _design_matrix(positions: Array, series: Array, intervals: int) -> csr_array:
    """Return the B-splines' values, with a row for each position and columns for each series."""
    size = intervals + DEGREE
    interval, values = _basis_values(positions, intervals, DEGREE)
    columns = (interval + series * size)[:, None] + np.arange(DEGREE + 1)
    starts = np.arange(0, values.size + 1, DEGREE + 1)
    return csr_array(
        (values.ravel(), columns.ravel(), starts), (positions.size, (series[-1] + 1) * size)
    )


def slopes(coefficients: Array, positions: Array, series: Array) -> Array:
    """Return the derivative of its own series at each position.

    `coefficients` has a row for each series.
    """
    intervals = coefficients.shape[1] - DEGREE
    interval, values = _basis_values(positions, intervals, DEGREE - 1)
    differences = sliding_window_view(intervals * np.diff(coefficients), DEGREE, axis=1)
    return np.einsum("pk,pk->p", values, differences[series, interval])


class Smoother:
    """Fits a spline to each of several series of data.

    Args:
        positions: Where each datum lies in [0, 1], with shape (data,).
        series: The series that each datum belongs to, counted from 0 and in order.
        intervals: The number of intervals between knots.
    """

    def __init__(self, positions: Array, series: Array, intervals: int) -> None:
        self.basis = _design_matrix(positions, series, intervals)
        self._count, self._size = int(series[-1]) + 1, intervals + DEGREE
        normal = self.basis.T @ self.basis
        self._normal = np.array([np.pad(normal.diagonal(k), (0, k)) for k in range(DEGREE + 1)])
        penalty = np.zeros((DEGREE + 1, self._size))
        for i, j in zip(*np.tril_indices(_ORDER + 1), strict=True):
            penalty[i - j, j : j + self._size - _ORDER] += _DIFFERENCE[i] * _DIFFERENCE[j]
        self._penalty = np.tile(penalty, self._count)

    def fit(self, values: Array, width: float) -> Array:
        """Return the coefficients (series, splines, columns) that fit `values` (data, columns)."""
        return self._solve(values, width)[0]

    def best_widths(self, values: Array, *, together: bool = False) -> Array:
        """Return each column's width, or one for all, by restricted maximum likelihood."""
        freedom, rank = (n - _ORDER * self._count for n in (len(values), self.basis.shape[1]))
        scores = []
        for width in _WIDTHS:
            coefficients, factor = self._solve(values, width)
            residual = values - self.basis @ coefficients.reshape(-1, values.shape[1])
            roughness = (np.diff(coefficients, _ORDER, axis=1) ** 2).sum(axis=(0, 1))
            weight = width ** (2 * _ORDER)
            misfit = (residual**2).sum(axis=0) + weight * roughness + 1e-300
            volume = 2 * np.log(factor[0]).sum() - rank * np.log(weight)
            scores.append(
                freedom * np.log(misfit.sum(keepdims=True) if together else misfit) + volume
            )
        return _WIDTHS[np.argmin(scores, axis=0)]

    def _solve(self, values: Array, width: float) -> tuple[Array, Array]:
        weight = max(width, _NARROWEST) ** (2 * _ORDER)
        factor = cholesky_banded(self._normal + weight * self._penalty, lower=True)
        coefficients = cho_solve_banded((factor, True), self.basis.T @ values)
        return coefficients.reshape(self._count, self._size, -1), factor
