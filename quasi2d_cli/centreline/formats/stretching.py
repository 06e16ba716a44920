"""Telling how bare numbers are laid out, from the fact that a filament does not stretch."""

import warnings

import numpy as np

from quasi2d_cli.centreline.damage import flaws
from quasi2d_cli.centreline.fates import Fate
from quasi2d_cli.centreline.tracked import LEAST_POINTS, MOST_POINTS
from quasi2d_cli.hydro.arrays import Array

# Tracking noise stretches real segments by under 15%. Read the wrong way, 20% to 60% is usual.
_MOST_STRETCH, _CLEAR_LEAD = 0.2, 1.5
_SAMPLED = 400


def least_stretched(readings: list[Array]) -> int | None:
    """Which of these (frames, points, coordinates) is clearly a filament's, if any is."""
    samples = [
        split_scores(grid[:: 1 + len(grid) // _SAMPLED].astype(float))[0] for grid in readings
    ]
    # Far from the origin, a line that leaps between the x and the y hardly stretches either.
    are_curves = np.array([_is_curve(sample) for sample in samples])
    # Noise is large beside the spacing of close points, so look at points further apart.
    fewest = min(min(grid.shape[:2]) for grid in readings)
    for stride in (int(np.clip(fewest // 16, 1, 4)), 0):
        stretches = np.array([_stretch(own, stride or 1 + own.shape[1] // 16) for own in samples])
        stretches[~are_curves & are_curves.any()] = np.inf
        best, *others = np.sort(stretches)
        if best < _MOST_STRETCH and all(other > _CLEAR_LEAD * best for other in others):
            return int(np.argmin(stretches))
    return None


def split_scores(grid: Array) -> tuple[Array, Array | None]:
    """Pose trackers put a likelihood after x and y. As a height in pixels it would be nothing."""
    if grid.shape[2] == 3 and grid.size:
        spans = np.abs(grid[:, -1, :2] - grid[:, 0, :2].astype(float))
        if np.any(spans > 20) and not np.any((grid[..., 2] < 0) | (grid[..., 2] > 1.5)):
            return grid[..., :2], grid[..., 2].astype(float)
    return grid, None


def _is_curve(grid: Array) -> bool:
    """Whether some frames, with no point lost, neither jump nor go back and forth."""
    if grid.shape[1] > MOST_POINTS:
        return False
    lines = grid[..., 0] + 1j * grid[..., 1]
    lines = lines[:, np.isfinite(lines).any(axis=0)]
    lines = lines[np.isfinite(lines).all(axis=1)]
    return not lines.size or bool(np.mean(flaws(lines) == Fate.USED) > 0.3)


def _stretch(grid: Array, stride: int) -> float:
    """By what share a segment's length typically differs from its usual one."""
    if not LEAST_POINTS <= grid.shape[1] <= MOST_POINTS:
        return np.inf
    lengths = np.linalg.norm(np.diff(grid[:, ::stride], axis=1), axis=2)
    with warnings.catch_warnings(action="ignore"):
        stretch = np.nanmedian(np.abs(lengths / np.nanmedian(lengths, axis=0) - 1))
    return np.inf if np.isnan(stretch) else float(stretch)
