"""Disks, squirmers and rings as bodies. On a circle, different angular orders do not interact."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, exp, log1p, log2

import numpy as np

from quasi2d_cli.hydro.bodies.body import Clearance, Nodes
from quasi2d_cli.hydro.bodies.disk.bessel_basis import mode_gram
from quasi2d_cli.hydro.bodies.disk.elliptical import (
    PICTURE_DEGREE,
    EllipticalBody,
    SelfResistance,
    bulk_share,
    node_counts,
    radial_rate,
    top_order,
)
from quasi2d_cli.hydro.bodies.disk.lone import (
    DRAG_ORDER,
    SLIP_ORDER,
    RadialSystem,
    disk_drag,
    mode_amplitudes,
    squirmer_speed,
)
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes
from quasi2d_cli.hydro.bodies.disk.profiles import rounded_up
from quasi2d_cli.hydro.bodies.disk.round_nodes import RoundNodes
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.refinement import richardson_limit

# Rigid motion and a squirmer's slip drive the angular orders up to this one.
_DRIVEN_ORDERS = 2

# The relative error that rounding in the Gram matrix leaves in a squirmer's speed.
_GRAM_ROUNDING = 1e-14

# The number of entries of the orders' Gram matrices that are held at once.
_BATCH = 2e6


@dataclass(frozen=True)
class CircularBody(EllipticalBody):
    """A body whose edge is a circle."""

    is_circle = True

    radius: float

    @property
    def semi_axes(self) -> tuple[float, float]:
        return self.radius, self.radius

    def distance(self, points: Array) -> Array:
        beyond = np.abs(points) - self.radius
        return np.abs(beyond) if self.is_hollow else beyond

    def decay_rate(self, clearance: Clearance) -> float:
        return log1p(clearance(clearance.narrows).min() / self.radius)

    def nodes(self, modes: DiskModes, efolds: int, rate: float) -> Nodes:
        return RoundNodes(self.radius, self.is_hollow, modes, *node_counts(modes, efolds, rate))

    def significant(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        around, share = np.exp(-rate * modes.order), bulk_share(membrane, modes)
        inward = np.exp(-radial_rate(rate) * (modes.radial - 1).clip(0))
        # A mode's force is driven by a neighbour's flow, or is part of the rim's boundary layer. In
        # the orders that the body's own motion drives, the force does not fall with distance.
        force = around * share * np.maximum(inward, 1 / (1 + modes.radial) ** 2)
        force = np.where(modes.order <= _DRIVEN_ORDERS, self.force_bound(modes), force)
        on_face = force * around * inward * share > exp(-efolds)
        return np.where(modes.on_face, on_face, modes.order <= top_order(efolds, rate))

    def force_bound(self, modes: DiskModes) -> Array:
        """Bound the amplitude that the body's own motion gives each mode of the driven orders."""
        return np.ones(len(modes))


