"""A table with no header, whose numbers alone show what they are."""

from dataclasses import replace

import numpy as np

from quasi2d_cli.centreline.formats import long_table
from quasi2d_cli.centreline.formats.columns import (
    find_roles,
    guess_clock,
    leading_clock,
    read_clock,
)
from quasi2d_cli.centreline.formats.stretching import least_stretched
from quasi2d_cli.centreline.tracked import LEAST_POINTS, Tracked, Wanted
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.tables import Table


def read(table: Table, wanted: Wanted) -> Tracked | None:
    if table.headings or not table.size or "x" in dict(wanted.columns or ()):
        return None
    return _wide(table, wanted) if table.width >= 2 * LEAST_POINTS else _long(table, wanted)


def _long(table: Table, wanted: Wanted) -> Tracked | None:
    """One column that stays the same through a frame, perhaps one that counts, and x and y."""
    roles: dict[str, list[int]] = {"clock": [], "point": [], "xy": []}
    for column in range(table.width):
        roles[_role(table.numbers(column)) if table.is_numeric(column) else "point"].append(column)
    if (len(roles["clock"]), len(roles["xy"])) != (1, 2) or len(roles["point"]) > 1:
        return None
    clock = roles["clock"][0]
    columns = {guess_clock(table.numbers(clock)): clock}
    columns |= dict(zip(("x", "y", "point"), roles["xy"] + roles["point"], strict=False))
    given = dict(wanted.columns or ())
    found = {role: str(i) for role, i in columns.items() if str(i) not in given.values()}
    return long_table.read(table, replace(wanted, columns=tuple((found | given).items())))


def _role(values: Array) -> str:
    steps = np.diff(values[~np.isnan(values)])
    if np.all(steps >= 0) and np.count_nonzero(steps) <= values.size / LEAST_POINTS:
        return "clock"
    counts_again = np.all((steps == 1) | (values[~np.isnan(values)][1:] == np.nanmin(values)))
    return "point" if counts_again else "xy"


def _wide(table: Table, wanted: Wanted) -> Tracked | None:
    """Perhaps a clock, and then x1, y1, x2, … or x1, x2, …, y1, …."""
    roles = find_roles(table, wanted, ("t", "frame"))
    roles = leading_clock(table, roles) if table.width % 2 else roles
    values = np.column_stack(
        [table.numbers(i) for i in range(table.width) if i not in roles.values()]
    )
    if values.shape[1] % 2:
        return None
    readings = [values.reshape(table.size, -1, 2), values.reshape(table.size, 2, -1).swapaxes(1, 2)]
    if (best := least_stretched(readings)) is None:
        return None
    kind = f"a table of rows {('x1, y1, x2, …', 'x1, x2, …, y1, …')[best]}"
    clock = read_clock(table, wanted, roles)
    return Tracked.from_grid(kind, clock, readings[best], used={"columns"})
