"""Parsing a value with its standard error, as in 1.15 ± 0.05 mPa s."""

import re
from typing import NamedTuple

from quasi2d_cli.inputs.decoding import unpaste
from quasi2d_cli.inputs.names import quote
from quasi2d_cli.inputs.numbers import PLUS_MINUS, parse_number
from quasi2d_cli.inputs.units import split_quantity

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
    text = unpaste(text[:200]).strip()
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
