"""The towed disk and the squirmer, of radius 1, by Galerkin's method in Fourier space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from quasi2d_cli.hydro.bodies.disk.bessel_basis import loads, products
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import doubling_limit, refine_until

#: A drag's error falls as this power of the radial terms, and a slip's as the next.
DRAG_ORDER, SLIP_ORDER = 6, 4
#: The drag in translation and in rotation, over the load of the force that unit motion takes.
DRAG_FACTORS = np.array([4 * np.pi, 2 * np.pi])
# Radial terms, doubling. Each is judged with its half and its quarter. The last takes a second.
_TERMS = (16, 32, 64, 128, 256, 512, 1024)

# The Gram matrix's rounding, as it shows in a drag, and the shift that keeps that matrix regular.
_ROUNDING, _SHIFT = 2e-12, 1e-13

# The margins below are what it takes for the random trial to find no error understated.
# Changes that fall 8-fold at a doubling follow their power law, and Richardson's step then leaves
# a fiftieth of the last one or more. Before that, the error may be ten times the last change.
_SETTLED, _LEAST_LEFT, _UNSETTLED = 8, 1 / 50, 10

# A layer at the wavenumber k is resolved once n² is 8k, and may hide 20k/n² changes until then.
_LAYER_RESOLVED, _LAYER_MARGIN = 8, 20

# The friction counts as proportional to k where doubling k doubles it to within this.
_PROPORTIONAL = 0.02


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


def _finest_layer(membrane: Membrane) -> float:
    """The wavenumber of the rim's thinnest boundary layer.

    Beyond it the friction is small and simply proportional to k. n terms resolve up to k = n².
    """
    k = 2.0 ** np.arange(56)
    friction = membrane.friction(k)
    bent = np.abs(friction[1:] - 2 * friction[:-1]) > _PROPORTIONAL * friction[1:]
    return float(k[np.flatnonzero(bent | (friction > k**2)[:-1]).max(initial=0)])


def converge_terms(
    membrane: Membrane, evaluate: Callable[[int], Array], order: int, tolerance: float
) -> tuple[Array, float, int]:
    """The limit of values whose error falls as n^−order in the end, its error, and the n used."""
    wavenumber, values = _finest_layer(membrane), cache(evaluate)

    def limit(count: int) -> Array:
        return doubling_limit(values(count // 2), values(count), order)

    def error(limits: list[Array], count: int) -> float:
        latest = [values(count // 4), values(count // 2), values(count)]
        before, last = np.abs(np.diff(latest, axis=0) / values(count))
        moved = np.abs((limit(count) - limit(count // 2)) / values(count))
        settled = (_SETTLED * last <= before) | (last < _ROUNDING)
        bounds = np.where(settled, np.maximum(moved, _LEAST_LEFT * last), _UNSETTLED * last)
        return float(bounds.max()) + _layer_error(membrane, wavenumber, count, last) + _ROUNDING

    aim = max(tolerance, 2 * _ROUNDING)
    refined = refine_until(_TERMS, lambda count, _: limit(count), error, aim)
    return refined.value, refined.error, refined.resolution


def _layer_error(membrane: Membrane, wavenumber: float, count: int, last: Array) -> float:
    """What a rim layer too thin for these terms may hide, given the last relative change."""
    if count**2 >= _LAYER_RESOLVED * wavenumber:
        return 0.0
    # Its share of each step is small, and grows as n².
    unseen = _LAYER_MARGIN * wavenumber / count**2 * last.max()
    # It cannot cost more than the square of the bulk's share of D where the terms give out.
    k = np.array(min(wavenumber, count**2), float)
    return float(min(unseen, (membrane.friction(k) / k**2) ** 2))


def disk_drag(membrane: Membrane, tolerance: float) -> tuple[Array, float, int]:
    """The translational and rotational drag, their relative error, and the terms used."""

    def drags(count: int) -> Array:
        problems = (galerkin(membrane, nu, count) for nu in (0, 1))
        return DRAG_FACTORS * [p.load @ p.towed for p in problems]

    return converge_terms(membrane, drags, DRAG_ORDER, tolerance)


def squirmer_speed(membrane: Membrane, tolerance: float) -> tuple[float, float, int]:
    """U/(B1/2), its relative error, and the terms used."""
    if membrane.size == 0:
        return 1.0, 0.0, 0

    def speeds(count: int) -> Array:
        return np.array([galerkin(membrane, 0, count).scaled_speed])

    speed, error, count = converge_terms(membrane, speeds, SLIP_ORDER, tolerance)
    return float(speed[0]), error, count
