"""Reading a `Table` from the content of a text file or a workbook."""

import csv
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.decoding import clean_pasted_text
from quasi2d_cli.inputs.files import gunzip, is_binary
from quasi2d_cli.inputs.names import match, normalize_name, quote, suggest
from quasi2d_cli.inputs.tables.cells import is_number, is_word, possibly_grouped_cell, proven_mark
from quasi2d_cli.inputs.tables.columns import are_units, bare_units, split_heading
from quasi2d_cli.inputs.tables.layout import (
    DELIMITERS,
    NUMBERED_NAME,
    HeaderTest,
    TextLayout,
    add_index_heading,
    counts_from_zero,
    find_layout,
    has_numbered_names,
    is_comment,
    split_line,
)
from quasi2d_cli.inputs.tables.table import Table
from quasi2d_cli.inputs.tables.workbook import read_workbook
from quasi2d_cli.numerics.arrays import Array

MOST_ROWS = 2_000_000
# As many cells as the largest file can hold, with a digit and a delimiter each.
MOST_CELLS = 32_000_000
# Room for 2,000 points, each with three coordinates, a score and long names.
_LONGEST_LINE = 1_000_000
# The header is looked for in this many lines, and within this many characters.
_HEAD_LINES, _HEAD_SIZE = 200, 2 * _LONGEST_LINE
_CELLS_AT_ONCE = 100_000
_LIKE_A_NUMBER = re.compile(r"\W*[0-9]|\s*=")

Rows = Iterator[tuple[int, list[str]]]


@dataclass
class _LeftOut:
    """The numbers of the lines under the header that are not rows, by the reason."""

    empty: list[int] = field(default_factory=list)
    commented: list[int] = field(default_factory=list)
    words_only: list[int] = field(default_factory=list)


@lru_cache(maxsize=4)
def read_table(
    content: str, name: str, is_header: HeaderTest | None = None, sheet: str | None = None
) -> Table:
    """Read the table in a file, which may be gzipped.

    Args:
        content: The file's content, from `content_of`.
        name: The file's name, for messages.
        is_header: A test of a line's cells. The header is the first line that passes it, or else
            the line of words above the numbers.
        sheet: A workbook's sheet. The default is the first visible sheet that holds numbers.

    Raises:
        SpecError: With a message that starts with `name`.
    """
    content = gunzip(content, name)
    if not is_binary(content):
        return _from_text(content, name, DELIMITERS, is_header)
    book = read_workbook(content, name)
    chosen = book.usual_sheets[0] if sheet is None else match(sheet, book.sheets)
    if chosen is None:
        raise SpecError(f"{name}: has no sheet {quote(sheet)}; {suggest(str(sheet), book.sheets)}")
    table = _from_text(book.sheets[chosen], name, "\t", is_header)
    notes = [f"{name}: {note}" for note in book.notes(chosen, is_asked=sheet is not None)]
    return replace(table, sheet=chosen, layout_notes=(*notes, *table.layout_notes))


def _from_text(text: str, name: str, delimiters: str, is_header: HeaderTest | None) -> Table:
    if text.count("\n") > MOST_ROWS:
        raise SpecError(f"{name}: over the limit of {MOST_ROWS:,} rows; split it")
    text = clean_pasted_text(text)
    head = text[:_HEAD_SIZE].split("\n", _HEAD_LINES)[:_HEAD_LINES]
    if max(map(len, head)) >= _LONGEST_LINE:
        raise SpecError(f"{name}: a line is over the limit of {_LONGEST_LINE:,} characters")
    try:
        head, left_out = add_index_heading(head), _LeftOut()
        if has_names := has_numbered_names(head):
            # The search for the header passes over comments, and must see these lines as rows.
            head = [line.replace("#", "n", bool(NUMBERED_NAME.match(line))) for line in head]
        layout = find_layout(head, delimiters, is_header)
        headings, units_line, notes = _headings_with_units(head, layout, name)
        rows = _data_rows(text, head, layout, name, has_names, left_out)
        plain = None if _may_group_thousands(head, layout) else _numeric_columns(text, layout)
        lines, columns = plain or _text_columns(rows, len(headings), name)
        over = head[: layout.start - bool(headings)]
        above = [split_line(line, layout.delimiter) for line in over if line.strip()]
        # Lines of words over a line of units are further headings, as TrackMate writes them.
        left_out.words_only = [number for number in left_out.words_only if number > units_line]
        notes += _notes_on_lines(head, layout, len(columns), left_out, name)
    except csv.Error as error:
        raise SpecError(f"{name}: not a readable table ({error}); check its quotes") from None
    # A delimiter at the end of every line makes no column.
    while len(columns) and not "".join(headings[len(columns) - 1 :]) and _is_blank(columns[-1]):
        columns = columns[:-1]
    return Table(
        name,
        headings[: len(columns)],
        above,
        lines,
        columns,
        tuple(left_out.empty),
        layout.delimiter,
        layout.start if headings else 0,
        layout_notes=tuple(notes),
    )


