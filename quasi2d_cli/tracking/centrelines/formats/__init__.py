"""Trackers' formats, told apart by content.

A format is a module whose `read(source, wanted)` gives a `Tracked`, or None if the source is not
of its kind. The first in its list that answers is taken, and the last of each list always does.
"""

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.containers import OPENERS
from quasi2d_cli.inputs.files import PICKLES, bytes_of, is_binary, reading
from quasi2d_cli.inputs.tables import read_table
from quasi2d_cli.inputs.tables.gzipped import unpacked
from quasi2d_cli.inputs.tables.workbook import is_workbook, read_workbook
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.formats import (
    angle_table,
    any_array,
    bare_table,
    deeplabcut,
    long_table,
    sleap,
    tierpsy,
    wcon,
    wide_table,
)
from quasi2d_cli.tracking.centrelines.labels import as_yaml, listing, to_add
from quasi2d_cli.tracking.centrelines.tracked import LEAST_FRAMES, ReadOptions, Tracked

IN_TABLES = (angle_table, deeplabcut, wide_table, bare_table, long_table)
IN_CONTAINERS = (sleap, tierpsy, any_array)

# A key that a format passed over would leave its user believing that it had been obeyed.
_OPTIONAL = ("track", "columns", "array", "frame_axis", "track_axis")


def read_tracked(content: str, name: str, wanted: ReadOptions) -> Tracked:
    """Raises Conflict if a key under `stroke:` can mend it, and otherwise SpecError."""
    content = unpacked(content, name)
    data = bytes_of(content, name) if is_binary(content) else b""
    with np.errstate(all="ignore"):
        if data and not is_workbook(data):
            tracked = _from_binary(data, name, wanted)
        else:
            tracked = wcon.read(content, name, wanted) or _from_table(content, name, wanted)
    for key in _OPTIONAL:
        if getattr(wanted, key) is not None and key not in tracked.used:
            raise Conflict(key, f"is {tracked.kind}, which has no use for {key}; remove it")
    return tracked


def _is_header(cells: list[str]) -> bool:
    return any(module.is_header(cells) for module in (long_table, deeplabcut, angle_table))


def _sheet(content: str, name: str, wanted: ReadOptions) -> str:
    """The one that is asked for, or the only one with enough rows."""
    if wanted.array:
        if wanted.array[1:]:
            raise Conflict("array", "is a workbook; name one sheet, which holds both x and y")
        return wanted.array[0]
    book = read_workbook(content, name)
    sheets = {sheet: book.sheets[sheet] for sheet in book.usual_sheets}
    long = [sheet for sheet, text in sheets.items() if text.count("\n") + 1 >= LEAST_FRAMES]
    if long[1:]:
        line = to_add(f"array: {as_yaml(max(long, key=lambda sheet: len(sheets[sheet])))}")
        raise Conflict("array", f"has numbers in the sheets {listing(long)}; {line}")
    return next(iter(long or sheets))


def _from_table(content: str, name: str, wanted: ReadOptions) -> Tracked:
    sheet = _sheet(content, name, wanted) if is_binary(content) else None
    table = read_table(content, name, _is_header, sheet)
    if not table.size:
        raise Conflict("centreline", "holds no rows of numbers; give a tracker's file")
    tracked = next(filter(None, (module.read(table, wanted) for module in IN_TABLES)))
    tracked.used.update(["array"] if sheet else [])
    tracked.steps.insert(0, table.description)
    tracked.notes[:0] = [*table.notes, *tracked.clock.notes]
    if sheet and not wanted.array:
        tracked.notes.extend(_other_sheets(content, name, sheet))
    return tracked


def _other_sheets(content: str, name: str, chosen: str) -> list[str]:
    book = read_workbook(content, name)
    others = [sheet for sheet in book.sheets if sheet != chosen]
    if not others:
        return []
    line = to_add(f"array: {as_yaml(others[0])}")
    return [f"{name}: {book.choice_of(chosen)}; to read another, {line}"]


def _from_binary(data: bytes, name: str, wanted: ReadOptions) -> Tracked:
    with reading(name, "a whole file of its kind"):
        if container := next(filter(None, (opener(data, name) for opener in OPENERS)), None):
            return next(filter(None, (module.read(container, wanted) for module in IN_CONTAINERS)))
        if tracked := wcon.read_zipped(data, name, wanted):
            return tracked
    problem = (
        "a pickle, which is never loaded since it can run code"
        if data.startswith(PICKLES)
        else "a binary file of a kind that is not read"
    )
    raise SpecError(
        f"{name}: {problem}; save it as CSV, xlsx, WCON, HDF5, .npy, .npz or .mat (v5 or later)"
    )
