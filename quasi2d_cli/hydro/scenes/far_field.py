"""Far pairs. From afar any body is a few of a disk's modes, on the circle that holds it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, Nodes
from quasi2d_cli.hydro.bodies.disk.modes import dual_flows, of_degree
from quasi2d_cli.hydro.bodies.disk.nodes import DiskNodes
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.scenes.layout import Layout
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.graded import even_turns
from quasi2d_cli.numerics.vectors import stack

#: Like `map`, and perhaps on several threads.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

# Entries of the blocks in one tier: enough for a thread's time, and few enough to share out.
_TIER_ENTRIES = 1e6

# Kernel entries evaluated at once.
_BATCH = 3e4


@cache
def proxies(degree: int) -> Nodes:
    """Point forces on the unit disk that are its modes up to this degree, seen from afar."""
    turns = even_turns(2 * degree + 2)
    nodes = DiskNodes(of_degree(degree), (1.0, 1.0), turns, turns, degree // 2)
    return Nodes(nodes.points, nodes.work(np.eye(2 * nodes.points.size)).T)


def moments(one: Placed, nodes: Nodes, degree: int) -> Array:
    """The disk's modes, in the scene's axes, that pass for each of the body's: (disk's, body's)."""
    return of_degree(degree).turned(_own_moments(nodes, one.body.reach, degree), one.angle)


@lru_cache(maxsize=64)
def _own_moments(nodes: Nodes, reach: float, degree: int) -> Array:
    flows = dual_flows(of_degree(degree), nodes.points / reach)
    return nodes.work(stack(flows, axis=0)).T


@dataclass(frozen=True)
class _Tier:
    """Pairs of one degree. A block is the first one's modes' work on the second one's flows."""

    first: Array
    second: Array
    blocks: Array

    def work(self, amounts: Array) -> Array:
        """From every body's amounts of the disk's modes to the work on them, (bodies, modes)."""
        count = self.blocks.shape[1]
        amounts = np.ascontiguousarray(amounts[:, :count])
        on_first = np.einsum("pab,pb->ap", self.blocks, amounts[self.second])
        on_second = np.einsum("pab,pa->bp", self.blocks, amounts[self.first])
        sums = [
            np.bincount(self.first, a, len(amounts)) + np.bincount(self.second, b, len(amounts))
            for a, b in zip(on_first, on_second, strict=True)
        ]
        return np.transpose(sums)


class FarField:
    """The work of every far pair's flows on each other's modes."""

    def __init__(
        self, membrane: Membrane, layout: Layout, bases: Sequence[Basis], efolds: int, each: Mapper
    ) -> None:
        self._membrane, self._each, self._reach = membrane, each, layout.reach
        self._centres = np.array([one.position for one in layout.placed], complex)
        groups = [
            (degree, first[rows], second[rows])
            for degree, first, second in layout.far_pairs(efolds)
            for rows in blocks(first.size, len(of_degree(degree)) ** 2, _TIER_ENTRIES)
        ]
        degrees = np.zeros(len(bases), int)
        for degree, *bodies in groups:
            degrees[bodies] = np.maximum(degrees[bodies], degree)
        each_body = zip(layout.placed, bases, degrees.tolist(), strict=True)
        self._moments = [moments(one, basis.nodes, degree) for one, basis, degree in each_body]
        self._tiers: list[_Tier] = list(each(self._tier, groups))

    def work(self, forces: Sequence[Array]) -> list[Array]:
        """For each body's amounts of its modes."""
        amounts = np.zeros((len(forces), max(map(len, self._moments))))
        for row, matrix, force in zip(amounts, self._moments, forces, strict=True):
            row[: len(matrix)] = matrix @ force
        total = np.zeros_like(amounts)
        for part in self._each(lambda tier: tier.work(amounts), self._tiers):
            total[:, : part.shape[1]] += part
        return [row[: len(m)] @ m for row, m in zip(total, self._moments, strict=True)]

    def blocks(self) -> Iterator[tuple[int, int, Array]]:
        """Each pair, and the first one's own modes' work on the second one's."""
        for tier in self._tiers:
            for i, j, block in zip(tier.first, tier.second, tier.blocks, strict=True):
                yield (
                    i,
                    j,
                    self._moments[i][: len(block)].T @ block @ self._moments[j][: len(block)],
                )

    def _tier(self, group: tuple[int, Array, Array]) -> _Tier:
        degree, first, second = group
        nodes = proxies(degree)
        assert nodes.forces is not None
        count, (along_x, along_y) = nodes.forces.shape[1], np.split(nodes.forces, 2)
        found = np.empty((first.size, count, count))
        for rows in blocks(first.size, nodes.points.size**2, _BATCH):
            i, j = first[rows], second[rows]
            here = self._centres[i] - self._centres[j] + self._reach[i] * nodes.points[:, None]
            there = self._reach[j, None] * nodes.points
            apart = (here.real[..., None] - there.real, here.imag[..., None] - there.imag)
            xx, xy, yy = (part.reshape(-1, len(along_x)) for part in self._membrane.tensor(*apart))
            flows = np.vstack([xx @ along_x + xy @ along_y, xy @ along_x + yy @ along_y])
            work = nodes.work(flows.reshape(len(nodes.forces), -1)) / (4 * np.pi)
            found[rows] = work.reshape(count, -1, count).swapaxes(0, 1)
        return _Tier(first, second, found)
