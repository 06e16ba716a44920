"""The instantaneous swimming problem on open curves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from quasi2d_cli.hydro.bodies.line.flow import filament_flow
from quasi2d_cli.hydro.bodies.line.single_layer import packed_single_layer, screening_shortfall
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.closures import Closure, ForceBalance, reciprocal_with_drag
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics import dense
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid
from quasi2d_cli.numerics.vectors import rigid_motions, stack, unstack

#: The rows of a table of snapshots, all in the body frame. DRAG is R_xx.
VELOCITY_X, VELOCITY_Y, SPIN, POWER, DRAG = range(5)

#: From curves to their table of snapshots. The default method and the paper's are both one.
Solver = Callable[[Curves], Array]

# Matrix entries assembled at once: 8 MB, which stays in the last-level cache.
_BATCH = 1e6


class DragModel(ABC):
    """What resists a filament's stroke, with anything that is fixed to the filament."""

    #: Whether the filament may be turned end for end, which lets a symmetric stroke skip snapshots.
    ends_alike = False

    @abstractmethod
    def solve(self, curves: Curves, grid: TipGrid) -> tuple[Array, Array]:
        """The table of snapshots (5, curves), and each node's complex force on the fluid.

        The forces are (curves, n). Any other part is resolved to `grid.efolds`.
        """

    def table(self, curves: Curves, grid: TipGrid) -> Array:
        """The table alone, which a fluid may find for less."""
        return self.solve(curves, grid)[0]

    def flow(self, curve: Curves, grid: TipGrid) -> Callable[[Array], Array]:
        """For one free curve, from points of the body frame to the flow there."""
        raise NotImplementedError("this fluid has no flow field")

    def shortfall(self, length: float) -> int:
        """The e-folds by which a grid is known to miss its aim, on a filament this long."""
        return 0

    def lag(self, efolds: int) -> float:
        """The factor by which the error may exceed a refinement's last change."""
        return 1.0

    def can_resolve(self, efolds: int) -> bool:
        """Whether what is fixed to the filament can be resolved so finely."""
        return True


class BareFilament(DragModel):
    """A fluid that acts on the nodes alone."""

    ends_alike = True

    @abstractmethod
    def balance(self, curves: Curves, grid: TipGrid, points: Array, slip: Array) -> ForceBalance:
        """Given the curves' points and stacked stroke at the nodes."""

    @abstractmethod
    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        """The nodes' forces on the fluid for each column of their velocities: (curves, 2n, k)."""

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
    """Resistive-force theory: drag per length `along` the tangent, and `ratio` times it across."""

    ratio: float
    along: float = 1.0

    def balance(self, curves: Curves, grid: TipGrid, points: Array, slip: Array) -> ForceBalance:
        return reciprocal_with_drag(
            partial(self.drag, curves, grid, points), rigid_motions(points), slip
        )

    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        tangent = curves.tangent(grid.nodes)[..., None]
        weight = self.along * grid.node_rate[:, None] / np.abs(tangent)
        local = unstack(velocities, axis=1) * tangent.conj()
        force = weight * tangent * (local.real + 1j * self.ratio * local.imag)
        return stack(force, axis=1)


def table_of(balance: ForceBalance) -> Array:
    """The table of snapshots, (5, curves)."""
    return np.array([*balance.velocity.T, balance.power, balance.resistance[:, 0, 0]])


def snapshot_table(drag_model: DragModel, curves: Curves, grid: TipGrid) -> Array:
    """`fluid.table` for any number of curves."""
    return np.concatenate(
        [drag_model.table(batch, grid) for batch in _batches(curves, grid)], axis=1
    )


def solve_snapshots(drag_model: DragModel, curves: Curves, grid: TipGrid) -> tuple[Array, Array]:
    """`fluid.solve` for any number of curves."""
    tables, forces = zip(
        *(drag_model.solve(batch, grid) for batch in _batches(curves, grid)), strict=True
    )
    return np.hstack(tables), np.vstack(forces)


def _batches(curves: Curves, grid: TipGrid) -> Iterator[Curves]:
    return (curves[rows] for rows in blocks(len(curves), 4 * grid.tau.size**2, _BATCH))


__getattr__ = old_names(Fluid="hydro.motion.snapshots.DragModel")
