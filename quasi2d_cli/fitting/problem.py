"""A fit that is ready to run: the spec at each row, what was measured there, and what may vary."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from quasi2d_cli.fitting.key_columns import UncertainKey
from quasi2d_cli.fitting.measurements import MeasuredResult
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.spec.axes import Axis, Column
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.spec.ranges import Range
from quasi2d_cli.spec.study import Study


@dataclass(frozen=True)
class Rows:
    """The points of a table. `wheres` has each row's file and line."""

    conditions: list[Column]
    ranges: list[Range]
    wheres: list[str]

    @property
    def size(self) -> int:
        return len(self.wheres)

    def columns_at(self, position: Array) -> list[Column]:
        """With the varied keys at this place of the unit cube."""
        varied = [
            Column(span.path, span.kind, [span.kind.plain(span.value(x))] * self.size, span.where)
            for span, x in zip(self.ranges, position, strict=True)
        ]
        return [*self.conditions, *varied]

    def study(self, base: Study, position: Array) -> Study:
        """These points, with their other keys from `base`."""
        return replace(base, axes=(Axis(tuple(self.columns_at(position)), zipped=True),))

    def with_columns(self, columns: Iterable[Column]) -> Self:
        """These replace the table's columns of the same keys, or are added."""
        merged = {column.path: column for column in (*self.conditions, *columns)}
        return replace(self, conditions=list(merged.values()))

    def only(self, rows: Sequence[int] | Array) -> Self:
        cells = ((column, list(column.given)) for column in self.conditions)
        conditions = [replace(column, given=[own[row] for row in rows]) for column, own in cells]
        return replace(self, conditions=conditions, wheres=[self.wheres[row] for row in rows])


@dataclass(frozen=True)
class FitProblem:
    """`spec` has the rows at a place where they are all valid, and every input file.

    `resolved` is a spec that repeats the fit. `notes` say what was made of the table's oddities,
    and `description` how its file was read. `row_keys` and `fixed_keys` are those with errors.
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
        """A rough forecast, on one core. Trials solved the table 50 times for 1 key, 150 for 2."""
        repeats = 1 + bool(self.row_keys) + bool(self.fixed_keys)
        return self.spec.seconds * repeats * (15 + 35 * len(self.ranges) ** 2)

    @cached_property
    def is_measured(self) -> Array:
        """(results, rows). Measurements are listed in this order wherever they are flat."""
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
        """The result and the row of one in the flat list."""
        result, row = np.argwhere(self.is_measured)[index]
        return self.results[result], int(row)
