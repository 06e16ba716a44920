"""The work of every body's flow on every other body's modes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.bodies.body import Basis
from quasi2d_cli.hydro.bodies.round import Round
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.scenes.far_field import FarField, Mapper
from quasi2d_cli.hydro.scenes.layout import Layout
from quasi2d_cli.hydro.vectors import stack

# Velocities at nodes whose work is found at once.
_BATCH = 3e5


class _Near(NamedTuple):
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
        self._near: list[_Near] = list(each(self._near_pair, layout.near))

    def __matmul__(self, forces: Array) -> Array:
        """For a single column."""
        work = np.concatenate(self._far.work([forces[span] for span in self.spans]))
        for rows, columns, block in self._near:
            work[rows] += block @ forces[columns]
            work[columns] += forces[rows] @ block
        return work

    def dense(self) -> Array:
        matrix = np.zeros((self.size, self.size))
        for first, second, block in self._far.blocks():
            matrix[self.spans[first], self.spans[second]] = block
            matrix[self.spans[second], self.spans[first]] = block.T
        for rows, columns, block in self._near:
            matrix[np.ix_(rows, columns)], matrix[np.ix_(columns, rows)] = block, block.T
        return matrix

    def _near_pair(self, pair: tuple[int, int]) -> _Near:
        """The flow of one is found at the nodes of the other."""
        test, source = sorted(pair, key=self._merit_as_source)
        rows, nodes = self._bases[test].felt(self._layout.clearance(test, [source]))
        columns, sources = self._bases[source].felt(self._layout.clearance(source, [test]))
        here, there = self._layout.placed[test], self._layout.placed[source]
        flows = sources.flow(self._membrane, there.to_own(here.to_scene(nodes.points)))
        block = np.empty((rows.size, columns.size))
        for some in blocks(columns.size, len(flows), _BATCH):
            seen = flows[:, some] * (there.turn / here.turn)
            block[:, some] = nodes.work(stack(seen, axis=0))
        return _Near(rows + self.spans[test].start, columns + self.spans[source].start, block)

    def _merit_as_source(self, body: int) -> tuple[bool, bool, float]:
        """An exact flow comes first, a round body's being the cheapest; then the more nodes."""
        shape = self._layout.placed[body].body
        return shape.has_exact_flow, isinstance(shape, Round), shape.reach
