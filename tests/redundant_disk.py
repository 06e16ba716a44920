"""A second method for the lone disk and squirmer of radius 1, with its own basis and flow integral.

A force of angular order m is spanned by J_ν(k) and J_{ν+1}(k)/k, which lie on the rim, and by
J_{ν+2j}(k)/k² for 1 ≤ j ≤ n, which cover the face. Here ν = |m − 1|. The face's functions nearly
span the rim's. The remainders, J_{ν+2n} and J_{ν+2n+1}/k, are listed too, since rounding would lose
them as differences. A flow has the stream function Ψ(r) sin mφ, with Ψ = ∫ a(k) J_m(kr) dk.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy import special

from quasi2d_cli.hydro.bodies.disk.bessel_basis import (
    ProductRule,
    bessel_j,
    scaled_hankel,
    turning_point,
)
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import chebyshev, join, log_panels, panels

# The shift that keeps the Gram matrix regular.
_SHIFT = 1e-13
# In radii. A target nearer the rim than this gets the flow there, since the ray must have an end.
_CLOSEST = 1e-6
# A profile is a Chebyshev series in ln(r − 1), through this many radii.
_RADII = 160


def orders_and_powers(nu: int, count: int) -> tuple[Array, Array]:
    """The functions are J_order(k)/k^power."""
    top = nu + 2 * count
    return np.r_[nu, nu + 1, nu + 2 : top + 1 : 2, top, top + 1], np.r_[0, 1, [2] * count, 0, 1]


def loads(nu: int, count: int) -> Array:
    """Each function over J_ν at k = 0: its net force or first moment."""
    first = 1 / (2 * nu + 2)
    return np.r_[1, first, first / (2 * nu + 4), np.zeros(count + 1)]


@lru_cache(maxsize=8)
def products(nu: int, count: int) -> ProductRule:
    """Beyond the last turning point, J J = ½ Re(H H̄) + ½ Re(H H).

    The first part does not oscillate. The second decays at once up the line k = cut + iy.
    """
    orders, powers = orders_and_powers(nu, count)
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
    return ProductRule(
        np.concatenate([head[0], tail[0], tail[0]]),
        np.hstack([inner, outer.real, outer.imag]),
        rising,
        basis(scaled_hankel(top, rising), rising, 0.5j * rise_weights * np.exp(2j * rising)),
    )


@dataclass(frozen=True)
class Galerkin:
    """One angular order's problem: gram = ∫ φ_i φ_j k/D dk.

    `traction` is the velocity that the bulk's drag on the pure 2D squirmer flow would cause,
    tested against each φ_i. That flow's transform is J_m(k)/k, the second φ. `slip` is
    `load` less `traction`.
    """

    gram: Array
    load: Array
    traction: Array
    slip: Array

    @cached_property
    def towed(self) -> Array:
        """The force's coefficients when the disk is moved rigidly."""
        return self.forces(self.load)

    def forces(self, velocity: Array) -> Array:
        """The coefficients of the force whose velocity, tested against each φ_i, is this.

        The functions are redundant. A shift just above rounding picks a small combination, and a
        second solve takes the shift's bias out.
        """
        scale = 1 / np.sqrt(self.gram.diagonal())
        shifted = scale[:, None] * self.gram * scale + _SHIFT * np.eye(scale.size)
        biased = np.linalg.solve(shifted, scale * velocity)
        return scale * (biased + np.linalg.solve(shifted, _SHIFT * biased))

    @property
    def scaled_speed(self) -> float:
        """By the reciprocal theorem: 1 less the traction's work on the towed flow."""
        return float(self.towed @ self.slip / (self.towed @ self.load))


