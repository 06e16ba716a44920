"""Rods and beating filaments among neighbours. A line's modes are the forces at its nodes."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from math import exp, pi

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, Body, Clearance, Nodes, alone
from quasi2d_cli.hydro.bodies.line.flow import filament_flow
from quasi2d_cli.hydro.bodies.line.single_layer import screening_shortfall, single_layer
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.strokes.curves import ROD, Curves, SeriesCurves
from quasi2d_cli.hydro.strokes.warped import WarpedCurves
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import (
    STRAIGHT_DENSITY,
    TIP_NODES_PER_EFOLD,
    tip_grid,
)
from quasi2d_cli.numerics.quadrature.warp import Warp
from quasi2d_cli.numerics.refinement import MOST_EFOLDS
from quasi2d_cli.numerics.vectors import stack, unstack

# Where the clearance is sampled, besides its narrows, and where a search for a foot begins.
_SAMPLES = np.linspace(0, 1, 129)

# Gaps that ask for more nodes get an `error` instead. This many keep a solve to seconds.
_MOST_NODES_AN_EFOLD = 60

# When that limit binds, trials stay within e³ of what the nodes promise.
_MISS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class LineBasis(Basis):
    """`total_flow` takes the amounts of the modes and the targets."""

    total_flow: Callable[[Array, Array], Array]

    def flow(self, membrane: Membrane, forces: Array, targets: Array) -> Array:
        return self.total_flow(forces, targets)


@dataclass(frozen=True)
class Line(Body):
    """A curve about its centroid."""

    has_even_nodes = True

    length: float

    @property
    @abstractmethod
    def curve(self) -> SeriesCurves:
        """Its shape and stroke, over its length."""

    @abstractmethod
    def density(self, efolds: int) -> float:
        """The nodes along it that its own shape needs."""

    @abstractmethod
    def feet(self, points: Array) -> Array:
        """The arclengths, as fractions, that are nearest to these points."""

    def edge(self, u: Array) -> Array:
        return self.along(u)

    def along(self, s: Array) -> Array:
        return self.length * self.curve.position(s.ravel()).reshape(s.shape)

    def distance(self, points: Array) -> Array:
        return np.abs(points - self.along(self.feet(points)))

    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        efolds = self.efolds_in(membrane, efolds)
        return _basis(self, membrane, efolds, *self.spacing(efolds, clearance))

    def efolds_in(self, membrane: Membrane, efolds: int) -> int:
        """What its tips need for this aim."""
        return min(efolds + screening_shortfall(membrane, self.length), max(efolds, MOST_EFOLDS))

    def unknowns(self, efolds: int, clearance: Clearance = alone) -> float:
        return 2 * (self.spacing(efolds, clearance)[0].count + TIP_NODES_PER_EFOLD * efolds)

    def spacing(self, efolds: int, clearance: Clearance) -> tuple[Warp, float]:
        """The nodes, and the error if they fall short.

        Nodes h apart pass for a smooth line at a distance d to within exp(−2πd/h).
        """
        s = np.append(_SAMPLES, self.feet(clearance.narrows))
        scale = clearance(self.along(s)) / self.length
        base, strength = self.density(efolds), (efolds + clearance.extra) / (2 * pi)
        warp = Warp.resolving(base, strength, s, scale)
        most = max(_MOST_NODES_AN_EFOLD * efolds, 2 * base)
        if warp.count <= most:
            return warp, 0.0
        fewer = replace(warp, base=min(warp.base, most))
        return fewer, min(
            1, exp(_MISS + clearance.extra - 2 * pi * (fewer.density(s) * scale).min())
        )


@dataclass(frozen=True)
class Rod(Line):
    """Straight and rigid, along x."""

    @property
    def reach(self) -> float:
        return self.length / 2

    @property
    def curve(self) -> SeriesCurves:
        return ROD

    def density(self, efolds: int) -> float:
        return STRAIGHT_DENSITY * efolds

    def feet(self, points: Array) -> Array:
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