def _headings_with_units(
    head: list[str], layout: TextLayout, name: str
) -> tuple[list[str], int, list[str]]:
    """Add the units in a line under the header to the headings.

    Returns:
        The headings, the number of the line of units (0 if there is none), and notes.
    """
    headings, found, notes = [cell.strip() for cell in layout.header], 0, []
    below = head[layout.start : layout.start + 3] if headings else []
    for number, line in enumerate(below, layout.start + 1):
        if not are_units(cells := split_line(line.lstrip("#% "), layout.delimiter)):
            continue
        found = number
        for column, unit in enumerate(bare_units(cells)[: len(headings)]):
            in_heading = split_heading(headings[column])[1]
            if unit and not in_heading:
                headings[column] += f" ({unit})"
            elif unit and normalize_name(unit) != normalize_name(in_heading):
                notes.append(
                    f"{name}, line {number}: the unit {quote(unit)} is ignored, since the heading "
                    f"{quote(headings[column])} has its own"
                )
    return headings, found, notes


def _notes_on_lines(
    head: list[str], layout: TextLayout, width: int, left_out: _LeftOut, name: str
) -> Iterator[str]:
    """Yield notes on left-out lines that look like rows, and on a row that looks like a header."""
    commented: list[int] = []
    above: list[int] = []
    for number, line in enumerate(head[: layout.start - bool(layout.header)], 1):
        cells = split_line(line, layout.delimiter)
        if _is_like_a_row(cells, width) and not counts_from_zero(cells):
            (commented if is_comment(line) else above).append(number)
    for numbers, reason in (
        (above, "lies above the header" if layout.header else "is taken for a title"),
        (commented + left_out.commented, "starts with # or %, as a comment does"),
        (left_out.words_only, "holds words and no numbers"),
    ):
        if numbers:
            more = f" ({len(numbers):,} such lines in all)" * (len(numbers) > 1)
            yield f"{name}, line {numbers[0]}: is left out, since it {reason}{more}"
    first = "" if layout.header else "".join(head[layout.start : layout.start + 1])
    if counts_from_zero(split_line(first, layout.delimiter)):
        yield (
            f"{name}, line {layout.start + 1}: {quote(first)} is read as a row; if it only numbers "
            "the columns, as pandas does, remove it"
        )


def _is_like_a_row(cells: list[str], width: int) -> bool:
    """Return whether a line has as many cells as a row, and numbers in more than one of them."""
    bare = [cell.lstrip("#% ") for cell in cells if cell.strip("#% ")]
    return len(bare) <= width <= len(cells) and sum(map(is_number, bare)) >= min(2, width)


def _is_blank(column: Array | str) -> bool:
    return isinstance(column, str) and not column.strip()


def _lines(text: str, skipped: int) -> Iterator[str]:
    """Yield the lines after the first `skipped`.

    The text is split a piece at a time, since a list of all its lines takes several times its
    memory.
    """

    def pieces() -> Iterator[list[str]]:
        start = 0
        while (end := text.find("\n", start + 100_000)) >= 0:
            yield text[start:end].split("\n")
            start = end + 1
        yield text[start:].split("\n")

    return islice(chain.from_iterable(pieces()), skipped, None)


