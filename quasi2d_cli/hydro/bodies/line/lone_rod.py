"""The drag of a lone `Rod` of length 1.

It is solved on the same nodes as a rod in a scene, but only for its three rigid motions.
"""

from functools import cache

from quasi2d_cli.hydro.bodies.line.body import LineMesh, Rod
from quasi2d_cli.hydro.bodies.line.single_layer import screening_shortfall
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid
from quasi2d_cli.numerics.quadrature.warp import Warp
from quasi2d_cli.numerics.refinement import refine
from quasi2d_cli.numerics.vectors import rigid_motions


@cache
def _mesh(efolds: int) -> LineMesh:
    rod = Rod(1.0)
    return LineMesh(rod, efolds, Warp(rod.density(efolds)))


def rod_grid(efolds: int) -> TipGrid:
    """Return the nodes that `rod_drag` uses."""
    return _mesh(efolds).grid


def rod_drag(membrane: Membrane, efolds: int) -> Array:
    """Return the drags along the rod, across it, and in rotation about its middle.

    The membrane is in units of the length L. The drags are in units of η_m, η_m and η_m L².
    """
    mesh = _mesh(efolds)
    motions = rigid_motions(mesh.points[0])
    return (motions * mesh.forces(membrane, motions)).sum(axis=0)


def converge_rod(membrane: Membrane, tolerance: float) -> tuple[Array, float, int]:
    """Return `rod_drag` to this relative tolerance, its relative error, and the e-folds used."""
    shortfall = screening_shortfall(membrane, 1.0)
    refined = refine(lambda efolds, _: rod_drag(membrane, efolds), tolerance, shortfall=shortfall)
    return refined.value, refined.error, refined.resolution
