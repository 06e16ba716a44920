"""The towed disk and the squirmer, of radius 1, by Galerkin's method in Fourier space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.bessel_basis import loads, products
from quasi2d_cli.hydro.membranes.kinds import Membrane

_TERMS = (4, 8, 16, 32, 64, 128, 256, 512, 1024)
_ROUNDING = 2e-12
_SHIFT = 1e-13


@dataclass(frozen=True)
class Galerkin:
    """One angular order's problem: gram = ∫ φ_i φ_j k/D dk.

    `traction` is the velocity that the bulk's drag on the pure 2D squirmer flow would cause,
    tested against each φ_i. That flow's transform is J_m(k)/k, the second φ.
    """

    gram: Array
    load: Array
    traction: Array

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
        """By the reciprocal theorem: 1 less the work of that traction on the towed flow."""
        return float(1 - self.towed @ self.traction / (self.towed @ self.load))


def galerkin(membrane: Membrane, nu: int, count: int) -> Galerkin:
    rule = products(nu, count)
    ks = (rule.real_k, rule.complex_k)
    frictions = [membrane.friction(k) for k in ks]
    weights = [k / (k**2 + friction) for k, friction in zip(ks, frictions, strict=True)]
    traction = rule.column(1, *(w * f for w, f in zip(weights, frictions, strict=True)))
    return Galerkin(rule.gram(*weights), loads(nu, count), traction)


def _finest_layer(membrane: Membrane) -> float:
    """The wavenumber of the rim's thinnest boundary layer.

    Beyond it the friction is small and simply proportional to k. n terms resolve up to k = n².
    """
    k = 2.0 ** np.arange(56)
    friction = membrane.friction(k)
    bent = np.abs(friction[1:] - 2 * friction[:-1]) > 0.02 * friction[1:]
    return float(k[np.flatnonzero(bent | (friction > k**2)[:-1]).max(initial=0)])


def _converge(
    membrane: Membrane, evaluate: Callable[[int], Array], order: int, tolerance: float
) -> tuple[Array, float, int]:
    """The limit of values whose error falls as n^−order in the end, its error, and the n used."""
    wavenumber = _finest_layer(membrane)
    values = [evaluate(count) for count in _TERMS[:2]]
    for count in _TERMS[2:]:
        values.append(evaluate(count))
        before, last = np.diff(values[-3:], axis=0) / values[-1]
        limit = values[-1] * (1 + last / (2**order - 1))
        limit_moved = np.abs(last + (last - before) / (2**order - 1))
        settled = (8 * np.abs(last) <= np.abs(before)) | (np.abs(last) < _ROUNDING)
        bounds = np.where(settled, np.maximum(limit_moved, np.abs(last) / 50), 10 * np.abs(last))
        # Until the terms resolve that layer, its share of each step is small and grows as n².
        unresolved = 20 * wavenumber / count**2 * np.abs(last).max() * (count**2 < 8 * wavenumber)
        # It cannot cost more than the square of the bulk's share of D where the terms give out.
        k = np.array(min(wavenumber, count**2), float)
        at_stake = (membrane.friction(k) / k**2) ** 2
        error = float(bounds.max() + min(unresolved, at_stake)) + _ROUNDING
        if error <= max(tolerance, 2 * _ROUNDING):
            break
    return limit, error, count


def disk_drag(membrane: Membrane, tolerance: float) -> tuple[Array, float, int]:
    """The translational and rotational drag, their relative error, and the terms used."""

    def drags(count: int) -> Array:
        problems = (galerkin(membrane, nu, count) for nu in (0, 1))
        return np.array([4 * np.pi, 2 * np.pi]) * [p.load @ p.towed for p in problems]

    return _converge(membrane, drags, 6, tolerance)


def squirmer_speed(membrane: Membrane, tolerance: float) -> tuple[float, float, int]:
    """U/(B1/2), its relative error, and the terms used."""
    if membrane.size == 0:
        return 1.0, 0.0, 0
    speed, error, count = _converge(
        membrane, lambda count: np.array([galerkin(membrane, 0, count).scaled_speed]), 4, tolerance
    )
    return float(speed[0]), error, count
