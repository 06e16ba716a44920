"""Results as xarray holds them."""

from typing import Any

from quasi2d_cli.store.tables import Results, Variable


def _array(variable: Variable, grid: tuple[str, ...] = ()) -> tuple[Any, ...]:
    about = variable.about
    attributes = {"units": about.units, "long_name": about.long_name}
    return grid + about.dims, variable.values.copy(), attributes


def _dataset(xarray: Any, results: Results, group: str) -> Any:
    if group in results.tables:
        table = results.tables[group]
        arrays = {name: _array(variable, table.dims) for name, variable in table.variables.items()}
        axes = {name: _array(coordinate) for name, coordinate in table.coordinates.items()}
    else:
        arrays, axes = {name: _array(v) for name, v in results.summaries[group].items()}, {}
    dataset = xarray.Dataset(arrays, axes, results.attributes)
    return dataset.assign_coords(
        {dim: range(size) for dim, size in dataset.sizes.items() if dim not in dataset.coords}
    )


def to_xarray(results: Results, group: str | None) -> Any:
    """A group's Dataset; or for None, a DataTree of the studies."""
    try:
        import xarray
    except ImportError:
        raise ImportError("to_xarray needs xarray; `pip install xarray` adds it") from None
    if group is not None:
        return _dataset(xarray, results, group)
    return xarray.DataTree.from_dict({s: _dataset(xarray, results, s) for s in results.tables})
