"""A study: fixed keys and a grid of points."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

from quasi2d_cli.schema.keys import Group, Keys, keys_of
from quasi2d_cli.spec.axes import Axis, Column
from quasi2d_cli.spec.paths import plain, with_value
from quasi2d_cli.swimmers import SWIMMERS, Swimmer


def build_point(keys: Mapping[str, Any], files: Mapping[str, str]) -> Swimmer:
    """Return the validated swimmer for one point's keys. `files` holds the input files by name."""
    own = dict(keys)
    return SWIMMERS[own.pop("swimmer")].build(own, files)


def is_picture_key(key: str) -> bool:
    """Return whether a key only chooses what is stored for pictures."""
    return key.partition("_")[0] in ("shapes", "flow")


def without_pictures(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if not is_picture_key(key)}


@dataclass(frozen=True)
class Study:
    """Fixed keys, and the axes that are swept around them.

    `name` is empty for a spec without studies. `located` holds the fixed keys with the locations at
    which they were written, and `where` is the location of the study itself.
    """

    name: str
    located: dict[str, Any]
    axes: tuple[Axis, ...]
    where: str

    @cached_property
    def fixed(self) -> dict[str, Any]:
        return plain(self.located)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def columns(self) -> list[Column]:
        return [column for axis in self.axes for column in axis.columns]

    def keys(self, index: int) -> dict[str, Any]:
        """Return the keys of the point with this flat index, in C order."""
        keys = self.fixed
        for stride, size, column in self._strides:
            keys = with_value(keys, column.path, column.values[index // stride % size])
        return keys

    def describe(self, index: int) -> str:
        """Return the swept values at a point, as text for a message."""
        return ", ".join(
            f"{c.name} = {c.values[index // stride % size]}" for stride, size, c in self._strides
        )

    def representatives(self) -> list[int]:
        """Return the flat indices of the first point, and of one for each text or flag value.

        Only such values can change which results, defaults and input files a point has.
        """
        indices = [0]
        for stride, _, column in self._strides:
            if isinstance(column.parsed[0], str | bool):
                indices += [
                    stride * column.parsed.index(value) for value in dict.fromkeys(column.parsed)
                ]
        return list(dict.fromkeys(indices))

    def representative_points(self, files: Mapping[str, str]) -> list[Swimmer]:
        return [build_point(self.keys(index), files) for index in self.representatives()]

    def findings(self, files: Mapping[str, str]) -> list[str]:
        """Return lines that say how the study's input files were read, and what they hold."""
        each = dict.fromkeys(tuple(point.findings()) for point in self.representative_points(files))
        return [line for lines in each for line in lines]

    def resolved(self, files: Mapping[str, str]) -> dict[str, Any]:
        """Return the study as a spec, with every default that holds at all of its points."""
        points = self.representative_points(files)
        swept = {column.name for column in self.columns}
        first, *others = (
            _with_defaults(p, self.fixed, "", {*swept, *p.idle_keys(), *p.derived_keys()})
            for p in points
        )
        keys = {
            key: value for key, value in first.items() if all(o.get(key) == value for o in others)
        }
        keys = {key: keys.get(key, self.fixed.get(key)) for key in [*self.fixed, *keys]}
        return keys | (
            {"sweep": {axis.name: axis.plain() for axis in self.axes}} if self.axes else {}
        )

    @cached_property
    def _strides(self) -> list[tuple[int, int, Column]]:
        return [
            (prod(self.shape[place + 1 :]), axis.size, column)
            for place, axis in enumerate(self.axes)
            for column in axis.columns
        ]


def _with_defaults(
    model: Keys, given: dict[str, Any], prefix: str, skipped: set[str]
) -> dict[str, Any]:
    keys = dict(given)
    for key, holds in keys_of(type(model)).items():
        value, name = getattr(model, key), prefix + key
        if not isinstance(holds, Group):
            touched = any(other == name or other.startswith(f"{name}.") for other in skipped)
            if key not in given and value is not None and not touched:
                keys[key] = holds.plain(value)
        elif key not in given or holds.is_replaced(given[key]):
            continue
        elif holds.repeated:
            pairs = enumerate(zip(value, given[key], strict=False))
            keys[key] = [_with_defaults(*pair, f"{name}.{i}.", skipped) for i, pair in pairs]
        else:
            keys[key] = _with_defaults(value, given[key], f"{name}.", skipped)
    return keys
