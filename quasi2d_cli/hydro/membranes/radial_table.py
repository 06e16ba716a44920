"""Tables of the Green function: how it is sampled in ln r, and interpolated between the samples.

A `RadialTable` holds piecewise polynomials in ln r. The real functions α⊥ and α∥ − α⊥, or any other
pair, are stored as one complex function, which halves the look-ups.

The samples are integral transforms. In the variables ln r and ln k each transform is a convolution,
for which the trapezoid rule converges exponentially.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import chebyshev

#: The spacing of the samples in ln r. Interpolation through `_STENCIL` samples is then exact to
#: rounding, for any function that is analytic within π/8 of the real axis of ln r.
STEP = 1 / 16
_STENCIL = 16


def log_radii(lowest: int, highest: int) -> Array:
    """Return the values of ln r to sample, for a table that covers lowest ≤ ln r ≤ highest."""
    return np.arange(lowest / STEP - _STENCIL // 2 + 1, highest / STEP + _STENCIL // 2) * STEP


#: α is tabulated from 1e-26 to 1e19 Saffman lengths, which covers every size that a spec allows.
LOWEST_LOG_RADIUS = -60
LOG_RADII = log_radii(LOWEST_LOG_RADIUS, 44)

# Hankel transforms are integrated along this ray in complex k. On it H⁽¹⁾(kr) decays instead of
# oscillating, and a Gaussian in k still decays.
_RAY = np.exp(1j * np.pi / 8)


@cache
def _samples_to_coefficients(pieces: int, degree: int) -> Array:
    """Return the map from the samples around one step to its pieces' polynomial coefficients.

    Its shape is (degree + 1, stencil, pieces), with the constant term first.
    """
    fit_points = (1 + chebyshev(degree + 1)[0]) / 2
    points = (np.arange(pieces)[:, None] + fit_points) / pieces
    stencil = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
    gaps = stencil[:, None] - stencil + np.eye(_STENCIL)
    factors = (points[..., None, None] - stencil) / gaps
    lagrange = np.where(np.eye(_STENCIL), 1, factors).prod(axis=-1)
    return np.linalg.solve(np.vander(fit_points, increasing=True), lagrange).transpose(1, 2, 0)


class RadialTable:
    """One or more complex functions of r, interpolated by piecewise polynomials in ln r.

    Args:
        samples: One row for each function, (rows, radii), taken at `log_radii(lowest, …)`.
        lowest: The value of ln r at which the table begins.
        pieces: The number of polynomials between two neighbouring samples.
        degree: The degree of each polynomial.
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
        """Extend the first row below the table as a constant plus a whole multiple of ln r."""
        first = self._coefficients[:, 0]
        first[1] = np.round(first[1] * self._pieces_per_efold) / self._pieces_per_efold
        first[2:] = 0

    def __call__(self, r_squared: Array, rows: Array | int = 0) -> Array:
        """Return the values at r² > 0, each from the function that `rows` selects.

        r may lie above the table only if the table has a single row.
        """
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
    """Return every ratio z/r of the given z to the table's radii, in ascending order."""
    return np.exp(_log_grid(log_z[0] - LOG_RADII[-1], log_z[-1] - LOG_RADII[0]))


def _convolve(weight: Array, kernel: Array) -> Array:
    """Return ∫ weight(z/r) kernel(z) d ln z at each of the table's radii."""
    return STEP * np.convolve(weight[::-1], kernel, mode="valid")


def deep_response() -> tuple[Array, Array]:
    """Return α⊥ and α∥ − α⊥ between deep fluids, at the table's radii in Saffman lengths.

    α∥, α⊥ = ∫₀^∞ exp(−r sinh u) (1 ± exp(−2u)) du. The integrals are taken in t = sinh u, in a form
    with no cancellation.
    """
    log_z = _log_grid(-100, 4)
    t = _reciprocal_grid(log_z)
    cosh = np.hypot(1, t)
    decay = 1 / (t + cosh)
    kernel = np.exp(-np.exp(log_z))
    return _convolve(2 * t**2 * decay / cosh, kernel), _convolve(2 * t * decay**2 / cosh, kernel)


@cache
def _hankel_kernels() -> tuple[Array, Array, Array]:
    """Return ln |z|, H₀(z) and 2H₁(z)/z + 4i/(πz²), for z along `_RAY`.

    H is the Hankel function of the first kind, and the last array is the mean of H₀ over a disk of
    radius z. With SciPy's H₁ that mean would be lost to cancellation near the pole at 0, so both
    are summed from series and integrals.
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

    # H_n(z) = (2/π) i^(−n−1) ∫₀^∞ exp(iz cosh t) cosh nt dt, and is negligible beyond |z| = e⁵.
    large, step = ~small & (log_z < 5), 1 / 64
    cosh = np.cosh(np.arange(step / 2, 6, step))
    waves = np.exp(1j * z[large, None] * cosh) * (2 * step / np.pi)
    point[large] = -1j * waves.sum(axis=1)
    mean[large] -= 2 * (waves @ cosh) / z[large]
    return log_z, point, mean


def response_from_spectrum(spectrum: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Return α⊥ and α∥ − α⊥ at the table's radii, given spectrum(k) = k²/D(k) for complex k.

    α∥ + α⊥ = 2∫ J₀(kr) k/D dk, and α∥ = 2∫ J₁(kr)/(kr) k/D dk.
    """
    log_z, point, mean = _hankel_kernels()
    weight = spectrum(_reciprocal_grid(log_z) * _RAY)
    half_sum, parallel = (
        _convolve(weight.real, kernel.real) - _convolve(weight.imag, kernel.imag)
        for kernel in (point, mean)
    )
    return 2 * half_sum - parallel, 2 * (parallel - half_sum)
