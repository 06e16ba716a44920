"""Snapshots: the velocity, spin and power of a free filament at single instants.

There is no inertia, so each instant is a problem of its own. A `DragModel` solves it for a batch of
m curves, and returns a table of snapshots, (5, m). The table's rows are the body frame's velocity
along its own x and y axes, its spin, the power, and the frozen shape's resistance R_xx to towing
along x. The units are η_m, the period, and the stroke's unit of length.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from quasi2d_cli.hydro.bodies.line.single_layer import (
    filament_flow,
    packed_single_layer,
    screening_shortfall,
)
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.motion.force_balance import Closure, ForceBalance, reciprocal_for
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics import dense
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid
from quasi2d_cli.numerics.vectors import rigid_motions, stack, unstack

#: The rows of a table of snapshots.
VELOCITY_X, VELOCITY_Y, SPIN, POWER, DRAG = range(5)

#: A function from curves to their table of snapshots, by the default scheme or the paper's.
SnapshotSolver = Callable[[Curves], Array]

# Matrix entries assembled at once: 8 MB, which stays in the last-level cache.
_BATCH = 1e6


class DragModel(ABC):
    """A model of the fluid's drag on a filament and on anything fixed to it, such as a head."""

    #: Whether the body is the same with its ends exchanged, as `Stroke.reversible` needs.
    ends_alike = False

    @abstractmethod
    def solve(self, curves: Curves, grid: TipGrid) -> tuple[Array, Array]:
        """Return the table of snapshots (5, m), and the nodes' complex forces on the fluid (m, n).

        Anything fixed to the filament is resolved to `grid.efolds`.
        """

    def table(self, curves: Curves, grid: TipGrid) -> Array:
        """Return only the table of snapshots, which a subclass may compute more cheaply."""
        return self.solve(curves, grid)[0]

    def flow(self, curve: Curves, grid: TipGrid) -> Callable[[Array], Array]:
        """Return the flow around one free curve, as a function of complex body-frame points."""
        raise NotImplementedError("this fluid has no flow field")

    def shortfall(self, length: float) -> int:
        """Return the e-folds by which a grid misses its target error on a filament this long."""
        return 0

    def error_factor(self, efolds: int) -> float:
        """Return the factor by which the true error may exceed a refinement's last change."""
        return 1.0

    def can_resolve(self, efolds: int) -> bool:
        """Return whether anything fixed to the filament can be resolved to these e-folds."""
        return True


class BareFilament(DragModel):
    """The drag on a filament with no head, so that all the forces are on the nodes."""

    ends_alike = True

    @abstractmethod
    def balance(self, curves: Curves, grid: TipGrid, points: Array, slip: Array) -> ForceBalance:
        """Solve for the free motion, given the nodes' `points` (m, n) and `slip` (m, 2n)."""

    @abstractmethod
    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        """Return the nodes' forces on the fluid for k columns of velocities, both (m, 2n, k)."""

    def solve(self, curves: Curves, grid: TipGrid) -> tuple[Array, Array]:
        balance = self._free_balance(curves, grid)
        return table_of(balance), unstack(balance.forces())

    def table(self, curves: Curves, grid: TipGrid) -> Array:
        return table_of(self._free_balance(curves, grid))

    def _free_balance(self, curves: Curves, grid: TipGrid) -> ForceBalance:
        points, slip = curves.position(grid.nodes), stack(curves.velocity(grid.nodes))
        return self.balance(curves, grid, points, slip)


@dataclass(frozen=True)
class BoundaryElements(BareFilament):
    """The full hydrodynamics: all nodes interact through the membrane's Green function."""

    membrane: Membrane
    closure: Closure

    def balance(self, curves: Curves, grid: TipGrid, points: Array, slip: Array) -> ForceBalance:
        matrix = packed_single_layer(self.membrane, curves, grid, points)
        return self.closure(matrix, rigid_motions(points), slip)

    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        matrix = packed_single_layer(self.membrane, curves, grid, points)
        return 4 * np.pi * dense.solve(matrix, velocities)

    def flow(self, curve: Curves, grid: TipGrid) -> Callable[[Array], Array]:
        return partial(filament_flow, self.membrane, curve, grid, self.solve(curve, grid)[1][0])

    def shortfall(self, length: float) -> int:
        return screening_shortfall(self.membrane, length)


