"""Rules for the mean of a periodic function, which may have singularities near the real axis."""

from math import ceil, pi

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import Rule, panels

# A panel is halved while a singularity lies inside its Bernstein ellipse of this parameter. Each
# Gauss node then cuts the error by 2 ln 3 e-folds.
_BERNSTEIN = 3.0


def even_turns(count: int) -> Rule:
    """Return the trapezoid rule for a mean around a circle. Its nodes are in turns, on [0, 1)."""
    return np.arange(count) / count, np.full(count, 1 / count)


def turns_around(singular: Array, rate: float, harmonic: int, efolds: int) -> Rule:
    """Return a rule for the mean around a circle of exp(imφ) f(φ), where f is nearly singular.

    Gauss panels are halved toward the singularities, unless the trapezoid rule needs fewer nodes.

    Args:
        singular: The complex angles at which f is singular, in turns, like the rule's nodes.
        rate: A singularity counts as at least this many radians from the real axis.
        harmonic: The largest m.
        efolds: The target error is exp(−efolds).
    """
    uniform_count = harmonic + 2 + ceil(efolds / rate)
    count = 2 + ceil(efolds / (2 * np.log(_BERNSTEIN)))
    # Start with panels short enough for their nodes to resolve the highest harmonic.
    edges = np.linspace(0, 1, 3 + ceil(harmonic * pi / (count + 2)))
    height = np.maximum(np.abs(singular.imag), rate / (2 * pi))
    places = (singular.real % 1 + 1j * height)[height < 1]
    while count * (edges.size - 1) < uniform_count:
        middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        apart = places[:, None] - middles
        apart -= np.round(apart.real)
        size = (np.abs(apart - halves) + np.abs(apart + halves)).min(axis=0, initial=np.inf)
        close = size < (_BERNSTEIN + 1 / _BERNSTEIN) * halves
        if not close.any():
            return panels(edges, count)
        edges = np.sort(np.append(edges, middles[close]))
    return even_turns(uniform_count)
