"""The response of a line of nodes: α integrated against each node's sinc function.

On a straight line with nodes g apart, a target feels the node l places away through

    T_l(g) = ∫ α(g|δ|) sinc(δ − l) dδ.

Any α is a sum of powers r^ν, and on a smooth curve r^ν is |δ|^ν times a smooth function: the
ν-th power of the chord per step. So T_l serves a curve with uneven nodes as well, at the g that is
the chord over l, and the error still falls exponentially with the spacing.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, comb, floor, log

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.membranes.radial_table import RadialTable, log_radii
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.quadrature.rules import Rule, gauss, join, log_rule, trapezoid_start

# T_l − α(gl) alternates in sign, so Euler's summation can cut it off. In trials over the range of
# the flagellum's keys, errors began to grow at one lag for each e-fold.
_LAGS_PER_EFOLD = 1.2

# The table and its integrals are made this many e-folds better than the grid that uses them.
_SPARE_EFOLDS = 4

# Each degree gains this many e-folds on the steepest response, 1/r². Degree 6 meets rounding.
_EFOLDS_PER_DEGREE, _MOST_DEGREE = 5.3, 6

# A table's ends are multiples of these in ln g, so that the points of a sweep share it.
_LOW_END_STEP, _HIGH_END_STEP = 8, 2


#: Within this many nodes of the target the rule is graded; Alpert's correction takes over there.
#: From 2 nodes, it would leave an error of 4e-12 on the 1/r² response between close walls.
_CORE = 3

# Each panel is this many times as wide as the next, and 20 nodes then meet rounding on it.
_GRADING, _MOST_NODES = 4, 20

# A rule is tried at these fractions of its spacing, since nodes crowd toward crests and tips.
_TRIED_SPACINGS = 2.0 ** -np.arange(0, 12, 0.5)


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
    plain, near, core = response(np.maximum(lags, 1)), response(offsets[:, None]), offsets < _CORE
    correction = (weights * _even_sincs(offsets, lags)) @ near
    # Where a wall screens the flow, ∫ α⊥ is a tiny difference, so that part is taken exactly.
    correction[0] += 2 * _perpendicular_integral(membrane, _CORE * spacings) / spacings
    correction[0] += 1j * (weights[core] @ near[core].imag)
    correction[: rule.reach] -= plain[: rule.reach]
    degree = min(_MOST_DEGREE, ceil((efolds + _SPARE_EFOLDS) / _EFOLDS_PER_DEGREE))
    return RadialTable(plain + _euler_weights(lags.size)[:, None] * correction, lowest, 1, degree)


def _even_sincs(offsets: Array, lags: Array) -> Array:
    """The mean of sinc(δ ± l), less its value at δ = 0 within the core, without cancellation."""
    sincs, core = (np.sinc(offsets - lags) + np.sinc(offsets + lags)) / 2, offsets < _CORE
    inner, (t, weights) = offsets[core], gauss(16)
    sincs[1:, core] = (-1.0) ** lags[1:] * np.sinc(inner) * inner**2 / (inner**2 - lags[1:] ** 2)
    sincs[0, core] = -2 * np.sin(np.pi / 2 * inner[:, None] * t) ** 2 @ weights
    return sincs


def _euler_weights(count: int) -> Array:
    """From 1 down to 0, as the chance of at least l heads in count − 2 tosses."""
    binomial = np.array([comb(count - 2, heads) / 2 ** (count - 2) for heads in range(count)])
    return np.cumsum(binomial[::-1])[::-1]


@dataclass(frozen=True, eq=False)
class NearRule:
    offsets: Array
    weights: Array
    reach: int


def near_rule(membrane: Membrane, spacing: float, efolds: int) -> NearRule:
    """A rule good to about exp(−efolds) wherever nodes are at most `spacing` apart."""
    size = membrane.size * spacing
    # Rounding up to a power of two lets a sweep's points share rules.
    return _near_rule(membrane.resized(round_up(size)) if size else membrane, efolds)


@lru_cache(maxsize=512)
def _near_rule(membrane: Membrane, efolds: int) -> NearRule:
    # Fitted to the least order that keeps the aim on a force that is only just resolved.
    count = min(26, max(4, round(efolds / 2.2), round(0.85 * efolds - 6.5)))
    nodes, weights = trapezoid_start(count)
    offsets, weights = join(*_graded_panels(membrane, efolds), (_CORE + nodes, weights))
    return NearRule(np.concatenate([offsets, -offsets]), np.tile(weights, 2), _CORE + count)


def _perpendicular_integral(membrane: Membrane, r: Array) -> Array:
    """∫₀ʳ α⊥ dr, which is r α∥ since the flow has no divergence."""
    return r * np.add(*membrane.response(r**2))


def _graded_panels(membrane: Membrane, efolds: int) -> list[Rule]:
    """Panels that shrink toward the target until the kernel is a plain logarithm on the last.

    Each is tried on this membrane's own kernel, against its `primitive`.
    """

    def up_to(offset: float) -> Array:
        return _perpendicular_integral(membrane, offset * _TRIED_SPACINGS) / _TRIED_SPACINGS

    def is_accurate(rule: Rule, exact: Array) -> bool:
        perpendicular = membrane.response(np.outer(_TRIED_SPACINGS, rule[0]) ** 2)[0]
        rounding = 1e-13 * (np.abs(perpendicular) @ rule[1])
        return bool(np.all(np.abs(perpendicular @ rule[1] - exact) <= allowed + rounding))

    allowed = np.exp(-efolds) * up_to(_CORE)
    rules: list[Rule] = []
    outer = float(_CORE)
    while True:
        # Digits gained on the density by each further degree of the rule, at this panel's size.
        efolds_per_degree = max(2.3, log(24 / outer))
        nodes, weights = log_rule(efolds / efolds_per_degree)
        last = (outer * nodes, outer * weights)
        if outer < 1e-14 or is_accurate(last, up_to(outer)):
            return [*rules, last]
        inner = outer / _GRADING
        exact = up_to(outer) - up_to(inner)
        for count in range(
            min(ceil(efolds / (1.6 * efolds_per_degree)), _MOST_NODES), _MOST_NODES + 1
        ):
            nodes, weights = gauss(count)
            panel = (inner + (outer - inner) * nodes, (outer - inner) * weights)
            if is_accurate(panel, exact):
                break
        rules.append(panel)
        outer = inner
