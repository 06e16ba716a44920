"""Which pairs of a scene are near and which far, and the clearance that each body is left."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.body import Clearance
from quasi2d_cli.hydro.bodies.round import Round
from quasi2d_cli.hydro.scenes.gaps import Approach, approach, pairs
from quasi2d_cli.hydro.scenes.placed import Placed

# A body is far from another if that is this many of its reaches from its origin. Beyond these,
# a disk's modes on its circle take fewer nodes than the body's own.
_FAR_IF_ROUND, _FAR_OTHERWISE = 1.6, 6.0

# A far pair meets through the modes up to some degree. Among few bodies that is at least 3, so that
# each entry of their mobility matrix has its own digits; in a crowd the near pairs outweigh it.
_LEAST_DEGREE, _LEAST_IN_A_CROWD, _CROWD = 3, 1, 64


class Overlap(ArithmeticError):
    """The bodies with these numbers touch or overlap."""

    def __init__(self, first: int, second: int) -> None:
        super().__init__(f"bodies {first} and {second} touch or overlap")
        self.pair = first, second


class Layout:
    """`near` holds each near pair's approach, by the bodies' numbers in order."""

    def __init__(self, placed: Sequence[Placed]) -> None:
        self.placed = placed
        self.reach = np.array([one.body.reach for one in placed])
        self._is_round = np.array([isinstance(one.body, Round) for one in placed])
        self.near: dict[tuple[int, int], Approach] = {}
        self._partners: dict[int, list[int]] = defaultdict(list)
        self._far_clearance = np.full(len(placed), np.inf)
        for first, second, apart in pairs(placed):
            is_far = self._is_far(first, second, apart)
            self._note_far(first[is_far], second[is_far], apart[is_far])
            for i, j in zip(first[~is_far].tolist(), second[~is_far].tolist(), strict=True):
                self._note_near(i, j)

    @property
    def narrowest(self) -> tuple[int, int, float] | None:
        """The near pair with the least gap beside the smaller one's reach, and that gap."""
        if not self.near:
            return None
        pair = min(self.near, key=lambda pair: self.near[pair].gap / self.reach[[*pair]].min())
        return *pair, self.near[pair].gap

    @cached_property
    def clearances(self) -> list[Clearance]:
        """What all its neighbours leave each body."""
        return [
            self.clearance(body, self._partners[body], float(far))
            for body, far in enumerate(self._far_clearance)
        ]

    def clearance(self, body: int, partners: list[int], far: float = np.inf) -> Clearance:
        """What these near partners leave the body, and at most `far`."""
        own = self.placed[body]
        others = [(self.placed[k], self.near[min(body, k), max(body, k)]) for k in partners]

        def at(points: Array) -> Array:
            least, points = np.full(points.shape, far), own.to_scene(points)
            for other, near in others:
                # A blunt neighbour's flow goes on smoothly some way inside it. That is of use if
                # the flow of one of the two can be found right up to its edge.
                is_exact = own.body.has_exact_flow or other.body.has_exact_flow
                gaps = np.maximum(other.distance(points), near.gap)
                least = np.minimum(least, _smooth_over(gaps, near.bluntness * is_exact))
            return least

        narrows = np.concatenate([own.edge(np.zeros(1)), *(near.narrows for _, near in others)])
        return Clearance(at, own.to_own(narrows))

    def far_pairs(self, efolds: int) -> Iterator[tuple[int, Array, Array]]:
        """Groups of far pairs: the degree that they need, and their first and second bodies.

        A mode's part in a pair falls by the ratio of reach to distance with each degree. A round
        body's forces fall too, at the rate that its nearest neighbour sets.
        """
        least = _LEAST_DEGREE if len(self.placed) <= _CROWD else _LEAST_IN_A_CROWD
        for first, second, apart in pairs(self.placed):
            is_far = self._is_far(first, second, apart)
            first, second, apart = first[is_far], second[is_far], apart[is_far]
            rate = np.inf
            for one, other in ((first, second), (second, first)):
                falls = np.log((apart - self.reach[other]) / self.reach[one])
                rate = np.minimum(rate, falls + np.minimum(self._own_rates[one], falls))
            degrees = np.maximum(least, np.ceil(efolds / rate).astype(int) - 1)
            for degree in np.unique(degrees).tolist():
                yield degree, first[degrees == degree], second[degrees == degree]

    @cached_property
    def _own_rates(self) -> Array:
        each = zip(self.placed, self.clearances, strict=True)
        return np.array([p.body.rate(c) if isinstance(p.body, Round) else 0.0 for p, c in each])

    def _is_far(self, first: Array, second: Array, apart: Array) -> Array:
        room = self.reach * np.where(self._is_round, _FAR_IF_ROUND, _FAR_OTHERWISE)
        return apart >= np.maximum(
            room[first] + self.reach[second], room[second] + self.reach[first]
        )

    def _note_far(self, first: Array, second: Array, apart: Array) -> None:
        a, b = self.reach[first], self.reach[second]
        bluntness = a * b / (a + b) * (self._is_round[first] & self._is_round[second])
        for bodies in (first, second):
            np.minimum.at(self._far_clearance, bodies, _smooth_over(apart - a - b, bluntness))

    def _note_near(self, first: int, second: int) -> None:
        near = self.near[first, second] = approach(self.placed[first], self.placed[second])
        if near.gap <= 0:
            raise Overlap(first, second)
        self._partners[first].append(second)
        self._partners[second].append(first)


def _smooth_over(gaps: Array, bluntness: Array | float) -> Array:
    """For two circles, this is about the distance from one to the limit point inside the other."""
    return np.sqrt(gaps * (gaps + 2 * bluntness))
