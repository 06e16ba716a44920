"""Converting quantities to SI, in which they are stored, and choosing units to display them in."""

import math
import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from quasi2d_cli.inputs.decoding import clean_pasted_text
from quasi2d_cli.inputs.names import quote
from quasi2d_cli.inputs.numbers import ONLY_IN_A_FIT, PLUS_MINUS, parse_number

# For each SI unit: the unit that tables and plots use, and its size.
_DISPLAY_UNITS = {
    "m": ("µm", 1e-6),
    "m/s": ("µm/s", 1e-6),
    "m^2/s": ("µm²/s", 1e-12),
    "m rad/s": ("µm rad/s", 1e-6),
    "rad^2/s": ("rad²/s", 1.0),
    "W": ("fW", 1e-15),
    "Pa s": ("mPa s", 1e-3),
    "Pa s m": ("nPa s m", 1e-9),
    "N": ("pN", 1e-12),
    "N m": ("pN µm", 1e-18),
    "N m^2": ("pN µm²", 1e-24),
    "N s/m": ("pN s/µm", 1e-6),
    "N m s": ("pN µm s", 1e-18),
}
# A table changes to a larger unit for values of at least this many display units.
_UNWIELDY = 1e4
_PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1.0}
_LARGER_UNITS = {
    **{
        unit: {prefix + unit: size for prefix, size in _PREFIXES.items()}
        for unit in ("m", "m/s", "m rad/s", "W", "Pa s", "Pa s m", "N", "N m", "N s/m", "N m s")
    },
    "m^2/s": {"mm²/s": 1e-6, "m²/s": 1.0},
    "N m^2": {"nN mm²": 1e-15, "µN mm²": 1e-12, "mN mm²": 1e-9, "N mm²": 1e-6, "N m²": 1.0},
}

#: A pixel has no fixed length. Like a plain number, it is a multiple of the spec's `pixel_size`.
PIXEL = re.compile(r"(?<![^\W\d_])(?:pixels?|px|pix)(?![a-z])", re.I)
_PER_PIXEL = re.compile(rf"(?<=\w)\s*(?:/|per)\s*{PIXEL.pattern}$", re.I)
# pint reads px, pt and au as printers' measures and the astronomical unit, which are never meant.
_MISREAD_BY_PINT = re.compile("pixel|point|pica|didot|cicero|pint|astronomical")

# Spellings that can mean only one thing for that quantity, though pint reads them otherwise.
_RESPELLINGS = {("cp", "Pa s"): "cP", ("hz", "Hz"): "Hz", ("A", "m"): "angstrom"} | {
    (spelling, target): unit
    for spelling, unit in (("RPM", "rpm"), ("rev/min", "rpm"), ("rev/s", "rps"))
    for target in ("rad/s", "Hz")
}
# The places where a space is often left out: mPas, Pasm, pNnm, Ns/m. pint reads Nm as a yarn count.
_RUN_TOGETHER = re.compile(r"(?<=Pa)(?=sm?\b)|(?<=Pas)(?=m\b)|(?<=N)(?=(?:[nuµμmc]?m|s)(?![a-z]))")
# pint would read the "degrees" of "degrees kelvin" as an angle.
_TEMPERATURE = re.compile(
    r"(?i)(?:deg(?:ree)?s?|°)?[\s_]*(c|celsius|centigrade|k|kelvins?|f|fahrenheit)"
)
_TEMPERATURE_SCALES = {"c": "degC", "k": "K", "f": "degF"}
# Below this many metres, a length reads better in nm.
_MOLECULAR = 1e-7