@dataclass(frozen=True)
class Disk(CircularBody):
    """A rigid disk."""

    def self_resistance(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        terms, error = radial_terms(membrane, efolds)
        least, orders = 2 * modes.radial.max() + 2, np.arange(modes.order.max() + 1)
        # The orders that only neighbours drive carry ever less force, so they need fewer terms.
        fading = np.exp(-efolds / DRAG_ORDER * (orders - _DRIVEN_ORDERS).clip(0) / orders[-1])
        depths = 2 ** np.ceil(np.log2(np.maximum(terms * fading, least))).astype(int)
        drags = np.empty((orders.size, least // 2, least // 2))
        for depth in np.unique(depths).tolist():
            alike = orders[depths == depth]
            for some in (alike[rows] for rows in blocks(alike.size, depth**2, _BATCH)):
                work = _order_blocks(membrane, some, depth)
                coarse, fine = (np.linalg.inv(work[:, :n, :n]) for n in (depth // 2, depth))
                limit = richardson_limit(coarse, fine, DRAG_ORDER)
                drags[some] = limit[:, : least // 2, : least // 2]
        return SelfResistance(_by_mode(modes, drags), np.zeros(len(modes)), error)

    def picture_modes(self, modes: DiskModes) -> DiskModes:
        return DiskModes.up_to(_DRIVEN_ORDERS, PICTURE_DEGREE // 2)


@dataclass(frozen=True)
class Squirmer(Disk):
    """A disk with the slip b1 sin φ + b2 sin 2φ along its rim. It swims along x."""

    has_rim_slip = True

    b1: float = 1.0
    b2: float = 0.0

    def force_bound(self, modes: DiskModes) -> Array:
        return _sheet_amplitudes(modes.degree)

    def self_resistance(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        drag, _, drag_error = super().self_resistance(membrane, efolds, modes)
        terms, error = radial_terms(membrane, efolds, slips=True)
        terms = max(terms, 2 ** ceil(log2(2 * modes.radial.max() + 2)))
        forces = np.zeros(len(modes))
        for order, strength in ((1, self.b1), (2, self.b2)):
            driven = (modes.order == order) & modes.is_sine
            forces[driven] = strength * _slip_forces(membrane, order, terms)[modes.radial[driven]]
        return SelfResistance(drag, forces, max(error, drag_error))


@dataclass(frozen=True)
class Ring(CircularBody):
    """A rigid hoop with membrane inside."""

    is_hollow = True
    # A ring has no modes on its face, so it can afford more on its rim. A ring that frames a scene
    # may be a hundred times as wide as its gaps.
    least_rate, most_modes = 0.004, 5000

    def allowed(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        return ~modes.on_face

    def picture_modes(self, modes: DiskModes) -> DiskModes:
        return DiskModes.up_to(_DRIVEN_ORDERS, 1)

    def self_resistance(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        drags = np.linalg.inv(_order_blocks(membrane, np.arange(modes.order.max() + 1), 2))
        return SelfResistance(
            _by_mode(modes, drags), np.zeros(len(modes)), rim_rounding(membrane, efolds)
        )


def radial_terms(membrane: Membrane, efolds: int, slips: bool = False) -> tuple[int, float]:
    """Return the radial terms that a lone disk needs, and any error above the aim that is left.

    With `slips`, the terms are those for a squirmer's speed instead of the drag.
    """
    # The size is rounded up, so that disks of many radii share one search.
    return _radial_terms(membrane.resized(round_up(membrane.size)), efolds, slips)


@lru_cache(maxsize=256)
def _radial_terms(membrane: Membrane, efolds: int, slips: bool) -> tuple[int, float]:
    _, error, terms = (squirmer_speed if slips else disk_drag)(membrane, exp(1 - efolds))
    return terms, (error if error > exp(1 - efolds) else 0.0) + rim_rounding(membrane, efolds)


def rim_rounding(membrane: Membrane, efolds: int) -> float:
    """Return the relative error that rounding leaves in a drag or speed, or 0 if within the aim.

    By a close wall the force is nearly all normal to the rim. That force is the sum of the two rim
    modes, whose flows then nearly cancel. Refinement does not show this error, since every
    resolution has it.
    """
    work = _order_blocks(membrane, np.array([1]), 2)[0]
    error = _GRAM_ROUNDING * abs(work[0, 0] * np.linalg.inv(work)[0, 0])
    return float(error) if error > exp(1 - efolds) else 0.0


def _order_blocks(membrane: Membrane, orders: Array, terms: int) -> Array:
    """Return the Gram matrices (orders, terms, terms) of these angular orders, which must rise."""
    grams = _grams(membrane, rounded_up(orders[-1] // 2 + terms + 1, 8))
    degrees = orders[:, None, None] - 1 + 2 * np.arange(terms)
    work = grams[degrees % 2, degrees // 2, degrees.swapaxes(1, 2) // 2]
    if orders[0] == 0:
        # Order 0 has no j = 0. A row and column of the identity hold its place.
        work[0, 0] = work[0, :, 0] = np.arange(terms) == 0
    return work


@lru_cache(maxsize=16)
def _grams(membrane: Membrane, count: int) -> Array:
    return np.array([mode_gram(membrane, parity, count) for parity in (0, 1)]) / (2 * np.pi)


def _sheet_amplitudes(degrees: Array) -> Array:
    """Return the size of the amplitudes of a slip's vortex sheet in modes of these degrees."""
    return 4 * np.pi * degrees


@lru_cache(maxsize=64)
def _slip_forces(membrane: Membrane, order: int, terms: int) -> Array:
    """Return the first terms/2 mode amplitudes of a held squirmer with the slip sin mφ.

    In the pure 2D fluid, a vortex sheet k J_m(k) on the rim makes the jump in velocity. Its
    amplitudes grow with j, so they are taken in closed form. Only the force that cancels the
    sheet's flow inside the disk is solved for.
    """
    system, j = RadialSystem(membrane, order - 1, terms), np.arange(terms // 2)
    sheet = _sheet_amplitudes(order - 1 + 2 * j) * (j > 0) * -((-1) ** j)
    coarse, fine = (mode_amplitudes(system.solve(system.sheet[:n])) for n in (terms // 2, terms))
    return (sheet - 2 * np.pi * richardson_limit(coarse, fine, SLIP_ORDER)) / np.sqrt(2)


def _by_mode(modes: DiskModes, by_order: Array) -> Array:
    """Spread one matrix for each order, (orders, j, j), into a matrix (modes, modes)."""
    alike = (modes.order[:, None] == modes.order) & (modes.is_sine[:, None] == modes.is_sine)
    return alike * by_order[modes.order[:, None], modes.radial[:, None], modes.radial]


__getattr__ = old_names(Round="hydro.bodies.disk.body.CircularBody")
