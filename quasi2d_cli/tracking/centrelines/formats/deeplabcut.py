"""DeepLabCut's CSV: rows headed scorer, individuals (if several), bodyparts and coords."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np

from quasi2d_cli.inputs.tables import Table
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.formats.wide_table import Points, gather, whole_points
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_POINTS,
    Clock,
    ReadOptions,
    Tracked,
    pick_track,
)


def is_header(cells: list[str]) -> bool:
    return len(cells) > 2 and cells[0].strip().lower() == "coords"


def _merged(cells: list[str]) -> Iterator[str]:
    """In a workbook a name is written once, across its columns."""
    return accumulate(cells, lambda last, cell: cell.strip() or last)


def read(table: Table, wanted: ReadOptions) -> Tracked | None:
    above = {row[0].strip().lower(): row for row in table.above if row}
    if not is_header(table.headings) or "bodyparts" not in above:
        return None
    animals: dict[str, Points] = {}
    owners = above.get("individuals", ["0"] * table.width)
    columns = zip(_merged(owners), _merged(above["bodyparts"]), table.headings, strict=False)
    for column, (animal, point, part) in list(enumerate(columns))[1:]:
        animals.setdefault(animal.strip(), {}).setdefault(point.strip(), {})[part.lower()] = column
    # Landmarks of the arena are listed as one more individual, with few points.
    bodies = {name: whole_points(points) for name, points in animals.items()}
    bodies = {name: points for name, points in bodies.items() if len(points) >= LEAST_POINTS}
    if not bodies:
        raise Conflict(
            "centreline", f"has no animal with {LEAST_POINTS} or more body parts; track more"
        )
    xs = (table.measurements(parts["x"] for parts in body.values())[0] for body in bodies.values())
    frames = [int(np.count_nonzero(~np.isnan(x), axis=0).max()) for x in xs]
    points = list(bodies.values())[pick_track(wanted, list(bodies), frames)]
    clock = Clock.choose(wanted, None, table.numbers(0))
    return replace(gather("DeepLabCut's table", table, clock, points), used={"track"})
