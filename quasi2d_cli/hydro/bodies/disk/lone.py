"""The drag of a lone disk and the speed of a lone squirmer, of radius 1, by Galerkin's method.

The force is a sum of the modes of modes.py. Angular orders do not interact on a circle, so each is
solved alone: order 0 for rotation, 1 for translation and the slip B1, and 2 for the slip B2.
"""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from quasi2d_cli.hydro.bodies.disk.bessel_basis import product_rule
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import refine_until, richardson_limit

#: The error of a drag falls as n^−DRAG_ORDER with n radial terms, and that of a slip's force or a
#: squirmer's speed as n^−SLIP_ORDER.
DRAG_ORDER, SLIP_ORDER = 6, 4
#: The drags in translation and in rotation, divided by the amplitude of the lowest mode.
DRAG_FACTORS = np.array([4 * np.pi, 2 * np.pi])
#: Each angular order has two modes on the rim, in addition to its radial terms on the face.
RIM_MODES = 2
# The numbers of radial terms to try. Each is compared with its half and its quarter. The last
# takes a second.
_TERMS = (16, 32, 64, 128, 256, 512, 1024)

# A bound on the relative error that rounding in the Gram matrix leaves in a drag.
_ROUNDING = 2e-12

# With the margins below, the random trial (benchmarks/accuracy.py) finds no understated error.
# Changes that fall 8-fold at a doubling follow their power law. Richardson extrapolation then
# leaves at least a fiftieth of the last change. Before that, the error may be ten times the change.
_ASYMPTOTIC_RATIO, _LEAST_LEFT, _EARLY_MARGIN = 8, 1 / 50, 10

# A boundary layer at the wavenumber k is resolved once n² reaches 8k. Until then, the error may be
# 20k/n² times the last change.
_LAYER_RESOLVED, _LAYER_MARGIN = 8, 20

# The friction counts as proportional to k where doubling k doubles it to within this fraction.
_PROPORTIONAL = 0.02


class RadialSystem:
    """The Galerkin system for the modes J_p(k) of one angular order m, with p = |m − 1|, … by 2.

    By a close wall, neighbouring modes have nearly opposite flows, and their plain Gram matrix
    loses a digit for each decade of radius over screening length. So the system is solved in the
    combinations φ₀ = J_p and φ_j = J_{p+2j−2} + J_{p+2j}. A velocity is given as its work on each
    φ, and a force as its coefficients of them, which `mode_amplitudes` converts.

    Args:
        membrane: The membrane, in units of the radius.
        parity: The lowest degree, |m − 1|, which is 0 or 1.
        count: The number of radial terms on the face.
    """

    def __init__(self, membrane: Membrane, parity: int, count: int) -> None:
        self._parity, self._rule = parity, product_rule(parity, count + RIM_MODES, paired=True)
        self._mobility = self._rule.mobility(membrane)
        self._gram = self._rule.gram(*self._mobility)
        #: The work of a unit rigid motion. Only the lowest mode has a net force or moment.
        self.rigid = np.append([1.0, 1.0], np.zeros(count))

    def solve(self, work: Array) -> Array:
        """Return the force whose flow does this work. A shorter vector leaves out the last φ."""
        gram = self._gram[: work.size, : work.size]
        scale = 1 / np.sqrt(gram.diagonal())
        return scale * np.linalg.solve(scale[:, None] * gram * scale, scale * work)

    @cached_property
    def towed(self) -> Array:
        """The force on the membrane for a unit rigid motion."""
        return self.solve(self.rigid)

    @cached_property
    def sheet(self) -> Array:
        """The work of the flow of the vortex sheet k J_m(k), which makes the rim's slip sin mφ.

        This is ∫ φ J_m k²/D dk with m = parity + 1, plus a half for φ₀. That mode lies on the rim,
        where the flow jumps, and takes the value on the inner side. J_m is k φ₁/2m.
        """
        (real, rising), rule = self._mobility, self._rule
        work = rule.column(1, real * rule.real_k**2, rising * rule.complex_k**2)
        return work / (2 * self._parity + 2) + np.eye(1, work.size)[0] / 2

    @property
    def scaled_speed(self) -> float:
        """The squirmer's speed U/(B1/2), by the reciprocal theorem, if the parity is 0."""
        return float(self.towed @ self.sheet / (self.towed @ self.rigid))


