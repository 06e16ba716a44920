"""Telling how bare numbers are laid out, from the fact that a filament does not stretch."""

import warnings

import numpy as np

from quasi2d_cli.centreline.tracked import LEAST_POINTS, MOST_POINTS
from quasi2d_cli.hydro.arrays import Array

# Tracking noise stretches real segments by under 15%. Read the wrong way, 20% to 60% is usual.
_MOST_STRETCH, _CLEAR_LEAD = 0.2, 1.5
_SAMPLED = 400


def least_stretched(readings: list[Array]) -> int | None:
    """Which of these (frames, points, coordinates) is clearly a filament's, if any is."""
    # Noise is large beside the spacing of close points, so look at points further apart.
    stride = int(np.clip(min(min(grid.shape[:2]) for grid in readings) // 16, 1, 4))
    stretches = np.array([_stretch(grid, stride) for grid in readings])
    best, *others = np.sort(stretches)
    is_clear = best < _MOST_STRETCH and all(other > _CLEAR_LEAD * best for other in others)
    return int(np.argmin(stretches)) if is_clear else None


def _stretch(grid: Array, stride: int) -> float:
    """By what share a segment's length typically differs from its usual one."""
    if not LEAST_POINTS <= grid.shape[1] <= MOST_POINTS:
        return np.inf
    sample = grid[:: 1 + len(grid) // _SAMPLED, ::stride, :2].astype(float)
    lengths = np.linalg.norm(np.diff(sample, axis=1), axis=2)
    with warnings.catch_warnings(action="ignore"):
        stretch = np.nanmedian(np.abs(lengths / np.nanmedian(lengths, axis=0) - 1))
    return np.inf if np.isnan(stretch) else float(stretch)
