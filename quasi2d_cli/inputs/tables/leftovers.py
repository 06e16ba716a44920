"""Checks for what a sheet holds beside its data: summaries, unheaded columns and stray units.

They are for tables in which every row counts, as a measurement, a body or a corner does.
"""

import re
from collections.abc import Iterator

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import normalize_name, quote
from quasi2d_cli.inputs.tables.columns import are_units
from quasi2d_cli.inputs.tables.table import Table

#: What spreadsheets and ImageJ write in the first cells of rows that sum up the others.
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "median", "sd", "std", "min", "max")
_LIKE_A_SUMMARY = re.compile(rf"\b(?:{'|'.join(_SUMMARIES)}|avg|stdev|sem)\b", re.I)
# A mean is looked for in this many of the last rows, and may be rounded by this share.
_LAST_ROWS, _ROUNDED = 8, 0.01
_UNITS_LINE = re.compile(r"\bunits?\b(?: are| is| in)?\W+(\S+)", re.I)


def refuse_summaries(table: Table, noun: str) -> None:
    """Refuse a row such as "Mean" under the others, which would count as one more `noun`."""
    for column in range(min(2, table.width)):
        if isinstance(table.cells[column], str):
            labels = table.texts(column)
            is_summary = [normalize_name(label[:20]).rstrip(":") in _SUMMARIES for label in labels]
            if any(is_summary) and not is_summary[0]:
                row = is_summary.index(True)
                raise SpecError(
                    f"{table.where(row)}: {quote(labels[row])} is no {noun}; remove that row"
                )


def leftover_notes(table: Table) -> list[str]:
    """Return notes on rows that may be summaries, and on units that stand outside the headings."""
    rows = [*_labelled_as_summaries(table), *_means_and_totals(table)]
    return [
        *(
            f"{table.where(row)}: looks like a summary of the rows above, and is read as one more "
            "of them; if it is a summary, remove it"
            for row in sorted(rows)[:1]
        ),
        *(
            f"{table.name}: {place} gives the unit {quote(unit)}, which is ignored; put units in "
            "the headings, as in x (µm)"
            for place, unit in _units_outside_headings(table)
        ),
    ]


def unheaded_notes(table: Table) -> list[str]:
    """Return a note on columns with values and no heading. The first may number the rows."""
    columns = [
        column
        for column, heading in enumerate(table.headings)
        if column and not heading and any(table.texts(column))
    ]
    numbers = ", ".join(str(column + 1) for column in columns[:8])
    return [
        f"{table.name}: the columns with no heading are left out (counting from 1: {numbers}); "
        "if they hold repeats, put those in further rows"
    ] * bool(columns)


def _labelled_as_summaries(table: Table) -> Iterator[int]:
    for column in range(table.width):
        if not table.is_numeric(column):
            found = [bool(_LIKE_A_SUMMARY.search(label[:60])) for label in table.texts(column)]
            if any(found) and not found[0]:
                yield found.index(True)


def _means_and_totals(table: Table) -> Iterator[int]:
    """Yield the rows in which every column that varies is the mean or the sum of those above."""
    values = table.numbers_or_nan()
    values = values[:, np.isfinite(values).all(axis=0)]
    for row in range(max(3, table.size - _LAST_ROWS), table.size):
        above, steps = values[:row], np.diff(values[:row], axis=0)
        varies = steps.any(axis=0) & (steps != 1).any(axis=0)
        for summary in (above.mean(axis=0), above.sum(axis=0)):
            is_equal = np.isclose(values[row], summary, rtol=_ROUNDED, atol=0)
            # Values that hardly scatter are all close to their mean.
            is_scattered = above.std(axis=0) > 10 * _ROUNDED * np.abs(summary) / row
            if is_equal[varies].all() and np.count_nonzero(varies & is_scattered) > 1:
                yield row


def _units_outside_headings(table: Table) -> Iterator[tuple[str, str]]:
    """Yield the place and the unit of each unit that is stated, but is in no heading."""
    found = [
        (f"the column {quote(heading)}", table.texts(column)[0])
        for column, heading in enumerate(table.headings)
        if normalize_name(heading) in ("unit", "units")
    ]
    matches = (_UNITS_LINE.search(" ".join(cells)[:200]) for cells in table.above)
    found += [("a line above the rows", match[1].strip(".,;)]")) for match in matches if match]
    for place, unit in found:
        if are_units([unit]) and not any(unit in heading for heading in table.headings):
            yield place, unit
