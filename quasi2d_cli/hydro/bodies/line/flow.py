"""The flow of the forces at a filament's nodes."""

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.membranes.line_flow import line_flow
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid


def filament_flow(
    membrane: Membrane, curve: Curves, grid: TipGrid, forces: Array, targets: Array
) -> Array:
    """Return the complex velocity at targets of any shape, in the body frame.

    `curve` holds one curve, and `forces` (n,) are the complex forces at its nodes.
    """

    def line(tau: Array) -> tuple[Array, Array]:
        points = curve.position(grid.parameter(tau.ravel())).reshape(tau.shape)
        return points, grid.interpolate(forces, tau)

    edges = np.linspace(grid.tau[0] - 1, grid.tau[-1] + 1, 2 + grid.tau.size // 3)
    return line_flow(membrane.tensor, line, edges, targets.ravel()).reshape(targets.shape)
