"""The bending modes of an elastic filament of length 1, and the fluid's resistance to them.

The tangent angle is ψ(t, s) = ψ₀(t, s) + Σ q_j(t) φ_j(s). Here ψ₀ is the preferred stroke, φ_j is a
bending mode, and q_j is that mode's amplitude. The curvatures dφ_j/ds are the orthonormal Legendre
polynomials on [0, 1], so with the stiffness B the elastic energy is ½ B Σ q_j². Each φ_j has a mean
of 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre

from quasi2d_cli.hydro.motion.snapshots import FilamentDrag, resistance_matrix
from quasi2d_cli.hydro.strokes.curves import SeriesCurves, arclengths
from quasi2d_cli.hydro.strokes.stroke import Angles, without_mean_angle
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import gauss
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid

# Numbers held at once for a batch of snapshots: 8 MB.
_BATCH = 1e6


@cache
def _mode_series(modes: int) -> Array:
    """Return the Legendre coefficients in 2s − 1 of each φ_j, (modes + 1, modes)."""
    series = legendre.legint(np.diag(np.sqrt(2 * np.arange(modes) + 1.0)), scl=0.5)
    series[0] = 0
    return series


def mode_angles(modes: int, s: Array) -> Array:
    """Return the tangent angles φ_j(s) of the first few modes, (modes, arclengths)."""
    return (legendre.legvander(2 * s - 1, modes) @ _mode_series(modes)).T


def fit_modes(angle_at: Callable[[Array], Array], modes: int) -> Array:
    """Return the amplitudes (rows, modes) that best fit `angle_at(s)`, (rows, arclengths)."""
    s, fit = _projection(modes)
    return angle_at(s) @ fit


@cache
def _projection(modes: int) -> tuple[Array, Array]:
    s, weights = gauss(2 * modes)
    legendres = legendre.legvander(2 * s - 1, modes) * weights[:, None]
    to_legendre = (legendres * (2 * np.arange(modes + 1) + 1))[:, 1:]
    return s, to_legendre @ np.linalg.inv(_mode_series(modes)[1:].T)


@dataclass(frozen=True, eq=False)
class Deflection:
    """A periodic departure from the preferred stroke.

    `amplitudes` (times, modes) holds each q_j at evenly spaced times from t = 0. The number of
    times is odd, so that the Fourier series has no Nyquist term.
    """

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
        """The Fourier coefficients in time of the amplitudes, (harmonics, modes)."""
        return np.fft.rfft(self.amplitudes, axis=0, norm="forward")

    @cached_property
    def rates(self) -> Array:
        """dq/dt, (times, modes)."""
        return from_series(self.frequencies[:, None] * self.series, len(self.amplitudes))

    @property
    def rms_angle(self) -> float:
        """The root mean square of ψ − ψ₀ over the period and the filament, in radians."""
        norms = 1 / (2 * np.arange(self.modes + 1) + 1)
        coefficients = self.amplitudes @ _mode_series(self.modes).T
        return float(np.sqrt((coefficients**2).mean(axis=0) @ norms))

    def resized(self, times: int, modes: int) -> Self:
        """Return the same deflection with this many times and modes, neither fewer than now."""
        amplitudes = from_series(self.series, times)
        return type(self)(np.pad(amplitudes, ((0, 0), (0, modes - self.modes))))

    def added_to(self, preferred: Angles) -> Angles:
        """Return the real angles ψ and ∂ψ/∂t as a function, given the preferred ones."""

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
    """Return the values at t = j/times of a real Fourier series along the first axis."""
    return np.fft.irfft(series, times, axis=0, norm="forward")


@dataclass(frozen=True, eq=False)
class BendingResistance:
    """The fluid's resistance to the stroke and to the bending modes, at each time.

    `matrix` (times, 4 + modes, 4 + modes) is the resistance matrix for the three rigid motions, the
    preferred stroke, and a unit rate of each mode, in that order. The filament is free, so the
    rigid motions are eliminated. That leaves R dq/dt + r as the generalised force of the modes on
    the fluid.
    """

    matrix: Array

    @cached_property
    def _rigid_response(self) -> Array:
        """The rigid motion that cancels the net force and torque of each other motion."""
        return -np.linalg.solve(self.matrix[:, :3, :3], self.matrix[:, :3, 3:])

    @cached_property
    def _free_matrix(self) -> Array:
        return self.matrix[:, 3:, 3:] + self.matrix[:, 3:, :3] @ self._rigid_response

    @property
    def mode_matrix(self) -> Array:
        """R, the generalised force on each mode per unit rate of each, (times, modes, modes)."""
        return self._free_matrix[:, 1:, 1:]

    @property
    def stroke_load(self) -> Array:
        """r, the generalised force on each mode due to the preferred stroke, (times, modes)."""
        return self._free_matrix[:, 1:, 0]

    def table(self, rates: Array) -> Array:
        """Return the table of snapshots, given dq/dt (times, modes)."""
        rates = np.column_stack([np.ones(len(rates)), rates])
        power = np.einsum("ti,tij,tj->t", rates, self._free_matrix, rates)
        rigid = np.einsum("tij,tj->it", self._rigid_response, rates)
        return np.vstack([rigid, power, self.matrix[:, 0, 0]])


class BendingProblem:
    """A stroke with bending modes added to it, discretised in space and time.

    Args:
        drag_model: The drag on the filament, and on its head if it has one.
        grid: The nodes along the filament.
        stroke: The angles ψ₀ to which the modes are added.
        times: Evenly spaced times over one period.
        modes: The number of bending modes.
        samples: The number of Chebyshev points along the filament that resolve each shape.
    """

    def __init__(
        self,
        drag_model: FilamentDrag,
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
        # This matrix integrates a function of s, given at the samples, and subtracts the mean. The
        # result is at the nodes and then at the front end.
        unit = SeriesCurves.from_angles(np.zeros((samples, samples)), np.eye(samples))
        self._integral = np.ascontiguousarray(unit.velocity(np.append(grid.nodes, 0)).imag)

    def resistance(self, amplitudes: Array) -> BendingResistance:
        """Return the resistance of the shapes that have these amplitudes q, (times, modes)."""
        angle = self._angle + amplitudes @ self._mode_angles
        each = 4 * self._grid.tau.size**2 + 4 * self._mode_angles.size
        pieces = blocks(len(angle), each, _BATCH)
        matrices = [self._matrix(angle[rows], self._rate[rows]) for rows in pieces]
        return BendingResistance(np.vstack(matrices))

    def _matrix(self, angle: Array, rate: Array) -> Array:
        curves = SeriesCurves.from_angles(angle[:, :-1], rate[:, :-1])
        spins = np.empty((len(rate), 1 + len(self._mode_angles), rate.shape[1]))
        spins[:, 0], spins[:, 1:] = rate, self._mode_angles
        # A change in ψ at the rate ω moves the points at the velocity ∫ iω exp(iψ) ds.
        x, y = (
            (spins * part[:, None])[..., :-1] @ self._integral
            for part in (-np.sin(angle), np.cos(angle))
        )
        motions = [x[..., :-1], y[..., :-1], x[..., -1:], y[..., -1:], spins[..., -1:]]
        columns = np.concatenate(motions, axis=2).swapaxes(1, 2)
        return resistance_matrix(self._drag_model, curves, self._grid, columns)
