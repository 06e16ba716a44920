"""Any other container: an array of frames, points and coordinates; X and Y; or cells of either.

`parts` are the loaded arrays: either one, or one for each coordinate.
"""

import re
from dataclasses import dataclass, replace
from math import prod
from typing import Any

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
from quasi2d_cli.inputs.files import require_unpacked_size
from quasi2d_cli.inputs.names import match, normalize_name, quote
from quasi2d_cli.inputs.tables import Table
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats import bare_table, long_table, wide_table
from quasi2d_cli.tracking.centrelines.formats.angle_table import clock_columns, from_angles
from quasi2d_cli.tracking.centrelines.formats.array_layout import (
    find_frame_axis,
    find_track_axis,
    frame_layouts,
    split_scores,
)
from quasi2d_cli.tracking.centrelines.formats.columns import parse_heading, read_clock, role_of
from quasi2d_cli.tracking.centrelines.labels import as_yaml, listing, to_add
from quasi2d_cli.tracking.centrelines.repair.clocks import camera_frames
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    POSITIONS,
    Clock,
    ReadOptions,
    Tracked,
    pick_track,
    require_few_positions,
)

_RATES = ("fps", "framerate")
_MIDLINE = re.compile("skel|midline|cent(er|re)_?line|spine", re.I)


@dataclass(frozen=True)
class _Source:
    """The arrays with these `keys` in their container. `name` is what messages call them."""

    container: Container
    keys: list[str]
    name: str
    options: ReadOptions

    def clock(self, frames: int) -> tuple[Clock, list[str]]:
        return _clock(self.container, self.keys[0], frames, self.options)

    def has_clock(self, frames: int) -> bool:
        """Return whether an array gives the times or the numbers of this many frames."""
        return any(
            _companion(self.container, self.keys[0], role, frames) for role in ("t", "frame")
        )

    def load_companion(self, role: str, size: int) -> Array | None:
        """Return the container's array of this role and size, such as the times, or None."""
        key = _companion(self.container, self.keys[0], role, size)
        return self.container.arrays[key].load().squeeze().real.astype(float) if key else None

    def table(self, columns: Any, headings: list[str]) -> Table:
        values = np.asarray(columns).real.astype(float)
        return Table(self.name, headings, [], np.arange(1, values.shape[1] + 1), values)

    def unusable(self, problem: str) -> Conflict:
        """Return the error for arrays that cannot be read, with a list of what the file holds."""
        return Conflict(
            "array",
            f"{listing(self.keys)} {problem}; {_describe_arrays(self.container)}. Give one of "
            "frames, points and 2 or 3 coordinates, or `array: [X, Y]`; for a row of angles a "
            f"frame, {to_add('holds: tangent_angles')} or `holds: joint_angles`",
        )


def read(container: Container, options: ReadOptions) -> Tracked:
    keys = _choose_arrays(container, options)
    name = f"{container.kind}'s {' and '.join(map(as_yaml, keys))}".removesuffix("'s array")
    source, used = _Source(container, keys, name, options), {"array"}
    require_unpacked_size(8 * sum(prod(container.arrays[key].shape) for key in keys), name)
    parts = [container.arrays[key].load() for key in keys]
    if any(type(part) is not type(parts[0]) or len(part) != len(parts[0]) for part in parts):
        raise source.unusable("differ in size")
    if len(parts) == 1 and isinstance(parts[0], list) and options.holds == POSITIONS:
        parts = _split_coordinates(parts[0], container.arrays[keys[0]].shape)
    animals, notes, noun = _cells_of_animals(parts, options), [], "cell {}"
    may_have_axis = options.holds == POSITIONS and not isinstance(parts[0], list)
    if may_have_axis and (axis := find_track_axis(_require_same_shape(source, parts), options)):
        animals = [list(np.moveaxis(part, axis.number, 0)) for part in parts]
        notes, noun = axis.notes, f"track {{}} of axis {axis.number}"
        used.add("track_axis")
    if animals:
        sizes = [max(own.shape, default=0) * bool(np.isfinite(own).any()) for own in animals[0]]
        try:
            chosen = pick_track(options, [str(number) for number in range(len(sizes))], sizes)
        except Conflict as conflict:
            raise Conflict(conflict.key, "; ".join([conflict.message, *notes])) from None
        parts = [own[chosen] for own in animals]
        source = replace(source, name=f"{name}, {noun.format(chosen)}")
        used.add("track")
    tracked = (_from_cells if isinstance(parts[0], list) else _from_arrays)(source, parts)
    unit = as_text(container.arrays[keys[0]].attributes.get("units", "")) or tracked.length_unit
    length_unit = unit if options.holds == POSITIONS else ""
    notes = notes + tracked.notes
    return replace(tracked, used=tracked.used | used, length_unit=length_unit, notes=notes)


def _require_same_shape(source: _Source, parts: list[Array]) -> list[Array]:
    """Return these arrays, which must have one shape."""
    if len({part.shape for part in parts}) > 1:
        raise source.unusable("differ in size")
    return parts


def _split_coordinates(cells: list[Array], shape: tuple[int, ...]) -> list[list[Array]]:
    """Return a list of cells for each coordinate, or one list of all the cells.

    Cells are split by coordinate if they are {X, Y}, or have a row or a column for each.
    """
    is_plain = all(
        cell.ndim <= 2 and not {2, 3} & set(cell.shape) and not np.iscomplexobj(cell)
        for cell in cells
    )
    if not is_plain or len(shape) != 2 or not {2, 3} & set(shape):
        return [cells]
    places = np.arange(len(cells)).reshape(shape, order="F")
    return [[cells[i] for i in own] for own in (places.T if shape[1] in (2, 3) else places)]


