"""Results in memory, laid out as in the file."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any, Self

import numpy as np

from quasi2d_cli.inputs.names import split
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import ERROR, FRAME, MATRIX, MESSAGE, STATUS, ZIP, Output, Solution, Status
from quasi2d_cli.schema.picks import LISTED, Pick, pick_result, vector_components

FORMAT_VERSION = 1


@dataclass
class Variable:
    about: Output
    values: Array


def is_text(values: Array) -> bool:
    return values.dtype.kind in "OU"


def _reading_order(name: str) -> tuple[bool, bool, bool, str]:
    """Return a sort key: SI last, velocities before loads, and x and y before rotation.

    The result file stores arrays in no such order.
    """
    plain = name.removesuffix("_si")
    return name != plain, "velocity" not in name, not plain.endswith(("_x", "_y")), name


@dataclass
class Batch:
    """Some solved points of a study: their flat indices, and `numbers` (points, columns)."""

    study: str
    indices: Array
    numbers: Array
    status: Array
    messages: list[str]
    arrays: dict[int, dict[str, Array]]

    @classmethod
    def of(
        cls, study: str, indices: Iterable[int], columns: list[str], solutions: list[Solution]
    ) -> Self:
        """Gather solutions into a batch. `columns` names the results, and ends with the error."""
        solved = np.fromiter(indices, int, len(solutions))
        numbers = [
            [s.values.get(name, np.nan) for name in columns[:-1]] + [s.error] for s in solutions
        ]
        arrays = {int(i): s.arrays for i, s in zip(solved, solutions, strict=True) if s.arrays}
        status = np.array([s.status for s in solutions], np.int8)
        return cls(study, solved, np.array(numbers), status, [s.message for s in solutions], arrays)


@dataclass
class Table:
    """The results of one study, over its grid of points.

    A coordinate's `about.dims` is the one grid dimension that it runs along. A variable's values
    are shaped as the grid, followed by its own `about.dims`.
    """

    dims: tuple[str, ...]
    coordinates: dict[str, Variable]
    variables: dict[str, Variable] = field(default_factory=dict)
    #: The array results that points may have. Each becomes a variable when it is first recorded.
    expected: dict[str, Output] = field(default_factory=dict)
    #: The study's fixed keys under `physical:`, as text. Pictures fill it in from the spec.
    quantities: dict[str, str] = field(default_factory=dict)

    @classmethod
    def empty(
        cls, dims: Iterable[str], coordinates: Iterable[Variable], outputs: Iterable[Output]
    ) -> Self:
        table = cls(tuple(dims), {c.about.name: c for c in coordinates})
        for output in [*outputs, ERROR]:
            if output.dims:
                table.expected[output.name] = output
            else:
                table.variables[output.name] = Variable(output, np.full(table.shape, np.nan))
        table.variables[STATUS.name] = Variable(
            STATUS, np.full(table.shape, Status.PENDING, np.int8)
        )
        table.variables[MESSAGE.name] = Variable(MESSAGE, np.full(table.shape, "", object))
        return table

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.coordinates[dim].values.size for dim in self.dims)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def columns(self) -> list[str]:
        """The names of each point's numbers, with the error last."""
        scalars = (name for name, variable in self.variables.items() if not variable.about.dims)
        return [name for name in scalars if name not in (STATUS.name, MESSAGE.name)]

    @property
    def swept(self) -> list[str]:
        """The swept keys: every coordinate but a zip axis's own index."""
        return [name for name in self.coordinates if name != ZIP]

    def listed(self, which: str) -> list[str]:
        """Return the names of the arrays in one table of `LISTED`, with the times for paths."""
        dims = LISTED[which]
        names = [name for name, v in self.variables.items() if v.about.dims == dims]
        return self.clocks * (FRAME in dims) + sorted(names, key=_reading_order)

    @property
    def clocks(self) -> list[str]:
        """The names of the paths' times, if there are paths."""
        dims = {name: variable.about.dims for name, variable in self.variables.items()}
        has_paths = LISTED["paths"] in dims.values()
        return sorted(name for name in dims if has_paths and dims[name] == (FRAME,))

    def items(self, most: int) -> list[str]:
        """Return the names of the array items worth showing, in the form that `pick` takes.

        They are the results of up to `most` bodies, the ends of their paths, and the first entry of
        each matrix.
        """
        items, bodies = [], self._bodies_by_interest()[:most]
        for which in ("bodies", "paths"):
            names = [name for name in self.listed(which) if name not in self.clocks]
            items += [f"{name}.{body}" for body in bodies for name in names]
        return items + [f"{name}.0.0" for name in self.listed("matrix")]

    def _bodies_by_interest(self) -> list[int]:
        """Return the bodies' indices: moving bodies first, and then by whether they are swept."""
        names = self.listed("bodies")
        count = self.variables[names[0]].values.shape[-1] if names else 0
        moves = np.zeros(count, bool)
        for name in names:
            moves |= "velocity" in name and (np.abs(self.flat(name)) > 0).any(axis=0)
        named = {int(n) for key in self.swept for n in re.findall(r"bodies\.([0-9]+)", key)}
        return sorted(range(count), key=lambda body: (not moves[body], body not in named))

    def known_in_si(self, names: Iterable[str]) -> list[str]:
        """Return those of these results or items that are in SI and have a value at some point."""
        in_si = (name for name in names if split(name)[0].endswith("_si"))
        return [name for name in in_si if not np.isnan(self.flat(name)).all()]

    def pick(self, name: str) -> Pick:
        """Find a result or an array's item by any spelling. Raises ValueError with the remedy."""
        outputs = (
            replace(v.about, shape=v.values.shape[len(self.dims) :])
            for key, v in self.variables.items()
            if key not in (STATUS.name, MESSAGE.name)
        )
        return pick_result(name, outputs)

    def describe(self, name: str) -> Output:
        """Return the description of a swept key, a result or an array's item."""
        variable = self.coordinates.get(name) or self.variables.get(name)
        return variable.about if variable else self.pick(name).about

    def grid(self, name: str) -> Array:
        """Return a result, an array's item or a swept key over the whole grid."""
        if name in self.variables:
            return self.variables[name].values
        if name not in self.coordinates:
            pick = self.pick(name)
            return pick.items(self.flat(pick.source.name)).reshape(self.shape)
        coordinate = self.coordinates[name]
        shape = [-1 if (dim,) == coordinate.about.dims else 1 for dim in self.dims]
        return np.broadcast_to(coordinate.values.reshape(shape), self.shape)

    def flat(self, name: str) -> Array:
        """Return `grid(name)` with one row for each point. For a variable this is a view."""
        values = self.grid(name)
        return values.reshape(self.size, *values.shape[len(self.dims) :])

    def magnitude(self, name: str) -> Array:
        """Return, for each point, the size that a result's error is relative to.

        For an array or its item, that is the largest value of its kind, with x and y counted as one
        kind. A matrix mixes kinds, so entry (i, j) is measured against sqrt(|M_ii M_jj|).
        """
        whole = name if name in self.variables else split(name)[0]
        if self.describe(whole).dims == MATRIX and name != whole:
            i, j = (np.abs(self.flat(f"{whole}.{k}.{k}")) for k in self.pick(name).index)
            return np.sqrt(i * j)
        kin = vector_components(whole) & self.variables.keys()
        sizes = np.hstack([np.abs(self.flat(other)).reshape(self.size, -1) for other in kin])
        return np.fmax.reduce(sizes, axis=1, initial=0)

    def record(self, batch: Batch) -> None:
        for name, values in zip(self.columns, batch.numbers.T, strict=True):
            self.flat(name)[batch.indices] = values
        self.flat(STATUS.name)[batch.indices] = batch.status
        self.flat(MESSAGE.name)[batch.indices] = batch.messages
        for index, arrays in batch.arrays.items():
            for name, values in arrays.items():
                self._make_room(name, values.shape)
                self.flat(name)[index][tuple(map(slice, values.shape))] = values

    def _make_room(self, name: str, shape: tuple[int, ...]) -> None:
        """Grow an array's variable to hold this shape. Shorter points are padded with NaN."""
        if name not in self.variables:
            self.variables[name] = Variable(
                self.expected[name], np.full(self.shape + shape, np.nan)
            )
        variable = self.variables[name]
        short = np.maximum(np.subtract(self.shape + shape, variable.values.shape), 0)
        if short.any():
            variable.values = np.pad(
                variable.values, [(0, n) for n in short], constant_values=np.nan
            )


@dataclass
class Results:
    """A result file's content. The table of a spec without studies has the empty name.

    `summaries` are groups that are not tables of points, such as a fit's. There, `about.dims` are
    all of a variable's dimensions, and one that is named as its only dimension is its coordinate.
    """

    attributes: dict[str, Any]
    tables: dict[str, Table]
    inputs: dict[str, str]
    summaries: dict[str, dict[str, Variable]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return sum(table.size for table in self.tables.values())

    @property
    def optimization(self) -> dict[str, Any]:
        """An optimiser's settings, its `best` keys and those `on_bound`. Empty for other files."""
        return json.loads(self.attributes.get("optimization", "{}"))

    def count(self, *statuses: Status) -> int:
        return sum(int(np.isin(t.flat(STATUS.name), statuses).sum()) for t in self.tables.values())

    @property
    def statuses(self) -> Array:
        """The status of each point that the spec asks for. An optimiser's trials are left out."""
        tables = [self.tables[""]] if "" in self.tables else self.tables.values()
        return np.concatenate([table.flat(STATUS.name) for table in tables])

    @property
    def failed(self) -> int:
        """The number of those points that failed, missed their tolerance or ended early."""
        return int(np.count_nonzero(self.statuses > Status.GOOD))
