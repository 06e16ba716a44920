"""Finding the points of an earlier run in a spec that has grown, or changed in any other way."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import STATUS, Status
from quasi2d_cli.spec.document import read_document
from quasi2d_cli.spec.loading import Spec, draft_spec
from quasi2d_cli.spec.study import Study, build_point, is_picture_key
from quasi2d_cli.store.journal import batch_of
from quasi2d_cli.store.tables import Batch, Results, Table
from quasi2d_cli.text.keys import Keys, keys_of
from quasi2d_cli.text.kinds import InSI
from quasi2d_cli.text.picks import LISTED
from quasi2d_cli.text.yaml_reader import read_own_yaml

#: Points that have values, which solving them again would not change.
SOLVED = (Status.GOOD, Status.MISSED_TOLERANCE)


class Overlap(NamedTuple):
    """Batches for the new tables; how many solved points have no place there, and the first."""

    batches: list[Batch]
    dropped: int
    first_dropped: str


class _Point(NamedTuple):
    """Points of one `identity` have the same numbers. `pictures` is empty if it stores none."""

    study: Study
    place: int
    identity: bytes
    pictures: dict[str, Any]


def with_status(table: Table, statuses: tuple[Status, ...]) -> Array:
    return np.flatnonzero(np.isin(table.flat(STATUS.name), statuses))


def _plain(value: Any, contents: dict[str, str]) -> Any:
    """With defaults filled in, quantities in SI, and a file's content in place of its name."""
    if isinstance(value, Keys):
        value = {key: getattr(value, key) for key in keys_of(type(value))}
    if isinstance(value, dict):
        return {key: _plain(item, contents) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, contents) for item in value]
    if isinstance(value, str):
        return contents.get(value, value)
    if isinstance(value, InSI):
        return f"{value + 0.0!r} in SI"
    return float(value) + 0.0 if isinstance(value, int | float) else value


def _points(spec: Spec, tables: dict[str, Table], statuses: tuple[Status, ...]) -> Iterator[_Point]:
    texts = spec.inputs.texts
    contents = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
    for study in spec.studies:
        for index in with_status(tables[study.name], statuses).tolist():
            point = build_point(study.keys(index), texts)
            keys = _plain(point, contents)
            pictures = {key: keys.pop(key) for key in list(keys) if is_picture_key(key)}
            text = json.dumps([point.name, keys], sort_keys=True, default=repr)
            stored = pictures if pictures.get("shapes") or pictures.get("flow") else {}
            yield _Point(study, index, hashlib.sha256(text.encode()).digest(), stored)


def spec_of(results: Results) -> Spec:
    """The spec that a file's attributes hold. Raises SpecError if it is not a spec of points."""
    keys = read_own_yaml(results.attributes["resolved_spec"])
    return draft_spec(read_document({**keys, "embedded": results.inputs}))


def overlap(earlier: Results, spec: Spec, results: Results) -> Overlap:
    """What `earlier` has for the empty `results` of this spec, in whichever study.

    A point that is to store other pictures is solved again, and so does not count as dropped.
    """
    solved: dict[bytes, list[_Point]] = defaultdict(list)
    for point in _points(spec_of(earlier), earlier.tables, SOLVED):
        solved[point.identity].append(point)
    moves: dict[tuple[str, str, bool], list[tuple[int, int]]] = defaultdict(list)
    wanted = set()
    for new in _points(spec, results.tables, tuple(Status)):
        wanted.add(new.identity)
        suitable = (
            old for old in solved.get(new.identity, ()) if new.pictures in ({}, old.pictures)
        )
        if old := next(suitable, None):
            moves[old.study.name, new.study.name, bool(new.pictures)].append((old.place, new.place))
    batches = [
        _moved(earlier.tables[source], study, results.tables[study], np.array(pairs), pictures)
        for (source, study, pictures), pairs in moves.items()
    ]
    dropped = [old for identity in solved if identity not in wanted for old in solved[identity]]
    places = [dropped[0].study.name, dropped[0].study.describe(dropped[0].place)] if dropped else []
    return Overlap(batches, len(dropped), ", ".join(filter(None, places)))


def _moved(source: Table, study: str, target: Table, pairs: Array, pictures: bool) -> Batch:
    """`pairs` has a row for each point: its index in the source, and in the target."""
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
