"""The interface between a shape of body and the scene engine.

A body is a shape in its own frame, whose origin is near its middle. It exerts a force distribution
on the membrane that is a sum of m modes, and it is solved by Galerkin's method: a flow u enters
only through its work ∫ u·φ on each mode φ. The modes are chosen for an accuracy and for the gaps
to the neighbours.

Lengths are in the scene's unit L, and the membrane's viscosity is 1. Points and velocities are
complex numbers x + iy. As columns of a matrix they are stacked, with x parts before y parts.
"""

from abc import ABC, abstractmethod
from cmath import rect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from quasi2d_cli.hydro.bodies import costs
from quasi2d_cli.hydro.membranes.membrane import Deep, Membrane
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.vectors import rigid_motions, stack, unstack

# Kernel entries evaluated at once.
_BATCH = 1e5


# A scene this many Saffman lengths wide is in the pure 2D fluid, to rounding.
_NEARLY_PLANE = 1e-16


def with_bulk(membrane: Membrane, extent: float) -> Membrane:
    """Return the membrane, or for the pure 2D fluid one with a negligible bulk viscosity.

    A basis needs a finite drag, which the pure 2D fluid does not give. The scene's `extent` is
    rounded, so that the steps of a path share their bases.
    """
    return membrane if membrane.size else Deep(_NEARLY_PLANE / round_up(extent, steps=1 / 4))


@dataclass(frozen=True, eq=False)
class Clearance:
    """The length over which the neighbours' flow is smooth, at each point of a body.

    It is the gap to the nearest neighbour, or more where that neighbour is gently curved.

    Attributes:
        at: Takes complex points of the body's own frame, and returns a length for each.
        narrows: Complex points of that frame, at or near one of which the length is least.
        extra: The further e-folds that the modes need, because a narrow gap magnifies errors.
    """

    at: Callable[[Array], Array]
    narrows: Array
    extra: int = 0

    def __call__(self, points: Array) -> Array:
        return self.at(points)

    @classmethod
    def even(cls, distance: float) -> Self:
        """Return a clearance that is the same everywhere."""
        return cls(lambda points: np.full(points.shape, distance), np.zeros(1, complex))


#: The clearance of a body without neighbours.
alone = Clearance.even(np.inf)


class Nodes:
    """A quadrature of m modes as point forces, which is accurate from beyond the clearance.

    Args:
        points: The complex positions of the q nodes in the body's own frame, (q,).
        forces: The stacked forces of each mode at the nodes, (2q, m). Without it m = 2q, and each
            mode is a unit force along x or y at one node.
    """

    def __init__(self, points: Array, forces: Array | None = None) -> None:
        self.points, self.forces = points, forces

    def work(self, velocities: Array) -> Array:
        """Return the work (m, k) on the modes of stacked velocities at the nodes, (2q, k)."""
        return velocities if self.forces is None else self.forces.T @ velocities

    def flow(self, membrane: Membrane, targets: Array) -> Array:
        """Return each mode's complex velocity (t, m) at the complex targets (t,).

        By reciprocity that is the mode's work on the flow of a point force at the target.
        """
        parts = []
        for rows in blocks(targets.size, self.points.size, _BATCH):
            apart = self.points[:, None] - targets[rows]
            xx, xy, yy = membrane.tensor(apart.real, apart.imag)
            parts.append(unstack(self.work(np.block([[xx, xy], [xy, yy]]))).T)
        return np.concatenate(parts) / (4 * np.pi)

    def work_on(self, membrane: Membrane, source: "Nodes", at: complex, angle: float) -> Array:
        """Return the work of these modes on the flows of the source's modes, (m, source's m).

        In the source's frame, this body's origin is at `at`, and it is turned by `angle`.
        """
        turn = rect(1, angle)
        flows = source.flow(membrane, at + turn * self.points)
        columns = blocks(flows.shape[1], len(flows), 3 * _BATCH)
        return np.hstack([self.work(stack(flows[:, some] / turn, axis=0)) for some in columns])

    def total_flow(self, membrane: Membrane, amounts: Array, targets: Array) -> Array:
        """Return the complex velocity at the targets (t,) of modes with these amplitudes (m,)."""
        rows = blocks(targets.size, amounts.size, 10 * _BATCH)
        return np.concatenate([self.flow(membrane, targets[r]) @ amounts for r in rows])


