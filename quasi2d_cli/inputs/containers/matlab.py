"""Reading MATLAB's files of versions 5 to 7, and the cell and struct arrays of any version."""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial
from math import prod

import numpy as np

from quasi2d_cli.inputs.containers.container import (
    CELLS,
    NUMBERS,
    OTHER,
    Container,
    StoredArray,
    category_of,
    require_small,
)
from quasi2d_cli.inputs.files import MATLAB, MOST_UNPACKED_BYTES, require_unpacked_size
from quasi2d_cli.numerics.arrays import Array

#: The arrays in one element of a cell or struct array, by path. A plain array has the path "", and
#: a struct's field has "/" and the field's name.
ElementArrays = dict[str, StoredArray]

EMPTY = StoredArray((0, 0), NUMBERS, lambda: np.zeros((0, 0)))
#: Text, or an object such as a string, a date or a table.
UNREAD = StoredArray((0, 0), OTHER, EMPTY.load)

_HEADER = 128
# The format's codes for types of element, and for classes of matrix.
_MATRIX, _COMPRESSED, _PLAIN_TYPES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800


def join_elements(
    shape: tuple[int, ...], element: Callable[[int], ElementArrays], name: str
) -> ElementArrays:
    """Join the elements of a cell array, or of one field of a struct array, path by path.

    `element` returns an element by its index in column-major order. Single numbers are joined into
    a vector, with NaN for an empty element. Larger arrays are joined into cells.
    """
    element, count = cache(element), prod(shape)
    largest: dict[str, int] = {}
    for number in range(count):
        for path, stored in element(number).items():
            largest[path] = max(largest.get(path, 0), prod(_numeric(stored).shape))
        # Reading an element is slow, so the others are read only when the cells are loaded.
        if largest.get("", 0) > 1:
            break

    def cells(path: str) -> list[Array]:
        arrays = [_numeric(element(number).get(path, EMPTY)) for number in range(count)]
        require_unpacked_size(8 * sum(prod(array.shape) for array in arrays), name)
        return [array.load() for array in arrays]

    def vector(path: str) -> Array:
        return np.array([cell.item() if cell.size else np.nan for cell in cells(path)])

    def joined(path: str) -> StoredArray:
        if largest[path] > 1:
            return StoredArray(shape, CELLS, partial(cells, path))
        return StoredArray((count,), NUMBERS, partial(vector, path)) if largest[path] else UNREAD

    return {path: joined(path) for path in largest}


def _numeric(stored: StoredArray) -> StoredArray:
    return stored if stored.category == NUMBERS else EMPTY


def open_mat(data: bytes, name: str) -> Container | None:
    """Return the arrays of a MATLAB file before v7.3, or None for another format."""
    if not data.startswith(MATLAB):
        return None
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(_sanitized(data, name)))
    arrays: dict[str, StoredArray] = {}
    for key, value in variables.items():
        if isinstance(value, np.ndarray) and not key.startswith("__"):
            arrays |= _stored_arrays(key, value, name)
    return Container("a MATLAB file", arrays)


def _stored_arrays(key: str, value: Array, name: str) -> dict[str, StoredArray]:
    """Return a variable's arrays by path. A struct's field is struct/field, as in a v7.3 file."""
    if value.dtype.names:
        arrays: dict[str, StoredArray] = {}
        for field in value.dtype.names:
            content = np.asarray(value[field].item()) if value.size == 1 else value[field]
            arrays |= _stored_arrays(f"{key}/{field}", content, name)
        return arrays
    if value.dtype != object:
        require_small(value.shape, value.dtype, name)
        return {key: StoredArray(value.shape, category_of(value.dtype), lambda: value)}
    # SciPy gives None for a struct that has no fields.
    items = [np.zeros(0) if item is None else np.asarray(item) for item in value.ravel("F")]
    joined = join_elements(value.shape, lambda i: _stored_arrays("", items[i], name), name)
    return {key + path: stored for path, stored in joined.items()}


def _sanitized(data: bytes, name: str) -> bytes:
    """Return the file decompressed and checked, with only its numbers, text, cells and structs.

    SciPy's reader trusts the sizes and types that a file states, so a damaged file can crash it.
    """
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    kept, size = [data[:_HEADER]], 0
    for kind, body in _data_elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, MOST_UNPACKED_BYTES - size + 1)
            require_unpacked_size(size := size + len(unpacked), name)
            kind, body = next(_data_elements(memoryview(unpacked), order))
        if kind == _MATRIX and (plain := _without_objects(body, order)):
            kept.append(_pack_element(kind, plain, order))
    return b"".join(kept)


def _data_elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and body of each data element.

    An element is an 8-byte tag and a body. A body of up to 4 bytes is stored inside the tag.
    """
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


def _pack_element(kind: int, body: bytes | memoryview, order: str) -> bytes:
    """Return an element as a file holds it: its tag, its body and its padding."""
    return struct.pack(f"{order}II", kind, len(body)) + bytes(body) + bytes(-len(body) % 8)


def _without_objects(matrix: memoryview, order: str) -> bytes:
    """Return a matrix's body with each object, such as a string, and each sparse matrix emptied.

    Raises ValueError if the matrix is malformed.
    """
    if not len(matrix):
        return b""
    (flags_kind, flags), *parts = _data_elements(matrix, order)
    bits = struct.unpack(f"{order}II", flags)[0]
    matrix_class = bits & 0xFF
    if matrix_class not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
        return b""
    count = prod(np.frombuffer(parts[0][1], f"{order}u4").tolist())
    inner = [body for kind, body in parts if kind == _MATRIX]
    plain = {_CELL: 2, _STRUCT: 4, _CHAR: 3}.get(matrix_class, 4 if bits & _COMPLEX else 3)
    expected = count if matrix_class == _CELL else 0
    if matrix_class == _STRUCT:  # its fields' names follow the length that each is padded to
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
    bodies = [(_MATRIX, _without_objects(body, order)) for body in inner]
    elements: list[tuple[int, bytes | memoryview]] = [(flags_kind, flags), *parts[:plain], *bodies]
    return b"".join(_pack_element(*element, order) for element in elements)
