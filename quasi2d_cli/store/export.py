"""Results as CSV, as JSON, and as the spec that reproduces them."""

import csv
import json
import math
from collections.abc import Iterator
from functools import cached_property
from typing import IO, Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import ERROR, MESSAGE, STATUS
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.text.picks import LISTED, unpadded
from quasi2d_cli.text.yaml_writer import write_yaml

# A spreadsheet has 16,384 columns.
_MOST_ITEMS = 16_000
_VERDICT = (ERROR.name, STATUS.name, MESSAGE.name)


def _names(table: Table) -> list[str]:
    return [*table.swept, *table.columns, STATUS.name, MESSAGE.name]


def _points(table: Table) -> Iterator[dict[str, Any]]:
    names = _names(table)
    for row in zip(*(table.flat(name).tolist() for name in names), strict=True):
        yield dict(zip(names, row, strict=True))


def _item_names(table: Table, name: str) -> list[str]:
    shape = table.flat(name).shape[1:]
    return [".".join(map(str, [name, *index])) for index in np.ndindex(shape)]


class Csv:
    """In the file's own units: a row a point, or a row an item of one of the tables of `LISTED`.

    A point's row has a column for each body's results and each matrix entry, while these fit.
    """

    def __init__(self, tables: dict[str, Table], which: str | None = None) -> None:
        self._which = which
        self._tables = {study: t for study, t in tables.items() if not which or t.listed(which)}
        if not self._tables:
            raise SpecError(f"the file has no table of {which}; leave --table out")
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

    def _columns(self, study: str) -> dict[str, str]:
        """The study's results, each with the variable that holds it."""
        table, arrays = self._tables[study], self._arrays[study]
        if self._which:
            return dict.fromkeys(LISTED[self._which], STATUS.name) | {n: n for n in arrays}
        items = {item: name for name in arrays for item in _item_names(table, name)}
        return {name: name for name in table.columns[:-1]} | items

    @cached_property
    def units(self) -> dict[str, str]:
        """Each column's, in order. Where studies differ, each of their units is named."""
        found: dict[str, dict[str, None]] = {"study": {"1": None}} if any(self._tables) else {}
        tables = self._tables.items()
        sources = [(t, name, name) for _, t in tables for name in t.swept]
        sources += [(t, *column) for study, t in tables for column in self._columns(study).items()]
        sources += [(t, name, name) for _, t in tables for name in _VERDICT]
        for table, column, name in sources:
            found.setdefault(column, {})[table.describe(name).units] = None
        return {column: " or ".join(units) for column, units in found.items()}

    def _rows(self, study: str) -> Iterator[dict[str, Any]]:
        table, arrays = self._tables[study], self._arrays[study]
        items = [] if self._which else [i for name in arrays for i in _item_names(table, name)]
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
                name: f"{name} ({unit})" if with_units and unit != "1" else name
                for name, unit in self.units.items()
            }
        )
        for study in self._tables:
            for row in self._rows(study):
                writer.writerow({k: _inert(value) for k, value in ({"study": study} | row).items()})


def _long_rows(dims: tuple[str, ...], arrays: dict[str, Array]) -> Iterator[dict[str, Any]]:
    """A row for each index along `dims`. An array may have only the first of them."""
    shapes = [unpadded(values).shape for values in arrays.values() if values.ndim == len(dims)]
    for index in np.ndindex(max(shapes)):
        numbers = {name: float(values[index[: values.ndim]]) for name, values in arrays.items()}
        yield dict(zip(dims, index, strict=True)) | numbers


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe leads it."""
    starts_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if starts_formula else value


def _finite(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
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
    """The resolved spec, with the text of its input files."""
    embedded = write_yaml({"embedded": results.inputs}) if results.inputs else ""
    return str(results.attributes["resolved_spec"]) + embedded
