"""The Galerkin system of an outline's forces.

Its resistance is a lower bound, and is wrong by the square of the forces' error. The modes are
ordered from coarse to fine, so one Cholesky factor also tells what the finer ones gained.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, pi

import numpy as np

from quasi2d_cli.hydro.bodies.outline.elements import Elements
from quasi2d_cli.hydro.bodies.outline.forces import Forces
from quasi2d_cli.hydro.bodies.outline.integrals import ElementQuadrature, entries
from quasi2d_cli.hydro.bodies.outline.kernels import Kernel
from quasi2d_cli.numerics.arrays import Array, blocks

#: A mode's role. A coarser mesh would lack the last three.
CORE, FACE_DEGREE, RIM_DEGREE, ODD_CONTOUR = range(4)

# The modes are redundant, so the diagonal is shifted to just above the quadrature's error and
# rounding. While that is not enough, the shift grows by this factor, so many times at the most.
_SHIFT_STEP, _MOST_SHIFTS = 10, 8
_ROUNDING = 2e-14


@dataclass(frozen=True, eq=False)
class System:
    """Its orthonormal modes are made from the forces' modes, taken in their `order`."""

    forces: Forces

    @cached_property
    def order(self) -> Array:
        return np.argsort(self._own_roles, kind="stable")

    @cached_property
    def roles(self) -> Array:
        """Of the orthonormal modes."""
        return self._own_roles[self.order]

    def orthonormal_work(self, work: Array) -> Array:
        """From columns of work on the forces' modes."""
        return self._divided(work[self.order], "N")

    def amplitudes(self, orthonormal: Array) -> Array:
        """Of the forces' modes, from columns of those of the orthonormal ones."""
        return self._divided(orthonormal, "T")[self._place]

    @property
    def shift(self) -> Array:
        """What was added to the work of each of the forces' modes on its own flow."""
        return self._factor[1]

    def _divided(self, columns: Array, transpose: str) -> Array:
        from scipy.linalg import solve_triangular

        return solve_triangular(self._factor[0], columns, transpose, lower=True, check_finite=False)

    @cached_property
    def _own_roles(self) -> Array:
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
            _balance(matrix, self.forces.masses[self.order], first)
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
    """The top third of the degrees. Of four or more, two: symmetry may silence every other one."""
    element, degree = elements.modes
    highest = elements.degree[element]
    count = np.where(highest < 3, 1, 1 + highest // 3)
    return (degree > highest - count) & (degree > 0)


def _matrix(forces: Forces, place: Array) -> Array:
    """The modes' work on each other's flows, with each mode's row and column at its place."""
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


def _even_face_row(forces: Forces) -> Array:
    kernels, chord = forces.kernels, forces.mesh.edges.chord

    def around(kernel: Kernel, ruled: ElementQuadrature, parts: int) -> Array:
        """∮ kernel dz for each of these modes."""
        values = np.empty((parts, ruled.elements.first_mode[-1], chord.size))
        # Against a copy, no entry is left to its mirror image.
        for rows, columns, found in entries(kernel, replace(ruled), forces.edges):
            values[:, rows, columns] = found
        return values @ chord.real + 1j * (values @ chord.imag)

    (velocity,) = around(kernels.monopole_monopole, forces.rim, 1)
    x, y = around(kernels.monopole_flux, forces.face, 2)
    (own,) = around(kernels.flux_flux, forces.edges, 1)
    return np.r_[velocity.real, velocity.imag, x.imag - y.real, np.vdot(chord, own).real]


def _sizes(forces: Forces, diagonal: Array) -> Array:
    """The size of the terms that make up each mode's work, and so of their errors."""
    rim, face = forces.mesh.rim, forces.mesh.face
    x, y = np.split(diagonal[: forces.first_monopole], 2)
    # Degree 1 has no net force, and so nothing of α's constant.
    on_rim = (x + y)[rim.first_mode[:-1] + 1][rim.modes[0]]
    squares = np.r_[face.length[face.modes[0]], [1.0] * forces.mesh.even_face] ** 2
    monopoles = squares * np.abs(np.add(*forces.kernels.membrane.response(squares))) / (80 * pi)
    return np.r_[on_rim, on_rim, monopoles]


def _balance(matrix: Array, masses: Array, first: int) -> None:
    """Subtract the first monopole from the others, and keep its own nil row from being singular."""
    row = matrix[first] - matrix[first, first] / 2 * masses
    for some in blocks(masses.size, masses.size, 2e5):
        matrix[some] -= np.c_[masses[some], row[some]] @ np.array([row, masses])
    matrix[first, first] = 1
