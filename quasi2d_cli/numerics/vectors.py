"""The two forms of vectors in the plane.

A vector is usually the complex number x + iy. For a matrix to act on them, n vectors are "stacked"
as 2n real numbers: all the x components, and then all the y components.
"""

import numpy as np

from quasi2d_cli.numerics.arrays import Array


def stack(vectors: Array, axis: int = -1) -> Array:
    """Return n complex vectors along this axis as 2n real components."""
    return np.concatenate([vectors.real, vectors.imag], axis=axis)


def unstack(parts: Array, axis: int = -1) -> Array:
    """Return 2n stacked components along this axis as n complex vectors."""
    x, y = np.split(parts, 2, axis=axis)
    return x + 1j * y


def rigid_motions(points: Array) -> Array:
    """Return the stacked velocities (…, 2n, 3) of complex points (…, n) in three rigid motions.

    The columns are unit translation along x, unit translation along y, and unit anticlockwise
    rotation about the origin.
    """
    n = points.shape[-1]
    rigid = np.zeros((*points.shape[:-1], 2 * n, 3))
    rigid[..., :n, 0] = rigid[..., n:, 1] = 1
    rigid[..., :n, 2], rigid[..., n:, 2] = -points.imag, points.real
    return rigid
