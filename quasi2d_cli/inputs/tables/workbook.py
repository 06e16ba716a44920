"""Reading each sheet of an Excel workbook as tab-separated text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.files import ZIP, bytes_of, open_zip, refusing_damage
from quasi2d_cli.inputs.names import quote
from quasi2d_cli.inputs.tables.cells import AMBIGUOUS, is_number

# calamine fills the whole rectangle up to a sheet's last cell, at about 70 bytes a cell.
MOST_CELLS = 5_000_000
_CHUNK_BYTES = 1 << 20
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")
_ROW, _ANY_CELL = (re.compile(rb"<(?:\w{1,9}:)?%s[ >]" % tag) for tag in (b"row", b"c"))
_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]+)""")
# openpyxl is ten times slower than calamine, so it reads only workbooks that have one of these: an
# error, a formula with no value after it, or a percent format (9 and 10 are the built-in ones).
_SPECIAL = re.compile(
    rb"""t=["']e["']|f>\s*(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></|</(?:\w+:)?c>)"""
    rb"""|<f [^>]*/><(?:v ?/|/c)>|numFmtId=["'](?:9|10)["']|formatCode=["'][^>]*%"""
)
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ >]")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_HIDDEN_ROW = re.compile(rb"""row [^>]*hidden=["'](?:1|true)""")
# The parts of a number format that are printed as they are, and scale nothing.
_LITERAL = re.compile(r'"[^"]*"|\\.')

#: The text of cells by (row, column), which count from 0.
Cells = dict[tuple[int, int], str]


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP) and b"xl/workbook.xml" in data


@dataclass(frozen=True)
class Workbook:
    """The text of each sheet that holds numbers, by name. `hidden` names the hidden sheets."""

    sheets: dict[str, str]
    hidden: frozenset[str]
    has_hidden_rows: bool

    @property
    def usual_sheets(self) -> list[str]:
        """The visible sheets, or all the sheets if no visible one holds numbers."""
        return [sheet for sheet in self.sheets if sheet not in self.hidden] or list(self.sheets)

    def notes(self, chosen: str, is_asked: bool) -> Iterator[str]:
        """Yield notes on reading the `chosen` sheet. `is_asked` says that the user named it."""
        if len(self.sheets) > 1 and not is_asked:
            choice = self.describe_choice(chosen)
            yield f"{choice}; to read another, make it the first visible sheet"
        elif chosen in self.hidden and not is_asked:
            yield f"the sheet {self._label(chosen)} is read, since no visible one holds numbers"
        if self.has_hidden_rows:
            yield "some rows are hidden or filtered; any in this sheet are read like the others"

    def describe_choice(self, chosen: str) -> str:
        """Return words that say which sheet is read, and which are not."""
        others = [self._label(sheet) for sheet in self.sheets if sheet != chosen]
        return f"the sheet {self._label(chosen)} is read, and not {', '.join(others[:8])}"

    def _label(self, sheet: str) -> str:
        return quote(sheet) + " (hidden)" * (sheet in self.hidden)


