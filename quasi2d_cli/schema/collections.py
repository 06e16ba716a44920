"""Kinds that are built from other kinds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from quasi2d_cli.inputs.names import quote
from quasi2d_cli.schema.kinds import Kind


@dataclass(frozen=True)
class Either(Kind):
    """A key that takes either a list or something else, such as a file's name.

    Attributes:
        listed: The kind that reads a list.
        other: The kind that reads any other value.
    """

    listed: Kind
    other: Kind

    def accepts(self) -> str:
        return f"{self.listed.accepts()}; or {self.other.accepts()}"

    def plain(self, value: Any) -> Any:
        return self._kind_of(value).plain(value)

    def inner(self, part: str) -> tuple[str | int, Kind]:
        return replace(self.listed, about=self.about).inner(part)

    def swept(self, values: list[Any]) -> Kind:
        return replace(self.other, about=self.about).swept(values)

    def _kind_of(self, value: Any) -> Kind:
        return self.listed if isinstance(value, list | tuple) else self.other

    def _parse(self, raw: Any) -> Any:
        return self._kind_of(raw).parse(raw)

    def _schema(self) -> dict[str, Any]:
        return {"anyOf": [self.listed._schema(), self.other._schema()]}


@dataclass(frozen=True)
class Named(Kind):
    """A mapping from names that the user chooses, whose case matters, to values of one kind.

    Attributes:
        item: The kind of each value.
        most: The largest number of names.
    """

    item: Kind
    most: int = 64

    def accepts(self) -> str:
        return f"up to {self.most} names, each with {self.item.accepts()}"

    def plain(self, value: Any) -> Any:
        return {name: self.item.plain(item) for name, item in value.items()}

    def inner(self, part: str) -> tuple[str | int, Kind]:
        return _checked_name(part), replace(self.item, about=self.item.about or self.about)

    def swept(self, values: list[Any]) -> Kind:
        raise ValueError("holds further keys; sweep one of them by its dotted name")

    def _parse(self, raw: Any) -> dict[str, Any]:
        if not isinstance(raw, Mapping):
            raise ValueError(f"expected `name: value` lines, found {quote(raw)}")
        if len(raw) > self.most:
            raise ValueError(f"has {len(raw):,} names, and the limit is {self.most}")
        return {
            _checked_name(str(name)): self.item.parse_item(item, f"{name}: ")
            for name, item in raw.items()
        }

    def _schema(self) -> dict[str, Any]:
        item = self.item._schema()
        return {"type": "object", "additionalProperties": item, "maxProperties": self.most}


def _checked_name(text: str) -> str:
    """Return the name if it can be part of a dotted key and of a dataset's name."""
    if not re.fullmatch(r"[^\W\d]\w{0,39}", text):
        raise ValueError(
            f"cannot hold the name {quote(text)}; start with a letter, and use up to 40 letters, "
            "digits and underscores"
        )
    return text
