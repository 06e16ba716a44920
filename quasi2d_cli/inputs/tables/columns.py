"""What each column of a table holds: its name, its unit, and its role for whoever reads it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from quasi2d_cli.inputs.names import printable, quote
from quasi2d_cli.inputs.numbers import parse_number
from quasi2d_cli.inputs.tables.headings import split_heading, unit_in_name
from quasi2d_cli.inputs.tables.table import Table
from quasi2d_cli.inputs.units import PIXEL, handy, parse_quantity

#: From a column's name, without its unit, to its role; or to None for a name that means nothing.
RoleOf = Callable[[str], str | None]

_NO_UNIT = ("", "1", "-", "dimensionless")
_FILLERS = {"pos", "position", "coord", "coordinate", "number", "no", "nr", "index", "id", "in"}
# The power of ten in a unit such as 10^-9 cm²/s. A copy from a PDF may have lost its caret.
_FACTOR = re.compile(
    r"[x×*]?\s*(1(?:\.0*)?[eE][+-]?[0-9]{1,2}|10+(?![-^*⁻⁰¹²³⁴-⁹0-9]|[eE][+-]?[0-9])|10(?:[⁻⁺]?[⁰¹²³⁴-⁹]{1,2}"
    r"|\s*(?:\^|\*\*)\s*[({]?[+-]?[0-9]{1,2}[)}]?|-[0-9]{1,2}))(?![0-9./])[\s*×·]*(.*)"
)
# As written in capitals, these could otherwise be megametres, nanomolar or siemens.
_IN_ANY_CASE = re.compile(
    r"(?:[uµμmc]?m|NM|m?s|sec(?:onds?)?|microns?|(?:nano|micro|milli)met(?:er|re)s?|deg|rad)", re.I
)
_PIXEL_POWER = re.compile(rf"(?:{PIXEL.pattern})(?:\^?([23²³]))?", re.I)


@dataclass(frozen=True)
class Heading:
    """The heading of column number `column`, whose numbers count in `factor` times `unit`.

    `unit` and `role` are empty if it has none. `text` is the heading as it was written, and `where`
    starts a message about it.
    """

    column: int
    name: str
    unit: str
    factor: float = 1.0
    role: str = ""
    text: str = ""
    where: str = ""

    @property
    def is_in_pixels(self) -> bool:
        return bool(PIXEL.search(self.unit))

    def with_pixel_size(self, metres: float) -> "Heading":
        """The heading with its pixels turned into metres: px²/s becomes m²/s."""
        found = _PIXEL_POWER.search(self.unit)
        if not found:
            return self
        power = int(unicodedata.normalize("NFKC", found[1] or "1"))
        before, after = self.unit[: found.start()], self.unit[found.end() :]
        unit = f"{before}m{f'^{power}' * (power > 1)}{after}"
        size = metres ** (-power if "/" in before else power)
        return replace(self, unit=unit, factor=self.factor * size)

    def quantity(self, number: float) -> str:
        """One of the column's numbers, as a spec would write it."""
        value = number if self.factor == 1 else float(f"{number * self.factor:.15g}")
        return f"{value!r} {self.unit}".strip()

    def size_in(self, units: str) -> float:
        """What a difference of 1 in the column is in these SI units. Raises ValueError."""
        if not self.unit:
            raise self.lacks_unit(units)
        one, zero = (parse_quantity(f"{number} {self.unit}", units) for number in (1, 0))
        return self.factor * (one - zero)

    def lacks_unit(self, units: str) -> ValueError:
        """The complaint about a quantity in these SI units."""
        return ValueError(f"needs its unit, as in '{self.name} ({handy(units)[0]})'")


def _heading(column: int, name: str, unit: str) -> Heading:
    factor = 1.0
    if found := _FACTOR.fullmatch(unit):
        factor, unit = parse_number(re.sub("^10-", "10^-", found[1])), found[2]
    if unit != "Nm" and _IN_ANY_CASE.fullmatch(unit):
        unit = unit.lower()
    return Heading(column, name, "" if unit in _NO_UNIT else unit, factor)


def readings(text: str, column: int = 0) -> list[Heading]:
    """The ways to read a heading: as it stands, and then with a unit taken out of its name."""
    name, unit = split_heading(text[:200])
    others = () if unit else unit_in_name(name)
    return [_heading(column, *parts) for parts in ((name, unit), *others)]


def telling_words(name: str) -> list[str]:
    """The name's words in lower case, without those that add nothing: "X position" is ["x"]."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())
    return [word for word in words if word not in _FILLERS]


def coordinate_role(name: str) -> str | None:
    """Return "x" or "y" for a name such as X, POSITION_X or "y coordinate"."""
    words = telling_words(name)
    return words[0] if words in (["x"], ["y"]) else None


def assign_roles(texts: Sequence[str], *vocabularies: RoleOf) -> list[Heading]:
    """Read these headings, and give each the role that the first of the vocabularies knows.

    A name is first tried whole, so that a key which ends like a unit keeps its meaning. A role goes
    to the headings that spell it most plainly: beside x, the column x_um has none.
    """
    choices = [readings(text, column) for column, text in enumerate(texts)]
    headings = [own[0] for own in choices]
    for tried in (slice(1), slice(1, None)):
        for role_of in vocabularies:
            taken = {None, *(heading.role for heading in headings)}
            for heading in (heading for own in choices for heading in own[tried]):
                if (
                    not headings[heading.column].role
                    and (role := role_of(heading.name)) not in taken
                ):
                    headings[heading.column] = replace(heading, role=role or "")
    return headings


def read_columns(table: Table, *vocabularies: RoleOf, given: Sequence[str] = ()) -> list[Heading]:
    """The table's headings with their roles. Those that are `given` replace the table's own."""
    texts = given or table.headings
    return [
        replace(heading, text=text, where=f"{table.name}: column '{printable(text[:60])}'")
        for heading, text in zip(assign_roles(texts, *vocabularies), texts, strict=True)
    ]


def names_x_and_y(cells: list[str], *vocabularies: RoleOf) -> bool:
    """Whether a line is a header with both coordinates."""
    roles = {heading.role for heading in assign_roles(cells, *vocabularies, coordinate_role)}
    return {"x", "y"} <= roles


def unused_note(table: Table, headings: Sequence[Heading]) -> list[str]:
    """The note that these columns are left out, if there are any."""
    names = ", ".join(quote(heading.text) for heading in headings[:8])
    more = f" and {len(headings) - 8:,} more" * (len(headings) > 8)
    return [f"{table.name}: these columns are not used: {names}{more}"] if headings else []
