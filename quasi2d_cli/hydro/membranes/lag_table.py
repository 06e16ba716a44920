"""The singular integrals on a line of nodes: α integrated against each node's sinc function.

The lag of two nodes is the difference of their indices. On a straight line with nodes g apart, the
force on one node moves the node at the lag l through

    T_l(g) = ∫ α(g|δ|) sinc(δ − l) dδ.

The same table serves a curve with unevenly spaced nodes, if g is taken as the chord between the two
nodes divided by l. The reason is that any α is a sum of powers r^ν, and on a smooth curve r^ν is
|δ|^ν times a smooth function, (chord/|δ|)^ν. So the error still falls exponentially with the number
of nodes.

`LagTable` holds T_l(g), and `near_rule` is the quadrature that computes it.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, comb, floor, log

import numpy as np

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.membranes.radial_table import RadialTable, log_radii
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.quadrature.rules import Rule, gauss, join, log_rule, trapezoid_start

# T_l − α(gl) alternates in sign with l, so Euler summation can truncate it. In trials over the
# flagellum's range of parameters, errors began to grow at one lag for each e-fold.
_LAGS_PER_EFOLD = 1.2

# The table and its integrals are this many e-folds more accurate than the grid that uses them.
_SPARE_EFOLDS = 4

# Each degree of the table's polynomials cuts the error by this many e-folds on the steepest α,
# which is 1/r². Degree 6 reaches rounding error.
_EFOLDS_PER_DEGREE, _MOST_DEGREE = 5.3, 6

# A table's ends are multiples of these in ln g, so that the points of a sweep share it.
_LOW_END_STEP, _HIGH_END_STEP = 8, 2


# Within this many node spacings of the singularity the rule has graded panels, and Alpert's end
# correction begins there. A value of 2 would leave an error of 4e-12 on the 1/r² between walls.
_CORE = 3

# Each graded panel is 4 times as wide as the next, and 20 nodes then reach rounding error on it.
_GRADING, _MOST_NODES = 4, 20

# A rule is tested at these fractions of the largest spacing, since nodes crowd at crests and tips.
_TRIED_SPACINGS = 2.0 ** -np.arange(0, 12, 0.5)


def last_lag(efolds: int) -> int:
    """Return the lag from which T_l(g) is simply α(gl). Any larger lag is treated as this one."""
    return ceil(_LAGS_PER_EFOLD * efolds) + 1


class LagTable:
    """T_l(g) for lags up to `last_lag(efolds)`, and for spacings g from `least` to `most`."""

    def __init__(self, membrane: Membrane, efolds: int, least: float, most: float) -> None:
        unit = membrane.size or 1.0
        lowest = _LOW_END_STEP * floor(log(least * unit) / _LOW_END_STEP)
        highest = _HIGH_END_STEP * ceil(log(most * unit) / _HIGH_END_STEP)
        shared = membrane.resized(1.0) if membrane.size else membrane
        self._table, self._unit = _table(shared, efolds, lowest, highest), unit

    def response(self, lags: Array, g_squared: Array) -> tuple[Array, Array]:
        """Return the parts of T_l(g) that correspond to α⊥ and α∥ − α⊥, at each l and g²."""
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
    # Where a wall screens the flow, ∫ α⊥ nearly cancels, so the core's part is taken exactly.
    correction[0] += 2 * _perpendicular_integral(membrane, _CORE * spacings) / spacings
    correction[0] += 1j * (weights[core] @ near[core].imag)
    correction[: rule.reach] -= plain[: rule.reach]
    degree = min(_MOST_DEGREE, ceil((efolds + _SPARE_EFOLDS) / _EFOLDS_PER_DEGREE))
    return RadialTable(plain + _euler_weights(lags.size)[:, None] * correction, lowest, 1, degree)


def _even_sincs(offsets: Array, lags: Array) -> Array:
    """Return [sinc(δ − l) + sinc(δ + l)]/2, with the shape (lags, offsets).

    Within the core its value at δ = 0 is subtracted, in a form with no cancellation.
    """
    sincs, core = (np.sinc(offsets - lags) + np.sinc(offsets + lags)) / 2, offsets < _CORE
    inner, (t, weights) = offsets[core], gauss(16)
    sincs[1:, core] = (-1.0) ** lags[1:] * np.sinc(inner) * inner**2 / (inner**2 - lags[1:] ** 2)
    sincs[0, core] = -2 * np.sin(np.pi / 2 * inner[:, None] * t) ** 2 @ weights
    return sincs


def _euler_weights(count: int) -> Array:
    """Return Euler's weights: for each l, the chance of l or more heads in count − 2 tosses."""
    binomial = np.array([comb(count - 2, heads) / 2 ** (count - 2) for heads in range(count)])
    return np.cumsum(binomial[::-1])[::-1]


@dataclass(frozen=True, eq=False)
class NearRule:
    """A correction to the trapezoid rule around the singularity of α at δ = 0.

    On nodes one unit apart, ∫ α(δ) f(δ) dδ = Σ weights·αf(offsets) + Σ αf(j), where the second sum
    is over the integers with |j| ≥ `reach`.
    """

    offsets: Array
    weights: Array
    reach: int


def near_rule(membrane: Membrane, spacing: float, efolds: int) -> NearRule:
    """Return a rule with an error of about exp(−efolds), for nodes at most `spacing` apart."""
    size = membrane.size * spacing
    # Rounding up to a power of two lets a sweep's points share rules.
    return _near_rule(membrane.resized(round_up(size)) if size else membrane, efolds)


@lru_cache(maxsize=512)
def _near_rule(membrane: Membrane, efolds: int) -> NearRule:
    # Fitted: the lowest order that meets the target error on a force that is only just resolved.
    count = min(26, max(4, round(efolds / 2.2), round(0.85 * efolds - 6.5)))
    nodes, weights = trapezoid_start(count)
    offsets, weights = join(*_graded_panels(membrane, efolds), (_CORE + nodes, weights))
    return NearRule(np.concatenate([offsets, -offsets]), np.tile(weights, 2), _CORE + count)


def _perpendicular_integral(membrane: Membrane, r: Array) -> Array:
    """Return ∫₀ʳ α⊥ dr, which equals r α∥ because the flow has no divergence."""
    return r * np.add(*membrane.response(r**2))


def _graded_panels(membrane: Membrane, efolds: int) -> list[Rule]:
    """Return panels that shrink toward δ = 0, until α is a plain logarithm on the last one.

    Each panel's rule is tested on this membrane's α⊥, whose exact integral is known.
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
        # The accuracy that each further degree adds, for the smooth factor f on a panel this size.
        efolds_per_degree = max(2.3, log(24 / outer))
        nodes, weights = log_rule(efolds / efolds_per_degree)
        last = (outer * nodes, outer * weights)
        if outer < 1e-14 or is_accurate(last, up_to(outer)):
            return [*rules, last]
        inner = outer / _GRADING
        exact = up_to(outer) - up_to(inner)
        fewest = min(ceil(efolds / (1.6 * efolds_per_degree)), _MOST_NODES)
        for count in range(fewest, _MOST_NODES + 1):
            nodes, weights = gauss(count)
            panel = (inner + (outer - inner) * nodes, (outer - inner) * weights)
            if is_accurate(panel, exact):
                break
        rules.append(panel)
        outer = inner
