"""The result file: HDF5 that netCDF readers understand."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from quasi2d_cli.errors import FileError
from quasi2d_cli.inputs.files import HDF5
from quasi2d_cli.inputs.names import printable
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import MESSAGE, STATUS, Output
from quasi2d_cli.store.checksums import (
    CHECKSUMS,
    UNREADABLE,
    add_checksums,
    damaged_parts,
    has_endless_heap,
)
from quasi2d_cli.store.tables import FORMAT_VERSION, Results, Table, Variable, is_text
from quasi2d_cli.wording import command, option

_INPUTS = "_inputs"
# The attributes that list what the file holds.
_CONTENTS = ("studies", "summaries", "axes", "datasets", CHECKSUMS)
_MOST_NAMED = 3


class DamagedFile(FileError):
    """Parts of a result file differ from what was written."""


def to_bytes(results: Results) -> memoryview:
    """Return the result file's bytes.

    The file is built in memory, since an HDF5 file on disk survives neither a kill nor a full disk.
    """
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        file.attrs.update(results.attributes)
        file.attrs["studies"] = json.dumps(list(results.tables))
        for name, table in results.tables.items():
            _write_table(file.create_group(name, track_order=True) if name else file, table)
        if results.summaries:
            file.attrs["summaries"] = json.dumps(list(results.summaries))
        for name, variables in results.summaries.items():
            _write_summary(file.create_group(name, track_order=True), variables)
        # netCDF4 cannot append to a file unless every group keeps its order.
        inputs = file.create_group(_INPUTS, track_order=True) if results.inputs else file
        for number, (name, text) in enumerate(results.inputs.items()):
            _create(inputs, f"file_{number}", text).attrs["file_name"] = name
        add_checksums(file)
    return buffer.getbuffer()


def _create(group: Any, name: str, data: Array | str) -> Any:
    """Create a dataset. `track_order` checksums its header, since a damaged one can crash HDF5."""
    return group.create_dataset(name, data=data, track_order=True)


def _write(group: Any, about: Output, values: Array) -> Any:
    data = values.astype(h5py.string_dtype()) if is_text(values) else values
    dataset = _create(group, about.name, data)
    dataset.attrs.update(units=about.units, long_name=about.long_name)
    if about.symbol:
        dataset.attrs["symbol"] = about.symbol
    return dataset


def _write_table(group: Any, table: Table) -> None:
    group.attrs["axes"] = json.dumps(table.dims)
    axes = [table.coordinates[dim] for dim in table.dims]
    scales = {axis.about.name: _write_scale(group, axis.about, axis.values) for axis in axes}
    zipped = [name for name in table.coordinates if name not in table.dims]
    for name in zipped:
        coordinate = table.coordinates[name]
        _attach(_write(group, coordinate.about, coordinate.values), coordinate.about.dims, scales)
    # Arrays come in the order that points finish, which must not show in the file.
    variables = sorted(table.variables.values(), key=lambda v: v.about.name if v.about.dims else "")
    group.attrs["datasets"] = json.dumps([*table.coordinates, *(v.about.name for v in variables)])
    for variable in variables:
        dataset = _write(group, variable.about, variable.values)
        if zipped:
            dataset.attrs["coordinates"] = " ".join(zipped)
        _attach(dataset, table.dims + variable.about.dims, scales)


def _write_scale(group: Any, about: Output, values: Array) -> Any:
    scale = _write(group, about, values)
    scale.make_scale(about.name)
    return scale


def _attach(dataset: Any, dims: tuple[str, ...], scales: dict[str, Any]) -> None:
    """Attach a dimension scale to each axis. A dimension without a coordinate gets an index."""
    for axis, dim in enumerate(dims):
        if dim not in scales:
            index = np.arange(dataset.shape[axis])
            scales[dim] = _write_scale(dataset.parent, Output(dim, "1", "index"), index)
        dataset.dims[axis].attach_scale(scales[dim])


def _write_summary(group: Any, variables: dict[str, Variable]) -> None:
    group.attrs["datasets"] = json.dumps(list(variables))
    scales = {
        name: _write_scale(group, variable.about, np.asarray(variable.values))
        for name, variable in variables.items()
        if variable.about.dims == (name,)
    }
    for name, variable in variables.items():
        if name not in scales:
            dataset = _write(group, variable.about, np.asarray(variable.values))
            _attach(dataset, variable.about.dims, scales)


def read_results(path: Path) -> Results:
    """Read a result file. Raises FileError, or its subclass DamagedFile if a checksum fails."""
    with _opened(path) as file:
        attributes = _read_attributes(file, path)
        if damaged := damaged_parts(file):
            raise _damage_error(path, damaged)
        return _read(file, attributes)


def read_spec(path: Path) -> Results:
    """Read only the resolved spec and inputs, of which a damaged file may hold the only copy."""
    with _opened(path) as file:
        attributes = _read_attributes(file, path)
        if _spec_is_damaged(damaged := damaged_parts(file)):
            raise _damage_error(path, damaged)
        return Results({"resolved_spec": attributes["resolved_spec"]}, {}, _read_inputs(file))


def _spec_is_damaged(damaged: list[str]) -> bool:
    return any(part == "resolved_spec" or part.startswith(f"{_INPUTS}/") for part in damaged)


def replace_advice() -> str:
    """Return the options with which a run gets past a damaged file."""
    return f"{option('output', ...)} or {option('overwrite', True)}"


def _damage_error(path: Path, damaged: list[str]) -> DamagedFile:
    more = f" and {len(damaged) - _MOST_NAMED:,} more" * (len(damaged) > _MOST_NAMED)
    spec = ", which `show --spec` still prints," * (not _spec_is_damaged(damaged))
    return DamagedFile(
        f"{path}: is damaged or was edited: the checksum fails for "
        f"{printable(', '.join(damaged[:_MOST_NAMED]))}{more}; copy the file again, or run its "
        f"spec{spec} with {replace_advice()}"
    )


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Open a result file, and turn whatever goes wrong in reading it into a FileError."""
    try:
        # A result file is replaced whole and never changed, so there is nothing to lock.
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            raw.seek(0)
            if has_endless_heap(raw.read()):
                raise ValueError
            yield file
    except FileNotFoundError:
        raise FileError(
            f"{path}: no such file; {command('run', 'SPEC')} makes a result file"
        ) from None
    except MemoryError:
        raise FileError(
            f"{path}: does not fit in the memory that this process may use; raise that limit"
        ) from None
    except UNREADABLE:
        raise _unreadable_error(path) from None


