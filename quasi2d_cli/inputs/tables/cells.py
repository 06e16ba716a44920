"""Reading the numbers in a table's cells, with a decimal point or a decimal comma.

A `column` here is one string with a cell on each line, so that one search covers all its cells. A
`mark` is the decimal mark, "." or ",".
"""

import re

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# Larger values are some program's code for a missing value, and their squares would overflow.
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
AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _cell_pattern(pattern: str) -> re.Pattern[str]:
    """Compile a pattern that matches one whole cell of a column, with any sign or percent sign."""
    return re.compile(rf"^ *'?[+-]?(?:{pattern}) *%? *$", re.I | re.M)


def _proof_pattern(mark: str, other: str) -> re.Pattern[str]:
    """Match cells that are numbers only if `mark` is the decimal mark.

    For a decimal point, examples are 0.5, 12.34, 1,234.5 and 1,234,567.
    """
    groups = rf"[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+"
    return _cell_pattern(
        rf"(?!{AMBIGUOUS.pattern} *%? *$)(?:{groups}|[0-9]*)[{mark}][0-9]+(?:e[+-]?[0-9]+)?"
        rf"|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}}){{2,}}"
    )


_PROOFS = {".": _proof_pattern(".", ","), ",": _proof_pattern(",", ".")}
_AMBIGUOUS_CELLS = {mark: _cell_pattern(rf"[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}") for mark in ".,"}
_GROUPED = {
    mark: _cell_pattern(rf"[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_UNGROUPED = _cell_pattern("[1-9][0-9]{0,2}")
SPREADSHEET_ERROR = _cell_pattern("|".join(map(re.escape, SPREADSHEET_ERRORS)))


def is_number(cell: str) -> bool:
    """Return whether the cell is a number with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    """Return whether the cell is neither a number nor a sign of a missing value."""
    return cell.strip().lower() not in MISSING and not is_number(cell)


def proven_mark(column: str) -> str:
    """Return the decimal mark that some cell of the column requires, or "" if no cell does."""
    if "," not in column and "." not in column:
        return ""
    return next((mark for mark, proof in _PROOFS.items() if proof.search(column)), "")


def ambiguous_cell(column: str, mark: str) -> re.Match[str] | None:
    """Return the first cell in which `mark` could be a decimal mark or a thousands separator."""
    return _AMBIGUOUS_CELLS[mark].search(column) if mark in column else None


def possibly_grouped_cell(column: str, mark: str, delimiter: str) -> re.Match[str] | None:
    """Return the first cell such as 1.200 that is likely enough to mean 1200, or None.

    This is for files that prove neither decimal mark. It is likely enough if the delimiter is a
    semicolon, or if the column also has numbers such as 900.
    """
    may_group = delimiter == ";" or _UNGROUPED.search(column)
    return ambiguous_cell(column, mark) if may_group else None


def grouped_cell(column: str, mark: str) -> re.Match[str] | None:
    """Return the first cell that has a thousands separator, if `mark` is the decimal mark."""
    has_separator = any(separator in column for separator in ".,'’ ".replace(mark, ""))
    return _GROUPED[mark].search(column) if has_separator else None


def read_numbers(column: str, mark: str = ".", percent: float = 0.01) -> Array:
    """Return the column's values: NaN for a missing one, and beyond LARGEST for other text.

    `percent` is the factor for a number that ends in a % sign.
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
