"""Checksums of a result file's datasets and attributes.

They cover the values that HDF5 reads back, not the file's bytes. So they still hold after the file
is compressed, is read on another kind of machine, or has datasets or attributes added to it.
"""

import json
import re
import struct
import zlib
from collections.abc import Callable
from typing import Any

import h5py
import numpy as np

from quasi2d_cli.numerics.arrays import blocks

#: The root attribute that holds the checksums.
CHECKSUMS = "checksums"

#: What h5py raises for a file whose structure is damaged.
UNREADABLE = (
    OSError,
    KeyError,
    ValueError,
    TypeError,
    IndexError,
    RuntimeError,
    AttributeError,
    OverflowError,
)

# The attributes that say what a dataset's values mean.
_MEANING = ("units", "long_name", "symbol", "coordinates", "file_name")
# How many numbers are copied at a time.
_BATCH = 1e6

# The signature of one of HDF5's heaps of strings. The heap and each of its items have a header,
# which ends with its size. An item's begins with its number, which is 0 for free space.
_HEAP, _HEAP_HEADER = re.compile(rb"GCOL\x01\x00\x00\x00"), struct.Struct("<H6xQ")


def add_checksums(file: Any) -> None:
    """Record the checksum of every dataset and attribute of this open file."""
    groups = {"/": file} | {n: item for n, item in file.items() if isinstance(item, h5py.Group)}
    sums = {
        path: {
            "attributes": {name: _of_attribute(group, name) for name in group.attrs},
            "datasets": {
                name: _of_dataset(group, name)
                for name, item in group.items()
                if isinstance(item, h5py.Dataset)
            },
        }
        for path, group in groups.items()
    }
    file.attrs[CHECKSUMS] = json.dumps(sums)


def damaged_parts(file: Any) -> list[str]:
    """Return the paths of whatever fails its checksum. Older files have no checksums."""
    if CHECKSUMS not in file.attrs:
        return []

    def is_whole(path: str, name: str, find: Callable[[Any, str], str], expected: str) -> bool:
        try:
            return find(file[path], name) == expected
        except UNREADABLE:
            return False

    return [
        f"{path}/{name}".lstrip("/")
        for path, sums in json.loads(file.attrs[CHECKSUMS]).items()
        for kind, find in (("datasets", _of_dataset), ("attributes", _of_attribute))
        for name, expected in sums[kind].items()
        if not is_whole(path, name, find, expected)
    ]


def has_endless_heap(data: bytes) -> bool:
    """Return whether HDF5 would loop forever on reading the strings of a file with these bytes.

    HDF5 keeps strings in heaps that have no checksum, and steps through a heap by its items' sizes.
    After a damaged size it may meet zeros, which it reads as free space of size 0.
    """
    header = _HEAP_HEADER.size
    for found in _HEAP.finditer(data, 0, len(data) - header):
        place = found.start() + header
        end = min(found.start() + _HEAP_HEADER.unpack_from(data, found.start())[1], len(data))
        while place + header <= end:
            number, size = _HEAP_HEADER.unpack_from(data, place)
            if not number and not size:
                return True
            place += header + (size + 7) // 8 * 8 if number else size
    return False


def _of_json(value: Any) -> int:
    """Return a value's CRC. Text has the same CRC when netCDF has stored it as bytes."""
    return zlib.crc32(json.dumps(value, default=bytes.decode).encode())


def _of_attribute(group: Any, name: str) -> str:
    value = group.attrs[name]
    return f"{_of_json(value if isinstance(value, str) else np.ravel(value).tolist()):08x}"


def _of_dataset(group: Any, name: str) -> str:
    dataset = group[name]
    meaning = [dataset.attrs.get(key) for key in _MEANING]
    about = [dataset.shape, meaning, dataset.is_scale or [dim.keys() for dim in dataset.dims]]
    if h5py.check_string_dtype(dataset.dtype):
        text = b"\0".join(np.array(dataset[()], object).ravel().tolist())
        return f"{zlib.crc32(text, _of_json(about)):08x}"
    values, total = np.ravel(dataset[()]), _of_json([about, dataset.dtype.kind])
    for some in blocks(values.size, 1, _BATCH):
        numbers = values[some].astype("<f8")
        # A NaN has many bit patterns, and a program that copies the file may change them.
        numbers[np.isnan(numbers)] = np.nan
        total = zlib.crc32(numbers.data, total)
    return f"{total:08x}"
