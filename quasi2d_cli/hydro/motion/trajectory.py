"""From a table of snapshots to a path. Time is in periods; the path starts at 0, unturned."""

from cmath import exp
from functools import cached_property, lru_cache
from math import sin
from typing import Protocol

import numpy as np

from quasi2d_cli.hydro.motion.snapshots import DRAG, POWER, SPIN, VELOCITY_X, VELOCITY_Y
from quasi2d_cli.numerics.arrays import Array


class Motion(Protocol):
    @property
    def reversible(self) -> bool:
        """Whether symmetry makes it turn back, by half a period, all that it turned."""

    @property
    def table(self) -> Array: ...

    @property
    def duration(self) -> float: ...

    @property
    def snapshots_per_period(self) -> float: ...

    @property
    def means(self) -> Array:
        """The mean velocity (complex), spin, power and mobility 1/R_xx."""

    def angle(self, t: Array) -> Array:
        """How far the body frame has turned."""

    def path(self, t: Array) -> Array:
        """Where the body frame's origin is."""

    def body_velocity(self, t: Array) -> tuple[Array, Array]:
        """The velocity in the body frame, and the spin."""


@lru_cache(maxsize=64)
def _harmonics(count: int) -> tuple[Array, Array]:
    """The angular frequencies of this many snapshots, and 1/iω, which is 0 for the mean."""
    omega = 2 * np.pi * np.fft.fftfreq(count, 1 / count)
    return omega, np.append(0, -1j / omega[1:])


class PeriodicMotion:
    """From snapshots at t = j/n, by Fourier series. The body may turn a little every period."""

    duration = 1.0

    def __init__(self, table: Array, reversible: bool = False) -> None:
        self.table, self.reversible = table, reversible
        self.snapshots_per_period = table.shape[1]
        self._omega, integral = _harmonics(table.shape[1])
        self._velocity = table[VELOCITY_X] + 1j * table[VELOCITY_Y]
        self._spin = np.fft.fft(table[SPIN], norm="forward")
        self._angle_series = self._spin * integral
        oscillation = np.fft.ifft(self._angle_series, norm="forward").real
        # What is left of the laboratory velocity without the steady turning is periodic.
        steady = self._velocity * np.exp(1j * (oscillation - oscillation[0]))
        self._series = np.fft.fft([steady, table[POWER], 1 / table[DRAG]], norm="forward")
        self._turn = float(self._spin[0].real)

    @cached_property
    def means(self) -> Array:
        return np.array(
            [self._series[0] @ self._period_integrals(), self._turn, *self._series[1:, 0]]
        )

    def period_distances(self, count: int) -> Array:
        """The distance covered in one period from each t = j/count, for no fewer than snapshots."""
        terms, known = np.zeros(count, complex), self._omega.size
        terms[np.fft.ifftshift(np.arange(known) - known // 2)] = (
            self._series[0] * self._period_integrals()
        )
        return np.abs(np.fft.ifft(terms, norm="forward"))

    def _period_integrals(self) -> Array:
        """∫₀¹ exp(i(turn + ω)t) dt, written so that it is exactly 0 for ω ≠ 0 without turning."""
        chord, rates = 2 * sin(self._turn / 2) * exp(0.5j * self._turn), self._turn + self._omega
        return np.divide(chord, rates, out=np.ones(rates.size, complex), where=rates != 0)

    @cached_property
    def time_errors(self) -> Array:
        """Bounds on the errors in the mean velocity, any angle, the power and the mobility.

        A mean feels only the first aliased harmonic, an integral to a given time every missing one.
        """
        count = self._omega.size
        sizes = np.abs([self._series[0], self._spin, *self._series[1:]])
        # The rate of decay comes from two bands of harmonics, the top sixth and the upper three
        # fifths. Symmetry may empty every other harmonic, so each band holds two at the least.
        high, low = max(1, min(count // 2 - 1, int(0.42 * count))), max(1, count // 5)
        top, middle = (sizes[:, k : count - k + 1].max(axis=1) for k in (high, low))
        decay = (top / np.maximum(middle, 1e-300)) ** (1 / (high - low + 1))
        missing = top * decay ** max(0, count // 2 - high - 1)
        # The first aliased harmonic is count/2 further on. Two thirds of that are counted, since
        # the decay may slow.
        errors = 2 * missing * decay ** (count / 3)
        # The missing harmonics' geometric sum, kept finite where they do not decay.
        missing_sum = missing / (count * (1.05 - decay))
        errors[1] += missing_sum[1]
        errors[0] += min(abs(self._turn), 2) * (missing_sum[0] + missing_sum[1] * sizes[0].max())
        errors[0] += missing_sum[1] * missing[0]
        return errors

    def angle(self, t: Array) -> Array:
        return self._turn * t + ((self._phasors(t) - 1) @ self._angle_series).real

    def path(self, t: Array) -> Array:
        half_angle = np.multiply.outer(t, self._turn + self._omega) / 2
        return t * ((np.exp(1j * half_angle) * np.sinc(half_angle / np.pi)) @ self._series[0])

    def body_velocity(self, t: Array) -> tuple[Array, Array]:
        phasors = self._phasors(t)
        return phasors @ np.fft.fft(self._velocity, norm="forward"), (phasors @ self._spin).real

    def _phasors(self, t: Array) -> Array:
        return np.exp(1j * np.multiply.outer(t, self._omega))


class RecordedMotion:
    """From evenly spaced snapshots that include both ends of a recording, by quintic splines."""

    reversible = False

    def __init__(self, table: Array, duration: float) -> None:
        from scipy.interpolate import make_interp_spline

        self.table, self.duration = table, duration
        self.snapshots_per_period = (table.shape[1] - 1) / duration
        times = np.linspace(0, duration, table.shape[1])
        velocity = table[VELOCITY_X] + 1j * table[VELOCITY_Y]
        self._velocity, self._spin = (
            make_interp_spline(times, v, 5) for v in (velocity, table[SPIN])
        )
        self._angle = self._spin.antiderivative()
        moving = velocity * np.exp(1j * self._angle(times))
        rates = np.column_stack(
            [moving.real, moving.imag, table[SPIN], table[POWER], 1 / table[DRAG]]
        )
        self._integrals = make_interp_spline(times, rates, 5).antiderivative()

    @cached_property
    def means(self) -> Array:
        x, y, *rest = self._integrals(self.duration) / self.duration
        return np.array([x + 1j * y, *rest])

    def angle(self, t: Array) -> Array:
        return self._angle(t)

    def path(self, t: Array) -> Array:
        return self._integrals(t)[..., :2] @ np.array([1, 1j])

    def body_velocity(self, t: Array) -> tuple[Array, Array]:
        return self._velocity(t), self._spin(t)
