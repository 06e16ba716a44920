"""The key `outline`: a polygon's corners, typed or in a table file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.body import Outline
from quasi2d_cli.text.collections import Either
from quasi2d_cli.text.files import File
from quasi2d_cli.text.keys import Conflict
from quasi2d_cli.text.kinds import InSI, Measure, Several
from quasi2d_cli.text.names import quote, squash
from quasi2d_cli.text.tables import Table, read_table, split_heading
from quasi2d_cli.text.tables.layout import is_comment
from quasi2d_cli.text.units import parse_quantity

#: The pixels around a body that fills a large camera's frame are about half as many.
MOST_CORNERS = 20_000
#: The default `tolerance` with an outline, whose corners make further digits dear.
OUTLINE_TOLERANCE = 1e-4
_LARGEST = 1e12
# An outline's radius, in the unit of length.
_LEAST_RADIUS, _MOST_RADIUS = 1e-9, 1e9
# Its mean width over its radius. A thinner one has a rod's drag, or is lost in rounding.
_THINNEST = 1e-5
_PLAIN_UNITS = ("", "1", "px", "pixel", "pixels", "l")

OUTLINE = Either(
    Several(Several(Measure(-_LARGEST, _LARGEST, units="m"), 2, 2), 1, MOST_CORNERS),
    File(),
    about="the corners [[x, y], …] of a simple polygon, or a table file of them",
)


@dataclass(frozen=True)
class Unit:
    """The unit of length: its size in `metres` under `physical:`, and whether the spec gave it."""

    metres: float | None = None
    is_given: bool = True

    def scale(self, has_unit: bool, key: str) -> float:
        """What turns this key's numbers, plain or in metres, into multiples of the unit."""
        if has_unit and self.metres:
            return 1 / self.metres
        if has_unit:
            raise Conflict(key, "has a unit, which needs a physical: block; or give plain numbers")
        if not self.is_given:
            raise Conflict(
                key,
                "has no unit; give physical.length, the length that 1 stands for, such as a "
                "pixel's size, or write each number with its unit",
            )
        return 1.0

    def plain(self, numbers: list[float], key: str) -> Array:
        """In multiples of the unit."""
        has_unit = {isinstance(number, InSI) for number in numbers if number}
        if len(has_unit) > 1:
            raise Conflict(key, "some numbers have a unit and some have none; write them all alike")
        return np.array(numbers) * self.scale(True in has_unit, key)


def outline_of(value: Any, files: Mapping[str, str], unit: Unit, key: str = "outline") -> Outline:
    """The body for a value of `OUTLINE`. Raises Conflict."""
    if isinstance(value, str):
        try:
            corners, metres = _read(files[value], value)
        except SpecError as error:
            raise Conflict(key, str(error)) from None
        # Without `physical:`, the file's own unit is the unit of length.
        has_unit = bool(metres and unit.metres)
        given, scale = corners, unit.scale(has_unit, key) * (metres if has_unit else 1)
    else:
        pairs = unit.plain([number for corner in value for number in corner], key)
        given, scale = pairs[::2] + 1j * pairs[1::2], 1.0
    try:
        return _checked(given.tobytes(), scale)
    except ValueError as error:
        raise Conflict(key, f"{value} {error}" if isinstance(value, str) else str(error)) from None


@lru_cache(maxsize=64)
def _checked(corners: bytes, scale: float) -> Outline:
    """Crossings are named before scaling, by the numbers that the file has."""
    outline = Outline(tuple(polygon.cleaned(np.frombuffer(corners, complex)) * scale))
    if not _LEAST_RADIUS <= outline.radius <= _MOST_RADIUS:
        raise ValueError(
            f"has a radius of {outline.radius:.3g} units of length, and the limits are "
            f"{_LEAST_RADIUS:g} to {_MOST_RADIUS:g}; check its unit"
        )
    if polygon.width(outline.points) < _THINNEST * outline.radius:
        raise ValueError(f"is thinner than the limit of {_THINNEST:g} of its size; use a rod")
    return outline


@lru_cache(maxsize=16)
def _read(content: str, name: str) -> tuple[Array, float]:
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
    if not np.all(np.abs(pairs) <= _LARGEST):
        raise SpecError(f"{name}: a coordinate is missing, or is over the limit of {_LARGEST:g}")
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
