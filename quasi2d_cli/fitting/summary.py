"""Describing a stored fit in words and convenient units, without importing the solver."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.misfit import ASSUMED_ERROR
from quasi2d_cli.store import listing
from quasi2d_cli.store.listing import Block
from quasi2d_cli.store.tables import Results, Table, Variable

#: The file's group of estimates, and the dimension of its root table.
GROUP, ROW = "fit", "row"
#: The names of the root table's variables for each measured result, as format strings.
MEASURED, RESIDUAL, UNBOUNDED = "measured_{}", "residual_{}", "unbounded_{}"
SAFFMAN = "saffman_length"

# Up to this many different unbounded values are printed. The file has them all.
_MOST_UNBOUNDED = 6


def is_fit(results: Results) -> bool:
    return GROUP in results.summaries


def error_name(pattern: str) -> str:
    return f"{pattern}_error"


def _display_unit(unit: str, size: float) -> tuple[str, float]:
    name, factor = display_unit(unit, abs(size))
    return ("" if name == "1" else name), factor


def format_quantity(value: float | str, unit: str) -> str:
    """Format a value in SI with four digits and a convenient unit, such as "1.5 µm"."""
    if isinstance(value, str):
        return value
    name, factor = _display_unit(unit, value)
    return f"{value / factor:.4g} {name}".rstrip()


def _percentage(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"


def _digits(value: float, error: float) -> int:
    """Return how many digits show a value down to the second digit of its error, from 3 to 8."""
    if not 0 < error < math.inf:
        return 6
    value = value or error
    return min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2, 3), 8)


def _with_error(value: float, error: float, unit: str) -> str:
    name, factor = _display_unit(unit, value)
    spread = f" ± {error / factor:.2g}" if error == error else ""
    return f"{value / factor:.{_digits(value, error)}g}{spread} {name}".rstrip()


def _interval(
    low: float, high: float, low_is_settled: int, high_is_settled: int, digits: int
) -> str:
    return {
        (1, 1): f"{low:.{digits}g} to {high:.{digits}g}",
        (0, 1): f"below {high:.{digits}g}",
        (1, 0): f"above {low:.{digits}g}",
        (0, 0): "not settled",
    }[low_is_settled, high_is_settled]


def key_unit(table: Table, name: str) -> tuple[str, float]:
    """Return a key's display unit and its size, chosen for the least value: nm for small boxes."""
    values = table.flat(name)
    sizes = np.abs(values[values != 0]) if values.dtype.kind == "f" else []
    return display_unit(table.describe(name).units, min(sizes, default=None))


def _column(table: Table, name: str, rows: range) -> list[str]:
    """Return a printed column: its unit, and then its cells."""
    if name in table.swept and table.flat(name).dtype.kind == "f":
        unit, factor = key_unit(table, name)
        return [unit * (unit != "1"), *(f"{v / factor:.8g}" for v in table.flat(name)[rows])]
    cells = [listing.cell(table, name, row) for row in rows]
    if name not in table.swept:
        cells = [f"{float(text):.5g}".replace("nan", "") for text in cells]
    return [listing.unit(table, name), *cells]


