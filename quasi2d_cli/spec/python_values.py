"""Converting a script's arrays, quantities and tables to the plain values of a spec."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.files import MOST_BYTES, content_of
from quasi2d_cli.inputs.names import normalize_name
from quasi2d_cli.schema.yaml_reader import MOST_DEPTH
from quasi2d_cli.spec.axes import MOST_POINTS

_RECORDINGS = ("centreline", "centerline")


def from_python(value: Any, *, functions: bool = False, depth: int = 0) -> Any:
    """Convert arrays and ranges to lists, and paths and pint quantities to text."""
    if depth > MOST_DEPTH:
        raise SpecError(f"the spec is nested beyond the limit of {MOST_DEPTH} levels")
    if callable(value):
        if functions:
            return value
        raise SpecError(
            "a function cannot be stored in a result file; write it as a formula, as in "
            "'a * sin(2*pi*(t - s))', or use solve"
        )
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        # A ratio such as µm/nm is a plain number. An angle is not unitless, and keeps its unit.
        value = value.to("") if getattr(value, "unitless", False) else value
        return _with_unit(from_python(value.magnitude, depth=depth), f"{value.units:C}")
    if hasattr(value, "__array__") and hasattr(value, "size"):
        _limit(value.size)
        value = value.__array__().tolist()
    if isinstance(value, list | tuple | range):
        _limit(len(value))
        return [from_python(item, functions=functions, depth=depth + 1) for item in value]
    if isinstance(value, Mapping):
        return {
            str(key): from_python(item, functions=functions, depth=depth + 1)
            for key, item in value.items()
        }
    return value if value is None or type(value) in (bool, int, float) else str(value)


def with_files(spec: Mapping[str, Any]) -> dict[str, Any]:
    """Return the spec with each DataFrame or centreline array turned into an embedded file."""
    files: dict[str, str] = {}

    def replaced(key: str, value: Any, depth: int) -> Any:
        if found := _as_file(key, value):
            suffix, data = found
            name = f"{normalize_name(key)}{f'_{len(files) + 1}' if files else ''}.{suffix}"
            files[name] = content_of(data, name)
            return name
        if depth < MOST_DEPTH and isinstance(value, Mapping):
            return {k: replaced(str(k), item, depth + 1) for k, item in value.items()}
        if (
            depth < MOST_DEPTH
            and normalize_name(key) == "bodies"
            and isinstance(value, list | tuple)
        ):
            return [replaced("", item, depth + 1) for item in value]
        return value

    whole = replaced("", spec, 0)
    return whole | {"embedded": {**whole.get("embedded", {}), **files}} if files else whole


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | tuple) and any(
        np.iterable(v) and not isinstance(v, str) for v in value
    )


def _as_file(key: str, value: Any) -> tuple[str, bytes] | None:
    """Return the suffix and bytes of the file that a value stands for, or None if it is no file.

    A DataFrame becomes CSV, since its headings identify its columns.
    """
    is_table = hasattr(value, "to_csv") and hasattr(value, "columns")
    is_recording = normalize_name(key) in _RECORDINGS and (
        hasattr(value, "__array__") or _is_nested(value)
    )
    if not (is_table or is_recording):
        return None
    if 8 * getattr(value, "size", 0) > MOST_BYTES:
        raise SpecError(f"{key}: over the limit of {MOST_BYTES // 10**6} MB; cut it")
    if is_table:
        is_headed = list(value.columns) != list(range(len(value.columns)))
        return "csv", value.to_csv(index=False, header=is_headed).encode()
    stream = io.BytesIO()
    try:
        array = np.ma.asarray(getattr(value, "magnitude", value))
        if array.dtype.kind == "c":
            array = np.ma.stack([array.real, array.imag], axis=-1)
        np.save(stream, np.ma.filled(array.astype(float), np.nan))
    except (TypeError, ValueError):
        raise SpecError(
            f"stroke.{key}: is not an array of numbers; give one shaped (frames, points, 2), "
            "with NaN for lost points"
        ) from None
    return "npy", stream.getvalue()


def _limit(count: int) -> None:
    if count > MOST_POINTS:
        raise SpecError(f"a list has {count:,} values, and the limit is {MOST_POINTS:,}")


def _with_unit(numbers: Any, unit: str) -> Any:
    """Return numbers as text with a unit, keeping every digit whatever pint's display format is."""
    if isinstance(numbers, list):
        return [_with_unit(number, unit) for number in numbers]
    return numbers if unit in ("", "dimensionless") else f"{numbers} {unit}"
