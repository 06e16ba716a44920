"""DeepLabCut's CSV: rows headed scorer, individuals (if several), bodyparts and coords."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.tables import Table
from quasi2d_cli.tracking.centrelines.formats.wide_table import (
    PointColumns,
    complete_points,
    from_point_columns,
)
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_POINTS,
    Clock,
    ReadOptions,
    Tracked,
    pick_track,
)


def is_header(cells: list[str]) -> bool:
    return len(cells) > 2 and cells[0].strip().lower() == "coords"


def _forward_filled(cells: list[str]) -> Iterator[str]:
    """Fill empty cells from the left, since a workbook writes a name once across its columns."""
    return accumulate(cells, lambda last, cell: cell.strip() or last)


def read(table: Table, options: ReadOptions) -> Tracked | None:
    above = {row[0].strip().lower(): row for row in table.above if row}
    if not is_header(table.headings) or "bodyparts" not in above:
        return None
    animals: dict[str, PointColumns] = {}
    owners = above.get("individuals", ["0"] * table.width)
    columns = zip(*map(_forward_filled, (owners, above["bodyparts"])), table.headings, strict=False)
    for column, (animal, point, part) in list(enumerate(columns))[1:]:
        animals.setdefault(animal.strip(), {}).setdefault(point.strip(), {})[part.lower()] = column
    # Landmarks of the arena are listed as one more individual, with few points.
    bodies = {name: complete_points(points) for name, points in animals.items()}
    bodies = {name: points for name, points in bodies.items() if len(points) >= LEAST_POINTS}
    if not bodies:
        raise Conflict(
            "centreline", f"has no animal with {LEAST_POINTS} or more body parts; track more"
        )
    xs = (table.measurements(parts["x"] for parts in body.values())[0] for body in bodies.values())
    frames = [int(np.count_nonzero(~np.isnan(x), axis=0).max()) for x in xs]
    points = list(bodies.values())[pick_track(options, list(bodies), frames)]
    clock = Clock.choose(options, None, table.numbers(0))
    return replace(from_point_columns("DeepLabCut's table", table, clock, points), used={"track"})
