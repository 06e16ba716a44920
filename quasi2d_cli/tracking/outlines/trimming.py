"""Removing the small tangles that tracing leaves: a spur, a pinched pixel, an overshoot."""

import numpy as np

from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.numerics.arrays import Array

# A tangle reaches at most this many pixels from the outline, or for a finer trace this share of the
# outline's size. One that reaches beyond the last share is part of the body, however small.
_PIXELS, _SHARE, _MOST_SHARE = 3, 0.05, 0.2
# A scribble's crossings are as many as the square of its corners, and its length gives it away.
_MOST_LENGTH_IN_SIZES = 100


def trim_tangles(corners: Array) -> tuple[Array, list[str]]:
    """Return the corners without small places where they cross or touch, and a note on those.

    An outline with a large tangle is returned as it is, to be refused.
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
