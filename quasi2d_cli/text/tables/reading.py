"""From a file's content to its table."""

import csv
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.decoding import unpaste
from quasi2d_cli.text.files import is_binary
from quasi2d_cli.text.names import match, quote, suggest
from quasi2d_cli.text.tables.cells import is_word
from quasi2d_cli.text.tables.gzipped import unpacked
from quasi2d_cli.text.tables.headings import are_units, with_units
from quasi2d_cli.text.tables.layout import (
    DELIMITERS,
    HeaderTest,
    Layout,
    find_layout,
    head_row_numbers,
    is_comment,
    split_line,
)
from quasi2d_cli.text.tables.table import Table
from quasi2d_cli.text.tables.workbook import read_sheets

MOST_ROWS = 2_000_000
# As many as the largest file can hold, with a digit and a delimiter each.
MOST_CELLS = 32_000_000
# Room for 2,000 points, each with three coordinates, a score and long names.
_LONGEST_LINE = 1_000_000
# The header is looked for in this many lines, or as many of them as this many characters hold.
_HEAD_LINES, _HEAD_SIZE = 200, 2 * _LONGEST_LINE
_CELLS_AT_ONCE = 100_000

Rows = Iterator[tuple[int, list[str]]]


@lru_cache(maxsize=4)
def read_table(
    content: str, name: str, is_header: HeaderTest | None = None, sheet: str | None = None
) -> Table:
    """The table in a file's content. Raises SpecError, which starts with `name`.

    The header is the first line whose cells pass `is_header`, or else the line of words over the
    numbers. Of a workbook, the `sheet` is read, or the first that holds numbers.
    """
    content = unpacked(content, name)
    if not is_binary(content):
        return _from_text(content, name, DELIMITERS, is_header)
    sheets = read_sheets(content, name)
    chosen = next(iter(sheets)) if sheet is None else match(sheet, sheets)
    if chosen is None:
        raise SpecError(f"{name}: has no sheet {quote(sheet)}; {suggest(str(sheet), sheets)}")
    return _from_text(sheets[chosen], name, "\t", is_header)


def _from_text(text: str, name: str, delimiters: str, is_header: HeaderTest | None) -> Table:
    if text.count("\n") > MOST_ROWS:
        raise SpecError(f"{name}: over the limit of {MOST_ROWS:,} rows; split it")
    text = unpaste(text)
    head = text[:_HEAD_SIZE].split("\n", _HEAD_LINES)[:_HEAD_LINES]
    if max(map(len, head)) >= _LONGEST_LINE:
        raise SpecError(f"{name}: a line is over the limit of {_LONGEST_LINE:,} characters")
    try:
        head = head_row_numbers(head)
        layout = find_layout(head, delimiters, is_header)
        headings = [cell.strip() for cell in layout.header]
        for line in head[layout.start : layout.start + 3] if headings else []:
            if are_units(cells := split_line(line.lstrip("#% "), layout.delimiter)):
                headings = with_units(headings, cells)
        empty: list[int] = []
        lines, columns = _plain_columns(text, layout) or _any_columns(
            _data_rows(text, head, layout, name, empty), len(headings), name
        )
        over = head[: layout.start - bool(headings)]
        above = [split_line(line, layout.delimiter) for line in over if line.strip()]
    except csv.Error as error:
        raise SpecError(f"{name}: not a readable table ({error}); check its quotes") from None
    # A delimiter at the end of every line makes no column.
    while len(columns) and not "".join(headings[len(columns) - 1 :]) and _is_blank(columns[-1]):
        columns = columns[:-1]
    return Table(name, headings[: len(columns)], above, lines, columns, tuple(empty))


def _is_blank(column: Array | str) -> bool:
    return isinstance(column, str) and not column.strip()


def _lines(text: str, skipped: int) -> Iterator[str]:
    """Split a piece at a time, since a list of them all takes several times the text's memory."""

    def pieces() -> Iterator[list[str]]:
        start = 0
        while (end := text.find("\n", start + 100_000)) >= 0:
            yield text[start:end].split("\n")
            start = end + 1
        yield text[start:].split("\n")

    return islice(chain.from_iterable(pieces()), skipped, None)


def _plain_columns(text: str, layout: Layout) -> tuple[Array, Array] | None:
    """The lines' numbers and the columns at once, if there is nothing but plain numbers."""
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


def _data_rows(text: str, head: list[str], layout: Layout, name: str, empty: list[int]) -> Rows:
    """Each row of data with its line's number. Those of rows of empty cells join `empty`."""
    has_begun, header = False, layout.header
    reader = layout.rows(_lines(text, layout.start), head)
    for number, row in enumerate(reader, layout.start + 1):
        joined = "".join(row).strip()
        if not joined and len(row) > 1:
            empty.append(number)
        if not joined or row == header or (joined[0] in "#%" and is_comment(joined)):
            continue
        # Some programs put units or longer names on the lines under the header.
        has_begun = has_begun or not (are_units(row) or _is_all_words(row))
        if header and "".join(row[len(header) :]).strip():
            raise SpecError(
                f"{name}, line {number}: {len(row)} values under {len(header)} headings; "
                "with decimal commas, separate the columns by semicolons"
            )
        if has_begun:
            yield number, row[: len(header) or None]


def _is_all_words(row: list[str]) -> bool:
    """Whether it has no digit, and more than a lone word such as a shape's name."""
    return not re.search("[0-9]", "".join(row)) and 2 * sum(map(is_word, row)) > len(row)


def _any_columns(rows: Rows, headings: int, name: str) -> tuple[Array, list[str]]:
    """Short rows are padded with empty cells."""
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
