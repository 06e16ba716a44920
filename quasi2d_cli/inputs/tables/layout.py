"""Finding a text table's delimiter, header and first row from its first lines.

Tables that are separated by spaces need more care, since an empty cell shows only as a wider gap.
"""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from quasi2d_cli.inputs.tables.cells import SPREADSHEET_ERRORS, is_number, is_word
from quasi2d_cli.inputs.tables.columns import are_units

#: The earlier delimiter wins a tie. A space stands for any run of white space.
DELIMITERS = "\t;,| "
_SAMPLED_LINES = 20
# Where to split headings that hold spaces: after a unit's bracket, or at a wide space.
_BETWEEN_HEADINGS = (r"(?<=[)\]])\s+(?![(\[])", r"\s{2,}|\t", r"(?<=[)\]])\s+(?![(\[])|\s{2,}|\t")

NUMBERED_NAME = re.compile(r' *"?#(?=[0-9]+"?[\t,;| ]+["+.-]*[0-9])')

HeaderTest = Callable[[list[str]], bool]

_CELL = re.compile(r'"[^"]*"(?!\S)|\S+')

Span = tuple[int, int]


@dataclass(frozen=True)
class TextLayout:
    """How a text table is laid out.

    Attributes:
        delimiter: One of DELIMITERS.
        header: The header's cells, or [] if there is no header.
        start: The index of the first line that may be a row.
    """

    delimiter: str
    header: list[str]
    start: int

    def rows(self, lines: Iterable[str], head: list[str]) -> Iterator[list[str]]:
        """Yield each line's cells. `head` is the text's first lines, which show the columns."""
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
    """Return whether lines that start like #2 are rows with such names, and not comments.

    They are rows if no other row starts with a number, since the first column then holds names.
    """
    starts = (re.match(r' *"?[+-]?[.,]?[0-9]+(?:[.,][0-9]*)?(?:$|["\s,;|e])', s) for s in lines)
    return any(map(NUMBERED_NAME.match, lines)) and not any(starts)


def add_index_heading(lines: list[str]) -> list[str]:
    """Return the lines with an empty heading over the row numbers of R's write.table.

    R quotes those numbers and gives them no heading, so its header is one cell short.
    """
    found = re.match(r'(".*")\n("[0-9]+"([\t;, ]).*)', "\n".join(lines[:2]))
    if found and len(split_line(found[2], found[3])) == len(split_line(found[1], found[3])) + 1:
        return [f'""{found[3]}{lines[0]}', *lines[1:]]
    return lines


def find_layout(lines: list[str], delimiters: str, is_header: HeaderTest | None) -> TextLayout:
    """Return the layout of a text's first lines.

    The header is the first line that passes `is_header`. Without such a line, the layout is
    inferred from where the numbers and the words are.
    """
    known = _known_header(lines, delimiters, is_header) if is_header else None
    return known or _infer_layout(lines, delimiters)


def _known_header(lines: list[str], delimiters: str, is_header: HeaderTest) -> TextLayout | None:
    for number, line in enumerate(lines):
        for delimiter in sorted(delimiters, key=",;\t| ".index) if len(line) < 20_000 else "":
            cells = split_line(line.lstrip("#%"), delimiter)
            if not is_header(cells):
                continue
            # A title may name the columns too, but the rows under it are not split its way.
            below = [text for text in lines[number + 1 : number + 12] if text.strip()]
            if not below or len(split_line(below[-1], delimiter)) > 2 or delimiter in below[0]:
                return TextLayout(delimiter, cells, number + 1)
    return None


