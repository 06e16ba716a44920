"""Flow around the squirmer and the towed disk, of radius 1, in the frame of the fluid far away.

A mode has the stream function Ψ(r) sin mφ, with Ψ = ∫ a(k) J_m(kr) dk.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy import special

from quasi2d_cli.hydro.bodies.disk.bessel_basis import orders_and_powers
from quasi2d_cli.hydro.bodies.disk.lone import galerkin
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import chebyshev, join, log_panels

# In radii. A target nearer the rim than this gets the flow there, since the ray must have an end.
_CLOSEST = 1e-6
# A profile is a Chebyshev series in ln(r − 1), through this many radii.
_RADII = 160
# A flow converges more slowly than a drag, so it has a floor of terms. The ceiling bounds its time.
_LEAST_TERMS, _MOST_TERMS = 64, 256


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


def _enough(count: int) -> int:
    return min(max(count, _LEAST_TERMS), _MOST_TERMS)


def towed_flow(membrane: Membrane, count: int, targets: Array) -> Array:
    """With the disk towed along +x at unit speed. `count` is the terms that its drag needed."""
    count = _enough(count)
    outside = _mode(membrane, 1, 2 * galerkin(membrane, 0, count).towed, 0.0, targets)
    return np.where(np.abs(targets) < 1, 1, outside)


def squirmer_flow(membrane: Membrane, count: int, b1: float, b2: float, targets: Array) -> Array:
    """With the slip B1 sin φ + B2 sin 2φ. The squirmer swims along +x."""
    count = _enough(count)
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
