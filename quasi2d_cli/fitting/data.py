"""Reading a fit's table from a file, from the target option, or from a script's arrays."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.tables import Table, read_table
from quasi2d_cli.inputs.tables.columns import RoleOf, assign_roles
from quasi2d_cli.inputs.tables.leftovers import refuse_summaries
from quasi2d_cli.inputs.units import split_uncertain
from quasi2d_cli.spec.document import FIT, Document
from quasi2d_cli.spec.fit import FitOptions
from quasi2d_cli.spec.inputs import Inputs, NamedFile, read_inputs
from quasi2d_cli.spec.overrides import split_option
from quasi2d_cli.spec.parsing import Problems
from quasi2d_cli.spec.paths import locate
from quasi2d_cli.spec.python_values import from_python
from quasi2d_cli.wording import option

#: Each row is solved some hundreds of times, so this many disks take a quarter of an hour.
MOST_ROWS = 5000


def open_data(
    document: Document,
    block: dict[str, Any],
    request: FitOptions,
    known: RoleOf,
    problems: Problems,
) -> tuple[Table, Inputs]:
    """Return the fit's table, and its text for embedding in the result file.

    Args:
        document: The spec, which may name or embed the table.
        block: The spec's `fit:` block. Its `columns` are removed if the table is built from targets
            or arrays, since such a table has its own header.
        request: The options, which take precedence over the block.
        known: Recognises the names of keys. The header is the line that has one.
        problems: Collects mistakes.
    """
    key, folder, embedded = f"{FIT}.data", Path(), None
    if request.targets and request.data is not None:
        raise SpecError(f"give only one of {option('data')} and {option('target')}")
    if request.targets:
        named = NamedFile("target", "", "")
        embedded = {"target": _table_of_targets(request.targets)}
    elif isinstance(request.data, str | os.PathLike):
        named = NamedFile(os.fspath(request.data), "", option("data"))
    elif request.data is not None:
        named, embedded = NamedFile("data", "", ""), {"data": _table_of_columns(request.data)}
    else:
        if "data" not in block:
            options = f"{option('data')} or {option('target')}"
            problems.add("", key, f"is missing; name a table there, or give {options}")
        problems.raise_any()
        named = NamedFile(block["data"], key, locate(block, "data"))
        folder, embedded = document.folder, document.top.get("embedded")
    if not named.where and not named.key:
        block.pop("columns", None)
    inputs = read_inputs([named], embedded, folder, problems)
    table = _read_under_known_header(inputs.texts[named.name], named.name, known)
    refuse_summaries(table, "measurement")
    if not table.size:
        raise SpecError(f"{table.name}: has no rows of numbers; give a row for each measurement")
    if table.size > MOST_ROWS:
        raise SpecError(
            f"{table.name}: has {table.size:,} rows, and the limit for a fit is {MOST_ROWS:,}; "
            "average rows with like keys, and give each mean its error"
        )
    return table, inputs


def _read_under_known_header(content: str, name: str, known: RoleOf) -> Table:
    """Read a table, and read it again if a row of text was mistaken for its header.

    The true header then looks like a title above the table, but it holds a `known` name.
    """
    table = read_table(content, name)

    def is_header(cells: list[str]) -> bool:
        return len(cells) == table.width and any(h.role for h in assign_roles(cells, known))

    if table.headings and not is_header(table.headings) and any(map(is_header, table.above)):
        return read_table(content, name, is_header)
    return table


def _as_csv(headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings, *rows])
    return text.getvalue()


def _heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _table_of_targets(targets: Sequence[str]) -> str:
    """Return one row as CSV, from texts such as "diffusion=2 ± 0.1 µm²/s"."""
    cells: list[tuple[str, float]] = []
    for text in targets:
        name, value, where = split_option("target", text, "'diffusion=2 µm²/s'")
        try:
            measured, error = split_uncertain(value)
        except ValueError as fault:
            raise SpecError(f"{where}: {fault}") from None
        cells.append((_heading(name, measured.unit), measured.number))
        if error:
            cells.append((_heading(f"{name} error", error.unit), error.number))
    headings, row = zip(*cells, strict=True)
    return _as_csv(headings, [row])


def _table_of_columns(columns: Mapping[str, Any]) -> str:
    """Return CSV from a mapping of headings to arrays. A pint array supplies its own unit."""
    cells = {}
    for name in columns:
        values, unit = columns[name], ""
        if hasattr(values, "magnitude"):
            values, unit = values.magnitude, f"{values.units:~C}"
        values = from_python(values)
        cells[_heading(str(name), unit)] = values if isinstance(values, list) else [values]
    if len({len(values) for values in cells.values()}) != 1:
        sizes = ", ".join(f"{name} has {len(values)}" for name, values in cells.items())
        raise SpecError(f"data: needs columns of one length, and {sizes or 'has none'}")
    return _as_csv(cells, zip(*cells.values(), strict=True))
