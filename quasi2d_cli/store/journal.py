"""The journal of an unfinished run: FILE.partial, beside the result file.

Records are appended, each with its length and checksum, so a kill at any moment leaves every
earlier record whole. The first describes the run. Each of the others is a batch of a table's
points, a batch of a search's points, or the state of a long point that is under way. A damaged
record is passed over, and those after it are still read.
"""

import io
import json
import os
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import MESSAGE, STATUS, Output, Status
from quasi2d_cli.solve_context import State
from quasi2d_cli.store.tables import Batch, Results, Table, Variable

MAGIC = b"quasi2d journal 2\n"
# The first version had batches of tables' points only, written in the same way.
_READABLE = (MAGIC, b"quasi2d journal 1\n")
_FRAME = struct.Struct("<QI")
# How a record begins: the high bytes of its length, its checksum, and the start of its JSON.
_RECORD_START = re.compile(rb"(?=.{5}\x00{3}.{4}\[[\[{])", re.DOTALL)


class DamagedJournal(Exception):
    """The first record is damaged, and the others mean nothing without it."""


class SearchBatch(NamedTuple):
    """Points solved for an optimiser or a fit, which lie on no grid.

    Each point is identified by a label, which is a hash of its keys.
    """

    labels: list[str]
    columns: list[str]
    batch: Batch


class SavedState(NamedTuple):
    """A checkpoint of the long point with this label. An empty state marks the point as ended."""

    label: str
    state: State


Entry = Batch | SearchBatch | SavedState


@dataclass
class Journal:
    """The work of a run so far. `is_damaged` says that a record of its file had to be skipped."""

    results: Results
    tried: list[SearchBatch] = field(default_factory=list)
    saved: dict[str, State] = field(default_factory=dict)
    is_damaged: bool = False

    @property
    def has_work(self) -> bool:
        return (
            bool(self.tried or self.saved) or self.results.count(Status.PENDING) < self.results.size
        )

    def add(self, entry: Entry) -> None:
        if isinstance(entry, Batch):
            self.results.tables[entry.study].record(entry)
        elif isinstance(entry, SearchBatch):
            self.tried.append(entry)
        elif entry.state:
            self.saved[entry.label] = entry.state
        else:
            self.saved.pop(entry.label, None)

    def records(self) -> Iterator[bytes]:
        """Yield the records of a journal file with this content."""
        yield _header(self.results)
        for study, table in self.results.tables.items():
            solved = np.flatnonzero(table.flat(STATUS.name) != Status.PENDING)
            if solved.size:
                yield record(batch_of(study, table, solved))
        yield from map(record, self.tried)
        yield from (record(SavedState(*item)) for item in self.saved.items())


def batch_of(study: str, table: Table, indices: Array) -> Batch:
    """Return the points of a table at these flat indices, as a batch."""
    numbers = np.column_stack([table.flat(name)[indices] for name in table.columns])
    rows = {name: table.flat(name) for name, v in table.variables.items() if v.about.dims}
    arrays = {int(i): {name: rows[name][i] for name in rows} for i in indices} if rows else {}
    status, messages = (table.flat(about.name)[indices] for about in (STATUS, MESSAGE))
    return Batch(study, indices, numbers, status, messages.tolist(), arrays)


def journal_path(output: Path) -> Path:
    return Path(f"{os.path.realpath(output)}.partial")


def is_journal(file: IO[bytes]) -> bool:
    """Return whether a file is a journal, even one that was cut off within its first line."""
    file.seek(0)
    start = file.read(len(MAGIC))
    return any(magic.startswith(start) for magic in _READABLE)


def _pack(description: Any, arrays: list[Array]) -> bytes:
    body = io.BytesIO()
    body.write(json.dumps([description, len(arrays)]).encode() + b"\n")
    for array in arrays:
        np.save(body, array, allow_pickle=False)
    payload = body.getvalue()
    return _FRAME.pack(len(payload), zlib.crc32(payload)) + payload


