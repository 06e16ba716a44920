"""Cells that only spaces separate. An empty one leaves no mark but the room that it takes."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

_CELL = re.compile(r'"[^"]*"(?!\S)|\S+')

Span = tuple[int, int]


def split_spaced(line: str) -> list[str]:
    """Quotes hold a cell together, and a unit in brackets stays with its name."""
    if '"' in line:
        return [cell.strip('"') for cell in _CELL.findall(line)]
    return re.sub(r"(?<!\s)\s+(?=[(\[])", "", line).split()


def spaced_rows(lines: Iterable[str], sample: list[str], width: int) -> Iterator[list[str]]:
    """With the empty cells of short rows in their places, where the `sample`'s full rows show them.

    Those have either one space between cells, or columns that line up.
    """
    full = [line for line in sample if len(_spans(line)) == width]
    is_tight = bool(full) and all(len(_at_each_space(line)) == width for line in full)
    columns = [] if is_tight else _columns(full)
    for line in lines:
        cells = split_spaced(line)
        if not 0 < len(cells) < width:
            yield cells
        elif is_tight and len(tight := _at_each_space(line)) == width:
            yield tight
        else:
            yield _placed(line, columns) or cells


def _at_each_space(line: str) -> list[str]:
    return next(csv.reader([line], delimiter=" "))


def _spans(line: str) -> list[Span]:
    return [cell.span() for cell in _CELL.finditer(line.expandtabs())]


def _columns(lines: list[str]) -> list[Span]:
    """The room that each column takes; none if the lines do not keep to columns."""
    cells = zip(*map(_spans, lines), strict=True)
    columns = [(min(a for a, _ in spans), max(b for _, b in spans)) for spans in cells]
    return columns if all(left[1] < right[0] for left, right in pairwise(columns)) else []


def _placed(line: str, columns: list[Span]) -> list[str]:
    """The row, if each of its cells lies under a column of its own; else nothing."""
    row = [""] * len(columns)
    for start, end in _spans(line):
        under = [i for i, (left, right) in enumerate(columns) if left < end and start < right]
        if len(under) != 1 or row[under[0]]:
            return []
        row[under[0]] = line.expandtabs()[start:end].strip('"')
    return row
