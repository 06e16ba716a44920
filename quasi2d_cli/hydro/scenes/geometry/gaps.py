"""The gap between two bodies, and the shape of that gap where it is narrowest."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array

# An edge is sampled at these parameters. The search then zooms in, 16-fold each time, on the few
# deepest local minima of the distance.
_SAMPLES = np.linspace(0, 1, 129)
_MOST_MINIMA = 4
_ZOOM = np.linspace(-1, 1, 33)

# A gap is found to this share of the smaller body's reach. Edges that cross use every zoom.
_PRECISION, _MOST_ZOOMS = 1e-10, 8

# Steps in an edge's parameter, either way, at which to test whether the gap has doubled.
_STEPS = np.outer([-1, 1], 2 ** -np.arange(1, 16, 0.5)).ravel()

# The curvature radius of a gap between nearly concentric rims is capped at this many reaches.
_FLATTEST = 10


class Approach(NamedTuple):
    """The closest approach of two bodies.

    Attributes:
        gap: The least distance. It is zero or negative if the bodies touch or overlap.
        curvature_radius: The length R such that the gap is wider by s²/2R at a distance s along it.
        narrows: Complex points of the scene at which the gap has its local minima.
    """

    gap: float
    curvature_radius: float
    narrows: Array


def gap(one: Placed, other: Placed) -> float:
    """Return the least distance between two bodies, which is not positive if they overlap."""
    small, large = _by_reach(one, other)
    for disk, rest in ((small, large), (large, small)):
        if disk.body.is_circle and not disk.body.is_hollow:
            return float(rest.distance(np.array([disk.position]))[0]) - disk.body.reach
    # Reaches are measured from origins, so the body with the larger one may lie inside the other.
    held = float(small.distance(large.edge(_SAMPLES[:1]))[0])
    least = min(float(_local_minima(small, large)[1].min()), held)
    return least if abs(least) > 10 * _PRECISION * small.body.reach else 0.0


def approach(one: Placed, other: Placed) -> Approach:
    """Return the closest approach of two bodies that do not overlap."""
    small, large = _by_reach(one, other)
    if small.body.is_circle and large.body.is_circle:
        return _approach_of_circles(small, large)
    u, gaps = _local_minima(small, large)
    points, least = small.edge(u), int(np.argmin(gaps))
    radius = min(
        _curvature_radius(small, large, u[least], gaps[least]), _FLATTEST * small.body.reach
    )
    return Approach(float(gaps[least]), radius, points)


def _by_reach(one: Placed, other: Placed) -> tuple[Placed, Placed]:
    return (one, other) if one.body.reach <= other.body.reach else (other, one)


def _approach_of_circles(small: Placed, large: Placed) -> Approach:
    a, b, apart = small.body.reach, large.body.reach, small.position - large.position
    outward, side = apart / abs(apart) if apart else 1, 1 if abs(apart) > b else -1
    narrows = np.array([small.position - side * a * outward])
    return Approach(abs(abs(apart) - b) - a, min(a * b / (b + side * a), _FLATTEST * a), narrows)


def _wrapped(one: Placed, u: Array) -> Array:
    """Return edge parameters within [0, 1]: wrapped on a closed rim, and clipped on a line."""
    return np.clip(u, 0, 1) if _has_tips(one) else u % 1


def _has_tips(one: Placed) -> bool:
    start, end = one.body.edge(np.arange(2.0))
    return bool(abs(end - start) > _PRECISION * one.body.reach)


# A path measures the gap of a pair, and then the approach of the same pair.
@lru_cache(maxsize=256)
def _local_minima(small: Placed, large: Placed) -> tuple[Array, Array]:
    """Return where on the small body's edge the gap is locally least, and the gaps there."""
    gaps = large.distance(small.edge(_SAMPLES))
    padded = np.concatenate([[np.inf], gaps, [np.inf]])
    minima = np.flatnonzero((gaps <= padded[:-2]) & (gaps <= padded[2:]))
    u, step = _SAMPLES[minima[np.argsort(gaps[minima])[:_MOST_MINIMA]]], _SAMPLES[1]
    for _ in range(_MOST_ZOOMS):
        around = _wrapped(small, u[:, None] + step * _ZOOM)
        gaps = large.distance(small.edge(around.ravel())).reshape(around.shape)
        u, step = around[np.arange(u.size), gaps.argmin(axis=1)], step / (_ZOOM.size // 2)
        lowest = np.partition(gaps, 2, axis=1)
        if (lowest[:, 2] - lowest[:, :2].min(axis=1)).max() < _PRECISION * small.body.reach:
            break
    return u, gaps.min(axis=1)


def _curvature_radius(small: Placed, large: Placed, u: float, least: float) -> float:
    """Return a gap's curvature radius, from where along the edge it doubles or a tip is met."""
    places = _wrapped(small, np.append(u, u + _STEPS))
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
