"""The geometry of polygons, each an array of complex corners that is not closed."""

from math import ceil, sqrt
from typing import Any

import numpy as np

from quasi2d_cli.hydro.bodies.outline.elements import nearest_on_segments
from quasi2d_cli.numerics.arrays import Array, blocks

# Corners closer than this fraction of a polygon's size are merged, as the ends of a computed curve
# must be.
_SAME = 1e-9

# Some versions of GEOS divide by zero on their way to a good answer, which NumPy would report.
_quietly = np.errstate(divide="ignore", invalid="ignore")


class NotSimple(ValueError):
    """The corners do not bound one region. The message numbers them from 1, as they were given."""


def area(corners: Array) -> float:
    """Return the signed area, which is positive if the corners run anticlockwise."""
    offsets = corners - corners[0]
    return float((offsets.conj() * np.roll(offsets, -1)).imag.sum() / 2)


def chords(corners: Array) -> Array:
    """Return the vector from each corner to the next."""
    return np.roll(corners, -1) - corners


def centroid(corners: Array) -> complex:
    offsets = corners - corners[0]
    following = np.roll(offsets, -1)
    moment = (offsets.conj() * following).imag @ (offsets + following) / 6
    return complex(corners[0] + moment / area(corners))


def cleaned(corners: Array) -> Array:
    """Return the corners anticlockwise, without repeats or those at which the rim does not turn.

    Raises:
        NotSimple: If the polygon has no area, or crosses or touches itself.
    """
    size = np.abs(corners - corners[0]).max() if corners.size else 0
    numbers = np.flatnonzero(np.abs(chords(corners)) > _SAME * size)
    kept = corners[numbers]
    if kept.size < 3 or np.abs(((kept - kept[0]) / _longest(kept)).imag).max() < _SAME:
        raise NotSimple("has no area; it needs three corners that are not on one line")
    _refuse_crossing((kept - kept[0]) / size, numbers, corners)
    kept = kept[np.abs(np.angle(chords(kept) / np.roll(chords(kept), 1))) > _SAME]
    return kept if area(kept) > 0 else kept[::-1]


def _longest(corners: Array) -> complex:
    offsets = corners - corners[0]
    return offsets[np.abs(offsets).argmax()]


@_quietly
def _refuse_crossing(corners: Array, numbers: Array, given: Array) -> None:
    import shapely

    if shapely.is_simple(shapely.linearrings(_pairs(corners))):
        return
    edges = _edges(corners)
    tree = shapely.STRtree(edges)
    # Edges are tried one at a time, since n corners may make n² crossings.
    for first, edge in enumerate(edges):
        for second in np.sort(tree.query(edge, "intersects")):
            neighbours = second - first in (1, corners.size - 1)
            if second > first and not (neighbours and shapely.touches(edge, edges[second])):
                one, other = (_edge_name(number, given) for number in numbers[[first, second]])
                raise NotSimple(
                    f"crosses or touches itself: the edge {one} meets the edge {other}; list the "
                    "corners in their order around the rim, or move one of these"
                )


def _edge_name(number: int, given: Array) -> str:
    start, end = (
        f"{index + 1} ({given[index].real:.6g}, {given[index].imag:.6g})"
        for index in (number, (number + 1) % given.size)
    )
    return f"from corner {start} to {end}"


def width(corners: Array) -> float:
    """Return twice the area over the perimeter, which is a disk's radius or a strip's width."""
    return 2 * area(corners) / float(np.abs(chords(corners)).sum())


@_quietly
def inset(corners: Array, depths: Array | float, allowed: Array | float = 0.0) -> Any:
    """Return shapely regions, shrunk by these depths, and simplified to within `allowed`."""
    import shapely

    region = shapely.polygons(_pairs(corners))
    return shapely.simplify(
        shapely.buffer(region, -depths, join_style="mitre", mitre_limit=1.5), allowed
    )


