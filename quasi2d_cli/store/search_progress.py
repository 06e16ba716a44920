"""The progress of an unfinished search (an optimisation or a fit), read from its journal."""

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from quasi2d_cli.inputs.units import display_unit_for_size
from quasi2d_cli.results import Output, Solution, Status
from quasi2d_cli.store.journal import Journal

#: Attributes of an unfinished search. `SearchGoal` writes the first, and `progress` the others.
WATCHED, POINTS_TRIED, BEST_SO_FAR = "watched", "points_tried", "best_so_far"


class SearchGoal(NamedTuple):
    """What a search records of each point, so that its journal can show the best so far.

    `numbers` describes the goal and then the varied keys. `read` returns their values, given a
    point's keys and its solution.
    """

    maximize: bool
    numbers: Sequence[Output]
    read: Callable[[dict[str, Any], Solution], list[float]]

    @property
    def columns(self) -> list[str]:
        """The names of these numbers, which come first among the columns of a `SearchBatch`."""
        return [f"{WATCHED} {about.name}" for about in self.numbers]

    @property
    def attributes(self) -> dict[str, str]:
        units = [(about.name, about.units) for about in self.numbers]
        return {WATCHED: json.dumps({"maximize": self.maximize, "units": units})}


def _with_unit(name: str, units: str, value: float) -> str:
    unit, size = display_unit_for_size(units, value)
    return f"{name} = {value / size:.5g}" + f" {unit}" * (unit != "1")


def progress(journal: Journal) -> dict[str, Any]:
    """Return attributes that give the points tried and the best so far; none for a plain run."""
    if any(len(table.columns) > 1 for table in journal.results.tables.values()):
        return {}
    found: dict[str, Any] = {POINTS_TRIED: len({n for some in journal.tried for n in some.labels})}
    watched = json.loads(journal.results.attributes.get(WATCHED, "{}"))
    rows = [
        row
        for some in journal.tried
        for row in some.batch.numbers[some.batch.status == Status.GOOD].tolist()
        if some.columns[0].startswith(WATCHED) and abs(row[0]) < float("inf")
    ]
    if watched and rows:
        best = (max if watched["maximize"] else min)(rows, key=lambda row: row[0])
        pairs = zip(watched["units"], best, strict=False)
        goal, *keys = (_with_unit(name, units, value) for (name, units), value in pairs)
        found[BEST_SO_FAR] = f"{goal} at {', '.join(keys)}"
    return found
