"""A table with a row of angles for each frame: of equal segments, or of the joints between them."""

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.tables import Table
from quasi2d_cli.inputs.tables.cells import is_number
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats.columns import (
    clock_candidates,
    find_roles,
    parse_heading,
    read_clock,
    role_of,
)
from quasi2d_cli.tracking.centrelines.labels import natural_order, to_add
from quasi2d_cli.tracking.centrelines.tracked import (
    JOINT_ANGLES,
    LEAST_POINTS,
    POSITIONS,
    Clock,
    ReadOptions,
    Tracked,
    require_few_positions,
)


def is_header(cells: list[str]) -> bool:
    """Return whether the cells are a clock's heading, and then each angle's number or arclength."""
    return (
        len(cells) > LEAST_POINTS
        and role_of(cells[0]) in ("t", "frame")
        and all(map(is_number, cells[1:]))
        and len(set(cells)) == len(cells)
    )


def read(table: Table, options: ReadOptions) -> Tracked | None:
    if options.holds == POSITIONS:
        return None
    roles = clock_columns(table, find_roles(table, options, ("t", "frame")))
    order = natural_order(table.headings) if table.headings else range(table.width)
    columns = [i for i in order if i not in roles.values()]
    if table.headings:
        columns = _angle_columns(table, columns, options)
    angles, notes = table.measurements(columns)
    tracked = from_angles("a table", read_clock(table, options, roles), angles, options)
    tracked.used.add("columns")
    tracked.notes.extend(notes)
    return tracked


def clock_columns(table: Table, roles: dict[str, int]) -> dict[str, int]:
    """Return `roles` with any unheaded first columns that hold times or frame numbers.

    The first angle also rises steadily if the camera turns, but unlike a clock it stays near the
    angles that follow it.
    """

    def stand_apart(count: int) -> bool:
        apart = np.abs(np.diff(table.measurements(range(count - 1, count + 2))[0]))
        from_clock, from_next = np.nan_to_num(apart).mean(axis=0)
        return bool(from_clock >= 2 * from_next)

    for clocks in clock_candidates(table, roles)[:-1]:
        if table.headings or table.width < LEAST_POINTS or stand_apart(len(clocks)):
            return clocks
    return roles


def _angle_columns(table: Table, columns: list[int], options: ReadOptions) -> list[int]:
    """Return the columns of angles. If most headings differ only in a number, it is those."""
    stems = [
        "".join(c for c in table.headings[i] if not c.isdecimal() and c != ".") for i in columns
    ]
    usual = max(set(stems), key=stems.count, default="")
    if 2 * stems.count(usual) > len(stems):
        columns = [i for i, stem in zip(columns, stems, strict=True) if stem == usual]
    if (
        parse_heading(usual)[1] in ("deg", "degree", "degrees", "°")
        and options.angle_unit != "degree"
    ):
        raise Conflict("angle_unit", f"its headings say degrees; {to_add('angle_unit: degree')}")
    return columns


def from_angles(source: str, clock: Clock, angles: Array, options: ReadOptions) -> Tracked:
    """Return the ends of equal segments of total length 1, from `angles` (frames, angles)."""
    require_few_positions(angles.size)
    angles = np.radians(angles) if options.angle_unit == "degree" else angles.astype(float)
    are_joints = options.holds == JOINT_ANGLES
    bends = np.angle(np.exp(1j * (angles if are_joints else np.diff(angles, axis=1))))
    # No real body has so many bends of over a radian, so the unit or `holds` is wrong.
    if np.count_nonzero(np.abs(bends) > 1) > 0.3 * np.count_nonzero(np.abs(bends) >= 0):
        remedy = "check holds" if options.angle_unit == "degree" else to_add("angle_unit: degree")
        raise Conflict("angle_unit", f"its bends are too large for {options.angle_unit}s; {remedy}")
    is_lost = np.isnan(angles)
    head, tail = (np.logical_and.accumulate(is_lost[:, ::way], axis=1)[:, ::way] for way in (1, -1))
    # An angle lost at an end loses only that end's points. Any other loses the whole frame.
    angles[head | tail] = 0
    if are_joints:
        angles = np.cumsum(np.pad(np.where(head | tail, 0, bends), ((0, 0), (1, 0))), axis=1)
        angles -= angles.mean(axis=1, keepdims=True)
    corners = np.cumsum(np.pad(np.exp(1j * angles), ((0, 0), (1, 0))), axis=1)
    corners = (corners - corners.mean(axis=1, keepdims=True)) / max(angles.shape[1], 1)
    corners[:, : head.shape[1]][head] = corners[:, 1 + are_joints :][tail] = np.nan
    kind = f"{source} of {options.holds.replace('_', ' ')}"
    return Tracked.from_grid(kind, clock, np.stack([corners.real, corners.imag], axis=-1))
