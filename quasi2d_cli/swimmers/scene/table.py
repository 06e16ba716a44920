"""Reading a scene's bodies from a table file that has one row for each body."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import match, nearest, normalize_name, quote
from quasi2d_cli.inputs.tables import Heading, Table, read_columns, read_table
from quasi2d_cli.inputs.tables.cells import SPREADSHEET_ERRORS
from quasi2d_cli.inputs.tables.columns import (
    coordinate_role,
    names_x_and_y,
    unused_note,
)
from quasi2d_cli.inputs.tables.leftovers import leftover_notes, refuse_summaries, unheaded_notes
from quasi2d_cli.schema.keys import Conflict, keys_of
from quasi2d_cli.schema.kinds import Kind, Measure, Number, Several
from quasi2d_cli.swimmers.scene.shape import Shape
from quasi2d_cli.swimmers.scene.shapes import MOST_BODIES, SHAPES, BodyKeys, shape_of

#: A column's key, and its place in that key's pair of values if it has one.
Slot = tuple[str, int | None]

_SLOTS: dict[str, Slot] = {
    "x": ("position", 0),
    "y": ("position", 1),
    "force_x": ("force", 0),
    "force_y": ("force", 1),
    "a": ("semi_axes", 0),
    "b": ("semi_axes", 1),
    **{
        key: (key, None)
        for key in ("shape", "angle", "torque", "fixed", "radius", "length", "B1", "B2")
    },
}
_SPELLINGS = {
    "x": ("position_x", "position.0", "centre_x", "center_x", "location_center_x"),
    "y": ("position_y", "position.1", "centre_y", "center_y", "location_center_y"),
    "force_x": ("fx", "force.0"),
    "force_y": ("fy", "force.1"),
    "a": ("semi_axes.0", "semi_axis_a", "semi_major"),
    "b": ("semi_axes.1", "semi_axis_b", "semi_minor"),
    "radius": ("r",),
}
_HEADINGS = {name: name for name in _SLOTS} | {
    other: name for name, others in _SPELLINGS.items() for other in others
}
#: Columns that only label the rows, and are ignored without a note.
_LABELS = ("", "id", "index", "body", "name", "label", "number", "n", "no", "#")
_LENGTHS = ("x", "y", "a", "b", "radius", "length")
_WITHOUT_HEADER = ["x", "y", "radius"]

#: A row without a `shape` has the shape of the first of these keys that it gives, or is a disk.
_IMPLIED = {"B1": "squirmer", "B2": "squirmer", "semi_axes": "ellipse", "length": "rod"}


class BodyRows(NamedTuple):
    shapes: list[Shape]
    table: Table
    notes: list[str]


@lru_cache(maxsize=8)
def read_bodies(content: str, name: str) -> BodyRows:
    """Return the bodies in the text of the named file. A mistake raises SpecError with its line."""
    table = read_table(content, name, _is_header)
    if not table.size:
        raise SpecError(f"{name}: has no rows under its header; add one for each body")
    if table.size > MOST_BODIES:
        raise SpecError(f"{name}: has {table.size:,} rows, and the limit is {MOST_BODIES:,} bodies")
    columns, notes = _find_columns(table)
    refuse_summaries(table, "body")
    values = {_SLOTS[heading.role]: _read_column(table, heading) for heading in columns}
    shapes = []
    for row in range(table.size):
        try:
            shapes.append(_shape({slot: cells[row] for slot, cells in values.items()}))
        except Conflict as conflict:
            raise SpecError(f"{table.where(row)}: {conflict.key}: {conflict.message}") from None
    notes += [*leftover_notes(table), *unheaded_notes(table), *_mixed_units(table, columns)]
    return BodyRows(shapes, table, table.notes + notes)


def _mixed_units(table: Table, columns: list[Heading]) -> list[str]:
    """Return a note if some columns of lengths have a real unit, and others have none."""
    lengths = [h for h in columns if h.role in _LENGTHS and table.is_numeric(h.column)]
    bare = [quote(heading.text) for heading in lengths if not heading.unit]
    if not bare or all(heading.is_in_pixels or not heading.unit for heading in lengths):
        return []
    return [
        f"{table.name}: some lengths have a unit, and those with none count in physical.length: "
        f"{', '.join(bare)}; if they have the same unit, add it to their headings"
    ]


def _role_of(name: str) -> str | None:
    return _HEADINGS.get(match(name, _HEADINGS) or "")


def _is_header(cells: list[str]) -> bool:
    """Return whether these are headings. Rows hold words too, so only the names can tell."""
    return names_x_and_y(cells, _role_of)


def _find_columns(table: Table) -> tuple[list[Heading], list[str]]:
    """Return the columns that have a role, and notes on the others."""
    notes = []
    if not table.headings:
        if table.width != len(_WITHOUT_HEADER):
            raise SpecError(f"{table.name}: has no header; add a first line such as x,y,radius")
        notes.append(f"{table.name} has no header, so its columns are taken as x, y and radius")
    given = () if table.headings else _WITHOUT_HEADER
    headings = read_columns(table, _role_of, coordinate_role, given=given)
    roles = [heading.role for heading in headings if heading.role]
    for role in (role for role in roles if roles.count(role) > 1):
        raise SpecError(f"{table.name}: has two columns for {role}; keep one")
    unused = [h for h in headings if not h.role and normalize_name(h.name) not in _LABELS]
    for heading in unused:
        _refuse_lookalike(table, heading.name, roles)
    if missing := [name for name in "xy" if name not in roles]:
        raise SpecError(f"{table.name}: has no column {missing[0]}; head them as in x,y,radius")
    return [heading for heading in headings if heading.role], notes + unused_note(table, unused)


def _refuse_lookalike(table: Table, name: str, roles: list[str]) -> None:
    """Refuse a heading that looks like a key, since ignoring a load or size changes the answer.

    A typing mistake changes a letter or two. A longer name, such as SHAPE_INDEX, is taken to be
    another quantity.
    """
    absent = [key for key in _SLOTS if key not in roles]
    if match(name, keys_of(BodyKeys)):
        parts = [heading for heading, (key, _) in _SLOTS.items() if match(name, [key])]
        remedy = f"give {' and '.join(parts)}" if parts else "list such bodies in the spec"
    elif (close := nearest(name, absent)) and len(normalize_name(name)) <= len(
        normalize_name(close)
    ) + 2:
        remedy = f"did you mean {close}? If not, rename or remove it"
    else:
        return
    raise SpecError(f"{table.name}: {quote(name)} is not a column of bodies; {remedy}")


def _read_column(table: Table, heading: Heading) -> list[Any]:
    """Return each row's value, or None where its cell is empty."""
    column, kind = heading.column, keys_of(BodyKeys)[_SLOTS[heading.role][0]]
    kind = kind.item if isinstance(kind, Several) else kind
    assert isinstance(kind, Kind)
    cells: list[Any] = table.texts(column)
    for row, cell in enumerate(cells):
        if cell.lower() in SPREADSHEET_ERRORS:
            fault = f"{table.label(column)} is {cell}"
            raise SpecError(f"{table.where(row)}: {fault}; correct it, or empty it for the default")
        if cell.startswith("="):
            raise table.not_a_number(row, column)
    # A cell with a unit of its own is text, which the key's kind parses.
    if isinstance(kind, Number) and (
        table.is_numeric(column) or heading.unit or not isinstance(kind, Measure)
    ):
        cells = ["" if np.isnan(v) else heading.quantity(v) for v in table.numbers(column).tolist()]
    elif heading.role == "fixed":
        cells = [{"0": False, "1": True}.get(cell, cell) for cell in cells]
    values = []
    for row, cell in enumerate(cells):
        try:
            values.append(None if cell == "" else kind.parse(cell))
        except ValueError as error:
            raise SpecError(f"{table.where(row)}: {table.label(column)}: {error}") from None
    return values


def _shape(cells: dict[Slot, Any]) -> Shape:
    for name in "xy":
        if cells[_SLOTS[name]] is None:
            raise Conflict(name, "is empty; fill it in, or remove the row")
    given: dict[str, Any] = {}
    for (key, place), value in cells.items():
        if value is not None and place is None:
            given[key] = value
        elif value is not None:
            given.setdefault(key, [0.0, 0.0])[place] = value
    if 0 in given.get("semi_axes", ()):
        raise Conflict("a, b", "an ellipse needs both its semi-axes")
    implied = (shape for key, shape in _IMPLIED.items() if given.get(key))
    name = given.pop("shape", None) or next(implied, "disk")
    # Zeros in the columns of other shapes are only padding, and are dropped.
    own = keys_of(SHAPES[name])
    return shape_of(name, {key: value for key, value in given.items() if key in own or value})
