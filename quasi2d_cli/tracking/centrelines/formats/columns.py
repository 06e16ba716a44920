"""Finding the role of each column of a tracker's table, from its heading or `stroke.columns`.

The roles are t, frame, x, y, z, point, track and score. `roles` maps each to its column's number.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from quasi2d_cli.errors import Conflict, SpecError
from quasi2d_cli.inputs.names import match, quote
from quasi2d_cli.inputs.tables import Heading, Table, split_heading
from quasi2d_cli.inputs.tables.columns import heading_candidates, significant_words
from quasi2d_cli.inputs.units import PIXEL
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.labels import as_yaml, listing
from quasi2d_cli.tracking.centrelines.repair.clocks import camera_frames
from quasi2d_cli.tracking.centrelines.tracked import Clock, ReadOptions
from quasi2d_cli.tracking.centrelines.units import size_of

SCORES = ("score", "likelihood", "confidence", "conf")
_ROLE_WORDS = {
    "t": ("t", "time", "times", "timestamp", "timestamps"),
    "frame": ("frame", "frames"),
    "x": ("x",),
    "y": ("y",),
    "z": ("z",),
    "point": (
        *("point", "pt", "node", "bodypart", "bodyparts", "keypoint", "keypoints", "landmark"),
        *("marker", "vertex", "name"),
    ),
    "track": ("track", "animal", "individual", "individuals", "worm", "fish", "cell", "object"),
    "score": (*SCORES, "scores", "likelihoods"),
}
ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in words}
# Headings that count only where no plainer one does.
_OTHER_SPELLINGS = {
    "frame": r"(frame|slice)[ _]?(idx|num)?",
    "point": r"(point|pt|node|keypoint)[ _]?(idx|num|name|label)|body[ _]part|label|index|idx",
    "track": r"id|(track|animal)[ _]name",
}
_ANGLES = ("deg", "degree", "degrees", "°", "rad", "radian", "radians")


def parse_heading(heading: str) -> tuple[list[str], str]:
    """Return a heading's significant words and its unit: "X position (µm)" gives (["x"], "um")."""
    whole, *others = heading_candidates(heading)
    # A number in brackets numbers a point, as in x(10).
    if split_heading(heading)[1].isdecimal():
        return significant_words(whole.name), ""
    read = whole if whole.unit else next(filter(_has_likely_unit, others), whole)
    unit = read.unit.casefold().replace("μ", "u")
    return significant_words(read.name), unit if read.factor == 1 else f"{read.factor:g}*{unit}"


def _has_likely_unit(heading: Heading) -> bool:
    """Return whether the unit taken from a name suits a recording. In x_min and x_N it does not."""
    if set(significant_words(heading.name)) & set(_ROLE_WORDS["t"]):
        return bool(size_of(heading.unit, "s"))
    is_length = heading.is_in_pixels or size_of(heading.unit, "m")
    return bool(is_length or heading.unit in _ANGLES)


def role_of(heading: str) -> str | None:
    """Return the role that a heading names, or None."""
    words = parse_heading(heading)[0]
    return ROLES.get(words[0]) if len(words) == 1 else None


def find_roles(table: Table, options: ReadOptions, roles: Iterable[str]) -> dict[str, int]:
    """Return the column of each of these roles that the table has."""
    found = {role: _find_column(table, role, name) for role, name in options.columns or ()}
    roles = list(roles)
    for role in found.keys() - roles:
        raise Conflict(f"columns.{role}", f"this table has a row a frame; remove {role}")
    has_clock = bool(found.keys() & {"t", "frame"})
    free = {i: heading for i, heading in enumerate(table.headings) if i not in found.values()}
    named = {i: role_of(heading) for i, heading in free.items()}
    for role in roles:
        if role in found or (has_clock and role in ("t", "frame")):
            continue
        spelling = _OTHER_SPELLINGS.get(role)
        columns = [i for i in free if named[i] == role] or [
            i for i in free if spelling and re.fullmatch(spelling, free[i].lower())
        ]
        if len(columns) > 1 and role in ("t", "frame", "x", "y") and named[columns[0]]:
            raise Conflict(
                "columns",
                f"two columns could be {role}: {listing(free[i] for i in columns)}; under stroke: "
                f"add `columns: {{{role}: {columns[0]}}}`, which counts them from 0",
            )
        found |= {role: columns[0]} if columns else {}
    return found


def _find_column(table: Table, role: str, name: str) -> int:
    for names in (table.headings, [split_heading(heading)[0] for heading in table.headings]):
        if (found := name if name in names else match(name, names)) is not None:
            return names.index(found)
    if re.fullmatch("[0-9]{1,6}", name) and int(name) < table.width:
        return int(name)
    raise Conflict(f"columns.{role}", f"has no column {quote(name)}; {describe_columns(table)}")


