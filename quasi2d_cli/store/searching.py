"""How far an unfinished search has got, from its journal."""

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from quasi2d_cli.inputs.units import readable
from quasi2d_cli.results import Output, Solution, Status
from quasi2d_cli.store.journal import Journal

#: The attributes of an unfinished search: what it follows, and what `progress` has made of that.
WATCHED, POINTS_TRIED, BEST_SO_FAR = "watched", "points_tried", "best_so_far"


class Watch(NamedTuple):
    """The goal and then the varied keys, and what reads their values off a solved point."""

    maximize: bool
    numbers: Sequence[Output]
    read: Callable[[dict[str, Any], Solution], list[float]]

    @property
    def columns(self) -> list[str]:
        """These lead the columns of the points tried."""
        return [f"{WATCHED} {about.name}" for about in self.numbers]

    @property
    def attributes(self) -> dict[str, str]:
        units = [(about.name, about.units) for about in self.numbers]
        return {WATCHED: json.dumps({"maximize": self.maximize, "units": units})}


def _with_unit(name: str, units: str, value: float) -> str:
    unit, size = readable(units, value)
    return f"{name} = {value / size:.5g}" + f" {unit}" * (unit != "1")


def progress(journal: Journal) -> dict[str, Any]:
    """Attributes that say it. There are none for a run that is no search."""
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
