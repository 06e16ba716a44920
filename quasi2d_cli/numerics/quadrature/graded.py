"""A rule for a mean over a full turn, for integrands with singularities close to the real axis."""

from math import ceil, pi

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import Rule, panels

# A panel is halved while a singularity is inside the Bernstein ellipse of this size. Each Gauss
# node then gains 2 ln 3 e-folds.
_BERNSTEIN = 3.0


def even_turns(count: int) -> Rule:
    """The trapezoid rule, with angles in turns."""
    return np.arange(count) / count, np.full(count, 1 / count)


def turns_around(singular: Array, rate: float, harmonic: int, efolds: int) -> Rule:
    """For harmonics up to this one, times a function singular at these complex angles in turns.

    None counts as closer to the axis than `rate` radians. Gauss panels are halved toward them,
    unless the trapezoid rule has fewer nodes.
    """
    uniform_count = harmonic + 2 + ceil(efolds / rate)
    count = 2 + ceil(efolds / (2 * np.log(_BERNSTEIN)))
    # With that many nodes a panel holds one wave of the harmonic, at the least.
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