@dataclass(frozen=True)
class StoredFit:
    """A fit's result file. `fit["value"]` is the variable of that name in the file's group."""

    results: Results

    def __getitem__(self, name: str) -> Any:
        return self.results.summaries[GROUP][name].values[()]

    def has(self, name: str) -> bool:
        return name in self.results.summaries[GROUP]

    @property
    def curve_key(self) -> str | None:
        """The key that the fitted curves run along, if there are any."""
        return self["curve_key"] if self.has("curve_key") else None

    @cached_property
    def table(self) -> Table:
        """The root table. Version 0.2 stored no fitted matrix entries, so those are rebuilt."""
        table = self.results.tables[""]
        variables = dict(table.variables)
        for name in self["result"]:
            if "matrix" in name and name not in variables:
                measured = variables[MEASURED.format(name)]
                scale = variables.get(error_name(MEASURED).format(name), measured).values
                values = measured.values - table.flat(RESIDUAL.format(name)) * np.abs(scale)
                variables[name] = Variable(replace(measured.about, name=name), values)
        return replace(table, variables=variables)

    @property
    def is_weighted_by_model(self) -> bool:
        """False for version 0.2, which divided residuals by measured values and had no reading."""
        return self.has("reading")

    @property
    def has_errors(self) -> bool:
        return error_name(MEASURED).format(self["result"][0]) in self.table.variables

    @property
    def has_intervals(self) -> bool:
        return self.has_errors or self["degrees_of_freedom"] > 0

    @property
    def interval_label(self) -> str:
        return "95% interval" + f", were the error {ASSUMED_ERROR:.0%}" * (not self.has_intervals)

    @property
    def warnings(self) -> list[str]:
        return str(self["warnings"]).splitlines()

    def blocks(self) -> list[Block]:
        """Return the estimates and remarks, for a terminal or a notebook."""
        reading = str(self["reading"]).splitlines() if self.has("reading") else []
        paragraphs = filter(None, (self.remarks(), reading))
        texts = (Block("", [[line] for line in lines]) for lines in paragraphs)
        return [Block("", self.estimates(), 1), *texts]

    def comparisons(self, most_rows: int) -> Iterator[Block]:
        """Yield a table for each measured result, of its first rows beside the best model's."""
        table, rows = self.table, range(min(self.table.size, most_rows))
        for result in self["result"]:
            names = {key: key for key in table.swept} | {"measured": MEASURED.format(result)}
            names |= {"error": error_name(names["measured"])} if self.has_errors else {}
            names |= {"fit": result, "residual": RESIDUAL.format(result)}
            columns = [[heading, *_column(table, name, rows)] for heading, name in names.items()]
            caption = f"{result}: {len(rows):,} of {plural(table.size, 'row')}"
            yield Block(caption, [list(line) for line in zip(*columns, strict=True)], 2)

    def estimates(self) -> list[list[str]]:
        """Return a table of the fitted keys, with its headings."""
        rows = [["key", "value", "standard error", "95% interval", "unit"]]
        for key, name in enumerate(self["key"]):
            shown, factor = _display_unit(self["unit"][key], self["value"][key])
            columns = "value", "standard_error", "low", "high"
            value, error, low, high = (self[column][key] / factor for column in columns)
            digits = _digits(value, error)
            settled = self["low_is_settled"][key], self["high_is_settled"][key]
            interval = _interval(low, high, *settled, digits)
            error_text = f"{error:.2g}".replace("nan", "")
            rows.append([name, f"{value:.{digits}g}", error_text, interval, shown])
        return rows if self.has_intervals else [[*row[:2], row[-1]] for row in rows]

    def remarks(self) -> list[str]:
        """Return lines on the fit's quality, its errors, and the quantities derived from it."""
        freedom = int(self["degrees_of_freedom"])
        counts = f"{plural(freedom + len(self['key']), 'measurement')}, {plural(freedom, 'degree')}"
        if self.has_errors:
            quality = f"chi-square {round(self['chi_square'], 6):.4g} ({counts} of freedom)"
        elif freedom:
            quality = (
                f"no errors were given, so they are taken from the scatter: "
                f"{_percentage(self['variance'] ** 0.5)} of each value ({counts} of freedom)"
            )
        else:
            quality = "there is no interval without an error; give one, as in 'VALUE ± 5%'"
        unbounded = [line for name in self["result"] for line in self._unbounded(name)]
        if unbounded and "physical.radius" in self["key"]:
            unbounded.append(
                "the radius is an effective one, and for a lipid it can be far below the "
                "molecule's; do not fix it at that size, which biases the viscosity"
            )
        return [quality, *self._widening(), *self._saffman_length(), *unbounded]

    def _widening(self) -> Iterator[str]:
        """Yield lines on how much the errors of the given keys add to each fitted key's."""
        for key, name in enumerate(self["key"] if self.has("source") else ()):
            shown, factor = _display_unit(self["unit"][key], self["value"][key])
            low, high = (self[end][key] / factor for end in ("low_if_exact", "high_if_exact"))
            if self.has_intervals:
                times = (self["high"][key] - self["low"][key]) / factor / (high - low)
                digits = _digits(self["value"][key] / factor, (high - low) / 4)
                yield (
                    f"the errors of the given keys make the interval of {name} {times:.2f} times "
                    f"as wide; without them it is {low:.{digits}g} to {high:.{digits}g} {shown}"
                ).rstrip()
            parts = zip(self["source"], self["error_from"][key] / factor, strict=True)
            if known := [f"{size:.2g} from {source}" for source, size in parts if size < math.inf]:
                in_unit = f", in {shown}," if shown else ""
                yield f"the standard error of {name}{in_unit} has {', '.join(known)}"

    def _saffman_length(self) -> Iterator[str]:
        if not self.has(SAFFMAN):
            return
        value, error = self[SAFFMAN], self[f"{SAFFMAN}_standard_error"]
        (shown, factor), lengths = _display_unit("m", value), self.table.flat("saffman_length_si")
        line = "Saffman length" + " in the first row" * bool(np.any(lengths != lengths[0]))
        line += f": {_with_error(value, error if 0 < error < math.inf else math.nan, 'm')}"
        if error > 0:
            low, high = (self[f"{SAFFMAN}_{end}"] / factor for end in ("low", "high"))
            settled = self[f"{SAFFMAN}_low_is_settled"], self[f"{SAFFMAN}_high_is_settled"]
            interval = _interval(low, high, *settled, _digits(value / factor, error / factor))
            line += f", 95% interval {interval}" + f" {shown}" * interval[-1].isdigit()
        yield line

    def _unbounded(self, result: str) -> Iterator[str]:
        name, table = UNBOUNDED.format(result), self.table
        if name not in table.variables:
            return
        values, lead = table.flat(name), f"{result.removesuffix('_si')} in an unbounded membrane"
        distinct = list(dict.fromkeys(values[np.isfinite(values)]))
        if not distinct:
            yield f"{lead} needs a bulk viscosity above 0"
        for value in distinct[:_MOST_UNBOUNDED]:
            rows = values == value
            keys = self.distinguishing_keys(rows)
            marks = [f"{key} = {format_quantity(v, table.describe(key).units)}" for key, v in keys]
            where = f" at {', '.join(marks)}" if marks else ""
            error = table.flat(error_name(name))[rows][0]
            yield f"{lead}{where}: {_with_error(value, error, table.describe(name).units)}"
        if (more := len(distinct) - _MOST_UNBOUNDED) > 0:
            yield f"and {more:,} more; each row's is {name} in the result file"

    def distinguishing_keys(self, rows: Array) -> list[tuple[str, Any]]:
        """Return the keys and values that these rows share, and that other rows differ in."""
        keys = ((name, self.table.flat(name)) for name in self.table.swept if name != ROW)
        return [(name, v[rows][0]) for name, v in keys if len(set(v[rows])) == 1 < len(set(v))]
