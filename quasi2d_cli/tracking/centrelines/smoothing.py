"""Penalised quintic splines on [0, 1], for many series in one banded solve.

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
NARROWEST = 0.05
_WIDTHS = np.geomspace(NARROWEST, 40, 30)


def knots(intervals: int) -> Array:
    return np.arange(-DEGREE, intervals + DEGREE + 1) / intervals


@cache
def _pieces(degree: int) -> Array:
    """The B-splines that reach into an interval, as polynomials in the place within it."""
    within = np.linspace(0, 1, degree + 1)
    values = BSpline(np.arange(-degree, degree + 2.0), np.eye(degree + 1), degree)(within)
    return np.linalg.solve(np.vander(within, increasing=True), values)


def _splines(places: Array, intervals: int, degree: int) -> tuple[Array, Array]:
    """Each place's interval, and the values there of the B-splines that reach it."""
    # A NaN would become an index that sparse matrices use unchecked.
    scaled = np.clip(np.asarray_chkfinite(places), 0, 1) * intervals
    interval = np.minimum(scaled.astype(int), intervals - 1)
    return interval, np.vander(scaled - interval, degree + 1, increasing=True) @ _pieces(degree)


def design(places: Array, series: Array, intervals: int) -> csr_array:
    """The B-splines at these places, each in the columns of its own series."""
    size = intervals + DEGREE
    interval, values = _splines(places, intervals, DEGREE)
    columns = (interval + series * size)[:, None] + np.arange(DEGREE + 1)
    starts = np.arange(0, values.size + 1, DEGREE + 1)
    return csr_array(
        (values.ravel(), columns.ravel(), starts), (places.size, (series[-1] + 1) * size)
    )


def slopes(coefficients: Array, places: Array, series: Array) -> Array:
    """The derivative at each place of its own series, whose coefficients are a row."""
    intervals = coefficients.shape[1] - DEGREE
    interval, values = _splines(places, intervals, DEGREE - 1)
    differences = sliding_window_view(intervals * np.diff(coefficients), DEGREE, axis=1)
    return np.einsum("pk,pk->p", values, differences[series, interval])


class Smoother:
    """For data at `places`; `series` numbers the separate series, from 0 and in order."""

    def __init__(self, places: Array, series: Array, intervals: int) -> None:
        self.basis = design(places, series, intervals)
        self._count, self._size = int(series[-1]) + 1, intervals + DEGREE
        normal = self.basis.T @ self.basis
        self._normal = np.array([np.pad(normal.diagonal(k), (0, k)) for k in range(DEGREE + 1)])
        penalty = np.zeros((DEGREE + 1, self._size))
        for i, j in zip(*np.tril_indices(_ORDER + 1), strict=True):
            penalty[i - j, j : j + self._size - _ORDER] += _DIFFERENCE[i] * _DIFFERENCE[j]
        self._penalty = np.tile(penalty, self._count)

    def fit(self, values: Array, width: float) -> Array:
        """The coefficients for values (places, columns): (series, size, columns)."""
        return self._solve(values, width)[0]

    def likeliest(self, values: Array, *, together: bool = False) -> Array:
        """Each column's width, or one for all, by restricted maximum likelihood."""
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
        weight = max(width, NARROWEST) ** (2 * _ORDER)
        factor = cholesky_banded(self._normal + weight * self._penalty, lower=True)
        coefficients = cho_solve_banded((factor, True), self.basis.T @ values)
        return coefficients.reshape(self._count, self._size, -1), factor
