"""The fixed keys of a fit that are written with a standard error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

from quasi2d_cli.inputs.names import quote
from quasi2d_cli.inputs.numbers import PLUS_MINUS, parse_number
from quasi2d_cli.inputs.units import Amount, parse_quantity, split_uncertain, without_pixels
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Kind, Number, Quantity, Whole
from quasi2d_cli.schema.yaml_reader import Located, where_of
from quasi2d_cli.spec.document import WHOLE_SPEC, Document
from quasi2d_cli.spec.overrides import Override
from quasi2d_cli.spec.parsing import Problems, Vocabulary
from quasi2d_cli.spec.paths import Path, dotted, resolve


@dataclass(frozen=True)
class UncertainValue:
    """A key written as value ± standard error, both here in SI. `where` is its location."""

    path: Path
    kind: Number
    value: float
    error: float
    where: str

    @property
    def name(self) -> str:
        return dotted(self.path)

    def plain(self) -> str:
        """Return the value and its error as they would be written in a spec."""
        return f"{self.value!r} ± {self.kind.plain(self.error)}"


def take_uncertain(
    document: Document, overrides: Sequence[Override], vocabulary: Vocabulary, problems: Problems
) -> tuple[Document, list[Override], list[UncertainValue]]:
    """Return the spec and overrides with every "± error" removed, and the keys that had one."""
    found: dict[Path, UncertainValue] = {}

    def without_errors(raw: Any, name: str) -> Any:
        if isinstance(raw, dict):
            return {key: without_errors(item, f"{name}.{key}") for key, item in raw.items()}
        if isinstance(raw, list):
            return [without_errors(item, f"{name}.{i}") for i, item in enumerate(raw)]
        if not (isinstance(raw, str) and PLUS_MINUS.search(raw[:200])):
            return raw
        try:
            key = _read(name, raw, vocabulary)
        except ValueError as error:
            problems.add(where_of(raw), name, str(error))
            return raw
        if key is None:
            return raw
        found[key.path] = key
        return Located(str(key.kind.plain(key.value)), key.where)

    top = {
        key: raw if key in WHOLE_SPEC else without_errors(raw, key)
        for key, raw in document.top.items()
    }
    bare = []
    for override in overrides:
        replaced = _path_of(override.key, vocabulary)
        for path in [path for path in found if replaced and path[: len(replaced)] == replaced]:
            del found[path]
        bare.append(replace(override, raw=without_errors(override.raw, override.key)))
    return replace(document, top=top), bare, [key for key in found.values() if key.error]


def _path_of(name: str, vocabulary: Vocabulary) -> Path:
    try:
        return resolve(name, vocabulary)[0]
    except Conflict:
        return ()


def _read(name: str, text: str, vocabulary: Vocabulary) -> UncertainValue | None:
    """Parse value ± error, or return None if the key is not numeric. Raises ValueError."""
    try:
        path, holds = resolve(name, vocabulary)
        kind = holds.swept(["1"]) if isinstance(holds, Kind) else None
    except (Conflict, ValueError):
        return None
    if not isinstance(kind, Number) or not isinstance(holds, Kind):
        return None
    if isinstance(kind, Whole):
        raise ValueError("is a whole number, and has no uncertainty; give the value alone")
    value, error = split_uncertain(text)
    kind = holds.swept([str(value) if value.number else str(error)])
    assert isinstance(kind, Number) and error is not None
    is_plain = not isinstance(kind, Quantity)
    number = float(kind.parse(without_pixels(str(value)) if is_plain else str(value)))
    if error.unit == "%" and not is_plain and _zero_of(value.unit, kind):
        raise ValueError(f"a share of a value in {value.unit} is ambiguous; give the error in K")
    size = abs(number) * error.number / 100 if error.unit == "%" else difference(error, kind)
    if not (isfinite(number + size) and size >= 0):
        raise ValueError(f"{quote(text)} needs a finite value, and an error of 0 or more")
    return UncertainValue(path, kind, number, size, where_of(text))


def difference(amount: Amount, kind: Number) -> float:
    """Return a change of a key of this kind in the key's own unit: 1 °C is 1 K."""
    if not isinstance(kind, Quantity):
        return parse_number(without_pixels(str(amount)), units=kind.units)
    return float(f"{parse_quantity(str(amount), kind.units) - _zero_of(amount.unit, kind):.12g}")


def _zero_of(unit: str, kind: Number) -> float:
    """Return the value in SI of 0 in this unit, which is not 0 for a unit such as °C."""
    return parse_quantity(str(Amount(0, unit)), kind.units)
