"""The correction that makes the trapezoid rule exact around a singular target.

On nodes one unit apart, ∫ α(δ) f(δ) dδ = Σ weights·αf(offsets) + Σ αf(j) over |j| ≥ reach. The
offsets are the same for every target, so one interpolation matrix serves them all.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, log, log2

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.quadrature.rules import Rule, gauss, join, log_rule, trapezoid_start

_CORE = 2
_GRADING = 4
_MOST_NODES = 20


@dataclass(frozen=True, eq=False)
class NearRule:
    offsets: Array
    weights: Array
    reach: int


def near_rule(membrane: Membrane, spacing: float, efolds: int) -> NearRule:
    """A rule good to about exp(−efolds) wherever nodes are at most `spacing` apart."""
    size = membrane.size * spacing
    # Rounding up to a power of two lets a sweep's points share rules.
    return _near_rule(membrane.resized(2.0 ** ceil(log2(size))) if size else membrane, efolds)


@lru_cache(maxsize=512)
def _near_rule(membrane: Membrane, efolds: int) -> NearRule:
    count = min(26, max(4, round(efolds / 2.2), round(0.85 * efolds - 6.5)))
    nodes, weights = trapezoid_start(count)
    offsets, weights = join(*_graded(membrane, efolds), (_CORE + nodes, weights))
    return NearRule(np.concatenate([offsets, -offsets]), np.tile(weights, 2), _CORE + count)


def _graded(membrane: Membrane, efolds: int) -> list[Rule]:
    """Panels that shrink toward the target until the kernel is a plain logarithm on the last.

    Each is tried on this membrane's own kernel, against ∫ α⊥ dr = r α∥.
    """
    spacings = 2.0 ** -np.arange(0, 4, 0.5)

    def primitive(offset: float) -> Array:
        return offset * np.add(*membrane.response((offset * spacings) ** 2))

    def fits(rule: Rule, exact: Array) -> bool:
        perpendicular = membrane.response(np.outer(spacings, rule[0]) ** 2)[0]
        rounding = 1e-13 * (np.abs(perpendicular) @ rule[1])
        return bool(np.all(np.abs(perpendicular @ rule[1] - exact) <= allowed + rounding))

    allowed = np.exp(-efolds) * primitive(_CORE)
    rules: list[Rule] = []
    outer = float(_CORE)
    while True:
        # Digits gained on the density by each further degree of the rule, at this panel's size.
        gain = max(2.3, log(24 / outer))
        nodes, weights = log_rule(efolds / gain)
        last = (outer * nodes, outer * weights)
        if outer < 1e-14 or fits(last, primitive(outer)):
            return [*rules, last]
        inner = outer / _GRADING
        exact = primitive(outer) - primitive(inner)
        for count in range(min(ceil(efolds / (1.6 * gain)), _MOST_NODES), _MOST_NODES + 1):
            nodes, weights = gauss(count)
            panel = (inner + (outer - inner) * nodes, (outer - inner) * weights)
            if fits(panel, exact):
                break
        rules.append(panel)
        outer = inner
