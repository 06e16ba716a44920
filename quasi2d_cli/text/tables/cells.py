"""Numbers in a table's cells, with either decimal mark."""

import re

import numpy as np

from quasi2d_cli.hydro.arrays import Array

# Larger values are some program's mark for "none", and their squares would overflow.
LARGEST = 1e30
SPREADSHEET_ERRORS = ("#n/a", "#num!", "#div/0!", "#value!", "#ref!", "#name?", "#null!")
MISSING = {"", "nan", "-nan", "na", "n/a", "null", "none", "-", "--", "—", "?", *SPREADSHEET_ERRORS}
_NUMBER = re.compile(
    r"'?[+-]?(?:[0-9]+(?:[.,'’ ][0-9]{3})*(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?", re.I
)


def is_number(cell: str) -> bool:
    """Whether the cell looks like a number in some convention."""
    return bool(_NUMBER.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    """Whether it is neither a number nor a mark for a missing one."""
    return cell.strip().lower() not in MISSING and not is_number(cell)


def _decimal_mark(text: str) -> str:
    """A column's decimal mark. Where it has both marks, the other one groups thousands."""
    if "," not in text or "." not in text:
        return "," if "," in text else "."
    return "." if re.search(r",[0-9]{3}\.|\.[0-9]{1,2}$|\.[0-9]{4}|^-?0\.", text, re.M) else ","


def read_numbers(column: str) -> Array:
    """From a cell a line: NaN where it is missing, and beyond LARGEST where it is no number."""
    mark = _decimal_mark(column)
    if "_" not in column and (mark == "." or "." not in column):
        plain = column.replace(",", ".") if mark == "," else column
        try:
            return np.array([cell or "nan" for cell in plain.split("\n")], float)
        except ValueError:
            pass
    grouping = "[ '’" + ("," if mark == "." else ".") + "]"
    pattern = re.compile(
        rf"[+-]?(?:(?:[1-9][0-9]{{0,2}}(?:{grouping}[0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:e[+-]?[0-9]{{1,3}})?"
    )

    def read(cell: str) -> float:
        text = cell.strip().lstrip("'").lower()
        if pattern.fullmatch(text):
            return float(re.sub(grouping, "", text).replace(",", "."))
        return np.nan if text in MISSING else np.inf

    return np.array([read(cell) for cell in column.split("\n")])
