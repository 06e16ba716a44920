"""Checking every point before any is solved, and forecasting the work."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import split
from quasi2d_cli.machine import gigabytes, memory_in_words, total_memory
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict, Group, Keys, keys_of
from quasi2d_cli.spec.parsing import Problems
from quasi2d_cli.spec.paths import locate
from quasi2d_cli.spec.study import Study, build_point
from quasi2d_cli.swimmers import SWIMMERS
from quasi2d_cli.swimmers.common.base import Swimmer

MOST_STORED = 1e9
# The advice for storing less, by the key that stores most. Any other key is a scene's bodies.
_SAVINGS = {
    "shapes": "set shapes: false",
    "flow": "lower flow_points",
    "matrix": "leave out the matrix",
    "frames": "store fewer frames",
}


@dataclass(frozen=True)
class PointCosts:
    """The expected cost of each point of a study: seconds on one core, and bytes of memory."""

    seconds: Array
    memory: Array


def missing_keys(model: type[Keys], keys: Mapping[str, Any], prefix: str = "") -> list[Conflict]:
    """Return a conflict for each required key that is absent."""
    missing = []
    for key, holds in keys_of(model).items():
        if key not in keys and model.model_fields[key].is_required():
            remedy = f"add it ({holds.about})" if holds.about else "add it"
            missing.append(Conflict(prefix + key, f"is missing; {remedy}"))
        elif isinstance(holds, Group) and isinstance(keys.get(key), list | dict):
            items = enumerate(keys[key]) if holds.repeated else [("", keys[key])]
            for index, item in items:
                missing += missing_keys(
                    holds.model, item or {}, f"{prefix}{key}.{index}".rstrip(".") + "."
                )
    return missing


def _structure(keys: dict[str, Any]) -> list[Conflict]:
    """Return a conflict for each key that a point lacks, or that its swimmer does not take."""
    swimmer = SWIMMERS[keys["swimmer"]]
    foreign = [key for key in keys if key != "swimmer" and key not in keys_of(swimmer)]
    implied = (
        {swimmer.size_key} if "physical" in keys or keys.get("solver") == "local_drag" else set()
    )
    implied |= {"bq"} if "amplitude" in keys.get("physical", ()) else set()
    return [c for c in missing_keys(swimmer, keys) if c.key not in implied] + [
        Conflict(key, f"is not a key of {swimmer.name}; use studies: for unlike swimmers")
        for key in foreign
    ]


def _report(study: Study, index: int | None, conflict: Conflict, problems: Problems) -> None:
    head = split(conflict.key)[0]
    columns = [c for c in study.columns if c.name == conflict.key or not conflict.key]
    where = columns[0].where if columns else locate(study.located, conflict.key) or study.where
    context = [f"study {study.name}"] if study.name else []
    context += [f"at {study.describe(index)}"] if study.axes and index is not None and head else []
    suffix = f" ({', '.join(context)})" if context else ""
    problems.add(where, conflict.key or "sweep", conflict.message + suffix)


def check_structure(study: Study, problems: Problems) -> None:
    """Report missing keys. This works on a study that has other mistakes too."""
    try:
        points = [study.keys(index) for index in study.representatives()]
    except Conflict as error:
        _report(study, None, error, problems)
        return
    for keys in points:
        for conflict in _structure(keys) if keys.get("swimmer") else []:
            if not any(
                m == conflict.key or m.startswith(f"{conflict.key}.") for m in problems.meant
            ):
                _report(study, None, conflict, problems)


def check_points(study: Study, files: Mapping[str, str], problems: Problems) -> PointCosts:
    """Build every point, and return their costs. A key's mistake is reported at its first point."""
    costs = np.zeros((study.size, 2))
    room, stored = total_memory(), 0.0
    reported: set[str] = set()
    for index in range(study.size):
        try:
            point = build_point(study.keys(index), files)
            cost = costs[index] = point.cost()
            stored += point.stored_bytes()
            if cost.memory > room:
                raise _too_large(point, study.keys(index), files)
        except SpecError as error:
            raise SpecError(*problems.found, *error.problems) from None
        except (Conflict, ValueError) as error:
            conflict = error if isinstance(error, Conflict) else _first_mistake(error)
            if conflict.key not in reported:
                reported.add(conflict.key)
                _report(study, index, conflict, problems)
            if index > 1000:
                break
        if stored > min(MOST_STORED, room):
            _report(study, None, _too_much_stored(point, study.size, room), problems)
            break
    return PointCosts(costs[:, 0], costs[:, 1])


def _too_large(point: Swimmer, keys: dict[str, Any], files: Mapping[str, str]) -> Conflict:
    """Return the conflict for a point that needs more memory than there is."""
    room = total_memory()
    need = f"needs about {gigabytes(point.cost().memory)} of memory, and {memory_in_words(room)}"
    if keys.get("flow") and build_point(keys | {"flow": False}, files).cost().memory <= room:
        return Conflict("flow", f"{need}; leave out the flow")
    key = point.paper_keys[0] if point.scheme == "paper" else "tolerance"
    return Conflict(key, f"{need}; choose a coarser value")


def _too_much_stored(point: Swimmer, points: int, room: float) -> Conflict:
    """Return the conflict for a study whose arrays, all held in memory, exceed their limit."""
    stored = point.stored_by_key()
    key = max(stored, key=stored.__getitem__, default="shapes")
    limit = f"over the limit of {MOST_STORED / 1e9:g} GB"
    if room < MOST_STORED:
        limit = f"more than fits in memory, where {memory_in_words(room)}"
    remedy = _SAVINGS.get(key, "use fewer bodies") + ", or use fewer points" * (points > 1)
    return Conflict(key, f"would store {limit}; {remedy}")


def _first_mistake(error: Any) -> Conflict:
    """Convert pydantic's error for a swept value that suits only some swimmers or some points."""
    if not hasattr(error, "errors"):
        raise error
    first = error.errors()[0]
    return Conflict(".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, "))
