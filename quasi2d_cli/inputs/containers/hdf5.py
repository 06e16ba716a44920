"""HDF5, which netCDF-4 and MATLAB's v7.3 are too."""

import io
from collections import ChainMap
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.containers.container import (
    NUMBERS,
    OTHER,
    Container,
    Stored,
    as_text,
    holding,
    require_small,
)
from quasi2d_cli.inputs.containers.matlab_elements import EMPTY, UNREAD, Element, join_elements
from quasi2d_cli.inputs.containers.packing import unpack
from quasi2d_cli.inputs.files import HDF5, MATLAB
from quasi2d_cli.numerics.arrays import Array

# A cell for each of 50,000 frames and of X, Y and Z, with room to spare.
_MOST_OBJECTS = 200_000
# Empty cells all refer to one object, so there can be more cells than objects.
_MOST_ELEMENTS = 2 * _MOST_OBJECTS
# The signature may follow a block of the writer's own, as it does in MATLAB's files.
_STARTS = (0, 512, 1024, 2048, 4096)
_MATLAB_NUMBERS = ("", "double", "single", "logical")
# netCDF saves a dimension that has no values as an array of zeros, whose NAME starts like this.
_BARE_DIMENSION = "This is a netCDF dimension but not"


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
    skipped, matlab = ["#"], _MatlabReader(name)
    arrays: dict[str, Stored] = {}
    for path in paths:
        item = None if path.startswith(tuple(skipped)) else file[path]
        if isinstance(item, h5py.Dataset) and item.shape is not None:
            found = matlab.variable(item) if is_matlab else {"": _plain(item, name)}
            arrays |= {path + inner: stored for inner, stored in found.items()}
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
    if as_text(dataset.attrs.get("NAME", "")).startswith(_BARE_DIMENSION):
        return Stored((0,), OTHER, EMPTY.load)
    return Stored(
        dataset.shape, _holding(dataset), partial(_unpacked, dataset, name), dataset.attrs
    )


def _holding(dataset: Any) -> str:
    return NUMBERS if _is_complex(dataset) else holding(dataset.dtype)


def _is_complex(dataset: Any) -> bool:
    """Return whether it holds complex numbers as MATLAB and Octave save them."""
    return bool(dataset.dtype.names == ("real", "imag"))


def _unpacked(dataset: Any, name: str) -> Array:
    values, attributes = _load(dataset, name), dataset.attrs
    is_netcdf = "_NCProperties" in dataset.file.attrs and values.dtype.kind in "iuf"
    # netCDF fills what was never written with a mark that no attribute needs to state.
    if is_netcdf and "_FillValue" not in attributes and values.itemsize > 1 and dataset.fillvalue:
        attributes = ChainMap({"_FillValue": dataset.fillvalue}, attributes)
    return unpack(values, attributes, name)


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
        records = dataset.astype(np.dtype([item for item in fields if item[1].kind in "biuf"]))[()]
        return np.asarray(
            records["real"] + 1j * records["imag"] if _is_complex(dataset) else records
        )
    return np.asarray(dataset[()])


def _can_unpack(dataset: Any) -> bool:
    from h5py import h5z

    options = dataset.id.get_create_plist()
    return all(h5z.filter_avail(options.get_filter(i)[0]) for i in range(options.get_nfilters()))


@dataclass
class _MatlabReader:
    """MATLAB writes each array transposed, and each element of an array of cells or structs apart.

    `elements` counts the elements that the variables read so far refer to.
    """

    name: str
    elements: int = 0

    def variable(self, dataset: Any) -> Element:
        """Return the arrays in a variable, or in a field of a struct."""
        from h5py import check_ref_dtype

        # The field of a struct array is a list of references, like a cell array, but has no class.
        if not check_ref_dtype(dataset.dtype) or _matlab_class(dataset) not in ("cell", ""):
            return {"": self._array(dataset)}
        self._count(dataset.size)
        file, references = dataset.file, _load(dataset, self.name).ravel()
        return join_elements(
            dataset.shape[::-1], lambda number: self._element(file[references[number]]), self.name
        )

    def _element(self, item: Any) -> Element:
        """Return an array, or the arrays in a struct. Cells within cells are not followed."""
        if hasattr(item, "shape"):
            return {"": self._array(item)}
        paths: list[str] = []
        item.visit(paths.append)
        self._count(len(paths))
        fields = {f"/{path}": item[path] for path in paths}
        return {path: self._array(own) for path, own in fields.items() if hasattr(own, "shape")}

    def _array(self, dataset: Any) -> Stored:
        kind = _matlab_class(dataset)
        is_numeric = kind in _MATLAB_NUMBERS or kind.startswith(("int", "uint"))
        if not is_numeric or "MATLAB_empty" in dataset.attrs:
            return UNREAD
        return Stored(dataset.shape[::-1], _holding(dataset), lambda: _load(dataset, self.name).T)

    def _count(self, elements: int) -> None:
        self.elements += elements
        if self.elements > _MOST_ELEMENTS:
            raise SpecError(
                f"{self.name}: over the limit of {_MOST_ELEMENTS:,} cells; save fewer of them"
            )


def _matlab_class(dataset: Any) -> str:
    return as_text(dataset.attrs.get("MATLAB_class", ""))
