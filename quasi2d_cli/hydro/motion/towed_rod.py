"""A straight filament of length 1, towed."""

from quasi2d_cli.hydro.bodies.line.single_layer import screening_shortfall
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.closures import reciprocal
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements
from quasi2d_cli.hydro.strokes.curves import ROD
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import STRAIGHT_DENSITY, TipGrid, tip_grid
from quasi2d_cli.numerics.refinement import refine
from quasi2d_cli.numerics.vectors import stack


def rod_grid(efolds: int) -> TipGrid:
    return tip_grid(efolds, STRAIGHT_DENSITY * efolds)


def rod_drag(membrane: Membrane, efolds: int) -> Array:
    """Along it, across it, and turning about its middle."""
    grid = rod_grid(efolds)
    points = ROD.position(grid.nodes)
    towed = BoundaryElements(membrane, reciprocal).balance(ROD, grid, points, stack(0 * points))
    return towed.resistance[0].diagonal()


def converge_rod(membrane: Membrane, tolerance: float) -> tuple[Array, float, int]:
    """`rod_drag` to the tolerance, its relative error, and the e-folds used."""
    shortfall = screening_shortfall(membrane, 1.0)
    refined = refine(lambda efolds, _: rod_drag(membrane, efolds), tolerance, shortfall=shortfall)
    return refined.value, refined.error, refined.resolution
