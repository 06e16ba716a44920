"""Refining an outline's mesh until its drag is good to an aim.

The error has four sources: the degrees on the rim, the degrees on the face, the number of contours,
and the quadrature. Each is measured in every solve, and those that are too large are refined.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import exp
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.outline.forces import Forces
from quasi2d_cli.hydro.bodies.outline.galerkin import FACE_DEGREE, ODD_CONTOUR, RIM_DEGREE, System
from quasi2d_cli.hydro.bodies.outline.mesh import hidden_errors, raised, worst
from quasi2d_cli.hydro.bodies.outline.planning import (
    MOST_EFOLDS,
    Plan,
    contour_count,
)
from quasi2d_cli.numerics.arrays import Array

# A mesh that gains too little with each refinement is given up after this many.
_MOST_SOLVES = 8

# Errors fall as the third to fourth power of the contours' spacing, so what is still to be gained
# is 1/7 to 1/15 of what the odd contours gained. This share is added, and the next is the error.
_CONTOURS_ADDED, _CONTOURS_ERROR = 0.1, 0.15
# The error, as a share of what the top degrees gained.
_DEGREE_ERROR = 0.5


class Errors(NamedTuple):
    """Relative errors, by their source."""

    rim: float
    face: float
    contours: float
    quadrature: float


@dataclass(frozen=True, eq=False)
class Solved:
    """Work here is on the system's orthonormal modes, scaled so that its square is extrapolated."""

    plan: Plan

    @cached_property
    def forces(self) -> Forces:
        return Forces(self.plan.mesh, self.plan.kernels, self.plan.efolds)

    @cached_property
    def rigid(self) -> Array:
        """The work (modes, 3) of the three rigid motions."""
        return self._system.orthonormal_work(self.forces.rigid_work()) * self._boost

    @cached_property
    def probed(self) -> Array:
        """The work (modes, 2p) of the probes' flows."""
        work = self.forces.point_work(self.plan.probes.points)
        return self._system.orthonormal_work(work) * self._boost

    def amplitudes(self, work: Array) -> Array:
        """Of the forces' modes, for the motions with this work."""
        return self._system.amplitudes(work * self._boost)

    @cached_property
    def loads(self) -> Array:
        """The work of three orthonormal rigid motions, and then of each probe on the free body.

        A column's square is a relative change: in a drag, or in the mobility at a probe.
        """
        rigid = np.linalg.qr(self.rigid)[0]
        probed = self.probed / self.plan.probes.sizes(self.forces)
        return np.hstack([rigid, probed - rigid @ (rigid.T @ probed)])

    @property
    def error(self) -> float:
        return sum(self.errors) + self.plan.omitted

    @cached_property
    def errors(self) -> Errors:
        gains, roles = self.loads / self._boost, self._system.roles
        shifted = self._system.amplitudes(gains) * np.sqrt(self._system.shift)[:, None]
        hidden_on_rim = hidden_errors(self.plan.rim).sum()
        between_contours = self.plan.hidden_between_contours
        return Errors(
            _DEGREE_ERROR * _largest(gains[roles == RIM_DEGREE]) + hidden_on_rim,
            _DEGREE_ERROR * _largest(gains[roles == FACE_DEGREE]) + self._hidden_on_face,
            _CONTOURS_ERROR * _largest(gains[roles == ODD_CONTOUR]) + between_contours,
            3 * _largest(shifted) + 10 * exp(-self.plan.efolds),
        )

    def finer(self, aim: float) -> Plan:
        """With every source of more than its share of the aim refined."""
        plan, errors = self.plan, self.errors
        share = max(aim - plan.omitted, plan.omitted / 4) / 3
        limit = min(share, max(errors))
        if errors.rim >= limit:
            plan = replace(plan, rim=raised(plan.rim, self._worst_elements(share / errors.rim)))
        if errors.face >= limit:
            plan = replace(plan, face_aim=plan.face_aim * np.clip(share / errors.face, 1e-2, 0.2))
        if errors.contours >= limit:
            growth = np.clip((errors.contours / (1.5 * share)) ** 0.3, 1.15, 2)
            plan = replace(plan, contours=contour_count(plan.contours * growth))
        if errors.quadrature >= limit / 4:
            plan = replace(plan, efolds=min(plan.efolds + 4, MOST_EFOLDS))
        return plan

    def _worst_elements(self, allowed: float) -> Array:
        """The fewest of the rim's elements that leave this share of its error."""
        rim, top = self.plan.rim, self._system.roles == RIM_DEGREE
        owners = np.tile(rim.modes[0], 2)[self._system.order[top]]
        gains = np.bincount(owners, (self.loads[top] ** 2).max(axis=1), len(rim))
        errors = _DEGREE_ERROR * gains + hidden_errors(rim)
        return worst(errors, min(allowed, 1) / 2 * errors.sum())

    @property
    def _hidden_on_face(self) -> float:
        """The face's first contour takes over from the rim on edges much longer than the layer."""
        mesh = self.plan.mesh
        ring = mesh.face[mesh.contour == 0]
        shares = ring.length / (ring.length + 4 * self.plan.kernels.layer)
        return float(hidden_errors(ring) @ shares)

    @cached_property
    def _system(self) -> System:
        return System(self.forces)

    @cached_property
    def _boost(self) -> Array:
        return np.sqrt(1 + _CONTOURS_ADDED * (self._system.roles == ODD_CONTOUR))[:, None]


def _largest(gains: Array) -> float:
    """The greatest square, over all rigid motions and over the probes."""
    rigid, probed = gains[:, :3], gains[:, 3:]
    return float(max(np.linalg.eigvalsh(rigid.T @ rigid)[-1], *(probed**2).sum(axis=0)))


def solve(plan: Plan, aim: float) -> Solved:
    """The error stays above the aim if that takes too many unknowns."""
    best = solved = Solved(plan)
    spent = plan.mesh.unknowns**2
    for _ in range(_MOST_SOLVES - 1):
        if solved.error <= max(aim, 1.3 * plan.omitted):
            break
        plan = solved.finer(aim)
        spent += plan.mesh.unknowns**2
        if plan.mesh.unknowns > plan.most or spent > 2 * plan.most**2:
            break
        solved = Solved(plan)
        # Where rounding has the upper hand, a finer mesh is a worse one.
        best = min(best, solved, key=lambda one: one.error)
    return best