def _infer_layout(lines: list[str], delimiters: str) -> TextLayout:
    """Find the first line with no words in the numeric columns, and look for a header above it."""
    filled = [line for line in lines if re.search("[0-9]", line) and not is_comment(line)]
    sample = filled[len(filled) // 2 :][-_SAMPLED_LINES:]
    delimiter = _best_delimiter(lines, sample, delimiters)
    columns = list(zip_longest(*(split_line(s, delimiter) for s in sample), fillvalue=""))
    numeric = [sum(map(is_number, cells)) > sum(map(is_word, cells)) for cells in columns]

    def count(line: str, test: Callable[[str], bool]) -> int:
        cells = zip(split_line(line, delimiter), numeric, strict=False)
        return sum(test(cell) for cell, is_numeric in cells if is_numeric)

    def is_row(line: str) -> bool:
        cells = split_line(line, delimiter)
        has_value = any(is_number(cell) or cell.strip().lower() == "nan" for cell in cells)
        return has_value and 2 * len(cells) > len(columns) and not count(line, is_word)

    rows = (i for i, line in enumerate(lines) if not is_comment(line) and is_row(line))
    first = start = next(rows, len(lines))
    if first < len(lines) and _is_numbering_header(split_line(lines[first], delimiter)):
        return TextLayout(delimiter, [], first + 1)
    width = max((i + 1 for i, cells in enumerate(columns) if "".join(cells).strip()), default=0)
    for number in reversed(range(first)):
        line = lines[number]
        is_units = number > 0 and are_units(split_line(line.lstrip("#% "), delimiter))
        if is_units or (any(numeric) and not is_comment(line) and not count(line, is_word)):
            continue
        if not is_comment(line) and count(line, is_number) >= count(line, is_word) > 0:
            start = number  # a row with a slip in it, or a line of settings over the header
        elif header := _as_header(line, delimiter, width):
            return TextLayout(delimiter, header, number + 1)
    # With no header, a line such as "Temperature, 293" is a title, and "1.5, 2.S" is a row.
    is_row_above = start < first and (
        count(lines[start], is_number) > 1 or is_number(split_line(lines[start], delimiter)[0])
    )
    return TextLayout(delimiter, [], start if is_row_above else first)


def _best_delimiter(lines: list[str], sample: list[str], delimiters: str) -> str:
    """Return the delimiter that splits `sample` into the largest share of numbers.

    A delimiter that also splits a header into as many cells comes first. Otherwise a space would
    win on labels such as "cell 3".
    """

    def rank(mark: str) -> tuple[bool, float, bool]:
        rows = [split_line(line, mark) for line in sample]
        width = max(map(len, rows), default=0)
        return mark != " " and width > 1 and _has_header(lines, mark, width), *_split_score(rows)

    return max(delimiters, key=rank)


def _has_header(lines: list[str], delimiter: str, width: int) -> bool:
    """Return whether a line of `width` cells with no number is just above a line with a number."""
    rows = (split_line(line, delimiter) for line in lines if line.strip())
    return any(
        len(over) == width and not any(map(is_number, over)) and any(map(is_number, under))
        for over, under in pairwise(rows)
    )


def _is_numbering_header(cells: list[str]) -> bool:
    """Return whether a row is surely the header 0, 1, 2, …: it is long, or starts with a blank."""
    return counts_from_zero(cells) and (len(cells) >= 8 or not cells[0])


def counts_from_zero(cells: list[str]) -> bool:
    """Return whether a row is 0, 1, 2, …, as pandas heads columns that have no names."""
    cells = [cell.strip() for cell in cells[cells[:1] == [""] :]]
    return len(cells) > 1 and cells == [str(number) for number in range(len(cells))]


def _split_score(rows: list[list[str]]) -> tuple[float, bool]:
    """Return the share of the cells that are numbers, and whether any line was split."""
    cells = [cell.strip() for row in rows for cell in row]
    numbers = sum(map(is_number, cells))
    return numbers / max(numbers + sum(map(is_word, cells)), 1), len(cells) > len(rows)


def _as_header(line: str, delimiter: str, width: int) -> list[str]:
    """Return the line's cells if it can be the header of `width` columns, and otherwise []."""
    text = re.sub(r"^[#%][#%\s]*" if delimiter == " " else "^[#%][#% ]*", "", line)
    own = split_line(text, delimiter)
    if not any(map(is_word, own)):
        return []
    if delimiter != " " and not is_comment(line):
        return own if sum(bool(cell.strip()) for cell in own) >= min(2, width) else []
    candidates = [own, *(split_line(text, other) for other in DELIMITERS)]
    candidates += [re.split(between, text.strip()) for between in _BETWEEN_HEADINGS]
    return next((cells for cells in candidates if len(cells) == width), [])


def split_spaced(line: str) -> list[str]:
    """Split a line at white space, but not inside quotes or before a unit in brackets."""
    if '"' in line:
        return [cell.strip('"') for cell in _CELL.findall(line)]
    return re.sub(r"(?<!\s)\s+(?=[(\[])", "", line).split()


def spaced_rows(lines: Iterable[str], sample: list[str], width: int) -> Iterator[list[str]]:
    """Yield the cells of lines that are separated by spaces, with empty cells in their places.

    The full rows in `sample` show those places, if they have exactly one space between cells or if
    their columns line up.
    """
    full = [line for line in sample if len(_spans(line)) == width]
    is_tight = bool(full) and all(len(_at_each_space(line)) == width for line in full)
    columns = [] if is_tight else _column_spans(full)
    for line in lines:
        cells = split_spaced(line)
        if not 0 < len(cells) < width:
            yield cells
        elif is_tight and len(tight := _at_each_space(line)) == width:
            yield tight
        else:
            yield _place_in_columns(line, columns) or cells


def _at_each_space(line: str) -> list[str]:
    return next(csv.reader([line], delimiter=" "))


def _spans(line: str) -> list[Span]:
    return [cell.span() for cell in _CELL.finditer(line.expandtabs())]


def _column_spans(lines: list[str]) -> list[Span]:
    """Return the range of characters that each column covers, or [] if the columns overlap."""
    cells = zip(*map(_spans, lines), strict=True)
    columns = [(min(a for a, _ in spans), max(b for _, b in spans)) for spans in cells]
    return columns if all(left[1] < right[0] for left, right in pairwise(columns)) else []


def _place_in_columns(line: str, columns: list[Span]) -> list[str]:
    """Return the row with each cell in the column that it lies under, or [] if that is unclear."""
    row = [""] * len(columns)
    for start, end in _spans(line):
        under = [i for i, (left, right) in enumerate(columns) if left < end and start < right]
        if len(under) != 1 or row[under[0]]:
            return []
        row[under[0]] = line.expandtabs()[start:end].strip('"')
    return row
