"""Finding and changing the keys of a spec by dotted name, such as stroke.modes.0.amplitude.1."""

from collections.abc import Iterator
from typing import Any

from quasi2d_cli.inputs.names import normalize_name, quote, split
from quasi2d_cli.schema.keys import Conflict, Group, keys_of
from quasi2d_cli.schema.kinds import AUTO, Kind, list_index
from quasi2d_cli.schema.yaml_reader import Located, where_of
from quasi2d_cli.spec.parsing import Vocabulary, canonical, unknown_key_message

Path = tuple[str | int, ...]


def dotted(path: Path) -> str:
    return ".".join(map(str, path))


def resolve(name: str, vocabulary: Vocabulary, given: Any = None) -> tuple[Path, Kind | Group]:
    """Return a dotted name's canonical path, and the kind or group there. Raises Conflict.

    `given` is the spec's tree. It is searched to suggest the full name of a key that lacks its
    start.
    """
    try:
        path, holds = _follow(name, vocabulary)
    except Conflict as conflict:
        found = _written_as(given, split(name))
        if not found or found in conflict.message or canonical(split(name)[0], vocabulary):
            raise
        raise Conflict(conflict.key, f"is not a key here; did you mean {found}?") from None
    moved = path[1:] if path[0] == "physical" else ("physical", *path)
    if not _has_list(given, path) and _has_list(given, moved):
        raise Conflict(name, f"the spec has that list elsewhere; did you mean {dotted(moved)}?")
    return path, holds


def _has_list(tree: Any, path: Path) -> bool:
    """Return whether the tree has the first list that the path indexes, or a file in its place."""
    for step in path:
        if isinstance(step, int):
            return tree is not None
        tree = tree.get(step) if isinstance(tree, dict) else None
    return False


def _keys_in(tree: Any, above: Path = ()) -> Iterator[Path]:
    if isinstance(tree, dict | list):
        for step, item in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from [(*above, step)] * isinstance(step, str)
            yield from _keys_in(item, (*above, step))


def _written_as(tree: Any, parts: list[str]) -> str:
    """Return the full dotted name, if the first part is a key anywhere in the tree; or "".

    A key with the same capitals is preferred.
    """
    paths = [
        path for path in _keys_in(tree) if normalize_name(str(path[-1])) == normalize_name(parts[0])
    ]
    best = min(paths, key=lambda path: path[-1] != parts[0], default=None)
    return dotted((*best, *parts[1:])) if best else ""


def _follow(name: str, vocabulary: Vocabulary) -> tuple[Path, Kind | Group]:
    path: list[str | int] = []
    holds: Kind | Group | None = None
    for part in split(name):
        if isinstance(holds, Kind) or (isinstance(holds, Group) and holds.repeated):
            try:
                step, holds = _inner(holds, part)
            except ValueError as error:
                raise Conflict(name, f"{dotted(tuple(path))} {error}") from None
            path.append(step)
            continue
        known = vocabulary if holds is None else keys_of(holds.model)
        key = canonical(part, known)
        if key is None or known[key] is None:
            raise Conflict(
                name[:80], unknown_key_message(part, {k: v for k, v in known.items() if v})
            )
        path.append(key)
        holds = known[key]
    assert holds is not None
    return tuple(path), holds


def _inner(holds: Kind | Group, part: str) -> tuple[str | int, Kind | Group]:
    return holds.inner(part) if isinstance(holds, Kind) else (list_index(part), Group(holds.model))


def with_value(tree: Any, path: Path, value: Any) -> Any:
    """Return a copy of the tree with this value at the path. The other branches are shared."""
    if not path:
        return value
    key = path[0]
    if isinstance(key, str):
        mapping = tree or {}
        return {**mapping, key: with_value(mapping.get(key), path[1:], value)}
    if isinstance(tree, str) and tree != AUTO:
        raise Conflict(
            "", f"its list is in the file {quote(tree)}; change it there, or list it here"
        )
    items = [] if tree == AUTO else list(tree or [])
    # A number may be appended to a list, but a key of a new item is more likely a mistyped index.
    if key > len(items) or (key == len(items) > 0 and len(path) > 1):
        raise Conflict("", f"item {key} is beyond the end of its list, which is numbered from 0")
    items[key : key + 1] = [with_value(items[key] if key < len(items) else None, path[1:], value)]
    return items


def with_defaults_along(tree: Any, path: Path, holds: Vocabulary | Kind | Group | None) -> Any:
    """Return the tree, with the default filled in for any absent list that the path indexes."""
    if len(path) < 2 or tree is None or isinstance(holds, Kind):
        return tree
    step, rest = path[0], path[1:]
    if isinstance(holds, Group) and isinstance(step, int):
        if not isinstance(tree, list) or step >= len(tree):
            return tree
        return with_value(tree, (step,), with_defaults_along(tree[step], rest, Group(holds.model)))
    assert isinstance(step, str) and holds is not None
    if step in tree:
        inner = (keys_of(holds.model) if isinstance(holds, Group) else holds)[step]
        return with_value(tree, (step,), with_defaults_along(tree[step], rest, inner))
    default = holds.model.model_fields[step].default if isinstance(holds, Group) else None
    return with_value(tree, (step,), default) if default and isinstance(default, list) else tree


def relocated(tree: Any, path: Path, where: str) -> Any:
    """Return the tree, with `where` as the location of the last named key along the path."""
    step, rest = path[0], path[1:]
    if any(isinstance(part, str) for part in rest):
        return with_value(tree, (step,), relocated(tree[step], rest, where))
    return {Located(key, where) if key == step else key: item for key, item in tree.items()}


def locate(tree: Any, name: str) -> str:
    """Return where a dotted key was written, or else where the nearest key above it was."""
    where = ""
    for part in split(name):
        if isinstance(tree, list) and part.isdigit() and int(part) < len(tree):
            tree = tree[int(part)]
        elif isinstance(tree, dict) and part in tree:
            where, tree = where_of(next(key for key in tree if key == part)) or where, tree[part]
    return where


def plain(tree: Any) -> Any:
    """Return the tree with ordinary strings in place of those that carry a location."""
    if isinstance(tree, dict):
        return {str(key): plain(value) for key, value in tree.items()}
    if isinstance(tree, list):
        return [plain(item) for item in tree]
    return str(tree) if isinstance(tree, Located) else tree
