"""Parsing a table's headings into a name, a unit and a role.

A role is what the caller uses a column for, such as "x", "t" or a spec's key. A vocabulary is a
function that gives the role of a name.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from quasi2d_cli.inputs.names import join_first, printable, quote
from quasi2d_cli.inputs.numbers import parse_number
from quasi2d_cli.inputs.tables.table import Table
from quasi2d_cli.inputs.units import PIXEL, display_unit, parse_quantity

#: A vocabulary. It takes a column's name without its unit, and returns the role or None.
RoleOf = Callable[[str], str | None]

_NO_UNIT = ("", "1", "-", "dimensionless")
_FILLER_WORDS = {
    "pos",
    "position",
    "coord",
    "coordinate",
    "number",
    "no",
    "nr",
    "index",
    "id",
    "in",
}
# The power of ten in a unit such as 10^-9 cm²/s. A copy from a PDF may have lost its caret.
_FACTOR = re.compile(
    r"[x×*]?\s*(1(?:\.0*)?[eE][+-]?[0-9]{1,2}|10+(?![-^*⁻⁰¹²³⁴-⁹0-9]|[eE][+-]?[0-9])|10(?:[⁻⁺]?[⁰¹²³⁴-⁹]{1,2}"
    r"|\s*(?:\^|\*\*)\s*[({]?[+-]?[0-9]{1,2}[)}]?|-[0-9]{1,2}))(?![0-9./])[\s*×·]*(.*)"
)
# Units that are read in any case. MM, NM and S are not megametres, nanomolar and siemens.
_IN_ANY_CASE = re.compile(
    r"(?:[uµμmc]?m|NM|m?s|sec(?:onds?)?|microns?|(?:nano|micro|milli)met(?:er|re)s?|deg|rad)", re.I
)
_PIXEL_POWER = re.compile(rf"(?:{PIXEL.pattern})(?:\^?([23²³]))?", re.I)

_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_LAST_BRACKET = re.compile(rf"(.*?)\s*(?:{_BRACKETED.pattern})")
# Lengths, times and angles mean the same in capitals. MPA or PN may not.
_CASELESS_UNIT = (
    r"(?i:[nuµμmc]?[ms]|(?:nano|micro|milli|centi)?(?:met(?:er|re)|second)s?|microns?|m?secs?"
    r"|px|pixels?|deg(?:rees?)?|rad(?:ians?)?)"
)
_ONE_UNIT = (
    rf"(?:[fpnuµμmck]?(?:m|s|Pa(?:sm?)?|N|K|Hz|P|rad)|{_CASELESS_UNIT}|Å|min|rpm|°C?|degC)"
    r"(?:\^?-?[0-9]|⁻?[¹²³])?"
)
_PERCENT = r"%|(?i:percent|pct)"
_UNIT = re.compile(rf"{_PERCENT}|(?:1/|per[ _])?{_ONE_UNIT}(?:(?:[ _]per)?[ _*/·]+{_ONE_UNIT})*")
_BEFORE_UNIT = re.compile(r"[ _]in[ _]|[\s_,/.:-]+|(?=%)")
_INNER_UNIT = re.compile(rf"(?<![^\W_])({_CASELESS_UNIT})(?![^\W_])")
_JOINED_UNIT = re.compile(r"(?i)(t|time)(sec|ms)|(\w*[xyz])([mnuc]m)")
_CAPITALS = re.compile(r"(?:(?:[pnuμmc]?[ms]|rad|deg)(?![a-z])|[-^/*· ²³⁻¹0-9])+")
_BRACKETED_NUMBER = re.compile(r"\((?!1\))[0-9][0-9., ]*\)")
_LONGEST_HEADING = 200
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")


@dataclass(frozen=True)
class Heading:
    """A parsed heading. The column's numbers are multiples of `factor` × `unit`.

    Attributes:
        column: The column's number, from 0.
        name: The heading without its unit.
        unit: The unit as written, or "".
        factor: A power of ten that was written in the unit, as in 10^-9 cm²/s.
        role: What the caller uses the column for, or "".
        text: The whole heading as it was written.
        where: The start of a message about the column.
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
        """Return the heading with its pixels converted to metres: px²/s becomes m²/s."""
        found = _PIXEL_POWER.search(self.unit)
        if not found:
            return self
        power = int(unicodedata.normalize("NFKC", found[1] or "1"))
        before, after = self.unit[: found.start()], self.unit[found.end() :]
        unit = f"{before}m{f'^{power}' * (power > 1)}{after}"
        size = metres ** (-power if "/" in before else power)
        return replace(self, unit=unit, factor=self.factor * size)

    def quantity(self, number: float) -> str:
        """Return one of the column's numbers with its unit, as a spec would write it."""
        value = number if self.factor == 1 else float(f"{number * self.factor:.15g}")
        return f"{value!r} {self.unit}".strip()

    def size_in(self, units: str) -> float:
        """Return a difference of 1 in the column, in these SI units. Raise ValueError if none."""
        if not self.unit:
            raise self.lacks_unit(units)
        one, zero = (parse_quantity(f"{number} {self.unit}", units) for number in (1, 0))
        return self.factor * (one - zero)

    def lacks_unit(self, units: str) -> ValueError:
        """Return the error for a column that has no unit, and needs one like these SI units."""
        return ValueError(f"needs its unit, as in '{self.name} ({display_unit(units)[0]})'")


def _heading(column: int, name: str, unit: str) -> Heading:
    factor = 1.0
    if found := _FACTOR.fullmatch(unit):
        factor, unit = parse_number(re.sub("^10-", "10^-", found[1])), found[2]
    if unit != "Nm" and _IN_ANY_CASE.fullmatch(unit):
        unit = unit.lower()
    return Heading(column, name, "" if unit in _NO_UNIT else unit, factor)


