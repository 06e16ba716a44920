"""Building a study from its layers: the spec's top level, its own keys, and the options."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from quasi2d_cli.inputs.names import match, normalize_name, split
from quasi2d_cli.results import ZIP
from quasi2d_cli.schema.keys import Conflict, Group, keys_of
from quasi2d_cli.schema.kinds import Choice, Kind
from quasi2d_cli.schema.yaml_reader import Located, where_of
from quasi2d_cli.spec.axes import Axis, entries, read_axis, without
from quasi2d_cli.spec.overrides import Override
from quasi2d_cli.spec.parsing import Problems, Vocabulary, canonical, clean, name_keys
from quasi2d_cli.spec.paths import (
    dotted,
    locate,
    relocated,
    resolve,
    with_defaults_along,
    with_value,
)
from quasi2d_cli.spec.study import Study
from quasi2d_cli.swimmers import SWIMMERS

SWIMMER = Choice(tuple(SWIMMERS), about="the swimmer or towed body")


@cache
def vocabulary_of(swimmers: tuple[str, ...]) -> Vocabulary:
    """Return the keys that any of these swimmers takes."""
    keys: dict[str, Kind | Group | None] = {"swimmer": SWIMMER}
    for name in swimmers:
        keys = {**keys_of(SWIMMERS[name]), **keys}
    return keys | {"sweep": None}


@cache
def _ambiguous_keys() -> set[str]:
    """Return the keys whose meaning differs between swimmers."""
    first = vocabulary_of(tuple(SWIMMERS))
    return {k for s in SWIMMERS.values() for k, holds in keys_of(s).items() if holds != first[k]}


def _names_swimmer(raw: Any) -> bool:
    return isinstance(raw, Mapping) and any(normalize_name(str(key)) == "swimmer" for key in raw)


def _head(name: str) -> str:
    return split(name)[0]


class StudyBuilder:
    """Builds one study. Later layers override earlier ones.

    A shared key that this study's swimmer does not take is skipped. The others are added to `used`,
    so that the caller can report any key that no study takes.
    """

    def __init__(self, name: str, where: str, problems: Problems, used: set[str]) -> None:
        self._name, self._where, self._problems, self._used = name, where, problems, used
        self._keys: dict[str, Any] = {}
        self._axes: list[Axis] = []
        self._vocabulary: Vocabulary = {}
        self._swimmers: tuple[str, ...] = ()

    def build(
        self, shared: dict[str, Any], own: dict[str, Any], overrides: list[Override]
    ) -> Study | None:
        self._swimmers = self._find_swimmers([shared, own], overrides)
        self._vocabulary = vocabulary_of(self._swimmers or tuple(SWIMMERS))
        applying = {key: value for key, value in shared.items() if key in self._vocabulary}
        self._used.update(applying)
        self._add_layer(applying)
        self._add_layer(own)
        for override in overrides:
            self._override(override)
        names = [column.name for axis in self._axes for column in axis.columns]
        for name in {name for name in names if names.count(name) > 1}:
            self._problems.add(self._where, f"sweep.{name}", "is swept twice; keep one")
        if not self._swimmers:
            return None
        for axis in self._axes:
            for column in axis.columns:
                if len(column.path) == 1:
                    self._keys.pop(column.name, None)
                self._keys = with_defaults_along(self._keys, column.path, self._vocabulary)
        ordered = dict(sorted(self._keys.items(), key=lambda item: item[0] != "swimmer"))
        return Study(self._name, ordered, tuple(self._axes), self._where)

    def _find_swimmers(
        self, layers: list[dict[str, Any]], overrides: list[Override]
    ) -> tuple[str, ...]:
        found: Any = None
        quiet = Problems("")
        for layer in layers:
            found = layer.get("swimmer", found)
            swept = entries(layer["sweep"], "", quiet) if "sweep" in layer else []
            zipped = [
                e
                for name, raw, _ in swept
                if normalize_name(name) == ZIP
                for e in entries(raw, "", quiet)
            ]
            found = next(
                (raw for name, raw, _ in swept + zipped if normalize_name(name) == "swimmer"), found
            )
        found = next(
            (o.raw for o in reversed(overrides) if normalize_name(o.key) == "swimmer"), found
        )
        if found is None and "swimmer" not in self._problems.meant:
            self._problems.add(
                self._where, "swimmer", f"is missing; add one of: {SWIMMER.accepts()}"
            )
        names = [
            match(str(item), SWIMMERS) for item in (found if isinstance(found, list) else [found])
        ]
        return tuple(name for name in names if name) if all(names) else ()

    def _can_check(self, name: str) -> bool:
        """Return whether a key can be checked. An ambiguous one needs the swimmer to be known."""
        head = canonical(_head(name), self._vocabulary)
        return bool(self._swimmers) or not (
            head in _ambiguous_keys() or normalize_name(name) == ZIP
        )

    def _add_layer(self, layer: dict[str, Any]) -> None:
        for key, raw in layer.items():
            if key not in self._vocabulary:
                self._problems.add(where_of(key), key, self._foreign_key_message(key))
            elif (holds := self._vocabulary[key]) and raw is not None and self._can_check(key):
                value = clean(holds, raw, key, where_of(key), self._problems)
                earlier = self._keys.pop(key, None)
                self._keys[key] = earlier | value if key == "physical" and earlier else value
                for inner in value if key == "physical" else [None]:
                    self._axes = without(self._axes, (key, inner) if inner else (key,))
        if layer.get("sweep") is not None:
            where = locate(layer, "sweep")
            swept = entries(layer["sweep"], where, self._problems)
            swept = [e for e in swept if self._can_check(e[0]) or _names_swimmer(e[1])]
            read = (
                read_axis(*entry, self._vocabulary, self._problems, self._keys) for entry in swept
            )
            self._axes = [axis for axis in read if axis]

    def _foreign_key_message(self, key: str) -> str:
        """Return the message for a key that belongs to another swimmer."""
        owners = [name for name, swimmer in SWIMMERS.items() if key in keys_of(swimmer)]
        size = SWIMMERS[self._swimmers[0]].size_key if self._swimmers else ""
        remedy = f"did you mean {size}?" if key.endswith("_over_ls") else "remove it"
        return f"belongs to {', '.join(owners)}, not to {', '.join(self._swimmers)}; {remedy}"

    def _override(self, override: Override) -> None:
        head = canonical(_head(override.key), vocabulary_of(tuple(SWIMMERS)))
        if head and head not in self._vocabulary and self._name and not override.study:
            return
        self._used.add(override.where)
        if not self._can_check(override.key) and not _names_swimmer(override.raw):
            return
        if override.swept:
            entry = override.key, override.raw, override.where
            if axis := read_axis(*entry, self._vocabulary, self._problems, self._keys):
                names = [old.name for old in self._axes]
                place = names.index(axis.name) if axis.name in names else len(names)
                self._axes = [old for old in self._axes if old.name != axis.name]
                for column in axis.columns:
                    self._axes = without(self._axes, column.path)
                self._axes.insert(place, axis)
            return
        try:
            path, holds = resolve(override.key, self._vocabulary, self._keys)
            value = clean(
                holds, override.raw, dotted(path), override.where, self._problems, override.several
            )
            self._keys = with_defaults_along(self._keys, path, self._vocabulary)
            first = Located(str(path[0]), override.where)
            self._keys[first] = with_value(self._keys.pop(first, None), path[1:], value)
            self._keys = relocated(self._keys, path, override.where)
            self._axes = without(self._axes, path)
        except Conflict as conflict:
            self._problems.add(override.where, conflict.key, conflict.message)


def named_layer(
    raw: Any, extra: Mapping[str, None], where: str, problems: Problems
) -> dict[str, Any]:
    """Return the keys of the top level or of one study, in canonical spelling."""
    return name_keys(raw, {**vocabulary_of(tuple(SWIMMERS)), **extra}, "", where, problems)
