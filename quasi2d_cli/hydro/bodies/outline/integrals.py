"""Integrals of a kernel against the modes of elements, to about exp(−efolds).

A pair of distant elements is integrated by Gauss rules. A close pair is integrated along rays,
which are intervals of t that start at the pair's closest points. A ray uses the variable u, with t
= t₀ + δ sinh u, where δ is the gap in units of t.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import exp
from typing import Any

import numpy as np

from quasi2d_cli.hydro.bodies.outline.elements import (
    Elements,
    gauss_runs,
    legendre,
    nearest_on_segments,
    run_indices,
)
from quasi2d_cli.hydro.bodies.outline.kernels import Kernel
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import gauss

#: Indices of rows and columns that broadcast together, and the kernel's components there.
Entries = tuple[Array, Array, Any]

# Pairs of nodes in one block: enough to hide Python's overhead, and few enough for the cache.
_BLOCK = 60_000
# The degree in t of each of the elements' maps.
_MAP_DEGREE = np.array([1, 2, 2, 3])


@dataclass(frozen=True, eq=False)
class ElementQuadrature:
    """Elements with Gauss rules, which are accurate for points beyond their `far_distance`."""

    elements: Elements
    efolds: float

    @cached_property
    def far_distance(self) -> Array:
        """One to four lengths. Short elements are many, so they get few nodes and more lengths."""
        return np.clip(0.12, self.elements.length, 4 * self.elements.length)

    @cached_property
    def _rule(self) -> tuple[Array, Array, Array, Array]:
        elements = self.elements
        order = _MAP_DEGREE[elements.graded]
        ellipse = 4 * (2 * self.far_distance / elements.length / (1 + order)) ** (1 / order)
        exact = (0.8 + 0.1 * order) * self.efolds / np.log(ellipse)
        # The rigid motions' ψ is quadratic, and is integrated exactly.
        counts = np.ceil((elements.degree + np.maximum(exact, 2 * order + 1)) / 2).astype(int)
        return counts, *gauss_runs(counts)

    @cached_property
    def first_node(self) -> Array:
        return np.r_[0, np.cumsum(self._rule[0])]

    @cached_property
    def points(self) -> Array:
        _, owner, t, _ = self._rule
        return self.elements[owner].at(t)

    @cached_property
    def weights(self) -> Any:
        """The sparse matrix from values at the points to integrals against the modes."""
        from scipy import sparse

        counts, _, t, weights = self._rule
        element, degree = self.elements.modes
        mode, place = run_indices(counts[element])
        node = self.first_node[element[mode]] + place
        values = legendre(t, degree.max(initial=0))[degree[mode], node] * weights[node]
        return sparse.csr_array((values, (mode, node)), shape=(element.size, t.size))


def entries(kernel: Kernel, a: ElementQuadrature, b: ElementQuadrature) -> Iterator[Entries]:
    """Yield the matrix of a's modes against b's, in pieces. Later entries replace earlier ones.

    If a is b, only one of the entries (i, j) and (j, i) may be given.
    """
    if len(a.elements) and len(b.elements):
        yield from _far_entries(kernel, a, b)
        yield from _near_entries(kernel, a, b)


def at_points(kernel: Kernel, points: Array, b: ElementQuadrature) -> Array:
    """Integrate the kernel between the complex points and b's modes: (parts, modes, points)."""
    elements, offset = b.elements, points - b.points[:, None]
    values = np.array([b.weights @ part for part in kernel.parts(offset.real, offset.imag)])
    gaps = nearest_on_segments(points[:, None], elements.start, elements.chord)[1]
    point, element = np.nonzero(gaps < b.far_distance)
    if point.size:
        moments = _moments(kernel, points[point], elements[element], b.efolds)
        pair, degree = run_indices(elements.degree[element] + 1)
        modes = elements.first_mode[element[pair]] + degree
        values[:, modes, point[pair]] = moments[:, degree, pair]
    return values


def _far_entries(kernel: Kernel, a: ElementQuadrature, b: ElementQuadrature) -> Iterator[Entries]:
    first_row, first_column = a.elements.first_mode, b.elements.first_mode
    x, y = np.ascontiguousarray(b.points.real), np.ascontiguousarray(b.points.imag)
    for group in blocks(len(a.elements), a.points.size * x.size / len(a.elements), 8 * _BLOCK):
        rows = slice(first_row[group.start], first_row[group.stop])
        nodes = slice(a.first_node[group.start], a.first_node[group.stop])
        last = group.stop if a is b else len(b.elements)
        points, weights = a.points[nodes], a.weights[rows, nodes].toarray().T
        halves = []
        for some in blocks(b.first_node[last], points.size):
            parts = kernel.parts(points.real - x[some, None], points.imag - y[some, None])
            halves.append(np.array([part @ weights for part in parts]))
        others = b.weights[: first_column[last], : b.first_node[last]]
        whole = [others @ half for half in np.concatenate(halves, axis=1)]
        yield np.arange(rows.start, rows.stop), np.arange(first_column[last])[:, None], whole


def _near_entries(kernel: Kernel, a: ElementQuadrature, b: ElementQuadrature) -> Iterator[Entries]:
    first, second = _close_pairs(a, b)
    highest = np.maximum(a.elements.degree[first], b.elements.degree[second])
    for degree in np.unique(highest):
        alike = np.flatnonzero(highest == degree)
        for some in blocks(alike.size, 40 * (degree + 1), _BLOCK):
            i, j = first[alike[some]], second[alike[some]]
            outer, inner = a.elements[i], b.elements[j]
            values = _pair_integrals(kernel, outer, inner, a.efolds)
            pair, place = run_indices((outer.degree + 1) * (inner.degree + 1))
            row, column = np.divmod(place, inner.degree[pair] + 1)
            rows, columns = a.elements.first_mode[i[pair]], b.elements.first_mode[j[pair]]
            yield rows + row, columns + column, values[:, row, column, pair]