def heading_candidates(text: str, column: int = 0) -> list[Heading]:
    """Return the ways to parse a heading: as it stands, then with a unit taken from its name."""
    name, unit = split_heading(text[:200])
    others = () if unit else unit_splits(name)
    return [_heading(column, *parts) for parts in ((name, unit), *others)]


def significant_words(name: str) -> list[str]:
    """Return the name's words in lower case, without fillers: "X position" gives ["x"]."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())
    return [word for word in words if word not in _FILLER_WORDS]


def coordinate_role(name: str) -> str | None:
    """Return "x" or "y" for a name such as X, POSITION_X or "y coordinate"."""
    words = significant_words(name)
    return words[0] if words in (["x"], ["y"]) else None


def assign_roles(texts: Sequence[str], *vocabularies: RoleOf) -> list[Heading]:
    """Parse the headings, and give each its role from the first vocabulary that has one.

    A name is first tried whole, so that a key which ends like a unit keeps its meaning. A role goes
    to the headings that spell it most plainly: beside a column x, the column x_um has no role.
    """
    choices = [heading_candidates(text, column) for column, text in enumerate(texts)]
    headings = [candidates[0] for candidates in choices]
    for tried in (slice(1), slice(1, None)):
        for role_of in vocabularies:
            taken = {None, *(heading.role for heading in headings)}
            for heading in (heading for candidates in choices for heading in candidates[tried]):
                if (
                    not headings[heading.column].role
                    and (role := role_of(heading.name)) not in taken
                ):
                    headings[heading.column] = replace(heading, role=role or "")
    return headings


def read_columns(table: Table, *vocabularies: RoleOf, given: Sequence[str] = ()) -> list[Heading]:
    """Return the table's headings with their units and roles.

    Args:
        table: The table.
        vocabularies: Functions from a name to its role, in order of preference.
        given: Headings to use instead of the table's own.
    """
    texts = given or table.headings
    return [
        replace(heading, text=text, where=f"{table.name}: column '{printable(text[:60])}'")
        for heading, text in zip(assign_roles(texts, *vocabularies), texts, strict=True)
    ]


def names_x_and_y(cells: list[str], *vocabularies: RoleOf) -> bool:
    """Return whether a line's cells are a header with both coordinates."""
    roles = {heading.role for heading in assign_roles(cells, *vocabularies, coordinate_role)}
    return {"x", "y"} <= roles


def unused_note(table: Table, headings: Sequence[Heading]) -> list[str]:
    """Return a note that these columns are not used, or no note if there are none."""
    names = join_first([quote(heading.text) for heading in headings], 8)
    return [f"{table.name}: these columns are not used: {names}"] if headings else []


def _normalized(text: str) -> str:
    r"""Return a heading with plain brackets, and with Origin's \+(2) and \g(m) as ^2 and µ."""
    text = text.strip().translate(_FULL_WIDTH).replace(r"\g(m)", "µ")
    return re.sub(r"\\\+\((-?[0-9]+)\)", r"^\1", text)


def split_heading(heading: str) -> tuple[str, str]:
    """Return the name, and the unit in the final brackets: "D (µm²/s)" gives ("D", "µm²/s")."""
    text = _normalized(heading)
    found = _LAST_BRACKET.fullmatch(text) if len(text) <= _LONGEST_HEADING else None
    if not found:
        return text, ""
    unit = (found[2] or found[3] or "").strip()
    return found[1], unit.lower() if text.isupper() and _CAPITALS.fullmatch(unit.lower()) else unit


def unit_splits(name: str) -> Iterator[tuple[str, str]]:
    """Yield each (name, unit) that a heading with no final brackets could mean.

    The forms are x_um, x/µm, x in µm, D_um2_per_s, "x (µm) head", x_um_1 and xmm.
    """
    text = name[:_LONGEST_HEADING]
    for gap in _BEFORE_UNIT.finditer(text):
        if gap.start() and _UNIT.fullmatch(unit := text[gap.end() :]):
            yield text[: gap.start()], _with_operators(unit)
    for found in (_BRACKETED.search(text), _INNER_UNIT.search(text)):
        if found and not (unit := found[found.lastindex or 0].strip()).isdecimal():
            yield f"{text[: found.start()]} {text[found.end() :]}".strip(), unit
    if joined := _JOINED_UNIT.fullmatch(text):
        yield joined[1] or joined[3], joined[2] or joined[4]


def _with_operators(unit: str) -> str:
    """Restore the operators that a name cannot hold: um_s is um/s, but mPa_s is a product."""
    if re.fullmatch(_PERCENT, unit):
        return "%"
    unit = re.sub(r"[ _]per[ _]", "/", re.sub("^per[ _]", "1/", unit))
    unit = re.sub(r"^((?:[nuµμmc]?m|px|rad|deg)\^?[2²]?)_(?=[pnuµμm]?s$)", r"\1/", unit)
    return unit.replace("_", " ")


def are_units(cells: list[str]) -> bool:
    """Return whether a row holds only units, as some programs write under the headings."""
    # A 1 or a dash says that a column has no unit, and a number in brackets may be a negative one.
    filled = [_normalized(c)[:_LONGEST_HEADING] for c in cells if c.strip() not in ("", "1", "-")]
    return bool(filled) and all(
        _UNIT.fullmatch(cell)
        or (_BRACKETED.fullmatch(cell) and not _BRACKETED_NUMBER.fullmatch(cell))
        for cell in filled
    )


def bare_units(cells: list[str]) -> list[str]:
    """Return the units in a row of units, without their brackets."""
    units = (split_heading(cell)[1] or _normalized(cell) for cell in cells)
    return ["" if unit in ("-", "()", "[]") else unit for unit in units]