def galerkin(membrane: Membrane, nu: int, count: int) -> Galerkin:
    rule = products(nu, count)
    ks = (rule.real_k, rule.complex_k)
    frictions = [membrane.friction(k) for k in ks]
    weights = [k / (k**2 + friction) for k, friction in zip(ks, frictions, strict=True)]
    traction = rule.column(1, *(w * f for w, f in zip(weights, frictions, strict=True)))
    # By a close wall the traction is nearly the load, and subtracting it would lose the speed's
    # digits. With friction/D = 1 − k²/D, the 1 is integrated in closed form. It cancels the load,
    # except for a half in each of the two functions that do not decay faster than J itself.
    slip = rule.column(1, *(w * k**2 for w, k in zip(weights, ks, strict=True)))
    slip[[0, -2]] += 0.5, 0.5 * (-1) ** count
    return Galerkin(rule.gram(*weights), loads(nu, count), traction, slip)


def _mode(membrane: Membrane, m: int, coefficients: Array, slip: float, targets: Array) -> Array:
    """Outside the disk: the flow of these forces, and of a jump `slip`·sin mφ at the rim.

    The jump's pure 2D flow is known. The rest is Re ∫ a H_m(kr) dk, along a ray where it decays.
    """
    r, direction = np.maximum(np.abs(targets), 1 + _CLOSEST), np.exp(1j * np.angle(targets))
    widest = max(float(r.max()), 2.0)
    low, high = np.log(_CLOSEST), np.log(widest - 1)
    points, transform = chebyshev(_RADII)
    radii = 1 + np.exp(low + (high - low) * (1 + points) / 2)[:, None]

    orders, powers = orders_and_powers(m - 1, coefficients.size - 4)
    corner, ray = 1 / widest, np.exp(0.25j * np.pi)
    flat, flat_weights = log_panels(1e-14 * corner, corner, 3, 14)
    distance, ray_weights = log_panels(1e-12 * corner, 60 / _CLOSEST, 1, 12)
    k, weights = join((flat + 0j, flat_weights), (corner + ray * distance, ray * ray_weights))
    # Each Bessel function is scaled by exp(−Im k), and each Hankel function by exp(−ikr).
    basis = special.jve(orders[:, None], k) / k ** powers[:, None]
    friction = membrane.friction(k)
    amplitude = (coefficients @ basis - slip * friction * basis[1]) / (k**2 + friction)
    amplitude *= k * weights
    near, far = np.split(amplitude, [flat.size])
    tilted = k[flat.size :]
    far = far * np.exp(1j * tilted * radii + tilted.imag)
    # m Ψ/r and Ψ' are the half sum and the half difference of these two.
    profiles = [
        special.jv(order, flat * radii) @ near.real
        + (far * special.hankel1e(order, tilted * radii)).sum(axis=1).real
        for order in (m - 1, m + 1)
    ]
    place = 2 * (np.log(r - 1) - low) / (high - low) - 1
    lower, upper = chebval(place, transform @ np.transpose(profiles))
    upper += slip * r ** (-m - 1)
    return (lower * direction ** (1 - m) + upper * direction ** (1 + m)) / 2


def towed_flow(membrane: Membrane, count: int, targets: Array) -> Array:
    """With the disk towed along +x at unit speed."""
    outside = _mode(membrane, 1, 2 * galerkin(membrane, 0, count).towed, 0.0, targets)
    return np.where(np.abs(targets) < 1, 1, outside)


def squirmer_flow(membrane: Membrane, count: int, b1: float, b2: float, targets: Array) -> Array:
    """With the slip B1 sin φ + B2 sin 2φ. The squirmer swims along +x."""
    speed, first = b1 / 2, np.zeros(count + 4)
    if membrane.size:
        problem = galerkin(membrane, 0, count)
        speed *= problem.scaled_speed
        first = problem.forces(b1 * problem.traction + (2 * speed - b1) * problem.load)
    outside = _mode(membrane, 1, first, b1, targets)
    if b2:
        problem = galerkin(membrane, 1, count)
        second = problem.forces(b2 * (problem.traction - problem.load))
        outside += _mode(membrane, 2, second, b2, targets)
    return np.where(np.abs(targets) < 1, speed, outside)
