"""An Excel workbook's sheets, each as tab-separated text."""

import io
import re
import zipfile
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.text.files import ZIP, open_zip, reading
from quasi2d_cli.text.tables.cells import is_number

# The reader fills the whole rectangle up to a sheet's last cell, at about 70 bytes each.
MOST_CELLS = 5_000_000
_PIECE = 1 << 20
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")
_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]+)""")


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP) and b"xl/workbook.xml" in data


def read_sheets(data: bytes, name: str) -> dict[str, str]:
    """The sheets that hold numbers, by name. A formula gives the value that was saved with it."""
    if not is_workbook(data):
        raise SpecError(f"{name}: a binary file, and no table; save it as CSV or xlsx")
    from python_calamine import CalamineWorkbook

    with reading(name, "an xlsx workbook"):
        archive = open_zip(data, name)
        if sum(_extent(archive, member) for member in archive.infolist()) > MOST_CELLS:
            raise SpecError(
                f"{name}: its sheets span over the limit of {MOST_CELLS:,} cells; delete the "
                "unused rows and columns, or save the table as CSV"
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {}
        for sheet in book.sheet_names:
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            if any(is_number(_text(cell)) for row in rows for cell in row):
                sheets[sheet] = "\n".join("\t".join(map(_text, row)) for row in rows)
    if not sheets:
        raise SpecError(f"{name}: no sheet holds numbers; put each value in a cell of its own")
    return sheets


def _extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    """How many cells a part makes room for. Reading it through also proves its stated size."""
    rows = columns = texts = 0
    with archive.open(member) as part:
        overlap = b""
        while piece := part.read(_PIECE):
            found = _CELL.findall(overlap + piece)
            rows = max([rows, *(int(row[:12]) for _, row in found)])
            columns = max([columns, *map(_column_number, {letters for letters, _ in found})])
            texts = max([texts, *(int(count[:12]) for count in _COUNT.findall(piece))])
            overlap = piece[-40:]
    return 0 if member.filename.endswith("calcChain.xml") else max(rows * columns, texts)


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((c - 64) * 26**place for place, c in enumerate(letters[:8].upper()[::-1])) or 1


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return re.sub(r'[\t\r\n"]', " ", str(cell))
