"""The choice of a first mesh for an outline of radius 1, and the error of what it leaves out."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, exp, log

import numpy as np

from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.elements import Elements
from quasi2d_cli.hydro.bodies.outline.kernels import Kernels
from quasi2d_cli.hydro.bodies.outline.mesh import (
    ClearanceAt,
    Mesh,
    contour_depths,
    contour_lines,
    edges_of,
    face_elements,
    rim_elements,
)
from quasi2d_cli.hydro.bodies.outline.probes import Probes, affordable_clearance
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import Unaffordable

#: The matrix then takes 650 MB, and about 15 s to build and factorise.
MOST_UNKNOWNS = 9000
#: The kernels' tables are not accurate enough for a finer quadrature than this.
MOST_EFOLDS = 28
_MOST_CONTOURS = 96
# The number of contours needed grows as this power of 1/error.
_CONTOUR_ROOT = 0.3


@dataclass(frozen=True, eq=False)
class MeshPlan:
    """The parameters from which a mesh is made.

    Args:
        kernels: The membrane's kernels, in units of the outline's radius.
        probes: The probes, which also hold the outline's edges and clearance.
        rim: The elements on the rim.
        deepest: The depth of the innermost contour.
        contours: The number of contours inside the rim. With 0, the face has no modes.
        face_aim: The relative error for which the face's degrees are chosen.
        efolds: The accuracy of the quadrature.
        omitted: The relative error from simplifications that no refinement undoes.
        most: The limit on the unknowns of a refinement.
    """

    kernels: Kernels
    probes: Probes
    rim: Elements
    deepest: float
    contours: int
    face_aim: float
    efolds: float
    omitted: float
    most: int

    @property
    def hidden_between_contours(self) -> float:
        """A floor for the contours' error: half of the usual error, if there is one odd contour.

        The gain of a single contour may be zero by chance.
        """
        usual = _contour_error(self.kernels.membrane, self.deepest) / 2 ** (1 / _CONTOUR_ROOT)
        return usual / 2 if self.contours == 2 else 0.0

    @cached_property
    def mesh(self) -> Mesh:
        edges, layer = self.probes.edges, self.kernels.layer
        if not self.contours:
            return Mesh(edges, self.rim, edges[:0], np.zeros(0, int), False)
        lines = contour_lines(edges.start, contour_depths(self.deepest, self.contours, layer))
        face, numbers = face_elements(lines, self.face_aim, layer, self.probes.clearance)
        even_face = _wall_friction(self.kernels.membrane) * self.deepest**2 > 1
        return Mesh(edges, self.rim, face, numbers, even_face)


def first_plan(
    corners: Array, membrane: Membrane, aim: float, clearance: ClearanceAt, most: int
) -> MeshPlan:
    """Return a plan for the aim, or for the nearest aim that takes at most `most` unknowns."""
    clearance, resolved = affordable_clearance(edges_of(corners), clearance)
    # If a gap is narrower than the floor, only that fraction of the e-folds is reached there.
    narrow = min(1, exp(3) * aim**resolved) if resolved < 1 else 0
    aim = max(aim, narrow / 10)
    while aim < 1:
        fewer, error = _thinned(corners, aim, clearance)
        # No edge has fewer than four unknowns.
        if 4 * fewer.size < most:
            probes = Probes(edges_of(fewer), clearance)
            plan = _plan_for_aim(probes, Kernels(membrane), aim, error + narrow, most)
            if plan.mesh.unknowns <= most:
                return plan
        aim *= 2
    raise Unaffordable("the outline has too many sharp corners or narrow gaps to be solved")


def contour_count(least: float) -> int:
    """Round a number of contours up to an even one, so that the deepest contour is not odd."""
    return int(np.clip(2 * ceil(least / 2), 2, _MOST_CONTOURS))


def _thinned(corners: Array, aim: float, clearance: ClearanceAt) -> tuple[Array, float]:
    """Drop the corners that the aim does not need. Return the others, and the error of that."""
    width = min(polygon.width(corners), clearance(corners).min())
    for allowed in width * aim * np.array([4, 1]):
        fewer, depth = polygon.thinned(corners, allowed)
        # No drag grows faster than the fourth power of the size.
        error = (4 * depth + allowed / 25) / width
        if fewer.size < 0.8 * corners.size and error < aim / 2:
            return fewer, error
    return corners, 0.0


def _plan_for_aim(
    probes: Probes, kernels: Kernels, aim: float, omitted: float, most: int
) -> MeshPlan:
    """Guess a mesh from how disks converge, and from the bulk's share of D across the face."""
    corners, membrane = probes.edges.start, kernels.membrane
    rim = rim_elements(corners, aim, probes.clearance)
    deepest = polygon.deepest(corners)
    share = _bulk_shares(membrane, deepest)[0]
    contours = contour_count((_contour_error(membrane, deepest) / aim) ** _CONTOUR_ROOT)
    without_face, without_rim = 10 * share**2, 10 * kernels.layer / polygon.width(corners)
    if without_face < aim / 20:
        contours, omitted = 0, omitted + without_face
    elif without_rim < aim / 20:
        rim, omitted = rim[:0], omitted + without_rim
    efolds, face_aim = min(7 - log(aim), MOST_EFOLDS), aim / min(1, 3 * share)
    return MeshPlan(kernels, probes, rim, deepest, contours, face_aim, efolds, omitted, most)


def _bulk_shares(membrane: Membrane, deepest: float) -> tuple[float, float]:
    """Return friction/D on the face's scale, and the same without a wall's uniform friction."""
    k = 8 / deepest
    friction = float(membrane.friction(np.array(k)))
    return friction / (k**2 + friction), (friction - _wall_friction(membrane)) / (k**2 + friction)


def _contour_error(membrane: Membrane, deepest: float) -> float:
    """Estimate the error with one contour. The uniform sheet takes up a wall's uniform friction."""
    return 0.6 * _bulk_shares(membrane, deepest)[1] ** 2 * deepest**0.5


def _wall_friction(membrane: Membrane) -> float:
    """Return the friction on a uniform flow, which is zero without a wall."""
    return float(membrane.friction(np.array(1e-30)))
