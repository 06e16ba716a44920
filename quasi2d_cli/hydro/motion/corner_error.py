"""The error that a corner in a filament's shape adds to its converged motion."""

from functools import partial

import numpy as np

from quasi2d_cli.hydro.motion.periodic_swim import Swim, measures, periodic_motion, relative_error
from quasi2d_cli.hydro.motion.snapshots import DragModel, snapshot_table
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import tip_grid

# The increases in a grid's density that show a corner's error. Wherever the corner is, one of them
# shifts it by a good part of a node spacing.
_EXTRA_DENSITIES = (1, 2, 5, 13)
# The number of snapshots at which those grids are compared.
_CORNER_SNAPSHOTS = 8


def corner_error(drag_model: DragModel, stroke: Stroke, converged: Swim) -> float:
    """Return the relative error that a corner in the filament's shape adds to `converged.error`.

    A corner's error falls only as a power of the number of nodes, and oscillates with the corner's
    position between two nodes. So two grids may agree by chance. The spread of the results over
    slightly denser grids measures that oscillation.
    """

    def measured(added: int) -> Array:
        grid = tip_grid(converged.efolds, stroke.grid(converged.efolds).density + added)
        solve = partial(snapshot_table, drag_model, grid=grid)
        return measures(stroke, periodic_motion(solve, stroke, _CORNER_SNAPSHOTS))

    swing = np.ptp([measured(added) for added in (0, *_EXTRA_DENSITIES)], axis=0)
    return relative_error(swing, measures(stroke, converged.motion), converged.motion)
