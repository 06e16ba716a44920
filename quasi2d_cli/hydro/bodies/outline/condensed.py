"""A solved outline as its neighbours see it: a few modes, as forces at a few nodes.

Any neighbour's flow is a sum of the flows of probes, which are point forces beyond the clearance.
The modes kept are those that the probes excite, and the nodes those that tell their flows apart.
"""

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.bodies.body import Clearance, Nodes
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.adaptive import Solved
from quasi2d_cli.hydro.bodies.outline.elements import Elements
from quasi2d_cli.hydro.bodies.outline.galerkin import rigid_velocities

# In radii. A wider clearance would spare no further mode.
_FARTHEST = 30.0
# Probes come this share of the clearance near, and are at most the next share of that apart.
_NEAREST, _SPACING = 0.75, 0.45
# Places for nodes, in each length of the clearance.
_PLACES = 8


def condensed(solved: Solved, aim: float) -> Nodes:
    """Orthonormal modes, whose drag is the identity. The first three span the rigid motions."""
    plan, mesh = solved.plan, solved.plan.mesh
    probes = _probes(plan.corners, *_places(mesh.edges, plan.clearance))
    places = _places(Elements.joined([mesh.edges, mesh.face]), plan.clearance)[0]
    offset = places[:, None] - probes
    xx, xy, yy = plan.kernels.membrane.tensor(offset.real, offset.imag)
    flows = np.block([[xx, xy], [xy, yy]]) / (4 * np.pi)
    work = solved.extrapolated(solved.system.point_work(probes))

    # Rigid motions are met exactly, so only the rest of each flow matters.
    rigid = np.linalg.lstsq(_stacked_rigid(places), flows)[0]
    flows -= _stacked_rigid(places) @ rigid
    sizes = np.abs(flows).max(axis=0)
    flows, work = flows / sizes, (work - solved.rigid @ rigid) / sizes

    modes = _excited(solved.rigid, work, aim)
    chosen = np.unique(_telling(flows, aim) % places.size)
    known = np.hstack(
        [1e3 * _stacked_rigid(places[chosen]), flows[np.r_[chosen, chosen + places.size]]]
    )
    wanted = np.hstack([1e3 * solved.rigid, work]).T @ modes
    return Nodes(places[chosen], np.linalg.lstsq(known.T, wanted, rcond=1e-12)[0])


def _stacked_rigid(points: Array) -> Array:
    velocities = rigid_velocities(points)
    return np.vstack([velocities.real, velocities.imag])


def _excited(rigid: Array, work: Array, aim: float) -> Array:
    """An orthonormal basis of the rigid motions' modes, and of those that the probes excite.

    A mode acts back in proportion to the square of its excitation.
    """
    first = np.linalg.qr(rigid)[0]
    rest = work / np.linalg.norm(work, axis=0)
    rest -= first @ (first.T @ rest)
    squares, vectors = np.linalg.eigh(rest.T @ rest)
    kept = np.flatnonzero(squares > max(aim / 30, 1e-13 * squares[-1]))[::-1]
    return np.linalg.qr(np.hstack([first, rest @ vectors[:, kept]]))[0]


def _telling(flows: Array, aim: float) -> Array:
    """The rows from which the others follow, by Cholesky's method with pivoting."""
    from scipy.linalg import lapack

    gram = flows @ flows.T
    least = max((aim / 3) ** 2, 1e-15 * gram.diagonal().max())
    _, pivots, rank, _ = lapack.dpstrf(gram.T, tol=least, overwrite_a=True)
    return pivots[:rank] - 1


def _places(elements: Elements, clearance: Clearance) -> tuple[Array, Array]:
    """Points of the elements, as close together as their clearance asks, and that clearance."""
    for _ in range(20):
        room = np.minimum(clearance(elements.middle), _FARTHEST)
        spacing = np.minimum(room, 1) / _PLACES
        if np.all(elements.length <= spacing):
            break
        elements = elements.halved(elements.length > spacing)
    # One in each cell of a grid that is as fine as the spacing, the rim's first.
    level = np.floor(np.log2(spacing) + 0.5)
    cells = np.c_[
        level, *(np.floor(part / 2**level) for part in (elements.start.real, elements.start.imag))
    ]
    kept = np.unique(cells, axis=0, return_index=True)[1]
    return elements.start[kept], room[kept]


def _probes(corners: Array, rim: Array, room: Array) -> Array:
    """The centres of a quadtree's cells, which grow with their distance from the rim."""
    side, cells, found = 8 * (1 + room.min()), np.zeros(1, complex), []
    while cells.size:
        freedom, scale = np.empty((2, cells.size))
        for some in blocks(cells.size, rim.size):
            gaps = np.abs(cells[some, None] - rim)
            freedom[some] = (gaps / room).min(axis=1)
            scale[some] = np.maximum(gaps, _NEAREST * room).min(axis=1)
        fine = side <= _SPACING * scale
        found.append(cells[fine & (freedom > _NEAREST)])
        side /= 2
        cells = (
            cells[~fine, None] + side / 2 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
        ).ravel()
    probes = np.concatenate(found)
    return probes[polygon.distance(corners, probes) > 0]
