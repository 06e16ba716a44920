"""NumPy's .npy and .npz."""

import io
from collections.abc import Callable
from functools import partial
from typing import IO

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.containers.container import Container, Stored, holding, require_small
from quasi2d_cli.inputs.files import NUMPY, ZIP, open_zip
from quasi2d_cli.numerics.arrays import Array


def open_npy(data: bytes, name: str) -> Container | None:
    if not data.startswith(NUMPY):
        return None
    stored = _stored(partial(io.BytesIO, data), name)
    return Container("a NumPy file", _require_some({"array": stored}, name))


def open_npz(data: bytes, name: str) -> Container | None:
    if not data.startswith(ZIP):
        return None
    archive = open_zip(data, name)
    arrays = {
        member.removesuffix(".npy"): _stored(partial(archive.open, member), name)
        for member in archive.namelist()
        if member.endswith(".npy")
    }
    return Container("a NumPy archive", _require_some(arrays, name)) if arrays else None


def _stored(opened: Callable[[], IO[bytes]], name: str) -> Stored | None:
    """None for an array of Python objects."""
    with opened() as file:
        is_first = np.lib.format.read_magic(file) == (1, 0)
        read = (
            np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read(file)

    def load() -> Array:
        require_small(shape, dtype, name)
        with opened() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    return None if dtype.hasobject else Stored(shape, holding(dtype), load)


def _require_some(arrays: dict[str, Stored | None], name: str) -> dict[str, Stored]:
    if not any(arrays.values()):
        raise SpecError(
            f"{name}: holds pickled Python objects, which are never loaded since they can run "
            "code; save one array of floats, with nan for the points that a frame lacks"
        )
    return {key: stored for key, stored in arrays.items() if stored}
