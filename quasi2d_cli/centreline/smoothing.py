"""Penalised quintic splines on [0, 1], for many series in one banded solve.

The penalty is on third differences of the coefficients. Its weight is width⁶, so `width` is about
how many knots the data are averaged over.
"""

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse import csr_array

from quasi2d_cli.hydro.arrays import Array

DEGREE = 5
_DIFFERENCE = np.array([-1.0, 3.0, -3.0, 1.0])
_ORDER = _DIFFERENCE.size - 1
NARROWEST = 0.05
_WIDTHS = np.geomspace(NARROWEST, 40, 30)


def knots(intervals: int) -> Array:
    return np.arange(-DEGREE, intervals + DEGREE + 1) / intervals


def design(places: Array, series: Array, intervals: int) -> csr_array:
    """The B-splines at these places, each in the columns of its own series."""
    size = intervals + DEGREE
    one = BSpline.design_matrix(np.clip(places, 0, 1), knots(intervals), DEGREE)
    columns = one.indices + np.repeat(series * size, DEGREE + 1)
    return csr_array((one.data, columns, one.indptr), (places.size, (series[-1] + 1) * size))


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
