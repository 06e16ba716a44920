"""Reading HDF5 files, which include netCDF-4 files and MATLAB's v7.3 files."""

import io
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.containers.container import (
    NUMBERS,
    OTHER,
    Container,
    StoredArray,
    as_text,
    category_of,
    require_small,
)
from quasi2d_cli.inputs.containers.matlab import EMPTY, UNREAD, ElementArrays, join_elements
from quasi2d_cli.inputs.files import HDF5, MATLAB
from quasi2d_cli.numerics.arrays import Array

# Enough for a MATLAB cell for each of X, Y and Z in 50,000 frames.
_MOST_OBJECTS = 200_000
# Empty cells all refer to one object, so there can be more cells than objects.
_MOST_ELEMENTS = 2 * _MOST_OBJECTS
# The signature may follow a user block, as it does in MATLAB's files.
_SIGNATURE_OFFSETS = (0, 512, 1024, 2048, 4096)
_MATLAB_NUMBERS = ("", "double", "single", "logical")
# netCDF saves a dimension that has no values as an array of zeros, whose NAME starts like this.
_BARE_DIMENSION = "This is a netCDF dimension but not"

_FILL_KEYS = ("_FillValue", "missing_value")
_RANGE_KEYS = ("valid_min", "valid_max", "valid_range")
_SCALE_KEYS = ("scale_factor", "add_offset")


def open_hdf5(data: bytes, name: str) -> Container | None:
    """Return the arrays of an HDF5 file, or None if the bytes are of another format."""
    if not any(data.startswith(HDF5, start) for start in _SIGNATURE_OFFSETS):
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
    # These prefixes are skipped: MATLAB's #refs#, which holds cells, and each pandas table.
    skipped, matlab = ["#"], _MatlabReader(name)
    arrays: dict[str, StoredArray] = {}
    for path in paths:
        item = None if path.startswith(tuple(skipped)) else file[path]
        if isinstance(item, h5py.Dataset) and item.shape is not None:
            found = matlab.variable(item) if is_matlab else {"": _stored_array(item, name)}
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


def _stored_array(dataset: Any, name: str) -> StoredArray:
    if as_text(dataset.attrs.get("NAME", "")).startswith(_BARE_DIMENSION):
        return StoredArray((0,), OTHER, EMPTY.load)
    load = partial(_load_with_conventions, dataset, name)
    return StoredArray(dataset.shape, _category(dataset), load, dataset.attrs)


def _category(dataset: Any) -> str:
    return NUMBERS if _is_complex(dataset) else category_of(dataset.dtype)


def _is_complex(dataset: Any) -> bool:
    """Return whether a dataset holds complex numbers as MATLAB and Octave save them."""
    return bool(dataset.dtype.names == ("real", "imag"))


def _load_with_conventions(dataset: Any, name: str) -> Array:
    """Return a dataset's values, decoded by netCDF's conventions for packing and missing values."""
    values, attributes = _load(dataset, name), dataset.attrs
    is_netcdf = "_NCProperties" in dataset.file.attrs and values.dtype.kind in "iuf"
    # netCDF fills unwritten values with a default, for which there need be no attribute.
    if is_netcdf and "_FillValue" not in attributes and values.itemsize > 1 and dataset.fillvalue:
        attributes = ChainMap({"_FillValue": dataset.fillvalue}, attributes)
    return _apply_conventions(values, attributes, name)


def _load(dataset: Any, name: str) -> Array:
    """Return a dataset's raw values. Raise SpecError if it is unsafe or impossible to read them."""
    if dataset.external or dataset.is_virtual:
        raise SpecError(
            f"{name}: keeps an array's values in other files, which are not opened; save the "
            "array itself in the file"
        )
    if not _can_decompress(dataset):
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


def _can_decompress(dataset: Any) -> bool:
    from h5py import h5z

    options = dataset.id.get_create_plist()
    return all(h5z.filter_avail(options.get_filter(i)[0]) for i in range(options.get_nfilters()))


@dataclass
class _MatlabReader:
    """Reads the variables of a MATLAB v7.3 file.

    MATLAB transposes each array, and stores each element of a cell or struct array as a separate
    object. `elements` counts those objects in the variables read so far.
    """

    name: str
    elements: int = 0

    def variable(self, dataset: Any) -> ElementArrays:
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

    def _element(self, item: Any) -> ElementArrays:
        """Return an array, or the arrays in a struct. Cells within cells are not followed."""
        if hasattr(item, "shape"):
            return {"": self._array(item)}
        paths: list[str] = []
        item.visit(paths.append)
        self._count(len(paths))
        fields = {f"/{path}": item[path] for path in paths}
        return {
            path: self._array(field) for path, field in fields.items() if hasattr(field, "shape")
        }

    def _array(self, dataset: Any) -> StoredArray:
        kind = _matlab_class(dataset)
        is_numeric = kind in _MATLAB_NUMBERS or kind.startswith(("int", "uint"))
        if not is_numeric or "MATLAB_empty" in dataset.attrs:
            return UNREAD
        return StoredArray(
            dataset.shape[::-1], _category(dataset), lambda: _load(dataset, self.name).T
        )

    def _count(self, elements: int) -> None:
        self.elements += elements
        if self.elements > _MOST_ELEMENTS:
            raise SpecError(
                f"{self.name}: over the limit of {_MOST_ELEMENTS:,} cells; save fewer of them"
            )


def _matlab_class(dataset: Any) -> str:
    return as_text(dataset.attrs.get("MATLAB_class", ""))


def _apply_conventions(packed: Array, attributes: Mapping[str, Any], name: str) -> Array:
    """Return packed × scale_factor + add_offset, with NaN for each missing or invalid value.

    The attributes are those of netCDF's CF conventions.
    """
    keys = [key for key in (*_FILL_KEYS, *_RANGE_KEYS, *_SCALE_KEYS) if key in attributes]
    is_unsigned = as_text(attributes.get("_Unsigned", "")).lower() == "true"
    if packed.dtype.kind not in "iuf" or not (keys or is_unsigned):
        return packed
    stated = {key: _attribute_numbers(attributes[key], key, name) for key in keys}
    values = packed.astype(float)
    if packed.dtype.kind == "f":
        # An attribute may have more digits than the array's type keeps.
        stated |= {k: stated[k].astype(packed.dtype) for k in keys if k not in _SCALE_KEYS}
    elif is_unsigned:
        span = 2.0 ** (8 * packed.dtype.itemsize)
        values %= span
        stated |= {key: stated[key] % span for key in keys if key not in _SCALE_KEYS}
    low, high = stated.get("valid_range", (-np.inf, np.inf))
    is_missing = (values < stated.get("valid_min", low)) | (values > stated.get("valid_max", high))
    for key in _FILL_KEYS:
        is_missing |= np.isin(values, stated.get(key, []))
    values = values * stated.get("scale_factor", 1.0) + stated.get("add_offset", 0.0)
    return np.where(is_missing, np.nan, values).reshape(packed.shape)


def _attribute_numbers(attribute: Any, key: str, name: str) -> Array:
    """Return an attribute's numbers. A fill value that is not a number is ignored."""
    try:
        numbers = np.ravel(attribute).astype(float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    count = 2 if key == "valid_range" else 1
    if key not in _FILL_KEYS and numbers.size != count:
        expected = "two numbers" if count == 2 else "one number"
        raise SpecError(f"{name}: an array's {key} is not {expected}; correct it, or remove it")
    return numbers