def _may_group_thousands(head: list[str], layout: TextLayout) -> bool:
    """Return whether 1.200 could mean 1200 in the first rows, so that cells must stay text."""
    rows = (split_line(line, layout.delimiter) for line in head[layout.start :] if line.strip())
    columns = ["\n".join(cells) for cells in zip(*rows, strict=False)]
    may_group = (possibly_grouped_cell(text, ".", layout.delimiter) for text in columns)
    return not any(map(proven_mark, columns)) and any(may_group)


def _numeric_columns(text: str, layout: TextLayout) -> tuple[Array, Array] | None:
    """Return the line numbers and the array (columns, rows), if all cells are plain numbers.

    This is the fast path. It returns None for any other table.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(
                _lines(text, layout.start),
                delimiter=layout.delimiter.strip(" ") or None,
                comments=None,
                ndmin=2,
            )
    except ValueError:
        return None
    if not table.size or len(layout.header) not in (0, table.shape[1]):
        return None
    filled = np.fromiter((bool(line.strip()) for line in _lines(text, layout.start)), bool)
    return layout.start + 1 + np.flatnonzero(filled), table.T


def _data_rows(
    text: str, head: list[str], layout: TextLayout, name: str, has_names: bool, left_out: _LeftOut
) -> Rows:
    """Yield each row's line number and cells, and record the other lines in `left_out`.

    With `has_names`, a line that starts like #2 is a row and not a comment.
    """
    has_begun, header, width = False, layout.header, len(layout.header)
    reader = layout.rows(_lines(text, layout.start), head)
    for number, row in enumerate(reader, layout.start + 1):
        joined = "".join(row).strip()
        if not joined and len(row) > 1:
            left_out.empty.append(number)
        if not joined or row == header:
            continue
        is_named = has_names and NUMBERED_NAME.match(layout.delimiter.join(row))
        if joined[0] in "#%" and is_comment(joined) and not is_named:
            left_out.commented += [number] * _is_like_a_row(row, width or len(row))
            continue
        if header and "".join(row[len(header) :]).strip():
            raise SpecError(
                f"{name}, line {number}: {len(row)} values under {len(header)} headings; "
                "with decimal commas, separate the columns by semicolons"
            )
        # Some programs put units or longer names on the lines under the header.
        if not has_begun and (are_units(row) or _is_all_words(row)):
            left_out.words_only.append(number)
            continue
        has_begun, width = True, width or len(row)
        yield number, row[: len(header) or None]


def _is_all_words(row: list[str]) -> bool:
    """Return whether most cells are words and none starts like a number.

    A lone word among empty cells, such as a shape's name, is a row of data.
    """
    return not any(map(_LIKE_A_NUMBER.match, row)) and 2 * sum(map(is_word, row)) > len(row)


def _text_columns(rows: Rows, headings: int, name: str) -> tuple[Array, list[str]]:
    """Return the line numbers, and each column as one string. Short rows get empty cells."""
    numbers = [np.zeros(0, int)]
    columns: list[list[str]] = [[] for _ in range(headings)]
    count = 0
    while block := list(islice(rows, 1 + _CELLS_AT_ONCE // (len(columns) or _CELLS_AT_ONCE))):
        width = max(len(columns), *(len(row) for _, row in block))
        if (count + len(block)) * width > MOST_CELLS:
            raise SpecError(f"{name}: over the limit of {MOST_CELLS:,} cells; split it")
        columns += [["\n" * (count - 1)] if count else [] for _ in range(width - len(columns))]
        padded = (row + [""] * (width - len(row)) for _, row in block)
        for column, cells in zip(columns, zip(*padded, strict=True), strict=True):
            column.append("\n".join(cells))
        numbers.append(np.array([number for number, _ in block]))
        count += len(block)
    return np.concatenate(numbers), ["\n".join(column) for column in columns]
