"""Refining an outline's mesh until its resistance is good to an aim. The outline's radius is 1.

The error has four sources: the degrees on the rim, the degrees on the face, the number of contours,
and the quadrature. Each is measured in every solve, and those that are too large are refined.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, log
from typing import NamedTuple, Self

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.body import Clearance
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.elements import Elements
from quasi2d_cli.hydro.bodies.outline.galerkin import FACE_DEGREE, ODD_CONTOUR, RIM_DEGREE, System
from quasi2d_cli.hydro.bodies.outline.kernels import Kernels
from quasi2d_cli.hydro.bodies.outline.mesh import (
    Mesh,
    contour_depths,
    contour_lines,
    face_elements,
    line_elements,
    raised,
)
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.refinement import Unaffordable

#: The matrix then takes 650 MB, and about 15 s to build and factorise.
MOST_UNKNOWNS = 9000
_MOST_CONTOURS = 96
_MOST_SOLVES = 8
_MOST_EFOLDS = 28

# Errors fall as the third to fourth power of the contours' spacing, so what is still to be gained
# is 1/7 to 1/15 of what the odd contours gained. This share is added, and the next is the error.
_CONTOURS_ADDED, _CONTOURS_ERROR = 0.1, 0.15
# The error, as a share of what the top degrees gained.
_DEGREE_ERROR = 0.5


class Errors(NamedTuple):
    """Relative errors of the resistance, by their source. Refining does not change `model`."""

    rim: float
    face: float
    contours: float
    quadrature: float
    model: float


@dataclass(frozen=True, eq=False)
class Plan:
    """All that sets a mesh. `omitted` is the error from what no mesh of this plan has."""

    corners: Array
    kernels: Kernels
    clearance: Clearance
    rim: Elements
    deepest: float
    contours: int
    face_aim: float
    efolds: float
    omitted: float

    @cached_property
    def mesh(self) -> Mesh:
        corners, layer = self.corners, self.kernels.layer
        plain = np.zeros(corners.size, int)
        edges = Elements(corners, np.roll(corners, -1), plain, plain)
        if not self.contours:
            return Mesh(edges, self.rim, edges[:0], plain[:0] > 0, False)
        lines = contour_lines(corners, contour_depths(self.deepest, self.contours, layer))
        face, odd = face_elements(lines, self.face_aim, layer, self.clearance)
        even_face = _wall_friction(self.kernels.membrane) * self.deepest**2 > 1
        return Mesh(edges, self.rim, face, odd, even_face)


@dataclass(frozen=True, eq=False)
class Solved:
    """Works and amplitudes here are those of the system's orthonormal modes."""

    plan: Plan

    @cached_property
    def system(self) -> System:
        return System(self.plan.mesh, self.plan.kernels, self.plan.efolds)

    def extrapolated(self, work: Array) -> Array:
        """From the work on the system's own modes, that whose square is the best resistance."""
        return self.system.whitened(work) * self._boost[:, None]

    @cached_property
    def rigid(self) -> Array:
        """The work (modes, 3) of the three rigid motions."""
        return self.extrapolated(self.system.rigid_work())

    @property
    def resistance(self) -> Array:
        return self.rigid.T @ self.rigid

    def amplitudes(self, work: Array) -> Array:
        """Of the system's own modes, for the motions with this extrapolated work."""
        return self.system.amplitudes(work * self._boost[:, None])

    @property
    def error(self) -> float:
        return sum(self.errors)

    @cached_property
    def errors(self) -> Errors:
        """Each is the largest share of the dissipation, over all rigid motions."""

        def largest(gains: Array) -> float:
            return float(np.linalg.eigvalsh(gains.T @ gains)[-1])

        shifted = self.system.amplitudes(self._gains) * np.sqrt(self.system.shift)[:, None]
        return Errors(
            _DEGREE_ERROR * largest(self._gains[self._roles == RIM_DEGREE]),
            _DEGREE_ERROR * largest(self._gains[self._roles == FACE_DEGREE]),
            _CONTOURS_ERROR * largest(self._gains[self._roles == ODD_CONTOUR]),
            3 * largest(shifted) + 10 * np.exp(-self.plan.efolds),
            self.plan.omitted,
        )

    def finer(self, aim: float) -> Self:
        """With every source of more than its share of the aim refined."""
        plan, errors = self.plan, self.errors
        share = max(aim - errors.model, errors.model / 4) / 3
        worst = min(share, max(errors[:-1]))
        if errors.rim >= worst:
            plan = replace(plan, rim=raised(plan.rim, self._worst_elements(share / errors.rim)))
        if errors.face >= worst:
            plan = replace(plan, face_aim=plan.face_aim * np.clip(share / errors.face, 1e-2, 0.2))
        if errors.contours >= worst:
            growth = np.clip((errors.contours / (1.5 * share)) ** 0.3, 1.15, 2)
            plan = replace(plan, contours=_even(plan.contours * growth))
        if errors.quadrature >= worst / 4:
            plan = replace(plan, efolds=min(plan.efolds + 4, _MOST_EFOLDS))
        return type(self)(plan)

    def _worst_elements(self, allowed: float) -> Array:
        """The fewest of the rim's elements that leave this share of its top degrees' gain."""
        rim, top = self.plan.rim, self._roles == RIM_DEGREE
        owners = np.tile(rim.modes[0], 2)[self.system.order[top]]
        gains = np.bincount(owners, (self._gains[top] ** 2).sum(axis=1), len(rim))
        ascending = np.sort(gains)
        left = np.searchsorted(np.cumsum(ascending), min(allowed, 1) / 2 * gains.sum())
        # Mirror images of a chosen element are chosen too.
        return gains >= 0.99 * ascending[left]

    @cached_property
    def _roles(self) -> Array:
        return self.system.roles[self.system.order]

    @cached_property
    def _boost(self) -> Array:
        return np.sqrt(1 + _CONTOURS_ADDED * (self._roles == ODD_CONTOUR))

    @cached_property
    def _gains(self) -> Array:
        """The work of three rigid motions that are orthonormal in their dissipation."""
        return np.linalg.qr(self.rigid / self._boost[:, None])[0]


