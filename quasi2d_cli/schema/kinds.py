"""The kinds of value that a key can hold. A kind parses, checks, writes and describes a value.

Throughout, `raw` is a value as the spec gives it: text from YAML, or any object from Python.
"""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from pydantic_core import core_schema

from quasi2d_cli.inputs.names import match, normalize_name, quote, suggest
from quasi2d_cli.inputs.numbers import parse_number
from quasi2d_cli.inputs.units import display_unit, parse_quantity, without_pixels

AUTO = "auto"


@dataclass(frozen=True, kw_only=True)
class Kind(ABC):
    """The base of all kinds. Annotate a field of a `Keys` class with an instance.

    A subclass implements `accepts`, `_parse` and `_schema`. These fields are given by keyword.

    Attributes:
        about: The key's description, for the manual, editors and result files.
        symbol: The label of a plot's axis, in matplotlib's mathtext.
        units: The unit of the parsed value, or "1" for a pure number.
        aliases: Other names under which a spec may give the key.
        auto: Whether the word "auto" is accepted too. It is parsed as AUTO.
    """

    about: str = ""
    symbol: str = ""
    units: str = "1"
    aliases: tuple[str, ...] = ()
    auto: bool = False

    def parse(self, raw: Any) -> Any:
        """Return the checked value. Raise ValueError with a message that says what to write."""
        if self.auto and isinstance(raw, str) and normalize_name(raw) == AUTO:
            return AUTO
        return self._parse(raw)

    def parse_item(self, raw: Any, lead: str) -> Any:
        """Parse an item of a list or a mapping. `lead` starts any message, to say which item."""
        try:
            return self.parse(raw)
        except ValueError as error:
            raise ValueError(f"{lead}{error}") from None

    def plain(self, value: Any) -> Any:
        """Return a parsed value as a spec would hold it, so that `parse` reads it back."""
        return value

    def inner(self, part: str) -> "tuple[str | int, Kind]":
        """Return the index or name, and the kind, of the item that a dotted key's `part` names.

        Raises:
            ValueError: If this kind has no such item.
        """
        raise ValueError("holds one value and no further keys")

    def swept(self, values: list[Any]) -> "Kind":
        """Return the kind of a sweep's axis that has these raw values."""
        return self

    def schema(self) -> dict[str, Any]:
        """Return the key's JSON Schema, which editors use to check a spec."""
        body = self._schema()
        return {
            "description": self.about,
            **({"anyOf": [body, {"const": AUTO}]} if self.auto else body),
        }

    @abstractmethod
    def accepts(self) -> str:
        """Return a few words that say what may be written, for the manual and for messages."""

    @abstractmethod
    def _parse(self, raw: Any) -> Any: ...

    @abstractmethod
    def _schema(self) -> dict[str, Any]: ...

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)


def list_index(part: str) -> int:
    """Return the index that a part of a dotted key gives, such as the 0 of modes.0.phase."""
    if not re.fullmatch("[0-9]{1,6}", part):
        raise ValueError("is a list; number its item from 0")
    return int(part)


@dataclass(frozen=True)
class Number(Kind):
    """A number without a unit, or an angle if `units` is "rad" or "degree".

    Attributes:
        low: The smallest value, which is allowed.
        high: The largest value, which is allowed.
        also: Values that are allowed outside that range, such as 0 or inf.
    """

    low: float
    high: float
    also: tuple[float, ...] = ()

    def accepts(self) -> str:
        return " or ".join([f"{self.low:g} to {self.high:g}", *(f"{v:g}" for v in self.also)])

    def _read(self, raw: Any) -> float:
        return raw if type(raw) is float else parse_number(raw, units=self.units)

    def _parse(self, raw: Any) -> Any:
        value = self._read(raw)
        if self.low <= value <= self.high or value in self.also:
            return value
        raise ValueError(f"{quote(raw)} is out of range; the limits are {self.accepts()}")

    def _schema(self) -> dict[str, Any]:
        if self.also:
            return {"type": ["number", "string"], "minimum": min(self.low, *self.also)}
        return {"type": ["number", "string"], "minimum": self.low, "maximum": self.high}


@dataclass(frozen=True)
class Whole(Number):
    """A whole number from `low` to `high`, which is parsed as an int."""

    def accepts(self) -> str:
        return f"whole numbers from {super().accepts()}"

    def _parse(self, raw: Any) -> int:
        value = super()._parse(raw)
        if abs(value - round(value)) > 1e-9:
            raise ValueError(f"{quote(raw)} is not a whole number")
        return round(value)


def _plain_number(raw: Any) -> float | None:
    """Return the number if it has no unit, and otherwise None."""
    try:
        return parse_number(raw)
    except ValueError:
        return None


def _quantity(raw: Any, units: str) -> float:
    """Return a quantity in these SI units. Zero needs no unit."""
    return 0.0 if _plain_number(raw) == 0 else parse_quantity(raw, units)


# The points of a sweep or a fit share most of their quantities.
_cached_quantity = lru_cache(maxsize=4096)(_quantity)


