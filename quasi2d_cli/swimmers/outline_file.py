"""An outline's corners from a table file."""

import re
from functools import lru_cache

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.names import quote, squash
from quasi2d_cli.text.tables import Table, read_table, split_heading
from quasi2d_cli.text.tables.layout import is_comment
from quasi2d_cli.text.units import parse_quantity

#: The pixels around a body that fills a large camera's frame are about half as many.
MOST_CORNERS = 20_000
#: The limit of a coordinate, typed or in a file.
LARGEST = 1e12
# Units in a heading that say no more than plain numbers do.
_PLAIN_UNITS = ("", "1", "px", "pixel", "pixels", "l")


@lru_cache(maxsize=16)
def read_corners(content: str, name: str) -> tuple[Array, float]:
    """The corners, and their unit in metres, which is 0 if the headings give none."""
    table = read_table(content, name)
    if not table.size:
        raise SpecError(f"{name}: holds no corners; give a row of x and y for each")
    _refuse_lost_corner(table)
    if table.size == 2 and table.width > 2 and not table.headings:
        # A row of x over a row of y.
        pairs, metres = np.array([table.numbers(column) for column in range(table.width)]), 0.0
    else:
        columns = _columns(table)
        pairs = np.column_stack([table.numbers(column) for column in columns])
        metres = _metres(table, columns)
        for row in np.flatnonzero(np.isnan(pairs).any(axis=1))[:1]:
            raise SpecError(f"{table.where(row)}: a corner needs x and y; complete or remove it")
    if not 3 <= len(pairs) <= MOST_CORNERS:
        raise SpecError(f"{name}: has {len(pairs):,} corners; give 3 to {MOST_CORNERS:,}")
    if not np.all(np.abs(pairs) <= LARGEST):
        raise SpecError(f"{name}: a coordinate is missing, or is over the limit of {LARGEST:g}")
    return pairs @ [1, 1j], metres


def _refuse_lost_corner(table: Table) -> None:
    """A first row with a slip in it passes for a title, and the outline would close without it."""
    cells = table.above[-1] if table.above and not table.headings else []
    looks_numeric = all(re.search("[0-9]|^-?inf", cell, re.I) for cell in cells)
    if len(cells) == table.width and looks_numeric and not is_comment(cells[0]):
        raise SpecError(
            f"{table.name}: {quote(' '.join(cells))}, above line {table.lines[0]}, is not a row of "
            "numbers; correct it, or start it with # if it is a title"
        )


def _columns(table: Table) -> list[int]:
    """Those headed x and y, or else the only two that are not constant and do not count rows."""
    names = [squash(split_heading(heading)[0]) for heading in table.headings]
    if names.count("x") == names.count("y") == 1:
        return [names.index("x"), names.index("y")]
    columns = list(range(table.width))
    if table.width > 2:
        steps = {c: np.diff(table.numbers(c)) for c in columns if table.is_numeric(c)}
        columns = [c for c, step in steps.items() if not (np.all(step == 1) or np.all(step == 0))]
    if len(columns) != 2:
        found = ", ".join(table.label(column) for column in range(min(table.width, 8)))
        raise SpecError(f"{table.name}: needs two columns, or two headed x and y; it has {found}")
    return columns


def _metres(table: Table, columns: list[int]) -> float:
    sizes = set()
    for column in columns if table.headings else ():
        unit = split_heading(table.headings[column])[1]
        try:
            sizes.add(0.0 if unit.lower() in _PLAIN_UNITS else parse_quantity(f"1 {unit}", "m"))
        except ValueError:
            raise SpecError(
                f"{table.name}: {quote(unit)} in its heading is no unit of length; write x (µm), "
                "say, or x alone"
            ) from None
    if len(sizes) > 1:
        raise SpecError(f"{table.name}: x and y have different units; give both the same")
    return max(sizes, default=0.0)
