"""Numbers in a table's cells, with either decimal mark."""

import re

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# Larger values are some program's mark for "none", and their squares would overflow.
LARGEST = 1e30
SPREADSHEET_ERRORS = (
    *("#n/a", "#num!", "#div/0!", "#value!", "#ref!", "#name?", "#null!", "#spill!", "#calc!"),
    "#error!",
)
MISSING = {"", "nan", "-nan", "na", "n/a", "null", "none", "-", "--", "—", "?", *SPREADSHEET_ERRORS}
_NUMBER = re.compile(
    r"'?[+-]?(?:[0-9]+(?:[.,'’ ][0-9]{3})*(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:e[+-]?[0-9]+)? ?%?",
    re.I,
)
#: A number such as 1,200 or 1.200, whose mark may be a decimal one or may group thousands.
TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _whole_cell(pattern: str) -> re.Pattern[str]:
    """For searching a column that is held as one text, a cell a line."""
    return re.compile(rf"^ *'?[+-]?(?:{pattern}) *%? *$", re.I | re.M)


def _proves(mark: str, other: str) -> re.Pattern[str]:
    """Cells that are numbers only if `mark` is the decimal one: 0.5, 12.34, 1,234.5, 1,234,567."""
    groups = rf"[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+"
    return _whole_cell(
        rf"(?!{TWO_WAYS.pattern} *%? *$)(?:{groups}|[0-9]*)[{mark}][0-9]+(?:e[+-]?[0-9]+)?"
        rf"|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}}){{2,}}"
    )


_PROOFS = {".": _proves(".", ","), ",": _proves(",", ".")}
_UNDECIDED = {mark: _whole_cell(rf"[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}") for mark in ".,"}
_GROUPED = {
    mark: _whole_cell(rf"[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_UNGROUPED = _whole_cell("[1-9][0-9]{0,2}")
SPREADSHEET_ERROR = _whole_cell("|".join(map(re.escape, SPREADSHEET_ERRORS)))


def is_number(cell: str) -> bool:
    """Whether the cell looks like a number in some convention."""
    return bool(_NUMBER.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    """Whether it is neither a number nor a mark for a missing one."""
    return cell.strip().lower() not in MISSING and not is_number(cell)


def proven_mark(column: str) -> str:
    """The decimal mark that some cell of the column proves, or "" if no cell proves one."""
    if "," not in column and "." not in column:
        return ""
    return next((mark for mark, proof in _PROOFS.items() if proof.search(column)), "")


def undecided_cell(column: str, mark: str) -> re.Match[str] | None:
    """The first cell in which this mark can be read two ways."""
    return _UNDECIDED[mark].search(column) if mark in column else None


def doubtful_cell(column: str, mark: str, delimiter: str) -> re.Match[str] | None:
    """The first cell such as 1.200 that may well be 1200, in a file that proves neither mark.

    It may if the delimiter is a semicolon, or if the column has numbers such as 900 too.
    """
    may_group = delimiter == ";" or _UNGROUPED.search(column)
    return undecided_cell(column, mark) if may_group else None


def grouped_cell(column: str, mark: str) -> re.Match[str] | None:
    """The first cell that has a thousands separator, if `mark` is the decimal one."""
    has_separator = any(separator in column for separator in ".,'’ ".replace(mark, ""))
    return _GROUPED[mark].search(column) if has_separator else None


def read_numbers(column: str, mark: str = ".", percent: float = 0.01) -> Array:
    """Read a cell a line. A missing one is NaN, and one that is no number is beyond LARGEST.

    `mark` is the decimal mark, and `percent` is what a % sign multiplies its number by.
    """
    if "_" not in column and (mark == "." or "." not in column):
        plain = column.replace(",", ".") if mark == "," else column
        try:
            return np.array([cell or "nan" for cell in plain.split("\n")], float)
        except ValueError:
            pass
    grouping = "[ '’" + ("," if mark == "." else ".") + "]"
    pattern = re.compile(
        rf"([+-]?(?:(?:[1-9][0-9]{{0,2}}(?:{grouping}[0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:e[+-]?[0-9]{{1,3}})?)( ?%)?"
    )

    def read(cell: str) -> float:
        text = cell.strip().lstrip("'").lower()
        if found := pattern.fullmatch(text):
            value = float(re.sub(grouping, "", found[1]).replace(",", "."))
            return float(f"{value * percent:.15g}") if found[2] else value
        return np.nan if text in MISSING else np.inf

    return np.array([read(cell) for cell in column.split("\n")])
