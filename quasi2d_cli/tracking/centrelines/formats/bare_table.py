"""A table with no header, whose numbers alone show what they are."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quasi2d_cli.inputs.tables import Table
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats import long_table
from quasi2d_cli.tracking.centrelines.formats.columns import (
    find_roles,
    guess_clock,
    leading_clocks,
    read_clock,
)
from quasi2d_cli.tracking.centrelines.formats.stretching import (
    compare_readings,
    least_stretched,
    split_scores,
)
from quasi2d_cli.tracking.centrelines.tracked import LEAST_POINTS, ReadOptions, Tracked

# What R, MATLAB and Excel call columns that have no names.
_UNNAMED = re.compile(r"(?:(?:V|Var|Column ?)[0-9]+)?")


def read(table: Table, wanted: ReadOptions) -> Tracked | None:
    is_bare = all(map(_UNNAMED.fullmatch, table.headings))
    if not is_bare or not table.size or "x" in dict(wanted.columns or ()):
        return None
    return _wide(table, wanted) if table.width >= 2 * LEAST_POINTS else _long(table, wanted)


def _long(table: Table, wanted: ReadOptions) -> Tracked | None:
    """Columns that stay the same through a frame, perhaps one that counts, and x and y."""
    roles: dict[str, list[int]] = {"clock": [], "point": [], "xy": [], "idle": []}
    for column in range(table.width):
        is_numeric = table.is_mostly_numeric(column)
        roles[_role(table.measurements([column])[0]) if is_numeric else "point"].append(column)
    if not roles["clock"] or len(roles["xy"]) < 2 or len(roles["point"]) > 1:
        return None
    # Frames are whole numbers, and so may times be, beside them.
    columns = {guess_clock(table.numbers(i)): i for i in reversed(roles["clock"])}
    columns |= dict(zip("xy", roles["xy"], strict=False)) | dict(
        zip(["point"], roles["point"], strict=False)
    )
    if len(roles["xy"]) > 2:
        raise long_table.doubt(table, columns)
    if len(columns) == 4 and roles["point"] and _is_by_point(table, roles):
        columns = {role: columns[role] for role in "xy"} | {"point": roles["clock"][0]}
        columns[guess_clock(table.numbers(roles["point"][0]))] = roles["point"][0]
    given = dict(wanted.columns or ())
    found = {role: str(i) for role, i in columns.items() if str(i) not in given.values()}
    return long_table.read(table, replace(wanted, columns=tuple((found | given).items())))


def _role(values: Array) -> str:
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    if not steps.any() or np.all(steps == 1):
        return "idle"
    if np.all(steps >= 0) and np.count_nonzero(steps) <= values.size / LEAST_POINTS:
        return "clock"
    starts_again = values[1:] == values.min()
    rise = 1 if guess_clock(values) == "frame" else np.median(steps)
    counts = np.all(starts_again | (np.abs(steps - rise) < 0.01 * rise))
    return "point" if counts and starts_again.any() and values.min() in (0, 1) else "xy"


def _is_by_point(table: Table, roles: dict[str, list[int]]) -> bool:
    """Whether the rows follow one point through all the frames, and then the next."""
    groups = np.unique(table.numbers(roles["clock"][0])).size
    if table.size % groups or not table.is_numeric(roles["point"][0]):
        return False
    grid = table.measurements(roles["xy"])[0].reshape(groups, -1, 2)
    return least_stretched([grid, grid.swapaxes(0, 1)]) == 1


def _wide(table: Table, wanted: ReadOptions) -> Tracked | None:
    """Perhaps clocks, and then the points."""
    values, notes = table.measurements(range(table.width))
    # A first column that rises steadily may be no clock, but the x of a head.
    choices = leading_clocks(table, find_roles(table, wanted, ("t", "frame")))
    readings = [
        (grid, order, roles)
        for roles in choices
        for grid, order in _orders(np.delete(values, np.array([*roles.values()], int), axis=1))
    ]
    if not readings or (verdict := compare_readings([grid for grid, *_ in readings])).best is None:
        return None
    grid, order, roles = readings[verdict.best]
    if not verdict.is_clear:
        notes.append(
            f"{table.name}: has no header, and its rows are taken as {order}, though another order "
            "would fit too; if that is wrong, add a header"
        )
    clock, kind = read_clock(table, wanted, roles), f"a table of rows {order}"
    return Tracked.from_grid(kind, clock, *split_scores(grid), used={"columns"}, notes=notes)


def _orders(rows: Array) -> Iterator[tuple[Array, str]]:
    """The ways to read these rows as (frames, points, coordinates). A z may be a score."""
    frames, width = rows.shape
    if width % 2 == 0:
        yield rows.reshape(frames, -1, 2), "x1, y1, x2, …"
        # A row of angles runs smoothly through the place where the y would begin.
        bends = np.abs(np.diff(np.nan_to_num(rows), 2, axis=1)).mean(axis=0)
        if bends[width // 2 - 2 : width // 2].max() > 2 * np.median(bends):
            yield rows.reshape(frames, 2, -1).swapaxes(1, 2), "x1, x2, …, y1, …"
    if width % 3 == 0:
        yield rows.reshape(frames, -1, 3), "x1, y1, z1, x2, …"
