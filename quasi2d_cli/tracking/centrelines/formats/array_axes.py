"""Which axis of an array counts its frames, and which its animals.

Where more than one reading is possible, the likeliest is taken and a note gives the key that
settles it. An unusual reading with little to support it is refused.
"""

import warnings
from typing import NamedTuple

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.formats.stretching import Verdict, compare_readings
from quasi2d_cli.tracking.centrelines.tracked import LEAST_POINTS, ReadOptions


class Axis(NamedTuple):
    """An axis, numbered from 0, and a note if the choice of it is in doubt."""

    number: int
    notes: list[str]


def coordinates_axis(shape: tuple[int, ...]) -> int:
    """Return the last axis of length 2 or 3, or −1."""
    return max((axis for axis, size in enumerate(shape) if size in (2, 3)), default=-1)


def frame_readings(values: Array) -> dict[int, Array]:
    """Return a 3D array as (frames, points, coordinates), by the axis that is taken for frames."""
    across = coordinates_axis(values.shape)
    first, second = (axis for axis in range(3) if axis != across)
    return {a: values.transpose(a, b, across) for a, b in ((first, second), (second, first))}


def find_frame_axis(readings: dict[int, Array], timed: list[int], wanted: ReadOptions) -> Axis:
    """Choose among `frame_readings`. The file has a clock as long as each of the `timed` axes."""
    axes, sizes = list(readings), {axis: len(grid) for axis, grid in readings.items()}
    if wanted.frame_axis is not None:
        return _given("frame", wanted.frame_axis, sizes)
    verdict = compare_readings(list(readings.values()))
    if len(timed) == 1 and not verdict.is_certain:
        return Axis(timed[0], [])
    # Recordings usually have more frames than points.
    return _chosen("frame", verdict, sizes, usual=max(axes, key=sizes.__getitem__))


def find_track_axis(parts: list[Array], wanted: ReadOptions) -> Axis | None:
    """Return the axis of animals, if there is one, of an array or of an array a coordinate."""
    shape, is_joint = parts[0].shape, len(parts) == 1 and not np.iscomplexobj(parts[0])
    long = [axis for axis, size in enumerate(shape) if size > 1]
    if not parts[0].size or len(long) != 3 + is_joint:
        is_alone = wanted.track_axis in set(range(len(shape))) - set(long)
        return Axis(wanted.track_axis or 0, []) if is_alone else None

    def leaves_a_recording(axis: int) -> bool:
        rest = sorted(shape[other] for other in long if other != axis)
        return rest[-2] >= LEAST_POINTS and (not is_joint or rest[0] in (2, 3))

    sizes = {axis: shape[axis] for axis in long if leaves_a_recording(axis)}
    if not sizes:
        return None
    if wanted.track_axis is not None:
        return _given("track", wanted.track_axis, sizes)
    if len(sizes) == 1:
        return Axis(next(iter(sizes)), [])
    if min(sizes.values()) >= LEAST_POINTS:
        # Points and frames follow one another smoothly, and animals do not.
        roughness = [_roughness(parts[0], axis) for axis in sizes]
        verdict = Verdict(int(np.argmax(roughness)), is_clear=True, is_certain=False)
    else:
        # Two axes could hold the coordinates. The x of two animals are no filament's x and y.
        verdict = compare_readings([_fullest_animal(parts[0], axis) for axis in sizes])
    return _chosen("track", verdict, sizes, usual=min(sizes))


def _roughness(values: Array, axis: int) -> float:
    """Return the typical second difference along an axis."""
    with warnings.catch_warnings(action="ignore"):
        bends = np.abs(np.diff(values.real.astype(float), 2, axis=axis))
        return float(np.nan_to_num(np.nanmedian(bends)))


def _fullest_animal(values: Array, axis: int) -> Array:
    """Return the animal along this axis with most points, as (frames, points, coordinates)."""
    animal = max(np.moveaxis(values, axis, 0), key=lambda own: np.isfinite(own).sum())
    readings = list(frame_readings(animal.squeeze()).values())
    return readings[compare_readings(readings).best or 0]


_COUNTED = {"frame": "frames", "track": "animals"}


def _options(role: str, sizes: dict[int, int]) -> str:
    lines = (f"`{role}_axis: {axis}` for {n:,} {_COUNTED[role]}" for axis, n in sizes.items())
    return f"under stroke: add {', or '.join(lines)}"


def _given(role: str, axis: int, sizes: dict[int, int]) -> Axis:
    if axis not in sizes:
        problem = f"axis {axis} cannot count the {_COUNTED[role]}"
        raise Conflict(f"{role}_axis", f"{problem}; {_options(role, sizes)}")
    return Axis(axis, [])


def _chosen(role: str, verdict: Verdict, sizes: dict[int, int], usual: int) -> Axis:
    """Return the axis of the verdict's reading. `sizes` has the length of each reading's axis."""
    doubt = f"it is not clear which axis counts the {_COUNTED[role]}"
    axis = None if verdict.best is None else list(sizes)[verdict.best]
    if axis is None or not (verdict.is_clear or axis == usual):
        raise Conflict(f"{role}_axis", f"{doubt}; {_options(role, sizes)}")
    options = _options(role, {axis: sizes[axis]} | sizes)
    note = f"{doubt}, and axis {axis} was taken; to settle it, {options}"
    return Axis(axis, [] if verdict.is_certain else [note])
