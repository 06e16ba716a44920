"""Parsing the units of length and time that a tracker's file states."""

import re
from math import inf

# These are the units of the WCON standard. pint is not used, since it takes px for 1/96 inch.
_SHORT_PREFIXES = {"": 1, "n": 1e-9, "m": 1e-3, "c": 1e-2, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_LONG_PREFIXES = {"nano": 1e-9, "milli": 1e-3, "centi": 1e-2, "kilo": 1e3, "mega": 1e6, "giga": 1e9}
_PREFIXES = _SHORT_PREFIXES | _LONG_PREFIXES | dict.fromkeys(("u", "µ", "μ", "micro"), 1e-6)
_PREFIXED = {"m": "m meter meters metre metres", "s": "s sec secs second seconds"}
_OTHERS: dict[str, dict[str, float]] = {
    "m": {"micron microns": 1e-6, "in inch inches": 0.0254},
    "s": {"min mins minute minutes": 60, "h hr hrs hour hours": 3600, "d day days": 86400},
}
_SIZES = {
    target: {p + name: size for p, size in _PREFIXES.items() for name in _PREFIXED[target].split()}
    | {name: size for names, size in others.items() for name in names.split()}
    for target, others in _OTHERS.items()
}
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[^\W\d]+|\^[+-]?[0-9]+|\S")


def size_of(unit: str, target: str) -> float | None:
    """Return the size of a unit in `target`, which is m or s, or None if it is no such unit.

    A unit is a product of names and numbers, with `*`, `/`, whole powers and brackets, such as
    `um`, `1/25*s` or `10^-3 m`. The origin in netCDF's `seconds since 2024-01-01` is passed over.
    """
    text = unit[:100].partition(" since ")[0].replace("**", "^")
    # A prefix may stand apart from its unit, as in "micro meter".
    text = re.sub(r"(?<=[^\W\d]) +(?=[^\W\d])", "", text)
    tokens = [*_TOKEN.findall(text), ")"]
    try:
        size, power = _product(tokens, _SIZES[target])
    except (ValueError, IndexError, ArithmeticError):
        return None
    return size if power == 1 and not tokens and 0 < size < inf else None


def _product(tokens: list[str], sizes: dict[str, float]) -> tuple[float, int]:
    """Consume tokens up to a closing bracket. Return their size, and their power of the unit."""
    size, power = _factor(tokens, sizes)
    while tokens[0] != ")":
        divides = tokens[0] in ("*", "/") and tokens.pop(0) == "/"
        factor, its_power = _factor(tokens, sizes)
        size = size / factor if divides else size * factor
        power += -its_power if divides else its_power
    tokens.pop(0)
    return size, power


def _factor(tokens: list[str], sizes: dict[str, float]) -> tuple[float, int]:
    """Consume a name, a number or a bracket, with its exponent."""
    token = tokens.pop(0)
    if token == "(":
        size, power = _product(tokens, sizes)
    else:
        size, power = (float(sizes[token]), 1) if token in sizes else (float(token), 0)
    exponent = int(tokens.pop(0)[1:]) if tokens[0].startswith("^") else 1
    return size**exponent, power * exponent