@lru_cache(maxsize=1)
def read_workbook(content: str, name: str) -> Workbook:
    """Read the sheets of an xlsx file. Raise SpecError if it is no workbook or holds no numbers.

    A formula gives its saved value, or its own text if no value was saved. Rows keep their numbers,
    and columns start at the first that holds anything.
    """
    data = bytes_of(content, name)
    if not is_workbook(data):
        raise SpecError(f"{name}: a binary file, and no table; save it as CSV or xlsx")
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with refusing_damage(name, "an xlsx workbook"):
        archive = open_zip(data, name)
        # The chain of calculations names cells of the sheets again, and is not read.
        parts = [part for part in archive.infolist() if "calcChain" not in part.filename]
        if sum(_extent(archive, part) for part in parts) > MOST_CELLS:
            raise SpecError(
                f"{name}: its sheets span over the limit of {MOST_CELLS:,} cells; delete the "
                "unused rows and columns, or save the table as CSV"
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        is_stale = _contains(archive, _NEVER_CALCULATED)
        is_special = _contains(archive, _SPECIAL) or (is_stale and _contains(archive, _FORMULA))
        special = _special_cells(data, is_stale) if is_special else {}
        texts = {
            sheet: _sheet_text(book.get_sheet_by_name(sheet), special.get(sheet, {}))
            for sheet in book.sheet_names
        }
        hidden = {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
        has_hidden_rows = _contains(archive, _HIDDEN_ROW)
    if not (sheets := {sheet: text for sheet, text in texts.items() if text}):
        raise SpecError(f"{name}: no sheet holds numbers; put each value in a cell of its own")
    return Workbook(sheets, frozenset(hidden), has_hidden_rows)


def _sheet_text(sheet: Any, special: Cells) -> str:
    """Return calamine's cells, overridden by the `special` ones; or "" if there are no numbers."""
    rows = [list(map(_cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in special.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    if not any(is_number(cell) or cell.startswith("=") for row in rows for cell in row):
        return ""
    first = min(next(i for i, cell in enumerate(row) if cell) for row in rows if any(row))
    top = next(number for number, row in enumerate(rows) if any(row))
    return "\n" * top + "\n".join("\t".join(row[first:]) for row in rows[top:])


def _special_cells(data: bytes, is_stale: bool) -> dict[str, Cells]:
    """Return each sheet's errors, percentages and unsaved formulas, which calamine does not show.

    In a workbook that no spreadsheet has calculated (`is_stale`), every formula has the value 0.
    """
    from openpyxl import load_workbook

    found: dict[str, Cells] = {}
    with warnings.catch_warnings(action="ignore"):
        values, formulas = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
            for saved in (True, False)
        )
        for sheets in zip(values.worksheets, formulas.worksheets, strict=True):
            cells = found[sheets[0].title] = {}
            for sheet in sheets:
                sheet.reset_dimensions()
            for saved, written in zip(*map(chain.from_iterable, sheets), strict=True):
                if written.value is not None and (text := _special_text(saved, written, is_stale)):
                    cells[written.row - 1, written.column - 1] = text
    return found


def _special_text(saved: Any, written: Any, is_stale: bool) -> str:
    """Return a special cell's text, from its saved value and what was typed; or "" for another."""
    is_unsaved = saved.data_type == "n" and (saved.value is None or (is_stale and not saved.value))
    if written.data_type == "f" and is_unsaved:
        return _cell_text(written.value if isinstance(written.value, str) else "=…")
    if saved.data_type == "e":
        return _cell_text(saved.value)
    if saved.data_type == "n" and "%" in _LITERAL.sub("", saved.number_format):
        return _cell_text(float(f"{100 * saved.value:.15g}")) + "%"
    return ""


def _contains(archive: zipfile.ZipFile, pattern: re.Pattern[bytes]) -> bool:
    """Return whether any XML part of the workbook matches the pattern."""
    for member in archive.infolist():
        with archive.open(member) as part:
            overlap = b""
            while member.filename.endswith(".xml") and (chunk := part.read(_CHUNK_BYTES)):
                if pattern.search(overlap + chunk):
                    return True
                overlap = chunk[-400:]
    return False


def _extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    """Return how many cells a part of the workbook would make calamine allocate.

    Reading the part to its end also checks its stated size.
    """
    rows = columns = texts = unplaced = in_row = 0
    with archive.open(member) as part:
        overlap = b""
        while max(rows * columns, texts) <= MOST_CELLS and (chunk := part.read(_CHUNK_BYTES)):
            found = _CELL.findall(overlap + chunk)
            rows = max([rows, *(int(row[:12]) for _, row in found)])
            columns = max([columns, *map(_column_number, {letters for letters, _ in found})])
            texts = max([texts, *(int(count[:12]) for count in _COUNT.findall(chunk))])
            overlap = chunk[-40:]
            if not found:  # cells need not state their places, and then follow one another
                widths = [len(_ANY_CELL.findall(row)) for row in _ROW.split(chunk)]
                widths[0] += in_row
                unplaced, in_row = unplaced + len(widths) - 1, widths[-1]
                rows, columns = max(rows, unplaced), max(columns, *widths)
    return max(rows * columns, texts)


def _column_number(letters: bytes) -> int:
    """Return the number of a column's letters: A is 1, and AA is 27."""
    return sum((c - 64) * 26**place for place, c in enumerate(letters[:8].upper()[::-1])) or 1


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.125 from passing for a thousand beside text with decimal commas.
        text = repr(cell).removesuffix(".0")
        return text + "0" * bool(AMBIGUOUS.fullmatch(text))
    return re.sub(r'[\t\r\n"]', " ", str(cell))
