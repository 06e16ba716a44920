"""How close bodies come to each other."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array, blocks

# An edge is searched from these places, in the few deepest dips, each time 16 times more finely.
_SURVEY = np.linspace(0, 1, 129)
_MOST_DIPS = 4
_ZOOM = np.linspace(-1, 1, 33)

# A gap is found to this share of the smaller body's reach. A crossing takes every zoom.
_PRECISION, _MOST_ZOOMS = 1e-10, 8

# Steps along an edge, either way, at which to see whether a gap has doubled.
_STEPS = np.outer([-1, 1], 2 ** -np.arange(1, 16, 0.5)).ravel()

# Nearly concentric rims would have a boundless bluntness. It is kept to this many reaches.
_BLUNTEST = 10


class Approach(NamedTuple):
    """Where two bodies come closest. The gap is nil or negative if they touch or overlap.

    At a distance s along it, the gap has grown by s²/2·`bluntness`. `narrows` are points of the
    scene at which it is least.
    """

    gap: float
    bluntness: float
    narrows: Array


def pairs(placed: Sequence[Placed]) -> Iterator[tuple[Array, Array, Array]]:
    """Every pair once, in blocks: the earlier body, the later, and their origins' distance."""
    centres = np.array([one.position for one in placed], complex)
    for rows in blocks(centres.size, centres.size, 1e6):
        index = np.arange(rows.stop)
        later, earlier = np.nonzero(index[rows, None] > index)
        later += rows.start
        yield earlier, later, np.abs(centres[later] - centres[earlier])


def gap(one: Placed, other: Placed) -> float:
    """The least distance between them; nil or negative if they touch, cross or overlap."""
    small, large = _by_reach(one, other)
    for disk, rest in ((small, large), (large, small)):
        if disk.body.is_circle and not disk.body.is_hollow:
            return float(rest.distance(np.array([disk.position]))[0]) - disk.body.reach
    # A reach is measured from an origin, so the one with the larger may still lie inside the other.
    held = float(small.distance(large.edge(_SURVEY[:1]))[0])
    least = min(float(_dips(small, large)[1].min()), held)
    return least if abs(least) > 10 * _PRECISION * small.body.reach else 0.0


def approach(one: Placed, other: Placed) -> Approach:
    """For bodies that are apart."""
    small, large = _by_reach(one, other)
    if small.body.is_circle and large.body.is_circle:
        return _of_circles(small, large)
    u, gaps = _dips(small, large)
    points, least = small.edge(u), int(np.argmin(gaps))
    bluntness = min(_bluntness(small, large, u[least], gaps[least]), _BLUNTEST * small.body.reach)
    return Approach(float(gaps[least]), bluntness, points)


def _by_reach(one: Placed, other: Placed) -> tuple[Placed, Placed]:
    return (one, other) if one.body.reach <= other.body.reach else (other, one)


def _of_circles(small: Placed, large: Placed) -> Approach:
    a, b, apart = small.body.reach, large.body.reach, small.position - large.position
    outward, side = apart / abs(apart) if apart else 1, 1 if abs(apart) > b else -1
    narrows = np.array([small.position - side * a * outward])
    return Approach(abs(abs(apart) - b) - a, min(a * b / (b + side * a), _BLUNTEST * a), narrows)


def _on_edge(one: Placed, u: Array) -> Array:
    """A rim goes round again, and a line ends."""
    return np.clip(u, 0, 1) if _has_tips(one) else u % 1


def _has_tips(one: Placed) -> bool:
    start, end = one.body.edge(np.arange(2.0))
    return bool(abs(end - start) > _PRECISION * one.body.reach)


# A path asks for a gap, and then for the approach of the same pair.
@lru_cache(maxsize=256)
def _dips(small: Placed, large: Placed) -> tuple[Array, Array]:
    """The places on the small body's edge that are closest to the large one, and their gaps."""
    gaps = large.distance(small.edge(_SURVEY))
    padded = np.concatenate([[np.inf], gaps, [np.inf]])
    dips = np.flatnonzero((gaps <= padded[:-2]) & (gaps <= padded[2:]))
    u, step = _SURVEY[dips[np.argsort(gaps[dips])[:_MOST_DIPS]]], _SURVEY[1]
    for _ in range(_MOST_ZOOMS):
        around = _on_edge(small, u[:, None] + step * _ZOOM)
        gaps = large.distance(small.edge(around.ravel())).reshape(around.shape)
        u, step = around[np.arange(u.size), gaps.argmin(axis=1)], step / (_ZOOM.size // 2)
        lowest = np.partition(gaps, 2, axis=1)
        if (lowest[:, 2] - lowest[:, :2].min(axis=1)).max() < _PRECISION * small.body.reach:
            break
    return u, gaps.min(axis=1)


def _bluntness(small: Placed, large: Placed, u: float, least: float) -> float:
    """From how far along the small body's edge the gap has doubled, or a tip is met."""
    places = _on_edge(small, np.append(u, u + _STEPS))
    points = small.edge(places)
    gaps, widths = large.distance(points), np.abs(points - points[0])
    at_tip = (places % 1 == 0) & _has_tips(small)
    widths, growths = (
        np.where(at_tip, np.hypot(widths, gaps), widths),
        np.maximum(gaps - least, least),
    )
    ends = np.flatnonzero(at_tip | (gaps >= 2 * least))
    if not ends.size:
        return 2 * small.body.reach**2 / least
    first = ends[np.argmin(widths[ends])]
    return float(widths[first] ** 2 / (2 * growths[first]))
