"""A sweep's axes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import floor, isfinite, log10
from typing import Any

import numpy as np

from quasi2d_cli.inputs.names import match, normalize_name, quote
from quasi2d_cli.results import ZIP
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Choice, Kind, Number, Whole
from quasi2d_cli.schema.yaml_reader import where_of
from quasi2d_cli.spec.parsing import Problems, Vocabulary, name_keys
from quasi2d_cli.spec.paths import Path, dotted, resolve
from quasi2d_cli.wording import either

MOST_POINTS = 2_000_000

COUNT = Whole(1, MOST_POINTS, about="how many values")
SCALE = Choice(("linear", "log"), about="their spacing")
_RANGE_KEYS = dict.fromkeys(("from", "to", "count", "scale"))


@dataclass(frozen=True)
class Column:
    """One swept key. `given` is a list of values, or a range that is expanded only when needed."""

    path: Path
    kind: Kind
    given: list[Any] | dict[str, Any]
    where: str

    @property
    def name(self) -> str:
        return dotted(self.path)

    @property
    def size(self) -> int:
        return len(self.given) if isinstance(self.given, list) else self.given["count"]

    @cached_property
    def parsed(self) -> list[Any]:
        """The swept values, with quantities in SI."""
        if isinstance(self.given, list):
            return [self.kind.parse(value) for value in self.given]
        ends = [self.kind.parse(self.given[end]) for end in ("from", "to")]
        space = np.geomspace if self.given["scale"] == "log" else np.linspace
        # Fifteen digits, so that 0.1 to 3 in 30 holds 0.3 and not 0.30000000000000004.
        values = [float(f"{v:.15g}") for v in space(ends[0], ends[1], self.size).tolist()]
        if min(ends) < 0 < max(ends):
            # Round relative to the larger end, so that a range through 0 holds 0 and not 5e-17.
            digits = 14 - floor(log10(max(map(abs, ends))))
            values = [round(value, digits) + 0.0 for value in values]
        values[-1], values[0] = ends[1], ends[0]
        return [round(v) for v in values] if isinstance(self.kind, Whole) else values

    @cached_property
    def values(self) -> list[Any]:
        """The swept values as they would be written in a spec."""
        return [self.kind.plain(value) for value in self.parsed]


@dataclass(frozen=True)
class Axis:
    """A dimension of the grid: one swept key, or several that advance together under `zip:`."""

    columns: tuple[Column, ...]
    zipped: bool = False

    @property
    def name(self) -> str:
        return ZIP if self.zipped else self.columns[0].name

    @property
    def size(self) -> int:
        return self.columns[0].size

    def plain(self) -> Any:
        return {c.name: c.given for c in self.columns} if self.zipped else self.columns[0].given


def without(axes: list[Axis], path: Path) -> list[Axis]:
    """Return the axes without the columns that sweep this path or a key under it."""
    trimmed = (
        replace(a, columns=tuple(c for c in a.columns if c.path[: len(path)] != path)) for a in axes
    )
    return [axis for axis in trimmed if axis.columns]


def entries(raw: Any, where: str, problems: Problems) -> list[tuple[str, Any, str]]:
    """Return a sweep's (dotted key, values, location) triples, with nested keys flattened."""
    if not isinstance(raw, Mapping):
        problems.add(where, "sweep", "expected lines such as `bq: [0.5, 1, 2]` under it")
        return []
    flat = []
    for key, value in raw.items():
        here = where_of(key) or where
        if _holds_keys(normalize_name(str(key)), value):
            flat += [(f"{key}.{k}", v, w) for k, v, w in entries(value, here, problems)]
        else:
            flat.append((str(key), value, here))
    return flat


def _holds_keys(name: str, value: Any) -> bool:
    """Return whether a value is a mapping of further keys, and not a range, even a misspelt one."""
    if name == ZIP or not isinstance(value, Mapping):
        return False
    has_lists = any(isinstance(item, Mapping | list | tuple) for item in value.values())
    is_range = any(match(str(key), _RANGE_KEYS) for key in value)
    return name in ("physical", "stroke") or (has_lists and not is_range)


