"""A solid polygon as a body."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import exp

import numpy as np

from quasi2d_cli.hydro.bodies import costs
from quasi2d_cli.hydro.bodies.body import Basis, Body, Clearance, alone
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.adaptive import solve
from quasi2d_cli.hydro.bodies.outline.basis import OutlineBasis
from quasi2d_cli.hydro.bodies.outline.planning import (
    MOST_UNKNOWNS,
    Plan,
    first_plan,
)
from quasi2d_cli.hydro.bodies.outline.probes import FARTHEST
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array, rounding_of
from quasi2d_cli.numerics.octaves import round_down

# In radii. With this much clearance, it costs little to allow for a neighbour on every side.
_ROOMY = 0.25
# A basis that has met its limit has no finer one to check it, so its error gets this margin.
_UNCHECKED = 3
# No drag grows faster than this power of a body's size, which is that of turning by a close wall.
_DRAG_POWER = 4


@dataclass(frozen=True)
class Outline(Body):
    """The complex `corners` of a simple polygon, in either direction, and closed or not.

    They may be given as any sequence. Raises `polygon.NotSimple`.
    """

    corners: tuple[complex, ...]

    def __post_init__(self) -> None:
        corners = polygon.cleaned(np.array(self.corners, complex))
        object.__setattr__(self, "corners", tuple(corners.tolist()))

    @cached_property
    def points(self) -> Array:
        """The corners that turn, anticlockwise."""
        return np.array(self.corners)

    @cached_property
    def centroid(self) -> complex:
        return polygon.centroid(self.points)

    @cached_property
    def radius(self) -> float:
        """From the centroid to the farthest corner."""
        return float(np.abs(self.points - self.centroid).max())

    @cached_property
    def centred(self) -> "Outline":
        """Moved so that its centroid is at 0, since its drag about a far point loses its digits."""
        return Outline(tuple(self.points - self.centroid))

    @property
    def rounding(self) -> float:
        """The relative error in its drags that comes from the rounding of its corners."""
        return _DRAG_POWER * float(rounding_of(self.points).max()) / polygon.width(self.points)

    @property
    def reach(self) -> float:
        return float(np.abs(self.points).max())

    def edge(self, u: Array) -> Array:
        along = np.r_[0, np.cumsum(np.abs(polygon.chords(self.points)))]
        return np.interp(u, along / along[-1], np.append(self.points, self.points[0]))

    def distance(self, points: Array) -> Array:
        return polygon.distance(self.points, np.asarray(points))

    def pieces(self, count: int) -> list[Array]:
        return [np.append(self.points, self.points[0])]

    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        aim = _aim(efolds)
        rim = np.append(self.edge(np.arange(32) / 32), clearance.narrows)
        room = min(clearance(rim).min() / self.radius, FARTHEST)
        if room < _ROOMY:
            basis = self.basis_within(membrane, aim, clearance, self._most_in_a_scene)
        else:
            basis = _roomy_basis(self, membrane, aim, round_down(room))
        if basis.error <= aim:
            return basis
        return replace(basis, error=min(1, _UNCHECKED * basis.error))

    def seconds(self, efolds: int, clearance: Clearance = alone) -> float:
        along = np.abs(polygon.chords(self.points)).sum()
        along *= np.mean(1 / clearance(self.edge(np.arange(64) / 64)))
        unknowns = costs.outline_unknowns(self.points.size, 1, _aim(efolds), along)
        return costs.outline_seconds(min(unknowns, self._most_in_a_scene), has_neighbours=True)

    def basis_within(
        self,
        membrane: Membrane,
        aim: float,
        clearance: Clearance = alone,
        most: int = MOST_UNKNOWNS,
    ) -> OutlineBasis:
        """Its `error` is under this aim, unless that takes more than `most` unknowns."""
        solved = solve(self.plan(membrane, aim, clearance, most), aim)
        # Modes and nodes far finer than the mesh would be many, and gain nothing.
        aim = np.clip(solved.error / 10, aim, max(aim, 1e-3))
        return OutlineBasis.condensed(solved, aim, self.centroid, self.radius)

    def plan(
        self,
        membrane: Membrane,
        aim: float,
        clearance: Clearance = alone,
        most: int = MOST_UNKNOWNS,
    ) -> Plan:
        """The first mesh, with lengths from the centroid and in units of the radius."""
        return first_plan(
            (self.points - self.centroid) / self.radius,
            membrane.resized(membrane.size * self.radius),
            aim,
            lambda points: clearance(self.centroid + self.radius * points) / self.radius,
            most,
        )

    @property
    def _most_in_a_scene(self) -> int:
        """A scene takes several bases, so each gets a few seconds, and what its corners need."""
        return min(3000 + 4 * self.points.size, MOST_UNKNOWNS)


def _aim(efolds: int) -> float:
    """Corners converge slowly, so 11 e-folds aim at 1e-4, and each further one counts half.

    A narrow gap needs no extra ones, since the probes measure the error on the gap's own scale.
    """
    return 1e-4 * exp((11 - efolds) / 2)


@lru_cache(maxsize=64)
def _roomy_basis(outline: Outline, membrane: Membrane, aim: float, room: float) -> OutlineBasis:
    """`room` is in radii, and is rounded so that equal bodies and a path's steps share a basis."""
    clearance = Clearance.even(room * outline.radius)
    return outline.basis_within(membrane, aim, clearance, outline._most_in_a_scene)
