"""What a column's heading means to a fit: a key, a result, or the error of either."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import nearest, normalize_name, split
from quasi2d_cli.inputs.numbers import ANGLES, parse_number
from quasi2d_cli.inputs.tables import Heading, Table, read_columns
from quasi2d_cli.inputs.tables.cells import MISSING
from quasi2d_cli.inputs.tables.columns import RoleOf, heading_candidates
from quasi2d_cli.inputs.units import parse_quantity
from quasi2d_cli.results import Output, is_si
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.picks import Pick, pick_result
from quasi2d_cli.spec.fit import find_key
from quasi2d_cli.spec.parsing import Vocabulary

_ERROR = re.compile(r"(?:(.*?)[\s_-]+)?(?:error|err|uncertainty)", re.IGNORECASE)
_SKIPPED = ("", "skip")


def error_of(name: str) -> str | None:
    """Return "radius" for "radius error", "" for a bare "error", and None for any other name."""
    found = _ERROR.fullmatch(name)
    return found and (found[1] or "")


def key_roles(vocabulary: Vocabulary) -> RoleOf:
    """Return a function from a column's name to the key that it sets, or None."""

    def role_of(name: str) -> str | None:
        with suppress(Conflict):
            return str(find_key(name, vocabulary)[0])
        return None

    return role_of


def result_roles(outputs: Sequence[Output]) -> RoleOf:
    """Return a function that recognises the names of these results, and of any error."""
    known = {normalize_name(output.name.removesuffix("_si")) for output in outputs}

    def role_of(name: str) -> str | None:
        is_result = normalize_name(split(name)[0].removesuffix("_si")) in known
        return normalize_name(name) if is_result or error_of(name) is not None else None

    return role_of


def read_headings(
    table: Table, given: Sequence[str] | None, pixel_size: float | None, *vocabularies: RoleOf
) -> list[Heading]:
    """Return the headings `given` by `fit.columns`, or else the table's, less any skipped."""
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
    headings = read_columns(table, *vocabularies, given=given or ())
    kept = (heading for heading in headings if normalize_name(heading.name) not in _SKIPPED)
    headings = [_with_inner_unit(heading, vocabularies) for heading in kept]
    return [heading.with_pixel_size(pixel_size) if pixel_size else heading for heading in headings]


def _with_inner_unit(heading: Heading, vocabularies: Sequence[RoleOf]) -> Heading:
    """Read a heading such as radius_um_error as the error of radius, in µm."""
    owner = error_of(heading.name)
    for reading in heading_candidates(owner) if owner else ():
        if any(role_of(reading.name) for role_of in vocabularies):
            own = heading if heading.unit else reading
            name = f"{reading.name} error" if reading.unit else heading.name
            return replace(heading, name=name, unit=own.unit, factor=own.factor)
    return heading


def percentages(table: Table, heading: Heading) -> float:
    """Return the fraction that 1 stands for in a column of percentages, and 0 for other columns.

    Raises ValueError if the column's cells and its heading disagree.
    """
    if heading.unit == "%":
        return heading.factor / 100
    cells = [cell for cell in table.texts(heading.column) if cell.lower() not in MISSING]
    if not any(cell.endswith("%") for cell in cells):
        return 0.0
    if heading.unit or not all(cell.endswith("%") for cell in cells):
        raise ValueError(
            f"has cells in percent; head it '{heading.name} (%)' if all are shares of their "
            "values, and otherwise write them as plain numbers"
        )
    return 1.0


def require_no_pixels(heading: Heading) -> None:
    """Raise ValueError if the column is in pixels of unknown size."""
    if heading.is_in_pixels:
        raise ValueError("is in pixels; give their size under fit:, as in pixel_size: 0.11 µm")


def find_result(name: str, unit: str, outputs: Sequence[Output]) -> Pick | None:
    """Return the result that a heading names, or None. Raises ValueError for a bad index.

    A heading with a unit means the result's SI form, if it has one.
    """
    head, *index = split(name)
    known = {normalize_name(output.name): output for output in outputs}
    plain, in_si = known.get(normalize_name(head)), known.get(normalize_name(f"{head}_si"))
    is_plain = plain is not None and (not unit or unit == plain.units or not in_si)
    source = plain if is_plain else in_si
    return pick_result(".".join([source.name, *index]), outputs) if source else None


def result_scale(heading: Heading, about: Output) -> float:
    """Return the factor from the column's unit to the result's. Raises ValueError."""
    require_no_pixels(heading)
    if heading.unit == about.units or not (heading.unit or is_si(about.units)):
        return heading.factor
    if not heading.unit and re.search(r"_si\b", heading.name, re.IGNORECASE):
        return heading.factor
    if is_si(about.units) or not heading.unit:
        return heading.size_in(about.units)
    if about.units in ANGLES:
        return heading.factor * parse_number(f"1 {heading.unit}", units=about.units)
    if (heading.unit, about.units) == ("%", "1"):
        return heading.factor / 100
    own = "has no unit" if about.units == "1" else f"is in units of {about.units}"
    raise ValueError(f"{about.name} {own}; leave the unit out, or give the spec a physical: block")


def error_hint(heading: Heading, results: Iterable[Heading]) -> str:
    """Return advice for an unknown heading that could be the error of one of `results`, or ""."""
    for result in results:
        is_named = normalize_name(heading.name).startswith(normalize_name(result.name))
        is_like = error_of(heading.name) == "" or heading.unit in ("%", result.unit or "%")
        if is_named or (is_like and heading.column == result.column + 1):
            unit = f" ({unit})" if (unit := heading.unit or result.unit) else ""
            return f"; if it is a standard error, head it '{result.name} error{unit}'"
    return ""


def name_hint(heading: Heading, candidates: Iterable[Output]) -> str:
    """Return advice for an unknown heading: the nearest candidate that suits its unit, or ""."""
    names = []
    for about in candidates:
        if heading.unit and not is_si(about.units):
            continue
        with suppress(ValueError):
            if heading.unit:
                parse_quantity(f"1 {heading.unit}", about.units)
            names.append(about.name.removeprefix("physical.").removesuffix("_si"))
    if "radius" in names and normalize_name(heading.name).startswith("diam"):
        return "; halve its values, and head it radius"
    errors = [f"{name} error" for name in names] if error_of(heading.name) else []
    close = nearest(heading.name, [*names, *errors])
    if close or (heading.unit and 0 < len(names) < 3):
        return f"; did you mean {close or ' or '.join(names)}?"
    return ""