@dataclass(frozen=True)
class LocalDrag(BareFilament):
    """Resistive-force theory, in which the force on each element depends on its velocity alone.

    The drag coefficient per length is `along` for motion along the tangent, and `ratio` times that
    for motion across it.
    """

    ratio: float
    along: float = 1.0

    def balance(self, curves: Curves, grid: TipGrid, points: Array, slip: Array) -> ForceBalance:
        return reciprocal_for(partial(self.drag, curves, grid, points), rigid_motions(points), slip)

    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        tangent = curves.tangent(grid.nodes)[..., None]
        weight = self.along * grid.node_rate[:, None] / np.abs(tangent)
        local = unstack(velocities, axis=1) * tangent.conj()
        force = weight * tangent * (local.real + 1j * self.ratio * local.imag)
        return stack(force, axis=1)


def table_of(balance: ForceBalance) -> Array:
    """Return the table of snapshots, (5, m)."""
    return np.array([*balance.velocity.T, balance.power, balance.resistance[:, 0, 0]])


def snapshot_table(drag_model: DragModel, curves: Curves, grid: TipGrid) -> Array:
    """Return `drag_model.table` for any number of curves, in batches that bound the memory."""
    return np.hstack([drag_model.table(batch, grid) for batch in _batches(curves, grid)])


def solve_snapshots(drag_model: DragModel, curves: Curves, grid: TipGrid) -> tuple[Array, Array]:
    """Return `drag_model.solve` for any number of curves, in batches that bound the memory."""
    solved = (drag_model.solve(batch, grid) for batch in _batches(curves, grid))
    tables, forces = zip(*solved, strict=True)
    return np.hstack(tables), np.vstack(forces)


def _batches(curves: Curves, grid: TipGrid) -> Iterator[Curves]:
    return (curves[rows] for rows in blocks(len(curves), 4 * grid.tau.size**2, _BATCH))


_FRONT = np.zeros(1)


class HeadedFilament(DragModel):
    """The drag on a filament with a rigid head clamped to its front end, u = 0.

    A motion of this body is a column of 2n + 3 numbers: the stacked velocities of the nodes, and
    then the velocity and spin of the front end. A column of forces likewise ends with the head's
    force and its torque about the front end.
    """

    @abstractmethod
    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        """Return the forces on the fluid for k columns of velocities, both (m, 2n + 3, k)."""

    @abstractmethod
    def hidden_error(self, curves: Curves, grid: TipGrid) -> float:
        """Return the part of the head's relative error that refining the grid would not reveal."""

    def solve(self, curves: Curves, grid: TipGrid) -> tuple[Array, Array]:
        balance = self.free_motion(curves, grid)[0]
        return table_of(balance), unstack(balance.forces()[:, :-3])

    def free_motion(self, curves: Curves, grid: TipGrid) -> tuple[ForceBalance, Array]:
        """Return the free body's solution, and its stroke plus its rigid motion, (m, 2n + 3)."""
        points = curves.position(grid.nodes)
        rigid = _rigid_columns(curves, points)
        front = [stack(curves.velocity(_FRONT)), curves.spin(_FRONT)]
        stroke = np.hstack([stack(curves.velocity(grid.nodes)), *front])
        balance = reciprocal_for(partial(self.drag, curves, grid, points), rigid, stroke)
        return balance, stroke + (rigid @ balance.velocity[..., None])[..., 0]


#: A `DragModel` with a `drag` method, which gives the forces for any motion.
FilamentDrag = BareFilament | HeadedFilament


def resistance_matrix(
    drag_model: FilamentDrag, curves: Curves, grid: TipGrid, motions: Array
) -> Array:
    """Return the resistance matrix (m, 3 + k, 3 + k) for the rigid motions and k further ones.

    Entry (i, j) is the velocity of motion i dotted with the forces of motion j. `motions` is
    (m, 2n + 3, k), laid out as for `HeadedFilament`.
    Its last three rows are ignored if there is no head.
    """
    points = curves.position(grid.nodes)
    columns = np.concatenate([_rigid_columns(curves, points), motions], axis=2)
    columns = columns if isinstance(drag_model, HeadedFilament) else columns[:, :-3]
    return columns.swapaxes(1, 2) @ drag_model.drag(curves, grid, points, columns)


def _rigid_columns(curves: Curves, points: Array) -> Array:
    front = rigid_motions(curves.position(_FRONT))
    spin = np.broadcast_to([0.0, 0.0, 1.0], (len(curves), 1, 3))
    return np.concatenate([rigid_motions(points), front, spin], axis=1)


__getattr__ = old_names(Fluid="hydro.motion.snapshots.DragModel")
