"""Probes: point forces beyond an outline's clearance. Any neighbour's flow is a sum of theirs."""

from dataclasses import dataclass
from functools import cached_property, partial
from math import pi

import numpy as np

from quasi2d_cli.hydro.bodies.body import Nodes
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.elements import Elements
from quasi2d_cli.hydro.bodies.outline.forces import Forces
from quasi2d_cli.hydro.bodies.outline.mesh import Room
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.vectors import rigid_motions

#: In radii. A wider clearance would spare no further mode.
FARTHEST = 32.0
# Probes come this share of the clearance near, and are at most the next share of that apart.
_NEAREST, _SPACING = 0.75, 0.5
# Places for nodes, in each length of the clearance.
_PLACES = 6
# A rim longer than this many of its own clearances would take minutes.
_MOST_ALONG = 150
_QUARTERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / 4


@dataclass(frozen=True, eq=False)
class Probes:
    """Around the outline with these `edges`, whose radius is 1."""

    edges: Elements
    room: Room

    @cached_property
    def points(self) -> Array:
        """The centres of a quadtree's cells, which grow with their distance from the rim."""
        rim, room = _places(self.edges, self.room)
        side, cells, found = 8 + 4 * room.min(), np.zeros(1, complex), []
        while cells.size:
            freedom, scale = np.empty((2, cells.size))
            for some in blocks(cells.size, rim.size):
                gaps = np.abs(cells[some, None] - rim)
                freedom[some] = (gaps / room).min(axis=1)
                scale[some] = np.maximum(gaps, _NEAREST * room).min(axis=1)
            # From afar the body is nearly a point, which a few probes surround.
            fine = side <= scale * np.clip(scale / 8, _SPACING, 1)
            found.append(cells[fine & (freedom > _NEAREST)])
            side, cells = side / 2, (cells[~fine, None] + side * _QUARTERS).ravel()
        points = np.concatenate(found)
        return points[polygon.is_outside(self.edges.start, points)]

    def sizes(self, forces: Forces) -> Array:
        """For each probe, along x and then along y, the root of the mobility at its distance.

        Of α that is the part that depends on direction, which has no logarithm of ℓ_S in it.
        """
        squares = polygon.distance(self.edges.start, self.points) ** 2
        return np.tile(np.sqrt(forces.kernels.membrane.response(squares)[1] / (4 * pi)), 2)

    def nodes(self, forces: Forces, rigid: Array, probed: Array, aim: float) -> Nodes:
        """Point forces that do the work `rigid` (m, 3) exactly, and `probed` (m, 2p) to the aim."""
        places = _places(Elements.joined([self.edges, forces.mesh.face]), self.room)[0]
        offset = places[:, None] - self.points
        xx, xy, yy = forces.kernels.membrane.tensor(offset.real, offset.imag)
        flows = np.block([[xx, xy], [xy, yy]]) / (4 * pi)
        rest = _without_rigid(places, flows)
        sizes = np.abs(rest).max(axis=0)
        chosen = np.unique(pivot_rows(rest / sizes, aim) % places.size)
        points, flows = places[chosen], flows[np.r_[chosen, chosen + places.size]]

        net = np.linalg.lstsq(rigid_motions(points).T, rigid.T)[0]
        left, values, right = np.linalg.svd(_without_rigid(points, flows) / sizes, False)
        # Damped, since what the nodes barely tell apart would take large, cancelling forces.
        inverse = values / (values**2 + (aim / 100) ** 2)
        wanted = (probed.T - flows.T @ net) / sizes[:, None]
        return Nodes(points, net + _without_rigid(points, (left * inverse) @ (right @ wanted)))


def affordable_room(edges: Elements, room: Room) -> tuple[Room, float]:
    """The clearance with a floor under it, if it needs one, and the least over that floor."""
    # A narrow gap shows from well beyond it, so it is found as the pieces shrink toward it.
    for floor in 2.0 ** np.arange(-2, -24, -0.5):
        pieces = edges.cut_to(partial(_floored, room, floor / 2))
        clear = room(np.r_[pieces.middle, pieces.start]).reshape(2, -1)
        if clear.min() > floor or (pieces.length / np.maximum(clear[0], floor)).sum() > _MOST_ALONG:
            break
    return partial(_floored, room, floor), min(1, clear.min() / floor)


def _floored(room: Room, floor: float, points: Array) -> Array:
    return np.maximum(room(points), floor)


def _without_rigid(points: Array, columns: Array) -> Array:
    basis = np.linalg.qr(rigid_motions(points))[0]
    return columns - basis @ (basis.T @ columns)


def pivot_rows(flows: Array, aim: float) -> Array:
    """The rows from which the others follow, by Cholesky's method with pivoting."""
    from scipy.linalg import lapack

    gram = flows @ flows.T
    least = max(aim**2, 1e-15 * gram.diagonal().max())
    _, pivots, rank, _ = lapack.dpstrf(gram.T, tol=least, overwrite_a=True)
    return pivots[:rank] - 1


def _places(elements: Elements, room: Room) -> tuple[Array, Array]:
    """Points of the elements, as close together as their clearance asks, and that clearance."""
    points = elements.cut_to(lambda points: np.minimum(room(points), 1) / _PLACES).start
    clear = np.minimum(room(points), FARTHEST)
    # One in each cell of a grid that is about as fine, the rim's first.
    side = 2 ** np.round(np.log2(np.minimum(clear, 1) / _PLACES))
    cells = np.c_[side, points.real // side, points.imag // side]
    kept = np.unique(cells, axis=0, return_index=True)[1]
    return points[kept], clear[kept]
