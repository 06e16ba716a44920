"""The variables that a finished fit stores in its result file."""

from dataclasses import replace
from typing import Any

import numpy as np

from quasi2d_cli.fitting.diagnostics import Diagnostics
from quasi2d_cli.fitting.predictions import FitCurves
from quasi2d_cli.fitting.problem import describe_table
from quasi2d_cli.fitting.saffman import SaffmanLength
from quasi2d_cli.fitting.summary import MEASURED, RESIDUAL, ROW, SAFFMAN, UNBOUNDED, error_name
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.profiles import EndCause
from quasi2d_cli.results import Output, Solution
from quasi2d_cli.runner.layout import coordinate, study_outputs
from quasi2d_cli.store.tables import Batch, Table, Variable


def _variable(name: str, dims: str, values: Any, about: str, units: str = "1") -> Variable:
    array = np.asarray(values)
    array = array.astype(object) if array.dtype.kind == "U" else array
    return Variable(Output(name, units, about, dims=tuple(dims.split())), array)


def _data_columns(found: Diagnostics, unbounded: tuple[Array, Array] | None) -> dict[Output, Array]:
    """Return the columns of measured values, errors, residuals and unbounded values."""
    problem, columns = found.problem, {}

    def add(name: str, meaning: str, flat: Array, units: str = "") -> None:
        """Add a column for each measured result, from `flat` (measurements)."""
        values = np.full(problem.is_measured.shape, np.nan)
        values[problem.is_measured] = flat
        for result, own in zip(problem.results, values, strict=True):
            about = result.pick.about
            long_name = meaning.format(about.long_name)
            columns[Output(name.format(about.name), units or about.units, long_name)] = own

    add(MEASURED, "{}, as measured", problem.measured)
    if problem.has_errors:
        meaning = "error of the measured {}, as the fit took it"
        add(error_name(MEASURED), meaning, found.misfit.scales)
    scale = "its error" if problem.has_errors else "the model's"
    residuals = -found.misfit.residuals(found.estimate.position)
    if not problem.has_errors:
        predicted = found.misfit.predictions(found.estimate.position)
        residuals = (problem.measured - predicted) / np.where(predicted, np.abs(predicted), np.nan)
    add(RESIDUAL, "measured {} less the model's, over " + scale, residuals, "1")
    if unbounded:
        errors = unbounded[1] if found.has_intervals else np.nan * unbounded[1]
        add(UNBOUNDED, "{} in an unbounded membrane", unbounded[0])
        add(error_name(UNBOUNDED), "standard error of the unbounded {}", errors)
    return columns


def row_table(
    found: Diagnostics, solutions: list[Solution], unbounded: tuple[Array, Array] | None
) -> Table:
    """Return the file's root table: the best model at each row, beside what was measured."""
    rows, spec, data = found.problem.rows, found.problem.spec, _data_columns(found, unbounded)
    index = _variable(ROW, ROW, np.arange(rows.size), "row of the table, of those that were used")
    # A scene's matrices have a dimension named "row" too, so only their measured entries are kept.
    for pick in (result.pick for result in found.problem.results if ROW in result.pick.source.dims):
        data[pick.about] = np.array([pick.of(solution) for solution in solutions])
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


def _key_slopes(found: Diagnostics) -> Array:
    """Return d(key in SI)/d(its coordinate in the unit cube) at the best fit, (keys)."""
    pairs = zip(found.problem.ranges, found.estimate.position, strict=True)
    return np.array([span.slope(x) for span, x in pairs])


def _estimates(found: Diagnostics) -> list[Variable]:
    estimate, spans = found.estimate, found.problem.ranges

    def values(fractions: Any) -> list[float]:
        return [span.value(x) for span, x in zip(spans, fractions, strict=True)]

    low, high, low_ends, high_ends, _ = zip(*estimate.intervals, strict=True)
    errors = estimate.standard_errors * _key_slopes(found)
    has_intervals = found.has_intervals and not found.is_out_of_reach
    if not has_intervals:
        low, high, errors = (0,) * len(spans), (1,) * len(spans), np.full(len(spans), np.nan)
    settled = (np.array([low_ends, high_ends]) == EndCause.DATA) & has_intervals
    return [
        _variable("key", "key", [span.name for span in spans], "the key that was varied"),
        _variable("unit", "key", [span.kind.units for span in spans], "the key's unit"),
        _variable("symbol", "key", [span.kind.symbol for span in spans], "its symbol on an axis"),
        _variable("value", "key", values(estimate.position), "best value", "SI"),
        _variable("standard_error", "key", errors, "from the curvature of chi-square", "SI"),
        _variable("low", "key", values(low), "low end of the 95% interval", "SI"),
        _variable("high", "key", values(high), "high end of the 95% interval", "SI"),
        _variable("low_is_settled", "key", settled[0].astype(np.int8), "1 if the data set low"),
        _variable("high_is_settled", "key", settled[1].astype(np.int8), "1 if the data set high"),
        _variable("correlation", "key other_key", estimate.correlation, "of the estimates"),
    ]


