"""Quadrature rules that know nothing of the kernel."""

from fractions import Fraction
from functools import cache
from math import comb

import numpy as np

from quasi2d_cli.numerics.arrays import Array

Rule = tuple[Array, Array]

# Generalised Gauss rules on [0, 1]: p nodes and weights, exact for x^k and x^k ln x with k < p.
# Their equations are too ill-conditioned for doubles; these are Newton's roots at 150 digits.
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
    """Gauss-Legendre on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def panels(edges: Array, count: int) -> Rule:
    """Gauss-Legendre with `count` nodes between each pair of edges."""
    nodes, weights = gauss(count)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def log_panels(start: float, stop: float, width: float, count: int) -> Rule:
    """∫ dx from start to stop, on panels at most `width` wide in ln x."""
    span = np.log(stop / start)
    logs, weights = panels(np.linspace(0, span, int(np.ceil(span / width)) + 1), count)
    nodes = start * np.exp(logs)
    return nodes, weights * nodes


def join(*rules: Rule) -> Rule:
    """The rule for the union of the rules' intervals."""
    return np.concatenate([r[0] for r in rules]), np.concatenate([r[1] for r in rules])


def log_rule(least: float) -> Rule:
    """On [0, 1], for smooth + smooth·ln x, with `least` nodes or the nearest count above."""
    count = next((p for p in _LOG_RULES if p >= least), max(_LOG_RULES))
    nodes, weights = np.array(_LOG_RULES[count]).T
    return nodes, weights


@cache
def trapezoid_start(count: int) -> Rule:
    """Nodes x and weights w with ∫₀^∞ f ≈ Σ w f(x) + f(count) + f(count + 1) + …, to order 2·count.

    This is Alpert's Gauss-trapezoid rule: the Gauss rule whose moments are the Bernoulli
    polynomials B_{k+1}(count)/(k + 1), found by Chebyshev's algorithm in exact fractions.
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
    """Chebyshev points in (−1, 1), and the matrix from values there to coefficients."""
    angles = np.pi * (np.arange(count) + 0.5) / count
    transform = np.cos(np.outer(np.arange(count), angles)) * (2 / count)
    transform[0] /= 2
    return np.cos(angles), transform


def chebyshev_basis(x: Array, count: int) -> Array:
    """T₀(x) … T_{count−1}(x), along a new last axis."""
    return np.cos(np.arccos(np.minimum(np.maximum(x, -1), 1))[..., None] * np.arange(count))


def chebyshev_interpolation(x: Array, count: int) -> Array:
    """The matrix from values at `chebyshev(count)`'s points to values at x."""
    return chebyshev_basis(x, count) @ chebyshev(count)[1]
