"""Disks, squirmers and rings. Their angular orders do no work on each other."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, exp, log1p, log2
from typing import ClassVar

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.bessel_basis import plain_gram, plain_products
from quasi2d_cli.hydro.bodies.body import Clearance, Nodes
from quasi2d_cli.hydro.bodies.disk_modes import Modes
from quasi2d_cli.hydro.bodies.disk_nodes import DiskNodes
from quasi2d_cli.hydro.bodies.disk_profiles import mode_flows
from quasi2d_cli.hydro.bodies.lone_disk import disk_drag, squirmer_speed
from quasi2d_cli.hydro.bodies.plates import (
    PICTURE_DEGREE,
    Own,
    Plate,
    bulk_share,
    plain_counts,
    radial_rate,
    top_order,
)
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.quadrature.graded import even_turns

#: A drag's error falls as this power of the radial terms, and a slip's as the next.
DRAG_ORDER, _SLIP_ORDER = 6, 4

# Rigid motion and the slip are in the angular orders up to this.
_MOVED_ORDERS = 2


class RoundNodes(DiskNodes):
    """With the exact flow."""

    def __init__(self, body: "Round", modes: Modes, angles: int, rings: int) -> None:
        super().__init__(modes, body.semi_axes, even_turns(angles), even_turns(angles), rings)
        self._body = body

    def flow(self, membrane: Membrane, targets: Array) -> Array:
        body = self._body
        return mode_flows(body.scaled(membrane), self.modes, targets / body.radius, body.is_hollow)


@dataclass(frozen=True)
class Round(Plate):
    radius: float

    is_hollow: ClassVar[bool] = False

    @property
    def semi_axes(self) -> tuple[float, float]:
        return self.radius, self.radius

    def distance(self, points: Array) -> Array:
        beyond = np.abs(points) - self.radius
        return np.abs(beyond) if self.is_hollow else beyond

    def rate(self, clearance: Clearance) -> float:
        return log1p(clearance(clearance.narrows).min() / self.radius)

    def nodes(self, modes: Modes, efolds: int, rate: float) -> Nodes:
        return RoundNodes(self, modes, *plain_counts(modes, efolds, rate))

    def excited(self, membrane: Membrane, efolds: int, rate: float, modes: Modes) -> Array:
        work = np.exp(-rate * modes.order - radial_rate(rate) * (modes.radial - 1).clip(0))
        work *= bulk_share(membrane, modes)
        # Where its own motion puts force, what is left out counts in full.
        on_face = work * np.where(modes.order <= _MOVED_ORDERS, 1, work) > exp(-efolds)
        return np.where(modes.on_face, on_face, modes.order <= top_order(efolds, rate))


@dataclass(frozen=True)
class Disk(Round):
    """A rigid disk."""

    def own(self, membrane: Membrane, efolds: int, modes: Modes) -> Own:
        terms, error = radial_terms(membrane, efolds, self.slips)
        terms = max(terms, 2 ** ceil(log2(2 * modes.radial.max() + 2)))
        blocks = _order_blocks(membrane, int(modes.order.max()), terms)
        drag = _by_mode(modes, richardson(*map(np.linalg.inv, _halved(blocks)), DRAG_ORDER))
        return Own(drag, self._slipping(membrane, blocks, modes), error)

    def unfelt(self, modes: Modes) -> Modes:
        return Modes.up_to(_MOVED_ORDERS, PICTURE_DEGREE // 2)

    @property
    def slips(self) -> bool:
        return False

    def _slipping(self, membrane: Membrane, blocks: Array, modes: Modes) -> Array:
        return np.zeros(len(modes))


@dataclass(frozen=True)
class Squirmer(Disk):
    """A disk with the slip b1 sin φ + b2 sin 2φ along its rim. It swims along x."""

    b1: float = 1.0
    b2: float = 0.0

    @property
    def slips(self) -> bool:
        return True

    def _slipping(self, membrane: Membrane, blocks: Array, modes: Modes) -> Array:
        """A sheet of vorticity on the rim, k J_m(k), makes the jump in the pure 2D fluid.

        Its amounts grow with j, so it is taken whole. The forces that cancel the bulk's drag on its
        flow are what is solved for.
        """
        forces, j = np.zeros(len(modes)), np.arange(blocks.shape[1])
        for order, strength in ((1, self.b1), (2, self.b2)):
            sheet = 4 * np.pi * (order - 1 + 2 * j) * (j > 0) * -((-1) ** j)
            traction = _traction(membrane, order, j.size) - (j == 0)
            rest = richardson(
                *(np.linalg.solve(b[order], traction[: len(b[0])]) for b in _halved(blocks)),
                _SLIP_ORDER,
            )
            own = (modes.order == order) & modes.is_sine
            forces[own] = strength / np.sqrt(2) * (sheet[: rest.size] + rest)[modes.radial[own]]
        return forces


@dataclass(frozen=True)
class Ring(Round):
    """A rigid hoop with membrane inside."""

    is_hollow = True
    # It has no face to pay for, and a frame may be a hundred times as wide as its gaps.
    least_rate = 0.008

    def carries(self, membrane: Membrane, efolds: int, rate: float, modes: Modes) -> Array:
        return ~modes.on_face

    def unfelt(self, modes: Modes) -> Modes:
        return Modes.up_to(_MOVED_ORDERS, 1)

    def own(self, membrane: Membrane, efolds: int, modes: Modes) -> Own:
        drags = np.linalg.inv(_order_blocks(membrane, int(modes.order.max()), 2))
        return Own(_by_mode(modes, drags), np.zeros(len(modes)), 0.0)


def radial_terms(membrane: Membrane, efolds: int, slips: bool = False) -> tuple[int, float]:
    """The terms that a lone disk needs, and its error if they fall short."""
    # Rounding the size up lets a crowd of many radii share the search.
    return _radial_terms(membrane.resized(2.0 ** ceil(log2(membrane.size))), efolds, slips)


@lru_cache(maxsize=256)
def _radial_terms(membrane: Membrane, efolds: int, slips: bool) -> tuple[int, float]:
    _, error, terms = (squirmer_speed if slips else disk_drag)(membrane, exp(1 - efolds))
    return terms, error if error > exp(1 - efolds) else 0.0


def richardson(coarse: Array, fine: Array, order: int) -> Array:
    """The limit of arrays whose error falls as this power of the terms, where both are known."""
    fine = fine[tuple(map(slice, coarse.shape))]
    return fine + (fine - coarse) / (2**order - 1)


def _order_blocks(membrane: Membrane, top: int, terms: int) -> Array:
    """For each order up to `top`, the work (j, j) of its modes on each other's flows."""
    count = 8 * ceil((top // 2 + terms + 1) / 8)
    grams = np.array([plain_gram(membrane, parity, count) for parity in (0, 1)]) / (2 * np.pi)
    degrees = np.arange(top + 1)[:, None, None] - 1 + 2 * np.arange(terms)
    blocks = grams[degrees % 2, degrees // 2, degrees.swapaxes(1, 2) // 2]
    # Order 0 has no j = 0. A row and column of the identity hold its place.
    blocks[0, 0] = blocks[0, :, 0] = np.arange(terms) == 0
    return blocks


def _halved(blocks: Array) -> tuple[Array, Array]:
    half = blocks.shape[1] // 2
    return blocks[:, :half, :half], blocks


def _by_mode(modes: Modes, by_order: Array) -> Array:
    alike = (modes.order[:, None] == modes.order) & (modes.is_sine[:, None] == modes.is_sine)
    return alike * by_order[modes.order[:, None], modes.radial[:, None], modes.radial]


def _traction(membrane: Membrane, order: int, terms: int) -> Array:
    """∫ J_p J_m friction/D dk over the order's degrees, by J_m/k = (J_{m−1} + J_{m+1})/2m."""
    rule = plain_products(order - 1, 8 * ceil(terms / 8))
    weights = [
        weight * membrane.friction(k)
        for weight, k in zip(rule.mobility(membrane), (rule.real_k, rule.complex_k), strict=True)
    ]
    return (rule.column(0, *weights) + rule.column(1, *weights))[:terms] / (2 * order)
