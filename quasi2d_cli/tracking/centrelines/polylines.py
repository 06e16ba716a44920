"""Frames as polylines of complex points, many at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from quasi2d_cli.numerics.arrays import Array, blocks


def for_each(lines: Sequence[Array], measure: Callable[[Array], Array]) -> Array:
    """A row for each line, from a `measure` of stacks (lines, points) of equal size."""
    sizes = np.array([line.size for line in lines])
    places, parts = [], []
    for size in np.unique(sizes):
        same = np.flatnonzero(sizes == size)
        places.append(same)
        for rows in blocks(same.size, max(size, 1), 2e5):
            parts.append(measure(np.array([lines[i] for i in same[rows]])))
    return np.concatenate(parts)[np.argsort(np.concatenate(places))]


def lengths(stack: Array) -> Array:
    return np.abs(np.diff(stack)).sum(axis=1)


def evenly(stack: Array, count: int) -> Array:
    """Each line at so many evenly spaced points."""
    along = np.cumsum(np.abs(np.diff(stack, prepend=stack[:, :1])), axis=1)
    # Offsets keep the lines apart, so that one interpolation serves them all.
    offsets = 2 * np.arange(len(stack))[:, None]
    places = along / along[:, -1:] + offsets
    return np.interp(np.linspace(0, 1, count) + offsets, places.ravel(), stack.ravel())


def runs(mask: Array) -> Array:
    """Where each run of true values starts, and where it has ended: (runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
