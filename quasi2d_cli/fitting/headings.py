"""What a column's heading means: a key, a result, or a result's error."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from quasi2d_cli.errors import SpecError
from quasi2d_cli.results import Output, is_si
from quasi2d_cli.text.names import nearest, printable, split, squash
from quasi2d_cli.text.numbers import ANGLES, parse_number
from quasi2d_cli.text.picks import Pick, pick_result
from quasi2d_cli.text.tables import Table, split_heading
from quasi2d_cli.text.units import handy, parse_quantity

_ERROR = re.compile(r"(?:(.*?)[\s_-]+)?(?:error|err|uncertainty)", re.IGNORECASE)
_NO_UNIT = ("", "1", "-", "dimensionless")
_SKIPPED = ("", "skip")


class Heading(NamedTuple):
    """Of the table's column number `column`. `where` starts a message about it."""

    column: int
    name: str
    unit: str
    where: str

    @property
    def error_of(self) -> str | None:
        """The result whose error this is, which is empty for a bare `error`."""
        found = _ERROR.fullmatch(self.name)
        return found and (found[1] or "")

    def lacks_unit(self, units: str) -> ValueError:
        """The complaint about a quantity in these SI units."""
        return ValueError(f"needs its unit, as in '{self.name} ({handy(units)[0]})'")


def read_headings(table: Table, given: Sequence[str] | None) -> list[Heading]:
    """The table's own, or those that `fit.columns` has given, without any that are skipped."""
    if given is None and not table.headings:
        raise SpecError(
            f"{table.name}: has no header that fits its {table.width} columns; add one, or name "
            "them in the spec, as in fit.columns: [radius (µm), diffusion (µm²/s)]"
        )
    if given is not None and len(given) != table.width:
        raise SpecError(
            f"{table.name}: has {table.width} columns, and fit.columns names {len(given)}; name "
            "each, with `skip` for one that is not needed"
        )
    headings = []
    for column, text in enumerate(given or table.headings):
        name, unit = split_heading(text[:200])
        if squash(name) not in _SKIPPED:
            where = f"{table.name}: column '{printable(text[:60])}'"
            headings.append(Heading(column, name, "" if unit in _NO_UNIT else unit, where))
    return headings


def find_result(name: str, unit: str, outputs: Sequence[Output]) -> Pick | None:
    """With a unit, the result in SI comes first. Raises ValueError for a bad index."""
    head, *index = split(name)
    known = {squash(output.name): output for output in outputs}
    plain, in_si = known.get(squash(head)), known.get(squash(f"{head}_si"))
    is_plain = plain is not None and (not unit or unit == plain.units or not in_si)
    source = plain if is_plain else in_si
    return pick_result(".".join([source.name, *index]), outputs) if source else None


def result_scale(heading: Heading, about: Output) -> float:
    """What turns the column's numbers into the result's own unit. Raises ValueError."""
    if heading.unit == about.units or not (heading.unit or is_si(about.units)):
        return 1.0
    if not heading.unit and re.search(r"_si\b", heading.name, re.IGNORECASE):
        return 1.0
    if not heading.unit:
        raise heading.lacks_unit(about.units)
    if is_si(about.units):
        return parse_quantity(f"1 {heading.unit}", about.units)
    if about.units in ANGLES:
        return parse_number(f"1 {heading.unit}", units=about.units)
    own = "has no unit" if about.units == "1" else f"is in units of {about.units}"
    raise ValueError(f"{about.name} {own}; leave the unit out, or give the spec a physical: block")


def guess_error(heading: Heading, results: Iterable[Heading]) -> str:
    """A remedy for a heading that names nothing, if it could be the error of one of these."""
    for result in results:
        is_named = squash(heading.name).startswith(squash(result.name))
        is_like = heading.error_of == "" or heading.unit in ("%", result.unit or "%")
        if is_named or (is_like and heading.column == result.column + 1):
            unit = f" ({unit})" if (unit := heading.unit or result.unit) else ""
            return f"; if it is a standard error, head it '{result.name} error{unit}'"
    return ""


def guess_meaning(heading: Heading, candidates: Iterable[Output]) -> str:
    """A remedy for a heading that names nothing: the nearest name, of those that its unit suits."""
    names = []
    for about in candidates:
        if heading.unit and not is_si(about.units):
            continue
        with suppress(ValueError):
            if heading.unit:
                parse_quantity(f"1 {heading.unit}", about.units)
            names.append(about.name.removeprefix("physical.").removesuffix("_si"))
    if "radius" in names and squash(heading.name).startswith("diam"):
        return "; halve its values, and head it radius"
    errors = [f"{name} error" for name in names] if heading.error_of else []
    close = nearest(heading.name, [*names, *errors])
    if close or (heading.unit and 0 < len(names) < 3):
        return f"; did you mean {close or ' or '.join(names)}?"
    return ""
