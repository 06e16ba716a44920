"""Parsing numbers as people type them. No code is evaluated, and ambiguous text is refused."""

import math
import re
from numbers import Real

from quasi2d_cli.inputs.decoding import clean_pasted_text
from quasi2d_cli.inputs.names import quote

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_FACTOR = re.compile(rf"(?:(?P<number>{_DECIMAL})\s*)?(?P<pi>pi)?")
_POWER_OF_TEN = re.compile(
    r"(?:(?<![\w.])([0-9.]+)\s*[*x]\s*|(?<![\w.]))10\s*(?:\^|\*\*)\s*[({]?([+-]?[0-9]+)[)}]?(?![0-9.])"
)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_FROM_SUPERSCRIPT = str.maketrans(_SUPERSCRIPTS, "0123456789+-")
_SYMBOLS = str.maketrans(
    {"π": "pi", "×": "*", "·": "*", "⋅": "*", "⁄": "/", "∕": "/", "∞": "inf", "º": "°"}
)
_ANGLE = re.compile(r"(.*?)\s*(°|deg(?:rees?)?|rad(?:ians?)?)")

#: The sign between a value and its standard error.
PLUS_MINUS = re.compile(r"(?<=\S)\s*(?:±|\+/?-)\s*")
ONLY_IN_A_FIT = "only the fixed keys of a fit take an uncertainty, so give the value alone"

#: The units of angle, in radians.
ANGLES = {"rad": 1.0, "degree": math.pi / 180}


def parse_number(raw: object, *, units: str = "1") -> float:
    """Parse a decimal, a product or quotient of decimals and pi, or inf.

    Args:
        raw: A number, or text such as "1e-3", "1/12", "pi/2" or "3 × 10^-4".
        units: If this is "rad" or "degree", the text may end in either unit of angle, and the value
            is converted to `units`.

    Raises:
        ValueError: With a message that says how to write the number.
    """
    if isinstance(raw, bool) or not isinstance(raw, Real | str):
        raise ValueError(f"expected a number, found {quote(raw)}")
    try:
        value = _from_text(raw, units) if isinstance(raw, str) else float(raw)
    except OverflowError:
        raise ValueError("this number is too large") from None
    if math.isnan(value):
        raise ValueError("expected a number, found nan")
    return value + 0.0


def _from_text(raw: str, units: str) -> float:
    text = clean_pasted_text(raw[:200]).strip().lower().translate(_SYMBOLS)
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda m: "^" + m[0].translate(_FROM_SUPERSCRIPT), text)
    unit = 1.0
    if found := _ANGLE.fullmatch(text):
        if units not in ANGLES:
            raise ValueError(f"{quote(raw)} is an angle, and this key is not; give a plain number")
        text, written = found[1], "rad" if found[2].startswith("rad") else "degree"
        unit = ANGLES[written] / ANGLES[units]
    sign = -1.0 if text.startswith("-") else 1.0
    text = text[text.startswith(("+", "-")) :].strip()
    if text in ("inf", ".inf", "infinity", "infinite"):
        return sign * math.inf
    text = _POWER_OF_TEN.sub(lambda found: f"{found[1] or 1}e{found[2]}", text)
    value = 1.0
    pieces = re.split(r"\s*([*/])\s*", text)
    for operator, piece in zip(["*", *pieces[1::2]], pieces[::2], strict=True):
        factor = _FACTOR.fullmatch(piece)
        if not piece or not factor or len(raw) > 200:
            raise ValueError(_why_not_a_number(raw))
        if operator == "/" and factor["number"] and factor["pi"]:
            raise ValueError(f"{quote(raw)} can be read two ways; write it as in 1/2/pi or pi/2")
        size = float(factor["number"] or 1) * (math.pi if factor["pi"] else 1)
        if operator == "/" and size == 0:
            raise ValueError(f"{quote(raw)} divides by zero")
        value = value * size if operator == "*" else value / size
    if math.isinf(value):
        raise OverflowError
    return sign * value * unit


def _why_not_a_number(raw: str) -> str:
    if not raw.strip():
        return "has no value; give a number"
    if PLUS_MINUS.search(raw[:200]):
        remedy = ONLY_IN_A_FIT
    elif re.search(r"[0-9],\s*[0-9]", raw):
        remedy = "write a decimal point, not a comma (1.5), and no thousands separator"
    elif re.search(r"[0-9]:[0-9]", raw):
        remedy = "for a range, put the key under sweep: as {from: 1, to: 10, count: 5}"
    elif re.fullmatch(rf"\s*[+-]?{_DECIMAL}\s*[^\W\d].*", raw[:200]):
        remedy = "give a plain number; quantities with units go under physical:"
    else:
        remedy = "write it like 0.5, 1e-3, 1/12 or pi/2"
    return f"{quote(raw)} is not a number; {remedy}"
