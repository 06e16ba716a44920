"""HDF5, which MATLAB's v7.3 is too."""

import io
from functools import partial
from math import prod
from typing import Any

import numpy as np

from quasi2d_cli.centreline.containers.container import (
    CELLS,
    NUMBERS,
    OTHER,
    Container,
    Stored,
    as_text,
    holding,
    require_small,
)
from quasi2d_cli.centreline.tracked import MOST_FRAMES
from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.files import HDF5, MATLAB, require_unpacked

# A cell a frame, for each of X, Y and Z, with room to spare. Listing them takes some seconds.
_MOST_OBJECTS = 4 * MOST_FRAMES
# The signature may follow a block of the writer's own, as it does in MATLAB's files.
_STARTS = (0, 512, 1024, 2048, 4096)


def open_hdf5(data: bytes, name: str) -> Container | None:
    if not any(data.startswith(HDF5, start) for start in _STARTS):
        return None
    import h5py

    file, is_matlab = h5py.File(io.BytesIO(data), "r"), data.startswith(MATLAB)
    paths: list[str] = []

    def is_one_too_many(path: str) -> bool | None:
        paths.append(as_text(path))
        return len(paths) > _MOST_OBJECTS or None

    # This walk takes hard links only, so it never leaves the file.
    if file.visit(is_one_too_many):
        raise SpecError(f"{name}: over the limit of {_MOST_OBJECTS:,} arrays; save fewer of them")
    # MATLAB keeps its cells under #refs#. Each pandas table joins it.
    arrays, skipped = {}, ["#"]
    for path in paths:
        item = None if path.startswith(tuple(skipped)) else file[path]
        if isinstance(item, h5py.Dataset) and item.shape is not None:
            arrays[path] = _matlab(item, name) if is_matlab else _plain(item, name)
        elif item is not None and "pandas_type" in item.attrs:
            skipped.append(f"{path}/")
    if skipped[1:] and not any(len(stored.shape) > 1 for stored in arrays.values()):
        raise SpecError(
            f"{name}: is a pandas table, as DeepLabCut saves, and its headings are pickled, so "
            "they could run code; give the CSV export, from "
            "deeplabcut.analyze_videos(..., save_as_csv=True) or "
            "deeplabcut.analyze_videos_converth5_to_csv(folder)"
        )
    return Container("a MATLAB file" if is_matlab else "an HDF5 file", arrays, file.attrs)


def _plain(dataset: Any, name: str) -> Stored:
    load = partial(_load, dataset, name)
    return Stored(dataset.shape, holding(dataset.dtype), load, dataset.attrs)


def _load(dataset: Any, name: str) -> Array:
    if dataset.external or dataset.is_virtual:
        raise SpecError(
            f"{name}: keeps an array's values in other files, which are not opened; save the "
            "array itself in the file"
        )
    if not _can_unpack(dataset):
        raise SpecError(
            f"{name}: is compressed by a plug-in, such as Blosc, that is not installed; save it "
            "with gzip (zlib) or with no compression"
        )
    for shape in (dataset.shape, dataset.chunks or ()):
        require_small(shape, dataset.dtype, name)
    if dataset.dtype.names:
        # A damaged table may state fields that overlap, and h5py would write past its array.
        fields = [(field, dataset.dtype[field]) for field in dataset.dtype.names]
        dataset = dataset.astype(np.dtype([item for item in fields if item[1].kind in "biuf"]))
    return np.asarray(dataset[()])


def _can_unpack(dataset: Any) -> bool:
    from h5py import h5z

    options = dataset.id.get_create_plist()
    return all(h5z.filter_avail(options.get_filter(i)[0]) for i in range(options.get_nfilters()))


def _matlab(dataset: Any, name: str) -> Stored:
    """MATLAB writes each array transposed, and a cell array as references to others."""
    kind = as_text(dataset.attrs.get("MATLAB_class", ""))
    if kind == "char" or "MATLAB_empty" in dataset.attrs:
        return Stored((0, 0), OTHER, lambda: np.zeros((0, 0)))
    if kind == "cell":
        return Stored(dataset.shape[::-1], CELLS, partial(_cells, dataset, name))
    return Stored(dataset.shape[::-1], holding(dataset.dtype), lambda: _load(dataset, name).T)


def _cells(dataset: Any, name: str) -> list[Array]:
    file = dataset.file
    if dataset.size > _MOST_OBJECTS:
        raise SpecError(f"{name}: over the limit of {_MOST_OBJECTS:,} cells; save fewer of them")
    items = [file[reference] for reference in _load(dataset, name).ravel()]
    cells = [_matlab(item, name) if hasattr(item, "shape") else None for item in items]
    require_unpacked(8 * sum(prod(cell.shape) for cell in cells if cell), name)
    return [cell.load() if cell and cell.holds == NUMBERS else np.zeros((0, 0)) for cell in cells]
