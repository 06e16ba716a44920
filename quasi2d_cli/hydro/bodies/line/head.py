"""A filament that is clamped to a rigid head.

The filament starts at the end of the head's first axis, along that axis. Every answer is
extrapolated from three degrees of the head's modes, for the reason that head_degree.py gives.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import exp, inf, sqrt

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, with_bulk
from quasi2d_cli.hydro.bodies.disk.body import Disk
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes
from quasi2d_cli.hydro.bodies.disk.plate import EllipticalBody, bulk_share
from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse
from quasi2d_cli.hydro.bodies.line.flow import filament_flow
from quasi2d_cli.hydro.bodies.line.head_degree import (
    MOST_DEGREE,
    degree_error,
    extrapolation,
    head_degree,
    missed_flow,
)
from quasi2d_cli.hydro.bodies.line.single_layer import single_layer
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.hydro.strokes.head_contact import head_frame
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid
from quasi2d_cli.numerics.vectors import stack, unstack

_START = np.zeros(1)

# A disk's flow comes from tables whose cost grows as the cube of the degree. Up to this degree,
# they pay off over a long recording's many snapshots. Beyond it, an ellipse's quadrature is
# cheaper.
_MOST_TABULATED = 24


@dataclass(frozen=True, eq=False)
class _Truncation:
    """The indices of the modes up to one degree, their drag, and their Richardson weight."""

    modes: Array
    drag: Array
    weight: float


@dataclass(frozen=True, eq=False)
class HeadModes:
    """A `basis` with all of a head's modes, and its `truncations` at three degrees."""

    basis: Basis
    truncations: list[_Truncation]


