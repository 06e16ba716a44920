"""Packed and missing values, as netCDF's CF conventions describe them in an array's attributes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.containers.container import as_text
from quasi2d_cli.numerics.arrays import Array

_MARKS = ("_FillValue", "missing_value")
_LIMITS = ("valid_min", "valid_max", "valid_range")
_SCALES = ("scale_factor", "add_offset")


def unpack(packed: Array, attributes: Mapping[str, Any], name: str) -> Array:
    """Return packed × scale_factor + add_offset, with NaN for each missing or invalid value."""
    keys = [key for key in (*_MARKS, *_LIMITS, *_SCALES) if key in attributes]
    is_unsigned = as_text(attributes.get("_Unsigned", "")).lower() == "true"
    if packed.dtype.kind not in "iuf" or not (keys or is_unsigned):
        return packed
    stated = {key: _numbers(attributes[key], key, name) for key in keys}
    values = packed.astype(float)
    if packed.dtype.kind == "f":
        # A mark may be stated with more digits than the array keeps.
        stated |= {k: stated[k].astype(packed.dtype) for k in keys if k not in _SCALES}
    elif is_unsigned:
        span = 2.0 ** (8 * packed.dtype.itemsize)
        values %= span
        stated |= {key: stated[key] % span for key in keys if key not in _SCALES}
    low, high = stated.get("valid_range", (-np.inf, np.inf))
    is_missing = (values < stated.get("valid_min", low)) | (values > stated.get("valid_max", high))
    for key in _MARKS:
        is_missing |= np.isin(values, stated.get(key, []))
    values = values * stated.get("scale_factor", 1.0) + stated.get("add_offset", 0.0)
    return np.where(is_missing, np.nan, values).reshape(packed.shape)


def _numbers(attribute: Any, key: str, name: str) -> Array:
    """Return an attribute's numbers. A mark that is no number matches no value."""
    try:
        numbers = np.ravel(attribute).astype(float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    count = 2 if key == "valid_range" else 1
    if key not in _MARKS and numbers.size != count:
        expected = "two numbers" if count == 2 else "one number"
        raise SpecError(f"{name}: an array's {key} is not {expected}; correct it, or remove it")
    return numbers
