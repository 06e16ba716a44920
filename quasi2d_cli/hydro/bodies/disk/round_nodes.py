"""The nodes of a disk or a ring, with their exact flow and their work on another circle's flow.

Two circles are symmetric about the line through their centres. In axes along that line, a field
F(r) e^{inφ} about one centre has real harmonics about the other, so half of the nodes suffice. Each
body's angle to the line enters as a phase. This costs an eighth as much as evaluating every mode's
flow at every node.
"""

from cmath import phase
from functools import cached_property
from math import ceil

import numpy as np

from quasi2d_cli.hydro.bodies.body import Nodes
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes
from quasi2d_cli.hydro.bodies.disk.nodes import DiskNodes
from quasi2d_cli.hydro.bodies.disk.profiles import Profiles, mode_flows
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import uniform_circle_rule

# The number of array entries that are handled at once.
_BATCH = 1e5


class RoundNodes(DiskNodes):
    def __init__(
        self, radius: float, hollow: bool, modes: DiskModes, angles: int, rings: int
    ) -> None:
        super().__init__(
            modes, (radius, radius), uniform_circle_rule(angles), uniform_circle_rule(angles), rings
        )
        self._radius, self._hollow, self._half = radius, hollow, ceil(angles / 2)

    def flow(self, membrane: Membrane, targets: Array) -> Array:
        return mode_flows(self._scaled(membrane), self.modes, targets / self._radius, self._hollow)

    def work_on(self, membrane: Membrane, source: Nodes, at: complex, angle: float) -> Array:
        """As `Nodes.work_on`, in closed form if the source is a circle too."""
        if not isinstance(source, RoundNodes):
            return super().work_on(membrane, source, at, angle)
        cosines, sines = self._overlaps(membrane, source, abs(at))
        modes, others, profiles = self.modes, source.modes, source._profiles
        here = modes.work_phase * np.exp(1j * (modes.work_harmonic - 1) * (angle - phase(at)))
        # For m = 0, F₋e₋ and F₊e₊ are the same field.
        upper = others.phase * np.exp(1j * others.order * phase(at)) / (1 + (others.order > 0))
        lower = upper.conj() * (others.order > 0)
        block = np.empty((len(modes), len(others)))
        for rows in blocks(len(modes), len(others), _BATCH):
            even, odd = cosines[rows], sines[rows] * np.sign(modes.work_harmonic[rows, None])
            block[rows] = (even + odd).take(profiles.upper, 1) * _real_outer(here[rows], upper)
            block[rows] += (even - odd).take(profiles.lower, 1) * _real_outer(here[rows], lower)
        return block

    def _scaled(self, membrane: Membrane) -> Membrane:
        return membrane.resized(membrane.size * self._radius)

    @cached_property
    def _profiles(self) -> Profiles:
        return Profiles(self.modes)

    @cached_property
    def _half_rule(self) -> tuple[Array, Array, Array]:
        """The sums of `DiskNodes.work`, by the trapezoid rule over half a turn.

        The three arrays are the points (circles, angles), with the rim first; the weights of each
        harmonic h around a circle (h, angles); and the radial weights (h, circles, j − 1).
        """
        angles = np.linspace(0, np.pi, self._half + 1)
        waves = np.exp(1j * np.outer(np.arange(self.modes.order.max() + 2), angles)) / self._half
        waves[:, [0, -1]] /= 2
        orders, depth, rings = self.radial_weights.shape
        weights = np.zeros((len(waves), 1 + rings, 1 + depth))
        weights[:, 0], weights[1 : 1 + orders, 1:, 1:] = 1, -self.radial_weights.swapaxes(1, 2)
        return self._radius * np.outer([1, *self.radii], np.exp(1j * angles)), waves, weights

    def _overlaps(self, membrane: Membrane, source: "RoundNodes", apart: float) -> Array:
        """Return those sums of F cos lφ cos hθ and F sin lφ sin hθ: (2, modes, profiles)."""
        (points, waves, weights), profiles = self._half_rule, source._profiles
        points = (apart + points.ravel()) / source._radius
        values = profiles.at(source._scaled(membrane), np.abs(points), source._hollow)
        turns = np.ones((profiles.harmonic.max() + 1, points.size), complex)
        turns[1:] = np.exp(1j * np.angle(points))
        np.cumprod(turns, axis=0, out=turns)
        harmonic, depth = np.abs(self.modes.work_harmonic), (self.modes.radial - 1).clip(0)
        sums = np.empty((2, harmonic.size, len(values)))
        for part, found in zip((np.real, np.imag), sums, strict=True):
            here, there = part(waves).copy(), part(turns).copy()
            for some in blocks(len(values), points.size, _BATCH):
                fields = values[some] * there[profiles.harmonic[some]]
                around = here @ fields.reshape(-1, here.shape[1]).T
                across = around.reshape(len(here), len(fields), -1) @ weights
                found[:, some] = across[harmonic, :, depth]
        return sums


def _real_outer(first: Array, second: Array) -> Array:
    return first.view(float).reshape(-1, 2) @ second.conj().view(float).reshape(-1, 2).T
