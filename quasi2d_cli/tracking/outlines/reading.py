"""Reading an outline from a table of corners, napari's shapes or an ImageJ selection.

The small tangles that tracing leaves are trimmed: a spur, a pinched pixel or an overshoot.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.outlines.imagej import read_roi
from quasi2d_cli.tracking.outlines.table import read_corner_table
from quasi2d_cli.tracking.outlines.trace import TracedOutline

#: The boundary of a body that fills a large camera's frame has about half this many pixels.
MOST_CORNERS = 20_000
#: The limit of a coordinate, typed or in a file.
LARGEST = 1e12

# A tangle is trimmed if it reaches at most 3 pixels from the outline, or 5% of the outline's size.
# One that reaches beyond 20% of the size is part of the body, however few pixels that is.
_PIXELS, _SHARE, _MOST_SHARE = 3, 0.05, 0.2
# A scribble of n corners has about n² crossings, too many to trim. It is known by its length.
_MOST_LENGTH_IN_SIZES = 100


@lru_cache(maxsize=16)
def read_outline(content: str, name: str) -> TracedOutline:
    """Return the one outline in a file's content. Raise SpecError, which starts with `name`."""
    trace = read_roi(content, name) or read_corner_table(content, name)
    corners = trace.corners
    if not 3 <= corners.size <= MOST_CORNERS:
        raise SpecError(f"{name}: has {corners.size:,} corners; give 3 to {MOST_CORNERS:,}")
    if not np.all(np.abs([corners.real, corners.imag]) <= LARGEST):
        raise SpecError(f"{name}: a coordinate is missing, or is over the limit of {LARGEST:g}")
    corners, notes = trim_tangles(corners)
    return replace(
        trace, corners=corners, notes=(*trace.notes, *(f"{name}: {note}" for note in notes))
    )


def trim_tangles(corners: Array) -> tuple[Array, list[str]]:
    """Return the corners without small places where they cross or touch, and a note on those.

    An outline with a large tangle is returned unchanged, and is refused later.
    """
    import shapely

    size = np.hypot(np.ptp(corners.real), np.ptp(corners.imag))
    if np.abs(polygon.chords(corners)).sum() > _MOST_LENGTH_IN_SIZES * size or _is_simple(corners):
        return corners, []
    pairs = np.column_stack([corners.real, corners.imag])
    with np.errstate(divide="ignore", invalid="ignore"):
        faces = shapely.polygonize(shapely.get_parts(shapely.node(shapely.linearrings(pairs))))
        regions = shapely.get_parts(shapely.union_all(shapely.get_parts(faces)))
        if not regions.size:
            return corners, []
        rim = max(regions, key=shapely.area).exterior
        distances = shapely.distance(shapely.points(pairs), rim)
    steps = np.concatenate([np.diff(np.unique(axis)) for axis in pairs.T])
    reach, farthest = distances.max(), corners[distances.argmax()]
    if reach > min(max(_PIXELS * steps.min(), _SHARE * size), _MOST_SHARE * size):
        return corners, []
    return shapely.get_coordinates(rim)[:-1] @ [1, 1j], [
        f"the outline touches or crosses itself near ({farthest.real:.6g}, {farthest.imag:.6g}), "
        f"and is trimmed by up to {reach:.2g} in the file's units ({reach / size:.1%} of its size)"
    ]


def _is_simple(corners: Array) -> bool:
    try:
        polygon.cleaned(corners)
    except polygon.NotSimple:
        return False
    return True
