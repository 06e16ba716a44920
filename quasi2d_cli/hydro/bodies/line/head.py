"""A filament that is clamped to a rigid head.

The filament starts at the end of the head's first axis, along that axis. Every answer is
extrapolated from three degrees of the head's modes.

The pressure differs across the filament, so the force on the head's rim jumps at the junction.
Modes up to a degree N therefore leave an error that falls as N⁻². The filament's bending near the
junction adds an error in N⁻⁴, which grows with the head's size. Richardson extrapolation from N/2
and 3N/4 removes both.

That holds once N is past the rim's boundary layer, which reaches up to the degree at which the
bulk's friction equals the membrane's viscous term. Before that, the error falls as 1/N between deep
fluids. By a close wall it hardly falls. The junction is open by about 1/N, and the leak through
such a gap against friction goes as the reciprocal of the gap's logarithm.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, exp, inf, log2, sqrt

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, with_bulk
from quasi2d_cli.hydro.bodies.disk.body import Disk
from quasi2d_cli.hydro.bodies.disk.elliptical import EllipticalBody, bulk_share
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes
from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse
from quasi2d_cli.hydro.bodies.line.single_layer import filament_flow, single_layer
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.hydro.strokes.head_contact import head_frame
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid
from quasi2d_cli.numerics.vectors import stack, unstack

# The degree at 15 e-folds, and the further e-folds that multiply it by e. On heads of a tenth of
# the length this gives an error of 3e-7, and each refinement cuts the error fourfold or more.
_DEGREE_AT_15, _EFOLDS_TO_GROW = 24, 8

#: At this degree a head's modes take ten seconds to make.
MOST_DEGREE = 256

# A boundary layer beyond this degree adds no modes, so that three resolutions fit in the limit.
_THICKEST_LAYER = 500

# The bounds below come from snapshots at degrees from 8 to 128, and up to 256 in two cases. The
# heads were 0.01 to 1 lengths, up to 1e4 Saffman lengths in deep fluids and 1e5 screening lengths
# by walls. The first is the error of an unresolved boundary layer at the highest degree. The second
# is the error for each doubling of the degree that the junction needs to stop leaking.
_CAPPED_ERROR, _LEAK_ERROR = 1e-3, 0.02
# The same two errors, as multiples of the change in one step of refinement.
_LAYER_FACTOR, _LEAK_FACTOR = 1.5, 2.5

# The error in a neighbour's flow is up to this many e-folds above what the degree predicts.
_MARGIN = 3


@lru_cache(maxsize=64)
def _layer_degree(membrane: Membrane, head: EllipticalBody) -> float:
    """Return the degree up to which the bulk's friction exceeds k²."""
    k = 2.0 ** np.arange(0, 40, 0.5)
    return float(k[head.scaled(with_bulk(membrane, 1)).friction(k) > k**2].max(initial=0))


def head_degree(membrane: Membrane, head: EllipticalBody, efolds: int) -> int:
    """Return N, a multiple of 4. It is at least 8, to leave two lower degrees for extrapolation."""
    layer = min(_layer_degree(membrane, head), _THICKEST_LAYER)
    wanted = _DEGREE_AT_15 * exp((efolds - 15) / _EFOLDS_TO_GROW) * np.cbrt(1 + layer)
    return 4 * max(2, ceil(wanted / 4))


def extrapolation(degree: int) -> tuple[list[int], list[float]]:
    """Return this degree and two lower even ones, and the Richardson weights of their answers."""
    degrees = [degree, 2 * round(3 * degree / 8), degree // 2]
    powers = np.vander((degree / np.array(degrees)) ** 2, increasing=True)
    return degrees, np.linalg.inv(powers)[0].tolist()


def can_resolve(membrane: Membrane, head: EllipticalBody, efolds: int) -> bool:
    """Return whether the degree for these e-folds is within the limit.

    Beyond the limit the head's modes stay the same, so a refinement would not show their error.
    """
    return head_degree(membrane, head, efolds) <= MOST_DEGREE


def error_over_change(membrane: Membrane, head: EllipticalBody, efolds: int) -> float:
    """Bound the ratio of the error at these e-folds to the last change. The bound is at least 1."""
    layer, leak = _unresolved(membrane, head, head_degree(membrane, head, efolds))
    return 1 + _LAYER_FACTOR * layer + _LEAK_FACTOR * leak


def degree_error(membrane: Membrane, head: EllipticalBody, wanted: int) -> float:
    """Return the error that refinement cannot show, when the degree `wanted` is capped."""
    layer, leak = _unresolved(membrane, head, min(wanted, MOST_DEGREE))
    if wanted > MOST_DEGREE:
        return _CAPPED_ERROR * layer + _LEAK_ERROR * leak
    return _LEAK_ERROR * leak if layer == 1 else 0.0


def missed_flow(wanted: int, efolds: int) -> float:
    """Return the error in a neighbour's flow that needs the degree `wanted` for these e-folds."""
    return min(1, exp(_MARGIN - efolds * MOST_DEGREE / wanted)) if wanted > MOST_DEGREE else 0.0


def _unresolved(membrane: Membrane, head: EllipticalBody, degree: int) -> tuple[float, float]:
    """Return the fraction left of the boundary layer's error, and the doublings that leak."""
    layer = _layer_degree(membrane, head)
    here, beyond = head.scaled(with_bulk(membrane, 1)).friction(degree * np.array([1.0, 2.0]))
    # 0 for deep fluids, whose friction goes as k, and 1 by a close wall, where it is constant.
    screening = max(0.0, 2 * here / beyond - 1)
    return min(1, 2 * (1 + layer) / degree) ** 2, screening * log2(1 + (layer / degree) ** 2) / 2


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
        """The error that a refinement would not show, unless it uses `error_over_change`."""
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
