"""Trackers' formats, which are told apart by their content.

A format is a module with a function `read(source, options)`. The source is a `Table` or a
`Container`, and the options are `ReadOptions`. It returns a `Tracked`, or None if the source is of
another format. The formats in IN_TABLES or IN_CONTAINERS are tried in order, and the last of each
list never returns None.
"""

import numpy as np

from quasi2d_cli.errors import Conflict, SpecError
from quasi2d_cli.inputs.containers import OPENERS
from quasi2d_cli.inputs.files import PICKLES, bytes_of, gunzip, is_binary, refusing_damage
from quasi2d_cli.inputs.tables import read_table
from quasi2d_cli.inputs.tables.workbook import is_workbook, read_workbook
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

# These keys are refused if the format ignores them, or the user would believe they were obeyed.
_OPTIONAL_KEYS = ("track", "columns", "array", "frame_axis", "track_axis")


def read_tracked(content: str, name: str, options: ReadOptions) -> Tracked:
    """Read one animal's points from the content of a file in any format.

    Raises:
        Conflict: If a key under `stroke:` could mend the problem.
        SpecError: If the file itself must be mended.
    """
    content = gunzip(content, name)
    data = bytes_of(content, name) if is_binary(content) else b""
    with np.errstate(all="ignore"):
        if data and not is_workbook(data):
            tracked = _from_binary(data, name, options)
        else:
            tracked = wcon.read(content, name, options) or _from_table(content, name, options)
    for key in _OPTIONAL_KEYS:
        if getattr(options, key) is not None and key not in tracked.used:
            raise Conflict(key, f"is {tracked.kind}, which has no use for {key}; remove it")
    return tracked


def _is_header(cells: list[str]) -> bool:
    return any(module.is_header(cells) for module in (long_table, deeplabcut, angle_table))


def _choose_sheet(content: str, name: str, options: ReadOptions) -> str:
    """Return the sheet that `options.array` names, or else the only sheet with enough rows."""
    if options.array:
        if options.array[1:]:
            raise Conflict("array", "is a workbook; name one sheet, which holds both x and y")
        return options.array[0]
    book = read_workbook(content, name)
    sheets = {sheet: book.sheets[sheet] for sheet in book.usual_sheets}
    long = [sheet for sheet, text in sheets.items() if text.count("\n") + 1 >= LEAST_FRAMES]
    if long[1:]:
        line = to_add(f"array: {as_yaml(max(long, key=lambda sheet: len(sheets[sheet])))}")
        raise Conflict("array", f"has numbers in the sheets {listing(long)}; {line}")
    return next(iter(long or sheets))


def _from_table(content: str, name: str, options: ReadOptions) -> Tracked:
    sheet = _choose_sheet(content, name, options) if is_binary(content) else None
    table = read_table(content, name, _is_header, sheet)
    if not table.size:
        raise Conflict("centreline", "holds no rows of numbers; give a tracker's file")
    tracked = next(filter(None, (module.read(table, options) for module in IN_TABLES)))
    tracked.used.update(["array"] if sheet else [])
    tracked.steps.insert(0, table.description)
    tracked.notes[:0] = [*table.notes, *tracked.clock.notes]
    if sheet and not options.array:
        tracked.notes.extend(_other_sheets_note(content, name, sheet))
    return tracked


def _other_sheets_note(content: str, name: str, chosen: str) -> list[str]:
    book = read_workbook(content, name)
    others = [sheet for sheet in book.sheets if sheet != chosen]
    if not others:
        return []
    line = to_add(f"array: {as_yaml(others[0])}")
    return [f"{name}: {book.describe_choice(chosen)}; to read another, {line}"]


def _from_binary(data: bytes, name: str, options: ReadOptions) -> Tracked:
    with refusing_damage(name, "a whole file of its kind"):
        if container := next(filter(None, (opener(data, name) for opener in OPENERS)), None):
            return next(filter(None, (module.read(container, options) for module in IN_CONTAINERS)))
        if tracked := wcon.read_zipped(data, name, options):
            return tracked
    problem = (
        "a pickle, which is never loaded since it can run code"
        if data.startswith(PICKLES)
        else "a binary file of a kind that is not read"
    )
    raise SpecError(
        f"{name}: {problem}; save it as CSV, xlsx, WCON, HDF5, .npy, .npz or .mat (v5 or later)"
    )
