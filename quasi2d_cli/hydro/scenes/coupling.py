"""The work of every body's flow on every other body's modes."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.scenes.far_field import FarField, Mapper
from quasi2d_cli.hydro.scenes.layout import Layout
from quasi2d_cli.numerics.arrays import Array


class _Block(NamedTuple):
    """The work of the flows of the modes `columns` on the modes `rows`."""

    rows: Array
    columns: Array
    block: Array


class Coupling:
    """A symmetric matrix over all the bodies' modes, in order. `spans` says whose are where."""

    def __init__(
        self, membrane: Membrane, layout: Layout, bases: Sequence[Basis], efolds: int, each: Mapper
    ) -> None:
        self._membrane, self._layout, self._bases = membrane, layout, bases
        ends = np.cumsum([0, *(basis.slip.size for basis in bases)]).tolist()
        self.size, self.spans = ends[-1], [slice(*pair) for pair in pairwise(ends)]
        self._far = FarField(membrane, layout, bases, efolds, each)
        self._near: list[_Block] = list(each(self._near_pair, layout.near))

    def __matmul__(self, forces: Array) -> Array:
        """For a single column."""
        work = np.concatenate(self._far.work([forces[span] for span in self.spans]))
        for rows, columns, block in self._near:
            work[rows] += block @ forces[columns]
            work[columns] += forces[rows] @ block
        return work

    def dense(self, apart: int) -> tuple[Array, Array]:
        """The matrix without this body's rows and columns, and its rows without its columns."""
        own = self.spans[apart]
        count = own.stop - own.start
        within, across = (np.zeros((n, self.size - count)) for n in (self.size - count, count))
        far = (
            _Block(np.r_[self.spans[first]], np.r_[self.spans[second]], block)
            for first, second, block in self._far.blocks()
        )
        for rows, columns, block in chain(far, self._near):
            if own.start <= columns[0] < own.stop:
                rows, columns, block = columns, rows, block.T
            columns = columns - count * (columns[0] >= own.stop)
            if own.start <= rows[0] < own.stop:
                across[_where(rows - own.start, columns)] = block
            else:
                rows = rows - count * (rows[0] >= own.stop)
                within[_where(rows, columns)], within[_where(columns, rows)] = block, block.T
        return within, across

    def _near_pair(self, pair: tuple[int, int]) -> _Block:
        test, source = sorted(pair, key=self._merit_as_source)
        rows, nodes = self._bases[test].coupled_modes(self._layout.clearance(test, [source]))
        columns, sources = self._bases[source].coupled_modes(self._layout.clearance(source, [test]))
        here, there = self._layout.placed[test], self._layout.placed[source]
        at = (here.position - there.position) / there.turn
        block = nodes.work_on(self._membrane, sources, at, here.angle - there.angle)
        return _Block(rows + self.spans[test].start, columns + self.spans[source].start, block)

    def _merit_as_source(self, body: int) -> tuple[bool, bool, float]:
        """An exact flow comes first, a round body's being the cheapest; then the more nodes."""
        shape = self._layout.placed[body].body
        return shape.has_exact_flow, shape.is_circle, shape.reach


def _where(rows: Array, columns: Array) -> tuple[Any, ...]:
    """The index of a block. Slices are several times as quick, where no mode is left out."""
    if all(some[-1] - some[0] == some.size - 1 for some in (rows, columns)):
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return np.ix_(rows, columns)
