"""A filament with a rigid head clamped to its front end, at u = 0.

Such a body's motion is a column: the nodes' velocities, stacked, and then the front end's velocity
and spin. Its forces are a column too, ending with the head's force and its torque about that end.
"""

from abc import abstractmethod
from functools import partial

import numpy as np

from quasi2d_cli.hydro.motion.closures import ForceBalance, reciprocal_with_drag
from quasi2d_cli.hydro.motion.snapshots import BareFilament, DragModel, table_of
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid
from quasi2d_cli.numerics.vectors import rigid_motions, stack, unstack

_FRONT = np.zeros(1)


class Headed(DragModel):
    @abstractmethod
    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        """The forces on the fluid for each column of velocities: (curves, 2n + 3, k)."""

    @abstractmethod
    def hidden_error(self, curves: Curves, grid: TipGrid) -> float:
        """The head's relative error that a finer grid would not show."""

    def solve(self, curves: Curves, grid: TipGrid) -> tuple[Array, Array]:
        balance = self.free_motion(curves, grid)[0]
        return table_of(balance), unstack(balance.forces()[:, :-3])

    def free_motion(self, curves: Curves, grid: TipGrid) -> tuple[ForceBalance, Array]:
        """The balance of the free body, and its whole motion (curves, 2n + 3)."""
        points = curves.position(grid.nodes)
        rigid = _rigid_columns(curves, points)
        front = [stack(curves.velocity(_FRONT)), curves.spin(_FRONT)]
        stroke = np.hstack([stack(curves.velocity(grid.nodes)), *front])
        balance = reciprocal_with_drag(partial(self.drag, curves, grid, points), rigid, stroke)
        return balance, stroke + (rigid @ balance.velocity[..., None])[..., 0]


#: A fluid that gives the forces for any motion.
Dragging = BareFilament | Headed


def resistance_matrix(drag_model: Dragging, curves: Curves, grid: TipGrid, motions: Array) -> Array:
    """The work of each motion on each one's forces: the rigid ones, and then these columns."""
    points = curves.position(grid.nodes)
    columns = np.concatenate([_rigid_columns(curves, points), motions], axis=2)
    columns = columns if isinstance(drag_model, Headed) else columns[:, :-3]
    return columns.swapaxes(1, 2) @ drag_model.drag(curves, grid, points, columns)


def _rigid_columns(curves: Curves, points: Array) -> Array:
    front = rigid_motions(curves.position(_FRONT))
    spin = np.broadcast_to([0.0, 0.0, 1.0], (len(curves), 1, 3))
    return np.concatenate([rigid_motions(points), front, spin], axis=1)