def _close_pairs(a: ElementQuadrature, b: ElementQuadrature) -> tuple[Array, Array]:
    """Return the indices of the pairs of elements that are too close for their Gauss rules.

    Elements do not cross, so two of them are closest at an end of one.
    """
    one, other, found = a.elements, b.elements, []
    for some in blocks(len(one), len(other), _BLOCK):
        between = np.abs(one.middle[some, None] - other.middle)
        between -= (one.length[some, None] + other.length) / 2
        i, j = np.nonzero(between < np.maximum(a.far_distance[some, None], b.far_distance))
        found.append([i + some.start, j])
    i, j = np.hstack(found)
    gaps = [
        nearest_on_segments(end, segment.start, segment.chord)[1]
        for segment, ends in ((one[i], other[j]), (other[j], one[i]))
        for end in (ends.start, ends.end)
    ]
    close = np.min(gaps, axis=0) < np.maximum(a.far_distance[i], b.far_distance[j])
    if a is b:
        close &= j <= i
    return i[close], j[close]


def _pair_integrals(kernel: Kernel, a: Elements, b: Elements, efolds: float) -> Array:
    """Integrate over each element of a with its partner in b: (parts, a's degree, b's, pair)."""
    cuts = np.sort([a.nearest(b.start)[0], a.nearest(b.end)[0]], axis=0)
    cuts[cuts < 1e-6], cuts[cuts > 1 - 1e-6] = 0, 1
    marks = np.vstack([np.zeros(len(a)), cuts, np.ones(len(a))])
    # Rays run from each mark half way to the next on either side.
    halves = np.diff(marks, axis=0) / 2
    origins, spans = np.vstack([marks[:-1], marks[1:]]).T, np.vstack([halves, -halves]).T
    pair, ray = np.nonzero(spans)
    origin, span, outer, inner = origins[pair, ray], spans[pair, ray], a[pair], b[pair]
    start = outer.at(origin)
    gap = nearest_on_segments(start, inner.start, inner.chord)[1]
    gap = np.maximum(gap, _least_gap(kernel, 2, np.minimum(outer.length, inner.length), efolds))
    scale, extent, counts = _rays(outer, origin, span, gap, efolds)
    ray, u, weights = gauss_runs(counts)
    t, weights = _along(origin[ray], scale[ray], extent[ray], u, weights)
    pair = pair[ray]
    moments = _moments(kernel, a[pair].at(t), b[pair], efolds)
    products = legendre(t, a.degree.max(), weights)[:, None] * moments[:, None]
    return np.add.reduceat(products, np.searchsorted(pair, np.arange(len(a))), axis=-1)


def _moments(kernel: Kernel, points: Array, elements: Elements, efolds: float) -> Array:
    """Integrate the kernel between each point and its element's modes: (parts, degree, point)."""
    foot, gap = elements.nearest(points)
    gap = np.maximum(gap, _least_gap(kernel, 1, elements.length, efolds))
    parts, degree = len(kernel.parts(gap[:1], gap[:1])), elements.degree.max()
    moments = np.zeros((parts, degree + 1, points.size))
    for span in (-foot, 1 - foot):
        scale, extent, counts = _rays(elements, foot, span, gap, efolds)
        counts = np.where(span == 0, 0, counts + counts % 2)
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            u, weights = (column[:, None] for column in gauss(count))
            for some in blocks(alike.size, count):
                i = alike[some]
                t, w = _along(foot[i], scale[i], extent[i], u, weights)
                chosen = elements[i]
                offset, share = points[i] - chosen.start, chosen.share(t)
                dx = offset.real - chosen.chord.real * share
                values = kernel.parts(dx, offset.imag - chosen.chord.imag * share)
                modes = legendre(t, degree, w)
                moments[..., i] += np.array([np.einsum("mnr,nr->mr", modes, v) for v in values])
    return moments


def _least_gap(kernel: Kernel, integrations: int, length: Array, efolds: float) -> Array:
    """Return the distance from a singularity within which a Gauss rule's error is negligible."""
    power = kernel.smoothness + integrations
    gap = np.minimum(length, kernel.layer) * exp(-0.8 * efolds / power)
    return np.maximum(gap, length * exp(-1.5 * efolds))


def _rays(
    elements: Elements, origin: Array, span: Array, gap: Array, efolds: float
) -> tuple[Array, Array, Array]:
    """For rays from t = origin to origin + span, return the signed δ, the range of u, and nodes."""
    grading, gap = _MAP_DEGREE[elements.graded] - 1, gap / elements.length
    scale = gap / (elements.share_rate(origin) + np.sqrt(1.5 * grading * gap))
    extent = np.arcsinh(np.abs(span) / scale)
    # Fitted to the error against rules with three times the nodes.
    counts = efolds / 16 * (1.5 + np.sqrt(extent * (11 + 2 * elements.degree + 11 * grading)))
    counts += 0.5 + 0.6 * elements.degree * np.sqrt(np.abs(span))
    return np.copysign(scale, span), extent, np.ceil(counts).astype(int)


def _along(
    origin: Array, scale: Array, extent: Array, nodes: Array, weights: Array
) -> tuple[Array, Array]:
    """Map a rule on [0, 1] onto rays, and return the parameters t and the weights."""
    rising = np.exp(extent * nodes)
    falling = 1 / rising
    t = origin + scale / 2 * (rising - falling)
    return t, (rising + falling) * weights * (np.abs(scale) * extent / 2)
