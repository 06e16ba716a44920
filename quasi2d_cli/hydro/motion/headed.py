"""The base class for the drag on a filament with a head, and the resistance to any motions."""

from abc import abstractmethod
from functools import partial

import numpy as np

from quasi2d_cli.hydro.motion.closures import ForceBalance, reciprocal_for
from quasi2d_cli.hydro.motion.snapshots import BareFilament, DragModel, table_of
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid
from quasi2d_cli.numerics.vectors import rigid_motions, stack, unstack

_FRONT = np.zeros(1)


class Headed(DragModel):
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
Dragging = BareFilament | Headed


def resistance_matrix(drag_model: Dragging, curves: Curves, grid: TipGrid, motions: Array) -> Array:
    """Return the resistance matrix (m, 3 + k, 3 + k) for the rigid motions and k further ones.

    Entry (i, j) is the velocity of motion i dotted with the forces of motion j. `motions` is
    (m, 2n + 3, k), laid out as for `Headed`. Its last three rows are ignored if there is no head.
    """
    points = curves.position(grid.nodes)
    columns = np.concatenate([_rigid_columns(curves, points), motions], axis=2)
    columns = columns if isinstance(drag_model, Headed) else columns[:, :-3]
    return columns.swapaxes(1, 2) @ drag_model.drag(curves, grid, points, columns)


def _rigid_columns(curves: Curves, points: Array) -> Array:
    front = rigid_motions(curves.position(_FRONT))
    spin = np.broadcast_to([0.0, 0.0, 1.0], (len(curves), 1, 3))
    return np.concatenate([rigid_motions(points), front, spin], axis=1)