def _unpack(file: IO[bytes]) -> Iterator[tuple[Any, list[Array]] | None]:
    """Yield each intact record's description and arrays, and None for each damaged stretch.

    A last record that is cut short does not count as damage: its run was killed, or is still
    writing.
    """
    size, place = file.seek(0, io.SEEK_END), len(MAGIC)
    if not is_journal(file):
        return
    while place + _FRAME.size <= size:
        if payload := _payload_at(file, place, size):
            body, place = io.BytesIO(payload), place + _FRAME.size + len(payload)
            description, count = json.loads(body.readline())
            yield description, [np.load(body) for _ in range(count)]
            continue
        file.seek(place)
        rest = file.read(size - place)
        starts = (place + found.start() for found in _RECORD_START.finditer(rest, 1))
        place = next((start for start in starts if _payload_at(file, start, size)), size)
        if place < size or _is_full_length(rest):
            yield None


def _payload_at(file: IO[bytes], place: int, size: int) -> bytes:
    """Return the payload of the record at `place`, or b"" if it is cut off or damaged."""
    file.seek(place)
    length, checksum = _FRAME.unpack(file.read(_FRAME.size))
    payload = file.read(length) if place + _FRAME.size + length <= size else b""
    return payload if zlib.crc32(payload) == checksum else b""


def _is_full_length(last: bytes) -> bool:
    """Return whether the file's last record is all there, judged by its length or its checksum."""
    (length, checksum), payload = _FRAME.unpack_from(last), last[_FRAME.size :]
    return bool(payload) and (0 < length <= len(payload) or zlib.crc32(payload) == checksum)


def _header(results: Results) -> bytes:
    """Return the first record, which holds the run's provenance and its empty tables."""
    tables = {
        name: [
            table.dims,
            [[astuple(c.about), c.values.tolist()] for c in table.coordinates.values()],
            [
                astuple(o)
                for o in [*map(table.describe, table.columns[:-1]), *table.expected.values()]
            ],
        ]
        for name, table in results.tables.items()
    }
    return MAGIC + _pack([results.attributes, tables, results.inputs], [])


def _read_header(attributes: Any, layouts: Any, inputs: Any) -> Results:
    def output(fields: list[Any]) -> Output:
        name, units, long_name, symbol, dims = fields[:5]
        return Output(name, units, long_name, symbol, tuple(dims))

    tables = {
        name: Table.empty(
            dims,
            (Variable(output(about), np.array(values)) for about, values in axes),
            map(output, outputs),
        )
        for name, (dims, axes, outputs) in layouts.items()
    }
    return Results(attributes, tables, inputs)


def record(entry: Entry) -> bytes:
    if isinstance(entry, SavedState):
        return _pack({"label": entry.label, "names": list(entry.state)}, [*entry.state.values()])
    batch, more = (entry, []) if isinstance(entry, Batch) else (entry.batch, entry[:2])
    names = [(index, name) for index, arrays in batch.arrays.items() for name in arrays]
    arrays = [batch.arrays[index][name] for index, name in names]
    return _pack(
        [batch.study, batch.messages, names, *more],
        [batch.indices, batch.numbers, batch.status, *arrays],
    )


def _entry(description: Any, values: list[Array]) -> Entry:
    if isinstance(description, dict):
        return SavedState(
            description["label"], dict(zip(description["names"], values, strict=True))
        )
    (study, messages, names, *more), (indices, numbers, status, *rest) = description, values
    arrays: dict[int, dict[str, Array]] = {}
    for (index, name), array in zip(names, rest, strict=True):
        arrays.setdefault(index, {})[name] = array
    batch = Batch(study, indices, numbers, status, messages, arrays)
    return SearchBatch(more[0], more[1], batch) if more else batch


def replay(file: IO[bytes]) -> Journal | None:
    """Rebuild a journal from the intact records of its file. Raises DamagedJournal."""
    journal = None
    for found in _unpack(file):
        if journal and found:
            journal.add(_entry(*found))
        elif journal:
            journal.is_damaged = True
        elif found:
            journal = Journal(_read_header(*found[0]))
        else:
            raise DamagedJournal
    return journal