# A number and then a unit, which starts at a letter that is no exponent, or a slash with no digit.
_SPLIT = re.compile(
    r"(.*?[0-9.⁰¹²³⁴⁵⁶⁷⁸⁹])\s*((?![eE][+-]?[0-9]|x\s*10)(?:[^\W\d⁰¹²³⁴-⁹]|°|/(?!\s*[0-9])).*)"
)
_ONE_UNIT = r"(?:[^\W\d]|°)+(?:(?:\^|\*\*)-?[0-9]|⁻?[¹²³])?"
_UNITS = re.compile(rf"(?:1?/\s*)?\(?{_ONE_UNIT}\)?(?:(?:\s*[*/]\s*|\s+)\(?{_ONE_UNIT}\)?){{0,5}}")


def display_unit(unit: str, size: float | None = None) -> tuple[str, float]:
    """Return the unit in which to display an SI unit, and its size in SI: ("µm", 1e-6) for "m".

    `size` is a typical value in SI. If it is a molecular length, the unit is nm.
    """
    if unit == "m" and size and abs(size) < _MOLECULAR:
        return "nm", 1e-9
    return _DISPLAY_UNITS.get(unit, (unit, 1.0))


def display_unit_for_size(unit: str, size: float) -> tuple[str, float]:
    """Return `display_unit`, or a larger unit if `size` is too many of it: mm for a fish."""
    usual = display_unit(unit)
    if abs(size) < _UNWIELDY * usual[1]:
        return usual
    fitting = [larger for larger in _LARGER_UNITS.get(unit, {}).items() if larger[1] <= abs(size)]
    return fitting[-1] if fitting else usual


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("surface_poise = gram / second = sP")
    return registry


def _pint_spelling(unit: str, target: str) -> str:
    """Return the unit as pint must be given it. Raise LookupError for text that is no unit."""
    spelt = re.sub(r"(?<=[^\W\d])\s*[·⋅•.-]\s*(?=[^\W\d])", " ", unit)
    spelt = _RUN_TOGETHER.sub(" ", spelt)
    spelt = re.sub(r"(?<=[^\W\d])(?=-?[0-9])", "^", spelt).replace("º", "°").replace("° ", "°")
    if target == "K" and (found := _TEMPERATURE.fullmatch(spelt)):
        return _TEMPERATURE_SCALES[found[1][0].lower()]
    spelt = _RESPELLINGS.get((spelt, target), spelt)
    if len(spelt) > 60 or not _UNITS.fullmatch(spelt):
        raise LookupError
    return "1" + spelt if spelt.startswith("/") else spelt


@lru_cache(maxsize=256)
def _conversion(unit: str, target: str) -> tuple[float, float]:
    """Return the scale and offset that convert a value in `unit` to `target`.

    Raises:
        LookupError: If the unit is unknown.
        TypeError: If the unit has the wrong dimension, which is the error's message.
    """
    if unit == target:
        return 1.0, 0.0
    spelt, registry = _pint_spelling(unit, target), _registry()
    try:
        parsed = registry.parse_units(spelt)
    except Exception:  # pint's parser raises many unrelated types
        raise LookupError from None
    names = [name for name, _ in registry.Quantity(1.0, parsed).unit_items()]
    if any(map(_MISREAD_BY_PINT.search, names)):
        raise LookupError
    zero, one = (registry.Quantity(value, parsed).to_base_units() for value in (0.0, 1.0))
    goal = registry.Quantity(1.0, target).to_base_units()
    if one.dimensionality != goal.dimensionality:
        raise TypeError(str(one.dimensionality))
    # pint counts a radian as 1. That would let an angle into any unit, and make 1 rad/s a whole
    # cycle a second. Radians may be left out, as in 1/s for a rotational diffusion.
    angles, expected = (dict(q.unit_items()).get("radian", 0) for q in (one, goal))
    is_turning = target == "Hz" and angles == 1
    if angles not in (0, expected) and not is_turning:
        raise TypeError("which has an angle in it")
    size = goal.magnitude * (2 * math.pi if is_turning else 1)
    # Likewise, something that spins at 1 Hz makes a whole turn a second.
    if target == "rad/s" and not angles and any(name.endswith("hertz") for name in names):
        size /= 2 * math.pi
    return (one.magnitude - zero.magnitude) / size, zero.magnitude / size


