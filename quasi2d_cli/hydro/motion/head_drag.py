"""The two drag models for a filament with a head: full hydrodynamics, and local drag.

Importing this module imports SciPy, so import it only when there is a head.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse
from quasi2d_cli.hydro.bodies.line.head import (
    HeadedCurves,
    can_resolve,
    error_over_change,
    head_degree,
)
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements, HeadedFilament, LocalDrag
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.hydro.strokes.head_contact import head_frame
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid, tip_grid

# The limit on snapshots × nodes × the head's degree in one batch. At the default tolerance that is
# about 16 snapshots, which can share the head's quadrature without making it much finer.
_BATCH = 4e4
# This gives a head's flow to about 1e-4 of its speed. A finer resolution takes minutes.
_FLOW_EFOLDS = 16


@dataclass(frozen=True)
class HeadInMembrane(HeadedFilament):
    """A head and a filament that interact through the membrane's flow.

    Attributes:
        bare: The drag model of the filament alone.
        head: The head's shape, with its first axis along the filament.
        tip_efolds: The filament's shortfall. Its grid is that many e-folds finer than the head
            needs to be.
    """

    bare: BoundaryElements
    head: Ellipse
    tip_efolds: int

    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        to_centre = _to_centre(curves, self.head)
        velocities = np.concatenate([velocities[:, :-3], to_centre @ velocities[:, -3:]], axis=1)
        degree = head_degree(self.bare.membrane, self.head, grid.efolds - self.tip_efolds)
        batches = blocks(len(curves), grid.tau.size * degree, _BATCH)
        forces = np.vstack(
            [self._system(curves[rows], grid).drag(velocities[rows]) for rows in batches]
        )
        forces[:, -3:] = to_centre.swapaxes(1, 2) @ forces[:, -3:]
        return forces

    def flow(self, curve: Curves, grid: TipGrid) -> Callable[[Array], Array]:
        grid = tip_grid(min(grid.efolds, _FLOW_EFOLDS), grid.density)
        body, (motion,) = self._system(curve, grid), self.free_motion(curve, grid)[1]
        motion[-3:] = x, y, spin = _to_centre(curve, self.head)[0] @ motion[-3:]

        def flow_at(targets: Array) -> Array:
            flow = x + 1j * y + 1j * spin * (targets - body.centre[0])
            outside = self.head.distance((targets - body.centre[0]) / body.axis[0]) > 0
            flow[outside] = body.flow(motion, targets[outside])
            return flow

        return flow_at

    def shortfall(self, length: float) -> int:
        return self.bare.shortfall(length)

    def can_resolve(self, efolds: int) -> bool:
        return can_resolve(self.bare.membrane, self.head, efolds - self.tip_efolds)

    def error_factor(self, efolds: int) -> float:
        return error_over_change(self.bare.membrane, self.head, efolds - self.tip_efolds)

    def hidden_error(self, curves: Curves, grid: TipGrid) -> float:
        return self._system(curves, grid).modes.basis.error

    def _system(self, curves: Curves, grid: TipGrid) -> HeadedCurves:
        return HeadedCurves(self.bare.membrane, self.head, curves, grid, tip_efolds=self.tip_efolds)


@dataclass(frozen=True)
class HeadUnderLocalDrag(HeadedFilament):
    """A filament under local drag, whose head has the drag that it would have alone."""

    bare: LocalDrag
    head: Ellipse
    membrane: Membrane

    def drag(self, curves: Curves, grid: TipGrid, points: Array, velocities: Array) -> Array:
        axis = head_frame(curves, self.head.a)[1][:, 0]
        rotation = np.zeros((len(curves), 3, 3))
        rotation[:, 0, 0] = rotation[:, 1, 1] = axis.real
        rotation[:, 0, 1], rotation[:, 1, 0], rotation[:, 2, 2] = axis.imag, -axis.imag, 1
        to_head = rotation @ _to_centre(curves, self.head)
        resistance = _isolated_resistance(self.head, self.membrane, grid.efolds)[0]
        on_head = to_head.swapaxes(1, 2) @ resistance @ to_head @ velocities[:, -3:]
        on_nodes = self.bare.drag(curves, grid, points, velocities[:, :-3])
        return np.concatenate([on_nodes, on_head], axis=1)

    def hidden_error(self, curves: Curves, grid: TipGrid) -> float:
        return _isolated_resistance(self.head, self.membrane, grid.efolds)[1]


def with_head(
    bare: BoundaryElements | LocalDrag, membrane: Membrane, length: float, a: float, b: float
) -> HeadedFilament:
    """Return the drag model `bare` with an elliptical head added.

    The filament's `length`, and the head's semi-axes a along the filament and b across it, are in
    the stroke's unit of length.
    """
    if isinstance(bare, LocalDrag):
        return HeadUnderLocalDrag(bare, Ellipse(a, b), membrane)
    return HeadInMembrane(bare, Ellipse(a, b), bare.shortfall(length))


@lru_cache(maxsize=16)
def _isolated_resistance(head: Ellipse, membrane: Membrane, efolds: int) -> tuple[Array, float]:
    """Return the resistance matrix (3, 3) of the head alone, and its relative error."""
    basis = head.basis(membrane, efolds)
    return basis.resistance, basis.error


def _to_centre(curves: Curves, head: Ellipse) -> Array:
    """Return the matrices (m, 3, 3) from the front end's velocity and spin to the head centre's."""
    arm = -head.a * head_frame(curves, head.a)[1][:, 0]
    matrix = np.tile(np.eye(3), (len(curves), 1, 1))
    matrix[:, 0, 2], matrix[:, 1, 2] = -arm.imag, arm.real
    return matrix
