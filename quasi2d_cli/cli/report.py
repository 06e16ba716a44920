"""Results as a person reads them."""

import json
import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from quasi2d_cli.cli.terminal import columns, say, tell
from quasi2d_cli.results import ERROR, MESSAGE, STATUS, Status
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.text.names import plural
from quasi2d_cli.text.units import handy

_MOST_CAUSES = 8
_LEADS = {
    Status.GOOD: "note",
    Status.MISSED_TOLERANCE: "warning",
    Status.FAILED: "failed",
    Status.WORKER_DIED: "failed",
}


def _cell(table: Table, name: str, point: int) -> str:
    """A result is given to about as many digits as its error leaves."""
    value, units = table.flat(name)[point], table.describe(name).units
    if isinstance(value, str):
        return value
    if name == ERROR.name:
        return f"{value:.1e}"
    error = table.flat(ERROR.name)[point]
    digits = math.ceil(0.5 - math.log10(error)) if error > 0 and name in table.variables else 8
    digits = min(max(digits, 5), 13)
    value = value / handy(units)[1]
    # An angle is good to a share of a degree, however small it is.
    return f"{(round(value, digits) if units == 'degree' else value) + 0.0:.{digits}g}"


def _unit(table: Table, name: str) -> str:
    unit = handy(table.describe(name).units)[0]
    return "" if unit == "1" else unit


def _print_point(table: Table) -> None:
    names = [*table.columns, STATUS.name]
    columns([[name, _cell(table, name, 0), _unit(table, name)] for name in names])


def _print_grid(table: Table, most_rows: int | None, most_results: int | None) -> None:
    in_si = [
        name
        for name in table.columns
        if name.endswith("_si") and not np.isnan(table.flat(name)).all()
    ]
    results = list(dict.fromkeys(in_si[:-1] + table.columns[:-1]))[:most_results]
    names = [*table.swept, *results, ERROR.name, STATUS.name]
    points: list[Any] = list(range(table.size))
    if most_rows and table.size > most_rows:
        points = [*points[: most_rows // 2], None, *points[-(most_rows // 2) :]]
    rows = [
        ["..." if point is None else _cell(table, name, point) for name in names]
        for point in points
    ]
    units = [_unit(table, name) for name in names]
    columns([names, *([units] if any(units) else []), *rows])


def print_tables(tables: dict[str, Table], most_rows: int | None, most_results: int | None) -> None:
    for study, table in tables.items():
        if study or table.dims:
            say(": ".join(filter(None, [study, plural(table.size, "point")])))
        if table.dims:
            _print_grid(table, most_rows, most_results)
        else:
            _print_point(table)
        say()


def print_optimum(results: Results) -> None:
    goal, trials = json.loads(results.attributes["optimization"]), results.tables["trials"]
    aim = f"largest {goal['maximize']}" if "maximize" in goal else f"smallest {goal['minimize']}"
    say(f"the {aim} of {plural(trials.size, 'point')} tried is at")
    scaled = (
        (key, value / handy(trials.describe(key).units)[1]) for key, value in goal["best"].items()
    )
    columns([[key, f"{value:.5g}", _unit(trials, key)] for key, value in scaled])
    say()


def tell_bounds(results: Results) -> None:
    for key in json.loads(results.attributes.get("optimization", "{}")).get("on_bound", []):
        tell(
            f"the best point lies on a bound of {key}; widen its range to look beyond", "warning: "
        )


def tell_messages(results: Results, quiet: bool) -> None:
    """Each cause once, with its count of points. Causes that differ only in numbers are one."""
    causes: dict[tuple[int, str], list[tuple[str, int, str]]] = defaultdict(list)
    for study, table in results.tables.items():
        statuses, messages = table.flat(STATUS.name), table.flat(MESSAGE.name)
        for point in np.flatnonzero(messages != "").tolist():
            for order, note in enumerate(messages[point].split(" | ")):
                status = statuses[point] if order == 0 else Status.GOOD
                if status or not quiet:
                    cause = re.sub("[0-9.]+", "", note) if status else note
                    causes[status, cause].append((study, point, note))
    ordered = sorted(causes.items(), key=lambda item: (-item[0][0], -len(item[1])))
    for (status, _), found in ordered[:_MOST_CAUSES]:
        study, point, note = found[0]
        table = results.tables[study]
        first = ", ".join(
            [study] * bool(study) + [f"{n} = {_cell(table, n, point)}" for n in table.swept]
        )
        place = (
            f" ({plural(len(found), 'point')}, first at {first})"
            if first and results.size > 1
            else ""
        )
        tell(note + place, f"{_LEADS[Status(status)]}: ")
    if len(ordered) > _MOST_CAUSES:
        tell(
            f"and {len(ordered) - _MOST_CAUSES} more; `quasi2d show --csv` has each point's message"
        )


def print_provenance(results: Results) -> None:
    rows = []
    for key, value in results.attributes.items():
        if key in ("library_versions", "input_hashes"):
            value = ", ".join(f"{name} {detail}" for name, detail in json.loads(value).items())
        if key not in ("spec", "resolved_spec", "fingerprint", "optimization") and value != "":
            rows.append([key, f"{value:.3g}" if isinstance(value, float) else str(value)])
    columns(rows)


def tell_unfinished(unfinished: Results, is_shown: bool) -> None:
    done = unfinished.size - unfinished.count(Status.PENDING)
    which = "this run is unfinished" if is_shown else "a newer run to this file is unfinished"
    tell(
        f"{which}: {done:,} of {plural(unfinished.size, 'point')} are done; if it is not still "
        f"running, resume it with: {unfinished.attributes['command']}",
        "warning: ",
    )
