"""The matrix that takes forces at the nodes of an open curve to velocities there."""

from functools import lru_cache

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.curves import Curves
from quasi2d_cli.hydro.membranes import Membrane
from quasi2d_cli.hydro.near_rule import NearRule, near_rule
from quasi2d_cli.hydro.tip_grid import TipGrid


_PARTS = ((0, 0), (0, 1), (1, 1))


@lru_cache(maxsize=64)
def _stencil(grid: TipGrid, rule: NearRule) -> tuple[Array, Array, Array]:
    """Steps in u to the offsets (n, q), their weights (n, q), and sinc by lag (q, 2n − 1)."""
    lags = np.arange(1 - grid.tau.size, grid.tau.size)
    weights = rule.weights * grid.envelope(grid.tau[:, None] + rule.offsets)
    return grid.steps(rule.offsets), weights, np.sinc(rule.offsets[:, None] - lags)


def _unskew(by_lag: Array, count: int) -> Array:
    """A view out[c, i, j] = by_lag[c, i, j − i + rows − 1]."""
    curves, rows, _ = by_lag.shape
    across, down, item = by_lag.strides
    strides = (across, down - item, item)
    return np.ndarray((curves, rows, count), float, by_lag, (rows - 1) * item, strides)


def single_layer(membrane: Membrane, curves: Curves, grid: TipGrid, points: Array) -> Array:
    """α integrated against each node's basis function: (curves, 2n, 2n), x parts before y parts.

    `points` is the curves' positions at the nodes.
    """
    rule = near_rule(membrane, curves.pace / grid.density, grid.level)
    steps, weights, sincs = _stencil(grid, rule)
    n = grid.tau.size
    x, y = np.ascontiguousarray(points.real), np.ascontiguousarray(points.imag)
    matrix = np.empty((len(curves), 2, n, 2, n))
    for rows in blocks(n, len(curves) * rule.offsets.size):
        near = membrane.tensor(*curves.chord(grid.nodes[rows], steps[rows]))
        for part, (a, b) in zip(near, _PARTS, strict=True):
            part *= weights[rows]
            by_lag = part @ sincs[:, n - rows.stop : 2 * n - 1 - rows.start]
            np.divide(_unskew(by_lag, n), grid.node_envelope, out=matrix[:, a, rows, b])
    # Beyond the rule's reach the entries are α itself, which is symmetric.
    for rows in blocks(n - rule.reach, len(curves) * n):
        columns = slice(rows.start + rule.reach, n)
        far = membrane.tensor(*(v[:, rows, None] - v[:, None, columns] for v in (x, y)))
        beyond = ~np.tri(*far[0].shape[1:], -1, dtype=bool)
        for part, (a, b) in zip(far, _PARTS, strict=True):
            part *= beyond
            matrix[:, a, rows, b, columns] += part
            matrix[:, a, columns, b, rows] += part.swapaxes(1, 2)
    matrix[:, 1, :, 0] = matrix[:, 0, :, 1]
    return matrix.reshape(len(curves), 2 * n, 2 * n)
