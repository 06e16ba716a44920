"""Disks, squirmers and rings. Their angular orders do no work on each other."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, exp, log1p, log2

import numpy as np

from quasi2d_cli.hydro.bodies.body import Clearance, Nodes
from quasi2d_cli.hydro.bodies.disk.bessel_basis import mode_gram
from quasi2d_cli.hydro.bodies.disk.lone import (
    DRAG_ORDER,
    SLIP_ORDER,
    RadialSystem,
    disk_drag,
    mode_amplitudes,
    squirmer_speed,
)
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes
from quasi2d_cli.hydro.bodies.disk.plate import (
    PICTURE_DEGREE,
    Plate,
    SelfResistance,
    bulk_share,
    plain_counts,
    radial_rate,
    top_order,
)
from quasi2d_cli.hydro.bodies.disk.profiles import rounded_up
from quasi2d_cli.hydro.bodies.disk.round_nodes import RoundNodes
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.refinement import doubling_limit

# Rigid motion and the slip are in the angular orders up to this.
_MOVED_ORDERS = 2

# The relative rounding of the modes' work on each other, as it shows in a squirmer's speed.
_GRAM_ROUNDING = 1e-14

# Entries of the orders' blocks that are held at once.
_BATCH = 2e6


@dataclass(frozen=True)
class Round(Plate):
    """A body whose edge is a circle."""

    is_circle = True

    radius: float

    @property
    def semi_axes(self) -> tuple[float, float]:
        return self.radius, self.radius

    def distance(self, points: Array) -> Array:
        beyond = np.abs(points) - self.radius
        return np.abs(beyond) if self.is_hollow else beyond

    def rate(self, clearance: Clearance) -> float:
        return log1p(clearance(clearance.narrows).min() / self.radius)

    def nodes(self, modes: DiskModes, efolds: int, rate: float) -> Nodes:
        return RoundNodes(self.radius, self.is_hollow, modes, *plain_counts(modes, efolds, rate))

    def excited(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        around, share = np.exp(-rate * modes.order), bulk_share(membrane, modes)
        inward = np.exp(-radial_rate(rate) * (modes.radial - 1).clip(0))
        # A mode's force comes from the flow's work on it, or is part of the rim's boundary layer.
        # Where the body's own motion puts force, what is left out counts in full.
        force = around * share * np.maximum(inward, 1 / (1 + modes.radial) ** 2)
        force = np.where(modes.order <= _MOVED_ORDERS, self.own_force(modes), force)
        on_face = force * around * inward * share > exp(-efolds)
        return np.where(modes.on_face, on_face, modes.order <= top_order(efolds, rate))

    def own_force(self, modes: DiskModes) -> Array:
        """At most how much its own motion puts into each mode of the orders that it moves."""
        return np.ones(len(modes))


@dataclass(frozen=True)
class Disk(Round):
    """A rigid disk."""

    def own(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        terms, error = radial_terms(membrane, efolds)
        least, orders = 2 * modes.radial.max() + 2, np.arange(modes.order.max() + 1)
        # An order that only neighbours excite carries ever less force, so it needs fewer terms.
        fading = np.exp(-efolds / DRAG_ORDER * (orders - _MOVED_ORDERS).clip(0) / orders[-1])
        depths = 2 ** np.ceil(np.log2(np.maximum(terms * fading, least))).astype(int)
        drags = np.empty((orders.size, least // 2, least // 2))
        for depth in np.unique(depths).tolist():
            alike = orders[depths == depth]
            for some in (alike[rows] for rows in blocks(alike.size, depth**2, _BATCH)):
                work = _order_blocks(membrane, some, depth)
                coarse, fine = (np.linalg.inv(work[:, :n, :n]) for n in (depth // 2, depth))
                limit = doubling_limit(coarse, fine, DRAG_ORDER)
                drags[some] = limit[:, : least // 2, : least // 2]
        return SelfResistance(_by_mode(modes, drags), np.zeros(len(modes)), error)

    def unfelt(self, modes: DiskModes) -> DiskModes:
        return DiskModes.up_to(_MOVED_ORDERS, PICTURE_DEGREE // 2)


@dataclass(frozen=True)
class Squirmer(Disk):
    """A disk with the slip b1 sin φ + b2 sin 2φ along its rim. It swims along x."""

    has_rim_slip = True

    b1: float = 1.0
    b2: float = 0.0

    def own_force(self, modes: DiskModes) -> Array:
        return _sheet(modes.degree)

    def own(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        drag, _, drag_error = super().own(membrane, efolds, modes)
        terms, error = radial_terms(membrane, efolds, slips=True)
        terms = max(terms, 2 ** ceil(log2(2 * modes.radial.max() + 2)))
        forces = np.zeros(len(modes))
        for order, strength in ((1, self.b1), (2, self.b2)):
            own = (modes.order == order) & modes.is_sine
            forces[own] = strength * _slip_forces(membrane, order, terms)[modes.radial[own]]
        return SelfResistance(drag, forces, max(error, drag_error))


@dataclass(frozen=True)
class Ring(Round):
    """A rigid hoop with membrane inside."""

    is_hollow = True
    # It has no face to pay for, and a frame may be a hundred times as wide as its gaps.
    least_rate, most_modes = 0.004, 5000

    def carries(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        return ~modes.on_face

    def unfelt(self, modes: DiskModes) -> DiskModes:
        return DiskModes.up_to(_MOVED_ORDERS, 1)

    def own(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        drags = np.linalg.inv(_order_blocks(membrane, np.arange(modes.order.max() + 1), 2))
        return SelfResistance(
            _by_mode(modes, drags), np.zeros(len(modes)), rim_rounding(membrane, efolds)
        )


def radial_terms(membrane: Membrane, efolds: int, slips: bool = False) -> tuple[int, float]:
    """The terms that a lone disk needs, and its error if they or the digits fall short."""
    # Rounding the size up lets a crowd of many radii share the search.
    return _radial_terms(membrane.resized(round_up(membrane.size)), efolds, slips)


@lru_cache(maxsize=256)
def _radial_terms(membrane: Membrane, efolds: int, slips: bool) -> tuple[int, float]:
    _, error, terms = (squirmer_speed if slips else disk_drag)(membrane, exp(1 - efolds))
    return terms, (error if error > exp(1 - efolds) else 0.0) + rim_rounding(membrane, efolds)


def rim_rounding(membrane: Membrane, efolds: int) -> float:
    """The relative error that rounding leaves in a plate's drag or speed, if it is above the aim.

    By a close wall the force is nearly all normal to the rim. That force is the sum of the two rim
    modes, whose flows then nearly cancel. Finer modes do not show this error, since all share it.
    """
    work = _order_blocks(membrane, np.array([1]), 2)[0]
    error = _GRAM_ROUNDING * abs(work[0, 0] * np.linalg.inv(work)[0, 0])
    return float(error) if error > exp(1 - efolds) else 0.0


def _order_blocks(membrane: Membrane, orders: Array, terms: int) -> Array:
    """For each of these rising orders, the work (j, j) of its modes on each other's flows."""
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


def _sheet(degrees: Array) -> Array:
    """The size of a slip's force in the modes of these degrees."""
    return 4 * np.pi * degrees


@lru_cache(maxsize=64)
def _slip_forces(membrane: Membrane, order: int, terms: int) -> Array:
    """For the slip sin mφ. A sheet of vorticity on the rim, k J_m(k), makes the jump in 2D.

    Its amounts grow with j, so it is taken whole. The forces that cancel the bulk's drag on its
    flow are what is solved for.
    """
    system, j = RadialSystem(membrane, order - 1, terms), np.arange(terms // 2)
    sheet = _sheet(order - 1 + 2 * j) * (j > 0) * -((-1) ** j)
    coarse, fine = (mode_amplitudes(system.solve(system.sheet[:n])) for n in (terms // 2, terms))
    return (sheet - 2 * np.pi * doubling_limit(coarse, fine, SLIP_ORDER)) / np.sqrt(2)


def _by_mode(modes: DiskModes, by_order: Array) -> Array:
    alike = (modes.order[:, None] == modes.order) & (modes.is_sine[:, None] == modes.is_sine)
    return alike * by_order[modes.order[:, None], modes.radial[:, None], modes.radial]
