"""Picking one number from a point's results by name: `speed`, or an item like `velocity_x.1`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from math import nan

import numpy as np

from quasi2d_cli.inputs.names import match, quote, split, suggest
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import BODY, FRAME, MATRIX, Output, Solution, is_si

#: For each table that can be printed or exported, its results' dimensions beyond the sweep's.
LISTED = {"bodies": (BODY,), "paths": (FRAME, BODY), "matrix": MATRIX}

# For the unit of a matrix's translational entries, the units of entries with one angle and two.
_WITH_ANGLES = {
    "1/η_m": ("1/(η_m L)", "1/(η_m L²)"),
    "m/(N s)": ("rad/(N s)", "rad/(N m s)"),
    "m^2/s": ("m rad/s", "rad^2/s"),
}


@dataclass(frozen=True)
class Pick:
    """One number of a result.

    Attributes:
        source: The result.
        index: An index for each of `source.dims`, where -1 is the last; () for a scalar result.
    """

    source: Output
    index: tuple[int, ...] = ()

    @property
    def about(self) -> Output:
        """The name, unit and description of the picked number."""
        source = self.source
        if not self.index:
            return source
        place = ", ".join(
            f"last {dim}" if i == -1 else f"{dim} {i}"
            for dim, i in zip(source.dims, self.index, strict=True)
        )
        words = source.name.removesuffix("_si").replace("_", " ") * is_si(source.units)
        symbol = source.symbol or words
        is_end = source.dims == LISTED["paths"] and self.index[0] == -1
        return Output(
            ".".join(map(str, [source.name, *self.index[is_end:]])),
            _entry_units(source.units, self.index),
            f"{source.long_name} ({place})",
            symbol and f"{symbol}, {place}",
        )

    def of(self, solution: Solution) -> float:
        """Return the number in a point's solution, or NaN if the solution has no such number."""
        if not self.index:
            return solution.values.get(self.source.name, nan)
        values = solution.arrays.get(self.source.name)
        return nan if values is None else self.item(values)

    def scale(self, solution: Solution) -> float:
        """Return the size that the point's relative error refers to.

        For a scalar that is its own size. For an item it is the largest value in the array, with
        the x and y components taken together. A matrix mixes units, so for M_ij it is sqrt|M_ii
        M_jj|.
        """
        if self.source.dims == MATRIX:
            first, second = (Pick(self.source, (i, i)).of(solution) for i in self.index)
            return abs(first * second) ** 0.5
        if not self.index:
            return abs(self.of(solution))
        arrays = (solution.arrays.get(name, nan) for name in vector_components(self.source.name))
        return float(np.fmax.reduce([np.fmax.reduce(np.abs(a), axis=None) for a in arrays]))

    def items(self, rows: Array) -> Array:
        """Return the number for each point, from the points' arrays stacked as (points, ...)."""
        if all(0 <= i < size for i, size in zip(self.index, rows.shape[1:], strict=True)):
            return np.moveaxis(rows, 0, -1)[self.index]
        return np.array([self.item(row) for row in rows])

    def item(self, values: Array) -> float:
        """Return the number in one point's array, or NaN if the index is out of range."""
        try:
            return float((unpadded(values) if min(self.index) < 0 else values)[self.index])
        except IndexError:
            return nan


def vector_components(name: str) -> set[str]:
    """Return a result's name, and that of the other component if it is a vector's x or y."""
    return {name, name.replace("_x", "_y"), name.replace("_y", "_x")}


def _entry_units(units: str, index: tuple[int, ...]) -> str:
    """Return the unit of a matrix's entry. Every third row and column belongs to an angle."""
    if not (mixed := re.fullmatch(r"(.*), and 1/\w+ for each angle", units)):
        return units
    return (mixed[1], *_WITH_ANGLES[mixed[1]])[sum(i % 3 == 2 for i in index)]


def unpadded(values: Array) -> Array:
    """Return a point's array without the NaN that pads it to the size of other points' arrays."""
    filled = np.nonzero(~np.isnan(values))
    return values[tuple(slice(index.max(initial=-1) + 1) for index in filled)]


def pick_result(name: str, outputs: Iterable[Output]) -> Pick:
    """Return the number that a name such as `speed` or `velocity_x.1` picks from these results.

    A path has the dimensions (frame, body). With one index, it is that body's value in the last
    frame.

    Raises:
        ValueError: With a message that says what to write.
    """
    known = {output.name: output for output in outputs}
    head, *parts = split(name)
    found = match(head, known)
    if found is None:
        usual = [o.name for o in known.values() if not o.dims or o.dims in LISTED.values()]
        raise ValueError(f"there is no result {quote(name)}; {suggest(head, usual)}")
    source = known[found]
    if source.dims == LISTED["paths"] and len(parts) == 1:
        parts.insert(0, "-1")
    if len(parts) != len(source.dims) or not all(re.fullmatch("-?[0-9]{1,9}", p) for p in parts):
        if not source.dims:
            raise ValueError(f"{found} is one number; write it without an index")
        raise ValueError(
            f"{found} has a value for each {' and '.join(source.dims)}; pick one, counting from 0, "
            f"as in {found}{'.0' * len(source.dims)}"
        )
    index = tuple(map(int, parts))
    for dim, number, size in zip(source.dims, index, source.shape, strict=False):
        if size is not None and not -size <= number < size:
            raise ValueError(f"{found} has no {dim} {number}; they are numbered 0 to {size - 1}")
    return Pick(source, index)
