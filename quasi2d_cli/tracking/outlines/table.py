"""A table with a row for each corner, such as ImageJ's XY Coordinates and napari's shapes."""

import re

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import normalize_name, quote
from quasi2d_cli.inputs.tables import Heading, Table, read_columns, read_table
from quasi2d_cli.inputs.tables.columns import (
    coordinate_role,
    heading_candidates,
    significant_words,
    unused_note,
)
from quasi2d_cli.inputs.tables.layout import is_comment
from quasi2d_cli.inputs.tables.leftovers import leftover_notes, refuse_summaries, unheaded_notes
from quasi2d_cli.inputs.units import PIXEL
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.outlines.trace import OPEN_LINE, TracedOutline, ellipse_corners

#: The headings of a column that says which outline a corner belongs to.
_OUTLINE_NAMES = re.compile(
    "(roi|label|name|contour|outline|polygon|shape|object|region|cell|body|particle|frame|slice)?"
)
_NAPARI_AXIS = re.compile("axis[0-9]")
_IMAGE_AXES = {"row": "y", "rows": "y", "col": "x", "cols": "x", "column": "x", "columns": "x"}
_ONE_EACH = "a body has one outline, so save each in a file of its own"


def read_corner_table(content: str, name: str) -> TracedOutline:
    """Return the outline in a table. Raise SpecError, with the line if one is at fault."""
    table = read_table(content, name)
    if not table.size:
        raise SpecError(f"{name}: holds no corners; give a row of x and y for each")
    _refuse_lost_corner(table)
    if table.size == 2 and table.width > 2 and not table.headings:
        corners = np.array([table.numbers(column) for column in range(table.width)]) @ [1, 1j]
        description = f"{table.description}; a row of x over a row of y"
        return TracedOutline(corners, description, notes=tuple(table.notes))
    refuse_summaries(table, "corner")
    x, y, others = _coordinate_columns(table)
    corners = table.numbers(x.column) + 1j * table.numbers(y.column)
    for row in np.flatnonzero(np.isnan(corners))[:1]:
        raise SpecError(f"{table.where(row)}: a corner needs x and y; complete or remove it")
    notes = table.notes + leftover_notes(table) + _refuse_several(table, corners, others)
    if table.headings and not (x.role or "x" in significant_words(x.name)):
        notes.append(
            f"{table.name}: {quote(x.text)} and {quote(y.text)} are taken for x and y; if they "
            "are, head them so"
        )
    if _starts_with_column_numbers(table, corners):
        corners, first_line = corners[1:], f"{table.where(0)}: "
        notes = [note for note in notes if not note.startswith(first_line)]
        notes.append(f"{first_line}0 and 1 are taken for the columns' numbers, and not a corner")
    description = f"{table.description}; x is {table.label(x.column)}, y is {table.label(y.column)}"
    if kind := _napari_kind(table, others):
        description += f"; napari's {kind}"
        notes += [f"{name}: {OPEN_LINE}"] * (kind == "path")
        corners = _inscribed_ellipse(corners, name) if kind == "ellipse" else corners
    elif table.headings:
        unused = [h for h in others if h.text and not _is_constant_or_index(table, h.column)]
        notes += unused_note(table, unused) + unheaded_notes(table)
    return TracedOutline(corners, description, _unit_in_metres(table, x, y), tuple(notes))


def _refuse_lost_corner(table: Table) -> None:
    """Refuse a first row with a typing error, which would be skipped as if it were a title."""
    cells = table.above[-1] if table.above and not table.headings else []
    looks_numeric = all(re.search("[0-9]|^-?inf", cell, re.I) for cell in cells)
    if len(cells) == table.width and looks_numeric and not is_comment(cells[0]):
        raise SpecError(
            f"{table.name}: {quote(' '.join(cells))}, above line {table.lines[0]}, is not a row of "
            "numbers; correct it, or start it with # if it is a title"
        )


def _coordinate_columns(table: Table) -> tuple[Heading, Heading, list[Heading]]:
    """Return the headings of x and y, and a list of the others.

    If the headings do not name them, x and y are the only two columns that are not constant and do
    not count the rows.
    """
    # napari numbers an image's axes, of which the last two are y and x.
    axes = sorted(filter(_NAPARI_AXIS.fullmatch, map(normalize_name, table.headings)), reverse=True)
    of_image = _IMAGE_AXES | dict(zip(axes, "xy", strict=False))
    headings = read_columns(
        table,
        lambda name: normalize_name(name) if normalize_name(name) in ("x", "y") else None,
        coordinate_role,
        lambda name: of_image.get(normalize_name(name)),
        given=() if table.headings else [""] * table.width,
    )
    found = sorted((heading for heading in headings if heading.role), key=lambda h: h.role)
    if [heading.role for heading in found] != ["x", "y"]:
        found = [_with_length_unit(heading) for heading in headings]
        if table.width > 2:
            numeric = (heading for heading in found if table.is_numeric(heading.column))
            found = [
                heading for heading in numeric if not _is_constant_or_index(table, heading.column)
            ]
    if len(found) != 2:
        names = ", ".join(table.label(column) for column in range(min(table.width, 8)))
        raise SpecError(f"{table.name}: needs two columns, or two headed x and y; it has {names}")
    taken = [heading.column for heading in found]
    return found[0], found[1], [heading for heading in headings if heading.column not in taken]


