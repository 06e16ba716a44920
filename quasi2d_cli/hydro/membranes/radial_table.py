"""Pairs of functions of distance, as piecewise polynomials in ln r.

A pair is held as one complex function, which halves the look-ups.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import chebyshev

#: Samples are this far apart in ln r. Interpolation over `_STENCIL` of them is then exact to
#: rounding, for any function that is analytic within π/8 of the real axis of ln r.
STEP = 1 / 16
_STENCIL = 16


def log_radii(lowest: int, highest: int) -> Array:
    """Where a table that spans these values of ln r wants its samples."""
    return np.arange(lowest / STEP - _STENCIL // 2 + 1, highest / STEP + _STENCIL // 2) * STEP


@cache
def _samples_to_coefficients(pieces: int, degree: int) -> Array:
    """(degree + 1, stencil, pieces): from the samples around a step to its pieces' monomials."""
    fit_points = (1 + chebyshev(degree + 1)[0]) / 2
    points = (np.arange(pieces)[:, None] + fit_points) / pieces
    stencil = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
    gaps = stencil[:, None] - stencil + np.eye(_STENCIL)
    factors = (points[..., None, None] - stencil) / gaps
    lagrange = np.where(np.eye(_STENCIL), 1, factors).prod(axis=-1)
    return np.linalg.solve(np.vander(fit_points, increasing=True), lagrange).transpose(1, 2, 0)


class RadialTable:
    """Rows of complex functions, from their `samples` (rows, radii) at `log_radii(lowest, …)`.

    Each step is cut into `pieces`, with a polynomial of this `degree` on each.
    """

    def __init__(self, samples: Array, lowest: int, pieces: int, degree: int) -> None:
        windows = sliding_window_view(samples, _STENCIL, axis=1)
        start = windows[..., _STENCIL // 2 - 1].reshape(-1, 1)
        changes = windows.reshape(-1, _STENCIL) - start
        coefficients = changes @ _samples_to_coefficients(pieces, degree).astype(complex)
        coefficients[0] += start
        self._coefficients = coefficients.reshape(degree + 1, -1)
        self._pieces_per_efold = pieces / STEP
        self._first_piece = lowest * self._pieces_per_efold
        self._row_length = pieces * windows.shape[1]

    def continue_as_logarithm(self) -> None:
        """Below the table, take the first row as a constant plus a whole multiple of ln r."""
        first = self._coefficients[:, 0]
        first[1] = np.round(first[1] * self._pieces_per_efold) / self._pieces_per_efold
        first[2:] = 0

    def __call__(self, r_squared: Array, rows: Array | int = 0) -> Array:
        """At r > 0, which must not be above the table unless there is a single row."""
        position = np.log(r_squared)
        position *= self._pieces_per_efold / 2
        whole = np.floor(position)
        np.maximum(whole, self._first_piece, out=whole)
        position -= whole
        whole += rows * self._row_length - self._first_piece
        piece, place = whole.astype(np.intp), position.astype(complex)
        value = self._coefficients[-1].take(piece, mode="clip")
        for coefficients in self._coefficients[-2::-1]:
            value *= place
            value += coefficients.take(piece, mode="clip")
        return value
