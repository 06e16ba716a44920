"""The names in a tracker's file: finding them, ordering them, and quoting them in a message."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from quasi2d_cli.inputs.names import join_first, match, printable
from quasi2d_cli.numerics.arrays import Array

_MOST_LISTED = 40


def as_yaml(name: str) -> str:
    """Return a name from the file as a spec must write it, in quotes if it needs them."""
    is_plain = re.fullmatch(r"\w[\w./]*(?: [\w./]+)*", name) and name.lower() != "null"
    return name[:80] if is_plain else printable(json.dumps(name[:80], ensure_ascii=False))


def listing(items: Iterable[str]) -> str:
    """Return the items for a message, joined by commas and cut short if there are many."""
    return printable(join_first([item[:100] for item in items], _MOST_LISTED))


def to_add(line: str) -> str:
    """Return the end of a message that tells the user to add this line to the spec."""
    return f"under stroke: add `{line}`"


def find_name(name: str, names: Sequence[str]) -> int | None:
    """Return the index of `name` among the names, or None.

    `name` may also be an index from 0, unless some of the names are numbers themselves.
    """
    found = name if name in names else match(name, names)
    if found is not None:
        return names.index(found)
    is_place = re.fullmatch("[0-9]{1,9}", name) and int(name) < len(names)
    return int(name) if is_place and not any(other.isdecimal() for other in names) else None


def distinct(labels: Array | list[str]) -> tuple[list[str], Array]:
    """Return the distinct labels in order of appearance, and each label's index among them."""
    places: dict[Any, int] = {}
    items = labels if isinstance(labels, list) else labels.tolist()
    ids = np.array([places.setdefault(label, len(places)) for label in items], int)
    return [str(label) for label in places], ids


def natural_order(names: Sequence[str]) -> Array:
    """Return indices that sort p2 before p10. Names that differ in more than numbers stay put."""
    alike: dict[tuple[str, ...], list[tuple[list[float], int]]] = {}
    for place, name in enumerate(names):
        parts = re.split(r"((?<!\S)-?[0-9]*\.?[0-9]+|[0-9]+)", name[:100])
        alike.setdefault(tuple(parts[::2]), []).append((list(map(float, parts[1::2])), place))
    order = np.arange(len(names))
    for group in alike.values():
        order[[place for _, place in group]] = [place for _, place in sorted(group)]
    return order
