"""Finding which points of an earlier run a changed spec still has, for `--extend`."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from math import inf, isclose
from typing import Any, NamedTuple

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import STATUS, Status
from quasi2d_cli.schema.keys import Keys, keys_of
from quasi2d_cli.schema.kinds import InSI
from quasi2d_cli.schema.picks import LISTED
from quasi2d_cli.schema.yaml_reader import read_own_yaml
from quasi2d_cli.spec.document import read_document
from quasi2d_cli.spec.loading import Spec, draft_spec
from quasi2d_cli.spec.study import Study, build_point, is_picture_key, without_pictures
from quasi2d_cli.store.journal import batch_of
from quasi2d_cli.store.tables import Batch, Results, Table

#: The statuses of points that have values, which solving again would not change.
SOLVED = (Status.GOOD, Status.MISSED_TOLERANCE)
# Two ranges give the same value to within this relative rounding, as 0.3 and 0.30000000000000004.
_ROUNDING = 2e-14


class SharedPoints(NamedTuple):
    """What an earlier run and a new spec have in common.

    Attributes:
        batches: The shared points, indexed for the new tables.
        dropped: The number of solved points that the new spec does not have.
        first_dropped: A description of the first such point.
        changed: The keys, not swept, in which that point differs from the new spec.
    """

    batches: list[Batch]
    dropped: int
    first_dropped: str
    changed: list[str]


class _Point(NamedTuple):
    """A point to compare. Points of equal `identity` have the same results.

    `place` is its flat index, and `pictures` holds its picture keys, or nothing if it stores none.
    """

    study: Study
    place: int
    identity: bytes
    pictures: dict[str, Any]
    outputs: frozenset[str]

    def can_stand_for(self, new: "_Point") -> bool:
        return new.pictures in ({}, self.pictures) and new.outputs <= self.outputs


def with_status(table: Table, statuses: tuple[Status, ...]) -> Array:
    return np.flatnonzero(np.isin(table.flat(STATUS.name), statuses))


class _PointReader:
    """Puts a spec's points in a comparable form. Every number is passed through `number`."""

    def __init__(self, spec: Spec, number: Callable[[float], float]) -> None:
        self._spec, self._number, texts = spec, number, spec.inputs.texts
        self._contents = {name: hashlib.sha256(texts[name].encode()).hexdigest() for name in texts}

    def points(self, tables: dict[str, Table], statuses: tuple[Status, ...]) -> Iterator[_Point]:
        shared = cache(frozenset[str])
        for study in self._spec.studies:
            for index in with_status(tables[study.name], statuses).tolist():
                point = build_point(study.keys(index), self._spec.inputs.texts)
                keys = self._plain(point)
                pictures = {key: keys.pop(key) for key in list(keys) if is_picture_key(key)}
                text = json.dumps([point.name, keys], sort_keys=True, default=repr)
                stored = pictures if pictures.get("shapes") or pictures.get("flow") else {}
                outputs = shared(tuple(output.name for output in point.outputs()))
                yield _Point(study, index, hashlib.sha256(text.encode()).digest(), stored, outputs)

    def given(self, study: Study, index: int) -> dict[str, Any]:
        """Return a point's keys, without picture keys and the ratios that its quantities set."""
        point = build_point(study.keys(index), self._spec.inputs.texts)
        keys = without_pictures(self._plain(point)) | dict.fromkeys(point.derived_keys())
        return keys | {"swimmer": point.name}

    def _plain(self, value: Any) -> Any:
        """Return a value with defaults, quantities in SI, and a file's hash in place of its name.

        An infinite depth, box or stiffness counts as absent, and so does a head of size 0.
        """
        if isinstance(value, Keys):
            value = {key: getattr(value, key) for key in keys_of(type(value))}
            value = value if any(value.values()) else None
        if isinstance(value, dict):
            return {key: self._plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        if isinstance(value, str):
            return self._contents.get(value, value)
        if not isinstance(value, int | float):
            return value
        number = self._number(float(value) + 0.0)
        if number == inf:
            return None
        return f"{number!r} in SI" if isinstance(value, InSI) else number


def _rounding_merger() -> Callable[[float], float]:
    """Return a function that maps numbers which differ only by rounding to the first one seen."""
    met: dict[str, list[float]] = {}

    @cache
    def snap(number: float) -> float:
        # Numbers are indexed by their leading digits, which rounding may move either way.
        for side in (1 - _ROUNDING, 1 + _ROUNDING):
            for known in met.get(f"{side * number:.11e}", ()):
                if isclose(known, number, rel_tol=_ROUNDING):
                    return known
        met.setdefault(f"{number:.11e}", []).append(number)
        return number

    return snap


def _differences(one: Any, other: Any, key: str = "") -> Iterator[str]:
    """Yield the dotted keys at which two plain values differ."""
    if isinstance(one, dict) and isinstance(other, dict):
        for name in one | other:
            yield from _differences(one.get(name), other.get(name), f"{key}.{name}".lstrip("."))
    elif one != other:
        yield key


def spec_of(results: Results) -> Spec:
    """Return the spec that a file holds. Raises SpecError if it is not a spec of points."""
    keys = read_own_yaml(results.attributes["resolved_spec"])
    return draft_spec(read_document({**keys, "embedded": results.inputs}))


def overlap(earlier: Results, spec: Spec, results: Results) -> SharedPoints:
    """Match the solved points of `earlier`, in any study, to the empty `results` of this spec.

    A point that must now store other pictures or further results is solved again, and does not
    count as dropped.
    """
    snap = _rounding_merger()
    before, now = _PointReader(spec_of(earlier), snap), _PointReader(spec, snap)
    solved: dict[bytes, list[_Point]] = defaultdict(list)
    for point in before.points(earlier.tables, SOLVED):
        solved[point.identity].append(point)
    moves: dict[tuple[str, str, bool], list[tuple[int, int]]] = defaultdict(list)
    wanted = set()
    for new in now.points(results.tables, tuple(Status)):
        wanted.add(new.identity)
        if old := next(
            (old for old in solved.get(new.identity, ()) if old.can_stand_for(new)), None
        ):
            moves[old.study.name, new.study.name, bool(new.pictures)].append((old.place, new.place))
    batches = [
        _moved(earlier.tables[source], study, results.tables[study], np.array(pairs), pictures)
        for (source, study, pictures), pairs in moves.items()
    ]
    dropped = [old for identity in solved if identity not in wanted for old in solved[identity]]
    if not dropped:
        return SharedPoints(batches, 0, "", [])
    study, place = dropped[0].study, dropped[0].place
    first = ", ".join(filter(None, [study.name, study.describe(place)]))
    changed = [
        key
        for successor in spec.studies
        if successor.name == study.name
        for key in _differences(before.given(study, place), now.given(successor, 0))
        if not any(f"{c.name}.".startswith(f"{key}.") for c in (*study.columns, *successor.columns))
    ]
    return SharedPoints(
        batches, len(dropped), first, ["swimmer"] if "swimmer" in changed else changed
    )


def _moved(source: Table, study: str, target: Table, pairs: Array, pictures: bool) -> Batch:
    """Return points of `source` as a batch for `target`.

    `pairs` is shaped (points, 2), with each point's flat index in the source and in the target.
    """
    batch = batch_of(study, source, pairs[:, 0])
    columns = dict(zip(source.columns, batch.numbers.T, strict=True))
    absent = np.full(len(pairs), np.nan)
    numbers = np.column_stack([columns.get(name, absent) for name in target.columns])
    listed = {name for which in LISTED for name in source.listed(which)}
    names = target.expected.keys() if pictures else listed & target.expected.keys()
    arrays = {
        new: {name: values for name, values in batch.arrays[old].items() if name in names}
        for old, new in pairs.tolist()
        if batch.arrays
    }
    return replace(batch, indices=pairs[:, 1], numbers=numbers, arrays=arrays)
