"""A filament that is clamped to a rigid head.

The filament starts at the end of the head's first axis, along that axis. The pressure differs
across it, so the force on the head's rim jumps there, and modes up to a degree N leave an error in
N⁻². Richardson's step from N/2 removes it.

That holds once N is past the rim's boundary layer, which reaches up to the degree at which the
bulk's friction equals the membrane's own. Before that, the error falls as 1/N between deep fluids.
By a close wall it hardly falls: the membrane leaks through the junction, which is open by 1/N, and
a flow against friction through such a gap goes as the reciprocal of its logarithm.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, exp, inf, log2, sqrt

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.body import Basis, with_bulk
from quasi2d_cli.hydro.bodies.disk_modes import Modes
from quasi2d_cli.hydro.bodies.ellipse import Ellipse
from quasi2d_cli.hydro.bodies.filament_flow import filament_flow
from quasi2d_cli.hydro.bodies.plates import Plate, bulk_share
from quasi2d_cli.hydro.bodies.round import Disk
from quasi2d_cli.hydro.bodies.single_layer import single_layer
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.quadrature.tip_grid import TipGrid
from quasi2d_cli.hydro.refinement import richardson
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.hydro.strokes.head_contact import head_frame
from quasi2d_cli.hydro.vectors import stack, unstack

_START = np.zeros(1)

# The degree at 15 e-folds, and the e-folds that raise it e-fold. On heads of a tenth of the length
# this gives 3e-7, and each step of refinement cuts the error fourfold or more.
_DEGREE_AT_15, _EFOLDS_TO_GROW = 24, 8

# A disk's flow comes from tables whose cost grows as the cube of the degree. They pay for a long
# recording's many snapshots at a low one. Beyond this, an ellipse's quadrature is the cheaper.
_MOST_TABULATED = 24

# At this degree a head's modes take ten seconds to make.
MOST_DEGREE = 256

# A boundary layer beyond this degree adds no modes, so that three resolutions fit in the limit.
_THICKEST_LAYER = 500

# The bounds below come from snapshots at degrees from 8 to 128, and to 256 for two, with heads of
# 0.01 to 1 lengths, up to 1e4 Saffman lengths in deep fluids and 1e5 screening lengths by walls.
# The error of a layer that is not resolved, at the highest degree; and that for each doubling of
# the degree through which the junction still leaks.
_CAPPED_ERROR, _LEAK_ERROR = 1e-3, 0.02
# The same two, over the change in one step of refinement.
_LAYER_STEPS, _LEAK_STEPS = 1.5, 2.5

# A neighbour's flow is missed by up to this many e-folds more than its degree promises.
_MISS = 3


@lru_cache(maxsize=64)
def _layer(membrane: Membrane, head: Plate) -> float:
    k = 2.0 ** np.arange(0, 40, 0.5)
    return float(k[head.scaled(with_bulk(membrane, 1)).friction(k) > k**2].max(initial=0))


def head_degree(membrane: Membrane, head: Plate, efolds: int) -> int:
    """N, a multiple of 4."""
    layer = min(_layer(membrane, head), _THICKEST_LAYER)
    return 4 * ceil(_DEGREE_AT_15 / 4 * exp((efolds - 15) / _EFOLDS_TO_GROW) * np.cbrt(1 + layer))


def can_resolve(membrane: Membrane, head: Plate, efolds: int) -> bool:
    """If not, the head gets no finer than it is, and a refinement would not show its error."""
    return head_degree(membrane, head, efolds) <= MOST_DEGREE


def lag(membrane: Membrane, head: Plate, efolds: int) -> float:
    """A bound on the error at this resolution over the change from the one before, or else 1."""
    layer, leak = _unresolved(membrane, head, head_degree(membrane, head, efolds))
    return 1 + _LAYER_STEPS * layer + _LEAK_STEPS * leak


def _unresolved(membrane: Membrane, head: Plate, degree: int) -> tuple[float, float]:
    """The share of the boundary layer's error that is left, and the doublings that leak."""
    layer = _layer(membrane, head)
    here, beyond = head.scaled(with_bulk(membrane, 1)).friction(degree * np.array([1.0, 2.0]))
    # 0 for deep fluids, whose friction goes as k, and 1 by a close wall, where it is constant.
    screening = max(0.0, 2 * here / beyond - 1)
    return min(1, 2 * (1 + layer) / degree) ** 2, screening * log2(1 + (layer / degree) ** 2) / 2


@dataclass(frozen=True, eq=False)
class HeadModes:
    """`basis` has them all. Those of half the degree are `coarse`, and have a drag of their own."""

    basis: Basis
    coarse: Array
    coarse_drag: Array


def _within(modes: Modes, degree: int) -> Array:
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
    modes = Modes.up_to(degree, degree // 2 + 1)
    modes = modes[_within(modes, degree)]
    modes = modes[~modes.on_face | (bulk_share(head.scaled(membrane), modes) ** 2 > exp(-efolds))]
    coarse = _within(modes, degree // 2)
    own, half = (head.own(head.scaled(membrane), efolds, some) for some in (modes, modes[coarse]))
    basis = Basis(drawn.nodes(modes, efolds, inf), own.drag, own.slipping, own.error)
    return HeadModes(basis, coarse, half.drag)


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
        modes = self.modes
        own = single_layer(self._membrane, self._curves, self._grid, self.points) / (4 * np.pi)
        fine_line, fine_head = _eliminate(own, self._coupling, modes.basis.drag, velocities, work)
        line, some = _eliminate(
            own,
            self._coupling[..., modes.coarse],
            modes.coarse_drag,
            velocities,
            work[:, modes.coarse],
        )
        head = np.zeros_like(fine_head)
        head[:, modes.coarse] = some
        return richardson(line, fine_line, 2), richardson(head, fine_head, 2)

    @property
    def error(self) -> float:
        """What a refinement would not show, if it makes no allowance for `lag`."""
        error, degree = self.modes.basis.error, min(self._wanted, MOST_DEGREE)
        layer, leak = _unresolved(self._membrane, self._head, degree)
        if self._wanted > MOST_DEGREE:
            error += _CAPPED_ERROR * layer
        if self._wanted > MOST_DEGREE or layer == 1:
            error += _LEAK_ERROR * leak
        if self._least_degree > MOST_DEGREE:
            error += min(1, exp(_MISS - self._grid.efolds * MOST_DEGREE / self._least_degree))
        return error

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