def describe_columns(table: Table) -> str:
    """Return words that list the table's columns, for a message."""
    if table.headings:
        return f"its columns are {listing(map(as_yaml, table.headings))}"
    return f"it has no header, and {table.width:,} columns, which are numbered from 0"


def unit_of(table: Table, columns: Iterable[int]) -> str:
    """Return the unit that these columns of coordinates or times state, or ""."""
    units = {parse_heading(table.headings[i])[1] for i in columns if table.headings} - {""}
    if len(units) > 1:
        raise SpecError(f"{table.name}: x and y are in different units; convert one of them")
    return units.pop() if units else ""


def read_positions(table: Table, columns: list[int]) -> tuple[Array, str, list[str]]:
    """Return these columns of coordinates as (rows, columns), their unit, and notes."""
    values, notes = table.measurements(columns)
    unit = unit_of(table, columns)
    if unit and not size_of(unit, "m") and not PIXEL.fullmatch(unit):
        notes.append(
            f"{table.name}: {quote(unit)} in the headings is no known unit of length, and is "
            "ignored; for results in SI, give physical.length"
        )
    return values, unit, notes


def read_clock(table: Table, options: ReadOptions, roles: dict[str, int]) -> Clock:
    """Return a clock with a value for each row. With no t or frame column, the rows are counted."""
    if "t" in roles and (options.fps is None or "frame" not in roles):
        times = table.numbers(roles["t"])
        if "frame" in roles and table.is_numeric(roles["frame"]):
            times = _unrounded(times, table.numbers(roles["frame"]))
        return Clock.choose(options, times, None, unit_of(table, [roles["t"]]))
    if "frame" in roles:
        frames, notes = table.numbers(roles["frame"]), list[str]()
        if "t" in roles and table.is_numeric(roles["t"]):
            frames, notes = _with_dropped(frames, table.numbers(roles["t"]))
        return replace(Clock.choose(options, None, frames), notes=tuple(notes))
    # A row of empty cells is a lost frame.
    skipped = np.searchsorted(table.empty_lines, table.lines)
    return Clock.choose(options, None, np.arange(table.size, dtype=float) + skipped)


def _with_dropped(frames: Array, times: Array) -> tuple[Array, list[str]]:
    """Return frame numbers that count the frames which the times show to be dropped, and notes."""
    numbers, first, places = np.unique(frames, return_index=True, return_inverse=True)
    # Times that repeat or step back are rounded, or are those of several clips.
    if not np.all(np.diff(times[first]) > 0) or np.isnan(numbers).any():
        return frames, []
    counted, notes = camera_frames(numbers, times[first], "its times")
    return counted[places], notes


def _unrounded(times: Array, frames: Array) -> Array:
    """Return the times of a steady camera, if `times` are so rounded that frames share them."""
    known = ~np.isnan(times + frames)
    ticks, numbers = np.unique(times[known]), np.unique(frames[known])
    if not 2 < ticks.size < numbers.size or np.any(np.isnan(frames) > np.isnan(times)):
        return times
    line = np.polynomial.Polynomial.fit(frames[known], times[known], 1)(frames)
    tick = np.diff(ticks).min()
    is_steady = np.abs(line - times)[known].max() < tick
    return line.round(3 - int(np.log10(tick / numbers.size))) if is_steady else times


def guess_clock_role(column: Array) -> str:
    """Return "frame" for an unnamed clock of whole numbers, and otherwise "t"."""
    is_whole = not np.any(np.nan_to_num(column) % 1)
    return "frame" if is_whole else "t"


def clock_candidates(table: Table, roles: dict[str, int]) -> list[dict[str, int]]:
    """Return the possible roles with two, one and none of the first columns as clocks.

    Such a column has no heading and rises steadily. Two of them are frame numbers and times.
    """
    is_unnamed = not (table.headings and table.headings[0]) and table.width > 1
    if roles.keys() & {"t", "frame"} or not is_unnamed or not _is_steady(table, 0):
        return [roles]
    first = guess_clock_role(table.numbers(0))
    choices = [{"frame": 1, "t": 1} | {first: 0}, {first: 0}, {}]
    has_two = not table.headings and _is_steady(table, 1)
    return [roles | clocks for clocks in choices[not has_two :]]


def _is_steady(table: Table, column: int) -> bool:
    steps = np.diff(table.numbers(column)) if table.is_numeric(column) else np.zeros(0)
    is_rising = steps.size > 0 and np.all(steps > 0)
    return bool(is_rising and np.median(np.abs(steps / np.median(steps) - 1)) < 0.05)
