"""The published discretisation: equal segments, a point force on each, and one self term."""

from functools import cache, lru_cache, partial
from math import ceil, log, sqrt

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.closures import Closure, ForceBalance, reciprocal
from quasi2d_cli.hydro.motion.snapshots import Solver, table_of
from quasi2d_cli.hydro.published.reduction import converge_in_basis
from quasi2d_cli.hydro.strokes.curves import ROD, Curves
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.vectors import rigid_motions, stack

# On n segments, polynomials of degree c√n resolve the tips to about exp(−4c). They are tried in
# pairs, whose second checks the first. A wave of many wavelengths needs the second pair.
_DEGREES_PER_ROOT = (3.2, 4, 8, 10)

# Entries of α projected at once: enough rows for a fast matrix product, and still within the cache.
_PROJECTED = 50_000


def midpoints(count: int) -> Array:
    """As fractions of the arclength."""
    return (np.arange(count) + 0.5) / count


def self_term(membrane: Membrane, step: float) -> float:
    """α∥'s series for small r, averaged over a segment. It assumes Δs ≪ ℓ_S."""
    if membrane.size == 0:
        return float(np.add(*membrane.response(np.array(step**2 / 4)))) + 1
    kappa = membrane.size * step
    return 1.5 + kappa / 6 - np.euler_gamma + log(4 / kappa)


def segment_matrix(membrane: Membrane, points: Array, step: float) -> Array:
    """α between the midpoints, with the self term on the diagonal: (2, n, 2, n)."""
    n = points.size
    matrix = np.empty((2, n, 2, n))
    for rows in blocks(n, n):
        rest = slice(rows.start, n)
        parts = _from_diagonal(membrane, points, rows)
        for a, b in np.ndindex(2, 2):
            matrix[a, rows, b, rest], matrix[a, rest, b, rows] = parts[a + b], parts[a + b].T
    set_diagonal(matrix, self_term(membrane, step))
    return matrix


def _from_diagonal(membrane: Membrane, points: Array, rows: slice) -> tuple[Array, Array, Array]:
    """α between these rows' points and all from the first of them on."""
    return membrane.tensor(*(v[rows, None] - v[rows.start :] for v in (points.real, points.imag)))


def as_matrix(parts: Array) -> Array:
    """(xx, xy, yy) as (2, n, 2, n)."""
    return parts[[[0, 1], [1, 2]],].swapaxes(1, 2)


def set_diagonal(matrix: Array, value: float) -> None:
    index = np.arange(matrix.shape[1])
    matrix[:, index, :, index] = value * np.eye(2)


@lru_cache(maxsize=32)
def _polynomials(count: int, terms: int) -> Array:
    """Orthonormal at the midpoints: (count, terms). Their recurrence alone would be unstable."""
    x, rows = midpoints(count) - 0.5, np.empty((terms, count))
    rows[0] = 1 / sqrt(count)
    for degree in range(1, terms):
        row, lower = x * rows[degree - 1], rows[:degree]
        for _ in range(2):
            row -= (lower @ row) @ lower
        rows[degree] = row / np.linalg.norm(row)
    return rows.T.copy()


def _projected_matrix(membrane: Membrane, points: Array, step: float, basis: Array) -> Array:
    """`segment_matrix` between orthonormal columns of forces: (2, terms, 2, terms)."""
    n, terms = basis.shape
    flows = np.empty((3, n, terms))
    for rows in blocks(n, n, _PROJECTED):
        for flow, part in zip(flows, _from_diagonal(membrane, points, rows), strict=True):
            part[:, : len(part)] = np.triu(part[:, : len(part)], 1)
            flow[rows] = part @ basis[rows.start :]
    upper = basis.T @ flows
    parts = upper + upper.swapaxes(1, 2)
    parts[::2] += self_term(membrane, step) * np.eye(terms)
    return as_matrix(parts)


def segment_balance(
    membrane: Membrane, closure: Closure, curve: Curves, length: float, count: int
) -> ForceBalance:
    """For a single curve. Its forces vary smoothly, so polynomials are tried for them first."""
    u, step = curve.parameter(midpoints(count)), length / count
    points = curve.position(u)
    slip = stack(curve.velocity(u))[..., None]
    velocities = np.concatenate([rigid_motions(points), slip], axis=2).reshape(2, count, 4)
    sizes = [ceil(c * sqrt(count)) for c in _DEGREES_PER_ROOT]
    # Beyond half the segments, a projection costs more than it saves.
    pairs = [pair for pair in (sizes[:2], sizes[2:]) if pair[1] <= count / 2]
    widest = {terms: pair[1] for pair in pairs for terms in pair}

    @cache
    def projected(terms: int) -> Array:
        return _projected_matrix(membrane, points[0], step, _polynomials(count, terms))

    def solve(terms: int) -> ForceBalance:
        if terms == count:
            matrix, work = segment_matrix(membrane, points[0], step), velocities
        else:
            matrix = projected(widest[terms])[:, :terms, :, :terms]
            work = _polynomials(count, widest[terms])[:, :terms].T @ velocities
        work = work.reshape(1, 2 * terms, 4)
        return closure(matrix.reshape(1, 2 * terms, 2 * terms), work[..., :3], work[..., 3])

    return converge_in_basis(solve, [*widest, count])


def segment_snapshots(
    membrane: Membrane, closure: Closure, curves: Curves, length: float, count: int
) -> Array:
    """The table of snapshots."""
    each = (curves[i : i + 1] for i in range(len(curves)))
    return np.hstack([table_of(segment_balance(membrane, closure, c, length, count)) for c in each])


def segment_solver(membrane: Membrane, closure: Closure, length: float, count: int) -> Solver:
    """In place of the default's `solver`, for a filament of this length."""
    return partial(segment_snapshots, membrane, closure, length=length, count=count)


def segment_rod_drag(membrane: Membrane, count: int) -> Array:
    """In place of the default's `rod_drag`."""
    return segment_balance(membrane, reciprocal, ROD, 1.0, count).resistance[0].diagonal()
