"""Dotted keys, such as stroke.modes.0.amplitude.1."""

import re
from typing import Any

from quasi2d_cli.spec.cleaning import Vocabulary, canonical, unknown
from quasi2d_cli.text.keys import Conflict, Group, keys_of
from quasi2d_cli.text.kinds import Kind, Several
from quasi2d_cli.text.yaml_reader import Located, where_of

Path = tuple[str | int, ...]


def split(dotted: str) -> list[str]:
    return [part.strip() for part in re.sub(r"\[([0-9]+)\]", r".\1", dotted).split(".")]


def dotted(path: Path) -> str:
    return ".".join(map(str, path))


def resolve(name: str, vocabulary: Vocabulary) -> tuple[Path, Kind | Group]:
    """The canonical path, and what it holds. Raises Conflict if there is no such key."""
    path: list[str | int] = []
    holds: Kind | Group | None = None
    for part in split(name):
        if isinstance(holds, Several) or (isinstance(holds, Group) and holds.repeated):
            if not re.fullmatch("[0-9]{1,3}", part):
                raise Conflict(name, f"{dotted(tuple(path))} is a list; number its item from 0")
            path.append(int(part))
            holds = holds.item if isinstance(holds, Several) else Group(holds.model)
            continue
        if isinstance(holds, Kind):
            raise Conflict(name, f"{dotted(tuple(path))} holds one value and no further keys")
        known = vocabulary if holds is None else keys_of(holds.model)
        key = canonical(part, known)
        if key is None or known[key] is None:
            raise Conflict(name[:80], unknown(part, {k: v for k, v in known.items() if v}))
        path.append(key)
        holds = known[key]
    assert holds is not None
    return tuple(path), holds


def with_value(tree: Any, path: Path, value: Any) -> Any:
    """A copy of the tree with this value at the path. What is off the path is shared."""
    if not path:
        return value
    key = path[0]
    if isinstance(key, str):
        mapping = tree or {}
        return {**mapping, key: with_value(mapping.get(key), path[1:], value)}
    items = list(tree or [])
    # The next coefficient may be added, but a further mode is more likely a slip of the index.
    if key > len(items) or (key == len(items) > 0 and len(path) > 1):
        raise Conflict("", f"item {key} is beyond the end of its list, which is numbered from 0")
    items[key : key + 1] = [with_value(items[key] if key < len(items) else None, path[1:], value)]
    return items


def locate(tree: Any, name: str) -> str:
    """Where the key, or the nearest key above it, was written."""
    where = ""
    for part in split(name):
        if isinstance(tree, list) and part.isdigit() and int(part) < len(tree):
            tree = tree[int(part)]
        elif isinstance(tree, dict) and part in tree:
            where, tree = where_of(next(key for key in tree if key == part)) or where, tree[part]
    return where


def plain(tree: Any) -> Any:
    """The tree without locations."""
    if isinstance(tree, dict):
        return {str(key): plain(value) for key, value in tree.items()}
    if isinstance(tree, list):
        return [plain(item) for item in tree]
    return str(tree) if isinstance(tree, Located) else tree
