"""Forces on a disk of radius 1 in Fourier space, and integrals of their products.

`plain_products` serves any motion, in the basis J_p(k) of disk_modes.py. `products` serves one
angular order alone, in a basis that keeps its digits to a thousand terms.

Across k, a force of angular order m is spanned by J_ν(k) and J_{ν+1}(k)/k, which sit on the rim,
and by J_{ν+2j}(k)/k², 1 ≤ j ≤ n, which cover the face. Here ν = |m − 1|. The face nearly spans
the rim's pair. What it leaves over is J_{ν+2n} and J_{ν+2n+1}/k, and these are listed too, since
rounding would lose them as differences.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import join, log_panels, panels

# Terms of Hankel's expansion that reach rounding at |k| = 24, the least turning point.
_HANKEL_TERMS = 18


def orders_and_powers(nu: int, count: int) -> tuple[Array, Array]:
    """The functions are J_order(k)/k^power."""
    top = nu + 2 * count
    return np.r_[nu, nu + 1, nu + 2 : top + 1 : 2, top, top + 1], np.r_[0, 1, [2] * count, 0, 1]


def loads(nu: int, count: int) -> Array:
    """Each function over J_ν at k = 0: its net force or first moment."""
    first = 1 / (2 * nu + 2)
    return np.r_[1, first, first / (2 * nu + 4), np.zeros(count + 1)]


def bessel_j(top: int, k: Array) -> Array:
    """J₀ … J_top at real k, from ratios by backward recurrence, far faster than one by one."""
    values = np.empty((top + 1, k.size))
    ratio = np.zeros_like(k)
    start = max(top, k.max())
    for order in range(int(start + 12 * start ** (1 / 3) + 20), 0, -1):
        ratio = k / (2 * order - k * ratio)
        if order <= top:
            values[order] = ratio
    values[0] = 1
    with np.errstate(under="ignore"):
        np.cumprod(values, axis=0, out=values)
    j0, j1 = special.j0(k), special.j1(k)
    return values * np.where(np.abs(j0) > np.abs(j1), j0, j1 / values[1])


def turning_point(top: int) -> float:
    """A multiple of 12 that is safely beyond the last turning point of orders up to `top`."""
    return float(12 * np.ceil((1.25 * top + 24) / 12))


def scaled_hankel(top: int, k: Array) -> Array:
    """exp(−ik) H⁽¹⁾ of orders 0 … top, beyond `turning_point(top)`.

    There Hankel's expansion holds for the first two, and forward recurrence is stable.
    """
    values = np.empty((top + 1, *k.shape), complex)
    term, inverse = np.arange(1, _HANKEL_TERMS), 1j / k
    for order in (0, 1):
        series = np.cumprod(np.append(1, (4 * order**2 - (2 * term - 1) ** 2) / (8 * term)))
        leading = np.sqrt(2 / (np.pi * k)) * np.exp(-0.25j * np.pi * (2 * order + 1))
        values[order] = leading * np.polynomial.polynomial.polyval(inverse, series)
    for order in range(1, top):
        values[order + 1] = 2 * order / k * values[order] - values[order - 1]
    return values


@dataclass(frozen=True)
class Products:
    """∫₀^∞ φ_i φ_j w(k) dk for any smooth w, from the basis at fixed real and complex nodes."""

    real_k: Array
    real_basis: Array
    complex_k: Array
    complex_basis: Array

    def column(self, index: int, on_real: Array, on_complex: Array) -> Array:
        real = self.real_basis @ (self.real_basis[index] * on_real)
        return real + (self.complex_basis @ (self.complex_basis[index] * on_complex)).real

    def gram(self, on_real: Array, on_complex: Array) -> Array:
        """For the weight with these values, which are positive at `real_k`."""
        scaled = self.real_basis * np.sqrt(on_real)
        return scaled @ scaled.T + ((self.complex_basis * on_complex) @ self.complex_basis.T).real

    def signed_gram(self, on_real: Array, on_complex: Array) -> Array:
        """The same for a weight of either sign, at twice the cost."""
        real = (self.real_basis * on_real) @ self.real_basis.T
        return real + ((self.complex_basis * on_complex) @ self.complex_basis.T).real

    def mobility(self, membrane: Membrane) -> tuple[Array, Array]:
        """The weight k/D, at the real and the complex nodes."""
        real, rising = (k / (k**2 + membrane.friction(k)) for k in (self.real_k, self.complex_k))
        return real, rising


@lru_cache(maxsize=16)
def products(nu: int, count: int) -> Products:
    """Of the functions that `orders_and_powers` lists."""
    return _products(*orders_and_powers(nu, count))


@lru_cache(maxsize=32)
def plain_products(parity: int, count: int) -> Products:
    """Of J_p(k), for `count` orders p = parity, parity + 2, …."""
    return _products(parity + 2 * np.arange(count), np.zeros(count, int))


@lru_cache(maxsize=8)
def slip_products(order: int, count: int) -> Products:
    """Of J_m(k) for this order m, and then of J_p(k) for `count` degrees p = m − 1, m + 1, …."""
    return _products(np.r_[order, order - 1 + 2 * np.arange(count)], np.zeros(count + 1, int))


def plain_gram(membrane: Membrane, parity: int, count: int) -> Array:
    """∫ J_p J_q k/D dk for those orders."""
    rule = plain_products(parity, count)
    return rule.gram(*rule.mobility(membrane))


def _products(orders: Array, powers: Array) -> Products:
    """Beyond the last turning point, J J = ½ Re(H H̄) + ½ Re(H H).

    The first part does not oscillate. The second decays at once up the line k = cut + iy.
    """
    top = max(1, int(orders[-1]))
    cut = turning_point(top)
    head = join(
        log_panels(1e-36, 1e-3, 3, 16),
        log_panels(1e-3, 4, 1.5, 16),
        panels(np.linspace(4, cut, int(cut / 12) + 1), 26),
    )
    # The phase of H H̄ is nearly linear in 1/k.
    inverse, weights = panels(np.linspace(1 / 16, 1, 3 + top // 40) / cut, 24)
    tail = join(
        (1 / inverse, weights / inverse**2),
        log_panels(16 * cut, 1e3 * cut, 1.5, 16 + top // 40),
        log_panels(1e3 * cut, 1e26, 3, 16),
    )
    height, rise_weights = panels(np.array([0, 2, 6, 14, 34]), 16)
    rising = cut + 1j * height

    def basis(values: Array, k: Array, weights: Array) -> Array:
        return values[orders] / k ** powers[:, None] * np.sqrt(weights)

    inner = basis(bessel_j(top, head[0]), *head)
    # Denormal numbers would slow every product that follows.
    inner[np.abs(inner) < 1e-100] = 0
    outer = basis(scaled_hankel(top, tail[0]), tail[0], tail[1] / 2)
    return Products(
        np.concatenate([head[0], tail[0], tail[0]]),
        np.hstack([inner, outer.real, outer.imag]),
        rising,
        basis(scaled_hankel(top, rising), rising, 0.5j * rise_weights * np.exp(2j * rising)),
    )
