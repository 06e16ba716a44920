"""An Excel workbook's sheets, each as tab-separated text."""

import io
import re
import zipfile
from functools import lru_cache
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.text.files import ZIP, bytes_of, open_zip, reading
from quasi2d_cli.text.tables.cells import is_number

# The reader fills the whole rectangle up to a sheet's last cell, at about 70 bytes each.
MOST_CELLS = 5_000_000
_PIECE = 1 << 20
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")
_ROW, _ANY_CELL = (re.compile(rb"<(?:\w{1,9}:)?%s[ >]" % tag) for tag in (b"row", b"c"))
_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]+)""")


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP) and b"xl/workbook.xml" in data


@lru_cache(maxsize=1)
def read_sheets(content: str, name: str) -> dict[str, str]:
    """The sheets that hold numbers, by name. A formula gives the value that was saved with it.

    Rows keep their numbers, and columns start at the first that holds anything.
    """
    data = bytes_of(content, name)
    if not is_workbook(data):
        raise SpecError(f"{name}: a binary file, and no table; save it as CSV or xlsx")
    from python_calamine import CalamineWorkbook

    with reading(name, "an xlsx workbook"):
        archive = open_zip(data, name)
        # The chain of calculations names cells of the sheets again, and is not read.
        parts = [part for part in archive.infolist() if "calcChain" not in part.filename]
        if sum(_extent(archive, part) for part in parts) > MOST_CELLS:
            raise SpecError(
                f"{name}: its sheets span over the limit of {MOST_CELLS:,} cells; delete the "
                "unused rows and columns, or save the table as CSV"
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {}
        for sheet in book.sheet_names:
            cells = book.get_sheet_by_name(sheet)
            rows = cells.to_python()
            if any(is_number(_text(cell)) for row in rows for cell in row):
                above = "\n" * (cells.start or (0, 0))[0]
                sheets[sheet] = above + "\n".join("\t".join(map(_text, row)) for row in rows)
    if not sheets:
        raise SpecError(f"{name}: no sheet holds numbers; put each value in a cell of its own")
    return sheets


def _extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    """How many cells a part makes room for. Reading it through also proves its stated size."""
    rows = columns = texts = unplaced = in_row = 0
    with archive.open(member) as part:
        overlap = b""
        while max(rows * columns, texts) <= MOST_CELLS and (piece := part.read(_PIECE)):
            found = _CELL.findall(overlap + piece)
            rows = max([rows, *(int(row[:12]) for _, row in found)])
            columns = max([columns, *map(_column_number, {letters for letters, _ in found})])
            texts = max([texts, *(int(count[:12]) for count in _COUNT.findall(piece))])
            overlap = piece[-40:]
            if not found:  # cells need not state their places, and then follow one another
                widths = [len(_ANY_CELL.findall(row)) for row in _ROW.split(piece)]
                widths[0] += in_row
                unplaced, in_row = unplaced + len(widths) - 1, widths[-1]
                rows, columns = max(rows, unplaced), max(columns, *widths)
    return max(rows * columns, texts)


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((c - 64) * 26**place for place, c in enumerate(letters[:8].upper()[::-1])) or 1


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return re.sub(r'[\t\r\n"]', " ", str(cell))
