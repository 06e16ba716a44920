"""The published discretisation: equal segments, a point force on each, and one self term."""

from functools import partial
from math import log

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.closures import Balance, Closure, reciprocal, rigid_motions, stack
from quasi2d_cli.hydro.motion.snapshots import Solver, tabulate
from quasi2d_cli.hydro.motion.towed_rod import ROD
from quasi2d_cli.hydro.strokes.curves import Curves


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
        parts = membrane.tensor(*(v[rows, None] - v[rest] for v in (points.real, points.imag)))
        for a, b in np.ndindex(2, 2):
            matrix[a, rows, b, rest], matrix[a, rest, b, rows] = parts[a + b], parts[a + b].T
    set_diagonal(matrix, self_term(membrane, step))
    return matrix


def set_diagonal(matrix: Array, value: float) -> None:
    index = np.arange(matrix.shape[1])
    matrix[:, index, :, index] = value * np.eye(2)


def segment_balance(
    membrane: Membrane, closure: Closure, curve: Curves, length: float, count: int
) -> tuple[Balance, Array, Array]:
    """For a single curve: the balance, with the points and slip that it was found for."""
    u = curve.parameter(midpoints(count))
    points, slip = curve.position(u), stack(curve.velocity(u))
    matrix = segment_matrix(membrane, points[0], length / count).reshape(1, 2 * count, 2 * count)
    return closure(matrix, rigid_motions(points), slip), points, slip


def segment_snapshots(
    membrane: Membrane, closure: Closure, curves: Curves, length: float, count: int
) -> Array:
    """The table of snapshots."""
    each = (curves[i : i + 1] for i in range(len(curves)))
    return np.hstack(
        [tabulate(segment_balance(membrane, closure, c, length, count)[0]) for c in each]
    )


def segment_solver(membrane: Membrane, closure: Closure, length: float, count: int) -> Solver:
    """In place of the default's `solver`, for a filament of this length."""
    return partial(segment_snapshots, membrane, closure, length=length, count=count)


def segment_rod_drag(membrane: Membrane, count: int) -> Array:
    """In place of the default's `rod_drag`."""
    return segment_balance(membrane, reciprocal, ROD, 1.0, count)[0].resistance[0].diagonal()