def _profiles(found: Diagnostics) -> list[Variable]:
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


def _curves(curves: FitCurves) -> list[Variable]:
    return [
        _variable("curve_key", "", curves.along, "the key that the fitted curves run along"),
        _variable("curve_x", "curve sample", curves.x, "that key's values", "SI"),
        _variable("curve_y", "result curve sample", curves.y, "the best model there", "SI"),
        _variable("curve_of_row", ROW, curves.of_row, "the curve that a row belongs to"),
    ]


def _error_sources(found: Diagnostics) -> list[Variable]:
    """Return each source's part of the standard errors, and the intervals with exact keys."""
    problem, best_fit = found.problem, found.best_fit
    keys = [key.column.name for key in (*problem.row_keys, *problem.fixed_keys)]
    if not keys or found.is_out_of_reach:
        return []
    parts = best_fit.propagation.budget.parts * _key_slopes(found)[:, None]
    parts[~np.isfinite(found.estimate.standard_errors)] = np.inf
    parts[:, 0] = parts[:, 0] if found.has_intervals else np.nan
    pairs = zip(problem.ranges, best_fit.exact.intervals, strict=True)
    low, high = np.array([[span.value(end.low), span.value(end.high)] for span, end in pairs]).T
    return [
        _variable("source", "source", ["measurements", *keys], "what has an error"),
        _variable("error_from", "key source", parts, "its part of the standard error", "SI"),
        _variable("low_if_exact", "key", low, "low, if no given key had an error", "SI"),
        _variable("high_if_exact", "key", high, "high, if no given key had an error", "SI"),
    ]


def _saffman(found: Diagnostics, length: SaffmanLength) -> list[Variable]:
    if not found.has_intervals or found.is_out_of_reach:
        length = SaffmanLength(length.value, np.nan, np.nan, np.nan, (False, False))
    low_is_settled, high_is_settled = np.array(length.is_settled, np.int8)
    return [
        _variable(SAFFMAN, "", length.value, "Saffman length, in the first row", "m"),
        _variable(f"{SAFFMAN}_standard_error", "", length.standard_error, "from the slopes", "m"),
        _variable(f"{SAFFMAN}_low", "", length.low, "low end of its 95% interval", "m"),
        _variable(f"{SAFFMAN}_high", "", length.high, "high end of its 95% interval", "m"),
        _variable(f"{SAFFMAN}_low_is_settled", "", low_is_settled, "1 if the data set that end"),
        _variable(f"{SAFFMAN}_high_is_settled", "", high_is_settled, "1 if the data set that end"),
    ]


def fit_group(
    found: Diagnostics, curves: FitCurves | None, saffman: SaffmanLength | None
) -> dict[str, Variable]:
    """Return the variables of the file's group `fit`, by name."""
    problem, estimate = found.problem, found.estimate
    warnings = "\n".join([*problem.notes, *found.warnings()])
    variables = [
        *_estimates(found),
        _variable("chi_square", "", estimate.chi_square, "sum of the squared residuals"),
        _variable("degrees_of_freedom", "", estimate.freedom, "measurements less keys"),
        _variable("variance", "", estimate.variance, "a residual's: 1 with errors, else estimated"),
        _variable(
            "is_out_of_reach", "", np.int8(found.is_out_of_reach), "1 if no value can be met"
        ),
        _variable("warnings", "", warnings, "what the data leave open, a line each"),
        _variable("result", "result", [m.name for m in problem.results], "what was measured"),
        _variable("reading", "", "\n".join(describe_table(problem)), "how the table was read"),
        *_error_sources(found),
        *(_saffman(found, saffman) if saffman else []),
        *_profiles(found),
        *(_curves(curves) if curves else []),
    ]
    return {variable.about.name: variable for variable in variables}