def deepest(corners: Array) -> float:
    """Return a little less than the greatest depth at which an inset is not empty."""
    low, high = width(corners) / 4, np.sqrt(area(corners) / np.pi)
    while high > 1.03 * low:
        middle = np.sqrt(low * high)
        low, high = (low, middle) if inset(corners, middle).is_empty else (middle, high)
    return 0.96 * float(low)


def lines(geometry: Any) -> list[Array]:
    """Return the complex points of each shapely line, or of each region's rim, anticlockwise."""
    import shapely

    solid = shapely.get_dimensions(geometry) == 2
    parts = shapely.get_parts(shapely.boundary(geometry) if solid else geometry)
    found = [shapely.get_coordinates(part) @ [1, 1j] for part in parts if not part.is_empty]
    return [line[::-1] if solid and area(line) < 0 else line for line in found]


@_quietly
def thinned(corners: Array, allowed: float) -> tuple[Array, float]:
    """Return a polygon of fewer corners within `allowed` of this one, and an equivalent offset.

    Each run of edges becomes two edges that enclose the same area, so no drag changes to first
    order. To second order, a rough edge acts as if it lay further out by its height times its
    slope. The offset is the mean of that around the rim.
    """
    import shapely

    ring = shapely.linearrings(_pairs(corners))
    kept = np.flatnonzero(np.isin(corners, lines(shapely.simplify(ring, allowed))[0]))
    runs = np.split(np.roll(corners, -kept[0]), kept[1:] - kept[0])
    parts, roughness = [], 0.0
    for run, end in zip(runs, np.roll(corners[kept], -1), strict=True):
        if run.size <= 2:
            parts.append(run)
            continue
        whole, chord = np.append(run, end), end - run[0]
        apex = run[0] + chord / 2 - 2j * area(whole) / chord.conjugate()
        parts.append(np.array([run[0], apex]))
        roughness += _roughness(whole, np.array([run[0], apex, end]))
    fewer = np.concatenate(parts)
    if not shapely.is_simple(shapely.linearrings(_pairs(fewer))):
        return thinned(corners, allowed / 2)
    return fewer, roughness / np.abs(chords(fewer)).sum()


def _roughness(line: Array, smooth: Array) -> float:
    """Estimate ∫ |height · slope| ds of a line about a smoother one, from the greatest height."""
    gaps = nearest_on_segments(line[:, None], smooth[:-1], np.diff(smooth))[1]
    slopes = np.diff(line) * np.exp(-1j * np.angle(np.diff(smooth)))[gaps[:-1].argmin(axis=1)]
    return float(gaps.min(axis=1).max() * np.abs(slopes.imag).sum() / 2)


def _pairs(points: Array) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


def _edges(corners: Array) -> Array:
    import shapely

    return shapely.linestrings(_pairs(np.column_stack([corners, np.roll(corners, -1)])))


@_quietly
def is_outside(corners: Array, points: Array) -> Array:
    import shapely

    return ~shapely.contains_xy(shapely.polygons(_pairs(corners)), points.real, points.imag)


def distance(corners: Array, points: Array) -> Array:
    """Return the distance from the points to the polygon's rim, which is negative inside it."""
    # The edges are grouped in runs, and the last run is filled up with repeats. Only the runs that
    # may hold the nearest edge are searched.
    run = ceil(sqrt(corners.size))
    edges = np.arange(run * ceil(corners.size / run)).reshape(-1, run) % corners.size
    start, along, flat = corners[edges], chords(corners)[edges], points.ravel()
    middle = start[:, run // 2]
    reach = np.abs(np.c_[start, start + along] - middle[:, None]).max(axis=1)
    gaps = np.full(flat.size, np.inf)
    for some in blocks(flat.size, 3 * run, 1e5):
        to_middle = np.abs(flat[some, None] - middle)
        point, near = np.nonzero(to_middle - reach <= to_middle.min(axis=1, keepdims=True))
        found = nearest_on_segments(flat[some][point, None], start[near], along[near])[1]
        np.minimum.at(gaps[some], point, found.min(axis=1))
    return np.where(is_outside(corners, flat), gaps, -gaps).reshape(points.shape)
