"""Reading NumPy's .npy and .npz files."""

import io
from collections.abc import Callable
from functools import partial
from typing import IO

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.containers.container import (
    Container,
    StoredArray,
    category_of,
    require_small,
)
from quasi2d_cli.inputs.files import NUMPY, ZIP, open_zip
from quasi2d_cli.numerics.arrays import Array


def open_npy(data: bytes, name: str) -> Container | None:
    """Return a .npy file's array under the name "array", or None for another format."""
    if not data.startswith(NUMPY):
        return None
    stored = _stored_array(partial(io.BytesIO, data), name)
    return Container("a NumPy file", _without_pickles({"array": stored}, name))


def open_npz(data: bytes, name: str) -> Container | None:
    """Return the arrays of a .npz file, or None for another format."""
    if not data.startswith(ZIP):
        return None
    archive = open_zip(data, name)
    arrays = {
        member.removesuffix(".npy"): _stored_array(partial(archive.open, member), name)
        for member in archive.namelist()
        if member.endswith(".npy")
    }
    return Container("a NumPy archive", _without_pickles(arrays, name)) if arrays else None


def _stored_array(opened: Callable[[], IO[bytes]], name: str) -> StoredArray | None:
    """Read an array's header. Return None for an array of Python objects, which is pickled."""
    with opened() as file:
        is_version_1 = np.lib.format.read_magic(file) == (1, 0)
        read = (
            np.lib.format.read_array_header_1_0
            if is_version_1
            else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read(file)

    def load() -> Array:
        require_small(shape, dtype, name)
        with opened() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    return None if dtype.hasobject else StoredArray(shape, category_of(dtype), load)


def _without_pickles(arrays: dict[str, StoredArray | None], name: str) -> dict[str, StoredArray]:
    if not any(arrays.values()):
        raise SpecError(
            f"{name}: holds pickled Python objects, which are never loaded since they can run "
            "code; save one array of floats, with nan for the points that a frame lacks"
        )
    return {key: stored for key, stored in arrays.items() if stored}
