"""The response of a line of nodes: α integrated against each node's sinc function.

On a straight line with nodes g apart, a target feels the node l places away through

    T_l(g) = ∫ α(g|δ|) sinc(δ − l) dδ.

Any α is a sum of powers r^ν, and on a smooth curve r^ν is |δ|^ν times a smooth function: the
ν-th power of the chord per step. So T_l serves a curve with uneven nodes as well, at the g that is
the chord over l, and the error still falls exponentially with the spacing.
"""

from functools import lru_cache
from math import ceil, comb, floor, log

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.membranes.near_rule import CORE, near_rule, primitive
from quasi2d_cli.hydro.membranes.radial_table import RadialTable, log_radii
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import gauss

# T_l − α(gl) alternates in sign, so Euler's summation can cut it off. In trials over the range of
# the flagellum's keys, errors began to grow at one lag for each e-fold.
_LAGS_PER_EFOLD = 1.2

# The table and its integrals are made this many e-folds better than the grid that uses them.
_SPARE_EFOLDS = 4

# Each degree gains this many e-folds on the steepest response, 1/r². Degree 6 meets rounding.
_EFOLDS_PER_DEGREE, _MOST_DEGREE = 5.3, 6

# A table's ends are multiples of these in ln g, so that the points of a sweep share it.
_LOW_END_STEP, _HIGH_END_STEP = 8, 2


def last_lag(efolds: int) -> int:
    """From this lag on, α itself will do for T_l. A farther pair counts as this far apart."""
    return ceil(_LAGS_PER_EFOLD * efolds) + 1


class LagTable:
    """T_l up to `last_lag(efolds)`, for spacings from `least` to `most`."""

    def __init__(self, membrane: Membrane, efolds: int, least: float, most: float) -> None:
        unit = membrane.size or 1.0
        lowest = _LOW_END_STEP * floor(log(least * unit) / _LOW_END_STEP)
        highest = _HIGH_END_STEP * ceil(log(most * unit) / _HIGH_END_STEP)
        shared = membrane.resized(1.0) if membrane.size else membrane
        self._table, self._unit = _table(shared, efolds, lowest, highest), unit

    def response(self, lags: Array, g_squared: Array) -> tuple[Array, Array]:
        """As `Membrane.response`, for T_l(g)."""
        both = self._table(g_squared * self._unit**2, lags)
        return both.real, both.imag


@lru_cache(maxsize=24)
def _table(membrane: Membrane, efolds: int, lowest: int, highest: int) -> RadialTable:
    spacings, lags = np.exp(log_radii(lowest, highest)), np.arange(last_lag(efolds) + 1)[:, None]

    def response(offsets: Array) -> Array:
        perpendicular, excess = membrane.response((offsets * spacings) ** 2)
        return perpendicular + 1j * excess

    rule = near_rule(membrane, np.exp(highest), efolds + _SPARE_EFOLDS)
    ahead = rule.offsets > 0
    offsets, weights = rule.offsets[ahead], 2 * rule.weights[ahead]
    plain, near, core = response(np.maximum(lags, 1)), response(offsets[:, None]), offsets < CORE
    correction = (weights * _even_sincs(offsets, lags)) @ near
    # Where a wall screens the flow, ∫ α⊥ is a tiny difference, so that part is taken exactly.
    correction[0] += 2 * primitive(membrane, CORE * spacings) / spacings
    correction[0] += 1j * (weights[core] @ near[core].imag)
    correction[: rule.reach] -= plain[: rule.reach]
    degree = min(_MOST_DEGREE, ceil((efolds + _SPARE_EFOLDS) / _EFOLDS_PER_DEGREE))
    return RadialTable(plain + _euler_weights(lags.size)[:, None] * correction, lowest, 1, degree)


def _even_sincs(offsets: Array, lags: Array) -> Array:
    """The mean of sinc(δ ± l), less its value at δ = 0 within the core, without cancellation."""
    sincs, core = (np.sinc(offsets - lags) + np.sinc(offsets + lags)) / 2, offsets < CORE
    inner, (t, weights) = offsets[core], gauss(16)
    sincs[1:, core] = (-1.0) ** lags[1:] * np.sinc(inner) * inner**2 / (inner**2 - lags[1:] ** 2)
    sincs[0, core] = -2 * np.sin(np.pi / 2 * inner[:, None] * t) ** 2 @ weights
    return sincs


def _euler_weights(count: int) -> Array:
    """From 1 down to 0, as the chance of at least l heads in count − 2 tosses."""
    chances = np.array([comb(count - 2, heads) / 2 ** (count - 2) for heads in range(count)])
    return np.cumsum(chances[::-1])[::-1]
