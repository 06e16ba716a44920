"""A wide table, with a row for each frame, headed x1, y1, … or head.x, head.y, … (SLEAP's CSV)."""

import re
from dataclasses import replace

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.tables import Table, split_heading
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats.columns import (
    SCORES,
    clock_candidates,
    find_roles,
    read_clock,
    read_positions,
)
from quasi2d_cli.tracking.centrelines.labels import natural_order
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_POINTS,
    Clock,
    ReadOptions,
    Tracked,
    require_few_positions,
    rows_of_track,
)

#: For each point's name, the columns of its x and y, and perhaps of its z and score.
PointColumns = dict[str, dict[str, int]]

_PART = f"(?P<part>[xyz]|{'|'.join(SCORES)})"
_UNIT = "(?:[ _](?:[mucnµ]m|px))?"
_FORMS = [
    re.compile(form + _UNIT, re.I)
    for form in (
        rf"(?P<name>.+)[._ :/-]{_PART}",
        rf"{_PART}[._ :/-](?P<name>.+?)",
        rf"{_PART}[(\[]?(?P<name>[0-9]*)[)\]]?",
        rf"(?P<name>.*[0-9]|(?-i:.*[a-z](?=[XYZ]))){_PART}",
    )
]


def read(table: Table, options: ReadOptions) -> Tracked | None:
    named = _named_columns(table.headings)
    if len(complete_points(named)) < LEAST_POINTS:
        named = _twin_columns(table.headings)
    points = complete_points(named)
    if len(points) < LEAST_POINTS or "x" in options.given_columns:
        return None
    for name in (name for name in named if name.isdecimal() and name not in points):
        raise SpecError(f"{table.name}: point {name} lacks a column of x or y; add or remove one")
    roles = clock_candidates(table, find_roles(table, options, ("t", "frame", "track")))[0]
    clock, rows = read_clock(table, options, roles), np.ones(table.size, bool)
    if "track" in roles:
        labels = np.array(table.texts(roles["track"]), object)
        # A column that changes with every row numbers the rows, not the animals.
        if options.track is not None or len(set(labels)) < table.size:
            rows = rows_of_track(options, labels, clock.values)
    tracked = from_point_columns("a table with a row a frame", table, clock, points, rows)
    return replace(tracked, used={"columns", *roles.keys() & {"track"}})


def _named_columns(headings: list[str]) -> PointColumns:
    points: PointColumns = {}
    unnamed: dict[str, int] = {}
    for column, heading in enumerate(headings):
        name, unit = split_heading(heading)
        text = heading if unit.isdecimal() else name
        if found := next(filter(None, (form.fullmatch(text[:200]) for form in _FORMS)), None):
            part = found["part"].lower()
            unnamed[part] = unnamed.get(part, -1) + (not found["name"])
            points.setdefault(found["name"] or f"#{unnamed[part]}", {})[part] = column
    # A lone x and y beside named points are the centroid's, but pandas and R repeat x as x.1.
    is_first = "#1" in points or ("0" not in points and not {"x.1", "X.1"}.isdisjoint(headings))
    return {name: parts for name, parts in points.items() if name != "#0" or is_first}


def _twin_columns(headings: list[str]) -> PointColumns:
    """Return the points of numbered headings that differ only in x and y, as mx1 and my1 do."""
    places = {heading[:200]: column for column, heading in enumerate(headings)}
    points: PointColumns = {}
    for heading in places:
        for x in re.finditer("[xX]", heading) if re.search("[0-9]", heading) else ():
            before, after = heading[: x.start()], heading[x.end() :]
            twins = (before + axis + after for axis in ("xyz" if x[0] == "x" else "XYZ"))
            parts = {
                a: places[twin] for a, twin in zip("xyz", twins, strict=True) if twin in places
            }
            points |= {split_heading(before + after)[0]: parts} if "y" in parts else {}
    return points


def complete_points(points: PointColumns) -> PointColumns:
    """Return the points that have both an x and a y, in natural order."""
    names = [name for name, parts in points.items() if {"x", "y"} <= parts.keys()]
    return {names[i]: points[names[i]] for i in natural_order(names)}


def from_point_columns(
    kind: str, table: Table, clock: Clock, points: PointColumns, rows: Array | slice = slice(None)
) -> Tracked:
    """Return the frames in these rows of the table, given each point's columns."""
    require_few_positions(clock.values[rows].size * len(points))
    shared = set.intersection(*(set(parts) for parts in points.values()))
    axes = [axis for axis in "xyz" if axis in shared]
    columns = [parts[axis] for parts in points.values() for axis in axes]
    positions, unit, notes = read_positions(table, columns)
    score = next((part for part in SCORES if part in shared), None)
    scores, score_notes = table.measurements(parts[score] for parts in points.values() if score)
    return Tracked.from_grid(
        kind,
        replace(clock, values=clock.values[rows]),
        positions[rows].reshape(-1, len(points), len(axes)),
        scores[rows] if score else None,
        names=[name.removeprefix("#") for name in points],
        length_unit=unit,
        notes=notes + score_notes,
    )
