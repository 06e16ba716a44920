"""A column's heading: its name and its unit, in every form that people write them."""

import re
from collections.abc import Iterator

_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_LAST_BRACKET = re.compile(rf"(.*?)\s*(?:{_BRACKETED.pattern})")
# Lengths, times and angles mean the same in capitals. MPA or PN may not.
_SIMPLE = (
    r"(?i:[nuµμmc]?[ms]|(?:nano|micro|milli|centi)?(?:met(?:er|re)|second)s?|microns?|m?secs?"
    r"|px|pixels?|deg(?:rees?)?|rad(?:ians?)?)"
)
_ONE_UNIT = (
    rf"(?:[fpnuµμmck]?(?:m|s|Pa(?:sm?)?|N|K|Hz|P|rad)|{_SIMPLE}|Å|min|rpm|°C?|degC)"
    r"(?:\^?-?[0-9]|⁻?[¹²³])?"
)
_PERCENT = r"%|(?i:percent|pct)"
_UNIT = re.compile(rf"{_PERCENT}|(?:1/|per[ _])?{_ONE_UNIT}(?:(?:[ _]per)?[ _*/·]+{_ONE_UNIT})*")
_BEFORE_UNIT = re.compile(r"[ _]in[ _]|[\s_,/.:-]+|(?=%)")
_INNER_UNIT = re.compile(rf"(?<![^\W_])({_SIMPLE})(?![^\W_])")
_JOINED_UNIT = re.compile(r"(?i)(t|time)(sec|ms)|(\w*[xyz])([mnuc]m)")
_CAPITALS = re.compile(r"(?:(?:[pnuμmc]?[ms]|rad|deg)(?![a-z])|[-^/*· ²³⁻¹0-9])+")
_PLAIN = re.compile(r"\((?!1\))[0-9][0-9., ]*\)")
_LONGEST = 200
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")


def _plain(text: str) -> str:
    r"""Without full-width brackets, and with Origin's \+(2) and \g(m) as ^2 and µ."""
    text = text.strip().translate(_FULL_WIDTH).replace(r"\g(m)", "µ")
    return re.sub(r"\\\+\((-?[0-9]+)\)", r"^\1", text)


def split_heading(heading: str) -> tuple[str, str]:
    """The name, and the unit in the brackets that end it: "D (µm²/s)" is ("D", "µm²/s")."""
    text = _plain(heading)
    found = _LAST_BRACKET.fullmatch(text) if len(text) <= _LONGEST else None
    if not found:
        return text, ""
    unit = (found[2] or found[3] or "").strip()
    return found[1], unit.lower() if text.isupper() and _CAPITALS.fullmatch(unit.lower()) else unit


def unit_in_name(name: str) -> Iterator[tuple[str, str]]:
    """Each way to read a unit out of a heading that does not end in brackets.

    The forms are x_um, x/µm, x in µm, D_um2_per_s, "x (µm) head", x_um_1 and xmm.
    """
    text = name[:_LONGEST]
    for gap in _BEFORE_UNIT.finditer(text):
        if gap.start() and _UNIT.fullmatch(unit := text[gap.end() :]):
            yield text[: gap.start()], _with_operators(unit)
    for found in (_BRACKETED.search(text), _INNER_UNIT.search(text)):
        if found and not (unit := found[found.lastindex or 0].strip()).isdecimal():
            yield f"{text[: found.start()]} {text[found.end() :]}".strip(), unit
    if joined := _JOINED_UNIT.fullmatch(text):
        yield joined[1] or joined[3], joined[2] or joined[4]


def _with_operators(unit: str) -> str:
    """A name holds no slash, so um_s is µm/s and um2_per_s is µm²/s. But mPa_s is a product."""
    if re.fullmatch(_PERCENT, unit):
        return "%"
    unit = re.sub(r"[ _]per[ _]", "/", re.sub("^per[ _]", "1/", unit))
    unit = re.sub(r"^((?:[nuµμmc]?m|px|rad|deg)\^?[2²]?)_(?=[pnuµμm]?s$)", r"\1/", unit)
    return unit.replace("_", " ")


def are_units(cells: list[str]) -> bool:
    """Whether a row holds nothing but units, as some programs write under the headings."""
    # A 1 or a dash says that a column has no unit, and a number in brackets may be a negative one.
    filled = [_plain(cell)[:_LONGEST] for cell in cells if cell.strip() not in ("", "1", "-")]
    return bool(filled) and all(
        _UNIT.fullmatch(cell) or (_BRACKETED.fullmatch(cell) and not _PLAIN.fullmatch(cell))
        for cell in filled
    )


def bare_units(cells: list[str]) -> list[str]:
    """The units in such a row, without their brackets."""
    units = (split_heading(cell)[1] or _plain(cell) for cell in cells)
    return ["" if unit in ("-", "()", "[]") else unit for unit in units]
