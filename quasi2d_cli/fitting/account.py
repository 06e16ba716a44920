"""A description of how a fit's table was read, which both `check` and `fit` print."""

import numpy as np

from quasi2d_cli.fitting.measurements import MeasuredResult
from quasi2d_cli.fitting.problem import FitProblem
from quasi2d_cli.fitting.summary import amount
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.kinds import Number
from quasi2d_cli.spec.axes import Column


def account(problem: FitProblem) -> list[str]:
    """Return a line on the table's file, and a line for each key and result that it holds."""
    with_errors = {key.column.name for key in problem.row_keys}
    return [
        *filter(None, [problem.description]),
        *(_condition(column, column.name in with_errors) for column in problem.rows.conditions),
        *map(_result, problem.results),
    ]


def _extent(values: Array, unit: str) -> str:
    return " to ".join(dict.fromkeys(amount(end(values), unit) for end in (np.nanmin, np.nanmax)))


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
