"""A table that has been read, and the account of how it was read."""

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
    doubtful_cell,
    grouped_cell,
    proven_mark,
    read_numbers,
    undecided_cell,
)
from quasi2d_cli.numerics.arrays import Array

_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_PERCENT_HEADING = re.compile(r"%|(?<![a-z])(?:percent|pct)(?![a-z])", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns are numbered from 0, and a cell is judged only when its column is asked for.

    `headings` is empty if there is no header. `above` holds the cells of the lines over the header,
    and `lines` each row's line in the file. `cells` is an array (columns, rows) if all are plain
    numbers, and otherwise each column as one text, a cell a line, which takes the least memory.
    `empty_lines` are those of rows whose cells are all empty, which are left out. `sheet` is empty
    for a text file. `layout_notes` say which lines and sheets were left out.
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
        return len(self.cells)

    @property
    def size(self) -> int:
        """The number of rows."""
        return self.lines.size

    def where(self, row: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self.name}, line {self.lines[row]}"

    def label(self, column: int) -> str:
        """What to call a column in a message."""
        heading = self.headings[column] if self.headings else ""
        return printable(heading[:60]) or f"column {column}"

    def texts(self, column: int) -> list[str]:
        cells = self.cells[column]
        if isinstance(cells, str):
            return [cell.strip() for cell in cells.split("\n")][: self.size]
        return ["" if value != value else f"{value:.15g}" for value in cells.tolist()]

    def is_numeric(self, column: int) -> bool:
        """Whether every cell is a number or is empty."""
        return not np.any(np.abs(self._values(column)) > LARGEST)

    def numbers(self, column: int) -> Array:
        """The column's numbers, with NaN for empty cells. Raises SpecError, with the line.

        A cell of 6% is 0.06, or 6 if the heading says that the column is in percent.
        """
        if doubt := self._decimal_mark(column)[1]:
            raise SpecError(doubt)
        values = self._values(column)
        for row in np.flatnonzero(np.abs(values) > LARGEST)[:1]:
            raise self.not_a_number(int(row), column)
        return values

    def rough_numbers(self) -> Array:
        """Return all cells as (rows, columns), with NaN for each that is no number."""
        values = np.transpose([self._values(column) for column in range(self.width)])
        return np.where(np.abs(values) <= LARGEST, values, np.nan)

    def is_mostly_numeric(self, column: int) -> bool:
        """Whether more cells are numbers than are something else."""
        sizes = np.abs(self._values(column))
        others, numbers = int(np.sum(sizes > LARGEST)), int(np.sum(sizes <= LARGEST))
        return others < max(1, numbers)

    def measurements(self, columns: Iterable[int]) -> tuple[Array, list[str]]:
        """These columns as (rows, columns), with NaN for stray cells of text, and a note on those.

        It is for readers that can do without a value. A column that is mostly text is refused.
        """
        columns = list(columns)
        values = np.empty((self.size, len(columns)))
        for place, column in enumerate(columns):
            is_usable = self.is_mostly_numeric(column) and not self._decimal_mark(column)[1]
            values[:, place] = self._values(column) if is_usable else self.numbers(column)
        is_stray = np.abs(values) > LARGEST
        if not (count := int(is_stray.sum())):
            return values, []
        row, place = divmod(int(is_stray.argmax()), len(columns))
        cell = f"{self.label(columns[place])} is {quote(self.texts(columns[place])[row])}"
        more = f" ({count:,} such cells in all)" * (count > 1)
        values[is_stray] = np.nan
        return values, [f"{self.where(row)}: {cell}, no number, and counts as lost{more}"]

    def not_a_number(self, row: int, column: int) -> SpecError:
        """The refusal of one cell."""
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
        """How the file was read, in one line."""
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
        """What was left out of the file or inferred about it, for the user to confirm."""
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
        """A column's decimal mark, and a refusal if the file does not show which it is.

        The column's own cells decide first, then those of the other columns, then the delimiter.
        """
        cells = self.cells[column]
        if not isinstance(cells, str):
            return ".", ""
        marks = self._proven_marks[column] or "".join(self._proven_marks.values())
        if len(proven := [mark for mark in ".," if mark in marks]) == 1:
            return proven[0], ""
        if not (found := undecided_cell(cells, ",")):
            return ".", ""
        has_points = any(undecided_cell(text, ".") for _, text in self._text_columns())
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        if self.delimiter == ";" and not has_points:
            return ",", ""
        if self.delimiter == "," and has_points and not proven:
            return ".", ""
        cell = found[0].strip()
        return ",", (
            f"{self._cell(column, found)}, and nothing in the file shows whether that is "
            f"{cell.replace(',', '.')} or {cell.replace(',', '')}; write it in one of those ways, "
            "and the other numbers likewise"
        )

    def _cell(self, column: int, found: re.Match[str]) -> str:
        """The start of a message about a cell that was found in the column's text."""
        row = found.string.count("\n", 0, found.start())
        return f"{self.where(row)}: {self.label(column)} is {quote(found[0].strip())}"

    def _separator_notes(self) -> Iterator[str]:
        """One for the first cell whose separator could have been meant in another way."""
        is_unproven = not any(self._proven_marks.values())
        for column, text in self._text_columns():
            mark, doubt = self._decimal_mark(column)
            found = None if doubt else grouped_cell(text, mark)
            if is_unproven and not doubt:
                found = found or doubtful_cell(text, mark, self.delimiter)
            if found and self.is_numeric(column):
                value = read_numbers(found[0], mark, 1.0)[0]
                yield (
                    f"{self._cell(column, found)}, which is read as {value:.15g}; if that is "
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
            yield f"{self._cell(*found[0])}, a spreadsheet's error, which counts as empty{more}"
