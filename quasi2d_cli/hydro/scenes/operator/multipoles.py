"""Distant bodies interact through a multipole expansion on each body's bounding circle.

The multipoles are the force modes of a disk that fills that circle, up to some degree. A body's
moments are the amplitudes of the multipoles that give the same flow far away as the body does.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, Nodes
from quasi2d_cli.hydro.bodies.disk.modes import dual_flows, of_degree
from quasi2d_cli.hydro.bodies.disk.nodes import DiskNodes
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.scenes.geometry.layout import Layout
from quasi2d_cli.hydro.scenes.geometry.neighbours import all_pairs
from quasi2d_cli.hydro.scenes.operator.interface import Mapper, like_bodies, mode_spans
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import uniform_circle_rule
from quasi2d_cli.numerics.vectors import stack

# Among few bodies the degree is at least 3, so that each entry of their mobility matrix is accurate
# relative to itself. In a crowd the near pairs dominate, and degree 1 will do.
_LEAST_DEGREE, _LEAST_IN_A_CROWD, _CROWD = 3, 1, 64

# The force of a round body's own motion falls by this many e-folds a degree, and a slip's force
# lies this many degrees above a load's. Both were fitted to pairs of disks and squirmers, 3 to 12
# radii apart, of 0.01 to 30 Saffman lengths.
_OWN_RATE, _SLIP_DEGREES = 0.5, 2

# An effect that only distant neighbours cause, such as a spin, is small. To keep its relative error
# it gets up to this many more e-folds, which is where `convergence.LEAST_SHARE` takes over.
_MOST_FAINT_EFOLDS = 7

# Entries in one batch of pairs: enough to be worth a thread, and few enough to share out.
_BATCH_ENTRIES = 1e6

# Kernel entries evaluated at once.
_KERNEL_ENTRIES = 3e4


def far_pairs(layout: Layout, efolds: int) -> Iterator[tuple[int, Array, Array]]:
    """Yield groups of far pairs: the degree that they need, and their first and second bodies."""
    count, reach = len(layout.bodies), layout.bodies.reach
    if len(layout.near) == count * (count - 1) // 2:
        return
    rates, slips = layout.decay_rates, np.array([b.has_rim_slip for b in layout.bodies.bodies])

    def degree_of(one: Array, other: Array, apart: Array, aim: Array) -> Array:
        # A multipole's share falls by the ratio of reach to distance with each degree. A round
        # body's moments fall too: those that neighbours excite at the rate that the nearest one
        # sets, and those of its own motion at `_OWN_RATE`.
        falls = np.log((apart - reach[other]) / reach[one])
        excited = aim / (falls + np.minimum(rates[one], falls)) - 1
        of_round = np.maximum(excited, aim / (falls + _OWN_RATE) - 2) + _SLIP_DEGREES * slips[one]
        return np.where(layout.is_circle[one], of_round, aim / falls - 1)

    least = _LEAST_DEGREE if count <= _CROWD else _LEAST_IN_A_CROWD
    for first, second, apart in all_pairs(layout.bodies.centres):
        is_far = layout.is_far(first, second, apart)
        first, second, apart = first[is_far], second[is_far], apart[is_far]
        aim = efolds + np.minimum(2 * np.maximum(rates[first], rates[second]), _MOST_FAINT_EFOLDS)
        needs = degree_of(first, second, apart, aim), degree_of(second, first, apart, aim)
        degrees = np.maximum(least, np.ceil(np.maximum(*needs)).astype(int))
        for degree in np.unique(degrees).tolist():
            yield degree, first[degrees == degree], second[degrees == degree]


@cache
def proxies(degree: int) -> Nodes:
    """Return point forces on the unit disk whose far flows are the multipoles' to this degree."""
    turns = uniform_circle_rule(2 * degree + 2)
    nodes = DiskNodes(of_degree(degree), (1.0, 1.0), turns, turns, degree // 2)
    return Nodes(nodes.points, nodes.work(np.eye(2 * nodes.points.size)).T)


@lru_cache(maxsize=64)
def own_moments(nodes: Nodes, reach: float, degree: int) -> Array:
    """Return the moments of each of a body's modes in its own axes, (multipoles, modes)."""
    flows = dual_flows(of_degree(degree), nodes.points / reach)
    return nodes.work(stack(flows, axis=0)).T


def turned(moments: Array, degree: int, angles: Array | float) -> Array:
    """Return moments (n, multipoles) of this degree, turned by one angle or by n angles."""
    modes = of_degree(degree)
    # A turn mixes the sine and the cosine of each angular order.
    twin = np.arange(len(modes)) + np.where(modes.is_sine, -1, modes.order > 0)
    phases = np.multiply.outer(angles, modes.order)
    across = np.where(modes.is_sine, 1, -1) * np.sin(phases)
    return np.cos(phases) * moments + across * moments[:, twin]


class _LikeBodies(NamedTuple):
    """Bodies that share their `own_moments`, and their modes' indices (bodies, modes)."""

    bodies: list[int]
    modes: Array
    degree: int
    moments: Array


class _PairBatch(NamedTuple):
    """Far pairs of one degree. A block is the second body's multipoles' work on the first's."""

    first: Array
    second: Array
    blocks: Array

    def work(self, moments: Array) -> Array:
        """Return the work on every body's multipoles, given its moments, (bodies, multipoles)."""
        moments = np.ascontiguousarray(moments[:, : self.blocks.shape[1]])
        on_first = np.einsum("pab,pb->ap", self.blocks, moments[self.second])
        on_second = np.einsum("pab,pa->bp", self.blocks, moments[self.first])
        sums = [
            np.bincount(self.first, a, len(moments)) + np.bincount(self.second, b, len(moments))
            for a, b in zip(on_first, on_second, strict=True)
        ]
        return np.transpose(sums)


class FarField:
    """The part of the operator that comes from far pairs."""

    def __init__(
        self, membrane: Membrane, layout: Layout, bases: Sequence[Basis], efolds: int, each: Mapper
    ) -> None:
        self._membrane, self._each, self._bodies = membrane, each, layout.bodies
        batches = [
            (degree, first[rows], second[rows])
            for degree, first, second in far_pairs(layout, efolds)
            for rows in blocks(first.size, len(of_degree(degree)) ** 2, _BATCH_ENTRIES)
        ]
        self._batches: list[_PairBatch] = list(each(self._pair_batch, batches))
        self._groups = _group(layout, bases, batches) if batches else []

    def apply(self, forces: Array) -> Array:
        """Return the work of the far pairs' flows on every mode, given the modes' amplitudes."""
        work, angles = np.zeros_like(forces), self._bodies.poses[:, 2]
        degree = max((group.degree for group in self._groups), default=0)
        moments = np.zeros((angles.size, len(of_degree(degree))))
        for bodies, modes, _, own in self._groups:
            moments[bodies, : len(own)] = forces[modes] @ own.T
        moments, total = turned(moments, degree, angles), np.zeros_like(moments)
        for part in self._each(lambda batch: batch.work(moments), self._batches):
            total[:, : part.shape[1]] += part
        total = turned(total, degree, -angles)
        for bodies, modes, _, own in self._groups:
            work[modes] = total[bodies, : len(own)] @ own
        return work

    def blocks(self) -> Iterator[tuple[Array, Array, Array]]:
        """Yield each far pair's rows, columns and block of the operator."""
        modes, moments = {}, {}
        for group in self._groups:
            for body, own in zip(group.bodies, group.modes, strict=True):
                angle = self._bodies.poses[body, 2]
                modes[body], moments[body] = own, turned(group.moments.T, group.degree, angle)
        for batch in self._batches:
            for i, j, block in zip(*batch, strict=True):
                count = len(block)
                yield modes[i], modes[j], moments[i][:, :count] @ block @ moments[j][:, :count].T

    def _pair_batch(self, batch: tuple[int, Array, Array]) -> _PairBatch:
        degree, first, second = batch
        nodes, centres, reach = proxies(degree), self._bodies.centres, self._bodies.reach
        assert nodes.forces is not None
        count, (along_x, along_y) = nodes.forces.shape[1], np.split(nodes.forces, 2)
        found = np.empty((first.size, count, count))
        for rows in blocks(first.size, nodes.points.size**2, _KERNEL_ENTRIES):
            i, j = first[rows], second[rows]
            here = centres[i] - centres[j] + reach[i] * nodes.points[:, None]
            there = reach[j, None] * nodes.points
            apart = (here.real[..., None] - there.real, here.imag[..., None] - there.imag)
            xx, xy, yy = (part.reshape(-1, len(along_x)) for part in self._membrane.tensor(*apart))
            flows = np.vstack([xx @ along_x + xy @ along_y, xy @ along_x + yy @ along_y])
            work = nodes.work(flows.reshape(len(nodes.forces), -1)) / (4 * np.pi)
            found[rows] = work.reshape(count, -1, count).swapaxes(0, 1)
        return _PairBatch(first, second, found)


def _group(
    layout: Layout, bases: Sequence[Basis], batches: list[tuple[int, Array, Array]]
) -> list[_LikeBodies]:
    """Return the sets of like bodies, with moments up to the highest degree that any one needs."""
    degrees, starts = np.zeros(len(bases), int), np.array([s.start for s in mode_spans(bases)])
    for degree, *pairs in batches:
        degrees[pairs] = np.maximum(degrees[pairs], degree)
    keys = zip((basis.nodes for basis in bases), layout.bodies.reach.tolist(), strict=True)
    groups = []
    for (nodes, reach), bodies in like_bodies(keys).items():
        moments = own_moments(nodes, reach, degree := int(degrees[bodies].max()))
        modes = starts[bodies, None] + np.arange(moments.shape[1])
        groups.append(_LikeBodies(bodies, modes, degree, moments))
    return groups
