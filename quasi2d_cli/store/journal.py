"""The journal of an unfinished run: FILE.partial, beside the result file.

Records are only appended, each with its length and checksum, so a kill at any moment leaves every
earlier record whole. The first describes the run; each of the others is a batch of points.
"""

import io
import json
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import astuple
from pathlib import Path
from typing import IO, Any

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import Output
from quasi2d_cli.store.tables import Batch, Results, Table, Variable

MAGIC = b"quasi2d journal 1\n"
_FRAME = struct.Struct("<QI")


def journal_path(output: Path) -> Path:
    return Path(f"{os.path.realpath(output)}.partial")


def _record(description: Any, arrays: list[Array]) -> bytes:
    body = io.BytesIO()
    body.write(json.dumps([description, len(arrays)]).encode() + b"\n")
    for array in arrays:
        np.save(body, array, allow_pickle=False)
    payload = body.getvalue()
    return _FRAME.pack(len(payload), zlib.crc32(payload)) + payload


def _records(file: IO[bytes]) -> Iterator[tuple[Any, list[Array], int]]:
    """Each whole record's description and arrays, and where it ends."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if file.read(len(MAGIC)) != MAGIC:
        return
    while len(frame := file.read(_FRAME.size)) == _FRAME.size:
        length, checksum = _FRAME.unpack(frame)
        payload = file.read(length) if length <= size else b""
        if not payload or len(payload) != length or zlib.crc32(payload) != checksum:
            return
        body = io.BytesIO(payload)
        description, count = json.loads(body.readline())
        yield description, [np.load(body) for _ in range(count)], file.tell()


def header(results: Results) -> bytes:
    """What a journal starts with: the run's provenance and its empty tables."""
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
    return MAGIC + _record([results.attributes, tables, results.inputs], [])


def batch_record(batch: Batch) -> bytes:
    names = [(index, name) for index, arrays in batch.arrays.items() for name in arrays]
    arrays = [
        batch.indices,
        batch.numbers,
        batch.status,
        *(batch.arrays[i][name] for i, name in names),
    ]
    return _record([batch.study, batch.messages, names], arrays)


def _output(fields: list[Any]) -> Output:
    name, units, long_name, symbol, dims = fields[:5]
    return Output(name, units, long_name, symbol, tuple(dims))


def replay(file: IO[bytes]) -> tuple[Results | None, int]:
    """The run as far as it got, and the length of the journal's whole records."""
    records = _records(file)
    first = next(records, None)
    if first is None:
        return None, 0
    (attributes, layouts, inputs), _, end = first
    tables = {
        name: Table.empty(
            dims,
            (Variable(_output(about), np.array(values)) for about, values in axes),
            map(_output, outputs),
        )
        for name, (dims, axes, outputs) in layouts.items()
    }
    for (study, messages, names), (indices, numbers, status, *rest), end in records:  # noqa: B007
        arrays: dict[int, dict[str, Array]] = {}
        for (index, name), values in zip(names, rest, strict=True):
            arrays.setdefault(index, {})[name] = values
        tables[study].record(Batch(study, indices, numbers, status, messages, arrays))
    return Results(attributes, tables, inputs), end
