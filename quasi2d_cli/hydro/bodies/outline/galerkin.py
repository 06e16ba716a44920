"""The force modes on an outline's mesh, and their Galerkin system.

The resistance that it gives is a lower bound, and is wrong by the square of the forces' error. The
system orders the modes from coarse to fine, so one Cholesky factor also shows how much the finer
modes add to the resistance.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, pi

import numpy as np

from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.elements import Elements
from quasi2d_cli.hydro.bodies.outline.integrals import ElementQuadrature, at_points, entries
from quasi2d_cli.hydro.bodies.outline.kernels import Kernel, Kernels
from quasi2d_cli.hydro.bodies.outline.mesh import Mesh
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.vectors import rigid_motions, stack


@dataclass(frozen=True, eq=False)
class ForceModes:
    """The modes of a mesh, with integrals that are good to about exp(−`efolds`).

    They are listed as the rim's x parts, its y parts, the contours' monopoles, and the uniform
    sheet on the face. A force's monopoles must sum to zero. So the first monopole mode is
    subtracted from each mode that has a net monopole, and is then zero itself.
    """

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
    def net_monopoles(self) -> Array:
        """Each mode's net monopole, before the first is subtracted."""
        even = [polygon.area(self.mesh.edges.start)] * self.mesh.even_face
        return np.r_[np.zeros(self.first_monopole), self.mesh.face.modes[1] == 0, even]

    def rigid_work(self) -> Array:
        """Return the work (modes, 3) of unit motion along x, along y and about the origin."""
        work = [self.rim.weights @ part for part in np.split(rigid_motions(self.rim.points), 2)]
        work.append(self.face.weights @ _rigid_stream(self.face.points))
        if self.mesh.even_face:
            # By Euler's theorem, ψ of degree n has ∫ ψ dA = ∮ ψ r·n ds/(n + 2).
            edges = self.mesh.edges
            moments = self.edges.weights @ _rigid_stream(self.edges.points) / [3, 3, 4]
            work.append((edges.start.conj() * edges.chord).imag @ moments)
        return self._without_net_monopole(np.vstack(work))

    def point_work(self, points: Array) -> Array:
        """Return the work (modes, 2q) of the flows of unit forces at the points, x parts first.

        By reciprocity, these are also the modes' velocities at the points.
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
        return self._without_net_monopole(np.vstack(work)) / (4 * pi)

    def _without_net_monopole(self, work: Array) -> Array:
        if len(self.mesh.face):
            work -= np.outer(self.net_monopoles, work[self.first_monopole])
        return work


def _rigid_stream(points: Array) -> Array:
    return np.column_stack([points.imag, -points.real, -(np.abs(points) ** 2) / 2])


#: A mode's role: in the core, among the top degrees on the face or on the rim, or on an odd
#: contour. A coarser mesh would have only the core.
CORE, FACE_DEGREE, RIM_DEGREE, ODD_CONTOUR = range(4)

# The modes are redundant, so the diagonal is shifted to just above the quadrature's error and
# rounding. Until the matrix is positive definite, the shift grows by this factor, up to this many
# times.
_SHIFT_STEP, _MOST_SHIFTS = 10, 8
_ROUNDING = 2e-14


@dataclass(frozen=True, eq=False)
class GalerkinSystem:
    """The factorised system. The factor orthonormalises the `forces`, taken in their `order`."""

    forces: ForceModes

    @cached_property
    def order(self) -> Array:
        return np.argsort(self._unsorted_roles, kind="stable")

    @cached_property
    def roles(self) -> Array:
        """The role of each orthonormal mode."""
        return self._unsorted_roles[self.order]

    def orthonormal_work(self, work: Array) -> Array:
        """Convert columns of work on the mesh's modes to work on the orthonormal modes."""
        return self._solve_factor(work[self.order], "N")

    def amplitudes(self, orthonormal: Array) -> Array:
        """Convert columns of amplitudes of the orthonormal modes to those of the mesh's modes."""
        return self._solve_factor(orthonormal, "T")[self._place]

    @property
    def shift(self) -> Array:
        """What was added to the matrix's diagonal, for each of the mesh's modes."""
        return self._factor[1]

    def _solve_factor(self, columns: Array, transpose: str) -> Array:
        from scipy.linalg import solve_triangular

        return solve_triangular(self._factor[0], columns, transpose, lower=True, check_finite=False)

    @cached_property
    def _unsorted_roles(self) -> Array:
        mesh = self.forces.mesh
        rim = np.where(_is_top(mesh.rim), RIM_DEGREE, CORE)
        face = np.where(_is_top(mesh.face), FACE_DEGREE, CORE)
        face[mesh.contour[mesh.face.modes[0]] % 2 == 1] = ODD_CONTOUR
        return np.r_[rim, rim, face, np.full(int(mesh.even_face), CORE)]

    @cached_property
    def _place(self) -> Array:
        return np.argsort(self.order)

    @cached_property
    def _factor(self) -> tuple[Array, Array]:
        from scipy.linalg import lapack

        matrix = _matrix(self.forces, self._place)
        sizes = _sizes(self.forces, matrix.diagonal()[self._place])
        if len(self.forces.mesh.face):
            first = self._place[self.forces.first_monopole]
            _remove_net_monopole(matrix, self.forces.net_monopoles[self.order], first)
        diagonal = matrix.diagonal().copy()
        shift = exp(-self.forces.efolds) * sizes + _ROUNDING * np.abs(diagonal[self._place])
        for _ in range(_MOST_SHIFTS):
            np.fill_diagonal(matrix, diagonal + shift[self.order])
            # The transpose is in LAPACK's order. The factor replaces one triangle of it.
            factor, failed = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
            if not failed:
                return factor, shift
            shift *= _SHIFT_STEP
            for row in range(diagonal.size):
                matrix[row, row:] = matrix[row:, row]
        raise ArithmeticError("the outline has parts too thin or too close to tell apart")


