"""What every body offers, so that one engine can hold any number of any shape.

A body is a shape in its own frame, whose origin is near its middle. Its basis is a set of force
distributions, the modes, fine enough for some accuracy among some neighbours. A flow is known to a
body only by its work on each mode. Fields at nodes are stacked, x parts before y parts.
"""

from abc import ABC, abstractmethod
from cmath import rect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Deep, Membrane
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.vectors import rigid_motions, stack, unstack

# Kernel entries evaluated at once.
_BATCH = 1e5

# For forecasts: a lone line's modes for each e-fold, and the most clearances that one resolves.
_MODES_AN_EFOLD, _MOST_GAPS_ALONG = 6, 600
_SECONDS_A_BASIS, _SECONDS_AN_ENTRY = 5e-4, 2e-7

# A scene this many Saffman lengths wide is in the pure 2D fluid, to rounding.
_NEARLY_PLANE = 1e-16


def with_bulk(membrane: Membrane, extent: float) -> Membrane:
    """A basis needs a finite drag, so a faint bulk stands in for the pure 2D fluid's none.

    The extent is rounded, so that the steps of a path share their bases.
    """
    return membrane if membrane.size else Deep(_NEARLY_PLANE / round_up(extent, steps=1 / 4))


@dataclass(frozen=True, eq=False)
class Clearance:
    """From points of a body, in its own frame, to the distance over which the flow is smooth.

    That is the gap to the nearest neighbour, or more where the neighbour is blunt. It is least at
    or near one of the points `narrows`. A narrow gap magnifies errors, so what resolves it takes
    `extra` e-folds.
    """

    at: Callable[[Array], Array]
    narrows: Array
    extra: int = 0

    def __call__(self, points: Array) -> Array:
        return self.at(points)

    @classmethod
    def even(cls, distance: float) -> Self:
        """The same everywhere."""
        return cls(lambda points: np.full(points.shape, distance), np.zeros(1, complex))


alone = Clearance.even(np.inf)


class Nodes:
    """The modes as point forces at the complex `points` (q,), as seen from beyond the clearance.

    `forces` is (2q, modes). Without it, each mode is one part of the force at one point.
    """

    def __init__(self, points: Array, forces: Array | None = None) -> None:
        self.points, self.forces = points, forces

    def work(self, velocities: Array) -> Array:
        """From columns of velocities at the points (2q, k) to their work on each mode (m, k)."""
        return velocities if self.forces is None else self.forces.T @ velocities

    def flow(self, membrane: Membrane, targets: Array) -> Array:
        """Each mode's complex velocity at the targets, (t, m).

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
        """The flow (t,) of these amounts of the modes together."""
        rows = blocks(targets.size, amounts.size, 10 * _BATCH)
        return np.concatenate([self.flow(membrane, targets[r]) @ amounts for r in rows])


@dataclass(frozen=True, eq=False)
class Basis:
    """To move with some velocity, a lone body exerts the modes `drag` @ (that velocity's work).

    So `drag` (m, m) is the inverse of the modes' work on each other's flows, α/4π. `slip` (m,) is
    the work of the body's own motion in its frame: a stroke, or a slip on its rim. `error` is a
    relative error that more e-folds would not show, since some limit was met.
    """

    nodes: Nodes
    drag: Array
    slip: Array
    error: float = 0.0

    @cached_property
    def rigid(self) -> Array:
        """The work (m, 3) of unit motion along x, along y and about the origin."""
        return self.nodes.work(rigid_motions(self.nodes.points))

    @property
    def resistance(self) -> Array:
        """The lone body's force and torque (3, 3) for each of those motions."""
        return self.rigid.T @ self.drag @ self.rigid

    def coupled_modes(self, clearance: Clearance) -> tuple[Array, Nodes]:
        """Which modes one neighbour feels, given the clearance that it leaves, and their nodes."""
        return np.arange(self.slip.size), self.nodes

    def sources(self, forces: Array) -> tuple[Nodes, Array]:
        """The nodes and amounts of all that makes a flow, given these amounts of its modes."""
        return self.nodes, forces

    def flow(self, membrane: Membrane, forces: Array, targets: Array) -> Array:
        """The complex velocity that these amounts of the modes give at targets (t,) outside."""
        nodes, amounts = self.sources(forces)
        return nodes.total_flow(membrane, amounts, targets)


class Body(ABC):
    """A shape. Equal shapes compare and hash equal, so that they can share a basis."""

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
        """Whether its errors fall as a power of its modes, and so more slowly than they aim to."""
        return False

    @abstractmethod
    def edge(self, u: Array) -> Array:
        """Points of its rim or line, continuous in u from 0 to 1, at a roughly even pace."""

    @abstractmethod
    def distance(self, points: Array) -> Array:
        """From these points to the body; negative inside a solid one."""

    @abstractmethod
    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        """Modes for an error of about exp(−efolds). More e-folds always give a finer basis."""

    def unknowns(self, efolds: int, clearance: Clearance = alone) -> float:
        """About how many modes that basis has, found without building it."""
        edge = self.edge(np.linspace(0, 1, 65))
        across = float(np.abs(np.diff(edge)) @ (1 / clearance(edge[1:])))
        return efolds * (_MODES_AN_EFOLD + min(across, _MOST_GAPS_ALONG) / np.pi)

    def seconds(self, efolds: int, clearance: Clearance = alone) -> float:
        """About how long that basis takes to build, on one core."""
        return _SECONDS_A_BASIS + _SECONDS_AN_ENTRY * self.unknowns(efolds, clearance) ** 2

    def inner_velocity(self, points: Array) -> Array:
        """Of the points inside it, in its own frame."""
        return np.zeros_like(points)

    def pieces(self, count: int) -> list[Array]:
        """Lines of about this many points to draw it by. A rim ends where it starts."""
        return [self.edge(np.linspace(0, 1, count))]

    def at(self, time: float) -> Self:
        """The shape at this time, in periods."""
        return self
