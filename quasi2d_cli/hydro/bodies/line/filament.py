"""A beating filament among neighbours, with or without a head."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, pi
from typing import Self

import numpy as np

from quasi2d_cli.hydro.bodies import costs
from quasi2d_cli.hydro.bodies.body import Basis, Clearance, Nodes, alone
from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse
from quasi2d_cli.hydro.bodies.line.body import Line, LineBasis, LineMesh
from quasi2d_cli.hydro.bodies.line.head import MOST_DEGREE, HeadedCurves, head_degree
from quasi2d_cli.hydro.membranes.membrane import Deep, Membrane
from quasi2d_cli.hydro.strokes.curves import SeriesCurves
from quasi2d_cli.hydro.strokes.head_contact import head_frame
from quasi2d_cli.hydro.strokes.stroke import AngleStroke
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.vectors import stack

_SAMPLES = np.linspace(0, 1, 129)


@dataclass(frozen=True)
class Filament(Line):
    """A beating filament at `time`, in periods, with the tangent angle that its stroke gives.

    The head's semi-axes are in units of the filament's length.
    """

    stroke: AngleStroke
    head: Ellipse | None = None
    time: float = 0.0

    def at(self, time: float) -> Self:
        return replace(self, time=time)

    @cached_property
    def curve(self) -> SeriesCurves:
        return self.stroke.as_given(np.array([self.time]))

    @cached_property
    def reach(self) -> float:
        # Between samples, the edge is farther out by less than this factor.
        return 1.001 * float(max(np.abs(piece).max() for piece in self.pieces(_SAMPLES.size)))

    @property
    def lags(self) -> bool:
        return self.head is not None

    def density(self, efolds: int) -> float:
        return self.stroke.grid(efolds).density

    def nearest_s(self, points: Array) -> Array:
        """Start from the nearest sample, and step along the tangent, at most to the next sample."""
        flat, samples = points.ravel() / self.length, self.curve.position(_SAMPLES)[0]
        nearest = [
            np.abs(flat[rows, None] - samples).argmin(axis=1)
            for rows in blocks(flat.size, samples.size, 1e6)
        ]
        s = _SAMPLES[np.concatenate(nearest)]
        low, high = np.maximum(s - _SAMPLES[1], 0), np.minimum(s + _SAMPLES[1], 1)
        for _ in range(3):
            slide = ((flat - self.curve.position(s)[0]) * self.curve.tangent(s)[0].conj()).real
            s = np.clip(s + slide, low, high)
        return s.reshape(points.shape)

    def pieces(self, count: int) -> list[Array]:
        u = np.linspace(0, 1, count)
        return [self.along(u)] + ([self._from_head(self.head.edge(u))] if self.head else [])

    def edge(self, u: Array) -> Array:
        """Return points once around the head, if there is one, and then down the filament."""
        if not self.head:
            return self.along(u)
        around = pi * (self.head.a + self.head.b)
        s = u * (1 + around) - around
        return np.where(s < 0, self._from_head(self.head.edge(s / around)), self.along(s.clip(0)))

    def distance(self, points: Array) -> Array:
        to_line = super().distance(points)
        if not self.head:
            return to_line
        return np.minimum(to_line, self.length * self.head.distance(self._to_head(points)))

    def inner_velocity(self, points: Array) -> Array:
        start = _SAMPLES[:1]
        turning = 1j * self.curve.spin(start)[0] * (points - self.along(start))
        return self.length * self.curve.velocity(start)[0] + turning

    def unknowns(self, efolds: int, clearance: Clearance = alone) -> float:
        on_head = costs.head_unknowns(self._likely_degree(efolds, clearance))
        return super().unknowns(efolds, clearance) + on_head

    def seconds(self, efolds: int, clearance: Clearance = alone) -> float:
        on_head = costs.head_seconds(self._likely_degree(efolds, clearance))
        return super().seconds(efolds, clearance) + on_head

    def _likely_degree(self, efolds: int, clearance: Clearance) -> int:
        if not self.head:
            return 0
        lone = head_degree(Deep(1.0), self.head, efolds)
        return min(max(lone, self._degree_for(efolds, clearance)), MOST_DEGREE)

    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        if not self.head:
            return super().basis(membrane, efolds, clearance)
        at_tips = self.efolds_at_tips(membrane, efolds)
        warp, error = self.spacing(at_tips, clearance)
        mesh, scaled = LineMesh(self, at_tips, warp), membrane.resized(membrane.size * self.length)
        curve, grid, wanted = mesh.curve, mesh.grid, self._degree_for(efolds, clearance)
        headed = HeadedCurves(scaled, self.head, curve, grid, wanted, at_tips - efolds)
        on_line, on_head = 2 * grid.tau.size, headed.modes.basis
        unit = np.eye(on_line + on_head.slip.size)[None]
        drag = np.concatenate(headed.solve_forces(unit[:, :on_line], unit[:, on_line:]), axis=1)[0]
        line, motion = curve.velocity(grid.nodes)[0], headed.velocity[0]
        head_slip = headed.rigid[0] @ [motion.real, motion.imag, headed.spin[0]]
        return LineBasis(
            _HeadedNodes(self.length * headed.points[0], on_head.nodes, self),
            drag,
            self.length * np.append(stack(line), head_slip),
            error + headed.error,
            total_flow=lambda forces, targets: headed.flow_of(forces, targets / self.length),
        )

    def _degree_for(self, efolds: int, clearance: Clearance) -> int:
        """Return the degree that the head needs to resolve the neighbours' flow.

        It is twice a lone ellipse's, since extrapolation also uses half of the degree, and the
        nodes are twice as many as the degree.
        """
        assert self.head
        local = Clearance(
            lambda points: clearance(self._from_head(points)) / self.length,
            self._to_head(clearance.narrows[self.nearest_s(clearance.narrows) < _SAMPLES[1]]),
        )
        return 4 * ceil((efolds + clearance.extra) / (4 * max(self.head.decay_rate(local), 1e-6)))

    @cached_property
    def frame(self) -> tuple[complex, complex]:
        """The head's centre, in units of the length, and the direction of its first axis."""
        assert self.head
        centre, axis = head_frame(self.curve, self.head.a)
        return complex(centre[0, 0]), complex(axis[0, 0])

    def _from_head(self, points: Array) -> Array:
        return self.length * (self.frame[0] + self.frame[1] * points)

    def _to_head(self, points: Array) -> Array:
        return (points / self.length - self.frame[0]) / self.frame[1]


class _HeadedNodes(Nodes):
    """The filament's nodes, followed by the head's."""

    def __init__(self, line: Array, head: Nodes, filament: Filament) -> None:
        centre, self._axis = filament.frame
        super().__init__(np.append(line, filament.length * (centre + self._axis * head.points)))
        self._head, self._count = head, line.size

    def work(self, velocities: Array) -> Array:
        (x, y), n = np.split(velocities, 2), self._count
        local = (x[n:] + 1j * y[n:]) / self._axis
        return np.vstack([x[:n], y[:n], self._head.work(stack(local, axis=0))])
