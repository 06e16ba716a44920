"""The published filament and rod: equal straight segments, with a point force on each midpoint.

A segment's effect on itself, where α is singular, is replaced by the mean of α∥ over the segment.
"""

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

# On n segments, polynomials of degree c√n resolve the tips to about exp(−4c). These values of c are
# tried in pairs, and the second of a pair checks the first. Many wavelengths need the second pair.
_DEGREES_PER_ROOT = (3.2, 4, 8, 10)

# The entries of α projected at once: enough for a fast matrix product, but still within the cache.
_PROJECTED = 50_000


def midpoints(count: int) -> Array:
    """Return the midpoints of `count` equal segments, as fractions of the arclength."""
    return (np.arange(count) + 0.5) / count


def self_term(membrane: Membrane, step: float) -> float:
    """Return the mean of α∥ over a segment of length Δs = `step`, assuming Δs ≪ ℓ_S.

    From the series of α∥ for small r, it is 3/2 + κ/6 − γ + ln(4/κ), with κ = Δs/ℓ_S.
    """
    if membrane.size == 0:
        return float(np.add(*membrane.response(np.array(step**2 / 4)))) + 1
    kappa = membrane.size * step
    return 1.5 + kappa / 6 - np.euler_gamma + log(4 / kappa)


def segment_matrix(membrane: Membrane, points: Array, step: float) -> Array:
    """Return α (2, n, 2, n) between the midpoints (n,), with the self term on the diagonal."""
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
    """Return α's components in these rows, for the columns from the first of the rows onward."""
    return membrane.tensor(*(v[rows, None] - v[rows.start :] for v in (points.real, points.imag)))


def as_matrix(parts: Array) -> Array:
    """Arrange the components xx, xy and yy, (3, n, n), as a matrix (2, n, 2, n)."""
    return parts[[[0, 1], [1, 2]],].swapaxes(1, 2)


def set_diagonal(matrix: Array, value: float) -> None:
    index = np.arange(matrix.shape[1])
    matrix[:, index, :, index] = value * np.eye(2)


@lru_cache(maxsize=32)
def _polynomials(count: int, terms: int) -> Array:
    """Return polynomials (count, terms) that are orthonormal over the midpoints.

    Their three-term recurrence is unstable, so each is orthogonalised twice against all the others.
    """
    x, rows = midpoints(count) - 0.5, np.empty((terms, count))
    rows[0] = 1 / sqrt(count)
    for degree in range(1, terms):
        row, lower = x * rows[degree - 1], rows[:degree]
        for _ in range(2):
            row -= (lower @ row) @ lower
        rows[degree] = row / np.linalg.norm(row)
    return rows.T.copy()


def _projected_matrix(membrane: Membrane, points: Array, step: float, basis: Array) -> Array:
    """Return `segment_matrix` in an orthonormal `basis` (n, terms), as (2, terms, 2, terms)."""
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
    """Solve one free curve of this arclength, cut into `count` segments.

    The forces vary smoothly, so bases of polynomials are tried before the full system is solved.
    """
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


def segment_solver(membrane: Membrane, closure: Closure, length: float, count: int) -> Solver:
    """Return the function from curves of this length to their snapshots, on `count` segments."""
    solve = partial(segment_balance, membrane, closure, length=length, count=count)

    def table(curves: Curves) -> Array:
        return np.hstack([table_of(solve(curves[i : i + 1])) for i in range(len(curves))])

    return table


def segment_rod_drag(membrane: Membrane, count: int) -> Array:
    """Return the drag of a rod of length 1: along it, across it, and turning about its middle."""
    return segment_balance(membrane, reciprocal, ROD, 1.0, count).resistance[0].diagonal()
