"""Refining an outline's mesh until its drag has the relative error that is aimed at.

The error has four sources: the degrees on the rim, the degrees on the face, the number of contours,
and the quadrature. Each is measured in every solve, and those that are too large are refined. A
mode's gain is what it adds to the resistance, beyond the coarser modes.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import exp
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.outline.galerkin import (
    FACE_DEGREE,
    ODD_CONTOUR,
    RIM_DEGREE,
    ForceModes,
    GalerkinSystem,
)
from quasi2d_cli.hydro.bodies.outline.mesh import hidden_errors, largest_errors, raise_degrees
from quasi2d_cli.hydro.bodies.outline.planning import MOST_EFOLDS, MeshPlan, contour_count
from quasi2d_cli.numerics.arrays import Array

# A mesh that converges too slowly is given up after this many solves.
_MOST_SOLVES = 8

# Errors fall as the third to fourth power of the contours' spacing, so what is left is 1/7 to 1/15
# of the odd contours' gain. The first fraction of that gain is added to the result, and the second
# is taken as the error.
_CONTOURS_ADDED, _CONTOURS_ERROR = 0.1, 0.15
# The error is taken as this fraction of the top degrees' gain.
_DEGREE_ERROR = 0.5


class Errors(NamedTuple):
    """Relative errors, by their source."""

    rim: float
    face: float
    contours: float
    quadrature: float


@dataclass(frozen=True, eq=False)
class MeshSolution:
    """The solution on one mesh, with its errors.

    Work is on the system's orthonormal modes. It is scaled so that the sum of its squares is the
    resistance, extrapolated in the number of contours.
    """

    plan: MeshPlan

    @cached_property
    def forces(self) -> ForceModes:
        return ForceModes(self.plan.mesh, self.plan.kernels, self.plan.efolds)

    @cached_property
    def rigid(self) -> Array:
        """The work (modes, 3) of the three rigid motions."""
        return self._system.orthonormal_work(self.forces.rigid_work()) * self._extrapolation

    @cached_property
    def probed(self) -> Array:
        """The work (modes, 2p) of the probes' flows."""
        work = self.forces.point_work(self.plan.probes.points)
        return self._system.orthonormal_work(work) * self._extrapolation

    def amplitudes(self, work: Array) -> Array:
        """Return the amplitudes of the mesh's modes, for the motions with these columns of work."""
        return self._system.amplitudes(work * self._extrapolation)

    @cached_property
    def loads(self) -> Array:
        """The work of three orthonormal rigid motions, and then of each probe on the free body.

        The square of an entry is a relative change in a drag, or in the mobility at a probe.
        """
        rigid = np.linalg.qr(self.rigid)[0]
        probed = self.probed / self.plan.probes.sizes(self.forces)
        return np.hstack([rigid, probed - rigid @ (rigid.T @ probed)])

    @property
    def error(self) -> float:
        return sum(self.errors) + self.plan.omitted

    @cached_property
    def errors(self) -> Errors:
        gains, roles = self.loads / self._extrapolation, self._system.roles
        shifted = self._system.amplitudes(gains) * np.sqrt(self._system.shift)[:, None]
        hidden_on_rim = hidden_errors(self.plan.rim).sum()
        between_contours = self.plan.hidden_between_contours
        return Errors(
            _DEGREE_ERROR * _largest_square(gains[roles == RIM_DEGREE]) + hidden_on_rim,
            _DEGREE_ERROR * _largest_square(gains[roles == FACE_DEGREE]) + self._hidden_on_face,
            _CONTOURS_ERROR * _largest_square(gains[roles == ODD_CONTOUR]) + between_contours,
            3 * _largest_square(shifted) + 10 * exp(-self.plan.efolds),
        )

    def finer(self, aim: float) -> MeshPlan:
        """Return a plan that refines every source whose error is above its share of the aim."""
        plan, errors = self.plan, self.errors
        share = max(aim - plan.omitted, plan.omitted / 4) / 3
        limit = min(share, max(errors))
        if errors.rim >= limit:
            plan = replace(
                plan, rim=raise_degrees(plan.rim, self._worst_elements(share / errors.rim))
            )
        if errors.face >= limit:
            plan = replace(plan, face_aim=plan.face_aim * np.clip(share / errors.face, 1e-2, 0.2))
        if errors.contours >= limit:
            growth = np.clip((errors.contours / (1.5 * share)) ** 0.3, 1.15, 2)
            plan = replace(plan, contours=contour_count(plan.contours * growth))
        if errors.quadrature >= limit / 4:
            plan = replace(plan, efolds=min(plan.efolds + 4, MOST_EFOLDS))
        return plan

    def _worst_elements(self, allowed: float) -> Array:
        """Mark the rim's elements to refine, leaving the fraction `allowed` of its error."""
        rim, top = self.plan.rim, self._system.roles == RIM_DEGREE
        owners = np.tile(rim.modes[0], 2)[self._system.order[top]]
        gains = np.bincount(owners, (self.loads[top] ** 2).max(axis=1), len(rim))
        errors = _DEGREE_ERROR * gains + hidden_errors(rim)
        return largest_errors(errors, min(allowed, 1) / 2 * errors.sum())

    @property
    def _hidden_on_face(self) -> float:
        """The `hidden_errors` of the face's first contour.

        That contour carries the force instead of the rim on edges much longer than the boundary
        layer.
        """
        mesh = self.plan.mesh
        ring = mesh.face[mesh.contour == 0]
        shares = ring.length / (ring.length + 4 * self.plan.kernels.layer)
        return float(hidden_errors(ring) @ shares)

    @cached_property
    def _system(self) -> GalerkinSystem:
        return GalerkinSystem(self.forces)

    @cached_property
    def _extrapolation(self) -> Array:
        return np.sqrt(1 + _CONTOURS_ADDED * (self._system.roles == ODD_CONTOUR))[:, None]


def _largest_square(gains: Array) -> float:
    """Return the greatest sum of squares, over all rigid motions and over the probes."""
    rigid, probed = gains[:, :3], gains[:, 3:]
    return float(max(np.linalg.eigvalsh(rigid.T @ rigid)[-1], *(probed**2).sum(axis=0)))


def solve(plan: MeshPlan, aim: float) -> MeshSolution:
    """Refine from this plan until the aim is met, or the unknowns would be too many."""
    best = solved = MeshSolution(plan)
    spent = plan.mesh.unknowns**2
    for _ in range(_MOST_SOLVES - 1):
        if solved.error <= max(aim, 1.3 * plan.omitted):
            break
        plan = solved.finer(aim)
        spent += plan.mesh.unknowns**2
        if plan.mesh.unknowns > plan.most or spent > 2 * plan.most**2:
            break
        solved = MeshSolution(plan)
        # Where rounding dominates, a finer mesh has a larger error.
        best = min(best, solved, key=lambda one: one.error)
    return best
