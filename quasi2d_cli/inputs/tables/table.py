"""A table that has been read, with a description of how it was read."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import plural, printable, quote
from quasi2d_cli.inputs.tables.cells import (
    LARGEST,
    SPREADSHEET_ERROR,
    ambiguous_cell,
    grouped_cell,
    possibly_grouped_cell,
    proven_mark,
    read_numbers,
)
from quasi2d_cli.numerics.arrays import Array

_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_PERCENT_HEADING = re.compile(r"%|(?<![a-z])(?:percent|pct)(?![a-z])", re.I)


def _are_mostly_numbers(values: Array) -> bool:
    """Return whether parsed cells hold more numbers than other text, or are all empty."""
    sizes = np.abs(values)
    others, numbers = int(np.sum(sizes > LARGEST)), int(np.sum(sizes <= LARGEST))
    return others < max(1, numbers)


@dataclass(frozen=True, eq=False)
class Table:
    """A table's cells. Rows and columns are numbered from 0.

    A column is converted to numbers only on request, so text in an unused column is no error. A
    reader needs `headings`, `width`, `size`, and `numbers`, `measurements` or `texts`.

    Attributes:
        name: The file's name, for messages.
        headings: Each column's heading as written, or [] if there is no header.
        above: The cells of each line above the header.
        lines: Each row's line in the file, counted from 1, with shape (rows,).
        cells: An array (columns, rows) if all cells are plain numbers. Otherwise each column is one
            string with a cell on each line, which takes the least memory.
        empty_lines: The lines of rows whose cells are all empty. Those rows are left out.
        delimiter: What separates the cells. A space stands for any run of white space.
        header_line: The header's line, counted from 1, or 0 if there is no header.
        sheet: The workbook's sheet, or "" for a text file.
        layout_notes: Notes on the lines and sheets that were left out.
    """

    name: str
    headings: list[str]
    above: list[list[str]]
    lines: Array
    cells: Array | list[str]
    empty_lines: tuple[int, ...] = ()
    delimiter: str = ","
    header_line: int = 0
    sheet: str = ""
    layout_notes: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.cells)

    @property
    def size(self) -> int:
        """The number of rows."""
        return self.lines.size

    def where(self, row: int) -> str:
        """Return the file and line of a row, for a message."""
        return f"{self.name}, line {self.lines[row]}"

    def label(self, column: int) -> str:
        """Return what to call a column in a message."""
        heading = self.headings[column] if self.headings else ""
        return printable(heading[:60]) or f"column {column}"

    def texts(self, column: int) -> list[str]:
        """Return the column's cells as text, with "" for an empty cell."""
        cells = self.cells[column]
        if isinstance(cells, str):
            return [cell.strip() for cell in cells.split("\n")][: self.size]
        return ["" if value != value else f"{value:.15g}" for value in cells.tolist()]

    def is_numeric(self, column: int) -> bool:
        """Return whether every cell of the column is a number or is empty."""
        return not np.any(np.abs(self._values(column)) > LARGEST)

    def numbers(self, column: int) -> Array:
        """Return the column's numbers, with shape (rows,) and NaN for empty cells.

        A cell of 6% is 0.06, or 6 if the heading says that the column is in percent.

        Raises:
            SpecError: With the line of a cell that is no number, or whose decimal mark is unclear.
        """
        if refusal := self._decimal_mark(column)[1]:
            raise SpecError(refusal)
        values = self._values(column)
        for row in np.flatnonzero(np.abs(values) > LARGEST)[:1]:
            raise self.not_a_number(int(row), column)
        return values

    def numbers_or_nan(self) -> Array:
        """Return all cells as (rows, columns), with NaN for each that is no number."""
        values = np.transpose([self._values(column) for column in range(self.width)])
        return np.where(np.abs(values) <= LARGEST, values, np.nan)

    def is_mostly_numeric(self, column: int) -> bool:
        """Return whether the column has more numbers than other text, or is empty."""
        return _are_mostly_numbers(self._values(column))

    def measurements(self, columns: Iterable[int]) -> tuple[Array, list[str]]:
        """Return these columns as (rows, columns), and a note on any stray cells of text.

        Those cells become NaN, so this is for readers that can do without a value. A column that is
        mostly text raises SpecError.
        """
        columns = list(columns)
        values = np.empty((self.size, len(columns)))
        for place, column in enumerate(columns):
            parsed = self._values(column)
            is_usable = _are_mostly_numbers(parsed) and not self._decimal_mark(column)[1]
            values[:, place] = parsed if is_usable else self.numbers(column)
        is_stray = np.abs(values) > LARGEST
        if not (count := int(is_stray.sum())):
            return values, []
        row, place = divmod(int(is_stray.argmax()), len(columns))
        cell = f"{self.label(columns[place])} is {quote(self.texts(columns[place])[row])}"
        more = f" ({count:,} such cells in all)" * (count > 1)
        values[is_stray] = np.nan
        return values, [f"{self.where(row)}: {cell}, no number, and counts as lost{more}"]

    def not_a_number(self, row: int, column: int) -> SpecError:
        """Return the error for a cell that is no number."""
        cell = self.texts(column)[row]
        remedy = (
            "a formula whose value was not saved; open the file in a spreadsheet, and save it"
            if cell.startswith("=")
            else "not a number written like the others; correct it, or leave it empty if it is "
            "missing"
        )
        return SpecError(f"{self.where(row)}: {self.label(column)} is {quote(cell)}, {remedy}")

    @cached_property
    def description(self) -> str:
        """One line that says how the file was read."""
        marks = {self._decimal_mark(i)[0] for i, text in self._text_columns() if "," in text}
        parts = [
            f"{plural(self.size, 'row')} of {plural(self.width, 'column')}",
            f"in the sheet {quote(self.sheet)}" if self.sheet else "",
            f"separated by {_DELIMITER_NAMES[self.delimiter]}"
            * (self.width > 1 and not self.sheet),
            "with decimal commas" * ("," in marks),
            f"under a header in line {self.header_line}" if self.headings else "with no header",
        ]
        return f"{self.name}: {', '.join(filter(None, parts))}"

    @cached_property
    def notes(self) -> list[str]:
        """Notes on what was left out or inferred, for the user to confirm."""
        return [*self.layout_notes, *self._separator_notes(), *self._error_notes()]

    def _values(self, column: int) -> Array:
        cells = self.cells[column]
        if not isinstance(cells, str):
            return cells.copy()
        is_in_percent = self.headings and _PERCENT_HEADING.search(self.headings[column])
        mark = self._decimal_mark(column)[0]
        return read_numbers(cells, mark, 1.0 if is_in_percent else 0.01)[: self.size]

    def _text_columns(self) -> Iterator[tuple[int, str]]:
        return ((i, cells) for i, cells in enumerate(self.cells) if isinstance(cells, str))

    @cached_property
    def _proven_marks(self) -> dict[int, str]:
        return {column: proven_mark(text) for column, text in self._text_columns()}

    def _decimal_mark(self, column: int) -> tuple[str, str]:
        """Return a column's decimal mark, and an error message if the file does not show it.

        The column's own cells decide first, then those of the other columns, then the delimiter.
        """
        cells = self.cells[column]
        if not isinstance(cells, str):
            return ".", ""
        marks = self._proven_marks[column] or "".join(self._proven_marks.values())
        if len(proven := [mark for mark in ".," if mark in marks]) == 1:
            return proven[0], ""
        if not (found := ambiguous_cell(cells, ",")):
            return ".", ""
        has_points = any(ambiguous_cell(text, ".") for _, text in self._text_columns())
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        if self.delimiter == ";" and not has_points:
            return ",", ""
        if self.delimiter == "," and has_points and not proven:
            return ".", ""
        cell = found[0].strip()
        return ",", (
            f"{self._quote_cell(column, found)}, and nothing in the file shows whether that is "
            f"{cell.replace(',', '.')} or {cell.replace(',', '')}; write it in one of those ways, "
            "and the other numbers likewise"
        )

    def _quote_cell(self, column: int, found: re.Match[str]) -> str:
        """Return the start of a message about a cell that was found in the column's text."""
        row = found.string.count("\n", 0, found.start())
        return f"{self.where(row)}: {self.label(column)} is {quote(found[0].strip())}"

    def _separator_notes(self) -> Iterator[str]:
        """Yield a note on the first cell whose separator could have another meaning."""
        is_unproven = not any(self._proven_marks.values())
        for column, text in self._text_columns():
            mark, refusal = self._decimal_mark(column)
            found = None if refusal else grouped_cell(text, mark)
            if is_unproven and not refusal:
                found = found or possibly_grouped_cell(text, mark, self.delimiter)
            if found and self.is_numeric(column):
                value = read_numbers(found[0], mark, 1.0)[0]
                yield (
                    f"{self._quote_cell(column, found)}, which is read as {value:.15g}; if that is "
                    "wrong, save the file with decimal points and no thousands separators"
                )
                return

    def _error_notes(self) -> Iterator[str]:
        found = [
            (column, cell)
            for column, text in self._text_columns()
            if "#" in text
            for cell in SPREADSHEET_ERROR.finditer(text)
        ]
        if found:
            more = f" ({len(found):,} such cells in all)" * (len(found) > 1)
            first = self._quote_cell(*found[0])
            yield f"{first}, a spreadsheet's error, which counts as empty{more}"
