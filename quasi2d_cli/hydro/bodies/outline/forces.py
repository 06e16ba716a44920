"""The modes of a mesh, and their work on given flows.

They are listed as the rim's x parts, its y parts, the contours' monopoles and the even face. A
force's monopoles sum to zero, so the first of them is subtracted from the others, and is then nil.
"""

from dataclasses import dataclass
from functools import cached_property
from math import pi

import numpy as np

from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.integrals import ElementQuadrature, at_points
from quasi2d_cli.hydro.bodies.outline.kernels import Kernels
from quasi2d_cli.hydro.bodies.outline.mesh import Mesh
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.vectors import rigid_motions, stack


@dataclass(frozen=True, eq=False)
class Forces:
    """Their integrals are good to about exp(−`efolds`)."""

    mesh: Mesh
    kernels: Kernels
    efolds: float

    @cached_property
    def rim(self) -> ElementQuadrature:
        return ElementQuadrature(self.mesh.rim, self.efolds)

    @cached_property
    def face(self) -> ElementQuadrature:
        return ElementQuadrature(self.mesh.face, self.efolds)

    @cached_property
    def edges(self) -> ElementQuadrature:
        return ElementQuadrature(self.mesh.edges, self.efolds)

    @property
    def first_monopole(self) -> int:
        return 2 * self.mesh.rim.first_mode[-1]

    @cached_property
    def masses(self) -> Array:
        """Each mode's net monopole, before that subtraction."""
        even = [polygon.area(self.mesh.edges.start)] * self.mesh.even_face
        return np.r_[np.zeros(self.first_monopole), self.mesh.face.modes[1] == 0, even]

    def rigid_work(self) -> Array:
        """The work (modes, 3) of unit motion along x, along y and about the origin."""
        work = [self.rim.weights @ part for part in np.split(rigid_motions(self.rim.points), 2)]
        work.append(self.face.weights @ _rigid_stream(self.face.points))
        if self.mesh.even_face:
            # By Euler's theorem, ψ of degree n has ∫ ψ dA = ∮ ψ r·n ds/(n + 2).
            edges = self.mesh.edges
            moments = self.edges.weights @ _rigid_stream(self.edges.points) / [3, 3, 4]
            work.append((edges.start.conj() * edges.chord).imag @ moments)
        return self._balanced(np.vstack(work))

    def point_work(self, points: Array) -> Array:
        """The work (modes, 2q) of the flows of unit forces at the points, x parts first.

        By reciprocity these are also the modes' velocities there.
        """
        work = []
        if len(self.mesh.rim):
            xx, xy, yy = at_points(self.kernels.force_force, points, self.rim)
            work += [np.hstack([xx, xy]), np.hstack([xy, yy])]
        if len(self.mesh.face):
            work.append(np.hstack(list(at_points(self.kernels.force_monopole, points, self.face))))
        if self.mesh.even_face:
            (stream,) = at_points(self.kernels.monopole_monopole, points, self.edges)
            work.append(stack(self.mesh.edges.chord @ stream))
        return self._balanced(np.vstack(work)) / (4 * pi)

    def _balanced(self, work: Array) -> Array:
        if len(self.mesh.face):
            work -= np.outer(self.masses, work[self.first_monopole])
        return work


def _rigid_stream(points: Array) -> Array:
    return np.column_stack([points.imag, -points.real, -(np.abs(points) ** 2) / 2])
