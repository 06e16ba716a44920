"""Reading the columns of a centreline file, as spreadsheets and trackers save it."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.decoding import unpaste
from quasi2d_cli.text.names import quote

MOST_BYTES = 64_000_000
MOST_ROWS = 2_000_000
_HEAD_LINES = 200
_LARGEST = 1e30

_HEADINGS = {
    "t": "t",
    "time": "t",
    "timestamp": "t",
    "frame": "frame",
    "frames": "frame",
    "x": "x",
    "y": "y",
}
_FILLERS = {"pos", "position", "coord", "coordinate", "number", "no", "nr", "index", "id", "in"}
_UNITS = {
    "s",
    "sec",
    "ms",
    "seconds",
    "m",
    "cm",
    "mm",
    "um",
    "nm",
    "micron",
    "microns",
    "px",
    "pixel",
    "pixels",
}
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "—", "#num!", "?"}


@dataclass(frozen=True, eq=False)
class Columns:
    """One entry a row. `points` is complex, and NaN where the tracker lost them."""

    t: Array | None
    frame: Array | None
    points: Array


def _heading(cell: str) -> tuple[str | None, str]:
    """Which column this is, and its unit: "X (µm)" is ("x", "um")."""
    text = unicodedata.normalize("NFKC", cell).casefold().replace("μ", "u")
    bracketed = re.search(r"[(\[](.*?)[)\]]", text)
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]", " ", text))
    unit = bracketed[1].strip() if bracketed else " ".join(w for w in words if w in _UNITS)
    rest = [word for word in words if word not in _UNITS | _FILLERS]
    return _HEADINGS.get(rest[0]) if len(rest) == 1 else None, unit


def _rows(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (re.sub(r"\s+(?=[(\[])", "", line).split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _find_header(lines: list[str], name: str) -> tuple[int, str, list[str], dict[str, int]]:
    """The header's line, the delimiter, the header's cells, and the columns that are wanted."""
    for number, line in enumerate(lines):
        for delimiter in ",;\t| " if len(line) < 20_000 else "":
            cells = next(_rows([line.lstrip("#%")], delimiter), [])
            headings = [_heading(cell) for cell in cells]
            roles = [role for role, _ in headings if role]
            if not ({"x", "y"} <= set(roles) and {"t", "frame"} & set(roles)):
                continue
            # A title may name the columns too, but the rows under it are not split its way.
            below = [text for text in lines[number + 1 : number + 12] if text.strip()]
            if below and len(next(_rows(below[-1:], delimiter))) < 3 and delimiter not in below[0]:
                continue
            where = f"{name}, line {number + 1}"
            if repeated := next((role for role in roles if roles.count(role) > 1), None):
                raise SpecError(f"{where}: two columns could be {repeated}; rename or remove one")
            columns = {role: index for index, (role, _) in enumerate(headings) if role}
            units = {headings[columns[role]][1] for role in "xy"} - {""}
            if len(units) > 1:
                raise SpecError(f"{where}: x and y are in different units; convert one of them")
            return number, delimiter, cells, columns
    raise SpecError(
        f"{name}: found no header with the columns t (or frame), x and y; add the line t,x,y above "
        "the rows, which are one point each, head to tail within each frame"
    )


def _decimal_mark(cells: list[str]) -> str:
    """A column's decimal mark. Where it has both marks, the other one groups thousands."""
    text = "\n".join(cells)
    if "," not in text or "." not in text:
        return "," if "," in text else "."
    return "." if re.search(r",[0-9]{3}\.|\.[0-9]{1,2}$|\.[0-9]{4}|^-?0\.", text, re.M) else ","


def _numbers(cells: list[str], lines: list[int], role: str, name: str) -> Array:
    mark = _decimal_mark(cells)
    try:
        if "_" not in "".join(cells) and (mark == "." or "." not in "".join(cells)):
            values = np.array([c.replace(",", ".") for c in cells] if mark == "," else cells, float)
            if not np.any(np.abs(values) > _LARGEST):
                return values
    except ValueError:
        pass
    grouping = "[ '’" + ("," if mark == "." else ".") + "]"
    pattern = re.compile(
        rf"[+-]?(?:(?:[1-9][0-9]{{0,2}}(?:{grouping}[0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:e[+-]?[0-9]{{1,3}})?"
    )
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        text = cell.strip().lstrip("'").lower()
        if text in _MISSING:
            continue
        if pattern.fullmatch(text):
            values[row] = float(re.sub(grouping, "", text).replace(",", "."))
        if not abs(values[row]) <= _LARGEST:
            raise SpecError(
                f"{name}, line {lines[row]}: {role} is {quote(cell)}, not a number written like "
                "the "
                "others; correct it, or leave it empty if the point was lost"
            )
    return values


def _lines(text: str) -> Iterator[str]:
    """Split a piece at a time, since a list of them all takes several times the text's memory."""
    start = 0
    while (end := text.find("\n", start + 100_000)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def _plain_table(lines: Iterator[str], delimiter: str, width: int) -> Array | None:
    """The rows at once, if they are nothing but plain numbers under every heading."""
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(
                lines, delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2
            )
    except ValueError:
        return None
    return table if table.shape[1] == width and not np.any(np.abs(table) > _LARGEST) else None


def _data_rows(
    lines: list[str], start: int, delimiter: str, header: list[str], name: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row of data with its line's number, padded to the header's width."""
    has_begun = False
    for number, row in enumerate(_rows(lines[start:], delimiter), start + 1):
        joined = "".join(row).strip()
        if not joined or row == header or (joined[0] == "#" and joined[:2].upper() != "#N"):
            continue
        # Some trackers put units or longer names on the lines under the header.
        has_begun = has_begun or bool(re.search("[0-9]", joined))
        if "".join(row[len(header) :]).strip():
            raise SpecError(
                f"{name}, line {number}: {len(row)} values under {len(header)} headings; "
                "with decimal commas, separate the columns by semicolons"
            )
        if has_begun:
            yield number, row + [""] * (len(header) - len(row))


@lru_cache(maxsize=8)
def read_columns(text: str, name: str) -> Columns:
    """`name` is for messages."""
    if text.count("\n") > MOST_ROWS:
        raise SpecError(f"{name}: over the limit of {MOST_ROWS:,} rows; split the recording")
    *lines, rest = unpaste(text + "\n").split("\n", _HEAD_LINES)
    try:
        at, delimiter, header, columns = _find_header(lines, name)
        table = _plain_table(chain(lines[at + 1 :], _lines(rest)), delimiter, len(header))
        lines += [] if table is not None else _lines(rest)
        rows = list(_data_rows(lines, at + 1, delimiter, header, name)) if table is None else []
    except csv.Error as error:
        raise SpecError(f"{name}: not a readable table ({error}); check its quotes") from None
    numbers = [number for number, _ in rows]
    found = {
        role: _numbers([row[i] for _, row in rows], numbers, role, name)
        if table is None
        else table[:, i]
        for role, i in columns.items()
    }
    return Columns(found.get("t"), found.get("frame"), found["x"] + 1j * found["y"])
