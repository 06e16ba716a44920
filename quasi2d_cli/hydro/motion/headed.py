"""A filament with a rigid head clamped to its front end, at u = 0.

Such a body's motion is a column: the nodes' velocities, stacked, and then the front end's velocity
and spin. Its forces are a column too, ending with the head's force and its torque about that end.
"""

from abc import abstractmethod

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.motion.closures import rigid_motions
from quasi2d_cli.hydro.motion.snapshots import BareFilament, Fluid
from quasi2d_cli.hydro.quadrature.tip_grid import TipGrid
from quasi2d_cli.hydro.strokes.curves import Curves

_FRONT = np.zeros(1)


class Headed(Fluid):
    @abstractmethod
    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array: ...


#: A fluid that gives the forces for any motion.
Dragging = BareFilament | Headed


def _rigid_columns(curves: Curves, points: Array) -> Array:
    front = rigid_motions(curves.position(_FRONT))
    spin = np.broadcast_to([0.0, 0.0, 1.0], (len(curves), 1, 3))
    return np.concatenate([rigid_motions(points), front, spin], axis=1)


def works(fluid: Dragging, curves: Curves, grid: TipGrid, motions: Array) -> Array:
    """The work of each motion on each one's forces: the rigid ones, and then these columns."""
    points = curves.position(grid.nodes)
    columns = np.concatenate([_rigid_columns(curves, points), motions], axis=2)
    columns = columns if isinstance(fluid, Headed) else columns[:, :-3]
    return columns.swapaxes(1, 2) @ fluid.drag(curves, grid, points, columns)
