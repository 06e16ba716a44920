"""The neighbour search. It serves the layout, the contacts of a path and the check for overlaps."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration
from quasi2d_cli.hydro.scenes.geometry.gaps import gap
from quasi2d_cli.numerics.arrays import Array, blocks

#: A block of pairs: the lower indices, the higher indices, and the distances between the centres.
Pairs = tuple[Array, Array, Array]

#: Up to this many bodies, listing every pair is quicker than searching.
FEW_BODIES = 128

_PAIRS_A_BLOCK = 1e6


class ClosestPair(NamedTuple):
    """The pair that is nearest to contact, and the `margin` by which its gap exceeds contact."""

    margin: float
    pair: tuple[int, int]


def all_pairs(centres: Array) -> Iterator[Pairs]:
    """Yield every pair of the complex centres once, in blocks."""
    for rows in blocks(centres.size, centres.size, _PAIRS_A_BLOCK):
        index = np.arange(rows.stop)
        second, first = np.nonzero(index[rows, None] > index)
        second += rows.start
        yield first, second, np.abs(centres[second] - centres[first])


def neighbours(centres: Array, radii: Array) -> Iterator[Pairs]:
    """Yield, in blocks, every pair of circles that touch or overlap. Radii may be infinite.

    Among `FEW_BODIES` or fewer, all other pairs are yielded too. Otherwise the circles are sorted
    by their left ends, and each is compared with those that begin before its right end.
    """
    if centres.size <= FEW_BODIES:
        yield from all_pairs(centres)
        return
    order = np.argsort(centres.real - radii)
    lefts, rights = (centres.real - radii)[order], (centres.real + radii)[order]
    counts = np.searchsorted(lefts, rights, "right") - np.arange(1, order.size + 1)
    starts = np.cumsum(counts) - counts
    cuts = np.flatnonzero(np.diff(starts // _PAIRS_A_BLOCK)) + 1
    for rows in np.split(np.arange(order.size), cuts):
        left = np.repeat(rows, counts[rows])
        right = left + 1 + np.arange(left.size) - (starts[left] - starts[rows[0]])
        one, other = order[left], order[right]
        apart = np.abs(centres[one] - centres[other])
        meet = apart <= radii[one] + radii[other]
        yield np.minimum(one, other)[meet], np.maximum(one, other)[meet], apart[meet]


def closest_pair(
    bodies: Configuration, min_gaps: Array | None = None, is_still: Array | None = None
) -> ClosestPair:
    """Return the pair whose gap exceeds its least allowed gap by the least, or one that overlaps.

    Args:
        bodies: The n bodies.
        min_gaps: The least gap that each body allows, (n,). A pair allows the smaller of its two.
            The default is zero.
        is_still: Whether each body never moves, (n,). A pair of such bodies is left out.

    Returns:
        The pair and its margin, which is infinite if there is no pair.
    """
    reach = bodies.reach
    allowed = np.zeros(len(bodies)) if min_gaps is None else min_gaps

    def closest_within(margin: float) -> ClosestPair:
        best = ClosestPair(inf, (0, 0))
        for first, second, apart in neighbours(bodies.centres, reach + allowed + margin / 2):
            least = np.minimum(allowed[first], allowed[second])
            bounds = apart - reach[first] - reach[second] - least
            if is_still is not None:
                bounds[is_still[first] & is_still[second]] = inf
            # Bounding circles give lower bounds, so few true gaps have to be measured.
            while bounds.size and bounds[k := np.argmin(bounds)] < best.margin:
                (i, j), bounds[k] = (int(first[k]), int(second[k])), inf
                best = min(best, ClosestPair(gap(bodies[i], bodies[j]) - float(least[k]), (i, j)))
                if best.margin <= -least[k]:
                    return best
        return best

    best = closest_within(guess := 2 * float(reach.min()))
    is_certain = best.margin <= guess or len(bodies) <= FEW_BODIES
    return best if is_certain else min(best, closest_within(best.margin))