def read_axis(
    name: str, raw: Any, where: str, vocabulary: Vocabulary, problems: Problems, given: Any
) -> Axis | None:
    """Read one entry of a sweep, or report its mistake and return None.

    `given` is the tree of the study's fixed keys, from which a wrong name's correction is guessed.
    """
    if normalize_name(name) != ZIP:
        column = _read_column(name, raw, where, vocabulary, problems, given)
        return Axis((column,)) if column else None
    read = [
        _read_column(*entry, vocabulary, problems, given) for entry in entries(raw, where, problems)
    ]
    columns = tuple(column for column in read if column)
    if len({column.size for column in columns}) > 1:
        sizes = ", ".join(f"{column.name} has {column.size}" for column in columns)
        problems.add(where, "sweep.zip", f"its lists must be of equal length, and {sizes}")
    return Axis(columns, zipped=True) if columns else None


def _read_column(
    name: str, raw: Any, where: str, vocabulary: Vocabulary, problems: Problems, given: Any
) -> Column | None:
    # An optimiser's ranges are read as axes, but its user has written no sweep.
    prefix = "" if where.startswith(either("--vary", "vary[")) else "sweep."
    try:
        path, holds = resolve(name, vocabulary, given)
        problems.meant.add(dotted(path))
        kind = holds if isinstance(holds, Kind) else holds.instead
        if kind is None:
            raise ValueError("holds further keys; sweep one of them by its dotted name")
        if isinstance(raw, Mapping):
            keys = name_keys(raw, _RANGE_KEYS, f"{prefix}{name}.", where, problems)
            kind = kind.swept([keys[end] for end in ("from", "to") if end in keys])
            return Column(path, kind, _read_range(kind, keys), where)
        items = raw if isinstance(raw, list | tuple) else [raw]
        if not items:
            raise ValueError("has no values; list at least one")
        if any(isinstance(item, list | tuple | Mapping) for item in items):
            part = f"{dotted(path)}.0" if isinstance(items[0], list | tuple) else "its dotted name"
            raise ValueError(
                f"an axis holds single values; sweep an item by {part}, and put items that "
                "change together under zip:"
            )
        kind = kind.swept(list(items))
        return Column(path, kind, [kind.plain(kind.parse(item)) for item in items], where)
    except Conflict as conflict:
        problems.add(where, prefix + conflict.key, conflict.message)
    except ValueError as error:
        problems.add(where, prefix + name, str(error))
    return None


def _read_range(kind: Kind, keys: dict[str, Any]) -> dict[str, Any]:
    if missing := [key for key in ("from", "to", "count") if key not in keys]:
        raise ValueError(
            f"a range needs {' and '.join(missing)}, as in {{from: 0.1, to: 3, count: 30}}"
        )
    low, high = kind.parse(keys["from"]), kind.parse(keys["to"])
    if not isinstance(kind, Number) or not all(
        not isinstance(v, str) and isfinite(v) for v in (low, high)
    ):
        raise ValueError("a range needs finite numbers at its ends; list the values instead")
    try:
        count = COUNT.parse(keys["count"])
    except ValueError as error:
        raise ValueError(f"its count of points {error}") from None
    scale = SCALE.parse(keys.get("scale", "linear"))
    if scale == "log" and not (min(low, high) > 0 or max(low, high) < 0):
        raise ValueError("a log range cannot reach 0; start it at a small value")
    if count == 1 and low != high:
        raise ValueError(f"one value cannot run from {quote(low)} to {quote(high)}; raise count")
    if isinstance(kind, Whole) and scale == "linear" and count > 1 and (high - low) % (count - 1):
        raise ValueError("this range has values that are not whole numbers; list them instead")
    return {"from": kind.plain(low), "to": kind.plain(high), "count": count, "scale": scale}
