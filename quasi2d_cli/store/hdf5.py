"""The result file: HDF5 that netCDF readers understand."""

import io
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from quasi2d_cli.errors import FileError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import MESSAGE, STATUS, Output
from quasi2d_cli.store.tables import FORMAT_VERSION, Results, Table, Variable

_INPUTS = "_inputs"


def to_bytes(results: Results) -> memoryview:
    """The file is built in memory, since HDF5 survives neither a kill nor a full disk."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        file.attrs.update(results.attributes)
        file.attrs["studies"] = json.dumps(list(results.tables))
        for name, table in results.tables.items():
            _write_table(file.create_group(name, track_order=True) if name else file, table)
        for number, (name, text) in enumerate(results.inputs.items()):
            group = file.require_group(_INPUTS)
            group.create_dataset(f"file_{number}", data=text).attrs["file_name"] = name
    return buffer.getbuffer()


def _write(group: Any, about: Output, values: Array) -> Any:
    is_text = values.dtype.kind in "OU"
    data = values.astype(h5py.string_dtype()) if is_text else values
    dataset = group.create_dataset(about.name, data=data)
    dataset.attrs.update(units=about.units, long_name=about.long_name)
    if about.symbol:
        dataset.attrs["symbol"] = about.symbol
    return dataset


def _write_table(group: Any, table: Table) -> None:
    group.attrs["axes"] = json.dumps(table.dims)
    scales = {}
    for dim in table.dims:
        scales[dim] = _write(group, table.coordinates[dim].about, table.coordinates[dim].values)
        scales[dim].make_scale(dim)
    zipped = [name for name in table.coordinates if name not in table.dims]
    for name in zipped:
        coordinate = table.coordinates[name]
        _write(group, coordinate.about, coordinate.values).dims[0].attach_scale(
            scales[coordinate.about.dims[0]]
        )
    # Arrays come in the order that points finish, which must not show in the file.
    variables = sorted(table.variables.values(), key=lambda v: v.about.name if v.about.dims else "")
    group.attrs["datasets"] = json.dumps([*table.coordinates, *(v.about.name for v in variables)])
    for variable in variables:
        dataset = _write(group, variable.about, variable.values)
        if zipped:
            dataset.attrs["coordinates"] = " ".join(zipped)
        for axis, dim in enumerate(table.dims + variable.about.dims):
            if dim not in scales:
                scales[dim] = _write(
                    group, Output(dim, "1", "index"), np.arange(dataset.shape[axis])
                )
                scales[dim].make_scale(dim)
            dataset.dims[axis].attach_scale(scales[dim])


def read_results(path: Path) -> Results:
    try:
        # A result file is replaced whole and never changed, so there is nothing to lock.
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            return _read(file, path)
    except FileNotFoundError:
        raise FileError(f"{path}: no such file; `quasi2d run SPEC` makes a result file") from None
    except (PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise FileError(f"{path}: cannot be read ({error.strerror}); give a result file") from None
    except (
        OSError,
        KeyError,
        ValueError,
        TypeError,
        IndexError,
        RuntimeError,
        AttributeError,
        OverflowError,
    ):
        raise FileError(f"{path}: {_diagnosis(path)}") from None


def _diagnosis(path: Path) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        return f"cannot be read ({error.strerror}); give a result file"
    if start and b"\x89HDF\r\n\x1a\n".startswith(start):
        return "is truncated or damaged; copy it again, or run its spec again with --overwrite"
    if path.suffix.lower() in (".yaml", ".yml"):
        return "is a spec, not an HDF5 result file; solve it first with `quasi2d run`"
    return f"is {'not an HDF5 file' if start else 'empty'}; give a result file from `quasi2d run`"


def _read(file: Any, path: Path) -> Results:
    attributes = {
        key: getattr(value, "tolist", lambda v=value: v)() for key, value in file.attrs.items()
    }
    version = attributes.get("format_version")
    if "quasi2d_version" not in attributes or not isinstance(version, int):
        raise FileError(
            f"{path}: is an HDF5 file that quasi2d did not write; give a result file from "
            "`quasi2d run`"
        )
    if version > FORMAT_VERSION:
        raise FileError(
            f"{path}: has format_version {version}, and this quasi2d reads up to {FORMAT_VERSION}; "
            "upgrade quasi2d to open it"
        )
    studies = json.loads(attributes["studies"])
    tables = {name: _read_table(file[name] if name else file) for name in studies}
    if not tables or "resolved_spec" not in attributes:
        raise KeyError
    attributes = {k: v for k, v in attributes.items() if k not in ("studies", "axes", "datasets")}
    inputs = {d.attrs["file_name"]: d.asstr()[()] for d in file.get(_INPUTS, {}).values()}
    return Results(attributes, tables, inputs)


def _read_table(group: Any) -> Table:
    table = Table(tuple(json.loads(group.attrs["axes"])), {})
    zipped = group[STATUS.name].attrs.get("coordinates", "").split()
    for name in json.loads(group.attrs["datasets"]):
        dataset = group[name]
        is_text = h5py.check_string_dtype(dataset.dtype)
        values = np.array(dataset.asstr()[()], object) if is_text else dataset[...]
        dims = (name,) if dataset.is_scale else tuple(dim.keys()[0] for dim in dataset.dims)
        is_coordinate = dataset.is_scale or name in zipped
        own = dims if is_coordinate else dims[len(table.dims) :]
        about = Output(
            name,
            dataset.attrs["units"],
            dataset.attrs["long_name"],
            dataset.attrs.get("symbol", ""),
            own,
        )
        (table.coordinates if is_coordinate else table.variables)[name] = Variable(about, values)
    if table.variables[MESSAGE.name].values.shape != table.shape:
        raise ValueError
    return table