@dataclass(frozen=True, eq=False)
class Basis:
    """A body's m modes, with the solution for that body alone.

    The engine treats bodies that return the very same `Basis` object as one array, so cache it.

    Attributes:
        nodes: The modes as point forces.
        drag: The symmetric matrix (m, m) that takes the work of the body's velocity on the modes
            to the amplitudes that it exerts. It is the inverse of the modes' work on each other's
            flows, with the Green function α/4π.
        slip: The work (m,) on the modes of the body's motion in its own frame, which is a stroke
            or a slip on its rim. It is zero for a rigid body.
        error: A relative error that more e-folds would not show, because some limit was met.
    """

    nodes: Nodes
    drag: Array
    slip: Array
    error: float = 0.0

    @cached_property
    def rigid(self) -> Array:
        """The work (m, 3) on the modes of unit motion along x, along y and about the origin."""
        return self.nodes.work(rigid_motions(self.nodes.points))

    @property
    def resistance(self) -> Array:
        """The lone body's force and torque (3, 3) for each unit rigid motion."""
        return self.rigid.T @ self.drag @ self.rigid

    def coupled_modes(self, clearance: Clearance) -> tuple[Array, Nodes]:
        """Return the indices and nodes of the modes coupled to a neighbour with this clearance."""
        return np.arange(self.slip.size), self.nodes

    def felt(self, clearance: Clearance) -> tuple[Array, Nodes]:
        """Return `coupled_modes`, by its name in earlier releases."""
        return self.coupled_modes(clearance)

    def sources(self, forces: Array) -> tuple[Nodes, Array]:
        """Return the nodes and amplitudes of all the body's forces, given those of its modes."""
        return self.nodes, forces

    def flow(self, membrane: Membrane, forces: Array, targets: Array) -> Array:
        """Return the complex velocity at targets (t,) outside the body, for these amplitudes."""
        nodes, amounts = self.sources(forces)
        return nodes.total_flow(membrane, amounts, targets)


class Body(ABC):
    """A shape in its own frame.

    A subclass writes `reach`, `edge`, `distance` and `basis`. Make it a frozen dataclass: equal
    shapes must compare and hash equal, so that they can share a basis. The flags below are all
    that the engine knows of the kind of shape, and their defaults are safe for any shape.
    """

    #: Whether its nodes' `flow` holds right up to its edge, and not only beyond the clearance.
    has_exact_flow: ClassVar[bool] = False
    #: Whether its edge is the circle of radius `reach`, and whether fluid fills that circle.
    is_circle: ClassVar[bool] = False
    is_hollow: ClassVar[bool] = False
    #: Whether its rim slips, which puts force into higher angular orders than rigid motion does.
    has_rim_slip: ClassVar[bool] = False
    #: Whether the spacing of its nodes changes slowly along it, as a line's does.
    has_even_nodes: ClassVar[bool] = False

    @property
    @abstractmethod
    def reach(self) -> float:
        """The radius of a circle about the origin that holds the body."""

    @property
    def lags(self) -> bool:
        """Whether its error falls only as a power of the number of modes, and so misses its aim."""
        return False

    @abstractmethod
    def edge(self, u: Array) -> Array:
        """Return complex points of its rim or line, for an array of parameters u from 0 to 1.

        The points move continuously with u, at a roughly even pace. A rim ends where it starts.
        """

    @abstractmethod
    def distance(self, points: Array) -> Array:
        """Return the distance from each complex point to the body, negative inside a solid."""

    @abstractmethod
    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        """Return the body's modes.

        Args:
            membrane: The membrane, with its lengths in L. It is never the pure 2D fluid.
            efolds: The resolution, for a relative error of about exp(−efolds). More e-folds must
                give a finer basis, because the change between two is taken as the error.
            clearance: The length that the modes must resolve at each point of the body.
        """

    def unknowns(self, efolds: int, clearance: Clearance = alone) -> float:
        """Return about how many modes `basis` would have, without building it."""
        edge = self.edge(np.linspace(0, 1, 65))
        across = float(np.abs(np.diff(edge)) @ (1 / clearance(edge[1:])))
        return costs.line_unknowns(efolds, across)

    def seconds(self, efolds: int, clearance: Clearance = alone) -> float:
        """Return about how many seconds `basis` would take on one core."""
        return costs.basis_seconds(self.unknowns(efolds, clearance))

    def inner_velocity(self, points: Array) -> Array:
        """Return the complex velocity of points inside the body, in its own frame."""
        return np.zeros_like(points)

    def pieces(self, count: int) -> list[Array]:
        """Return lines of about `count` complex points that draw it. A rim ends where it starts."""
        return [self.edge(np.linspace(0, 1, count))]

    def at(self, time: float) -> Self:
        """Return the shape at this phase of its stroke, in periods."""
        return self
