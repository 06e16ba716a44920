"""Lines and rods as bodies. A line's modes are the forces at its nodes."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from math import exp, pi

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, Body, Clearance, Nodes, alone
from quasi2d_cli.hydro.bodies.line.single_layer import (
    filament_flow,
    screening_shortfall,
    single_layer,
)
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.strokes.curves import ROD, Curves, SeriesCurves, WarpedCurves
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import STRAIGHT_DENSITY, TIP_NODES_PER_EFOLD, tip_grid
from quasi2d_cli.numerics.quadrature.warp import Warp
from quasi2d_cli.numerics.refinement import MOST_EFOLDS
from quasi2d_cli.numerics.vectors import stack, unstack

# The clearance is sampled at these fractions of the length, as well as at its narrowest points.
_SAMPLES = np.linspace(0, 1, 129)

# This limit keeps a solve to seconds. A gap that needs more nodes gives the basis an `error`.
_MOST_NODES_PER_EFOLD = 60

# When that limit applies, errors in trials stay within this many e-folds of the prediction.
_MARGIN_EFOLDS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class LineBasis(Basis):
    """A line's basis. `total_flow` returns the flow, given the amplitudes and the targets."""

    total_flow: Callable[[Array, Array], Array]

    def flow(self, membrane: Membrane, forces: Array, targets: Array) -> Array:
        return self.total_flow(forces, targets)


@dataclass(frozen=True)
class Line(Body):
    """An open curve of no width, with its centroid at the origin."""

    has_even_nodes = True

    length: float

    @property
    @abstractmethod
    def curve(self) -> SeriesCurves:
        """Its shape and velocity, in units of its length."""

    @abstractmethod
    def density(self, efolds: int) -> float:
        """Return the number of nodes along the line that its shape alone needs."""

    @abstractmethod
    def nearest_s(self, points: Array) -> Array:
        """Return the fractions of the length at which the line is nearest to these points."""

    def edge(self, u: Array) -> Array:
        return self.along(u)

    def along(self, s: Array) -> Array:
        """Return the complex points at the fractions s of the length."""
        return self.length * self.curve.position(s.ravel()).reshape(s.shape)

    def distance(self, points: Array) -> Array:
        return np.abs(points - self.along(self.nearest_s(points)))

    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        efolds = self.efolds_at_tips(membrane, efolds)
        return _basis(self, membrane, efolds, *self.spacing(efolds, clearance))

    def efolds_at_tips(self, membrane: Membrane, efolds: int) -> int:
        """Return the e-folds that the grid needs at the tips for an error of exp(−efolds)."""
        return min(efolds + screening_shortfall(membrane, self.length), max(efolds, MOST_EFOLDS))

    def unknowns(self, efolds: int, clearance: Clearance = alone) -> float:
        return 2 * (self.spacing(efolds, clearance)[0].count + TIP_NODES_PER_EFOLD * efolds)

    def spacing(self, efolds: int, clearance: Clearance) -> tuple[Warp, float]:
        """Return the distribution of the nodes, and the error if there are too few for the gaps.

        At a distance d, nodes that are h apart act as a smooth line to within exp(−2πd/h).
        """
        s = np.append(_SAMPLES, self.nearest_s(clearance.narrows))
        scale = clearance(self.along(s)) / self.length
        base, strength = self.density(efolds), (efolds + clearance.extra) / (2 * pi)
        warp = Warp.resolving(base, strength, s, scale)
        most = max(_MOST_NODES_PER_EFOLD * efolds, 2 * base)
        if warp.count <= most:
            return warp, 0.0
        fewer = replace(warp, base=min(warp.base, most))
        return fewer, min(
            1, exp(_MARGIN_EFOLDS + clearance.extra - 2 * pi * (fewer.density(s) * scale).min())
        )


@dataclass(frozen=True)
class Rod(Line):
    """A straight, rigid line along x."""

    @property
    def reach(self) -> float:
        return self.length / 2

    @property
    def curve(self) -> SeriesCurves:
        return ROD

    def density(self, efolds: int) -> float:
        return STRAIGHT_DENSITY * efolds

    def nearest_s(self, points: Array) -> Array:
        return np.clip(points.real / self.length + 0.5, 0, 1)

    def along(self, s: Array) -> Array:
        return self.length * (s - 0.5 + 0j)


class LineMesh:
    """A line's nodes, in units of its length: its `curve`, their `grid` and `points` (1, n)."""

    def __init__(self, line: Line, efolds: int, warp: Warp) -> None:
        self.curve: Curves = WarpedCurves(line.curve, warp) if warp.foci else line.curve
        self.grid = tip_grid(efolds, warp.count)
        self.points = self.curve.position(self.grid.nodes)

    def forces(self, membrane: Membrane, velocities: Array) -> Array:
        """Return the nodes' forces on the membrane for columns of their velocities, (2n, k)."""
        matrix = single_layer(membrane, self.curve, self.grid, self.points)[0]
        return 4 * pi * np.linalg.solve(matrix, velocities)


@lru_cache(maxsize=32)
def _basis(line: Line, membrane: Membrane, efolds: int, warp: Warp, error: float) -> LineBasis:
    mesh, scaled = LineMesh(line, efolds, warp), membrane.resized(membrane.size * line.length)
    curve, grid = mesh.curve, mesh.grid

    def flow(forces: Array, targets: Array) -> Array:
        return filament_flow(scaled, curve, grid, unstack(forces), targets / line.length)

    slip = stack(line.length * curve.velocity(grid.nodes)[0])
    nodes = Nodes(line.length * mesh.points[0])
    return LineBasis(nodes, mesh.forces(scaled, np.eye(slip.size)), slip, error, total_flow=flow)
