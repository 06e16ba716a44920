"""What every container offers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from quasi2d_cli.inputs.files import require_unpacked

NUMBERS, CELLS, RECORDS, OTHER = "numbers", "cells", "records", "other"


@dataclass(frozen=True)
class Stored:
    """An array, read only when `load` is called. Cells load as a list of arrays of numbers."""

    shape: tuple[int, ...]
    holds: str
    load: Callable[[], Any]
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def describe(self) -> str:
        return ("×".join(map(str, self.shape)) or "1") + f" {self.holds}" * (self.holds != NUMBERS)


@dataclass(frozen=True)
class Container:
    kind: str
    arrays: dict[str, Stored]
    attributes: Mapping[str, Any] = field(default_factory=dict)


def holding(dtype: np.dtype[Any]) -> str:
    return NUMBERS if dtype.kind in "iufc" else RECORDS if dtype.names else OTHER


def require_small(shape: tuple[int, ...], dtype: np.dtype[Any], name: str) -> None:
    """Numbers of any type become doubles."""
    require_unpacked(prod(shape) * max(dtype.itemsize, 8), name)


def as_text(value: Any) -> str:
    """A name or an attribute, however it was stored."""
    value = np.ravel(value)[0] if np.size(value) else ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def as_positive(value: Any) -> float | None:
    """An attribute, if it is one positive number."""
    value = np.ravel(value)
    is_one = value.size == 1 and value.dtype.kind in "iuf"
    return float(value[0]) if is_one and 0 < value[0] < np.inf else None
