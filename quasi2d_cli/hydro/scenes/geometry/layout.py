"""Which pairs of bodies are near and which are far, and the clearance around each body.

A body's clearance sets how fine its basis must be. A near pair is coupled through the two bodies'
own modes, and a far pair may be coupled through a multipole expansion.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from math import log

import numpy as np

from quasi2d_cli.hydro.bodies.body import Body, Clearance
from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration
from quasi2d_cli.hydro.scenes.geometry.gaps import Approach, approach
from quasi2d_cli.hydro.scenes.geometry.neighbours import FEW_BODIES, neighbours
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array, rounding_of

# A pair is far if each body lies beyond this many of the other's reaches from the other's origin.
# There a multipole expansion is quicker than the body's own nodes or exact flow.
_FAR_IF_ROUND, _FAR_OTHERWISE = 4.0, 6.0

# The drag across a narrow gap grows as this power of its curvature radius over its width. The most
# extra e-folds are those of a gap of 1e-4 radii, which no basis resolves.
_LUBRICATION, _MOST_EXTRA = 1.5, 12

# Nodes that face a disk or an ellipse are spaced at this fraction of what the flow needs, or the
# finest modes of that body would resolve single nodes. A disk by a wall is no better with less.
_NODES_MARGIN = 0.7

# A result varies as about this power of the gap between two bodies, or more slowly.
_GAP_POWER = 2


class Overlap(ArithmeticError):
    """The two bodies with the indices `pair` touch or overlap."""

    def __init__(self, first: int, second: int) -> None:
        super().__init__(f"bodies {first} and {second} touch or overlap")
        self.pair = first, second


class Layout:
    """The near pairs and the clearances of a configuration. Overlapping bodies raise `Overlap`.

    Attributes:
        bodies: The configuration.
        placed: The same bodies, one object each.
        is_circle: Whether each body's edge is a circle, (n,).
        near: The closest approach of each near pair, by its lower and higher index.
    """

    def __init__(self, bodies: Sequence[Placed] | Configuration) -> None:
        self.bodies = Configuration.of(bodies)
        self.placed = [self.bodies[index] for index in range(len(bodies))]
        self.is_circle = np.array([body.is_circle for body in self.bodies.bodies])
        self._near_range = self.bodies.reach * np.where(
            self.is_circle, _FAR_IF_ROUND, _FAR_OTHERWISE
        )
        self._far_clearance = np.full(len(bodies), np.inf)
        near_pairs = self._search(self._near_range)
        if len(bodies) > FEW_BODIES:
            # The far neighbours found so far bound how far off each body's closest one can be.
            self._search(self.bodies.reach + self._far_clearance)
        self.near: dict[tuple[int, int], Approach] = {}
        self._partners: dict[int, list[int]] = defaultdict(list)
        for first, second in sorted(near_pairs, key=lambda pair: pair[::-1]):
            near = self.near[first, second] = approach(self.placed[first], self.placed[second])
            if near.gap <= 0:
                raise Overlap(first, second)
            self._partners[first].append(second)
            self._partners[second].append(first)

    @property
    def narrowest(self) -> tuple[int, int, float] | None:
        """The near pair with the least gap relative to its smaller reach, and that gap."""
        if not self.near:
            return None
        reach = self.bodies.reach
        pair = min(self.near, key=lambda pair: self.near[pair].gap / reach[[*pair]].min())
        return *pair, self.near[pair].gap

    @cached_property
    def rounding(self) -> float:
        """The relative error of a result that comes from the rounding of the bodies' positions."""
        moved = rounding_of(self.bodies.centres)
        of_near = (moved[[*pair]].sum() / near.gap for pair, near in self.near.items())
        return _GAP_POWER * float(max([2 * (moved / self._far_clearance).max(), *of_near]))

    @cached_property
    def clearances(self) -> list[Clearance]:
        """Each body's clearance from all the other bodies."""
        return [
            self.clearance(body, self._partners[body], far)
            for body, far in enumerate(self._far_clearance.tolist())
        ]

    @cached_property
    def decay_rates(self) -> Array:
        """The e-folds by which the incoming flow falls with each degree on each body's circle."""
        least = np.array([clearance(clearance.narrows).min() for clearance in self.clearances])
        return np.log1p(least / self.bodies.reach)

    def clearance(self, body: int, partners: list[int], far: float = np.inf) -> Clearance:
        """Return the body's clearance from these near partners, capped at `far`."""
        own = self.placed[body]
        others = [(self.placed[k], self.near[min(body, k), max(body, k)]) for k in partners]
        floors = [_least_clearance(own.body, other.body, near) for other, near in others]

        def at(points: Array) -> Array:
            least, points = np.full(points.shape, far), own.to_scene(points)
            for (other, _), floor in zip(others, floors, strict=True):
                least = np.minimum(least, np.maximum(other.distance(points), floor))
            return least

        narrows = np.concatenate([own.edge(np.zeros(1)), *(near.narrows for _, near in others)])
        extra = max((_extra_efolds(near) for _, near in others), default=0)
        return Clearance(at, own.to_own(narrows), extra)

    def is_far(self, first: Array, second: Array, apart: Array) -> Array:
        """Return whether each pair is far, given the distance between its origins."""
        near, reach = self._near_range, self.bodies.reach
        return apart >= np.maximum(near[first] + reach[second], near[second] + reach[first])

    def _search(self, radii: Array) -> list[tuple[int, int]]:
        """Return the near pairs within these radii, and let the far pairs lower the clearances."""
        near: list[tuple[int, int]] = []
        for first, second, apart in neighbours(self.bodies.centres, radii):
            is_far = self.is_far(first, second, apart)
            near += zip(first[~is_far].tolist(), second[~is_far].tolist(), strict=True)
            first, second, apart = first[is_far], second[is_far], apart[is_far]
            a, b = self.bodies.reach[first], self.bodies.reach[second]
            radius = a * b / (a + b) * (self.is_circle[first] & self.is_circle[second])
            lengths = _smooth_length(apart - a - b, radius)
            np.minimum.at(self._far_clearance, first, lengths)
            np.minimum.at(self._far_clearance, second, lengths)
        return near


def _least_clearance(own: Body, other: Body, near: Approach) -> float:
    """Return a body's clearance at its closest approach to another, which is at least the gap.

    The flow of a gently curved neighbour continues smoothly some way into that neighbour. This
    helps only if one of the two bodies has a flow that is exact up to its edge. That body's fine
    modes go all round it, so the other body's nodes must stay dense until the true gap is as wide.
    Only a line's nodes are spaced evenly enough for that.
    """
    if not (own.has_exact_flow or (other.has_exact_flow and own.has_even_nodes)):
        return near.gap
    smooth = float(_smooth_length(np.array(near.gap), near.curvature_radius))
    return smooth if own.has_exact_flow else max(near.gap, _NODES_MARGIN * smooth)


def _extra_efolds(near: Approach) -> int:
    """Return the e-folds by which lubrication in this gap magnifies errors."""
    narrowness = max(near.curvature_radius / (2 * near.gap), 1)
    return min(round(_LUBRICATION * log(narrowness)), _MOST_EXTRA)


def _smooth_length(gaps: Array, curvature_radius: Array | float) -> Array:
    """Return the length over which the flow in a gap is smooth.

    For two circles this is about the distance from one circle to the limit point in the other.
    """
    return np.sqrt(gaps * (gaps + 2 * curvature_radius))
