"""Quadrature rules and Chebyshev interpolation.

A `Rule` is a pair of arrays, the nodes x and the weights w, with ∫ f dx ≈ Σ w f(x).
"""

from fractions import Fraction
from functools import cache
from math import ceil, comb, pi

import numpy as np

from quasi2d_cli.numerics.arrays import Array

Rule = tuple[Array, Array]

# Generalised Gauss rules on [0, 1]: p nodes and weights, exact for x^k and x^k ln x with k < p.
# Their equations are too ill-conditioned for doubles, so Newton's method solved them at 150 digits.
_LOG_RULES = {
    7: (
        (0.0017596521184657743, 0.006632666319025705),
        (0.024469650712513367, 0.04579970797847534),
        (0.10674805685878895, 0.1238402080713182),
        (0.2758076412959174, 0.21210192602381192),
        (0.5178551421518337, 0.2613906456720077),
        (0.7718154853623849, 0.23163618029090938),
        (0.9528413405810906, 0.11859866564445172),
    ),
    10: (
        (0.0004829617106896295, 0.001833400073789845),
        (0.006988629214315765, 0.013453122345991789),
        (0.03261139659467763, 0.040497194316958335),
        (0.09282575738916596, 0.0818223696589036),
        (0.1983272568954038, 0.12919234277013755),
        (0.3488801429793532, 0.16954531954725874),
        (0.5304405557879561, 0.1891002165329956),
        (0.7167646485116551, 0.17796575396147055),
        (0.8752345575062336, 0.1337247706154615),
        (0.9752456986843929, 0.06286551017703246),
    ),
    14: (
        (0.00013736861500404895, 0.0005233455038223549),
        (0.002028188140373322, 0.003958788126865641),
        (0.009789363220505977, 0.012555495593581581),
        (0.029232593990232005, 0.02738139830137573),
        (0.06650290968077247, 0.0480077023917984),
        (0.12654623966481734, 0.07248603484128054),
        (0.21170110252714167, 0.09761767696993331),
        (0.3206896875245348, 0.11947159388777363),
        (0.4482154478386415, 0.13406137156047615),
        (0.5852679227476645, 0.13806138726285247),
        (0.7201097110240036, 0.12943411529068025),
        (0.839797854076572, 0.10785514448265467),
        (0.9319950782450486, 0.0748594992983696),
        (0.9867849013246821, 0.03372644648853567),
    ),
}


@cache
def gauss(count: int) -> Rule:
    """Return the Gauss-Legendre rule with `count` nodes on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def panels(edges: Array, count: int) -> Rule:
    """Return the composite Gauss-Legendre rule with `count` nodes between neighbouring edges."""
    nodes, weights = gauss(count)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def log_panels(start: float, stop: float, width: float, count: int) -> Rule:
    """Return a rule for ∫ f dx from start to stop, on Gauss panels up to `width` wide in ln x."""
    span = np.log(stop / start)
    logs, weights = panels(np.linspace(0, span, int(np.ceil(span / width)) + 1), count)
    nodes = start * np.exp(logs)
    return nodes, weights * nodes


def join(*rules: Rule) -> Rule:
    """Return the rule for the union of the rules' intervals."""
    return np.concatenate([r[0] for r in rules]), np.concatenate([r[1] for r in rules])


def log_rule(least: float) -> Rule:
    """Return a rule on [0, 1] for f(x) + g(x) ln x, where f and g are smooth.

    It is the smallest stored rule with `least` nodes or more, or else the largest stored rule.
    """
    count = next((p for p in _LOG_RULES if p >= least), max(_LOG_RULES))
    nodes, weights = np.array(_LOG_RULES[count]).T
    return nodes, weights


@cache
def trapezoid_start(count: int) -> Rule:
    """Return the end correction that raises the trapezoid rule on [0, ∞) to order 2·count.

    With its nodes x and weights w, ∫₀^∞ f ≈ Σ w f(x) + f(count) + f(count + 1) + …. This is
    Alpert's hybrid Gauss-trapezoid rule: the Gauss rule whose kth moment is B_{k+1}(count)/(k + 1),
    where B is a Bernoulli polynomial. Chebyshev's algorithm finds it, in exact fractions.
    """
    bernoulli = [Fraction(1)]
    for m in range(1, 2 * count + 1):
        bernoulli.append(-sum((comb(m + 1, k) * b for k, b in enumerate(bernoulli)), Fraction(0)))
        bernoulli[m] /= m + 1
    row = [
        sum((comb(m, k) * bernoulli[k] * count ** (m - k) for k in range(m + 1)), Fraction(0)) / m
        for m in range(1, 2 * count + 1)
    ]
    before = [Fraction(0)] * len(row)
    a, b = [row[1] / row[0]], [row[0]]
    for k in range(1, count):
        after = [row[m + 1] - a[-1] * row[m] - b[-1] * before[m] for m in range(len(row) - 1)]
        a.append(after[k + 1] / after[k] - row[k] / row[k - 1])
        b.append(after[k] / row[k - 1])
        before, row = row, after
    jacobi = np.diag(np.array(a, float)) + np.diag(np.sqrt(np.array(b[1:], float)), -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes, float(b[0]) * vectors[0] ** 2


@cache
def chebyshev(count: int) -> tuple[Array, Array]:
    """Return `count` Chebyshev points, and the matrix from values there to series coefficients.

    The points are those of the first kind, and descend from near 1 to near −1.
    """
    angles = np.pi * (np.arange(count) + 0.5) / count
    transform = np.cos(np.outer(np.arange(count), angles)) * (2 / count)
    transform[0] /= 2
    return np.cos(angles), transform


def chebyshev_basis(x: Array, count: int) -> Array:
    """Return T₀(x) … T_{count−1}(x) along a new last axis, with x clipped to [−1, 1]."""
    return np.cos(np.arccos(np.minimum(np.maximum(x, -1), 1))[..., None] * np.arange(count))


def chebyshev_interpolation(x: Array, count: int) -> Array:
    """Return the matrix (…, count) from values at `count` Chebyshev points to values at x (…)."""
    return chebyshev_basis(x, count) @ chebyshev(count)[1]


# A panel is halved while a singularity lies inside its Bernstein ellipse of this parameter. Each
# Gauss node then cuts the error by 2 ln 3 e-folds.
_BERNSTEIN = 3.0


def uniform_circle_rule(count: int) -> Rule:
    """Return the trapezoid rule for a mean around a circle. Its nodes are in turns, on [0, 1)."""
    return np.arange(count) / count, np.full(count, 1 / count)


def graded_circle_rule(singular: Array, rate: float, harmonic: int, efolds: int) -> Rule:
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
    return uniform_circle_rule(uniform_count)
