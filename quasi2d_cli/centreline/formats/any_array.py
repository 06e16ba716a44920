"""A container's array of frames, points and coordinates; a pair X and Y; or cells of either."""

from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from quasi2d_cli.centreline.containers import Container
from quasi2d_cli.centreline.containers.container import as_text
from quasi2d_cli.centreline.formats import bare_table, long_table, wide_table
from quasi2d_cli.centreline.formats.angle_table import clock_columns, from_angles
from quasi2d_cli.centreline.formats.array_choice import beside, choose, clock_beside, unusable
from quasi2d_cli.centreline.formats.columns import read_clock
from quasi2d_cli.centreline.formats.stretching import least_stretched, split_scores
from quasi2d_cli.centreline.labels import as_yaml
from quasi2d_cli.centreline.tracked import (
    LEAST_POINTS,
    POSITIONS,
    Clock,
    Tracked,
    Wanted,
    pick_track,
    require_few_positions,
)
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.files import require_unpacked
from quasi2d_cli.text.keys import Conflict
from quasi2d_cli.text.tables import Table


@dataclass(frozen=True)
class _Source:
    """The arrays with these `keys` in their container. `name` is for messages."""

    container: Container
    keys: list[str]
    name: str
    wanted: Wanted

    def clock(self, frames: int) -> Clock:
        return clock_beside(self.container, self.keys[0], frames, self.wanted)

    def beside(self, role: str, size: int) -> Array | None:
        key = beside(self.container, self.keys[0], role, size)
        return self.container.arrays[key].load().squeeze().real.astype(float) if key else None

    def table(self, columns: Any, headings: list[str]) -> Table:
        values = np.asarray(columns).real.astype(float)
        return Table(self.name, headings, [], np.arange(1, values.shape[1] + 1), values)

    def unusable(self, problem: str) -> Conflict:
        return unusable(self.container, self.keys, problem)


def read(container: Container, wanted: Wanted) -> Tracked:
    keys = choose(container, wanted)
    name = f"{container.kind}'s {' and '.join(map(as_yaml, keys))}".removesuffix("'s array")
    source, used = _Source(container, keys, name, wanted), {"array"}
    require_unpacked(8 * sum(prod(container.arrays[key].shape) for key in keys), name)
    parts = [container.arrays[key].load() for key in keys]
    if any(type(part) is not type(parts[0]) or len(part) != len(parts[0]) for part in parts):
        raise source.unusable("differ in size")
    if len(parts) == 1 and isinstance(parts[0], list) and wanted.holds == POSITIONS:
        parts = _coordinates_apart(parts[0], container.arrays[keys[0]].shape)
    if animals := _animals(parts, wanted):
        sizes = [max(own.shape) * np.isfinite(own).any() for own in animals[0]]
        chosen = pick_track(wanted, [str(number) for number in range(len(sizes))], sizes)
        noun = "cell" if isinstance(parts[0], list) else "track"
        parts, source = (
            [a[chosen] for a in animals],
            replace(source, name=f"{name}, {noun} {chosen}"),
        )
        used.add("track")
    tracked = (_from_cells if isinstance(parts[0], list) else _from_arrays)(source, parts)
    unit = as_text(container.arrays[keys[0]].attributes.get("units", "")) or tracked.length_unit
    length_unit = unit if wanted.holds == POSITIONS else ""
    return replace(tracked, used=tracked.used | used, length_unit=length_unit)


def _coordinates_apart(cells: list[Array], shape: tuple[int, ...]) -> list[list[Array]]:
    """The cells of each coordinate, if they are as {X, Y} or in a column each; or else all."""
    is_plain = all(
        cell.ndim <= 2 and not {2, 3} & set(cell.shape) and not np.iscomplexobj(cell)
        for cell in cells
    )
    if not is_plain or len(shape) != 2 or not {2, 3} & set(shape):
        return [cells]
    places = np.arange(len(cells)).reshape(shape, order="F")
    return [[cells[i] for i in own] for own in (places.T if shape[1] in (2, 3) else places)]


def _animals(parts: list[Any], wanted: Wanted) -> list[list[Array]]:
    """For each part its whole recordings, if its cells or one of its axes count animals."""
    first = parts[0]
    is_pair = len(parts) > 1 or any(
        map(np.iscomplexobj, first if isinstance(first, list) else [first])
    )
    of_one = 2 if is_pair or wanted.holds != POSITIONS else 3
    if isinstance(first, list):
        return parts if any(cell.squeeze().ndim >= of_one for cell in first if cell.size) else []
    shape = first.squeeze().shape
    if wanted.holds != POSITIONS or len(shape) != of_one + 1 or not first.size:
        return []
    # Of the axes but the coordinates', the shortest is taken, and it must be too short for points.
    axes = [axis for axis in range(len(shape)) if is_pair or axis != _coordinates_axis(shape)]
    axis = min(axes, key=shape.__getitem__)
    if shape[axis] >= LEAST_POINTS and wanted.track is None:
        return []
    return [list(np.moveaxis(part.squeeze(), axis, 0)) for part in parts]


def _coordinates_axis(shape: tuple[int, ...]) -> int:
    """The last of length 2 or 3."""
    return max((axis for axis, size in enumerate(shape) if size in (2, 3)), default=-1)


