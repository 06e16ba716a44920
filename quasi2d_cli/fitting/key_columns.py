"""The columns of a table that set keys (each row's conditions), and the errors of keys."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
from pydantic import ValidationError

from quasi2d_cli.errors import SpecError
from quasi2d_cli.fitting.headings import error_of, percentages, require_no_pixels
from quasi2d_cli.inputs.tables import Heading, Table
from quasi2d_cli.inputs.tables.cells import MISSING
from quasi2d_cli.inputs.units import Amount, without_pixels
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Kind, Measure, Number, Quantity, Whole
from quasi2d_cli.spec.axes import Column
from quasi2d_cli.spec.fit import find_key
from quasi2d_cli.spec.parsing import Vocabulary
from quasi2d_cli.spec.uncertain import UncertainValue, difference
from quasi2d_cli.swimmers.common.physical import Physical


def is_continuous(column: Column) -> bool:
    """Return whether the column's key takes real numbers, and not whole numbers or text."""
    return isinstance(column.kind, Number) and not isinstance(column.kind, Whole)


def read_conditions(
    table: Table, headings: list[Heading], vocabulary: Vocabulary, barred: Collection[str]
) -> dict[Heading, Column]:
    """Return a column of values for each heading that names a key, unless the key is `barred`.

    The values are written as in a spec, and are None where a cell is empty.
    """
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
    """Return the headings of dimensionless ratios that follow from the keys under `physical:`.

    `keys` are those of one row.
    """
    if not any(column.path[0] == "physical" for column in columns.values()):
        return []
    try:
        ratios = physical.model_validate(keys["physical"]).ratios(keys)
    except (Conflict, ValidationError):  # checking the rows will say what is wrong
        return []
    return [heading for heading, column in columns.items() if column.name in ratios]


def _kind_in(heading: Heading, kind: Kind) -> Kind:
    """Return the kind of value in the column's cells. Raises ValueError for an unsuitable unit."""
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


@dataclass(frozen=True)
class UncertainKey:
    """A key that has an error: its value in each row, and its standard error (rows) in SI."""

    column: Column
    errors: Array

    @classmethod
    def fixed(cls, key: UncertainValue, rows: int) -> "UncertainKey":
        column = Column(key.path, key.kind, [key.kind.plain(key.value)] * rows, key.where)
        return cls(column, np.full(rows, key.error))

    def shifted(self, shift: float, rows: Sequence[int] | Array | None = None) -> Column:
        """Return the column shifted by `shift` standard errors, in `rows` or else in every row.

        The key's limits are not checked here, so a point beyond them fails when it is solved.
        """
        assert isinstance(self.column.kind, Number)
        kind = replace(self.column.kind, low=-inf, high=inf)
        values = np.array(self.column.parsed) + shift * self.errors
        given = [kind.plain(value) for value in (values if rows is None else values[rows]).tolist()]
        return replace(self.column, kind=kind, given=given)

    def only(self, rows: Array) -> "UncertainKey":
        given = list(self.column.given)
        return UncertainKey(replace(self.column, given=[given[i] for i in rows]), self.errors[rows])


def find_key_errors(
    headings: Sequence[Heading], conditions: dict[Heading, Column], vocabulary: Vocabulary
) -> dict[Heading, Column]:
    """Return the columns that hold errors of the table's keys, each with its key's column."""
    continuous = {own: column for own, column in conditions.items() if is_continuous(column)}
    found = {}
    for heading in headings:
        for own, column in continuous.items():
            owner = error_of(heading.name)
            # A bare `error` with a unit is that of the column before it.
            is_next = owner == "" and heading.unit and heading.column == own.column + 1
            if is_next or (owner and _names(owner, column, vocabulary)):
                found[heading] = column
    return found


def _names(name: str, column: Column, vocabulary: Vocabulary) -> bool:
    try:
        return find_key(name, vocabulary)[0] == column.path
    except Conflict:
        return False


def read_key_errors(
    table: Table, columns: dict[Heading, Column], rows: Array
) -> tuple[list[UncertainKey], list[str]]:
    """Return the keys with their errors in these rows, and notes on what could not be used."""
    keys: dict[str, UncertainKey] = {}
    notes = []
    for heading, column in columns.items():
        if column.name in keys:
            raise SpecError(f"{heading.where}: an earlier column has this error too; keep one")
        key = UncertainKey(column, table.numbers(heading.column)).only(rows)
        try:
            errors = key.errors * _scale(table, heading, key.column)
        except ValueError as error:
            notes.append(f"{heading.where}: is left out, and its key taken as exact: {error}")
            continue
        for row in rows[errors < 0][:1]:
            raise SpecError(f"{table.where(row)}: {heading.name} is below 0; correct it")
        if (is_empty := np.isnan(key.errors)).any():
            where = table.where(rows[is_empty][0])
            notes.append(f"{where}: {heading.name} is empty, so its key is taken as exact there")
        if (errors := np.where(np.isfinite(errors), errors, 0.0)).any():
            keys[column.name] = replace(key, errors=errors)
    return list(keys.values()), notes


def _scale(table: Table, heading: Heading, column: Column) -> Array | float:
    """Return the factor from the column's numbers to errors in SI. Raises ValueError."""
    assert isinstance(column.kind, Number)
    if share := percentages(table, heading):
        return share * np.nan_to_num(np.abs(column.parsed), posinf=0.0)
    if isinstance(column.kind, Quantity) and not heading.unit:
        raise heading.lacks_unit(column.kind.units)
    return difference(Amount(heading.factor, heading.unit), column.kind)
