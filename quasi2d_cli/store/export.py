"""Results as CSV, as JSON, and as the spec that reproduces them."""

import csv
import json
import math
from collections.abc import Iterator
from typing import IO, Any

from quasi2d_cli.results import MESSAGE, STATUS
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.text.yaml_writer import write_yaml


def _names(table: Table) -> list[str]:
    return [*table.swept, *table.columns, STATUS.name, MESSAGE.name]


def _points(table: Table) -> Iterator[dict[str, Any]]:
    names = _names(table)
    for row in zip(*(table.flat(name).tolist() for name in names), strict=True):
        yield dict(zip(names, row, strict=True))


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe leads it."""
    starts_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if starts_formula else value


def write_csv(tables: dict[str, Table], stream: IO[str]) -> None:
    """One row a point, in the file's own units."""
    names = ["study"] * any(tables) + [name for table in tables.values() for name in table.swept]
    names += [name for table in tables.values() for name in table.columns[:-1]]
    names += _names(next(iter(tables.values())))[-3:]
    writer = csv.DictWriter(
        stream, dict.fromkeys(names), extrasaction="ignore", lineterminator="\n"
    )
    writer.writeheader()
    for study, table in tables.items():
        for point in _points(table):
            writer.writerow(
                {key: _inert(value) for key, value in ({"study": study} | point).items()}
            )


def _finite(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def write_json(results: Results, tables: dict[str, Table], stream: IO[str]) -> None:
    studies = [
        {
            "name": study,
            "axes": list(table.dims),
            "units": {name: table.describe(name).units for name in _names(table)},
            "points": [
                {key: _finite(value) for key, value in point.items()} for point in _points(table)
            ],
        }
        for study, table in tables.items()
    ]
    json.dump({"provenance": results.attributes, "studies": studies}, stream, indent=1, default=str)
    stream.write("\n")


def reproducing_spec(results: Results) -> str:
    """The resolved spec, with the text of its input files."""
    embedded = write_yaml({"embedded": results.inputs}) if results.inputs else ""
    return str(results.attributes["resolved_spec"]) + embedded
