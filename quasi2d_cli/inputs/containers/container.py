"""The form in which every kind of container presents its arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from quasi2d_cli.inputs.files import require_unpacked_size

NUMBERS, CELLS, RECORDS, OTHER = "numbers", "cells", "records", "other"


@dataclass(frozen=True)
class StoredArray:
    """An array in a container, which is read only when `load` is called.

    Attributes:
        shape: The array's shape.
        category: NUMBERS, CELLS (MATLAB's cell arrays), RECORDS (a table with named fields) or
            OTHER (text and objects).
        load: Returns the array. Cells load as a list of arrays of numbers.
        attributes: The array's metadata, such as `units`.
    """

    shape: tuple[int, ...]
    category: str
    load: Callable[[], Any]
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def describe(self) -> str:
        """Return the shape for a message, such as "100×49×2" or "100×1 cells"."""
        shape = "×".join(map(str, self.shape)) or "1"
        return shape if self.category == NUMBERS else f"{shape} {self.category}"


@dataclass(frozen=True)
class Container:
    """A binary file of named arrays.

    Attributes:
        kind: What to call the file in a message, such as "an HDF5 file".
        arrays: The arrays by path. A slash separates groups, or a struct from its field.
        attributes: The metadata of the whole file.
    """

    kind: str
    arrays: dict[str, StoredArray]
    attributes: Mapping[str, Any] = field(default_factory=dict)


def category_of(dtype: np.dtype[Any]) -> str:
    """Return the `StoredArray.category` of an array with this type."""
    return NUMBERS if dtype.kind in "iufc" else RECORDS if dtype.names else OTHER


def require_small(shape: tuple[int, ...], dtype: np.dtype[Any], name: str) -> None:
    """Raise SpecError if the array would be too large once its numbers are converted to doubles."""
    require_unpacked_size(prod(shape) * max(dtype.itemsize, 8), name)


def as_text(value: Any) -> str:
    """Return a name or an attribute as text, whether it was stored as bytes, text or an array."""
    value = np.ravel(value)[0] if np.size(value) else ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def as_positive(value: Any) -> float | None:
    """Return an attribute's value if it is one positive number, and otherwise None."""
    value = np.ravel(value)
    is_one = value.size == 1 and value.dtype.kind in "iuf"
    return float(value[0]) if is_one and 0 < value[0] < np.inf else None
