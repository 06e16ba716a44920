"""Telling how bare numbers are laid out, from the fact that a filament does not stretch."""

import warnings
from itertools import product
from typing import NamedTuple

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.repair.damage import flaws
from quasi2d_cli.tracking.centrelines.tracked import LEAST_POINTS, MOST_POINTS

# Tracking noise stretches real segments by under 15%. Read the wrong way, 20% to 60% is usual.
_MOST_STRETCH, _CLEAR_LEAD = 0.2, 1.5
_SAMPLED, _COMPARED = 400, 60
_STRIDES = 2 ** np.arange(7)


class Verdict(NamedTuple):
    """The `best` of several readings, if there is one.

    It `is_certain` if no other reading could be a filament's. It `is_clear` then too, and also if
    its segments turn while those of the others stretch.
    """

    best: int | None
    is_clear: bool
    is_certain: bool


def least_stretched(readings: list[Array]) -> int | None:
    """Return which of these (frames, points, coordinates) is a filament's, if any is."""
    return compare_readings(readings).best


def compare_readings(readings: list[Array]) -> Verdict:
    """Judge several readings of the same numbers, each (frames, points, coordinates)."""
    samples = [_sample(grid) for grid in readings]
    # Noise is large beside the spacing of close points, so look at points further apart.
    fewest = min(min(grid.shape[:2]) for grid in readings)
    strides = int(np.clip(fewest // 16, 1, 4)), 0
    stretches = np.array(
        [[_stretch(own, stride or 1 + own.shape[1] // 16) for own in samples] for stride in strides]
    )
    # Far from the origin, a line that leaps between the x and the y hardly stretches either.
    are_curves = np.array([_is_curve(sample) for sample in samples])
    is_alone = int(np.count_nonzero(stretches.min(axis=0) < _MOST_STRETCH)) < 2
    stretches[:, ~are_curves & are_curves.any()] = np.inf
    stiffest = _clearly_least(stretches[stretches.min(axis=1) < _MOST_STRETCH])
    are_possible = stretches.min(axis=0) < _MOST_STRETCH
    if np.count_nonzero(are_possible) < 2:
        return Verdict(stiffest, stiffest is not None, stiffest is not None and is_alone)
    # The path of one point of a fast, steady swimmer has even steps too, and passes for a body.
    shares = np.full(len(readings), np.inf)
    shares[are_possible] = [_lengthwise_share(readings[i]) for i in np.flatnonzero(are_possible)]
    if (turning := _clearly_least(shares[None])) is not None:
        return Verdict(turning, True, False)
    return Verdict(stiffest, False, False)


def _sample(grid: Array) -> Array:
    return split_scores(grid[:: 1 + len(grid) // _SAMPLED].astype(float))[0]


def _clearly_least(trials: Array) -> int | None:
    """Return the place of the least value in the first row in which one has a clear lead."""
    for values in trials:
        best, *others = np.sort(values)
        if all(other > _CLEAR_LEAD * best for other in others):
            return int(np.argmin(values))
    return None


def _lengthwise_share(grid: Array) -> float:
    """Return the typical change in a segment's length, over the change in the segment as a vector.

    It is the least over several lengths of segment and lags between frames. The denominators are
    the same with frames and points exchanged, and a steady drift adds nothing to them. So noise
    and drift favour neither of those two readings.
    """
    (frames, points), shares = grid.shape[:2], [np.inf]
    axes = _sample(grid).shape[2]
    for lag, span in product(_STRIDES[frames > 2 * _STRIDES], _STRIDES[points > 2 * _STRIDES]):
        rows, starts = (np.arange(0, n, 1 + n // _COMPARED) for n in (frames - lag, points - span))
        before, after = (
            grid[own, starts + span, :axes].astype(float) - grid[own, starts, :axes]
            for own in (rows[:, None], rows[:, None] + lag)
        )
        lengthwise = np.abs(np.linalg.norm(after, axis=2) - np.linalg.norm(before, axis=2))
        with warnings.catch_warnings(action="ignore"):
            shares.append(np.nanmedian(lengthwise / np.linalg.norm(after - before, axis=2)))
    return float(np.nanmin(shares))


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
    return not lines.size or bool(np.mean(flaws(lines) == FrameStatus.USED) > 0.3)


def _stretch(grid: Array, stride: int) -> float:
    """By what share a segment's length typically differs from its usual one."""
    if not LEAST_POINTS <= grid.shape[1] <= MOST_POINTS:
        return np.inf
    lengths = np.linalg.norm(np.diff(grid[:, ::stride], axis=1), axis=2)
    with warnings.catch_warnings(action="ignore"):
        stretch = np.nanmedian(np.abs(lengths / np.nanmedian(lengths, axis=0) - 1))
    return np.inf if np.isnan(stretch) else float(stretch)
