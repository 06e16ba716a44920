"""Quantities with units: SI inside, handy units on show."""

import math
import re
from functools import cache, lru_cache
from typing import Any

from quasi2d_cli.text.decoding import unpaste
from quasi2d_cli.text.names import quote
from quasi2d_cli.text.numbers import parse_number

# For each SI unit: the unit that tables and plots use, and its size.
_HANDY = {
    "m": ("µm", 1e-6),
    "m/s": ("µm/s", 1e-6),
    "m^2/s": ("µm²/s", 1e-12),
    "W": ("fW", 1e-15),
    "Pa s": ("mPa s", 1e-3),
    "Pa s m": ("nPa s m", 1e-9),
    "N": ("pN", 1e-12),
    "N m": ("pN µm", 1e-18),
    "N s/m": ("pN s/µm", 1e-6),
    "N m s": ("pN µm s", 1e-18),
}

# Spellings that can mean only one thing for that quantity, though pint reads them otherwise.
_MEANT = {("C", "K"): "degC", ("cp", "Pa s"): "cP", ("hz", "Hz"): "Hz", ("A", "m"): "angstrom"}

# A number and then a unit, which starts at a letter that is no exponent, or a slash with no digit.
_SPLIT = re.compile(
    r"(.*?[0-9.⁰¹²³⁴⁵⁶⁷⁸⁹])\s*((?![eE][+-]?[0-9]|x\s*10)(?:[^\W\d⁰¹²³⁴-⁹]|°|/(?!\s*[0-9])).*)"
)
_ONE_UNIT = r"(?:[^\W\d]|°)+(?:(?:\^|\*\*)-?[0-9]|⁻?[¹²³])?"
_UNITS = re.compile(rf"(?:1?/\s*)?\(?{_ONE_UNIT}\)?(?:(?:\s*[*/]\s*|\s+)\(?{_ONE_UNIT}\)?){{0,5}}")


def handy(unit: str) -> tuple[str, float]:
    """The unit to show, and what to divide the stored values by."""
    return _HANDY.get(unit, (unit, 1.0))


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("surface_poise = gram / second = sP")
    return registry


@lru_cache(maxsize=256)
def _conversion(unit: str, target: str) -> tuple[float, float]:
    """The scale and offset to the SI unit."""
    if unit == target:
        return 1.0, 0.0
    spelt = re.sub(r"(?<=[^\W\d])\s*[·⋅•.-]\s*(?=[^\W\d])", " ", unit).replace("Pas", "Pa s")
    spelt = re.sub(r"(?<=[^\W\d])-(?=[0-9])", "^-", spelt).replace("º", "°").replace("° ", "°")
    spelt = _MEANT.get((spelt, target), spelt)
    if len(spelt) > 60 or not _UNITS.fullmatch(spelt):
        raise LookupError
    registry = _registry()
    try:
        parsed = registry.parse_units("1" + spelt if spelt.startswith("/") else spelt)
    except Exception:  # pint's parser raises many unrelated types
        raise LookupError from None
    zero, one = (registry.Quantity(value, parsed).to_base_units() for value in (0.0, 1.0))
    if one.dimensionality != registry.parse_units(target).dimensionality:
        raise TypeError(str(one.dimensionality))
    # pint counts a radian as 1, which would make 1 rad/s a whole cycle a second.
    turns = (2 * math.pi) ** dict(one.unit_items()).get("radian", 0)
    return (one.magnitude - zero.magnitude) / turns, zero.magnitude


def parse_quantity(raw: object, target: str) -> float:
    """The value in the SI unit `target`. Raises ValueError with the remedy."""
    example = f"as in '1 {handy(target)[0]}'"
    text = unpaste(str(raw)[:200]).strip()
    if text.lower() in ("inf", ".inf", "infinite", "infinity", "∞"):
        return math.inf
    found = _SPLIT.fullmatch(re.sub(r"\s1/", " /", text)) if isinstance(raw, str) else None
    if not found:
        raise ValueError(f"{quote(raw)} needs a number and a unit, {example}")
    number, unit = parse_number(found[1]), found[2]
    try:
        scale, offset = _conversion(unit, target)
    except LookupError:
        raise ValueError(f"the unit {quote(unit)} is unknown; write it {example}") from None
    except TypeError as error:
        raise ValueError(
            f"{quote(raw)} has the wrong dimension, {error}; it must convert to {target}, {example}"
        ) from None
    # Fifteen digits, so that 10 um and 0.01 mm are the same number.
    return number if unit == target else float(f"{number * scale + offset:.15g}")
