"""The default operator, which stores a block for every pair of bodies in an unbounded membrane."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.scenes.geometry.layout import Layout
from quasi2d_cli.hydro.scenes.operator.interface import Mapper, Operator, mode_spans
from quasi2d_cli.hydro.scenes.operator.multipoles import FarField
from quasi2d_cli.numerics.arrays import Array


class PairBlock(NamedTuple):
    """The `work` of the flows of the modes `columns` on the modes `rows`."""

    rows: Array
    columns: Array
    work: Array


class AllPairs(Operator):
    """Near pairs are coupled through their own modes, and far pairs through multipoles."""

    has_dense = True

    def __init__(
        self, membrane: Membrane, layout: Layout, bases: Sequence[Basis], efolds: int, each: Mapper
    ) -> None:
        self._spans = spans = mode_spans(bases)
        self._far = FarField(membrane, layout, bases, efolds, each)
        self._near: list[PairBlock] = list(
            each(lambda pair: near_block(membrane, layout, bases, spans, pair), layout.near)
        )

    def apply(self, forces: Array) -> Array:
        work = self._far.apply(forces)
        for rows, columns, block in self._near:
            work[rows] += block @ forces[columns]
            work[columns] += forces[rows] @ block
        return work

    def dense(self, body: int) -> tuple[Array, Array]:
        own, size = self._spans[body], self._spans[-1].stop
        count = own.stop - own.start
        within, across = (np.zeros((n, size - count)) for n in (size - count, count))
        for rows, columns, block in chain(self._far.blocks(), self._near):
            if own.start <= columns[0] < own.stop:
                rows, columns, block = columns, rows, block.T
            columns = columns - count * (columns[0] >= own.stop)
            if own.start <= rows[0] < own.stop:
                across[_index(rows - own.start, columns)] = block
            else:
                rows = rows - count * (rows[0] >= own.stop)
                within[_index(rows, columns)], within[_index(columns, rows)] = block, block.T
        return within, across


def near_block(
    membrane: Membrane,
    layout: Layout,
    bases: Sequence[Basis],
    spans: Sequence[slice],
    pair: tuple[int, int],
) -> PairBlock:
    """Return the block of a near pair, over only those modes that the pair couples."""

    def merit_as_source(index: int) -> tuple[bool, bool, float]:
        # An exact flow is best, and a circle's is the cheapest. A larger body has more nodes.
        body = layout.placed[index].body
        return body.has_exact_flow, body.is_circle, body.reach

    test, source = sorted(pair, key=merit_as_source)
    rows, nodes = bases[test].coupled_modes(layout.clearance(test, [source]))
    columns, sources = bases[source].coupled_modes(layout.clearance(source, [test]))
    here, there = layout.placed[test], layout.placed[source]
    at = (here.position - there.position) / there.turn
    work = nodes.work_on(membrane, sources, at, here.angle - there.angle)
    return PairBlock(rows + spans[test].start, columns + spans[source].start, work)


def _index(rows: Array, columns: Array) -> tuple[Any, ...]:
    """Return the index of a block, as slices if no mode is left out, since they are quicker."""
    if all(some[-1] - some[0] == some.size - 1 for some in (rows, columns)):
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return np.ix_(rows, columns)
