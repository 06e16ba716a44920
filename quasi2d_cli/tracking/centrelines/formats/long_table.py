"""A long table, which has a row for each point of each frame."""

import re
from dataclasses import replace

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.tables import Table
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats.columns import (
    ROLES,
    describe_columns,
    find_roles,
    read_clock,
    read_positions,
    role_of,
    unit_of,
)
from quasi2d_cli.tracking.centrelines.labels import as_yaml, distinct, natural_order, to_add
from quasi2d_cli.tracking.centrelines.repair.damage import sound_share
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_POINTS,
    MOST_POINTS,
    ReadOptions,
    Tracked,
    frame_of_each_point,
    indices_in_frame,
    rows_of_track,
)

# Patterns by which a message suggests a heading for a role. They are too weak to assign it.
_ROLE_HINTS = {"t": r"^t(?!r)|time|sec", "frame": "frame|slice|image", "x": "x", "y": "y"}
_MOST_TRIED = 12


def is_header(cells: list[str]) -> bool:
    roles = set(map(role_of, cells))
    return {"x", "y"} <= roles and bool({"t", "frame"} & roles)


def read(table: Table, options: ReadOptions) -> Tracked:
    roles = find_roles(table, options, dict.fromkeys(ROLES.values()))
    if not ({"x", "y"} <= roles.keys() and {"t", "frame"} & roles.keys()):
        raise unclear_columns(table, roles)
    given = options.given_columns
    roles = {
        role: i for role, i in roles.items() if role in given or _is_usable(table, role, roles)
    }
    clock = read_clock(table, options, roles)
    times = _forward_filled(clock.values)
    rows = np.flatnonzero(~np.isnan(times))
    axes = [roles[axis] for axis in "xyz" if axis in roles]
    positions, unit, notes = read_positions(table, axes)
    scores, score_notes = table.measurements([roles["score"]] if "score" in roles else [])
    if "track" in roles:
        labels = np.array(table.texts(roles["track"]), object)[rows]
        points = positions[rows, 0] + 1j * positions[rows, 1]
        is_given = options.track is not None or "track" in given
        if is_given or _are_animals(labels, times[rows], points):
            rows = rows[rows_of_track(options, labels, times[rows])]
    rows = rows[np.argsort(times[rows], kind="stable")]
    values, counts = np.unique(times[rows], return_counts=True)
    tracked = Tracked(
        "a table with a row a point",
        replace(clock, values=values),
        counts,
        positions[rows],
        indices_in_frame(counts),
        scores=scores[rows, 0] if scores.size else None,
        length_unit=unit,
        notes=notes + score_notes,
        used={"columns", *roles.keys() & {"track"}},
    )
    if "point" in roles:
        labels = np.array(table.texts(roles["point"]), object)[rows]
        tracked = _ordered_by_name(tracked, labels, "point" in given)
    elif not _are_curves(tracked):
        tracked = _ordered_by_any_column(tracked, table, rows, {roles["x"], roles["y"]})
    if "z" in roles and "z" not in given and not _is_height(tracked):
        tracked = replace(tracked, positions=tracked.positions[:, :2])
    return tracked


def _is_height(tracked: Tracked) -> bool:
    """Return whether z varies smoothly along the body: its jitter is under the points' spacing."""
    within = indices_in_frame(tracked.counts)[2:] >= 2
    jitter = np.abs(np.diff(tracked.positions[:, 2], 2))[within]
    steps = np.hypot(*np.diff(tracked.positions[1:, :2], axis=0).T)[within]
    return bool(np.nansum(jitter) <= np.nansum(steps))


def _is_usable(table: Table, role: str, roles: dict[str, int]) -> bool:
    """Return whether a column found by its heading can really be the z or the score."""
    if role not in ("z", "score"):
        return True
    if not table.is_mostly_numeric(roles[role]):
        return False
    unit = unit_of(table, [roles[role]])
    is_lost = np.isnan(table.measurements([roles[role], roles["x"]])[0])
    is_filled = np.all(is_lost[:, 0] <= is_lost[:, 1])
    return role == "score" or bool(is_filled and unit in ("", unit_of(table, [roles["x"]])))


