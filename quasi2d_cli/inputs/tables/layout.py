"""From a text's first lines: how its cells are separated, its header, and where its rows begin."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from quasi2d_cli.inputs.tables.cells import SPREADSHEET_ERRORS, is_number, is_word
from quasi2d_cli.inputs.tables.headings import are_units
from quasi2d_cli.inputs.tables.spaced import spaced_rows, split_spaced

#: In the order that settles a tie. A space stands for any run of white space.
DELIMITERS = "\t;,| "
_SAMPLED_LINES = 20
# Between headings that hold spaces: after a unit's bracket, or at a wide space.
_BETWEEN_HEADINGS = (r"(?<=[)\]])\s+(?![(\[])", r"\s{2,}|\t", r"(?<=[)\]])\s+(?![(\[])|\s{2,}|\t")

NUMBERED_NAME = re.compile(r' *"?#(?=[0-9]+"?[\t,;| ]+["+.-]*[0-9])')

HeaderTest = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Layout:
    """`start` is the index of the first line that may be a row. `header` is empty if none."""

    delimiter: str
    header: list[str]
    start: int

    def rows(self, lines: Iterable[str], head: list[str]) -> Iterator[list[str]]:
        """The cells of these lines, given the text's first ones."""
        if self.delimiter != " ":
            return split_rows(lines, self.delimiter)
        sample = [s for s in head[self.start :] if re.search("[0-9]", s) and not is_comment(s)]
        width = len(self.header) or max((len(split_spaced(s)) for s in sample), default=0)
        return spaced_rows(lines, sample, width)


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return map(split_spaced, lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def split_line(line: str, delimiter: str) -> list[str]:
    return next(split_rows([line], delimiter), [])


def is_comment(text: str) -> bool:
    start = text.lstrip(' \t"')[:8].lower()
    return start.startswith(("#", "%")) and not start.startswith(SPREADSHEET_ERRORS)


def has_numbered_names(lines: list[str]) -> bool:
    """Whether a line that starts like #2 is a row with that name, and not a comment.

    It is if no row starts with a number, since the first column then holds names.
    """
    starts = (re.match(r' *"?[+-]?[.,]?[0-9]+(?:[.,][0-9]*)?(?:$|["\s,;|e])', s) for s in lines)
    return any(map(NUMBERED_NAME.match, lines)) and not any(starts)


def head_row_numbers(lines: list[str]) -> list[str]:
    """With an empty heading over the quoted row numbers to which R's write.table gives none."""
    found = re.match(r'(".*")\n("[0-9]+"([\t;, ]).*)', "\n".join(lines[:2]))
    if found and len(split_line(found[2], found[3])) == len(split_line(found[1], found[3])) + 1:
        return [f'""{found[3]}{lines[0]}', *lines[1:]]
    return lines


def find_layout(lines: list[str], delimiters: str, is_header: HeaderTest | None) -> Layout:
    return (is_header and _known_header(lines, delimiters, is_header)) or _by_shape(
        lines, delimiters
    )


def _known_header(lines: list[str], delimiters: str, is_header: HeaderTest) -> Layout | None:
    for number, line in enumerate(lines):
        for delimiter in sorted(delimiters, key=",;\t| ".index) if len(line) < 20_000 else "":
            cells = split_line(line.lstrip("#%"), delimiter)
            if not is_header(cells):
                continue
            # A title may name the columns too, but the rows under it are not split its way.
            below = [text for text in lines[number + 1 : number + 12] if text.strip()]
            if not below or len(split_line(below[-1], delimiter)) > 2 or delimiter in below[0]:
                return Layout(delimiter, cells, number + 1)
    return None


def _by_shape(lines: list[str], delimiters: str) -> Layout:
    """The rows begin where the columns that hold numbers further down first hold no words."""
    filled = [line for line in lines if re.search("[0-9]", line) and not is_comment(line)]
    sample = filled[len(filled) // 2 :][-_SAMPLED_LINES:]
    delimiter = _delimiter(lines, sample, delimiters)
    columns = list(zip_longest(*(split_line(s, delimiter) for s in sample), fillvalue=""))
    numeric = [sum(map(is_number, cells)) > sum(map(is_word, cells)) for cells in columns]

    def count(line: str, test: Callable[[str], bool]) -> int:
        cells = zip(split_line(line, delimiter), numeric, strict=False)
        return sum(test(cell) for cell, wanted in cells if wanted)

    def is_row(line: str) -> bool:
        cells = split_line(line, delimiter)
        has_value = any(is_number(cell) or cell.strip().lower() == "nan" for cell in cells)
        return has_value and 2 * len(cells) > len(columns) and not count(line, is_word)

    rows = (i for i, line in enumerate(lines) if not is_comment(line) and is_row(line))
    first = start = next(rows, len(lines))
    if first < len(lines) and _counts_columns(split_line(lines[first], delimiter)):
        return Layout(delimiter, [], first + 1)
    width = max((i + 1 for i, cells in enumerate(columns) if "".join(cells).strip()), default=0)
    for number in reversed(range(first)):
        line = lines[number]
        is_units = number > 0 and are_units(split_line(line.lstrip("#% "), delimiter))
        if is_units or (any(numeric) and not is_comment(line) and not count(line, is_word)):
            continue
        if not is_comment(line) and count(line, is_number) >= count(line, is_word) > 0:
            start = number  # a row with a slip in it, or a line of settings over the header
        elif header := _headings(line, delimiter, width):
            return Layout(delimiter, header, number + 1)
    # With no header, a line such as "Temperature, 293" is a title, and "1.5, 2.S" is a row.
    is_row_above = start < first and (
        count(lines[start], is_number) > 1 or is_number(split_line(lines[start], delimiter)[0])
    )
    return Layout(delimiter, [], start if is_row_above else first)


def _delimiter(lines: list[str], sample: list[str], delimiters: str) -> str:
    """The one that makes the most of the `sample` numbers, unless a header vouches for another.

    A label such as "cell 3" gives one more number if it is split at its space.
    """

    def rank(mark: str) -> tuple[bool, float, bool]:
        rows = [split_line(line, mark) for line in sample]
        width = max(map(len, rows), default=0)
        return mark != " " and width > 1 and _is_headed(lines, mark, width), *_merit(rows)

    return max(delimiters, key=rank)


def _is_headed(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether so many cells with no number lie right over a row that has one."""
    rows = (split_line(line, delimiter) for line in lines if line.strip())
    return any(
        len(over) == width and not any(map(is_number, over)) and any(map(is_number, under))
        for over, under in pairwise(rows)
    )


def _counts_columns(cells: list[str]) -> bool:
    """Whether a row is surely such a header: it is long, or has an empty cell over an index."""
    return counts_from_zero(cells) and (len(cells) >= 8 or not cells[0])


def counts_from_zero(cells: list[str]) -> bool:
    """Whether a row is 0, 1, 2, …, as pandas heads columns that have no names."""
    cells = [cell.strip() for cell in cells[cells[:1] == [""] :]]
    return len(cells) > 1 and cells == [str(number) for number in range(len(cells))]


def _merit(rows: list[list[str]]) -> tuple[float, bool]:
    """The share of the cells that are numbers, and whether anything was split."""
    cells = [cell.strip() for row in rows for cell in row]
    numbers = sum(map(is_number, cells))
    return numbers / max(numbers + sum(map(is_word, cells)), 1), len(cells) > len(rows)


def _headings(line: str, delimiter: str, width: int) -> list[str]:
    """The line's cells, if it can be the header of so many columns."""
    text = re.sub(r"^[#%][#%\s]*" if delimiter == " " else "^[#%][#% ]*", "", line)
    own = split_line(text, delimiter)
    if not any(map(is_word, own)):
        return []
    if delimiter != " " and not is_comment(line):
        return own if sum(bool(cell.strip()) for cell in own) >= min(2, width) else []
    readings = [own, *(split_line(text, other) for other in DELIMITERS)]
    readings += [re.split(between, text.strip()) for between in _BETWEEN_HEADINGS]
    return next((cells for cells in readings if len(cells) == width), [])