def split_quantity(text: str) -> tuple[str, str]:
    """Return the number as it is written, and the unit, which is "" if there is none."""
    text = clean_pasted_text(text[:200]).strip()
    found = _SPLIT.fullmatch(re.sub(r"\s1/", " /", text))
    return (found[1], found[2]) if found else (text, "")


def without_pixels(raw: object) -> object:
    """Return the number alone of a length such as "4 px". Return anything else unchanged."""
    number, unit = split_quantity(raw) if isinstance(raw, str) else ("", "")
    return number if PIXEL.fullmatch(unit) else raw


def parse_quantity(raw: object, target: str) -> float:
    """Return the value of text such as "10 µm" in the SI unit `target`, such as "m".

    Raises:
        ValueError: With a message that says how to write the quantity.
    """
    example = f"as in '1 {display_unit(target)[0]}'"
    text, unit = split_quantity(str(raw))
    if text.lower() in ("inf", ".inf", "infinite", "infinity", "∞"):
        return math.inf
    if not (unit and isinstance(raw, str)):
        raise ValueError(f"{quote(raw)} needs a number and a unit, {example}")
    if PLUS_MINUS.search(f"{text} {unit}"):
        raise ValueError(f"{quote(raw)} is not one number; {ONLY_IN_A_FIT}")
    # The size of a pixel is often written as 0.11 µm/px.
    unit = _PER_PIXEL.sub("", unit) if target == "m" else unit
    if PIXEL.search(unit):
        raise ValueError(
            f"{quote(raw)} is in pixels, whose size is not known here; write it {example}"
        )
    number = parse_number(text)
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


# What follows the bracket belongs to both numbers: a unit, and perhaps a power of ten.
_BRACKETED = re.compile(r"\(([^()]*)\)(.*)")
# In 1.45 ± 0.04e-9 and 14 ± 2 × 10^-9, the power may be meant for the plain value too.
_PLAIN = re.compile(r"[+-]?[0-9.,]+\s*")
_SHARED_POWER = re.compile(r"\s*(?:0?[.,][0-9]+[eE][+-]?[0-9]|[0-9.,]+\s*[x×*·]\s*10)")


class Amount(NamedTuple):
    """A number and its unit as written. The unit is "" for none, and "%" for a relative error."""

    number: float
    unit: str

    def __str__(self) -> str:
        return f"{self.number!r} {self.unit}".strip()


def split_uncertain(text: str) -> tuple[Amount, Amount | None]:
    """Return the value and its error, if it has one. Raises ValueError.

    The forms are "2 ± 0.1 µm", "(2 ± 0.1) µm", "2 µm ± 100 nm" and "2 µm ± 5%"; +- stands for ±.
    """
    text = clean_pasted_text(text[:200]).strip()
    inner, tail = found.groups() if (found := _BRACKETED.fullmatch(text)) else (text, "")
    parts = PLUS_MINUS.split(inner, maxsplit=1)
    if len(parts) == 1:
        return _amount(text), None
    if not found and _PLAIN.fullmatch(parts[0]) and _SHARED_POWER.match(parts[1]):
        raise ValueError(
            f"{quote(text)} does not show whether the power of ten is the value's too; write it "
            "like (1.45 ± 0.04)e-9, or give each number its own unit"
        )
    value, error = (_amount(part if part.endswith("%") else part + tail) for part in parts)
    unit = value.unit or (error.unit if error.unit != "%" else "")
    return Amount(value.number, unit), Amount(error.number, error.unit or unit)


def _amount(text: str) -> Amount:
    number, unit = (text[:-1], "%") if text.endswith("%") else split_quantity(text)
    if "°" in number and not unit:
        number, unit = number.replace("°", ""), "degree"
    return Amount(parse_number(number), unit)
