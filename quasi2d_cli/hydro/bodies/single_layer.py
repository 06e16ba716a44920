"""The matrix that takes forces at the nodes of an open curve to velocities there."""

from functools import lru_cache

import numpy as np

from quasi2d_cli.hydro.arrays import CACHE_ITEMS, Array, blocks
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.membranes.near_rule import NearRule, near_rule
from quasi2d_cli.hydro.quadrature.tip_grid import TipGrid
from quasi2d_cli.hydro.strokes.curves import Curves


@lru_cache(maxsize=64)
def _stencil(grid: TipGrid, rule: NearRule) -> tuple[Array, Array, Array]:
    """Steps in u to the offsets (n, q), their weights (n, q), and sinc by lag (q, 2n − 1)."""
    lags = np.arange(1 - grid.tau.size, grid.tau.size)
    weights = rule.weights * grid.envelope(grid.tau[:, None] + rule.offsets)
    return grid.steps(rule.offsets), weights, np.sinc(rule.offsets[:, None] - lags)


@lru_cache(maxsize=64)
def _upper(rows: int, columns: int) -> Array:
    return np.triu(np.ones((rows, columns)))


def _unskew(by_lag: Array, curves: int, count: int) -> Array:
    """For by_lag (curves·rows, lags), the view out[c, i, j] = by_lag[(c, i), j − i + rows − 1]."""
    rows = len(by_lag) // curves
    down, item = by_lag.strides
    strides = (rows * down, down - item, item)
    return np.ndarray((curves, rows, count), float, by_lag, (rows - 1) * item, strides)


def single_layer(membrane: Membrane, curves: Curves, grid: TipGrid, points: Array) -> Array:
    """α integrated against each node's basis function: (curves, 2n, 2n), x parts before y parts.

    `points` is the curves' positions at the nodes.
    """
    rule = near_rule(membrane, curves.pace / grid.density, grid.efolds)
    steps, weights, sincs = _stencil(grid, rule)
    n = grid.tau.size
    parts = np.empty((3, len(curves), n, n))
    for rows in blocks(n, len(curves) * rule.offsets.size):
        near = membrane.tensor(*curves.chord(grid.nodes[rows], steps[rows]))
        lags = sincs[:, n - rows.stop : 2 * n - 1 - rows.start]
        for part, values in zip(parts, near, strict=True):
            values *= weights[rows]
            part[:, rows] = _unskew(values.reshape(-1, len(lags)) @ lags, len(curves), n)
    parts *= 1 / grid.node_envelope
    # Beyond the rule's reach the entries are α itself, which is symmetric.
    x, y = np.ascontiguousarray(points.real), np.ascontiguousarray(points.imag)
    for rows in blocks(n - rule.reach, len(curves) * n, max(CACHE_ITEMS, 16 * n)):
        columns = slice(rows.start + rule.reach, n)
        far = membrane.tensor(*(v[:, rows, None] - v[:, None, columns] for v in (x, y)))
        for part, values in zip(parts, far, strict=True):
            values *= _upper(*values.shape[1:])
            part[:, rows, columns] += values
            part[:, columns, rows] += values.swapaxes(1, 2)
    matrix = np.empty((len(curves), 2 * n, 2 * n))
    matrix[:, :n, :n], matrix[:, n:, n:] = parts[0], parts[2]
    matrix[:, :n, n:] = matrix[:, n:, :n] = parts[1]
    return matrix
