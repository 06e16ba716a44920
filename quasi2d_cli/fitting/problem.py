"""A fit that is ready to run: the keys of each row, what was measured there, and what may vary."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from quasi2d_cli.fitting.key_columns import UncertainKey
from quasi2d_cli.fitting.measurements import MeasuredResult
from quasi2d_cli.fitting.summary import format_quantity
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.kinds import Number
from quasi2d_cli.spec.axes import Axis, Column
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.spec.ranges import Range
from quasi2d_cli.spec.study import Study


@dataclass(frozen=True)
class Rows:
    """The points of a table.

    Attributes:
        conditions: The keys that the table sets, each with a value for every row.
        ranges: The keys that the fit varies, with their bounds.
        wheres: Each row's file and line, for messages.
    """

    conditions: list[Column]
    ranges: list[Range]
    wheres: list[str]

    @property
    def size(self) -> int:
        return len(self.wheres)

    def columns_at(self, position: Array) -> list[Column]:
        """Return the conditions, and a constant column for each varied key at this position."""
        varied = [
            Column(span.path, span.kind, [span.kind.plain(span.value(x))] * self.size, span.where)
            for span, x in zip(self.ranges, position, strict=True)
        ]
        return [*self.conditions, *varied]

    def study(self, base: Study, position: Array) -> Study:
        """Return the study of these rows at this position, with its other keys from `base`."""
        return replace(base, axes=(Axis(tuple(self.columns_at(position)), zipped=True),))

    def with_columns(self, columns: Iterable[Column]) -> Self:
        """Return the rows with these columns added, in place of any that set the same keys."""
        merged = {column.path: column for column in (*self.conditions, *columns)}
        return replace(self, conditions=list(merged.values()))

    def only(self, rows: Sequence[int] | Array) -> Self:
        cells = ((column, list(column.given)) for column in self.conditions)
        conditions = [replace(column, given=[own[row] for row in rows]) for column, own in cells]
        return replace(self, conditions=conditions, wheres=[self.wheres[row] for row in rows])


@dataclass(frozen=True)
class FitProblem:
    """Everything that a fit needs, already checked.

    Attributes:
        spec: The rows at a position where all are valid, and every input file.
        rows: The rows that are used.
        results: The measurements of each result.
        resolved: A spec that repeats the fit.
        notes: Warnings about the table, such as the columns that were left out.
        description: How the table's file was read.
        row_keys: The keys that have a column of errors.
        fixed_keys: The keys that the spec gives with an error.
    """

    spec: Spec
    rows: Rows
    results: list[MeasuredResult]
    resolved: dict[str, Any]
    notes: list[str]
    description: str = ""
    row_keys: list[UncertainKey] = field(default_factory=list)
    fixed_keys: list[UncertainKey] = field(default_factory=list)

    @property
    def ranges(self) -> list[Range]:
        return self.rows.ranges

    @property
    def has_errors(self) -> bool:
        return self.results[0].errors is not None

    @property
    def seconds(self) -> float:
        """A rough forecast for one core. One key takes some 50 solves of the table, two 150."""
        repeats = 1 + bool(self.row_keys) + bool(self.fixed_keys)
        return self.spec.seconds * repeats * (15 + 35 * len(self.ranges) ** 2)

    @cached_property
    def is_measured(self) -> Array:
        """A mask (results, rows). It sets the order of every flat array of measurements."""
        return np.array([result.is_usable for result in self.results])

    @property
    def measured(self) -> Array:
        return np.array([result.values for result in self.results])[self.is_measured]

    @property
    def scales(self) -> Array:
        return np.array([result.scales for result in self.results])[self.is_measured]

    @property
    def is_relative(self) -> Array:
        of_results = np.array([result.is_relative for result in self.results])
        return of_results[self.is_measured.nonzero()[0]]

    def measurement(self, index: int) -> tuple[MeasuredResult, int]:
        """Return the result and the row of the measurement with this flat index."""
        result, row = np.argwhere(self.is_measured)[index]
        return self.results[result], int(row)


def describe_table(problem: FitProblem) -> list[str]:
    """Return a line on the table's file, and a line for each key and result that it holds."""
    with_errors = {key.column.name for key in problem.row_keys}
    return [
        *filter(None, [problem.description]),
        *(_condition(column, column.name in with_errors) for column in problem.rows.conditions),
        *map(_result, problem.results),
    ]


def _extent(values: Array, unit: str) -> str:
    return " to ".join(
        dict.fromkeys(format_quantity(end(values), unit) for end in (np.nanmin, np.nanmax))
    )


def _condition(column: Column, has_errors: bool) -> str:
    line = f"the table sets {column.name}"
    if isinstance(column.kind, Number):
        line += f": {_extent(np.array(column.parsed, float), column.kind.units)}"
    return line + ", with errors" * has_errors


def _result(result: MeasuredResult) -> str:
    errors = "without errors" if result.errors is None else "with errors"
    if result.errors is not None and result.is_relative:
        errors += " as shares of the model's values"
    extent = _extent(result.values, result.pick.about.units)
    return f"{result.name}: {plural(result.is_usable.sum(), 'value')}, {errors}; {extent}"