def _is_top(elements: Elements) -> Array:
    """Return which modes are in the top third of their element's degrees.

    An element with four modes or more has at least two, since symmetry may cancel every other one.
    """
    element, degree = elements.modes
    highest = elements.degree[element]
    count = np.where(highest < 3, 1, 1 + highest // 3)
    return (degree > highest - count) & (degree > 0)


def _matrix(forces: ForceModes, place: Array) -> Array:
    """Return the modes' work on each other's flows, with mode i in the row and column place[i]."""
    kernels, rim, face = forces.kernels, forces.rim, forces.face
    (x, y), monopoles = np.split(place[: forces.first_monopole], 2), place[forces.first_monopole :]
    matrix = np.empty((place.size, place.size))
    for kernel, a, b, targets in (
        (kernels.force_force, rim, rim, [(0, x, x), (1, x, y), (1, y, x), (2, y, y)]),
        (kernels.force_monopole, rim, face, [(0, x, monopoles), (1, y, monopoles)]),
        (kernels.monopole_monopole, face, face, [(0, monopoles, monopoles)]),
    ):
        for rows, columns, parts in entries(kernel, a, b):
            for part, row_places, column_places in targets:
                i, j = row_places[rows], column_places[columns]
                matrix[i, j] = matrix[j, i] = parts[part]
    if forces.mesh.even_face:
        matrix[place[-1], place] = matrix[place, place[-1]] = _even_face_row(forces)
    matrix /= 4 * pi
    return matrix


def _even_face_row(forces: ForceModes) -> Array:
    """Return the work of every mode on the flow of the uniform sheet of monopoles."""
    kernels, chord = forces.kernels, forces.mesh.edges.chord

    def around(kernel: Kernel, quadrature: ElementQuadrature, parts: int) -> Array:
        """Return ∮ kernel dz around the rim, for each mode of the quadrature's elements."""
        values = np.empty((parts, quadrature.elements.first_mode[-1], chord.size))
        # `entries` skips mirrored entries if both arguments are one object, so it is given a copy.
        for rows, columns, found in entries(kernel, replace(quadrature), forces.edges):
            values[:, rows, columns] = found
        return values @ chord.real + 1j * (values @ chord.imag)

    (velocity,) = around(kernels.monopole_monopole, forces.rim, 1)
    x, y = around(kernels.monopole_flux, forces.face, 2)
    (diagonal,) = around(kernels.flux_flux, forces.edges, 1)
    return np.r_[velocity.real, velocity.imag, x.imag - y.real, np.vdot(chord, diagonal).real]


def _sizes(forces: ForceModes, diagonal: Array) -> Array:
    """Return the size of the terms in each mode's diagonal entry, which sets that entry's error."""
    rim, face = forces.mesh.rim, forces.mesh.face
    x, y = np.split(diagonal[: forces.first_monopole], 2)
    # Degree 1 has no net force, so α's additive constant does not enter it.
    on_rim = (x + y)[rim.first_mode[:-1] + 1][rim.modes[0]]
    squares = np.r_[face.length[face.modes[0]], [1.0] * forces.mesh.even_face] ** 2
    monopoles = squares * np.abs(np.add(*forces.kernels.membrane.response(squares))) / (80 * pi)
    return np.r_[on_rim, on_rim, monopoles]


def _remove_net_monopole(matrix: Array, net_monopoles: Array, first: int) -> None:
    """Subtract the first monopole from the others, and put 1 on its empty row's diagonal."""
    row = matrix[first] - matrix[first, first] / 2 * net_monopoles
    for some in blocks(net_monopoles.size, net_monopoles.size, 2e5):
        matrix[some] -= np.c_[net_monopoles[some], row[some]] @ np.array([row, net_monopoles])
    matrix[first, first] = 1
