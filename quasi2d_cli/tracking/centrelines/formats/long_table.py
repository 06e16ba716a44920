"""A table with a row a point."""

import re
from dataclasses import replace

import numpy as np

from quasi2d_cli.inputs.tables import Table
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.formats.columns import (
    ROLES,
    contents,
    find_roles,
    read_clock,
    read_positions,
    role_of,
    unit_of,
)
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.labels import as_yaml, distinct, natural_order, to_add
from quasi2d_cli.tracking.centrelines.polylines import for_each
from quasi2d_cli.tracking.centrelines.repair.damage import flaws
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_POINTS,
    MOST_POINTS,
    ReadOptions,
    Tracked,
    frames_of,
    places_within,
    rows_of_track,
)

# What a heading may hold to be offered for a role. It is never taken on so little.
_LIKELY = {"t": r"^t(?!r)|time|sec", "frame": "frame|slice|image", "x": "x", "y": "y"}
_MOST_TRIED = 12


def is_header(cells: list[str]) -> bool:
    roles = set(map(role_of, cells))
    return {"x", "y"} <= roles and bool({"t", "frame"} & roles)


def read(table: Table, wanted: ReadOptions) -> Tracked:
    roles = find_roles(table, wanted, dict.fromkeys(ROLES.values()))
    if not ({"x", "y"} <= roles.keys() and {"t", "frame"} & roles.keys()):
        raise doubt(table, roles)
    given = dict(wanted.columns or ())
    roles = {role: i for role, i in roles.items() if role in given or _serves(table, role, roles)}
    clock = read_clock(table, wanted, roles)
    times = _filled(clock.values)
    rows = np.flatnonzero(~np.isnan(times))
    axes = [roles[axis] for axis in "xyz" if axis in roles]
    positions, unit, notes = read_positions(table, axes)
    scores, on_scores = table.measurements([roles["score"]] if "score" in roles else [])
    if "track" in roles:
        labels = np.array(table.texts(roles["track"]), object)[rows]
        points = positions[rows, 0] + 1j * positions[rows, 1]
        is_asked = wanted.track is not None or "track" in given
        if is_asked or _are_animals(labels, times[rows], points):
            rows = rows[rows_of_track(wanted, labels, times[rows])]
    rows = rows[np.argsort(times[rows], kind="stable")]
    values, counts = np.unique(times[rows], return_counts=True)
    tracked = Tracked(
        "a table with a row a point",
        replace(clock, values=values),
        counts,
        positions[rows],
        places_within(counts),
        scores=scores[rows, 0] if scores.size else None,
        length_unit=unit,
        notes=notes + on_scores,
        used={"columns", *roles.keys() & {"track"}},
    )
    if "point" in roles:
        labels = np.array(table.texts(roles["point"]), object)[rows]
        tracked = _by_name(tracked, labels, "point" in given)
    elif not _are_curves(tracked):
        tracked = _by_any_name(tracked, table, rows, {roles["x"], roles["y"]})
    if "z" in roles and "z" not in given and not _is_height(tracked):
        tracked = replace(tracked, positions=tracked.positions[:, :2])
    return tracked


def _is_height(tracked: Tracked) -> bool:
    """Whether z runs along the body as a coordinate does: it jitters by less than a step."""
    within = places_within(tracked.counts)[2:] >= 2
    jitter = np.abs(np.diff(tracked.positions[:, 2], 2))[within]
    steps = np.hypot(*np.diff(tracked.positions[1:, :2], axis=0).T)[within]
    return bool(np.nansum(jitter) <= np.nansum(steps))


def _serves(table: Table, role: str, roles: dict[str, int]) -> bool:
    """A column that nobody asked for is passed over if it is not what its heading suggests."""
    if role not in ("z", "score"):
        return True
    if not table.is_mostly_numeric(roles[role]):
        return False
    unit = unit_of(table, [roles[role]])
    is_lost = np.isnan(table.measurements([roles[role], roles["x"]])[0])
    is_filled = np.all(is_lost[:, 0] <= is_lost[:, 1])
    return role == "score" or bool(is_filled and unit in ("", unit_of(table, [roles["x"]])))


def _filled(column: Array) -> Array:
    """Empty cells take the value above them, as merged cells do."""
    return column[np.maximum.accumulate(np.where(np.isnan(column), 0, np.arange(column.size)))]


def _are_animals(labels: Array, times: Array, points: Array) -> bool:
    """Whether whole bodies share a time. A label may also mark a point, or a part of one body."""
    bodies = np.unique(times + 1j * distinct(labels)[1]).real
    moments, counts = np.unique(bodies, return_counts=True)
    if counts.max(initial=0) < 2 or bodies.size > times.size / LEAST_POINTS:
        return False
    shared = moments[counts > 1]
    lines = [points[(times == t) & ~np.isnan(points)] for t in shared[:: 1 + shared.size // 9]]
    return not _are_sound(lines)


def _are_curves(tracked: Tracked) -> bool:
    """Whether most frames are, going by a few."""
    points = tracked.positions[:, 0] + 1j * tracked.positions[:, 1]
    lines = np.split(points, np.cumsum(tracked.counts)[:-1])[:: 1 + tracked.counts.size // 9]
    return _are_sound([line[~np.isnan(line)] for line in lines])


def _are_sound(lines: list[Array]) -> bool:
    return bool(np.mean(for_each(lines, flaws) == FrameStatus.USED) >= 0.5)


def _by_any_name(tracked: Tracked, table: Table, rows: Array, taken: set[int]) -> Tracked:
    """In the order of any column whose few labels make curves of the frames."""
    for column in [i for i in range(table.width) if i not in taken][:_MOST_TRIED]:
        labels = np.array(table.texts(column), object)[rows]
        is_few = len(set(labels)) <= tracked.counts.max(initial=0)
        if is_few and _are_curves(named := _by_name(tracked, labels, False)):
            return named
    return tracked


def _by_name(tracked: Tracked, labels: Array, is_asked: bool) -> Tracked:
    """With each frame's points in the natural order of their names, if that is what they are."""
    names, ids = distinct(labels)
    frames = frames_of(tracked.counts)
    if len(names) > MOST_POINTS:  # a running number, or an arclength
        names, ids = [], np.argsort(natural_order(names))[ids]
    else:
        natural = natural_order(names)
        names, ids = [names[i] for i in natural], np.argsort(natural)[ids]
    order = np.lexsort((ids, frames))
    within = np.diff(frames) == 0

    def length(positions: Array) -> float:
        return float(np.nansum(np.hypot(*np.diff(positions[:, :2], axis=0)[within].T)))

    if np.any(np.diff(ids[order])[within] == 0) and not is_asked:
        return tracked
    if length(tracked.positions[order]) > 1.2 * length(tracked.positions) and not is_asked:
        order = np.arange(ids.size)
    return replace(
        tracked,
        positions=tracked.positions[order],
        scores=None if tracked.scores is None else tracked.scores[order],
        ids=ids[order] if names else tracked.ids,
        names=names,
    )


def doubt(table: Table, roles: dict[str, int]) -> Conflict:
    """The refusal that offers these roles, and guesses at the others."""
    names = {role: as_yaml(table.label(i).removeprefix("column ")) for role, i in roles.items()}
    for role, pattern in _LIKELY.items():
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
        f"it is not clear which columns are t (or frame), x and y; {contents(table)}. If a row is "
        f"a point, {to_add(f'columns: {{{line}}}')} or the like. If it is a frame, head the "
        "columns x1, y1, x2, …, or for angles add `holds: tangent_angles` or `holds: joint_angles`",
    )
