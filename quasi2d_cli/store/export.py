"""Results as CSV, as JSON, and as the spec that reproduces them."""

import csv
import json
import math
import re
from collections.abc import Iterator
from functools import cached_property
from typing import IO, Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import printable, split
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import ERROR, MESSAGE, STATUS, Output
from quasi2d_cli.schema.picks import LISTED, Pick, unpadded
from quasi2d_cli.schema.yaml_writer import write_yaml
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.wording import option

# A spreadsheet has 16,384 columns.
_MOST_ITEMS = 16_000
# Users' programs read a filament's CSV by position, so results added in later releases come last.
_APPENDED = re.compile(r"(path_speed|forward_speed|turning_radius)(_si)?|coverage|\w+_uncertainty")


def _names(table: Table) -> list[str]:
    return [*table.swept, *table.columns, STATUS.name, MESSAGE.name]


def _points(table: Table) -> Iterator[dict[str, Any]]:
    names = _names(table)
    for row in zip(*(table.flat(name).tolist() for name in names), strict=True):
        yield dict(zip(names, row, strict=True))


def _items(table: Table, arrays: list[str]) -> list[Output]:
    return [
        Pick(table.describe(name), index).about
        for name in arrays
        for index in np.ndindex(table.flat(name).shape[1:])
    ]


class Csv:
    """Results as CSV, in the file's own units.

    By default there is one row for each point, with columns for each body's results and each matrix
    entry as long as these fit in a spreadsheet. If `which` names one of the tables of `LISTED`,
    there is one row for each item of that table.
    """

    def __init__(self, tables: dict[str, Table], which: str | None = None) -> None:
        self._which = which
        self._tables = {study: t for study, t in tables.items() if not which or t.listed(which)}
        if not self._tables:
            raise SpecError(f"the file has no table of {which}; leave {option('table')} out")
        self._arrays = {study: self._arrays_of(table) for study, table in self._tables.items()}
        #: The tables whose arrays are not among the columns.
        self.left_out = [
            other
            for other in LISTED
            if not which
            and any(set(t.listed(other)) - set(self._arrays[s]) for s, t in tables.items())
        ]

    def _arrays_of(self, table: Table) -> list[str]:
        if self._which:
            return table.listed(self._which)
        names: list[str] = []
        for more in (table.listed("bodies"), table.listed("matrix")):
            if sum(table.flat(name)[0].size for name in names + more) <= _MOST_ITEMS:
                names += more
        return names

    def _results(self, study: str) -> list[Output]:
        table, arrays = self._tables[study], self._arrays[study]
        if self._which:
            indices = [Output(dim, "1", dim) for dim in LISTED[self._which]]
            return [*indices, *map(table.describe, arrays)]
        return [*map(table.describe, table.columns[:-1]), *_items(table, arrays)]

    @cached_property
    def units(self) -> dict[str, str]:
        """The unit of each column, in order. Where studies differ, all their units are named."""
        found: dict[str, dict[str, None]] = {"study": {"1": None}} if any(self._tables) else {}
        keys = [table.describe(name) for table in self._tables.values() for name in table.swept]
        results = [about for study in self._tables for about in self._results(study)]
        for about in (*keys, *results, ERROR, STATUS, MESSAGE):
            found.setdefault(about.name, {})[about.units] = None
        order = sorted(found, key=lambda column: bool(_APPENDED.fullmatch(column)))
        return {column: " or ".join(found[column]) for column in order}

    def units_in_words(self) -> str:
        """Return a phrase that lists the columns by unit. An array is named once for its items."""
        by_unit: dict[str, dict[str, None]] = {}
        units = {n: t.describe(n).units for s, t in self._tables.items() for n in self._arrays[s]}
        for column, unit in self.units.items():
            name = head if (head := split(column)[0]) in units else column
            by_unit.setdefault(unit if name == column else units[name], {})[name] = None
        by_unit.pop("1", None)
        return "; ".join(f"{', '.join(names)} in {unit}" for unit, names in by_unit.items())

    def _rows(self, study: str) -> Iterator[dict[str, Any]]:
        table, arrays = self._tables[study], self._arrays[study]
        items = [] if self._which else [item.name for item in _items(table, arrays)]
        for number, point in enumerate(_points(table)):
            values = [table.flat(name)[number] for name in arrays]
            if self._which:
                rows = _long_rows(LISTED[self._which], dict(zip(arrays, values, strict=True)))
                yield from (point | row for row in rows)
            else:
                numbers = (value for array in values for value in array.ravel().tolist())
                yield point | dict(zip(items, numbers, strict=True))

    def write(self, stream: IO[str], with_units: bool = False) -> None:
        writer = csv.DictWriter(stream, self.units, extrasaction="ignore", lineterminator="\n")
        writer.writerow(
            {
                name: _safe_cell(f"{name} ({unit})" if with_units and unit != "1" else name)
                for name, unit in self.units.items()
            }
        )
        for study in self._tables:
            for row in self._rows(study):
                writer.writerow(
                    {k: _safe_cell(value) for k, value in ({"study": study} | row).items()}
                )


def _long_rows(dims: tuple[str, ...], arrays: dict[str, Array]) -> Iterator[dict[str, Any]]:
    """Yield a row for each index along `dims`. An array may have only the leading dimensions."""
    shapes = [unpadded(values).shape for values in arrays.values() if values.ndim == len(dims)]
    for index in np.ndindex(max(shapes)):
        numbers = {name: float(values[index[: values.ndim]]) for name, values in arrays.items()}
        yield dict(zip(dims, index, strict=True)) | numbers


def _safe_cell(value: Any) -> Any:
    """Return a cell that neither a terminal nor a spreadsheet will execute.

    Control characters become escapes, and text that starts like a formula gets a leading
    apostrophe.
    """
    if not isinstance(value, str) or not value:
        return value
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)


def _finite(value: Any) -> Any:
    """Replace NaN by None and infinity by text, since JSON has neither."""
    if isinstance(value, list):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _json_study(study: str, table: Table) -> dict[str, Any]:
    arrays = [name for which in LISTED for name in table.listed(which)]
    points = [
        point | {name: unpadded(table.flat(name)[number]).tolist() for name in arrays}
        for number, point in enumerate(_points(table))
    ]
    further = {"dimensions": {name: table.describe(name).dims for name in arrays}}
    return {
        "name": study,
        "axes": list(table.dims),
        "units": {name: table.describe(name).units for name in [*_names(table), *arrays]},
        **(further if arrays else {}),
        "points": [{key: _finite(value) for key, value in point.items()} for point in points],
    }


def write_json(results: Results, tables: dict[str, Table], stream: IO[str]) -> None:
    studies = [_json_study(study, table) for study, table in tables.items()]
    summaries = {
        group: {name: _finite(variable.values.tolist()) for name, variable in variables.items()}
        for group, variables in results.summaries.items()
    }
    whole = {"provenance": results.attributes, "studies": studies, **summaries}
    json.dump(whole, stream, indent=1, default=str)
    stream.write("\n")


def reproducing_spec(results: Results) -> str:
    """Return the resolved spec as YAML, with its input files embedded."""
    embedded = write_yaml({"embedded": results.inputs}) if results.inputs else ""
    return str(results.attributes["resolved_spec"]) + embedded