def _cells_of_animals(parts: list[Any], options: ReadOptions) -> list[list[Array]]:
    """Return the parts if they are cells that each hold a whole recording, and otherwise []."""
    if not isinstance(first := parts[0], list):
        return []
    is_pair = len(parts) > 1 or any(map(np.iscomplexobj, first))
    of_one = 2 if is_pair or options.holds != POSITIONS else 3
    return parts if any(cell.squeeze().ndim >= of_one for cell in first if cell.size) else []


def _from_cells(source: _Source, parts: list[Any]) -> Tracked:
    """Read a cell for each frame. A cell of a single number, such as NaN, is a lost frame."""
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
    if source.options.holds != POSITIONS or widths not in ({(2,)}, {(3,)}):
        raise source.unusable("has cells that are not frames of points")
    clock, notes = source.clock(len(frames))
    return Tracked.from_frames(source.name, clock, frames, notes=notes)


def _from_arrays(source: _Source, parts: list[Any]) -> Tracked:
    parts, options = [part.squeeze() for part in _require_same_shape(source, parts)], source.options
    has_coordinate_axis = len(parts) == 1 and options.holds == POSITIONS and parts[0].ndim > 1
    coordinates = max(min(*parts[0].shape, 3), 2) if has_coordinate_axis else 1
    require_few_positions(parts[0].size // coordinates)
    if parts[0].ndim == 1 and options.holds == POSITIONS:
        return _from_columns(source, parts)
    if len(parts) == 1 and np.iscomplexobj(parts[0]):
        parts = [parts[0].real, parts[0].imag]
    values = np.stack(parts, axis=-1).real if len(parts) > 1 else parts[0]
    if values.ndim == 2 and options.holds != POSITIONS:
        return _from_angles(source, values)
    if values.ndim == 2:
        table = source.table(values.T, [])
        if "x" in options.given_columns:
            return long_table.read(table, options)
        if tracked := bare_table.read(table, options):
            return tracked
    if values.ndim != 3 or min(values.shape) not in (2, 3) or options.holds != POSITIONS:
        raise source.unusable(f"cannot be read as {options.holds.replace('_', ' ')}")
    layouts = frame_layouts(values)
    timed = [axis for axis, grid in layouts.items() if source.has_clock(len(grid))]
    axis, notes = find_frame_axis(layouts, timed, options)
    grid, scores = split_scores(layouts[axis]) if len(parts) == 1 else (layouts[axis], None)
    if (given := source.load_companion("score", grid[..., 0].size)) is not None:
        is_first = axis == min(layouts)
        scores = given.reshape(grid.shape[:2]) if is_first else given.reshape(grid.shape[1::-1]).T
    clock, clock_notes = source.clock(len(grid))
    notes = notes + clock_notes
    return Tracked.from_grid(source.name, clock, grid, scores, used={"frame_axis"}, notes=notes)


def _from_columns(source: _Source, parts: list[Array]) -> Tracked:
    """Read a table that is stored as records, or as an array for each column."""
    if fields := parts[0].dtype.names:
        columns = {f: parts[0][f] for f in fields if parts[0][f].dtype.kind in "iuf"}
    else:
        found = {
            r: source.load_companion(r, parts[0].size) for r in ("t", "frame", "point", "track")
        }
        columns = dict(zip("xyz", parts, strict=False))
        columns |= {role: column for role, column in found.items() if column is not None}
    if len(columns) < 3:
        raise source.unusable("cannot be read as positions")
    table = source.table(list(columns.values()), list(columns))
    return wide_table.read(table, source.options) or long_table.read(table, source.options)


def _from_angles(source: _Source, values: Array) -> Tracked:
    """Read a row of angles for each frame, or a column if `frame_axis` or the times say so."""
    options, timed = (
        source.options,
        [source.load_companion("t", n) is not None for n in values.shape],
    )
    by_column = timed == [False, True] if options.frame_axis is None else options.frame_axis == 1
    angles = values.T if by_column else values
    table = source.table(angles.T, [])
    notes: list[str] = []
    if clocks := clock_columns(table, {}):
        clock, angles = read_clock(table, options, clocks), angles[:, len(clocks) :]
    else:
        clock, notes = source.clock(len(angles))
    tracked = replace(
        from_angles(source.name, clock, angles, options), used={"frame_axis"}, notes=notes
    )
    if options.frame_axis is None and not clocks and timed[0] == timed[1]:
        # Angles vary smoothly along both axes, so their values cannot show which counts frames.
        tracked.steps.append(
            f"took each row for a frame (if each column is one, {to_add('frame_axis: 1')})"
        )
    return tracked


def _choose_arrays(container: Container, options: ReadOptions) -> list[str]:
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


def _companion(container: Container, key: str, role: str, size: int) -> str | None:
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


def _clock(
    container: Container, key: str, frames: int, options: ReadOptions
) -> tuple[Clock, list[str]]:
    """Return the clock and notes, from an array of times or else from frame numbers and a rate."""
    arrays = container.arrays
    names = [_companion(container, key, role, frames) for role in ("t", "frame")]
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
        if normalize_name(name.rpartition("/")[2]) in _RATES
    )
    own, general = (
        [attributes[name] for name in attributes if normalize_name(name) in _RATES]
        for attributes in (container.arrays[key].attributes, container.attributes)
    )
    rates = [*own, *(container.arrays[name].load() for _, name in named), *general]
    return next(filter(None, map(as_positive, rates)), None)
