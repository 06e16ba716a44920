"""Bessel functions, and the integrals ∫₀^∞ J_p J_q w dk that make a disk's Galerkin matrices.

A force mode of degree p on the disk of radius 1 has the Fourier transform J_p(k) (see modes.py).
The work of one mode on another's flow is this integral with the weight w = k/D, where
D(k) = k² + friction(k). Modes interact only if their degrees have the same parity.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import join, log_panels, panels

# This many terms of Hankel's expansion reach rounding at |k| = 24, the least `turning_point`.
_HANKEL_TERMS = 18


def bessel_j(top: int, k: Array) -> Array:
    """Return J₀ … J_top at the real points k, shaped (orders, points).

    Their ratios come from backward recurrence, which is far faster than one call for each order.
    """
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
    """Return a multiple of 12 that is safely beyond the turning points of orders up to `top`."""
    return float(12 * np.ceil((1.25 * top + 24) / 12))


def scaled_hankel(top: int, k: Array) -> Array:
    """Return exp(−ik) H⁽¹⁾(k) for the orders 0 … top, where |k| is beyond `turning_point(top)`.

    There Hankel's expansion holds for the first two orders, and forward recurrence is stable.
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
class ProductRule:
    """A quadrature rule for ∫₀^∞ φ_i φ_j w(k) dk, with fixed functions φ and any smooth weight w.

    The contour has real nodes and complex nodes. Each basis array is (functions, nodes), and
    includes the square root of the quadrature weights. The methods take w at both sets of nodes.
    """

    real_k: Array
    real_basis: Array
    complex_k: Array
    complex_basis: Array

    def column(self, index: int, on_real: Array, on_complex: Array) -> Array:
        """Return one column of the Gram matrix."""
        real = self.real_basis @ (self.real_basis[index] * on_real)
        return real + (self.complex_basis @ (self.complex_basis[index] * on_complex)).real

    def gram(self, on_real: Array, on_complex: Array) -> Array:
        """Return the Gram matrix for a weight that is positive on the real axis."""
        scaled = self.real_basis * np.sqrt(on_real)
        return scaled @ scaled.T + ((self.complex_basis * on_complex) @ self.complex_basis.T).real

    def signed_gram(self, on_real: Array, on_complex: Array) -> Array:
        """Return the Gram matrix for a weight of either sign, at twice the cost of `gram`."""
        real = (self.real_basis * on_real) @ self.real_basis.T
        return real + ((self.complex_basis * on_complex) @ self.complex_basis.T).real

    def mobility(self, membrane: Membrane) -> tuple[Array, Array]:
        """Return the weight k/D at the real nodes and at the complex nodes."""
        real, rising = (k / (k**2 + membrane.friction(k)) for k in (self.real_k, self.complex_k))
        return real, rising


def mode_gram(membrane: Membrane, parity: int, count: int) -> Array:
    """Return ∫ J_p J_q k/D dk for the first `count` degrees of this parity."""
    rule = product_rule(parity, count)
    return rule.gram(*rule.mobility(membrane))


@lru_cache(maxsize=48)
def product_rule(parity: int, count: int, paired: bool = False) -> ProductRule:
    """Return the rule for J_p(k), with the `count` degrees p = parity, parity + 2, ….

    If `paired`, each function but the first is added to the one before it. The sum is evaluated as
    J_{p−2} + J_p = 2(p − 1) J_{p−1}/k, since its two terms nearly cancel at large k.

    Beyond the last turning point, J J = ½ Re(H H̄) + ½ Re(H H), where H is Hankel's function. The
    first part does not oscillate. The second decays exponentially along the line k = cut + iy.
    """
    degrees = parity + 2 * np.arange(count)
    orders = np.append(parity, degrees[1:] - paired)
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
        functions = values[orders] * np.sqrt(weights)
        if paired:
            functions[1:] *= 2 * orders[1:, None] / k
        return functions

    inner = basis(bessel_j(top, head[0]), *head)
    # Denormal numbers would slow every product that follows.
    inner[np.abs(inner) < 1e-100] = 0
    outer = basis(scaled_hankel(top, tail[0]), tail[0], tail[1] / 2)
    return ProductRule(
        np.concatenate([head[0], tail[0], tail[0]]),
        np.hstack([inner, outer.real, outer.imag]),
        rising,
        basis(scaled_hankel(top, rising), rising, 0.5j * rise_weights * np.exp(2j * rising)),
    )
