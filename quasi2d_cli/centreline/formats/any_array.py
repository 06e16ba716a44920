"""A container's array of frames, points and coordinates; a pair X and Y; or cells of either."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from quasi2d_cli.centreline.containers import Container, Stored
from quasi2d_cli.centreline.containers.container import (
    CELLS,
    NUMBERS,
    OTHER,
    as_positive,
    as_text,
)
from quasi2d_cli.centreline.formats import bare_table, long_table
from quasi2d_cli.centreline.formats.angle_table import from_angles
from quasi2d_cli.centreline.formats.stretching import least_stretched
from quasi2d_cli.centreline.tracked import (
    LEAST_POINTS,
    POSITIONS,
    Clock,
    Tracked,
    Wanted,
    as_yaml,
    listing,
    pick_track,
    to_add,
)
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.keys import Conflict
from quasi2d_cli.text.names import match, quote, squash
from quasi2d_cli.text.tables import Table

_TIMES, _RATES = ("t", "time", "times", "timestamp", "timestamps"), ("fps", "framerate")


def read(container: Container, wanted: Wanted) -> Tracked:
    keys = _choose(container, wanted)
    source = f"{container.kind}'s {' and '.join(map(as_yaml, keys))}".removesuffix("'s array")
    parts, used = [container.arrays[key].load() for key in keys], {"array"}
    if any(type(part) is not type(parts[0]) or len(part) != len(parts[0]) for part in parts):
        raise _unusable(container, keys, "differ in size")
    if isinstance(parts[0], list) and _are_animals(parts[0], len(parts), wanted):
        sizes = [max(cell.shape) if cell.size else 0 for cell in parts[0]]
        chosen = pick_track(wanted, [str(number) for number in range(len(sizes))], sizes)
        parts, source = [part[chosen] for part in parts], f"{source}, cell {chosen}"
        used.add("track")
    reader = _from_cells if isinstance(parts[0], list) else _from_arrays
    tracked = reader(container, keys, source, parts, wanted)
    unit = as_text(container.arrays[keys[0]].attributes.get("units", ""))
    length_unit = unit if wanted.holds == POSITIONS else ""
    return replace(tracked, used=tracked.used | used, length_unit=length_unit)


def _choose(container: Container, wanted: Wanted) -> list[str]:
    arrays = {key: stored for key, stored in container.arrays.items() if stored.holds != OTHER}
    if wanted.array:
        names = [name.strip("/") for name in wanted.array]
        found = [n if n in arrays else match(n.replace(".", "/"), arrays) for n in names]
        if None in found:
            missing = quote(wanted.array[found.index(None)])
            raise Conflict("array", f"has no array {missing}; {_contents(container)}")
        return [key for key in found if key]
    choices = _likely(arrays, wanted)
    if len(choices) == 1:
        return choices[0]
    example = ", ".join(map(as_yaml, choices[0])) if choices else "NAME"
    line = to_add(f"array: [{example}]" if "," in example else f"array: {example}")
    raise Conflict(
        "array",
        f"it is not clear which array holds the {wanted.holds.replace('_', ' ')}; "
        f"{_contents(container)}; {line}, or `array: [X, Y]` for a pair",
    )


def _likely(arrays: dict[str, Stored], wanted: Wanted) -> list[list[str]]:
    """The arrays, or pairs and triples of them, that could be a recording."""
    sizes = {key: sorted(n for n in stored.shape if n != 1) for key, stored in arrays.items()}
    cells = [[key] for key, stored in arrays.items() if stored.holds == CELLS]
    matrices = [
        [key]
        for key, size in sizes.items()
        if arrays[key].holds == NUMBERS and len(size) == 2 and size[1] >= LEAST_POINTS
    ]
    if wanted.holds != POSITIONS:
        return matrices or cells
    grids = [[key] for key, size in sizes.items() if len(size) == 3 and size[0] <= 3 < size[1]]
    for key, stored in arrays.items():
        for x in re.finditer("[xX]", key):
            axes = "xyz" if x[0] == "x" else "XYZ"
            group = [key[: x.start()] + axis + key[x.end() :] for axis in axes]
            group = [k for k in group if k in arrays and arrays[k].shape == stored.shape]
            is_large = stored.holds == CELLS or len(sizes[key]) == 2
            grids += [group] if len(group) > 1 and is_large else []
    return grids or cells or matrices


def _contents(container: Container) -> str:
    arrays = container.arrays.items()
    held = listing(f"{as_yaml(k)} ({s.describe()})" for k, s in arrays if s.holds != OTHER)
    return f"it holds {held or 'no arrays of numbers'}"


def _unusable(container: Container, keys: list[str], problem: str) -> Conflict:
    return Conflict(
        "array",
        f"{listing(keys)} {problem}; {_contents(container)}. Give one of frames, points and 2 or 3 "
        "coordinates, or `array: [X, Y]`; for a row of angles a frame, "
        f"{to_add('holds: tangent_angles')} or `holds: joint_angles`",
    )


def _are_animals(cells: list[Array], parts: int, wanted: Wanted) -> bool:
    """Whether a cell holds a whole recording, and not one frame."""
    of_a_frame = 2 if parts == 1 and wanted.holds == POSITIONS else 1
    return any(cell.squeeze().ndim > of_a_frame for cell in cells if cell.size)


def _from_cells(
    container: Container, keys: list[str], source: str, parts: list[Any], wanted: Wanted
) -> Tracked:
    """A cell a frame."""
    clock = _clock(container, keys[0], len(parts[0]), wanted)
    frames = []
    for cells in zip(*parts, strict=True):
        if len({cell.shape for cell in cells}) > 1:
            raise _unusable(container, keys, "differ in size")
        frame = np.column_stack([c.ravel() for c in cells]) if len(cells) > 1 else cells[0]
        frames.append(frame.T if len(frame) <= 3 < frame.shape[-1] else frame)
    widths = {frame.shape[1:] for frame in frames if frame.size}
    if wanted.holds != POSITIONS or widths not in ({(2,)}, {(3,)}):
        raise _unusable(container, keys, "has cells that are not frames of points")
    return Tracked.from_frames(source, clock, [f.real if f.size else f[:0] for f in frames])


def _from_arrays(
    container: Container, keys: list[str], source: str, parts: list[Any], wanted: Wanted
) -> Tracked:
    if len({part.shape for part in parts}) > 1:
        raise _unusable(container, keys, "differ in size")
    parts = [part.squeeze() for part in parts]
    if len(parts) == 1 and np.iscomplexobj(parts[0]):
        parts = [parts[0].real, parts[0].imag]
    values = np.stack(parts, axis=-1).real if len(parts) > 1 else parts[0]
    if values.ndim == 2 and wanted.holds != POSITIONS:
        angles = values.T if wanted.frame_axis == 1 else values
        clock = _clock(container, keys[0], len(angles), wanted)
        return replace(from_angles(source, clock, angles, wanted), used={"frame_axis"})
    if values.ndim == 2:
        table = Table(source, [], [], np.arange(1, len(values) + 1), values.T.astype(float))
        if "x" in dict(wanted.columns or ()):
            return long_table.read(table, wanted)
        if tracked := bare_table.read(table, wanted):
            return tracked
    if values.ndim != 3 or min(values.shape) not in (2, 3) or wanted.holds != POSITIONS:
        raise _unusable(container, keys, f"cannot be read as {wanted.holds.replace('_', ' ')}")
    grid = _frames_first(values, wanted)
    clock = _clock(container, keys[0], len(grid), wanted)
    # Pose trackers put a likelihood after x and y. As a height in pixels it would be nothing.
    is_scored = len(parts) == 1 and grid.shape[2] == 3 and _is_likelihood(grid)
    scores = grid[..., 2].astype(float) if is_scored else None
    grid = grid[..., :2] if is_scored else grid
    return Tracked.from_grid(source, clock, grid, scores, used={"frame_axis"})


def _is_likelihood(grid: Array) -> bool:
    spans = np.abs(grid[:, -1, :2] - grid[:, 0, :2].astype(float))
    return bool(np.any(spans > 20) and not np.any((grid[..., 2] < 0) | (grid[..., 2] > 1.5)))


def _frames_first(values: Array, wanted: Wanted) -> Array:
    """As (frames, points, coordinates)."""
    across = 2 - int(np.argmin(values.shape[::-1]))
    axes = [axis for axis in range(3) if axis != across]
    readings = [values.transpose(*order, across) for order in (axes, axes[::-1])]
    best = axes.index(wanted.frame_axis) if wanted.frame_axis in axes else None
    if wanted.frame_axis is None:
        best = least_stretched(readings)
    if best is None:
        either = ", or ".join(f"`frame_axis: {i}` for {values.shape[i]:,} frames" for i in axes)
        raise Conflict(
            "frame_axis",
            f"it is not clear which axis counts the frames; under stroke: add {either}",
        )
    return readings[best]


def _clock(container: Container, key: str, frames: int, wanted: Wanted) -> Clock:
    """From an array of times, or else from a frame rate among the attributes or the arrays."""
    named = {
        squash(k.rpartition("/")[2]): s for k, s in container.arrays.items() if s.holds == NUMBERS
    }
    beside = (named[name] for name in _TIMES if name in named)
    times = next((s for s in beside if np.prod(s.shape) == frames == max(s.shape, default=0)), None)
    rates = [
        named[name].load() for name in _RATES if name in named and set(named[name].shape) <= {1}
    ]
    for attributes in (container.arrays[key].attributes, container.attributes):
        rates += [attributes[name] for name in attributes if squash(name) in _RATES]
    return Clock.choose(
        wanted,
        times.load().ravel().real.astype(float) if times else None,
        np.arange(frames, dtype=float),
        as_text(times.attributes.get("units", "")) if times else "",
        next(filter(None, map(as_positive, rates)), None),
    )
