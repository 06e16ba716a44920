"""A finished fit, laid out as in the result file."""

from dataclasses import replace
from typing import Any

import numpy as np

from quasi2d_cli.fitting.curves import Curves
from quasi2d_cli.fitting.findings import Findings
from quasi2d_cli.fitting.profiles import End
from quasi2d_cli.fitting.summary import MEASURED, RESIDUAL, ROW, UNBOUNDED, error_name
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import Output, Solution
from quasi2d_cli.runner.layout import coordinate, study_outputs
from quasi2d_cli.store.tables import Batch, Table, Variable


def _variable(name: str, dims: str, values: Any, about: str, units: str = "1") -> Variable:
    array = np.asarray(values)
    array = array.astype(object) if array.dtype.kind == "U" else array
    return Variable(Output(name, units, about, dims=tuple(dims.split())), array)


def _data_columns(found: Findings, unbounded: tuple[Array, Array] | None) -> dict[Output, Array]:
    problem, columns = found.problem, {}

    def add(name: str, meaning: str, flat: Array, units: str = "") -> None:
        """For each measured result, from one number a measurement."""
        values = np.full(problem.is_measured.shape, np.nan)
        values[problem.is_measured] = flat
        for result, own in zip(problem.results, values, strict=True):
            about = result.pick.about
            long_name = meaning.format(about.long_name)
            columns[Output(name.format(about.name), units or about.units, long_name)] = own

    add(MEASURED, "{}, as measured", problem.measured)
    if problem.has_errors:
        add(error_name(MEASURED), "error of the measured {}", problem.scales)
    scale = "its error" if problem.has_errors else "the measured"
    residuals = -found.misfit.residuals(found.estimate.place)
    add(RESIDUAL, "measured {} less the model's, over " + scale, residuals, "1")
    if unbounded:
        errors = unbounded[1] if found.has_intervals else np.nan * unbounded[1]
        add(UNBOUNDED, "{} in an unbounded membrane", unbounded[0])
        add(error_name(UNBOUNDED), "standard error of the unbounded {}", errors)
    return columns


def row_table(
    found: Findings, solutions: list[Solution], unbounded: tuple[Array, Array] | None
) -> Table:
    """The best model at each row, beside what was measured there."""
    rows, spec, data = found.problem.rows, found.problem.spec, _data_columns(found, unbounded)
    index = _variable(ROW, ROW, np.arange(rows.size), "row of the table, of those that were used")
    # A scene's matrices have rows of their own.
    outputs = [o for o in study_outputs(spec.studies[0], spec.inputs.texts) if ROW not in o.dims]
    keys = [coordinate(column, ROW) for column in rows.conditions]
    table = Table.empty([ROW], [index, *keys], [*outputs, *data])
    solutions = [
        replace(
            solution,
            values=solution.values | {about.name: values[row] for about, values in data.items()},
            arrays={k: v for k, v in solution.arrays.items() if k in table.expected},
        )
        for row, solution in enumerate(solutions)
    ]
    table.record(Batch.of("", range(rows.size), table.columns, solutions))
    return table


def _estimates(found: Findings) -> list[Variable]:
    estimate, spans = found.estimate, found.problem.ranges

    def values(fractions: Any) -> list[float]:
        return [span.value(x) for span, x in zip(spans, fractions, strict=True)]

    low, high, low_ends, high_ends, _ = zip(*estimate.intervals, strict=True)
    slopes = [span.slope(x) for span, x in zip(spans, estimate.place, strict=True)]
    errors = estimate.standard_errors * slopes
    is_telling = found.has_intervals and not found.is_hopeless
    if not is_telling:
        low, high, errors = (0,) * len(spans), (1,) * len(spans), np.full(len(spans), np.nan)
    settled = (np.array([low_ends, high_ends]) == End.DATA) & is_telling
    return [
        _variable("key", "key", [span.name for span in spans], "the key that was varied"),
        _variable("unit", "key", [span.kind.units for span in spans], "the key's unit"),
        _variable("symbol", "key", [span.kind.symbol for span in spans], "its symbol on an axis"),
        _variable("value", "key", values(estimate.place), "best value", "SI"),
        _variable("standard_error", "key", errors, "from the curvature of chi-square", "SI"),
        _variable("low", "key", values(low), "low end of the 95% interval", "SI"),
        _variable("high", "key", values(high), "high end of the 95% interval", "SI"),
        _variable("low_is_settled", "key", settled[0].astype(np.int8), "1 if the data set low"),
        _variable("high_is_settled", "key", settled[1].astype(np.int8), "1 if the data set high"),
        _variable("correlation", "key other_key", estimate.correlation, "of the estimates"),
    ]


def _profiles(found: Findings) -> list[Variable]:
    profiles, spans = found.estimate.profiles, found.problem.ranges
    padded = np.full((2, len(spans), max(fractions.size for fractions, _ in profiles)), np.nan)
    for key, (fractions, heights) in enumerate(profiles):
        padded[:, key, : fractions.size] = [spans[key].value(x) for x in fractions], heights
    about = "least chi-square over the other keys"
    return [
        _variable("profile_value", "key step", padded[0], "value at which a key is held", "SI"),
        _variable("profile_chi_square", "key step", padded[1], about),
        _variable("profile_rise", "", found.estimate.rise, "of chi-square at an interval's end"),
    ]


def _curves(curves: Curves) -> list[Variable]:
    return [
        _variable("curve_key", "", curves.along, "the key that the fitted curves run along"),
        _variable("curve_x", "curve sample", curves.x, "that key's values", "SI"),
        _variable("curve_y", "result curve sample", curves.y, "the best model there", "SI"),
        _variable("curve_of_row", ROW, curves.of_row, "the curve that a row belongs to"),
    ]


def fit_group(found: Findings, curves: Curves | None) -> dict[str, Variable]:
    problem, estimate = found.problem, found.estimate
    warnings = "\n".join([*problem.notes, *found.sentences()])
    variables = [
        *_estimates(found),
        _variable("chi_square", "", estimate.chi_square, "sum of the squared residuals"),
        _variable("degrees_of_freedom", "", estimate.freedom, "measurements less keys"),
        _variable("variance", "", estimate.variance, "a residual's: 1 with errors, else estimated"),
        _variable("is_out_of_reach", "", np.int8(found.is_hopeless), "1 if no value can be met"),
        _variable("warnings", "", warnings, "what the data leave open, a line each"),
        _variable("result", "result", [m.name for m in problem.results], "what was measured"),
        *_profiles(found),
        *(_curves(curves) if curves else []),
    ]
    return {variable.about.name: variable for variable in variables}
