"""A column's heading: its name and its unit."""

import re

_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_LAST_BRACKET = re.compile(rf"(.*?)\s*(?:{_BRACKETED.pattern})")
_ONE_UNIT = (
    r"(?:[fpnuµμmck]?(?:m|s|Pa|N|K|Hz|P|rad)|sec|seconds?|microns?|px|pixels?|deg|°C?)"
    r"(?:\^?-?[0-9]|[²³])?"
)
_UNIT = re.compile(rf"(?:1/)?{_ONE_UNIT}(?:[ */·]+{_ONE_UNIT})*")
# In a heading that is all capitals these can mean only one thing, which MPA or PN cannot.
_CAPITALS = re.compile(r"(?:(?:[pnuμmc]?[ms]|rad|deg)(?![a-z])|[-^/*· ²³⁻¹0-9])+")
_PLAIN = re.compile(r"\((?!1\))[0-9][0-9., ]*\)")
_LONGEST = 200
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")


def split_heading(heading: str) -> tuple[str, str]:
    """The name, and the unit in the brackets that end it: "D (µm²/s)" is ("D", "µm²/s")."""
    text = heading.strip().translate(_FULL_WIDTH)
    found = _LAST_BRACKET.fullmatch(text) if len(text) <= _LONGEST else None
    if not found:
        return text, ""
    unit = (found[2] or found[3] or "").strip()
    return found[1], unit.lower() if text.isupper() and _CAPITALS.fullmatch(unit.lower()) else unit


def are_units(cells: list[str]) -> bool:
    """Whether a row holds nothing but units, as some programs write under the headings."""
    # A 1 or a dash says that a column has no unit, and a number in brackets may be a negative one.
    filled = [cell.strip()[:_LONGEST] for cell in cells if cell.strip() not in ("", "1", "-")]
    return bool(filled) and all(
        _UNIT.fullmatch(cell) or (_BRACKETED.fullmatch(cell) and not _PLAIN.fullmatch(cell))
        for cell in filled
    )


def with_units(headings: list[str], units: list[str]) -> list[str]:
    """The headings, each with its unit from the row below in brackets."""
    bare = [split_heading(unit)[1] or unit.strip() for unit in units] + [""] * len(headings)
    return [
        f"{heading} ({unit})"
        if unit not in ("", "-") and not split_heading(heading)[1]
        else heading
        for heading, unit in zip(headings, bare, strict=False)
    ]
