"""What a corner along a filament adds to the error of its swim.

A corner's error falls only as a power of the nodes, and swings with its place between two of them.
So two grids may agree by chance. Grids that are slightly denser show the size of that swing.
"""

from functools import partial

import numpy as np

from quasi2d_cli.hydro.motion.periodic_swim import Swim, measures, periodic_motion, relative_error
from quasi2d_cli.hydro.motion.snapshots import DragModel, snapshot_table
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import tip_grid

# Nodes to add. Wherever the corner is, one of these moves it by a good part of a spacing.
_ADDED = (1, 2, 5, 13)
# As in a refinement, a few snapshots serve to compare grids.
_SNAPSHOTS = 8


def corner_error(drag_model: DragModel, stroke: Stroke, converged: Swim) -> float:
    """Relative, like the swim's own error."""

    def measured(added: int) -> Array:
        grid = tip_grid(converged.efolds, stroke.grid(converged.efolds).density + added)
        solve = partial(snapshot_table, drag_model, grid=grid)
        return measures(stroke, periodic_motion(solve, stroke, _SNAPSHOTS))

    swing = np.ptp([measured(added) for added in (0, *_ADDED)], axis=0)
    return relative_error(swing, measures(stroke, converged.motion), converged.motion)
