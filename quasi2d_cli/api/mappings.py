"""What the Python interface returns."""

from collections.abc import Callable, Iterator, KeysView, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType, SimpleNamespace
from typing import Any, Self

import numpy as np

from quasi2d_cli import overview
from quasi2d_cli.api import notebook
from quasi2d_cli.inputs.names import quote, suggest
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, Solution, notes_of
from quasi2d_cli.store import listing
from quasi2d_cli.store.tables import Batch, Results, Table, Variable
from quasi2d_cli.wording import python_spelling

_MOST_ROWS = 20


class Point(SimpleNamespace):
    """One point's results, error, status and message, as attributes and by name.

    It has no length and cannot be iterated, so that NumPy and pandas hold it as one object.
    """

    # A slot keeps the table out of `vars`. A copy or a pickle has the values alone.
    __slots__ = ("_table",)
    __iter__ = None
    _table: Callable[[], Table]

    @classmethod
    def of(cls, solution: Solution, outputs: Callable[[], list[Output]]) -> Self:
        """`outputs` describes the results, and is called only if they are shown or picked."""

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
        return notebook.html(blocks, notes_of(self.message))


@dataclass(frozen=True, eq=False)
class Run(Mapping[str, Array]):
    """A result file, as a read-only mapping. `failed` counts the points whose status is not 0.

    `run["speed"]`, or `run["study/speed"]`, is a result or an axis as an array. An array's item
    can be picked as in `run["velocity_x.1"]`.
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
        """NumPy would otherwise take a list of results for lists of their names."""
        itself = np.empty((), object)
        itself[()] = self
        return itself.astype(dtype or object)

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def units(self) -> Mapping[str, str]:
        """Of each array."""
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
        """An xarray Dataset of the file, or of one `group`: a study, "trials" or "fit".

        A file of studies gives a DataTree, unless one is named.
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
        return notebook.html(blocks, [*remarks, f"results are in {self.path}"])


def results_of(run: Run) -> Results:
    """For the package's own use. A method would be taken for part of the interface."""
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
    """A group's Dataset; or for None, a DataTree of the studies."""
    try:
        import xarray
    except ImportError:
        raise ImportError("to_xarray needs xarray; `pip install xarray` adds it") from None
    if group is not None:
        return _dataset(xarray, results, group)
    return xarray.DataTree.from_dict({s: _dataset(xarray, results, s) for s in results.tables})
