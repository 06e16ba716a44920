"""The columns of a table that set keys: the conditions under which each row was measured."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from quasi2d_cli.errors import SpecError
from quasi2d_cli.fitting.headings import require_no_pixels
from quasi2d_cli.inputs.tables import Heading, Table
from quasi2d_cli.inputs.tables.cells import MISSING
from quasi2d_cli.inputs.units import without_pixels
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Kind, Measure, Number, Quantity
from quasi2d_cli.spec.axes import Column
from quasi2d_cli.spec.cleaning import Vocabulary
from quasi2d_cli.spec.fit import find_key
from quasi2d_cli.swimmers.common.physical import Physical


def read_conditions(
    table: Table, headings: list[Heading], vocabulary: Vocabulary, barred: Collection[str]
) -> dict[Heading, Column]:
    """A column's values are as a spec would hold them, and None where a cell is empty."""
    columns: dict[Heading, Column] = {}
    for heading in headings:
        try:
            path, kind = find_key(heading.name, vocabulary)
        except Conflict:
            continue
        if path[0] in barred:
            continue
        if any(path == column.path for column in columns.values()):
            raise SpecError(f"{heading.where}: an earlier column sets this key too; keep one")
        try:
            kind = _kind_in(heading, kind)
        except ValueError as error:
            raise SpecError(f"{heading.where}: {error}") from None
        columns[heading] = Column(path, kind, _values(table, heading, kind), table.name)
    return columns


def derived_columns(
    columns: dict[Heading, Column], keys: dict[str, Any], physical: type[Physical]
) -> list[Heading]:
    """The ratios that a table lists beside quantities that set them, by a row's `keys`."""
    if not any(column.path[0] == "physical" for column in columns.values()):
        return []
    try:
        ratios = physical.model_validate(keys["physical"]).ratios(keys)
    except (Conflict, ValidationError):  # checking the rows will say what is wrong
        return []
    return [heading for heading, column in columns.items() if column.name in ratios]


def _kind_in(heading: Heading, kind: Kind) -> Kind:
    """The kind that the column's cells have. Raises ValueError if its unit does not suit."""
    if isinstance(kind, Measure):
        kind = kind.narrowed(has_unit=bool(heading.unit) and not heading.is_in_pixels)
    if not isinstance(kind, Number):
        narrower = kind.swept([f"1 {heading.unit}".strip()])
        return kind if narrower == kind else _kind_in(heading, narrower)
    if isinstance(kind, Quantity):
        require_no_pixels(heading)
        heading.size_in(kind.units)
    return replace(kind, auto=False)


def _values(table: Table, heading: Heading, kind: Kind) -> list[Any]:
    cells = table.texts(heading.column)
    is_scaled = heading.factor != 1 or any(cell.startswith("=") for cell in cells)
    if isinstance(kind, Number) and (is_scaled or table.is_numeric(heading.column)):
        numbers = table.numbers(heading.column).tolist()
        cells = ["" if number != number else heading.quantity(number) for number in numbers]
    else:
        # An infinite depth or box has no unit.
        cells = [f"{c} {heading.unit}".strip() if c[-1:].isdigit() else c for c in cells]
    values: list[Any] = []
    for row, cell in enumerate(cells):
        text = without_pixels(cell) if heading.is_in_pixels else cell
        try:
            values.append(None if cell.lower() in MISSING else kind.plain(kind.parse(text)))
        except ValueError as error:
            raise SpecError(f"{table.where(row)}: {heading.name}: {error}") from None
    return values
