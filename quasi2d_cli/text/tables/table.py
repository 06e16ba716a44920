"""A table that has been read."""

from dataclasses import dataclass

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.names import printable, quote
from quasi2d_cli.text.tables.cells import LARGEST, read_numbers


@dataclass(frozen=True, eq=False)
class Table:
    """Columns are numbered from 0, and a cell is judged only when its column is asked for.

    `headings` is empty if there is no header. `above` holds the cells of the lines over the header,
    and `lines` each row's line in the file. `cells` is an array (columns, rows) if all are plain
    numbers, and otherwise each column as one text, a cell a line, which takes the least memory.
    `empty_lines` are those of rows whose cells are all empty, which are left out.
    """

    name: str
    headings: list[str]
    above: list[list[str]]
    lines: Array
    cells: Array | list[str]
    empty_lines: tuple[int, ...] = ()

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
        """Whether `numbers` would accept the column."""
        return not np.any(np.abs(self._values(column)) > LARGEST)

    def numbers(self, column: int) -> Array:
        """NaN where a cell is empty. Raises SpecError, with the line, for one that is no number."""
        values = self._values(column)
        for row in np.flatnonzero(np.abs(values) > LARGEST)[:1]:
            raise SpecError(
                f"{self.where(row)}: {self.label(column)} is {quote(self.texts(column)[row])}, not "
                "a number written like the others; correct it, or leave it empty if it is missing"
            )
        return values

    def _values(self, column: int) -> Array:
        cells = self.cells[column]
        return read_numbers(cells)[: self.size] if isinstance(cells, str) else cells.copy()
