"""A solid polygon as a body, and its basis: a few modes, given as forces at a few nodes."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import exp
from typing import Self

import numpy as np

from quasi2d_cli.hydro.bodies import costs
from quasi2d_cli.hydro.bodies.body import Basis, Body, Clearance, Nodes, alone
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.adaptive import MeshSolution, solve
from quasi2d_cli.hydro.bodies.outline.galerkin import ForceModes
from quasi2d_cli.hydro.bodies.outline.planning import MOST_UNKNOWNS, MeshPlan, first_plan
from quasi2d_cli.hydro.bodies.outline.probes import FARTHEST, Probes, pivot_rows
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array, blocks, rounding_of
from quasi2d_cli.numerics.octaves import round_down

# Beyond this many radii from the rim, a picture's flow comes from point forces, which are fitted to
# this relative error.
_PICTURE_CLEARANCE, _PICTURE_AIM = 0.2, 1e-5
# The number of entries of the modes' flows that are held at once.
_BATCH = 1e6


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlineBasis(Basis):
    """Orthonormal modes, each a column of `amplitudes` (k, m) of the mesh's modes, `forces`.

    The mesh's origin is the `centre`, and its unit of length is the `radius`.
    """

    forces: ForceModes
    amplitudes: Array
    centre: complex
    radius: float

    @classmethod
    def condensed(cls, solved: MeshSolution, aim: float, centre: complex, radius: float) -> Self:
        """Keep the three modes of rigid motion, and those that some probe's flow drives."""
        modes = _significant_modes(solved.loads, aim)
        rigid, probed = modes.T @ solved.rigid, modes.T @ solved.probed
        nodes = solved.plan.probes.nodes(solved.forces, rigid, probed, aim)
        return cls(
            Nodes(centre + radius * nodes.points, nodes.forces),
            np.eye(len(rigid)),
            np.zeros(len(rigid)),
            solved.error,
            forces=solved.forces,
            amplitudes=solved.amplitudes(modes),
            centre=centre,
            radius=radius,
        )

    def flow(self, membrane: Membrane, forces: Array, targets: Array) -> Array:
        """Return the complex velocity at the targets, which may come right up to the rim."""
        modes, amplitudes = self.forces, self.amplitudes @ forces
        points, flow = (targets - self.centre) / self.radius, np.empty(targets.size, complex)
        near = polygon.distance(modes.mesh.edges.start, points) < _PICTURE_CLEARANCE
        flow[near] = np.array([1, 1j]) @ self._velocities(amplitudes, points[near])
        if not near.all():
            probes = Probes(modes.mesh.edges, Clearance.even(_PICTURE_CLEARANCE))
            probed = self._velocities(amplitudes, probes.points).reshape(1, -1)
            nodes = probes.nodes(modes, amplitudes[None] @ modes.rigid_work(), probed, _PICTURE_AIM)
            flow[~near] = nodes.total_flow(modes.kernels.membrane, np.ones(1), points[~near])
        return flow

    def _velocities(self, amplitudes: Array, points: Array) -> Array:
        """Return the x and y velocities (2, q) at the points, by integrating over the mesh."""
        velocities = np.empty((2, points.size))
        for some in blocks(points.size, amplitudes.size, _BATCH):
            velocities[:, some] = (amplitudes @ self.forces.point_work(points[some])).reshape(2, -1)
        return velocities


def _significant_modes(loads: Array, aim: float) -> Array:
    """Return an orthonormal basis of the loads, without what changes no probe's flow by the aim."""
    rigid, probed = loads[:, :3], loads[:, 3:]
    # A few pivot probes span the loads of all the others, which leaves a small eigenproblem.
    span = np.linalg.qr(probed[:, pivot_rows(probed.T, np.sqrt(aim / 300))])[0]
    within = span.T @ probed
    squares, vectors = np.linalg.eigh(within @ within.T)
    kept = np.flatnonzero(squares > aim / 3)[::-1]
    return np.linalg.qr(np.hstack([rigid, span @ vectors[:, kept]]))[0]


# With a clearance of this many radii, it costs little to allow for a neighbour on every side.
_WIDE_CLEARANCE = 0.25
# A basis at its size limit has no finer one to check it, so its error is multiplied by this.
_UNCHECKED_MARGIN = 3
# No drag grows faster than this power of a body's size. Rotation by a close wall has this power.
_DRAG_POWER = 4