def _unreadable_error(path: Path) -> FileError:
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        return FileError(f"{path}: cannot be read ({error.strerror}); give a result file")
    if start and HDF5.startswith(start):
        return DamagedFile(
            f"{path}: is truncated or damaged; copy it again, or run its spec again with "
            f"{replace_advice()}"
        )
    if path.suffix.lower() in (".yaml", ".yml"):
        return FileError(
            f"{path}: is a spec, not an HDF5 result file; solve it first with {command('run')}"
        )
    what = "not an HDF5 file" if start else "empty"
    return FileError(f"{path}: is {what}; give a result file from {command('run')}")


def _read_attributes(file: Any, path: Path) -> dict[str, Any]:
    attributes = {
        key: getattr(value, "tolist", lambda v=value: v)() for key, value in file.attrs.items()
    }
    version = attributes.get("format_version")
    if "quasi2d_version" not in attributes or not isinstance(version, int):
        raise FileError(
            f"{path}: is an HDF5 file that quasi2d did not write; give a result file from "
            f"{command('run')}"
        )
    if version > FORMAT_VERSION:
        raise FileError(
            f"{path}: has format_version {version}, and this quasi2d reads up to {FORMAT_VERSION}; "
            "upgrade quasi2d to open it"
        )
    return attributes


def _read(file: Any, attributes: dict[str, Any]) -> Results:
    studies = json.loads(attributes["studies"])
    tables = {name: _read_table(file[name] if name else file) for name in studies}
    if not tables or "resolved_spec" not in attributes:
        raise KeyError
    summaries = {
        name: _read_variables(file[name]) for name in json.loads(attributes.get("summaries", "[]"))
    }
    attributes = {key: value for key, value in attributes.items() if key not in _CONTENTS}
    return Results(attributes, tables, _read_inputs(file), summaries)


def _read_inputs(file: Any) -> dict[str, str]:
    return {d.attrs["file_name"]: d.asstr()[()] for d in file.get(_INPUTS, {}).values()}


def _read_variables(group: Any) -> dict[str, Variable]:
    """Read a group's datasets. Here a variable's `about.dims` include those of the grid."""
    variables = {}
    for name in json.loads(group.attrs["datasets"]):
        dataset = group[name]
        has_text = h5py.check_string_dtype(dataset.dtype)
        values = np.array(dataset.asstr()[()], object) if has_text else dataset[...]
        dims = (name,) if dataset.is_scale else tuple(dim.keys()[0] for dim in dataset.dims)
        attributes = dataset.attrs
        units, long_name = _as_text(attributes["units"]), _as_text(attributes["long_name"])
        about = Output(name, units, long_name, _as_text(attributes.get("symbol", "")), dims)
        variables[name] = Variable(about, values)
    return variables


def _as_text(attribute: str | bytes) -> str:
    """Decode an attribute. Appending with xarray and netCDF4 rewrites some as bytes."""
    return attribute.decode() if isinstance(attribute, bytes) else attribute


def _read_table(group: Any) -> Table:
    table = Table(tuple(json.loads(group.attrs["axes"])), {})
    zipped = _as_text(group[STATUS.name].attrs.get("coordinates", "")).split()
    for name, variable in _read_variables(group).items():
        if name in table.dims or name in zipped:
            table.coordinates[name] = variable
        else:
            about = replace(variable.about, dims=variable.about.dims[len(table.dims) :])
            table.variables[name] = Variable(about, variable.values)
    if table.variables[MESSAGE.name].values.shape != table.shape:
        raise ValueError
    return table
