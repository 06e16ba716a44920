"""Probes are point forces just beyond an outline's clearance.

Any neighbour's flow is a sum of the probes' flows, so a mesh that resolves those resolves it too.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from math import pi

import numpy as np

from quasi2d_cli.hydro.bodies.body import Nodes
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.elements import Elements
from quasi2d_cli.hydro.bodies.outline.galerkin import ForceModes
from quasi2d_cli.hydro.bodies.outline.mesh import ClearanceAt
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.vectors import rigid_motions

#: Clearances are capped at this many radii, since a wider one would save no further mode.
FARTHEST = 32.0
# Probes come as near as this fraction of the clearance. Their spacing is at most the second
# fraction of their distance.
_NEAREST, _SPACING = 0.75, 0.5
# The number of candidate points for nodes in each length of one clearance.
_CANDIDATES = 6
# A rim that is more than this many clearances long would take minutes.
_MOST_ALONG = 150
_QUARTERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / 4


@dataclass(frozen=True, eq=False)
class Probes:
    """The probes around the outline with these `edges`, whose radius is 1."""

    edges: Elements
    clearance: ClearanceAt

    @cached_property
    def points(self) -> Array:
        """The centres of a quadtree's cells, which grow with their distance from the rim."""
        rim, clearance = _candidates(self.edges, self.clearance)
        side, cells, found = 8 + 4 * clearance.min(), np.zeros(1, complex), []
        while cells.size:
            relative_gap, scale = np.empty((2, cells.size))
            for some in blocks(cells.size, rim.size):
                gaps = np.abs(cells[some, None] - rim)
                relative_gap[some] = (gaps / clearance).min(axis=1)
                scale[some] = np.maximum(gaps, _NEAREST * clearance).min(axis=1)
            # From afar the body is nearly a point, which a few probes surround.
            fine = side <= scale * np.clip(scale / 8, _SPACING, 1)
            found.append(cells[fine & (relative_gap > _NEAREST)])
            side, cells = side / 2, (cells[~fine, None] + side * _QUARTERS).ravel()
        points = np.concatenate(found)
        return points[polygon.is_outside(self.edges.start, points)]

    def sizes(self, forces: ForceModes) -> Array:
        """Return the square root of the mobility at each probe's distance, for x and then for y.

        The mobility is the part of α that depends on direction, which has no logarithm of ℓ_S in
        it.
        """
        squares = polygon.distance(self.edges.start, self.points) ** 2
        return np.tile(np.sqrt(forces.kernels.membrane.response(squares)[1] / (4 * pi)), 2)

    def nodes(self, forces: ForceModes, rigid: Array, probed: Array, aim: float) -> Nodes:
        """Return point forces that stand in for m modes.

        They reproduce the modes' work `rigid` (m, 3) on the rigid motions exactly, and their work
        `probed` (m, 2p) on the probes' flows to the aim.
        """
        candidates = _candidates(Elements.joined([self.edges, forces.mesh.face]), self.clearance)[0]
        offset = candidates[:, None] - self.points
        xx, xy, yy = forces.kernels.membrane.tensor(offset.real, offset.imag)
        flows = np.block([[xx, xy], [xy, yy]]) / (4 * pi)
        rest = _without_rigid(candidates, flows)
        sizes = np.abs(rest).max(axis=0)
        chosen = np.unique(pivot_rows(rest / sizes, aim) % candidates.size)
        points, flows = candidates[chosen], flows[np.r_[chosen, chosen + candidates.size]]

        net = np.linalg.lstsq(rigid_motions(points).T, rigid.T)[0]
        left, values, right = np.linalg.svd(_without_rigid(points, flows) / sizes, False)
        # The inverse is damped, since flows that are nearly alike at the nodes would otherwise take
        # large, cancelling forces.
        inverse = values / (values**2 + (aim / 100) ** 2)
        wanted = (probed.T - flows.T @ net) / sizes[:, None]
        return Nodes(points, net + _without_rigid(points, (left * inverse) @ (right @ wanted)))


def affordable_clearance(edges: Elements, clearance: ClearanceAt) -> tuple[ClearanceAt, float]:
    """Put a floor under the clearance, if the rim would otherwise be too many clearances long.

    Returns:
        The floored clearance, and the ratio of the least true clearance to the floor, up to 1.
    """
    # The clearance falls well before a narrow gap, so the gap is found as the pieces shrink.
    for floor in 2.0 ** np.arange(-2, -24, -0.5):
        pieces = edges.cut_to(partial(_floored, clearance, floor / 2))
        clear = clearance(np.r_[pieces.middle, pieces.start]).reshape(2, -1)
        if clear.min() > floor or (pieces.length / np.maximum(clear[0], floor)).sum() > _MOST_ALONG:
            break
    return partial(_floored, clearance, floor), min(1, clear.min() / floor)


def _floored(clearance: ClearanceAt, floor: float, points: Array) -> Array:
    return np.maximum(clearance(points), floor)


def _without_rigid(points: Array, columns: Array) -> Array:
    basis = np.linalg.qr(rigid_motions(points))[0]
    return columns - basis @ (basis.T @ columns)


def pivot_rows(flows: Array, aim: float) -> Array:
    """Return the indices of rows that span all rows to the aim, by Cholesky with pivoting."""
    from scipy.linalg import lapack

    gram = flows @ flows.T
    least = max(aim**2, 1e-15 * gram.diagonal().max())
    _, pivots, rank, _ = lapack.dpstrf(gram.T, tol=least, overwrite_a=True)
    return pivots[:rank] - 1


def _candidates(elements: Elements, clearance: ClearanceAt) -> tuple[Array, Array]:
    """Return points of the elements, spaced in proportion to the clearance, and the clearance."""
    points = elements.cut_to(lambda points: np.minimum(clearance(points), 1) / _CANDIDATES).start
    clear = np.minimum(clearance(points), FARTHEST)
    # One point is kept in each cell of a grid that is about as fine. The rim's points come first.
    side = 2 ** np.round(np.log2(np.minimum(clear, 1) / _CANDIDATES))
    cells = np.c_[side, points.real // side, points.imag // side]
    kept = np.unique(cells, axis=0, return_index=True)[1]
    return points[kept], clear[kept]
