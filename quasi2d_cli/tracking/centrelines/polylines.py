"""Measuring many polylines at once. A `stack` is a complex array (lines, points)."""

from collections.abc import Callable, Sequence

import numpy as np

from quasi2d_cli.numerics.arrays import Array, blocks


def for_each(lines: Sequence[Array], measure: Callable[[Array], Array]) -> Array:
    """Apply `measure` to stacks of lines of equal size. Return its row for each line, in order."""
    sizes = np.array([line.size for line in lines])
    places, parts = [], []
    for size in np.unique(sizes):
        same = np.flatnonzero(sizes == size)
        places.append(same)
        for rows in blocks(same.size, max(size, 1), 2e5):
            parts.append(measure(np.array([lines[i] for i in same[rows]])))
    return np.concatenate(parts)[np.argsort(np.concatenate(places))]


def lengths(stack: Array) -> Array:
    """Return the length of each line."""
    return np.abs(np.diff(stack)).sum(axis=1)


def resample_evenly(stack: Array, count: int) -> Array:
    """Return each line resampled at `count` points of equal spacing along it: (lines, count)."""
    along = np.cumsum(np.abs(np.diff(stack, prepend=stack[:, :1])), axis=1)
    # Offsets keep the lines apart, so that one interpolation serves them all.
    offsets = 2 * np.arange(len(stack))[:, None]
    places = along / along[:, -1:] + offsets
    return np.interp(np.linspace(0, 1, count) + offsets, places.ravel(), stack.ravel())


def runs(mask: Array) -> Array:
    """Return the start and the exclusive end of each run of true values, with shape (runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
