"""The fluid's resistance to the bending of a free filament, at even times through a period."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre

from quasi2d_cli.hydro.motion.headed import Dragging, resistance_matrix
from quasi2d_cli.hydro.strokes.curves import SeriesCurves, arclengths
from quasi2d_cli.hydro.strokes.stroke import Angles, without_mean_angle
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import gauss
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid

# Numbers held at once for a batch of snapshots: 8 MB.
_BATCH = 1e6


@cache
def _mode_series(modes: int) -> Array:
    """Each bend's Legendre coefficients in 2s − 1: (terms + 1, terms)."""
    series = legendre.legint(np.diag(np.sqrt(2 * np.arange(modes) + 1.0)), scl=0.5)
    series[0] = 0
    return series


def mode_angles(modes: int, s: Array) -> Array:
    """The tangent angle of each unit bend, (terms, arclengths), with a mean of 0.

    Their curvatures are the orthonormal Legendre polynomials, so the energy of a sum of bends is
    half the stiffness times the sum of their squared sizes.
    """
    return (legendre.legvander(2 * s - 1, modes) @ _mode_series(modes)).T


def fit_modes(angle_at: Callable[[Array], Array], modes: int) -> Array:
    """The sizes (rows, terms) of the unit bends nearest to the angles (rows, arclengths)."""
    s, fit = _projection(modes)
    return angle_at(s) @ fit


@cache
def _projection(modes: int) -> tuple[Array, Array]:
    s, weights = gauss(2 * modes)
    legendres = legendre.legvander(2 * s - 1, modes) * weights[:, None]
    return s, (legendres * (2 * np.arange(modes + 1) + 1))[:, 1:] @ np.linalg.inv(
        _mode_series(modes)[1:].T
    )


@dataclass(frozen=True, eq=False)
class Deflection:
    """The `sizes` (times, terms) of the unit bends at t = j/times. `times` is odd."""

    amplitudes: Array

    @property
    def modes(self) -> int:
        return self.amplitudes.shape[1]

    @property
    def times(self) -> Array:
        return np.arange(len(self.amplitudes)) / len(self.amplitudes)

    @cached_property
    def frequencies(self) -> Array:
        """iω for each row of `series`."""
        return 2j * np.pi * np.arange(len(self.amplitudes) // 2 + 1)

    @cached_property
    def series(self) -> Array:
        return np.fft.rfft(self.amplitudes, axis=0, norm="forward")

    @cached_property
    def rates(self) -> Array:
        return from_series(self.frequencies[:, None] * self.series, len(self.amplitudes))

    @property
    def rms_angle(self) -> float:
        """Over the period and the filament, in radians."""
        norms = 1 / (2 * np.arange(self.modes + 1) + 1)
        return float(
            np.sqrt(((self.amplitudes @ _mode_series(self.modes).T) ** 2).mean(axis=0) @ norms)
        )

    def resized(self, times: int, modes: int) -> Self:
        """The same bends, at least as finely."""
        return type(self)(
            np.pad(from_series(self.series, times), ((0, 0), (0, modes - self.modes)))
        )

    def added_to(self, preferred: Angles) -> Angles:
        def angles(t: Array, s: Array) -> tuple[Array, Array]:
            waves = np.exp(np.outer(t, self.frequencies))
            waves[:, 1:] *= 2
            unit = mode_angles(self.modes, s)
            angle, rate = preferred(t, s)
            return (
                angle + (waves @ self.series).real @ unit,
                rate + ((self.frequencies * waves) @ self.series).real @ unit,
            )

        return angles


def from_series(series: Array, times: int) -> Array:
    """The values at t = j/times of a real Fourier series along the first axis."""
    return np.fft.irfft(series, times, axis=0, norm="forward")


@dataclass(frozen=True, eq=False)
class BendingResistance:
    """`work` (times, k, k) is that of each motion on the forces of each other.

    The motions are the three rigid ones, the stroke, and then the unit bends.
    """

    matrix: Array

    @cached_property
    def _rigid_response(self) -> Array:
        """The rigid motion that leaves each of the others free of force and torque."""
        return -np.linalg.solve(self.matrix[:, :3, :3], self.matrix[:, :3, 3:])

    @cached_property
    def _free_matrix(self) -> Array:
        return self.matrix[:, 3:, 3:] + self.matrix[:, 3:, :3] @ self._rigid_response

    @property
    def mode_matrix(self) -> Array:
        """The load on each bend for a unit rate of each: (times, terms, terms)."""
        return self._free_matrix[:, 1:, 1:]

    @property
    def stroke_load(self) -> Array:
        """The load on each bend from the stroke: (times, terms)."""
        return self._free_matrix[:, 1:, 0]

    def table(self, rates: Array) -> Array:
        """The table of snapshots, when the bends grow at these rates."""
        rates = np.column_stack([np.ones(len(rates)), rates])
        power = np.einsum("ti,tij,tj->t", rates, self._free_matrix, rates)
        return np.vstack(
            [np.einsum("tij,tj->it", self._rigid_response, rates), power, self.matrix[:, 0, 0]]
        )


class BendingProblem:
    """A stroke with `terms` unit bends on top, at the `times`. A shape has `samples` terms."""

    def __init__(
        self,
        drag_model: Dragging,
        grid: TipGrid,
        stroke: Angles,
        times: Array,
        modes: int,
        samples: int,
    ) -> None:
        self._drag_model, self._grid = drag_model, grid
        self.shape = times.size, modes
        s = np.append(arclengths(samples), 0)
        self._angle, self._rate = without_mean_angle(stroke, times, s, samples)
        self._mode_angles = mode_angles(modes, s)
        # From a slope at the samples to its integral, less the mean, at the nodes and the front.
        unit = SeriesCurves.from_angles(np.zeros((samples, samples)), np.eye(samples))
        self._integral = np.ascontiguousarray(unit.velocity(np.append(grid.nodes, 0)).imag)

    def resistance(self, amplitudes: Array) -> BendingResistance:
        """When the bends have these sizes, (times, terms)."""
        angle = self._angle + amplitudes @ self._mode_angles
        each = 4 * self._grid.tau.size**2 + 4 * self._mode_angles.size
        pieces = blocks(len(angle), each, _BATCH)
        return BendingResistance(
            np.vstack([self._matrix(angle[rows], self._rate[rows]) for rows in pieces])
        )

    def _matrix(self, angle: Array, rate: Array) -> Array:
        curves = SeriesCurves.from_angles(angle[:, :-1], rate[:, :-1])
        spins = np.empty((len(rate), 1 + len(self._mode_angles), rate.shape[1]))
        spins[:, 0], spins[:, 1:] = rate, self._mode_angles
        x, y = (
            (spins * part[:, None])[..., :-1] @ self._integral
            for part in (-np.sin(angle), np.cos(angle))
        )
        motions = [x[..., :-1], y[..., :-1], x[..., -1:], y[..., -1:], spins[..., -1:]]
        return resistance_matrix(
            self._drag_model, curves, self._grid, np.concatenate(motions, axis=2).swapaxes(1, 2)
        )
