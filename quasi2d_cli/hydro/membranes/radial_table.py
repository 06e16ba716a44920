"""Functions of distance as piecewise polynomials in ln r."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.hydro.arrays import Array

STEP = 1 / 16
_STENCIL = 16
_PIECES = 8
_DEGREE = 4
_LOWEST, _HIGHEST = -60, 44

#: Where a table wants its samples: ln r, evenly spaced.
LOG_RADII = np.arange(_LOWEST / STEP - _STENCIL // 2 + 1, _HIGHEST / STEP + _STENCIL // 2) * STEP


@cache
def _samples_to_coefficients() -> Array:
    """(stencil, pieces, degree + 1): from the samples around a step to its pieces' monomials."""
    fit_points = (1 - np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))) / 2
    points = (np.arange(_PIECES)[:, None] + fit_points) / _PIECES
    stencil = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
    lagrange = np.array(
        [np.prod([(points - b) / (a - b) for b in stencil if b != a], axis=0) for a in stencil]
    )
    vandermonde = np.vander(fit_points, increasing=True)
    return np.linalg.solve(vandermonde, lagrange[..., None])[..., 0]


def _fit(samples: Array) -> Array:
    """(degree + 1, pieces) coefficients, each piece in a variable from 0 to 1."""
    windows = sliding_window_view(samples, _STENCIL)
    start = windows[:, _STENCIL // 2 - 1, None]
    coefficients = np.tensordot(windows - start, _samples_to_coefficients(), axes=1)
    coefficients[..., 0] += start
    coefficients = coefficients.reshape(-1, _DEGREE + 1)
    # Below the table a kernel is a constant plus a whole multiple of ln r.
    width = STEP / _PIECES
    coefficients[0, 1] = np.round(coefficients[0, 1] / width) * width
    coefficients[0, 2:] = 0
    return np.ascontiguousarray(coefficients.T)


class RadialTable:
    """Two functions of r, given at `LOG_RADII`, reproduced to about 2e-14."""

    def __init__(self, first: Array, second: Array) -> None:
        self._coefficients = (_fit(first), _fit(second))

    def __call__(self, r_squared: Array, scale: float) -> tuple[Array, Array]:
        """Both functions at scale·r, for r > 0."""
        position = np.log(r_squared * scale**2)
        position *= 0.5 * _PIECES / STEP
        first_piece = _LOWEST * _PIECES / STEP
        whole = np.floor(position)
        np.maximum(whole, first_piece, out=whole)
        position -= whole
        whole -= first_piece
        piece = whole.astype(np.intp)
        first, second = self._coefficients
        return _horner(first, piece, position), _horner(second, piece, position)


def _horner(coefficients: Array, piece: Array, position: Array) -> Array:
    value = coefficients[_DEGREE].take(piece, mode="clip")
    for power in range(_DEGREE - 1, -1, -1):
        value *= position
        value += coefficients[power].take(piece, mode="clip")
    return value
