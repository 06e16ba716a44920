"""The units that a tracker's file states."""

import re

from quasi2d_cli.text.units import parse_quantity

# pint knows many more, and would take px for 1/96 inch and au for the distance to the sun.
_PREFIX = "(?:[nuµμmck]|nano|micro|milli|centi|kilo)?"
_KNOWN = {
    "m": re.compile(rf"{_PREFIX}(?:m|met(?:er|re)s?)|microns?|in|inch(?:es)?"),
    "s": re.compile(rf"{_PREFIX}(?:s|sec|seconds?)|min|minutes?|h|hours?|d|days?"),
}
_FACTOR = r"[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]{1,2})?"
_SCALED = re.compile(rf"(?:({_FACTOR})\*)?([^\W\d]+)(?:\*({_FACTOR}))?(?:/({_FACTOR}))?")


def size_of(unit: str, target: str) -> float | None:
    """A unit such as um or 0.04*s, in `target`, which is m or s. None if it is no such unit."""
    parts = _SCALED.fullmatch(unit[:100].replace(" ", ""))
    if not parts or not _KNOWN[target].fullmatch(parts[2]):
        return None
    before, after, under = (float(parts[i] or 1) for i in (1, 3, 4))
    try:
        return parse_quantity(f"1 {parts[2]}", target) * before * after / under or None
    except (ValueError, ZeroDivisionError):
        return None
