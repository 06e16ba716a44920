"""A solved outline as its neighbours see it: a few modes, as forces at a few nodes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, Clearance, Nodes
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.adaptive import Solved
from quasi2d_cli.hydro.bodies.outline.forces import Forces
from quasi2d_cli.hydro.bodies.outline.probes import Probes, pivot_rows
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array, blocks

# A picture's flow comes from nodes beyond this many radii, and is good to this share of its size.
_PICTURE_ROOM, _PICTURE_AIM = 0.2, 1e-5
# Entries of the modes' flows that are held at once.
_BATCH = 1e6


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlineBasis(Basis):
    """Its modes are orthonormal, and are the `amplitudes` (k, m) of the mesh's `forces`.

    The mesh lies about the `centre`, in units of the `radius`.
    """

    forces: Forces
    amplitudes: Array
    centre: complex
    radius: float

    @classmethod
    def condensed(cls, solved: Solved, aim: float, centre: complex, radius: float) -> Self:
        """With the three modes of rigid motion, and those that some probe excites."""
        modes = _excited(solved.loads, aim)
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
        """Right up to the rim."""
        own, amplitudes = self.forces, self.amplitudes @ forces
        points, flow = (targets - self.centre) / self.radius, np.empty(targets.size, complex)
        near = polygon.distance(own.mesh.edges.start, points) < _PICTURE_ROOM
        flow[near] = np.array([1, 1j]) @ self._velocities(amplitudes, points[near])
        if not near.all():
            probes = Probes(own.mesh.edges, Clearance.even(_PICTURE_ROOM))
            probed = self._velocities(amplitudes, probes.points).reshape(1, -1)
            nodes = probes.nodes(own, amplitudes[None] @ own.rigid_work(), probed, _PICTURE_AIM)
            flow[~near] = nodes.total_flow(own.kernels.membrane, np.ones(1), points[~near])
        return flow

    def _velocities(self, amplitudes: Array, points: Array) -> Array:
        """Their x and y parts (2, q), from the mesh itself."""
        velocities = np.empty((2, points.size))
        for some in blocks(points.size, amplitudes.size, _BATCH):
            velocities[:, some] = (amplitudes @ self.forces.point_work(points[some])).reshape(2, -1)
        return velocities


def _excited(loads: Array, aim: float) -> Array:
    """An orthonormal basis of the loads, less what acts back on the probes by less than the aim."""
    rigid, probed = loads[:, :3], loads[:, 3:]
    # The few probes that tell the others span them all, and leave a small eigenproblem.
    span = np.linalg.qr(probed[:, pivot_rows(probed.T, np.sqrt(aim / 300))])[0]
    within = span.T @ probed
    squares, vectors = np.linalg.eigh(within @ within.T)
    kept = np.flatnonzero(squares > aim / 3)[::-1]
    return np.linalg.qr(np.hstack([rigid, span @ vectors[:, kept]]))[0]
