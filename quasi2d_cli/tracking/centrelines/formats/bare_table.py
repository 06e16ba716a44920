"""A table with no header, whose columns are identified from their numbers alone."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quasi2d_cli.inputs.tables import Table
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats import long_table
from quasi2d_cli.tracking.centrelines.formats.array_layout import compare_layouts, split_scores
from quasi2d_cli.tracking.centrelines.formats.columns import (
    clock_candidates,
    find_roles,
    guess_clock_role,
    read_clock,
)
from quasi2d_cli.tracking.centrelines.tracked import LEAST_POINTS, ReadOptions, Tracked

# What R, MATLAB and Excel call columns that have no names.
_UNNAMED = re.compile(r"(?:(?:V|Var|Column ?)[0-9]+)?")


def read(table: Table, options: ReadOptions) -> Tracked | None:
    is_bare = all(map(_UNNAMED.fullmatch, table.headings))
    if not is_bare or not table.size or "x" in options.given_columns:
        return None
    return (
        _read_wide(table, options)
        if table.width >= 2 * LEAST_POINTS
        else _read_long(table, options)
    )


def _read_long(table: Table, options: ReadOptions) -> Tracked | None:
    """Read a row for each point.

    The clock's columns are constant through a frame. One column may number the points, and two hold
    x and y.
    """
    roles: dict[str, list[int]] = {"clock": [], "point": [], "xy": [], "idle": []}
    for column in range(table.width):
        is_numeric = table.is_mostly_numeric(column)
        roles[_guess_role(table.measurements([column])[0]) if is_numeric else "point"].append(
            column
        )
    if not roles["clock"] or len(roles["xy"]) < 2 or len(roles["point"]) > 1:
        return None
    # Whole numbers are taken for frames. If the times are whole too, the first column is used.
    columns = {guess_clock_role(table.numbers(i)): i for i in reversed(roles["clock"])}
    columns |= zip("xy", roles["xy"], strict=False)
    columns |= zip(["point"], roles["point"], strict=False)
    if len(roles["xy"]) > 2:
        raise long_table.unclear_columns(table, columns)
    if len(columns) == 4 and roles["point"] and _is_by_point(table, roles):
        columns = {role: columns[role] for role in "xy"} | {"point": roles["clock"][0]}
        columns[guess_clock_role(table.numbers(roles["point"][0]))] = roles["point"][0]
    given = options.given_columns
    found = {role: str(i) for role, i in columns.items() if str(i) not in given.values()}
    return long_table.read(table, replace(options, columns=tuple((found | given).items())))


def _guess_role(values: Array) -> str:
    """Return "clock", "point", "xy" or "idle" (constant, or counting the rows) for a column."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    if not steps.any() or np.all(steps == 1):
        return "idle"
    if np.all(steps >= 0) and np.count_nonzero(steps) <= values.size / LEAST_POINTS:
        return "clock"
    starts_again = values[1:] == values.min()
    rise = 1 if guess_clock_role(values) == "frame" else np.median(steps)
    counts = np.all(starts_again | (np.abs(steps - rise) < 0.01 * rise))
    return "point" if counts and starts_again.any() and values.min() in (0, 1) else "xy"


def _is_by_point(table: Table, roles: dict[str, list[int]]) -> bool:
    """Return whether the rows follow one point through all the frames, and then the next point."""
    groups = np.unique(table.numbers(roles["clock"][0])).size
    if table.size % groups or not table.is_numeric(roles["point"][0]):
        return False
    grid = table.measurements(roles["xy"])[0].reshape(groups, -1, 2)
    return compare_layouts([grid, grid.swapaxes(0, 1)]).best == 1


def _read_wide(table: Table, options: ReadOptions) -> Tracked | None:
    """Read a row for each frame: up to two columns for the clock, and then the points."""
    values, notes = table.measurements(range(table.width))
    # A first column that rises steadily may be no clock, but the x of a head.
    choices = clock_candidates(table, find_roles(table, options, ("t", "frame")))
    layouts = [
        (grid, order, roles)
        for roles in choices
        for grid, order in _row_layouts(np.delete(values, np.array([*roles.values()], int), axis=1))
    ]
    if not layouts or (choice := compare_layouts([grid for grid, *_ in layouts])).best is None:
        return None
    grid, order, roles = layouts[choice.best]
    if not choice.is_clear:
        notes.append(
            f"{table.name}: has no header, and its rows are taken as {order}, though another order "
            "would fit too; if that is wrong, add a header"
        )
    clock, kind = read_clock(table, options, roles), f"a table of rows {order}"
    return Tracked.from_grid(kind, clock, *split_scores(grid), used={"columns"}, notes=notes)


def _row_layouts(rows: Array) -> Iterator[tuple[Array, str]]:
    """Yield each layout (frames, points, coordinates) of the rows, with words that describe it.

    A third coordinate may turn out to be a score.
    """
    frames, width = rows.shape
    if width % 2 == 0:
        yield rows.reshape(frames, -1, 2), "x1, y1, x2, …"
        # A row of angles runs smoothly through the place where the y would begin.
        bends = np.abs(np.diff(np.nan_to_num(rows), 2, axis=1)).mean(axis=0)
        if bends[width // 2 - 2 : width // 2].max() > 2 * np.median(bends):
            yield rows.reshape(frames, 2, -1).swapaxes(1, 2), "x1, x2, …, y1, …"
    if width % 3 == 0:
        yield rows.reshape(frames, -1, 3), "x1, y1, z1, x2, …"