def _from_cells(source: _Source, parts: list[Any]) -> Tracked:
    """A cell a frame. One of a single number, such as NaN, is a lost frame."""
    frames = []
    for cells in zip(*parts, strict=True):
        if len({cell.shape for cell in cells}) > 1:
            raise source.unusable("differ in size")
        if len(cells) == 1 and np.iscomplexobj(cells[0]):
            cells = cells[0].real, cells[0].imag
        frame = np.column_stack([c.ravel() for c in cells]) if len(cells) > 1 else cells[0]
        frame = frame.T if len(frame) <= 3 < frame.shape[-1] else frame
        frames.append(frame.real if frame.size > 3 else np.zeros((0, 0)))
    widths = {frame.shape[1:] for frame in frames if frame.size}
    if source.wanted.holds != POSITIONS or widths not in ({(2,)}, {(3,)}):
        raise source.unusable("has cells that are not frames of points")
    return Tracked.from_frames(source.name, source.clock(len(frames)), frames)


def _from_arrays(source: _Source, parts: list[Any]) -> Tracked:
    if len({part.shape for part in parts}) > 1:
        raise source.unusable("differ in size")
    parts, wanted = [part.squeeze() for part in parts], source.wanted
    is_joint = len(parts) == 1 and wanted.holds == POSITIONS and parts[0].ndim > 1
    coordinates = max(min(*parts[0].shape, 3), 2) if is_joint else 1
    require_few_positions(parts[0].size // coordinates)
    if parts[0].ndim == 1 and wanted.holds == POSITIONS:
        return _from_columns(source, parts)
    if len(parts) == 1 and np.iscomplexobj(parts[0]):
        parts = [parts[0].real, parts[0].imag]
    values = np.stack(parts, axis=-1).real if len(parts) > 1 else parts[0]
    if values.ndim == 2 and wanted.holds != POSITIONS:
        return _from_angles(source, values)
    if values.ndim == 2:
        table = source.table(values.T, [])
        if "x" in dict(wanted.columns or ()):
            return long_table.read(table, wanted)
        if tracked := bare_table.read(table, wanted):
            return tracked
    if values.ndim != 3 or min(values.shape) not in (2, 3) or wanted.holds != POSITIONS:
        raise source.unusable(f"cannot be read as {wanted.holds.replace('_', ' ')}")
    across = _coordinates_axis(values.shape)
    axes = [axis for axis in range(3) if axis != across]
    readings = [values.transpose(*order, across) for order in (axes, axes[::-1])]
    best = _frames_first(source, readings, axes)
    grid, scores = split_scores(readings[best]) if len(parts) == 1 else (readings[best], None)
    if (given := source.beside("score", grid[..., 0].size)) is not None:
        scores = given.reshape(readings[0].shape[:2]).transpose(best, 1 - best)
    return Tracked.from_grid(
        source.name, source.clock(len(grid)), grid, scores, used={"frame_axis"}
    )


def _from_columns(source: _Source, parts: list[Array]) -> Tracked:
    """A table, as records or as an array a column."""
    if fields := parts[0].dtype.names:
        columns = {f: parts[0][f] for f in fields if parts[0][f].dtype.kind in "iuf"}
    else:
        found = {r: source.beside(r, parts[0].size) for r in ("t", "frame", "point", "track")}
        columns = dict(zip("xyz", parts, strict=False))
        columns |= {role: column for role, column in found.items() if column is not None}
    if len(columns) < 3:
        raise source.unusable("cannot be read as positions")
    table = source.table(list(columns.values()), list(columns))
    return wide_table.read(table, source.wanted) or long_table.read(table, source.wanted)


def _from_angles(source: _Source, values: Array) -> Tracked:
    """A row a frame, unless `frame_axis` or an array of times says otherwise."""
    wanted, timed = source.wanted, [source.beside("t", n) is not None for n in values.shape]
    is_turned = timed == [False, True] if wanted.frame_axis is None else wanted.frame_axis == 1
    angles = values.T if is_turned else values
    table = source.table(angles.T, [])
    if clocks := clock_columns(table, {}):
        clock, angles = read_clock(table, wanted, clocks), angles[:, len(clocks) :]
    else:
        clock = source.clock(len(angles))
    return replace(from_angles(source.name, clock, angles, wanted), used={"frame_axis"})


def _frames_first(source: _Source, readings: list[Array], axes: list[int]) -> int:
    """Which reading is (frames, points, coordinates), if the frames are along each of `axes`."""
    if (axis := source.wanted.frame_axis) is not None:
        best = axes.index(axis) if axis in axes else None
    elif (best := least_stretched(readings)) is None:
        timed = [source.beside("t", len(grid)) is not None for grid in readings]
        best = timed.index(True) if sum(timed) == 1 else None
    if best is None:
        either = ", or ".join(
            f"`frame_axis: {axis}` for {len(grid):,} frames"
            for axis, grid in zip(axes, readings, strict=True)
        )
        raise Conflict(
            "frame_axis",
            f"it is not clear which axis counts the frames; under stroke: add {either}",
        )
    return best
