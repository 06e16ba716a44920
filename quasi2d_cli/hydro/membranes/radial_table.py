"""Pairs of functions of distance, as piecewise polynomials in ln r.

A pair is held as one complex function, which halves the look-ups.
"""

from collections.abc import Callable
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


#: A response is tabulated from 1e-26 to 1e19 Saffman lengths, which spans every body's keys.
LOWEST_LOG_RADIUS = -60
LOG_RADII = log_radii(LOWEST_LOG_RADIUS, 44)

# Along this ray H⁽¹⁾(kr) decays instead of oscillating, and a Gaussian in k decays too.
_RAY = np.exp(1j * np.pi / 8)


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


def _log_grid(lowest: float, highest: float) -> Array:
    return np.arange(round(lowest / STEP), round(highest / STEP) + 1) * STEP


def _reciprocal_grid(log_z: Array) -> Array:
    """Every z/r, ascending."""
    return np.exp(_log_grid(log_z[0] - LOG_RADII[-1], log_z[-1] - LOG_RADII[0]))


def _convolve(weight: Array, kernel: Array) -> Array:
    """∫ weight(z/r) kernel(z) d ln z at each radius."""
    return STEP * np.convolve(weight[::-1], kernel, mode="valid")


def deep_response() -> tuple[Array, Array]:
    """α⊥ and α∥ − α⊥ between deep fluids, for r in Saffman lengths.

    α∥, α⊥ = ∫₀^∞ exp(−r sinh u) (1 ± exp(−2u)) du, here in t = sinh u, with no cancellation.
    """
    log_z = _log_grid(-100, 4)
    t = _reciprocal_grid(log_z)
    cosh = np.hypot(1, t)
    decay = 1 / (t + cosh)
    kernel = np.exp(-np.exp(log_z))
    return _convolve(2 * t**2 * decay / cosh, kernel), _convolve(2 * t * decay**2 / cosh, kernel)


@cache
def _hankel_kernels() -> tuple[Array, Array, Array]:
    """ln |z|, H₀(z), and H₀'s mean over a disk of radius z: 2H₁(z)/z + 4i/(πz²).

    SciPy's H₁ would lose the mean to its pole near 0, so these come from series and integrals.
    """
    log_z = _log_grid(-100, 80)
    z = np.exp(log_z) * _RAY
    point, mean = np.zeros_like(z), 4j / (np.pi * z**2)

    small, k = log_z < 0, np.arange(14)
    factorial = np.cumprod(np.maximum(k, 1), dtype=float)
    digamma = np.cumsum(np.append(-np.euler_gamma, 1 / k[1:]))
    terms = (-(z[small, None] ** 2) / 4) ** k / factorial**2
    factor = 1 + 2j / np.pi * (np.log(z[small, None] / 2) - digamma)
    point[small] = (terms * factor).sum(axis=1)
    mean[small] = (terms / (k + 1) * (factor - 1j / (np.pi * (k + 1)))).sum(axis=1)

    # H_n(z) = (2/π) i^(−n−1) ∫₀^∞ exp(iz cosh t) cosh nt dt, which is nil beyond |z| = e⁵.
    large, step = ~small & (log_z < 5), 1 / 64
    cosh = np.cosh(np.arange(step / 2, 6, step))
    waves = np.exp(1j * z[large, None] * cosh) * (2 * step / np.pi)
    point[large] = -1j * waves.sum(axis=1)
    mean[large] -= 2 * (waves @ cosh) / z[large]
    return log_z, point, mean


def response_from_spectrum(spectrum: Callable[[Array], Array]) -> tuple[Array, Array]:
    """α⊥ and α∥ − α⊥ from spectrum(k) = k²/D(k), which must accept complex k.

    α∥ + α⊥ = 2∫ J₀(kr) k/D dk, and α∥ = 2∫ J₁(kr)/(kr) k/D dk.
    """
    log_z, point, mean = _hankel_kernels()
    weight = spectrum(_reciprocal_grid(log_z) * _RAY)
    half_sum, parallel = (
        _convolve(weight.real, kernel.real) - _convolve(weight.imag, kernel.imag)
        for kernel in (point, mean)
    )
    return 2 * half_sum - parallel, 2 * (parallel - half_sum)
