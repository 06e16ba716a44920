"""The Galerkin system of a mesh: forces on the rim, and monopoles on contours of the face.

Its resistance is a lower bound, and is wrong by the square of the forces' error. The modes are
ordered from coarse to fine, so one Cholesky factor also tells what the finer ones gained.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, pi

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.bodies.outline.elements import Elements
from quasi2d_cli.hydro.bodies.outline.integrals import Ruled, at_points, entries
from quasi2d_cli.hydro.bodies.outline.kernels import Kernel, Kernels
from quasi2d_cli.hydro.bodies.outline.mesh import Mesh

#: What each mode is for. The last three are left out of a coarser mesh.
CORE, FACE_DEGREE, RIM_DEGREE, ODD_CONTOUR = range(4)

# The modes are redundant, so the diagonal is shifted to just above the quadrature's error. If that
# is not enough, the shift grows by this factor.
_SHIFT_STEP = 30
_ROUNDING = 2e-14


@dataclass(frozen=True, eq=False)
class System:
    """Modes are listed as the rim's x parts, its y parts, the contours' and the even face's.

    The first contour mode is subtracted from the other monopoles, so that each sums to zero.
    """

    mesh: Mesh
    kernels: Kernels
    efolds: float

    @cached_property
    def rim(self) -> Ruled:
        return Ruled(self.mesh.rim, self.efolds)

    @cached_property
    def face(self) -> Ruled:
        return Ruled(self.mesh.face, self.efolds)

    @cached_property
    def edges(self) -> Ruled:
        """With one even mode each, for integrals around the rim."""
        plain = np.zeros(len(self.mesh.edges), int)
        return Ruled(replace(self.mesh.edges, crowded=plain, degree=plain), self.efolds)

    @cached_property
    def roles(self) -> Array:
        mesh = self.mesh
        rim = np.where(_is_top(mesh.rim), RIM_DEGREE, CORE)
        face = np.where(_is_top(mesh.face), FACE_DEGREE, CORE)
        face[mesh.odd[mesh.face.modes[0]]] = ODD_CONTOUR
        return np.r_[rim, rim, face, np.full(int(mesh.even_face), CORE)]

    @cached_property
    def order(self) -> Array:
        """The modes from coarse to fine."""
        return np.argsort(self.roles, kind="stable")

    def rigid_work(self) -> Array:
        """The work (modes, 3) of unit motion along x, along y and about the origin."""
        velocity = self.rim.weights @ rigid_velocities(self.rim.points)
        work = [velocity.real, velocity.imag, self.face.weights @ _rigid_stream(self.face.points)]
        if self.mesh.even_face:
            # By Euler's theorem for homogeneous functions.
            edges = self.edges.elements
            moments = self.edges.weights @ _rigid_stream(self.edges.points) / [3, 3, 4]
            work.append((edges.start.conj() * edges.chord).imag[None] @ moments)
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
            velocity = self.edges.elements.chord @ stream
            work.append(np.r_[velocity.real, velocity.imag])
        return self._balanced(np.vstack(work)) / (4 * pi)

    def whitened(self, work: Array) -> Array:
        """The work on orthonormal modes, made from these in their `order`."""
        from scipy.linalg import solve_triangular

        factor, _ = self._factor
        return solve_triangular(factor, work[self.order], lower=True, check_finite=False)

    def amplitudes(self, whitened: Array) -> Array:
        """The modes' amplitudes (modes, k), from those of the orthonormal ones."""
        from scipy.linalg import solve_triangular

        factor, _ = self._factor
        return solve_triangular(factor, whitened, 1, lower=True, check_finite=False)[self._place]

    @property
    def shift(self) -> Array:
        """What was added to each mode's work on its own flow."""
        return self._factor[1]

    @cached_property
    def _place(self) -> Array:
        return np.argsort(self.order)

    @cached_property
    def _masses(self) -> Array:
        """Each mode's net monopole."""
        rim = np.zeros(2 * self.mesh.rim.first_mode[-1])
        edges = self.mesh.edges
        area = (edges.start.conj() * edges.end).imag.sum() / 2
        return np.r_[rim, self.mesh.face.modes[1] == 0, [area] * self.mesh.even_face]

    def _balanced(self, work: Array) -> Array:
        return work - np.outer(self._masses, work[self._reference])

    @property
    def _reference(self) -> int:
        return 2 * self.mesh.rim.first_mode[-1] if len(self.mesh.face) else 0

    @cached_property
    def _factor(self) -> tuple[Array, Array]:
        from scipy.linalg import lapack

        matrix, scales = self._matrix()
        diagonal = matrix.diagonal().copy()
        shift = exp(-self.efolds) * scales + _ROUNDING * np.abs(diagonal[self._place])
        for _ in range(5):
            np.fill_diagonal(matrix, diagonal + shift[self.order])
            # The transpose is in LAPACK's order. The factor replaces one triangle of it.
            factor, failed = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
            if not failed:
                return factor, shift
            shift *= _SHIFT_STEP
            for row in range(diagonal.size):
                matrix[row, row:] = matrix[row:, row]
        raise ArithmeticError("the outline's parts are too thin or too close to be told apart")

    def _matrix(self) -> tuple[Array, Array]:
        """The modes' work on each other's flows, in their order, and the size of each one's."""
        place, kernels, count = self._place, self.kernels, self.mesh.rim.first_mode[-1]
        x, y, face = place[:count], place[count : 2 * count], place[2 * count :]
        matrix = np.empty((place.size, place.size))
        for kernel, a, b, targets in (
            (kernels.force_force, self.rim, self.rim, [(0, x, x), (1, x, y), (1, y, x), (2, y, y)]),
            (kernels.force_monopole, self.rim, self.face, [(0, x, face), (1, y, face)]),
            (kernels.monopole_monopole, self.face, self.face, [(0, face, face)]),
        ):
            for rows, columns, parts in entries(kernel, a, b):
                for part, row_places, column_places in targets:
                    i, j = row_places[rows], column_places[columns]
                    matrix[i, j] = matrix[j, i] = parts[part]
        if self.mesh.even_face:
            matrix[place[-1], place] = matrix[place, place[-1]] = self._even_face_row()
        scales = self._scales(matrix.diagonal()[place])
        if len(self.mesh.face):
            masses, row = self._masses[self.order], matrix[face[0]].copy()
            row -= row[face[0]] / 2 * masses
            for some in blocks(place.size, place.size, 2e5):
                matrix[some] -= np.c_[masses[some], row[some]] @ np.array([row, masses])
            matrix[face[0], face[0]] = scales.max()
        matrix /= 4 * pi
        return matrix, scales / (4 * pi)

    def _scales(self, diagonal: Array) -> Array:
        """The size of the terms that make up each mode's work, and so of their errors."""
        rim, face = self.mesh.rim, self.mesh.face
        count = rim.first_mode[-1]
        x, y = diagonal[: 2 * count].reshape(2, -1)
        forces = (x + y)[rim.first_mode[:-1] + 1][rim.modes[0]]
        sizes = np.r_[face.length[face.modes[0]], [1.0] * self.mesh.even_face]
        monopoles = sizes**2 * np.abs(np.add(*self.kernels.membrane.response(sizes**2)))
        return np.r_[forces, forces, monopoles / 20]

    def _even_face_row(self) -> Array:
        kernels, chord = self.kernels, self.edges.elements.chord
        outward = -1j * chord
        (stream,) = self._against_edges(kernels.monopole_monopole, self.rim, 1)
        x, y = self._against_edges(kernels.monopole_flux, self.face, 2)
        (fluxes,) = self._against_edges(kernels.flux_flux, replace(self.edges), 1)
        monopoles = x @ outward.real + y @ outward.imag
        own = (chord.conj() @ fluxes @ chord).real
        return np.r_[stream @ chord.real, stream @ chord.imag, monopoles, own]

    def _against_edges(self, kernel: Kernel, ruled: Ruled, parts: int) -> Array:
        values = np.empty((parts, ruled.elements.first_mode[-1], len(self.mesh.edges)))
        for rows, columns, found in entries(kernel, ruled, self.edges):
            values[:, rows, columns] = found
        return values


def rigid_velocities(points: Array) -> Array:
    """The complex velocities (q, 3) of unit motion along x, along y and about the origin."""
    return np.column_stack([points**0, 1j * points**0, 1j * points])


def _rigid_stream(points: Array) -> Array:
    return np.column_stack([points.imag, -points.real, -(np.abs(points) ** 2) / 2])


def _is_top(elements: Elements) -> Array:
    """The top third of the degrees. Of four or more, two: symmetry may silence every other one."""
    element, degree = elements.modes
    highest = elements.degree[element]
    return (degree > highest - np.where(highest < 3, 1, np.maximum(2, highest // 3))) & (degree > 0)
