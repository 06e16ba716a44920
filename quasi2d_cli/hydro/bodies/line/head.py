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
from quasi2d_cli.hydro.bodies.disk.plate import Plate, bulk_share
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

# A disk's flow comes from tables whose cost grows as the cube of the degree. They pay for a long
# recording's many snapshots at a low one. Beyond this, an ellipse's quadrature is the cheaper.
_MOST_TABULATED = 24


@dataclass(frozen=True, eq=False)
class _Stage:
    """The modes up to one degree, their own drag, and their answer's weight in the limit."""

    modes: Array
    drag: Array
    weight: float


@dataclass(frozen=True, eq=False)
class HeadModes:
    """`basis` has them all, and the `stages` index it."""

    basis: Basis
    stages: list[_Stage]


def _within(modes: DiskModes, degree: int) -> Array:
    """The face matters less than the rim, and mostly close to the rim. Trials set these bounds."""
    face = min(degree, 12 + degree // 2)
    near_rim = (modes.degree <= face) & (modes.radial <= 1 + 0.8 * sqrt(face))
    on_face = near_rim | ((modes.order <= 6) & (modes.degree <= degree + 1))
    return np.flatnonzero(np.where(modes.on_face, on_face, modes.order <= degree))


@lru_cache(maxsize=16)
def _head_modes(membrane: Membrane, head: Plate, efolds: int, degree: int) -> HeadModes:
    if head.semi_axes[0] == head.semi_axes[1]:
        head = Disk(head.reach)
    drawn = head if degree <= _MOST_TABULATED else Ellipse(*head.semi_axes)
    modes = DiskModes.up_to(degree, degree // 2 + 1)
    modes = modes[_within(modes, degree)]
    modes = modes[~modes.on_face | (bulk_share(head.scaled(membrane), modes) ** 2 > exp(-efolds))]
    degrees, weights = extrapolation(degree)
    subsets = [_within(modes, lower) for lower in degrees]
    owns = [head.own(head.scaled(membrane), efolds, modes[some]) for some in subsets]
    basis = Basis(drawn.nodes(modes, efolds, inf), owns[0].drag, owns[0].slipping, owns[0].error)
    return HeadModes(basis, list(map(_Stage, subsets, [own.drag for own in owns], weights)))


class HeadedCurves:
    """Curves with their heads. `centre`, `axis`, `velocity` and `spin` are the heads', (curves,).

    Neighbours may ask for `least_degree`. The degree ignores the grid's `tip_efolds`, which it has
    only for the filament's sake.
    """

    def __init__(
        self,
        membrane: Membrane,
        head: Plate,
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
        """The forces on the fluid for these velocities, (curves, 2n + 3, k) each.

        The nodes' stacked parts come first. Then come the head's x and y in the curves' frame, and
        its turning about its centre.
        """
        on_line, on_head = self.respond(columns[:, :-3], self.rigid @ columns[:, -3:])
        return np.concatenate([on_line, self.rigid.swapaxes(1, 2) @ on_head], axis=1)

    def flow(self, velocities: Array, targets: Array) -> Array:
        """Outside the head, for a single curve that moves with the velocities (2n + 3,)."""
        on_line, on_head = self.respond(
            velocities[None, :-3, None], self.rigid @ velocities[-3:, None]
        )
        return self.flow_of(np.append(on_line, on_head), targets)

    def flow_of(self, forces: Array, targets: Array) -> Array:
        """The same for the nodes' stacked forces, followed by the amounts of the head's modes."""
        on_line, on_head = np.split(forces, [2 * self.points.size])
        seen = (targets.ravel() - self.centre[0]) / self.axis[0]
        around = self.axis[0] * self.modes.basis.flow(self._membrane, on_head, seen)
        line = filament_flow(self._membrane, self._curves, self._grid, unstack(on_line), targets)
        return line + around.reshape(targets.shape)

    def respond(self, velocities: Array, work: Array) -> tuple[Array, Array]:
        """The nodes' forces and the head's modes, for the nodes' velocities and the modes' work."""
        own = single_layer(self._membrane, self._curves, self._grid, self.points) / (4 * np.pi)
        on_line, on_head = np.zeros(velocities.shape), np.zeros(work.shape)
        for stage in self.modes.stages:
            coupling, worked = self._coupling[..., stage.modes], work[:, stage.modes]
            line, head = _eliminate(own, coupling, stage.drag, velocities, worked)
            on_line += stage.weight * line
            on_head[:, stage.modes] += stage.weight * head
        return on_line, on_head

    @property
    def error(self) -> float:
        """What a refinement would not show, if it makes no allowance for `lag`."""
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
        seen = (self.points - self.centre[:, None]) / axis
        flows = self.modes.basis.nodes.flow(self._membrane, seen.ravel()).reshape(*seen.shape, -1)
        flows *= axis[..., None]
        return stack(flows, axis=1)


def _eliminate(
    own: Array, coupling: Array, drag: Array, velocities: Array, work: Array
) -> tuple[Array, Array]:
    """Solve for the filament's forces with the head's answer to them folded in."""
    answer = (coupling.reshape(-1, len(drag)) @ drag).reshape(coupling.shape)
    line = np.linalg.solve(own - answer @ coupling.swapaxes(1, 2), velocities - answer @ work)
    return line, drag @ work - answer.swapaxes(1, 2) @ line
