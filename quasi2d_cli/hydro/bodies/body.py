"""What every body offers, so that one engine can hold any number of any shape.

A body is a shape in its own frame, whose origin is where loads act. Its basis is a set of force
distributions, the modes, fine enough for some accuracy among some neighbours. A flow is known to a
body only by its work on each mode. Fields at nodes are stacked, x parts before y parts.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.membranes.kinds import Membrane

#: From points of a body, in its own frame, to the distance over which its neighbours' flow is
#: smooth there. That is about the gap to the nearest one, and infinite for a lone body.
Clearance = Callable[[Array], Array]


def alone(points: Array) -> Array:
    """The clearance of a body without neighbours."""
    return np.full(points.shape, np.inf)


@dataclass(frozen=True, eq=False)
class Nodes:
    """The modes as point forces at the complex `points` (q,), as seen from beyond the clearance.

    `forces` is (2q, modes). Without it, each mode is one part of the force at one point.
    """

    points: Array
    forces: Array | None = None

    def work(self, velocities: Array) -> Array:
        """From columns of velocities at the points (2q, k) to their work on each mode (m, k)."""
        return velocities if self.forces is None else self.forces.T @ velocities


@dataclass(frozen=True, eq=False)
class Basis:
    """To move with some velocity, a lone body exerts the modes `drag` @ (that velocity's work).

    So `drag` (m, m) is the inverse of the modes' work on each other's flows, α/4π. `slip` (m,) is
    the work of the body's own motion in its frame: a stroke, or a slip on its rim.
    """

    nodes: Nodes
    drag: Array
    slip: Array

    @cached_property
    def rigid(self) -> Array:
        """The work (m, 3) of unit motion along x, along y and about the origin."""
        points = self.nodes.points
        motions = np.column_stack([points**0, 1j * points**0, 1j * points])
        return self.nodes.work(np.vstack([motions.real, motions.imag]))

    @property
    def resistance(self) -> Array:
        """The lone body's force and torque (3, 3) for each of those motions."""
        return self.rigid.T @ self.drag @ self.rigid


class Body(ABC):
    """A shape. Equal shapes compare and hash equal, so that they can share a basis."""

    @property
    @abstractmethod
    def reach(self) -> float:
        """The radius of a circle about the origin that holds the body."""

    @abstractmethod
    def edge(self, u: Array) -> Array:
        """Points of its rim or line, continuous in u from 0 to 1, at a roughly even pace."""

    @abstractmethod
    def distance(self, points: Array) -> Array:
        """From these points to the body; negative inside a solid one."""

    @abstractmethod
    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        """Modes for an error of about exp(−efolds). More e-folds always give a finer basis."""

    def at(self, time: float) -> Self:
        """The shape at this time, in periods."""
        return self
