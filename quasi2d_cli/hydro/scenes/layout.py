"""Which pairs of a scene are near and which far, and the clearance that each body is left."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import log

import numpy as np

from quasi2d_cli.hydro.bodies.body import Body, Clearance
from quasi2d_cli.hydro.scenes.gaps import Approach, approach, pairs
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array, rounding_of

# A body is far from another if that is this many of its reaches from its origin. Beyond these,
# a disk's modes on its circle are quicker than the body's own nodes or exact flow.
_FAR_IF_ROUND, _FAR_OTHERWISE = 4.0, 6.0

# A far pair meets through the modes up to some degree. Among few bodies that is at least 3, so that
# each entry of their mobility matrix has its own digits; in a crowd the near pairs outweigh it.
_LEAST_DEGREE, _LEAST_IN_A_CROWD, _CROWD = 3, 1, 64

# Fitted to pairs of disks and squirmers, 3 to 12 radii apart, of 0.01 to 30 Saffman lengths. A slip
# puts its force this many degrees above a load's.
_OWN_RATE, _SLIP_DEGREES = 0.5, 2

# What only distant neighbours cause, such as a spin, is small and wants its own digits. It gets up
# to this many more e-folds, which is where `convergence.LEAST_SHARE` takes over.
_FAINTEST = 7

# The drag across a narrow gap grows as this power of its bluntness over its width. The most extra
# e-folds are those of a gap of 1e-4 radii, which no basis resolves.
_LUBRICATION, _MOST_EXTRA = 1.5, 12

# Nodes that face a plate's modes are this much closer than the flow asks, or the finest modes
# would tell them from a smooth line. A disk by a wall gains nothing from less.
_NODES_MARGIN = 0.7

# A result changes as about this power of the gap between two bodies, or more slowly.
_GAP_POWER = 2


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
        self._is_round = np.array([one.body.is_circle for one in placed])
        self._slips = np.array([one.body.has_rim_slip for one in placed])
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
    def rounding(self) -> float:
        """The relative error that comes from the rounding of the bodies' positions."""
        moved = rounding_of([one.position for one in self.placed])
        of_near = (moved[[*pair]].sum() / near.gap for pair, near in self.near.items())
        return _GAP_POWER * float(max([2 * (moved / self._far_clearance).max(), *of_near]))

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

        floors = [_smooth_at_narrows(own.body, other.body, near) for other, near in others]

        def at(points: Array) -> Array:
            least, points = np.full(points.shape, far), own.to_scene(points)
            for (other, _), floor in zip(others, floors, strict=True):
                least = np.minimum(least, np.maximum(other.distance(points), floor))
            return least

        narrows = np.concatenate([own.edge(np.zeros(1)), *(near.narrows for _, near in others)])
        extra = max((_extra_efolds(near) for _, near in others), default=0)
        return Clearance(at, own.to_own(narrows), extra)

    def far_pairs(self, efolds: int) -> Iterator[tuple[int, Array, Array]]:
        """Groups of far pairs: the degree that they need, and their first and second bodies."""
        least = _LEAST_DEGREE if len(self.placed) <= _CROWD else _LEAST_IN_A_CROWD
        for first, second, apart in pairs(self.placed):
            is_far = self._is_far(first, second, apart)
            first, second, apart = first[is_far], second[is_far], apart[is_far]
            faint = 2 * np.maximum(self._rates[first], self._rates[second])
            aim = efolds + np.minimum(faint, _FAINTEST)
            needs = self._degree(first, second, apart, aim), self._degree(second, first, apart, aim)
            degrees = np.maximum(least, np.ceil(np.maximum(*needs)).astype(int))
            for degree in np.unique(degrees).tolist():
                yield degree, first[degrees == degree], second[degrees == degree]

    def _degree(self, one: Array, other: Array, apart: Array, efolds: Array) -> Array:
        """A mode's part in a pair falls by the ratio of reach to distance with each degree.

        A round body's forces fall too. Those that neighbours excite do so at the rate that the
        nearest sets, and those of its own motion at a rate of their own.
        """
        falls = np.log((apart - self.reach[other]) / self.reach[one])
        excited = efolds / (falls + np.minimum(self._rates[one], falls)) - 1
        own = efolds / (falls + _OWN_RATE) - 2
        of_round = np.maximum(excited, own) + _SLIP_DEGREES * self._slips[one]
        return np.where(self._is_round[one], of_round, efolds / falls - 1)

    @cached_property
    def _rates(self) -> Array:
        """How fast the neighbours' flow falls with each degree on each body's circle."""
        least = np.array([clearance(clearance.narrows).min() for clearance in self.clearances])
        return np.log1p(least / self.reach)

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


def _smooth_at_narrows(own: Body, other: Body, near: Approach) -> float:
    """A blunt neighbour's flow goes on smoothly some way inside it.

    That is of use if the flow of one of the two can be found right up to its edge. Modes that fine
    go all round that body, so the other's nodes may not thin out until the true gap is as wide.
    Only a line's nodes are even enough for that.
    """
    if not (own.has_exact_flow or (other.has_exact_flow and own.has_even_nodes)):
        return near.gap
    smooth = float(_smooth_over(np.array(near.gap), near.bluntness))
    return smooth if own.has_exact_flow else max(near.gap, _NODES_MARGIN * smooth)


def _extra_efolds(near: Approach) -> int:
    return min(round(_LUBRICATION * log(max(near.bluntness / (2 * near.gap), 1))), _MOST_EXTRA)


def _smooth_over(gaps: Array, bluntness: Array | float) -> Array:
    """For two circles, this is about the distance from one to the limit point inside the other."""
    return np.sqrt(gaps * (gaps + 2 * bluntness))
