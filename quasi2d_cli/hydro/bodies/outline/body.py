"""A solid polygon as a body."""

from dataclasses import dataclass
from functools import cached_property
from math import exp

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.body import Basis, Body, Clearance, alone
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.adaptive import solve
from quasi2d_cli.hydro.bodies.outline.basis import OutlineBasis
from quasi2d_cli.hydro.bodies.outline.planning import Plan, first_plan
from quasi2d_cli.hydro.membranes.kinds import Membrane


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
        """Corners converge slowly, so 11 e-folds aim at 1e-4, and each further one counts half."""
        return self.basis_within(membrane, 1e-4 * exp((11 - efolds) / 2), clearance)

    def basis_within(
        self, membrane: Membrane, aim: float, clearance: Clearance = alone
    ) -> OutlineBasis:
        """Its `error` is under this aim, unless that takes too many unknowns."""
        solved = solve(self.plan(membrane, aim, clearance), aim)
        return OutlineBasis.condensed(solved, aim, self.centroid, self.radius)

    def plan(self, membrane: Membrane, aim: float, clearance: Clearance = alone) -> Plan:
        """The first mesh, with lengths from the centroid and in units of the radius."""
        return first_plan(
            (self.points - self.centroid) / self.radius,
            membrane.resized(membrane.size * self.radius),
            aim,
            lambda points: clearance(self.centroid + self.radius * points) / self.radius,
        )
