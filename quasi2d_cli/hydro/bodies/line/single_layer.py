"""The velocities that forces at the nodes of an open curve give, on the curve and around it."""

from dataclasses import dataclass
from functools import lru_cache, partial
from math import log, sqrt

import numpy as np

from quasi2d_cli.hydro.membranes.lag_table import LagTable, last_lag
from quasi2d_cli.hydro.membranes.line_flow import line_flow
from quasi2d_cli.hydro.membranes.membrane import Membrane, tensor_from
from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.dense import Packed
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid

# Up to this many nodes, the lists of pairs take under 2 MB, and are cached.
_FEW_NODES = 256

# The chord between two nodes, divided by the steps between them, lies within these factors of the
# least and the greatest spacing. It is far below the spacing only across a fold, and even there it
# is wider than the last step at a tip.
_BELOW_SPACINGS, _ABOVE_SPACINGS = 0.02, 1.5

# Halving k halves a deep fluid's friction. The friction counts as constant if it keeps this much.
_FLAT_FRICTION = 0.7

# On rods of 3 to 1e8 screening lengths ξ, errors were up to 1.3 ln(L/ξ) e-folds above the aim, and
# 11 at the most. Every stated error already allows for 2 of those e-folds.
_SHORTFALL_SLOPE, _COVERED, _MOST_SHORTFALL = 1.3, 2, 9


@dataclass(frozen=True)
class _Pairs:
    """Each pair of nodes, listed once, with its lag in the `LagTable` and the reciprocal of that.

    The lag is the number of steps between the nodes. A pair's separation is the `_node_vectors` at
    `ends` less those at `starts`. `entries` (2n, 2n) gives the index of each entry of the matrix
    among the pairs' xx, xy and yy parts.
    """

    starts: Array
    ends: Array
    lags: Array
    per_step: Array
    entries: Array


def _list_pairs(n: int, last: int) -> _Pairs:
    first, second = np.triu_indices(n)
    lags = np.minimum(second - first, last)
    number = np.empty((n, n), np.intp if n <= _FEW_NODES else np.int32)
    number[first, second] = number[second, first] = np.arange(lags.size)
    xy = number + lags.size
    entries = np.block([[number, xy], [xy, xy + lags.size]])
    same_tip = (first < n // 2) == (second < n // 2)
    shift = np.where(lags > 0, n + n * same_tip, 0)
    starts = np.where(lags > 0, first + shift, 3 * n)
    return _Pairs(starts, second + shift, lags, 1 / np.maximum(lags, 1), entries)


_cached_pairs = lru_cache(maxsize=32)(_list_pairs)


def _node_vectors(curves: Curves, grid: TipGrid, points: Array) -> Array:
    """Return the nodes' tangents per step, their positions, and a zero: (x or y, curves, 3n + 1).

    The positions come twice, the second time measured from the nearer tip. There the nodes are so
    close together that a difference of plain positions would keep no digits.
    """
    n = grid.tau.size
    from_tip = grid.nodes[: n - n // 2]
    x, y = curves.chord(np.array([0.0, 1.0]), np.array([from_tip, -from_tip]))
    tips, steps = x + 1j * y, curves.tangent(grid.nodes) * grid.node_rate
    parts = [steps, points, tips[:, 0, : n // 2], tips[:, 1, ::-1], np.zeros((len(curves), 1))]
    vectors = np.concatenate(parts, axis=1)
    return np.array([vectors.real, vectors.imag])


def screening_shortfall(membrane: Membrane, length: float) -> int:
    """Return the e-folds by which a tip grid misses its aim on a line of this length.

    Friction that is nearly the same at all k, as by a close wall, screens the flow beyond a length
    ξ. A line's transverse mobility is then a small difference, which magnifies the tips' errors.
    """
    long, short = membrane.friction(np.array([1, 2]) / length)
    if long <= _FLAT_FRICTION * short:
        return 0
    log_screens = log(length * sqrt(long))
    return min(_MOST_SHORTFALL, max(0, round(_SHORTFALL_SLOPE * log_screens - _COVERED)))


def single_layer(membrane: Membrane, curves: Curves, grid: TipGrid, points: Array) -> Array:
    """Return the Green tensor α integrated against each node's basis function: (curves, 2n, 2n).

    `points` (curves, n) are the nodes' positions. The matrix is symmetric, with x parts before y
    parts. Its product with the nodes' forces is 4π times their velocities.
    """
    return packed_single_layer(membrane, curves, grid, points)[:]


def packed_single_layer(membrane: Membrane, curves: Curves, grid: TipGrid, points: Array) -> Packed:
    """Return `single_layer` in a form that stores each pair of nodes once."""
    n, count, last = grid.tau.size, len(curves), last_lag(grid.efolds)
    pairs = (_cached_pairs if n <= _FEW_NODES else _list_pairs)(n, last)
    vectors = _node_vectors(curves, grid, points)
    spacings = np.hypot(*vectors[..., :n])
    most = _ABOVE_SPACINGS * spacings.max() * max(1, n / last)
    table = LagTable(membrane, grid.efolds, _BELOW_SPACINGS * spacings.min(), most)
    parts = np.empty((count, 3, pairs.lags.size))
    for some in blocks(pairs.lags.size, count):
        steps = vectors.take(pairs.ends[some], axis=2)
        steps -= vectors.take(pairs.starts[some], axis=2)
        steps *= pairs.per_step[some]
        tensor = tensor_from(partial(table.response, pairs.lags[some]), *steps)
        parts[:, 0, some], parts[:, 1, some], parts[:, 2, some] = tensor
    return Packed(parts.reshape(count, -1), pairs.entries)


def filament_flow(
    membrane: Membrane, curve: Curves, grid: TipGrid, forces: Array, targets: Array
) -> Array:
    """Return the complex velocity at targets of any shape, in the body frame.

    `curve` holds one curve, and `forces` (n,) are the complex forces at its nodes.
    """

    def line(tau: Array) -> tuple[Array, Array]:
        points = curve.position(grid.parameter(tau.ravel())).reshape(tau.shape)
        return points, grid.interpolate(forces, tau)

    edges = np.linspace(grid.tau[0] - 1, grid.tau[-1] + 1, 2 + grid.tau.size // 3)
    return line_flow(membrane.tensor, line, edges, targets.ravel()).reshape(targets.shape)