@dataclass(frozen=True)
class Outline(Body):
    """A rigid, solid polygon.

    Args:
        corners: Any sequence of complex corners, in either direction, and closed or not.

    Raises:
        polygon.NotSimple: If the corners do not bound one region.
    """

    corners: tuple[complex, ...]

    def __post_init__(self) -> None:
        corners = polygon.cleaned(np.array(self.corners, complex))
        object.__setattr__(self, "corners", tuple(corners.tolist()))

    @cached_property
    def points(self) -> Array:
        """The corners, anticlockwise, without those at which the rim runs straight on."""
        return np.array(self.corners)

    @cached_property
    def centroid(self) -> complex:
        return polygon.centroid(self.points)

    @cached_property
    def radius(self) -> float:
        """The distance from the centroid to the farthest corner."""
        return float(np.abs(self.points - self.centroid).max())

    @cached_property
    def centred(self) -> "Outline":
        """The outline with its centroid at 0. Its drag about a distant point would lose digits."""
        return Outline(tuple(self.points - self.centroid))

    @property
    def rounding(self) -> float:
        """The relative error in its drags that comes from the rounding of its corners."""
        return _DRAG_POWER * float(rounding_of(self.points).max()) / polygon.width(self.points)

    @property
    def reach(self) -> float:
        return float(np.abs(self.points).max())

    def edge(self, u: Array) -> Array:
        along = np.r_[0, np.cumsum(np.abs(polygon.chords(self.points)))]
        return np.interp(u, along / along[-1], np.append(self.points, self.points[0]))

    def distance(self, points: Array) -> Array:
        return polygon.distance(self.points, np.asarray(points))

    def pieces(self, count: int) -> list[Array]:
        return [np.append(self.points, self.points[0])]

    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        aim = _aim(efolds)
        rim = np.append(self.edge(np.arange(32) / 32), clearance.narrows)
        gap = min(clearance(rim).min() / self.radius, FARTHEST)
        if gap < _WIDE_CLEARANCE:
            basis = self.basis_within(membrane, aim, clearance, self._most_in_a_scene)
        else:
            basis = _shared_basis(self, membrane, aim, round_down(gap))
        if basis.error <= aim:
            return basis
        return replace(basis, error=min(1, _UNCHECKED_MARGIN * basis.error))

    def seconds(self, efolds: int, clearance: Clearance = alone) -> float:
        along = np.abs(polygon.chords(self.points)).sum()
        along *= np.mean(1 / clearance(self.edge(np.arange(64) / 64)))
        unknowns = costs.outline_unknowns(self.points.size, 1, _aim(efolds), along)
        return costs.outline_seconds(min(unknowns, self._most_in_a_scene), has_neighbours=True)

    def basis_within(
        self,
        membrane: Membrane,
        aim: float,
        clearance: Clearance = alone,
        most: int = MOST_UNKNOWNS,
    ) -> OutlineBasis:
        """Return a basis whose `error` is under the aim, unless that takes over `most` unknowns."""
        solved = solve(self.plan(membrane, aim, clearance, most), aim)
        # Modes and nodes that are far more accurate than the mesh would be many, and of no use.
        aim = np.clip(solved.error / 10, aim, max(aim, 1e-3))
        return OutlineBasis.condensed(solved, aim, self.centroid, self.radius)

    def plan(
        self,
        membrane: Membrane,
        aim: float,
        clearance: Clearance = alone,
        most: int = MOST_UNKNOWNS,
    ) -> MeshPlan:
        """Return the plan of the first mesh, with lengths from the centroid, in radii."""
        return first_plan(
            (self.points - self.centroid) / self.radius,
            membrane.resized(membrane.size * self.radius),
            aim,
            lambda points: clearance(self.centroid + self.radius * points) / self.radius,
            most,
        )

    @property
    def _most_in_a_scene(self) -> int:
        """The limit on unknowns in a scene, which builds several bases.

        It allows a few seconds for each, and the unknowns that the corners need.
        """
        return min(3000 + 4 * self.points.size, MOST_UNKNOWNS)


def _aim(efolds: int) -> float:
    """Return the relative error to aim at: 1e-4 at 11 e-folds, with each further one counting half.

    Corners converge too slowly for more. A narrow gap needs no extra e-folds, since the probes
    measure the error on the gap's own scale.
    """
    return 1e-4 * exp((11 - efolds) / 2)


@lru_cache(maxsize=64)
def _shared_basis(outline: Outline, membrane: Membrane, aim: float, gap: float) -> OutlineBasis:
    """Return the basis for an even clearance of `gap` radii.

    The caller rounds the gap, so that equal bodies and the steps of a path share a basis.
    """
    clearance = Clearance.even(gap * outline.radius)
    return outline.basis_within(membrane, aim, clearance, outline._most_in_a_scene)