def _up_to_degree(modes: DiskModes, degree: int) -> Array:
    """Return the indices of the modes that a head of this degree keeps.

    The face matters less than the rim, and mostly close to the rim. Trials set these bounds.
    """
    face = min(degree, 12 + degree // 2)
    near_rim = (modes.degree <= face) & (modes.radial <= 1 + 0.8 * sqrt(face))
    on_face = near_rim | ((modes.order <= 6) & (modes.degree <= degree + 1))
    return np.flatnonzero(np.where(modes.on_face, on_face, modes.order <= degree))


@lru_cache(maxsize=16)
def _head_modes(membrane: Membrane, head: EllipticalBody, efolds: int, degree: int) -> HeadModes:
    if head.semi_axes[0] == head.semi_axes[1]:
        head = Disk(head.reach)
    shape = head if degree <= _MOST_TABULATED else Ellipse(*head.semi_axes)
    modes = DiskModes.up_to(degree, degree // 2 + 1)
    modes = modes[_up_to_degree(modes, degree)]
    scaled = head.scaled(membrane)
    modes = modes[~modes.on_face | (bulk_share(scaled, modes) ** 2 > exp(-efolds))]
    degrees, weights = extrapolation(degree)
    subsets = [_up_to_degree(modes, lower) for lower in degrees]
    solved = [head.self_resistance(scaled, efolds, modes[some]) for some in subsets]
    basis = Basis(shape.nodes(modes, efolds, inf), *solved[0])
    return HeadModes(basis, list(map(_Truncation, subsets, [one.drag for one in solved], weights)))


class HeadedCurves:
    """Curves of length 1 with their heads.

    The attributes `centre`, `axis`, `velocity` and `spin` describe the heads, and are (curves,).
    `least_degree` is the degree that any neighbours need. `tip_efolds` are those of the grid's
    e-folds that only the filament's tips need, so they do not raise the head's degree.
    """

    def __init__(
        self,
        membrane: Membrane,
        head: EllipticalBody,
        curves: Curves,
        grid: TipGrid,
        least_degree: int = 0,
        tip_efolds: int = 0,
    ) -> None:
        wanted = max(head_degree(membrane, head, grid.efolds - tip_efolds), least_degree)
        self._head, self._least_degree, self._wanted = head, least_degree, wanted
        self._membrane, self._curves, self._grid = with_bulk(membrane, 1), curves, grid
        self.modes = _head_modes(self._membrane, head, grid.efolds, min(wanted, MOST_DEGREE))
        self.centre, self.axis = (part[:, 0] for part in head_frame(curves, head.semi_axes[0]))
        self.spin = curves.spin(_START)[:, 0]
        arm = head.semi_axes[0] * self.axis
        self.velocity = curves.velocity(_START)[:, 0] - 1j * self.spin * arm
        self.points = curves.position(grid.nodes)

    def drag(self, columns: Array) -> Array:
        """Return the forces on the fluid for these velocities. Both are (curves, 2n + 3, k).

        The nodes' stacked parts come first. Then come the head's x and y in the curves' frame, and
        its rotation about its centre.
        """
        on_line, on_head = self.solve_forces(columns[:, :-3], self.rigid @ columns[:, -3:])
        return np.concatenate([on_line, self.rigid.swapaxes(1, 2) @ on_head], axis=1)

    def flow(self, velocities: Array, targets: Array) -> Array:
        """Return the flow outside the head, for one curve with the velocities (2n + 3,)."""
        on_line, on_head = self.solve_forces(
            velocities[None, :-3, None], self.rigid @ velocities[-3:, None]
        )
        return self.flow_of(np.append(on_line, on_head), targets)

    def flow_of(self, forces: Array, targets: Array) -> Array:
        """Return that flow, given the nodes' stacked forces and then the head's mode amplitudes."""
        on_line, on_head = np.split(forces, [2 * self.points.size])
        local = (targets.ravel() - self.centre[0]) / self.axis[0]
        around = self.axis[0] * self.modes.basis.flow(self._membrane, on_head, local)
        line = filament_flow(self._membrane, self._curves, self._grid, unstack(on_line), targets)
        return line + around.reshape(targets.shape)

    def solve_forces(self, velocities: Array, work: Array) -> tuple[Array, Array]:
        """Return the nodes' forces and the head's amplitudes, extrapolated in the degree.

        `velocities` (curves, 2n, k) are the nodes', and `work` (curves, m, k) is the work of the
        head's motion on its modes.
        """
        matrix = single_layer(self._membrane, self._curves, self._grid, self.points) / (4 * np.pi)
        on_line, on_head = np.zeros(velocities.shape), np.zeros(work.shape)
        for truncation in self.modes.truncations:
            coupling, worked = self._coupling[..., truncation.modes], work[:, truncation.modes]
            line, head = _eliminate(matrix, coupling, truncation.drag, velocities, worked)
            on_line += truncation.weight * line
            on_head[:, truncation.modes] += truncation.weight * head
        return on_line, on_head

    @property
    def error(self) -> float:
        """The error that a refinement would not show, if it makes no allowance for `lag`."""
        left = degree_error(self._membrane, self._head, self._wanted)
        return self.modes.basis.error + left + missed_flow(self._least_degree, self._grid.efolds)

    @cached_property
    def rigid(self) -> Array:
        """The modes' work (curves, m, 3) when a head moves along x and y, or turns."""
        along, across, turning = self.modes.basis.rigid.T
        moving = self.axis[:, None] * (along + 1j * across)
        return np.stack([moving.real, moving.imag, np.broadcast_to(turning, moving.shape)], axis=2)

    @cached_property
    def _coupling(self) -> Array:
        """The modes' stacked velocities at the nodes, (curves, 2n, m)."""
        axis = self.axis[:, None]
        local = (self.points - self.centre[:, None]) / axis
        flows = self.modes.basis.nodes.flow(self._membrane, local.ravel()).reshape(*local.shape, -1)
        flows *= axis[..., None]
        return stack(flows, axis=1)


def _eliminate(
    matrix: Array, coupling: Array, drag: Array, velocities: Array, work: Array
) -> tuple[Array, Array]:
    """Solve for the forces on the filament and the head, by eliminating the head's modes."""
    reaction = (coupling.reshape(-1, len(drag)) @ drag).reshape(coupling.shape)
    line = np.linalg.solve(
        matrix - reaction @ coupling.swapaxes(1, 2), velocities - reaction @ work
    )
    return line, drag @ work - reaction.swapaxes(1, 2) @ line
