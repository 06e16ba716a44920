"""A result file in words: what `show` prints, and what a notebook displays."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from quasi2d_cli.fitting.summary import StoredFit, is_fit
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.results import MESSAGE, STATUS, Status, notes_of
from quasi2d_cli.store import listing
from quasi2d_cli.store.output import other_version
from quasi2d_cli.store.search_progress import BEST_SO_FAR, POINTS_TRIED
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.wording import either

_MOST_CAUSES = 8
_LEADS = {
    Status.GOOD: "note: ",
    Status.MISSED_TOLERANCE: "warning: ",
    Status.FAILED: "failed: ",
    Status.WORKER_DIED: "failed: ",
}


def blocks(results: Results, tables: dict[str, Table], most_rows: int) -> list[listing.Block]:
    """Return the tables to print for a run, an optimum or a fit. An unfinished search has none."""
    if POINTS_TRIED in results.attributes:
        return []
    if is_fit(results):
        fit = StoredFit(results)
        return [*fit.blocks(), *fit.comparisons(most_rows)]
    optimum = [listing.optimum(results)] if results.optimization else []
    return [*optimum, *listing.blocks(tables, most_rows, None)]


def best_keys(results: Results) -> dict[str, float]:
    """Return the values of the keys that an optimiser or a fit found, with quantities in SI."""
    if is_fit(results):
        fit = StoredFit(results)
        return dict(zip(fit["key"].tolist(), fit["value"].tolist(), strict=True))
    return results.optimization.get("best", {})


def search_warnings(results: Results) -> list[str]:
    """Return the warnings about an optimum or a fit."""
    keys = results.optimization.get("on_bound", [])
    return (StoredFit(results).warnings if is_fit(results) else []) + [
        f"the best point lies on a bound of {key}; widen its range to look beyond" for key in keys
    ]


def messages(results: Results, quiet: bool = False) -> Iterator[tuple[str, str]]:
    """Yield each distinct message of the points as (prefix such as "warning: ", text).

    The text says how many points have the message, and which is the first. Warnings and failures
    that differ only in their numbers count as one. `quiet` leaves out the notes of good points.
    """
    causes: dict[tuple[int, str], list[tuple[str, int, str]]] = defaultdict(list)
    for study, table in results.tables.items():
        statuses, texts = table.flat(STATUS.name), table.flat(MESSAGE.name)
        for point in np.flatnonzero(texts != "").tolist():
            for order, note in enumerate(notes_of(texts[point])):
                status = statuses[point] if order == 0 else Status.GOOD
                if status or not quiet:
                    cause = re.sub("[0-9.]+", "", note) if status else note
                    causes[status, cause].append((study, point, note))
    ordered = sorted(causes.items(), key=lambda item: (-item[0][0], -len(item[1])))
    for (status, _), found in ordered[:_MOST_CAUSES]:
        study, point, note = found[0]
        table = results.tables[study]
        keys = [
            f"{name} = {listing.cell(table, name, point)} {listing.unit(table, name)}".rstrip()
            for name in table.swept
        ]
        first = ", ".join([study] * bool(study) + keys)
        place = f" ({plural(len(found), 'point')}, first at {first})"
        yield _LEADS[Status(status)], note + (place if first and results.size > 1 else "")
    if (more := len(ordered) - _MOST_CAUSES) > 0:
        place = either("`quasi2d show --csv`", "['message']")
        yield "", f"and {more} more; {place} has each point's message"


def failure_summary(results: Results) -> str:
    """Return a sentence that counts the points that are not good. `messages` gives the causes."""
    statuses = results.statuses
    kept = int(np.count_nonzero(statuses == Status.MISSED_TOLERANCE))
    lost, total = results.failed - kept, plural(statuses.size, "point")
    verb = "is" if kept == 1 else "are"
    parts = [f"{kept:,} of {total} {verb} kept with a warning (status 1)"] * bool(kept)
    again = f"the same {either('command', 'call')} tries them again"
    parts += [f"{lost:,} of {total} failed; {again}"] * bool(lost)
    return ", and ".join(parts)


def unfinished_warning(unfinished: Results, is_shown: bool) -> str:
    """Return a warning that says how far an unfinished run has got, and how to resume it.

    `is_shown` is false if the results on display are those of an older, finished file.
    """
    done = unfinished.size - unfinished.count(Status.PENDING)
    which = "this run is unfinished" if is_shown else "a newer run to this file is unfinished"
    remedy = f"if it is not still running, resume it with: {unfinished.attributes['command']}"
    if version := other_version(unfinished):
        remedy = f"only version {version}, which began it, can resume it"
    count = f": {done:,} of {plural(unfinished.size, 'point')} are done" * (unfinished.size > 1)
    if POINTS_TRIED in unfinished.attributes:
        count = f", with {plural(unfinished.attributes[POINTS_TRIED], 'point')} tried"
    if best := unfinished.attributes.get(BEST_SO_FAR):
        count += f", of which the best has {best}"
    return f"{which}{count}; {remedy}"
