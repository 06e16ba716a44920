"""Which pair of bodies is nearest to contact, and when it first comes to that."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.scenes.gaps import gap, pairs
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array

#: The time of contact is located to this share of the step, which is below any path's error.
_PRECISION = 1e-11


class Room(NamedTuple):
    """By how much a pair's gap exceeds the least that it may have."""

    distance: float
    pair: tuple[int, int]


def least_room(
    placed: Sequence[Placed], least_gaps: Callable[[Array, Array], Array | float]
) -> Room:
    """`least_gaps` takes the pairs' first and second bodies; −inf exempts a pair.

    Pairs are measured in the order of their bounding circles, until no other can be closer.
    """
    reach, best = np.array([one.body.reach for one in placed]), Room(inf, (0, 0))
    for first, second, apart in pairs(placed):
        least = np.broadcast_to(least_gaps(first, second), apart.shape)
        bounds = apart - reach[first] - reach[second] - least
        while bounds.size and bounds[k := np.argmin(bounds)] < best.distance:
            pair, bounds[k] = (int(first[k]), int(second[k])), inf
            best = min(best, Room(gap(placed[pair[0]], placed[pair[1]]) - float(least[k]), pair))
            if best.distance <= -least[k]:
                return best
    return best


def first_contact(
    room: Callable[[float], float], start: float, end: float, closing: float, blur: float
) -> float | None:
    """The first time at which `room` falls to 0, if it does. It is not negative at the start.

    It changes no faster than `closing`, so an interval is clear if the room at its ends cannot be
    used up in the time between. Others are halved until bodies move by less than `blur` in them.
    """
    early, before = start, room(start)
    ahead = [(end, room(end))]
    while ahead:
        late, after = ahead[-1]
        travel = closing * (late - early)
        middle = (early + late) / 2
        if travel > max(blur, before + after) and early < middle < late:
            ahead.append((middle, room(middle)))
        elif after < 0:
            from scipy.optimize import brentq

            return float(brentq(room, early, late, xtol=_PRECISION * (end - start)))
        else:
            early, before = ahead.pop()
    return None