@dataclass(frozen=True)
class Quantity(Number):
    """A number with a unit, such as "10 µm".

    Any unit that converts to the SI unit `units` is accepted. The parsed value, `low` and `high`
    are in that SI unit.
    """

    def accepts(self) -> str:
        return f"{super().accepts()} {self.units}"

    def plain(self, value: Any) -> str:
        return "inf" if value == math.inf else f"{float(value)!r} {self.units}"

    def _read(self, raw: Any) -> float:
        return (_cached_quantity if type(raw) is str else _quantity)(raw, self.units)

    def _schema(self) -> dict[str, Any]:
        return {"type": ["string", "number"], "examples": [f"1 {display_unit(self.units)[0]}"]}


class InSI(float):
    """A number that was written with a unit, and has been converted to SI."""


@dataclass(frozen=True)
class Measure(Quantity):
    """A plain number, or a quantity. A quantity is parsed as `InSI`, to tell the two apart."""

    def accepts(self) -> str:
        return f"{Number.accepts(self)}, plain or in {self.units}"

    def plain(self, value: Any) -> Any:
        return super().plain(value) if isinstance(value, InSI) else value

    def swept(self, values: list[Any]) -> Kind:
        given = {isinstance(value, InSI) for value in map(self.parse, values) if value}
        if len(given) > 1:
            raise ValueError("some values have a unit and some have none; write them all alike")
        return self.narrowed(has_unit=True in given)

    def narrowed(self, has_unit: bool) -> Number:
        """Return the kind for values that all have a unit, or that all have none."""
        return Quantity(**vars(self)) if has_unit else replace(Number(**vars(self)), units="1")

    def _read(self, raw: Any) -> float:
        if isinstance(raw, InSI):
            return raw
        number = _plain_number(without_pixels(raw) if self.units == "m" else raw)
        return InSI(super()._read(raw)) if number is None else number


@dataclass(frozen=True)
class Choice(Kind):
    """One of the words in `options`, which is matched without regard to case or separators."""

    options: tuple[str, ...]

    def accepts(self) -> str:
        return ", ".join(self.options)

    def _parse(self, raw: Any) -> str:
        if isinstance(raw, str) and (option := match(raw, self.options)):
            return option
        raise ValueError(f"{quote(raw)} is not a choice here; {suggest(str(raw), self.options)}")

    def _schema(self) -> dict[str, Any]:
        return {"enum": list(self.options)}


@dataclass(frozen=True)
class Flag(Kind):
    """True or false, which may also be written yes, no, on or off."""

    def accepts(self) -> str:
        return "true, false"

    def _parse(self, raw: Any) -> bool:
        word = normalize_name(str(raw)) if isinstance(raw, str | bool) else ""
        if word not in ("true", "yes", "on", "false", "no", "off"):
            raise ValueError(f"expected true or false, found {quote(raw)}")
        return word in ("true", "yes", "on")

    def _schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


@dataclass(frozen=True)
class Text(Kind):
    """Any text of up to 1000 characters."""

    def accepts(self) -> str:
        return "text"

    def _parse(self, raw: Any) -> str:
        if isinstance(raw, dict | list | tuple) or raw is None:
            raise ValueError(f"expected text, found {quote(raw)}; put it in quotes")
        text = str(raw)
        if len(text) > 1000 or "\0" in text:
            raise ValueError("text is limited to 1000 printable characters")
        return text.encode(errors="replace").decode()

    def _schema(self) -> dict[str, Any]:
        return {"type": ["string", "number"]}


@dataclass(frozen=True)
class File(Text):
    """A file's name, relative to the spec. Loading the spec reads and embeds the file."""

    def accepts(self) -> str:
        return "a file's name"


@dataclass(frozen=True)
class Several(Kind):
    """A list of values of one kind. A lone value stands for a list of one.

    Attributes:
        item: The kind of each value.
        least: The smallest number of values.
        most: The largest number of values.
    """

    item: Kind
    least: int = 1
    most: int = 32

    def accepts(self) -> str:
        count = self.least if self.least == self.most else f"up to {self.most:,}"
        return f"a list of {count}: {self.item.accepts()}"

    def plain(self, value: Any) -> Any:
        return value if value == AUTO else [self.item.plain(item) for item in value]

    def inner(self, part: str) -> tuple[str | int, Kind]:
        about = self.item.about or self.about
        return list_index(part), replace(self.item, about=about)

    def swept(self, values: list[Any]) -> Kind:
        item = replace(self.item, about=self.about, symbol=self.symbol, auto=self.auto)
        return item.swept(values)

    def _parse(self, raw: Any) -> list[Any]:
        items = raw if isinstance(raw, list | tuple) else [raw]
        if isinstance(raw, str) and "," in raw:
            raise ValueError(
                f"{quote(raw)} has a comma; write a decimal point, or a list as [1, 2]"
            )
        if not self.least <= len(items) <= self.most:
            raise ValueError(f"has {len(items):,} values; give {self.accepts()}")
        # A message quotes a single value, but not an inner list, which needs its index.
        lead = "item {}: " if isinstance(self.item, Several) else ""
        return [self.item.parse_item(item, lead.format(i)) for i, item in enumerate(items)]

    def _schema(self) -> dict[str, Any]:
        item = self.item._schema()
        several = {"type": "array", "items": item, "minItems": self.least, "maxItems": self.most}
        return {"anyOf": [item, several]} if self.least == 1 else several