def solve(corners: Array, membrane: Membrane, aim: float, clearance: Clearance) -> Solved:
    """The error is above the aim if that takes too many unknowns."""
    solved = Solved(affordable_plan(corners, Kernels(membrane), aim, clearance))
    for _ in range(_MOST_SOLVES - 1):
        if solved.error <= max(aim, 1.3 * solved.errors.model):
            break
        finer = solved.finer(aim)
        if finer.plan.mesh.unknowns > MOST_UNKNOWNS:
            break
        solved = finer
    return solved


def affordable_plan(corners: Array, kernels: Kernels, aim: float, clearance: Clearance) -> Plan:
    """The first plan for the aim, or for the nearest that can be afforded."""
    while aim < 1:
        fewer, error = _thinned(corners, aim, clearance)
        # No edge has fewer than four unknowns.
        if 4 * fewer.size < MOST_UNKNOWNS:
            plan = _first_plan(fewer, kernels, aim, clearance, error)
            if plan.mesh.unknowns <= MOST_UNKNOWNS:
                return plan
        aim *= 2
    raise Unaffordable("the outline has too many sharp corners or narrow gaps to be solved")


def _thinned(corners: Array, aim: float, clearance: Clearance) -> tuple[Array, float]:
    """Without the corners that the aim can spare, and the error of leaving them out."""
    width = min(polygon.width(corners), clearance(corners).min())
    for allowed in width * aim * np.array([4, 1]):
        fewer, depth = polygon.thinned(corners, allowed)
        # No drag grows faster than the fourth power of the size.
        error = (4 * depth + allowed / 25) / width
        if fewer.size < 0.8 * corners.size and error < aim / 2:
            return fewer, error
    return corners, 0.0


def _first_plan(
    corners: Array, kernels: Kernels, aim: float, clearance: Clearance, omitted: float
) -> Plan:
    """A guess from how disks converge, and from the bulk's share of D across the face."""
    rim = line_elements(np.append(corners, corners[0]), aim, clearance)
    deepest, membrane = polygon.deepest(corners), kernels.membrane
    k = np.array(8 / deepest)
    friction = float(membrane.friction(k))
    share = friction / (k**2 + friction)
    # The even face takes up a wall's uniform friction.
    uneven = share * (1 - _wall_friction(membrane) / friction)
    contours = _even((0.6 * uneven**2 * np.sqrt(deepest) / aim) ** 0.3)
    without_face, without_rim = 10 * share**2, 10 * kernels.layer / polygon.width(corners)
    if without_face < aim / 20:
        contours, omitted = 0, omitted + without_face
    elif without_rim < aim / 20:
        rim, omitted = rim[:0], omitted + without_rim
    efolds = min(7 - log(aim), _MOST_EFOLDS)
    face_aim = aim / min(1, 3 * share)
    return Plan(corners, kernels, clearance, rim, deepest, contours, face_aim, efolds, omitted)


def _wall_friction(membrane: Membrane) -> float:
    """The friction on a uniform flow."""
    return float(membrane.friction(np.array(1e-30)))


def _even(contours: float) -> int:
    return int(np.clip(2 * ceil(contours / 2), 2, _MOST_CONTOURS))
