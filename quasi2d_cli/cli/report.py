"""Results as a person reads them."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from quasi2d_cli.cli.terminal import columns, say, tell
from quasi2d_cli.fitting.summary import StoredFit, is_fit
from quasi2d_cli.results import MESSAGE, STATUS, Status
from quasi2d_cli.store import listing
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.text.names import plural

_MOST_CAUSES = 8
_UNPRINTED = ("spec", "resolved_spec", "fingerprint", "points_fingerprint", "optimization")
_LEADS = {
    Status.GOOD: "note",
    Status.MISSED_TOLERANCE: "warning",
    Status.FAILED: "failed",
    Status.WORKER_DIED: "failed",
}


def print_blocks(blocks: Iterable[listing.Block]) -> None:
    for block in blocks:
        if block.caption:
            say(block.caption)
        columns(block.rows)
        say()


def print_tables(tables: dict[str, Table], most_rows: int | None, most_results: int | None) -> None:
    print_blocks(listing.blocks(tables, most_rows, most_results))


def print_optimum(results: Results) -> None:
    print_blocks([listing.optimum(results)])


def tell_fit_warnings(results: Results) -> None:
    for line in StoredFit(results).warnings if is_fit(results) else []:
        tell(line, "warning: ")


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
            [study] * bool(study) + [f"{n} = {listing.cell(table, n, point)}" for n in table.swept]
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
        if key not in _UNPRINTED:
            text = f"{value:.3g}" if isinstance(value, float) else str(value)
            rows += [[key, line] for line in text.split("\n") if line]
    columns(rows)


def tell_unfinished(unfinished: Results, is_shown: bool) -> None:
    done = unfinished.size - unfinished.count(Status.PENDING)
    which = "this run is unfinished" if is_shown else "a newer run to this file is unfinished"
    tell(
        f"{which}: {done:,} of {plural(unfinished.size, 'point')} are done; if it is not still "
        f"running, resume it with: {unfinished.attributes['command']}",
        "warning: ",
    )