def _forward_filled(column: Array) -> Array:
    """Fill each empty cell with the value above it, as for merged cells."""
    return column[np.maximum.accumulate(np.where(np.isnan(column), 0, np.arange(column.size)))]


def _are_animals(labels: Array, times: Array, points: Array) -> bool:
    """Return whether the labels name separate bodies that are seen at the same time.

    A label may instead name a point, or a part of one body.
    """
    bodies = np.unique(times + 1j * distinct(labels)[1]).real
    moments, counts = np.unique(bodies, return_counts=True)
    if counts.max(initial=0) < 2 or bodies.size > times.size / LEAST_POINTS:
        return False
    shared = moments[counts > 1]
    lines = [points[(times == t) & ~np.isnan(points)] for t in shared[:: 1 + shared.size // 9]]
    return sound_share(lines) < 0.5


def _are_curves(tracked: Tracked) -> bool:
    """Return whether at least half of a sample of the frames are sound curves."""
    points = tracked.positions[:, 0] + 1j * tracked.positions[:, 1]
    lines = np.split(points, np.cumsum(tracked.counts)[:-1])[:: 1 + tracked.counts.size // 9]
    return sound_share([line[~np.isnan(line)] for line in lines]) >= 0.5


def _ordered_by_any_column(tracked: Tracked, table: Table, rows: Array, taken: set[int]) -> Tracked:
    """Order the points by the first column whose labels make curves of the frames, if any does."""
    for column in [i for i in range(table.width) if i not in taken][:_MOST_TRIED]:
        labels = np.array(table.texts(column), object)[rows]
        is_few = len(set(labels)) <= tracked.counts.max(initial=0)
        if is_few and _are_curves(named := _ordered_by_name(tracked, labels, False)):
            return named
    return tracked


def _ordered_by_name(tracked: Tracked, labels: Array, is_given: bool) -> Tracked:
    """Return the frames with their points in the natural order of their labels.

    Unless the spec gave the column (`is_given`), labels that repeat within a frame are ignored, and
    the file's order is kept if sorting would lengthen the body.
    """
    names, ids = distinct(labels)
    frames = frame_of_each_point(tracked.counts)
    if len(names) > MOST_POINTS:  # a running number, or an arclength
        names, ids = [], np.argsort(natural_order(names))[ids]
    else:
        natural = natural_order(names)
        names, ids = [names[i] for i in natural], np.argsort(natural)[ids]
    order = np.lexsort((ids, frames))
    within = np.diff(frames) == 0

    def length(positions: Array) -> float:
        return float(np.nansum(np.hypot(*np.diff(positions[:, :2], axis=0)[within].T)))

    if np.any(np.diff(ids[order])[within] == 0) and not is_given:
        return tracked
    if length(tracked.positions[order]) > 1.2 * length(tracked.positions) and not is_given:
        order = np.arange(ids.size)
    return replace(
        tracked,
        positions=tracked.positions[order],
        scores=None if tracked.scores is None else tracked.scores[order],
        ids=ids[order] if names else tracked.ids,
        names=names,
    )


def unclear_columns(table: Table, roles: dict[str, int]) -> Conflict:
    """Return the error that suggests a `columns` key, with these roles and guesses at the rest."""
    names = {role: as_yaml(table.label(i).removeprefix("column ")) for role, i in roles.items()}
    for role, pattern in _ROLE_HINTS.items():
        likely = [
            h for h in table.headings if re.search(pattern, re.sub("pix|px|index", "", h.lower()))
        ]
        if likely and role not in names:
            names[role] = as_yaml(likely[-1])
    guess = {"frame" if "frame" in names and "t" not in names else "t": "0", "x": "1", "y": "2"}
    guess = {role: names.get(role, column) for role, column in guess.items()}
    guess |= {"point": names["point"]} if "point" in names else {}
    line = ", ".join(f"{role}: {name}" for role, name in guess.items())
    return Conflict(
        "columns",
        f"it is not clear which columns are t (or frame), x and y; {describe_columns(table)}. "
        f"If a row is a point, {to_add(f'columns: {{{line}}}')} or the like. If it is a frame, "
        "head the columns x1, y1, x2, …, or for angles add `holds: tangent_angles` or "
        "`holds: joint_angles`",
    )
