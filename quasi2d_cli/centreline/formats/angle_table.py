"""A row of angles a frame: the tangents of equal segments, or the joints between them."""

import numpy as np

from quasi2d_cli.centreline.formats.columns import (
    find_roles,
    leading_clock,
    parse_heading,
    read_clock,
)
from quasi2d_cli.centreline.tracked import (
    JOINT_ANGLES,
    POSITIONS,
    Clock,
    Tracked,
    Wanted,
    natural_order,
    require_few_positions,
    to_add,
)
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.keys import Conflict
from quasi2d_cli.text.tables import Table


def read(table: Table, wanted: Wanted) -> Tracked | None:
    if wanted.holds == POSITIONS:
        return None
    roles = leading_clock(table, find_roles(table, wanted, ("t", "frame")))
    order = natural_order(table.headings) if table.headings else range(table.width)
    columns = [i for i in order if i not in roles.values()]
    if table.headings:
        columns = _angle_columns(table, columns, wanted)
    angles = np.array([table.numbers(i) for i in columns]).reshape(len(columns), table.size).T
    tracked = from_angles("a table", read_clock(table, wanted, roles), angles, wanted)
    tracked.used.add("columns")
    return tracked


def _angle_columns(table: Table, columns: list[int], wanted: Wanted) -> list[int]:
    """Where most headings differ by a number alone, the others are not angles."""
    stems = [
        "".join(c for c in table.headings[i] if not c.isdecimal() and c != ".") for i in columns
    ]
    usual = max(set(stems), key=stems.count, default="")
    if 2 * stems.count(usual) > len(stems):
        columns = [i for i, stem in zip(columns, stems, strict=True) if stem == usual]
    if (
        parse_heading(usual)[1] in ("deg", "degree", "degrees", "°")
        and wanted.angle_unit != "degree"
    ):
        raise Conflict("angle_unit", f"its headings say degrees; {to_add('angle_unit: degree')}")
    return columns


def from_angles(source: str, clock: Clock, angles: Array, wanted: Wanted) -> Tracked:
    """The corners of the segments, whose length is 1 in all. `angles` is (frames, angles)."""
    require_few_positions(angles.size)
    angles = np.radians(angles) if wanted.angle_unit == "degree" else angles.astype(float)
    are_joints = wanted.holds == JOINT_ANGLES
    bends = angles if are_joints else np.diff(angles, axis=1)
    # Wrapped tangents jump by 2π now and then, but no body is mostly bends of over a radian.
    if np.count_nonzero(np.abs(bends) > 1) > 0.3 * np.count_nonzero(np.abs(bends) >= 0):
        remedy = "check holds" if wanted.angle_unit == "degree" else to_add("angle_unit: degree")
        raise Conflict("angle_unit", f"its bends are too large for {wanted.angle_unit}s; {remedy}")
    if are_joints:
        angles = np.cumsum(np.pad(angles, ((0, 0), (1, 0))), axis=1)
        angles -= angles.mean(axis=1, keepdims=True)
    corners = np.cumsum(np.pad(np.exp(1j * angles), ((0, 0), (1, 0))), axis=1)
    # Beyond a lost angle nothing can be placed, so the whole frame is lost.
    corners = (corners - corners.mean(axis=1, keepdims=True)) / max(angles.shape[1], 1)
    kind = f"{source} of {wanted.holds.replace('_', ' ')}"
    return Tracked.from_grid(kind, clock, np.stack([corners.real, corners.imag], axis=-1))