def _with_length_unit(heading: Heading) -> Heading:
    """Return the heading with the unit of length that its name may end in, as rim_x_um does."""
    for other in heading_candidates(heading.text, heading.column)[1:]:
        try:
            other.size_in("m")
        except ValueError:
            continue
        return other
    return heading


def _is_constant_or_index(table: Table, column: int) -> bool:
    if not table.is_numeric(column):
        return len(set(table.texts(column))) == 1
    steps = np.diff(table.numbers(column))
    return bool(np.all(steps == 1) or np.all(steps == 0))


def _unit_in_metres(table: Table, *headings: Heading) -> float:
    """Return the size of the coordinates' unit, or 0 for pixels and plain numbers."""
    sizes = set()
    for heading in headings:
        is_plain = heading.unit.lower() in ("", "l") or PIXEL.fullmatch(heading.unit)
        try:
            sizes.add(0.0 if is_plain and heading.factor == 1 else heading.size_in("m"))
        except ValueError:
            raise SpecError(
                f"{table.name}: {quote(heading.unit or heading.text)} in its heading is no unit of "
                "length; write x (µm), say, or x alone"
            ) from None
    if len(sizes) > 1:
        raise SpecError(f"{table.name}: x and y have different units; give both the same")
    return sizes.pop()


def _refuse_several(table: Table, corners: Array, others: list[Heading]) -> list[str]:
    """Refuse rows that are several outlines. Return a note if they only might be.

    A label that changes, or a break in the lines, divides the rows into pieces. These are outlines
    if the label is named as one, or if each piece ends nearer to its start than to the next piece.
    """
    skips = np.diff(table.lines)
    divisions = [("breaks in its lines", False, skips > skips.min(initial=table.lines[-1]))]
    for heading in others:
        labels = np.array(table.texts(heading.column))
        name = "".join(significant_words(heading.name))
        is_named = bool(heading.name and _OUTLINE_NAMES.fullmatch(name))
        divisions.append((table.label(heading.column), is_named, labels[1:] != labels[:-1]))
    notes = []
    for cause, is_named, is_end in divisions:
        starts = np.flatnonzero(np.append(True, is_end))
        ends = np.append(starts[1:], table.size) - 1
        if starts.size == 1 or np.count_nonzero(ends - starts >= 2) < starts.size / 2:
            continue
        closing = np.abs(corners[ends] - corners[starts]).sum()
        joining = np.abs(corners[ends] - np.roll(corners[starts], -1)).sum()
        if is_named or (closing < joining and np.count_nonzero(ends - starts >= 2) > 1):
            raise SpecError(
                f"{table.where(starts[1])}: a second outline starts here, going by {cause}; "
                f"{_ONE_EACH}"
            )
        notes.append(
            f"{table.where(starts[1])}: the rows from here on are joined to those above; if they "
            f"are another outline, {_ONE_EACH}"
        )
    return notes[:1]


def _starts_with_column_numbers(table: Table, corners: Array) -> bool:
    """Return whether a first row of 0 and 1 is pandas' header, since it lies far from the rest."""
    if table.headings or table.width != 2 or corners.size < 6 or corners[0] != 1j:
        return False
    rest = corners[1:]
    return bool(np.abs(rest - 1j).min() > max(np.ptp(rest.real), np.ptp(rest.imag)))


def _napari_kind(table: Table, others: list[Heading]) -> str:
    """Return the kind of shape that napari names, or "" for another table."""
    columns = [heading.column for heading in others if normalize_name(heading.name) == "shapetype"]
    kind = table.texts(columns[0])[0].lower() if columns else ""
    if kind not in ("", "polygon", "rectangle", "ellipse", "path"):
        raise SpecError(
            f"{table.name}: the shape {quote(kind)} has no area; draw a polygon or an ellipse"
        )
    return kind


def _inscribed_ellipse(box: Array, name: str) -> Array:
    if box.size != 4:
        raise SpecError(f"{name}: an ellipse needs the four corners of its box; save it again")
    return ellipse_corners(box.mean(), (box[1] - box[0]) / 2, (box[3] - box[0]) / 2)
