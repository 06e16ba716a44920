"""Whatever a script holds, as the lists, dicts and scalars of a spec."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.spec.axes import MOST_POINTS
from quasi2d_cli.text.files import MOST_BYTES, content_of
from quasi2d_cli.text.names import match
from quasi2d_cli.text.yaml_reader import MOST_DEPTH


def from_python(value: Any, *, functions: bool = False, depth: int = 0) -> Any:
    """Arrays and ranges become lists, and paths and pint's quantities become text."""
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


def with_recording(spec: Mapping[str, Any]) -> Mapping[str, Any]:
    """The spec with an array or DataFrame under `stroke.centreline` made an embedded file."""
    outer = match("stroke", map(str, spec))
    stroke = spec.get(outer) if outer else None
    if not outer or not isinstance(stroke, Mapping):
        return spec
    key = match("centreline", map(str, stroke)) or match("centerline", map(str, stroke))
    value = stroke.get(key)
    if not hasattr(value, "__array__") and not _is_nested(value):
        return spec
    name, data = _as_file(value)
    embedded = {**spec.get("embedded", {}), name: content_of(data, name)}
    return {**spec, outer: {**stroke, key: name}, "embedded": embedded}


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | tuple) and any(
        np.iterable(v) and not isinstance(v, str) for v in value
    )


def _as_file(value: Any) -> tuple[str, bytes]:
    if 8 * getattr(value, "size", 0) > MOST_BYTES:
        raise SpecError(f"stroke.centreline: over the limit of {MOST_BYTES // 10**6} MB; cut it")
    if hasattr(value, "to_csv"):
        return "centreline.csv", value.to_csv(index=False).encode()
    stream = io.BytesIO()
    try:
        array = np.ma.asarray(getattr(value, "magnitude", value))
        if array.dtype.kind == "c":
            array = np.ma.stack([array.real, array.imag], axis=-1)
        np.save(stream, np.ma.filled(array.astype(float), np.nan))
    except (TypeError, ValueError):
        raise SpecError(
            "stroke.centreline: is not an array of numbers; give one shaped (frames, points, 2), "
            "with NaN for lost points"
        ) from None
    return "centreline.npy", stream.getvalue()


def _limit(count: int) -> None:
    if count > MOST_POINTS:
        raise SpecError(f"a list has {count:,} values, and the limit is {MOST_POINTS:,}")


def _with_unit(numbers: Any, unit: str) -> Any:
    """With every digit, however the user's registry prints its numbers."""
    if isinstance(numbers, list):
        return [_with_unit(number, unit) for number in numbers]
    return numbers if unit in ("", "dimensionless") else f"{numbers} {unit}"
