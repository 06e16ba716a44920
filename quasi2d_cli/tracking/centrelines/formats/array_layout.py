"""Inferring which axis of an array counts its frames, its points and its animals.

A "layout" is one way to arrange the numbers as (frames, points, coordinates). A filament does not
stretch, so the right layout is the one whose segments keep their lengths. If several layouts are
possible, the best is taken, and a note gives the key that settles it. An unusual layout with little
to support it is refused.
"""

import warnings
from itertools import product
from typing import NamedTuple

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.repair.damage import classify_frames
from quasi2d_cli.tracking.centrelines.tracked import LEAST_POINTS, MOST_POINTS, ReadOptions

# Tracking noise strains real segments by under 15%. In a wrong layout, 20% to 60% is usual.
_MOST_STRAIN, _CLEAR_LEAD = 0.2, 1.5
_SAMPLED, _COMPARED = 400, 60
_STRIDES = 2 ** np.arange(7)

_NOUNS = {"frame": "frames", "track": "animals"}


class LayoutChoice(NamedTuple):
    """The result of comparing layouts.

    Attributes:
        best: The index of the best layout, or None if there is no best.
        is_clear: Whether it is certain, or its segments turn while those of the others stretch.
        is_certain: Whether no other layout could be a filament's.
    """

    best: int | None
    is_clear: bool
    is_certain: bool


