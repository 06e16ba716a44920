"""Whatever a script holds, as the lists, dicts and scalars of a spec."""

from collections.abc import Mapping
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.spec.axes import MOST_POINTS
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
        return _with_unit(from_python(value.magnitude, depth=depth), f"{value.units:D}")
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


def _limit(count: int) -> None:
    if count > MOST_POINTS:
        raise SpecError(f"a list has {count:,} values, and the limit is {MOST_POINTS:,}")


def _with_unit(numbers: Any, unit: str) -> Any:
    """With every digit, however the user's registry prints its numbers."""
    if isinstance(numbers, list):
        return [_with_unit(number, unit) for number in numbers]
    return numbers if unit in ("", "dimensionless") else f"{numbers} {unit}"
