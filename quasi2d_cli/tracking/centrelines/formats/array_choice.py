"""Choosing which of a container's arrays hold the recording, its clock and its scores."""

import re
from math import prod

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.containers import Container, StoredArray
from quasi2d_cli.inputs.containers.container import (
    CELLS,
    NUMBERS,
    OTHER,
    RECORDS,
    as_positive,
    as_text,
)
from quasi2d_cli.inputs.names import match, quote, squash
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats.columns import parse_heading, role_of
from quasi2d_cli.tracking.centrelines.labels import as_yaml, listing, to_add
from quasi2d_cli.tracking.centrelines.repair.clocks import camera_frames
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    POSITIONS,
    Clock,
    ReadOptions,
)

_RATES = ("fps", "framerate")
_MIDLINE = re.compile("skel|midline|cent(er|re)_?line|spine", re.I)


def choose_arrays(container: Container, options: ReadOptions) -> list[str]:
    """Return the name of the recording's array, or of one array for each coordinate."""
    arrays = {key: stored for key, stored in container.arrays.items() if stored.category != OTHER}
    if options.array:
        names = [name.strip("/") for name in options.array]
        found = [n if n in arrays else match(n.replace(".", "/"), arrays) for n in names]
        if None in found:
            missing = quote(options.array[found.index(None)])
            raise Conflict("array", f"has no array {missing}; {_describe_arrays(container)}")
        return [key for key in found if key]
    choices = _candidates(arrays, options)
    if len(choices) == 1:
        return choices[0]
    choices.sort(key=lambda keys: (not _MIDLINE.search(keys[0]), -len(keys)))
    example = ", ".join(map(as_yaml, choices[0])) if choices else "NAME"
    line = f"[{example}]`" if "," in example else f"{example}`, or `array: [X, Y]` for a pair"
    raise Conflict(
        "array",
        f"it is not clear which array holds the {options.holds.replace('_', ' ')}; "
        f"{_describe_arrays(container)}; under stroke: add `array: {line}",
    )


def _candidates(arrays: dict[str, StoredArray], options: ReadOptions) -> list[list[str]]:
    """Return the arrays, or pairs and triples of arrays, that could be a recording."""
    sizes = {key: sorted(n for n in stored.shape if n != 1) for key, stored in arrays.items()}
    cells, records = (
        [[key] for key, stored in arrays.items() if stored.category == kind]
        for kind in (CELLS, RECORDS)
    )
    matrices = [
        [key]
        for key, size in sizes.items()
        if arrays[key].category == NUMBERS and len(size) == 2 and size[1] >= LEAST_POINTS
    ]
    if options.holds != POSITIONS:
        return matrices or cells
    grids = [[k] for k, size in sizes.items() if len(size) in (3, 4) and size[0] <= 3 < size[-2]]
    columns: list[list[str]] = []
    for key, stored in arrays.items():
        for x in re.finditer("[xX]", key):
            axes = "xyz" if x[0] == "x" else "XYZ"
            group = [key[: x.start()] + axis + key[x.end() :] for axis in axes]
            group = [k for k in group if k in arrays and arrays[k].shape == stored.shape]
            is_large = stored.category == CELLS or len(sizes[key]) in (2, 3)
            (grids if is_large else columns).extend([group] * (len(group) > 1))
    long_cells = [keys for keys in cells if prod(arrays[keys[0]].shape) >= LEAST_FRAMES]
    return grids or long_cells or cells or matrices or records or columns


def _describe_arrays(container: Container) -> str:
    arrays = container.arrays.items()
    held = listing(f"{as_yaml(k)} ({s.describe()})" for k, s in arrays if s.category != OTHER)
    return f"it holds {held or 'no arrays of numbers'}"


def unusable_array(container: Container, keys: list[str], problem: str) -> Conflict:
    """Return the error for arrays that cannot be read, with a list of what the file holds."""
    return Conflict(
        "array",
        f"{listing(keys)} {problem}; {_describe_arrays(container)}. Give one of frames, points "
        "and 2 or 3 coordinates, or `array: [X, Y]`; for a row of angles a frame, "
        f"{to_add('holds: tangent_angles')} or `holds: joint_angles`",
    )


def companion(container: Container, key: str, role: str, size: int) -> str | None:
    """Return the name of an array of this size that is named like a column of this role, or None.

    An array in the same group as `key` is preferred.
    """
    found = [
        name
        for name, stored in container.arrays.items()
        if stored.category == NUMBERS and prod(stored.shape) == size
        if role_of(name.rpartition("/")[2]) == role
    ]
    own = [name for name in found if name.rpartition("/")[0] == key.rpartition("/")[0]]
    return next(iter(own or found), None)


def find_clock(
    container: Container, key: str, frames: int, options: ReadOptions
) -> tuple[Clock, list[str]]:
    """Return the clock and notes, from an array of times or else from frame numbers and a rate."""
    arrays = container.arrays
    names = [companion(container, key, role, frames) for role in ("t", "frame")]
    times, numbers = (arrays[n].load().ravel().real.astype(float) if n else None for n in names)
    unit = ""
    if names[0]:
        unit = as_text(arrays[names[0]].attributes.get("units", "")) or parse_heading(names[0])[1]
    notes: list[str] = []
    if times is None or options.fps is not None:
        numbers, notes = _frame_numbers(numbers, times, frames)
    return Clock.choose(options, times, numbers, unit, _frame_rate(container, key)), notes


def _frame_numbers(
    numbers: Array | None, times: Array | None, count: int
) -> tuple[Array, list[str]]:
    """Return rising numbers for `count` frames, which skip the frames that the camera dropped."""
    rows = np.arange(count, dtype=float)
    if numbers is None or np.all(np.diff(numbers) > 0):
        numbers = rows if numbers is None else numbers
        return (numbers, []) if times is None else camera_frames(numbers, times, "its times")
    stamps, source = (numbers, "its frame numbers") if times is None else (times, "its times")
    numbers, notes = camera_frames(rows, stamps, source)
    return numbers, ["its frame numbers do not always rise, so frames are counted from 0", *notes]


def _frame_rate(container: Container, key: str) -> float | None:
    """Return the rate in the array's attributes, the nearest array so named, or the file's own."""
    named = sorted(
        (name.rpartition("/")[0] != key.rpartition("/")[0], name)
        for name, stored in container.arrays.items()
        if stored.category == NUMBERS and prod(stored.shape) == 1
        if squash(name.rpartition("/")[2]) in _RATES
    )
    own, general = (
        [attributes[name] for name in attributes if squash(name) in _RATES]
        for attributes in (container.arrays[key].attributes, container.attributes)
    )
    rates = [*own, *(container.arrays[name].load() for _, name in named), *general]
    return next(filter(None, map(as_positive, rates)), None)
