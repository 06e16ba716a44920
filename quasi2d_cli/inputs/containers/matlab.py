"""MATLAB's files of versions 5 to 7."""

import io
import struct
import zlib
from collections.abc import Iterator
from math import prod

import numpy as np

from quasi2d_cli.inputs.containers.container import Container, Stored, holding, require_small
from quasi2d_cli.inputs.containers.matlab_elements import join_elements
from quasi2d_cli.inputs.files import MATLAB, MOST_UNPACKED_BYTES, require_unpacked
from quasi2d_cli.numerics.arrays import Array

_HEADER = 128
# The format's codes for types of element, and for classes of matrix.
_MATRIX, _COMPRESSED, _PLAIN_TYPES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800


def open_mat(data: bytes, name: str) -> Container | None:
    if not data.startswith(MATLAB):
        return None
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(_vetted(data, name)))
    arrays: dict[str, Stored] = {}
    for key, value in variables.items():
        if isinstance(value, np.ndarray) and not key.startswith("__"):
            arrays |= _stored(key, value, name)
    return Container("a MATLAB file", arrays)


def _stored(key: str, value: Array, name: str) -> dict[str, Stored]:
    """A struct's fields are named as in a v7.3 file: the struct's name, a slash, and their own."""
    if value.dtype.names:
        arrays: dict[str, Stored] = {}
        for field in value.dtype.names:
            own = np.asarray(value[field].item()) if value.size == 1 else value[field]
            arrays |= _stored(f"{key}/{field}", own, name)
        return arrays
    if value.dtype != object:
        require_small(value.shape, value.dtype, name)
        return {key: Stored(value.shape, holding(value.dtype), lambda: value)}
    # SciPy gives None for a struct that has no fields.
    items = [np.zeros(0) if item is None else np.asarray(item) for item in value.ravel("F")]
    joined = join_elements(value.shape, lambda number: _stored("", items[number], name), name)
    return {key + path: stored for path, stored in joined.items()}


def _vetted(data: bytes, name: str) -> bytes:
    """Return the file unpacked, with only its numbers, text, cells and structs.

    SciPy's reader trusts the sizes and types that a file states, and a damaged one can crash it.
    """
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    kept, size = [data[:_HEADER]], 0
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, MOST_UNPACKED_BYTES - size + 1)
            require_unpacked(size := size + len(unpacked), name)
            kind, body = next(_elements(memoryview(unpacked), order))
        if kind == _MATRIX and (plain := _without_objects(body, order)):
            kept.append(_element(kind, plain, order))
    return b"".join(kept)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each element's type and body. One of up to 4 bytes shares 8 bytes with its tag."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, end = at + 8, at + 8 + size + (kind != _COMPRESSED) * (-size % 8)
        if kind >> 16:
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        if start + size > min(end, len(data)):
            raise ValueError("a variable is cut short")
        yield kind, data[start : start + size]
        at = end


def _element(kind: int, body: bytes | memoryview, order: str) -> bytes:
    """Return an element as a file holds it: its tag, its body and its padding."""
    return struct.pack(f"{order}II", kind, len(body)) + bytes(body) + bytes(-len(body) % 8)


def _without_objects(matrix: memoryview, order: str) -> bytes:
    """Return a matrix's body with each object, such as a string, and each sparse matrix emptied.

    Raises ValueError if the matrix is malformed.
    """
    if not len(matrix):
        return b""
    (flags_kind, flags), *parts = _elements(matrix, order)
    bits = struct.unpack(f"{order}II", flags)[0]
    group = bits & 0xFF
    if group not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
        return b""
    count = prod(np.frombuffer(parts[0][1], f"{order}u4").tolist())
    inner = [body for kind, body in parts if kind == _MATRIX]
    plain = {_CELL: 2, _STRUCT: 4, _CHAR: 3}.get(group, 4 if bits & _COMPLEX else 3)
    expected = count if group == _CELL else 0
    if group == _STRUCT:  # its fields' names follow the length that each is padded to
        expected = count * (len(parts[3][1]) // max(struct.unpack(f"{order}I", parts[2][1])[0], 1))
    is_typed = all(kind in _PLAIN_TYPES for kind, _ in parts[:plain])
    if (
        not is_typed
        or count > len(matrix)
        or (len(inner), len(parts)) != (expected, plain + expected)
    ):
        raise ValueError("a variable is not what its header says")
    if not inner:
        return bytes(matrix)
    header = [_element(kind, body, order) for kind, body in [(flags_kind, flags), *parts[:plain]]]
    return b"".join(header + [_element(_MATRIX, _without_objects(b, order), order) for b in inner])
