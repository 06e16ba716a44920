"""Vectors in the plane, as complex numbers or stacked for a matrix: x parts before y parts."""

import numpy as np

from quasi2d_cli.numerics.arrays import Array


def stack(vectors: Array, axis: int = -1) -> Array:
    """n complex vectors along this axis as 2n real parts."""
    return np.concatenate([vectors.real, vectors.imag], axis=axis)


def unstack(parts: Array, axis: int = -1) -> Array:
    """The inverse of `stack`."""
    x, y = np.split(parts, 2, axis=axis)
    return x + 1j * y


def rigid_motions(points: Array) -> Array:
    """At points (…, n), unit motion along x, along y and about the origin, stacked: (…, 2n, 3)."""
    n = points.shape[-1]
    rigid = np.zeros((*points.shape[:-1], 2 * n, 3))
    rigid[..., :n, 0] = rigid[..., n:, 1] = 1
    rigid[..., :n, 2], rigid[..., n:, 2] = -points.imag, points.real
    return rigid