def compare_layouts(layouts: list[Array]) -> LayoutChoice:
    """Choose among layouts of the same numbers, each with shape (frames, points, coordinates)."""
    samples = [_sample(grid) for grid in layouts]
    # Noise is large beside the spacing of close points, so look at points further apart.
    fewest = min(min(grid.shape[:2]) for grid in layouts)
    strides = int(np.clip(fewest // 16, 1, 4)), 0
    strains = np.array(
        [[_strain(own, stride or 1 + own.shape[1] // 16) for own in samples] for stride in strides]
    )
    # Far from the origin, a line that leaps between the x and the y hardly stretches either.
    are_curves = np.array([_is_curve(sample) for sample in samples])
    is_alone = int(np.count_nonzero(strains.min(axis=0) < _MOST_STRAIN)) < 2
    strains[:, ~are_curves & are_curves.any()] = np.inf
    stiffest = _clearly_least(strains[strains.min(axis=1) < _MOST_STRAIN])
    are_possible = strains.min(axis=0) < _MOST_STRAIN
    if np.count_nonzero(are_possible) < 2:
        return LayoutChoice(stiffest, stiffest is not None, stiffest is not None and is_alone)
    # The path of one point of a fast, steady swimmer has even steps too, and passes for a body.
    shares = np.full(len(layouts), np.inf)
    shares[are_possible] = [_lengthwise_share(layouts[i]) for i in np.flatnonzero(are_possible)]
    if (turning := _clearly_least(shares[None])) is not None:
        return LayoutChoice(turning, True, False)
    return LayoutChoice(stiffest, False, False)


def _sample(grid: Array) -> Array:
    return split_scores(grid[:: 1 + len(grid) // _SAMPLED].astype(float))[0]


def _clearly_least(trials: Array) -> int | None:
    """Return the column of the least value, in the first row in which it has a clear lead."""
    for values in trials:
        best, *others = np.sort(values)
        if all(other > _CLEAR_LEAD * best for other in others):
            return int(np.argmin(values))
    return None


def _lengthwise_share(grid: Array) -> float:
    """Return the typical change in a segment's length, over the change in the segment as a vector.

    It is the least over several lengths of segment and lags between frames. The denominators are
    the same with frames and points exchanged, and a steady drift adds nothing to them. So noise and
    drift favour neither of those two layouts.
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
    """Return the coordinates, and the scores if the third coordinate is really a likelihood.

    Pose trackers put a likelihood after x and y. A value from 0 to about 1 is taken for one if the
    body spans over 20 pixels, since as a height it would be negligible.
    """
    if grid.shape[2] == 3 and grid.size:
        spans = np.abs(grid[:, -1, :2] - grid[:, 0, :2].astype(float))
        if np.any(spans > 20) and not np.any((grid[..., 2] < 0) | (grid[..., 2] > 1.5)):
            return grid[..., :2], grid[..., 2].astype(float)
    return grid, None


def _is_curve(grid: Array) -> bool:
    """Return whether enough of the complete frames neither jump nor go back and forth."""
    if grid.shape[1] > MOST_POINTS:
        return False
    lines = grid[..., 0] + 1j * grid[..., 1]
    lines = lines[:, np.isfinite(lines).any(axis=0)]
    lines = lines[np.isfinite(lines).all(axis=1)]
    return not lines.size or bool(np.mean(classify_frames(lines) == FrameStatus.USED) > 0.3)


def _strain(grid: Array, stride: int) -> float:
    """Return the median relative difference of a segment's length from its usual length."""
    if not LEAST_POINTS <= grid.shape[1] <= MOST_POINTS:
        return np.inf
    lengths = np.linalg.norm(np.diff(grid[:, ::stride], axis=1), axis=2)
    with warnings.catch_warnings(action="ignore"):
        stretch = np.nanmedian(np.abs(lengths / np.nanmedian(lengths, axis=0) - 1))
    return np.inf if np.isnan(stretch) else float(stretch)


class ArrayAxis(NamedTuple):
    """An axis, numbered from 0, and a note if the choice of it is in doubt."""

    number: int
    notes: list[str]


def coordinates_axis(shape: tuple[int, ...]) -> int:
    """Return the last axis of length 2 or 3, or −1."""
    return max((axis for axis, size in enumerate(shape) if size in (2, 3)), default=-1)


def frame_layouts(values: Array) -> dict[int, Array]:
    """Return both layouts of a 3D array, by the axis that each takes for frames."""
    across = coordinates_axis(values.shape)
    first, second = (axis for axis in range(3) if axis != across)
    return {a: values.transpose(a, b, across) for a, b in ((first, second), (second, first))}


def find_frame_axis(layouts: dict[int, Array], timed: list[int], options: ReadOptions) -> ArrayAxis:
    """Return the axis of frames. The file has a clock as long as each of the `timed` axes."""
    axes, sizes = list(layouts), {axis: len(grid) for axis, grid in layouts.items()}
    if options.frame_axis is not None:
        return _given_axis("frame", options.frame_axis, sizes)
    choice = compare_layouts(list(layouts.values()))
    if len(timed) == 1 and not choice.is_certain:
        return ArrayAxis(timed[0], [])
    # Recordings usually have more frames than points.
    return _chosen_axis("frame", choice, sizes, usual=max(axes, key=sizes.__getitem__))


def find_track_axis(parts: list[Array], options: ReadOptions) -> ArrayAxis | None:
    """Return the axis of animals, or None. `parts` is one array, or one for each coordinate."""
    shape, has_coordinate_axis = parts[0].shape, len(parts) == 1 and not np.iscomplexobj(parts[0])
    long = [axis for axis, size in enumerate(shape) if size > 1]
    if not parts[0].size or len(long) != 3 + has_coordinate_axis:
        is_alone = options.track_axis in set(range(len(shape))) - set(long)
        return ArrayAxis(options.track_axis or 0, []) if is_alone else None

    def leaves_a_recording(axis: int) -> bool:
        rest = sorted(shape[other] for other in long if other != axis)
        return rest[-2] >= LEAST_POINTS and (not has_coordinate_axis or rest[0] in (2, 3))

    sizes = {axis: shape[axis] for axis in long if leaves_a_recording(axis)}
    if not sizes:
        return None
    if options.track_axis is not None:
        return _given_axis("track", options.track_axis, sizes)
    if len(sizes) == 1:
        return ArrayAxis(next(iter(sizes)), [])
    if min(sizes.values()) >= LEAST_POINTS:
        # Points and frames follow one another smoothly, and animals do not.
        roughness = [_roughness(parts[0], axis) for axis in sizes]
        choice = LayoutChoice(int(np.argmax(roughness)), is_clear=True, is_certain=False)
    else:
        # Two axes could hold the coordinates, but the x of two animals do not form a filament.
        choice = compare_layouts([_fullest_animal(parts[0], axis) for axis in sizes])
    return _chosen_axis("track", choice, sizes, usual=min(sizes))


def _roughness(values: Array, axis: int) -> float:
    """Return the typical second difference along an axis."""
    with warnings.catch_warnings(action="ignore"):
        bends = np.abs(np.diff(values.real.astype(float), 2, axis=axis))
        return float(np.nan_to_num(np.nanmedian(bends)))


def _fullest_animal(values: Array, axis: int) -> Array:
    """Return the animal along this axis with most points, as (frames, points, coordinates)."""
    animal = max(np.moveaxis(values, axis, 0), key=lambda own: np.isfinite(own).sum())
    layouts = list(frame_layouts(animal.squeeze()).values())
    return layouts[compare_layouts(layouts).best or 0]


def _key_suggestions(role: str, sizes: dict[int, int]) -> str:
    lines = (f"`{role}_axis: {axis}` for {n:,} {_NOUNS[role]}" for axis, n in sizes.items())
    return f"under stroke: add {', or '.join(lines)}"


def _given_axis(role: str, axis: int, sizes: dict[int, int]) -> ArrayAxis:
    if axis not in sizes:
        problem = f"axis {axis} cannot count the {_NOUNS[role]}"
        raise Conflict(f"{role}_axis", f"{problem}; {_key_suggestions(role, sizes)}")
    return ArrayAxis(axis, [])


def _chosen_axis(role: str, choice: LayoutChoice, sizes: dict[int, int], usual: int) -> ArrayAxis:
    """Return the axis of the chosen layout. `sizes` has the length of each layout's axis."""
    doubt = f"it is not clear which axis counts the {_NOUNS[role]}"
    axis = None if choice.best is None else list(sizes)[choice.best]
    if axis is None or not (choice.is_clear or axis == usual):
        raise Conflict(f"{role}_axis", f"{doubt}; {_key_suggestions(role, sizes)}")
    keys = _key_suggestions(role, {axis: sizes[axis]} | sizes)
    note = f"{doubt}, and axis {axis} was taken; to settle it, {keys}"
    return ArrayAxis(axis, [] if choice.is_certain else [note])
