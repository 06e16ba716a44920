"""The classes that the Python interface returns, and their conversion to xarray."""

from collections.abc import Callable, Iterator, KeysView, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType, SimpleNamespace
from typing import Any, Self

import numpy as np

from quasi2d_cli import overview
from quasi2d_cli.api import reporting
from quasi2d_cli.inputs.names import quote, suggest
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, Solution, notes_of
from quasi2d_cli.store import listing
from quasi2d_cli.store.tables import Batch, Results, Table, Variable
from quasi2d_cli.wording import python_spelling

_MOST_ROWS = 20


class Point(SimpleNamespace):
    """The results of one point, as `solve` returns them.

    Each result is an attribute and an item: `point.speed` is `point["speed"]`. A scalar result is a
    float, and an array result is a NumPy array. `point["velocity_x.1"]` picks one item of an array,
    and `dict(point)` holds everything. An unknown name raises AttributeError or KeyError. A Point
    has no length and cannot be iterated, so that NumPy and pandas hold it as one object.

    Attributes:
        error: The estimated relative error.
        status: 0 if the point is good, and 1 if it is kept with a warning.
        message: That warning and any other notes, or "".
    """

    # A slot keeps the table out of `vars`. A copy or a pickle has the values alone.
    __slots__ = ("_table",)
    __iter__ = None
    _table: Callable[[], Table]

    @classmethod
    def of(cls, solution: Solution, outputs: Callable[[], list[Output]]) -> Self:
        """Wrap a solution. `outputs` is called only if the results are displayed or picked from."""

        def table() -> Table:
            table = Table.empty([], [], outputs())
            table.record(Batch.of("", [0], table.columns, [solution]))
            return table

        verdict = {"error": solution.error, "status": int(solution.status)}
        point = cls(**solution.values, **verdict, message=solution.message, **solution.arrays)
        point._table = table
        return point

    def __getitem__(self, key: str) -> Any:
        if key not in vars(self) and "." in str(key) and hasattr(self, "_table"):
            with suppress(ValueError):
                return self._table().grid(key).item()
        return vars(self)[key]

    def __contains__(self, key: object) -> bool:
        return key in vars(self)

    def keys(self) -> KeysView[str]:
        return vars(self).keys()

    @python_spelling()
    def _repr_html_(self) -> str | None:
        if not hasattr(self, "_table"):
            return None
        blocks = listing.blocks({"": self._table()}, _MOST_ROWS, None)
        return reporting.html(blocks, notes_of(self.message))


@dataclass(frozen=True, eq=False)
class Run(Mapping[str, Array]):
    """A result file, as a read-only mapping from names to NumPy arrays in the file's own units.

    `run["speed"]` is a result, shaped as the sweep's grid and then as the result's own dimensions.
    `run["bq"]` is a swept key, `run["study/speed"]` is a result of one study, and
    `run["velocity_x.1"]` is one item of an array, over the grid. An unknown name raises KeyError. A
    Run can be used wherever its file's path can.

    Attributes:
        path: The result file.
        points: The number of points in the file.
        failed: The number of points that failed or were kept with a warning (status above 0).
    """

    path: Path
    points: int
    failed: int
    _results: Results = field(repr=False)

    @classmethod
    def of(cls, path: Path, results: Results) -> Self:
        return cls(path, results.size, results.failed, results)

    def _variables(self) -> dict[str, Variable]:
        tables = self._results.tables
        groups = {study: table.coordinates | table.variables for study, table in tables.items()}
        return {
            f"{group}/{name}".removeprefix("/"): variable
            for group, variables in (groups | self._results.summaries).items()
            for name, variable in variables.items()
        }

    def __getitem__(self, key: str) -> Array:
        variables = self._variables()
        if not isinstance(key, str):
            raise KeyError(key)
        if variable := variables.get(key.removeprefix("/")):
            return variable.values
        study, _, name = key.rpartition("/")
        if "." in name and study in self._results.tables:
            with suppress(ValueError):
                return self._results.tables[study].grid(name)
        in_studies = [known for known in variables if known.endswith(f"/{key}")]
        raise KeyError(f"there is no {quote(key)}; {suggest(key, in_studies or variables)}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables())

    def __len__(self) -> int:
        return len(self._variables())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Run) or (self.path, self.keys()) != (other.path, other.keys()):
            return False
        return all(np.array_equal(v, other[k], v.dtype.kind == "f") for k, v in self.items())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """Return a 0-d object array, or NumPy would turn a list of runs into lists of names."""
        itself = np.empty((), object)
        itself[()] = self
        return itself.astype(dtype or object)

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def units(self) -> Mapping[str, str]:
        """The units of each array, by the array's name."""
        return MappingProxyType({key: v.about.units for key, v in self._variables().items()})

    @property
    def attributes(self) -> Mapping[str, Any]:
        """The file's provenance: its spec, command, versions and date."""
        return MappingProxyType(self._results.attributes)

    @property
    def best(self) -> dict[str, float]:
        """The keys that `optimize` or `fit` found, with quantities in SI. Empty for a run."""
        return overview.best_keys(self._results)

    def to_xarray(self, group: str | None = None) -> Any:
        """Convert the results to xarray.

        Args:
            group: The name of a study, "trials" or "fit". By default the whole file is converted.

        Returns:
            A Dataset; or a DataTree, for a file of studies when no group is named.

        Raises:
            KeyError: The file has no such group.
            ImportError: xarray is not installed.
        """
        groups = [*self._results.tables, *self._results.summaries]
        if group is not None and group not in groups:
            remedy = suggest(group, filter(None, groups)) if any(groups) else "leave it out"
            raise KeyError(f"there is no group {quote(group)}; {remedy}")
        return _to_xarray(self._results, "" if group is None and "" in groups else group)

    @python_spelling()
    def _repr_html_(self) -> str:
        results = self._results
        tables = {"": results.tables[""]} if "" in results.tables else results.tables
        remarks = [f"warning: {line}" for line in overview.search_warnings(results)]
        remarks += ["".join(message) for message in overview.messages(results)]
        blocks = overview.blocks(results, tables, _MOST_ROWS)
        return reporting.html(blocks, [*remarks, f"results are in {self.path}"])


def results_of(run: Run) -> Results:
    """Return a run's `Results`. This is not a method, since users would take one to be public."""
    return run._results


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


def _to_xarray(results: Results, group: str | None) -> Any:
    """Return one group's Dataset, or a DataTree of all the studies if `group` is None."""
    try:
        import xarray
    except ImportError:
        raise ImportError("to_xarray needs xarray; `pip install xarray` adds it") from None
    if group is not None:
        return _dataset(xarray, results, group)
    return xarray.DataTree.from_dict({s: _dataset(xarray, results, s) for s in results.tables})
