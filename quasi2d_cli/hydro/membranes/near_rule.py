"""The correction that makes the trapezoid rule exact around a singular target.

On nodes one unit apart, ∫ α(δ) f(δ) dδ = Σ weights·αf(offsets) + Σ αf(j) over |j| ≥ reach. The
offsets are the same for every target, so one interpolation matrix serves them all.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, log

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.quadrature.rules import Rule, gauss, join, log_rule, trapezoid_start

#: Within this many nodes of the target the rule is graded; Alpert's correction takes over there.
#: From 2 nodes, it would leave an error of 4e-12 on the 1/r² response between close walls.
CORE = 3

# Each panel is this many times as wide as the next, and 20 nodes then meet rounding on it.
_GRADING, _MOST_NODES = 4, 20

# A rule is tried at these fractions of its spacing, since nodes crowd toward crests and tips.
_TRIED_SPACINGS = 2.0 ** -np.arange(0, 12, 0.5)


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
    offsets, weights = join(*_graded(membrane, efolds), (CORE + nodes, weights))
    return NearRule(np.concatenate([offsets, -offsets]), np.tile(weights, 2), CORE + count)


def primitive(membrane: Membrane, r: Array) -> Array:
    """∫₀ʳ α⊥ dr, which is r α∥ since the flow has no divergence."""
    return r * np.add(*membrane.response(r**2))


def _graded(membrane: Membrane, efolds: int) -> list[Rule]:
    """Panels that shrink toward the target until the kernel is a plain logarithm on the last.

    Each is tried on this membrane's own kernel, against its `primitive`.
    """

    def up_to(offset: float) -> Array:
        return primitive(membrane, offset * _TRIED_SPACINGS) / _TRIED_SPACINGS

    def fits(rule: Rule, exact: Array) -> bool:
        perpendicular = membrane.response(np.outer(_TRIED_SPACINGS, rule[0]) ** 2)[0]
        rounding = 1e-13 * (np.abs(perpendicular) @ rule[1])
        return bool(np.all(np.abs(perpendicular @ rule[1] - exact) <= allowed + rounding))

    allowed = np.exp(-efolds) * up_to(CORE)
    rules: list[Rule] = []
    outer = float(CORE)
    while True:
        # Digits gained on the density by each further degree of the rule, at this panel's size.
        gain = max(2.3, log(24 / outer))
        nodes, weights = log_rule(efolds / gain)
        last = (outer * nodes, outer * weights)
        if outer < 1e-14 or fits(last, up_to(outer)):
            return [*rules, last]
        inner = outer / _GRADING
        exact = up_to(outer) - up_to(inner)
        for count in range(min(ceil(efolds / (1.6 * gain)), _MOST_NODES), _MOST_NODES + 1):
            nodes, weights = gauss(count)
            panel = (inner + (outer - inner) * nodes, (outer - inner) * weights)
            if fits(panel, exact):
                break
        rules.append(panel)
        outer = inner
