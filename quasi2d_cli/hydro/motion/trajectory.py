"""A swimmer's path, orientation and mean speeds, integrated from its table of snapshots."""

from cmath import exp
from functools import cached_property, lru_cache
from math import ceil, sin
from typing import Protocol

import numpy as np

from quasi2d_cli.hydro.motion.snapshots import DRAG, POWER, SPIN, VELOCITY_X, VELOCITY_Y
from quasi2d_cli.numerics.arrays import Array


class Motion(Protocol):
    """The rigid motion of a swimmer's body frame over time.

    Time is in periods, lengths are in the stroke's unit, and angles are anticlockwise in radians.
    Vectors are complex numbers. The laboratory frame is the one that coincides with the body frame
    at t = 0. Each method takes times t of any shape, and returns arrays of that shape.
    """

    @property
    def reversible(self) -> bool:
        """Whether symmetry makes the rotation from t = 0 to t = ½ exactly zero."""

    @property
    def table(self) -> Array:
        """The table (5, snapshots) at evenly spaced times. `snapshots.py` names its rows."""

    @property
    def duration(self) -> float:
        """The time that the snapshots cover, which is 1 for a periodic stroke."""

    @property
    def snapshots_per_period(self) -> float: ...

    @property
    def means(self) -> Array:
        """The means (4,) over the duration of the laboratory velocity, spin, power and 1/R_xx.

        The array is complex, but only the velocity has an imaginary part. 1/R_xx is the mobility.
        """

    def angle(self, t: Array) -> Array:
        """Return the angle θ(t) = ∫₀ᵗ Ω dt through which the body frame has rotated."""

    def path(self, t: Array) -> Array:
        """Return the position ∫₀ᵗ exp(iθ) U dt of the body frame's origin in the laboratory."""

    def body_velocity(self, t: Array) -> tuple[Array, Array]:
        """Return the origin's velocity U along the body frame's own axes, and the spin Ω."""


@lru_cache(maxsize=64)
def _harmonics(count: int) -> tuple[Array, Array]:
    """Return the angular frequencies ω of an FFT over one period, and 1/iω, with 0 for ω = 0."""
    omega = 2 * np.pi * np.fft.fftfreq(count, 1 / count)
    return omega, np.append(0, -1j / omega[1:])


class PeriodicMotion:
    """A `Motion` from snapshots at t = j/n, integrated by Fourier series.

    The angle is θ(t) = turn·t + a periodic oscillation, where `turn` is the net rotation in one
    period. So the laboratory velocity is exp(i·turn·t) times a periodic function, and each term of
    that function's Fourier series is integrated exactly.
    """

    duration = 1.0

    def __init__(self, table: Array, reversible: bool = False) -> None:
        self.table, self.reversible = table, reversible
        self.snapshots_per_period = table.shape[1]
        self._omega, integral = _harmonics(table.shape[1])
        self._velocity = table[VELOCITY_X] + 1j * table[VELOCITY_Y]
        self._spin = np.fft.fft(table[SPIN], norm="forward")
        self._angle_series = self._spin * integral
        oscillation = np.fft.ifft(self._angle_series, norm="forward").real
        # This is the laboratory velocity without its factor exp(i·turn·t), so it is periodic.
        steady = self._velocity * np.exp(1j * (oscillation - oscillation[0]))
        self._series = np.fft.fft([steady, table[POWER], 1 / table[DRAG]], norm="forward")
        self._turn = float(self._spin[0].real)

    @cached_property
    def means(self) -> Array:
        velocity = self._series[0] @ self._period_integrals()
        return np.array([velocity, self._turn, *self._series[1:, 0]])

    def period_distances(self, count: int) -> Array:
        """Return |X(t + 1) − X(t)| at t = j/count, for a count no less than the snapshots'."""
        terms, known = np.zeros(count, complex), self._omega.size
        orders = np.fft.ifftshift(np.arange(known) - known // 2)
        terms[orders] = self._series[0] * self._period_integrals()
        return np.abs(np.fft.ifft(terms, norm="forward"))

    def _period_integrals(self) -> Array:
        """Return ∫₀¹ exp(i(turn + ω)t) dt, in a form that is exactly 0 if turn = 0 and ω ≠ 0."""
        chord, rates = 2 * sin(self._turn / 2) * exp(0.5j * self._turn), self._turn + self._omega
        return np.divide(chord, rates, out=np.ones(rates.size, complex), where=rates != 0)

    @cached_property
    def time_errors(self) -> Array:
        """Bounds (4,) on the absolute errors in the mean velocity, any angle, power and mobility.

        They come from extrapolating the decay of the harmonics. A mean over the period is in error
        only by the first harmonic that aliases onto it. An integral up to some other time is in
        error by every harmonic that the snapshots miss.
        """
        count = self._omega.size
        sizes = np.abs([self._series[0], self._spin, *self._series[1:]])
        # The rate of decay comes from two bands of harmonics: the top sixth and the upper three
        # fifths. Symmetry may make every other harmonic 0, so each band holds at least two.
        high, low = max(1, min(count // 2 - 1, int(0.42 * count))), max(1, count // 5)
        top, middle = (sizes[:, k : count - k + 1].max(axis=1) for k in (high, low))
        decay = (top / np.maximum(middle, 1e-300)) ** (1 / (high - low + 1))
        missing = top * decay ** max(0, count // 2 - high - 1)
        # The first aliased harmonic is count/2 orders further on. Only two thirds of that decay is
        # assumed, since the decay may slow.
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
    """A `Motion` that need not repeat, integrated by quintic splines.

    The snapshots in `table` are evenly spaced from t = 0 to t = `duration`, with both ends
    included.
    """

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


# A displacement's length is less smooth in time than the displacement, so it needs more samples.
_STARTS_PER_SNAPSHOT, _LEAST_STARTS = 2, 64
# That length has a corner where it passes through 0, as it may when a swimmer turns on the spot.
# For a periodic motion all the samples cost one FFT, so they can be this many times denser.
_PERIODIC_OVERSAMPLING = 64


def path_speeds(motion: Motion, beat: float = 1.0) -> Array:
    """Return the path speed and the forward speed, which do not depend on the choice of t = 0.

    The path speed is |X(t + beat) − X(t)|/beat, averaged over t. `beat` is the duration of one
    beat. It is 1 for a periodic motion, and is cut to the duration of a shorter recording. The
    forward speed is the mean velocity along the body frame's −x axis, so it is positive head first.
    """
    count = max(_LEAST_STARTS, ceil(_STARTS_PER_SNAPSHOT * motion.table.shape[1]))
    if isinstance(motion, PeriodicMotion):
        distances = motion.period_distances(_PERIODIC_OVERSAMPLING * count)
        return np.array([distances.mean(), -motion.table[VELOCITY_X].mean()])
    beat, midpoints = min(beat, motion.duration), (np.arange(count) + 0.5) / count
    starts = (motion.duration - beat) * midpoints
    forward = motion.body_velocity(motion.duration * midpoints)[0].real.mean()
    steps = motion.path(starts + beat) - motion.path(starts)
    return np.array([np.abs(steps).mean() / beat, -forward])