def mode_amplitudes(force: Array) -> Array:
    """Return the amplitudes of the modes J_p in a force that a `RadialSystem` has solved for."""
    return force + np.append(force[1:], 0)


def _layer_wavenumber(membrane: Membrane) -> float:
    """Return the wavenumber of the thinnest boundary layer at the rim.

    Beyond it, the friction is below k² and is proportional to k. n terms resolve up to k = n².
    """
    k = 2.0 ** np.arange(56)
    friction = membrane.friction(k)
    bent = np.abs(friction[1:] - 2 * friction[:-1]) > _PROPORTIONAL * friction[1:]
    return float(k[np.flatnonzero(bent | (friction > k**2)[:-1]).max(initial=0)])


def converge_terms(
    membrane: Membrane, evaluate: Callable[[int], Array], order: int, tolerance: float
) -> tuple[Array, float, int]:
    """Double the number of radial terms n until the extrapolated values meet the tolerance.

    Args:
        membrane: The membrane, in units of the radius.
        evaluate: Returns the values for some n.
        order: The error of the values falls as n^−order for large n.
        tolerance: The relative error to reach.

    Returns:
        The extrapolated values, their relative error, and the last n.
    """
    wavenumber, values = _layer_wavenumber(membrane), cache(evaluate)

    def limit(count: int) -> Array:
        return richardson_limit(values(count // 2), values(count), order)

    def error(limits: list[Array], count: int) -> float:
        latest = [values(count // 4), values(count // 2), values(count)]
        before, last = np.abs(np.diff(latest, axis=0) / values(count))
        moved = np.abs((limit(count) - limit(count // 2)) / values(count))
        settled = (_ASYMPTOTIC_RATIO * last <= before) | (last < _ROUNDING)
        bounds = np.where(settled, np.maximum(moved, _LEAST_LEFT * last), _EARLY_MARGIN * last)
        return float(bounds.max()) + _layer_error(membrane, wavenumber, count, last) + _ROUNDING

    aim = max(tolerance, 2 * _ROUNDING)
    refined = refine_until(_TERMS, lambda count, _: limit(count), error, aim)
    return refined.value, refined.error, refined.resolution


def _layer_error(membrane: Membrane, wavenumber: float, count: int, last: Array) -> float:
    """Bound the error from an unresolved boundary layer, given the last relative changes."""
    if count**2 >= _LAYER_RESOLVED * wavenumber:
        return 0.0
    # The layer's share of each change is small, and grows as n². It may be lost in the last bit.
    unseen = _LAYER_MARGIN * wavenumber / count**2 * max(last.max(), 2.0**-53)
    # The error is at most the square of friction/k² at the last wavenumber that is resolved.
    k = np.array(min(wavenumber, count**2), float)
    return float(min(unseen, (membrane.friction(k) / k**2) ** 2))


def disk_drag(membrane: Membrane, tolerance: float) -> tuple[Array, float, int]:
    """Return the drags in translation and rotation, their relative error, and the terms used.

    The membrane is in units of the radius a. The drags are in units of η_m and η_m a².
    """

    def drags(count: int) -> Array:
        systems = (RadialSystem(membrane, parity, count) for parity in (0, 1))
        return DRAG_FACTORS * [system.rigid @ system.towed for system in systems]

    return converge_terms(membrane, drags, DRAG_ORDER, tolerance)


def squirmer_speed(membrane: Membrane, tolerance: float) -> tuple[float, float, int]:
    """Return the speed U/(B1/2), its relative error, and the number of radial terms used."""
    if membrane.size == 0:
        return 1.0, 0.0, 0

    def speeds(count: int) -> Array:
        return np.array([RadialSystem(membrane, 0, count).scaled_speed])

    speed, error, count = converge_terms(membrane, speeds, SLIP_ORDER, tolerance)
    return float(speed[0]), error, count
