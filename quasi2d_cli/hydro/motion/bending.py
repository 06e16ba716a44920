"""The fluid's resistance to the bending of a free filament, at even times through a period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quasi2d_cli.hydro.motion.headed import Dragging, works
from quasi2d_cli.hydro.strokes.bends import bend_angles
from quasi2d_cli.hydro.strokes.curves import SeriesCurves, arclengths
from quasi2d_cli.hydro.strokes.stroke import Angles, about_the_mean
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid

# Numbers held at once for a batch of snapshots: 8 MB.
_BATCH = 1e6


@dataclass(frozen=True, eq=False)
class Resistance:
    """`work` (times, k, k) is that of each motion on the forces of each other.

    The motions are the three rigid ones, the stroke, and then the unit bends.
    """

    work: Array

    @cached_property
    def _recoil(self) -> Array:
        """The rigid motion that leaves each of the others free of force and torque."""
        return -np.linalg.solve(self.work[:, :3, :3], self.work[:, :3, 3:])

    @cached_property
    def _free(self) -> Array:
        return self.work[:, 3:, 3:] + self.work[:, 3:, :3] @ self._recoil

    @property
    def to_bends(self) -> Array:
        """The load on each bend for a unit rate of each: (times, terms, terms)."""
        return self._free[:, 1:, 1:]

    @property
    def to_stroke(self) -> Array:
        """The load on each bend from the stroke: (times, terms)."""
        return self._free[:, 1:, 0]

    def table(self, rates: Array) -> Array:
        """The table of snapshots, when the bends grow at these rates."""
        rates = np.column_stack([np.ones(len(rates)), rates])
        power = np.einsum("ti,tij,tj->t", rates, self._free, rates)
        return np.vstack([np.einsum("tij,tj->it", self._recoil, rates), power, self.work[:, 0, 0]])


class Bending:
    """A stroke with `terms` unit bends on top, at the `times`. A shape has `samples` terms."""

    def __init__(
        self, fluid: Dragging, grid: TipGrid, stroke: Angles, times: Array, terms: int, samples: int
    ) -> None:
        self._fluid, self._grid = fluid, grid
        self.shape = times.size, terms
        s = np.append(arclengths(samples), 0)
        self._angle, self._rate = about_the_mean(stroke, times, s, samples)
        self._bends = bend_angles(terms, s)
        # From a slope at the samples to its integral, less the mean, at the nodes and the front.
        unit = SeriesCurves.from_angles(np.zeros((samples, samples)), np.eye(samples))
        self._integral = np.ascontiguousarray(unit.velocity(np.append(grid.nodes, 0)).imag)

    def resistance(self, sizes: Array) -> Resistance:
        """When the bends have these sizes, (times, terms)."""
        angle = self._angle + sizes @ self._bends
        each = 4 * self._grid.tau.size**2 + 4 * self._bends.size
        pieces = blocks(len(angle), each, _BATCH)
        return Resistance(np.vstack([self._work(angle[rows], self._rate[rows]) for rows in pieces]))

    def _work(self, angle: Array, rate: Array) -> Array:
        curves = SeriesCurves.from_angles(angle[:, :-1], rate[:, :-1])
        spins = np.empty((len(rate), 1 + len(self._bends), rate.shape[1]))
        spins[:, 0], spins[:, 1:] = rate, self._bends
        x, y = (
            (spins * part[:, None])[..., :-1] @ self._integral
            for part in (-np.sin(angle), np.cos(angle))
        )
        motions = [x[..., :-1], y[..., :-1], x[..., -1:], y[..., -1:], spins[..., -1:]]
        return works(
            self._fluid, curves, self._grid, np.concatenate(motions, axis=2).swapaxes(1, 2)
        )
