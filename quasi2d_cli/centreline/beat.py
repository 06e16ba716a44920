"""A recording's shapes, smoothed in time: the tangent angle at any time and arclength."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import BSpline

from quasi2d_cli.centreline.smoothing import DEGREE, Smoother, knots
from quasi2d_cli.hydro.arrays import Array

# A beat's time is looked for from three frames up to this many `cycle`s, which harmonics shorten,
# in steps of 2%, at this many times, and in the first modes, which hold the least noise.
_MOST_CYCLES, _LAG_STEP, _SAMPLED_TIMES, _TELLING_MODES = 3, 1.02, 1000, 8
# How much a shape may differ from itself a beat later; unrelated shapes differ by 1.
_LOOSE_REPEAT, _CLOSE_REPEAT = 0.7, 0.1


class Beat:
    """From Legendre `modes` at `times`, in periods from 0.

    `widths` are the smoothing times in frames: one, one a mode, or None to take them from the data.
    """

    def __init__(self, times: Array, modes: Array, widths: Array | float | None) -> None:
        self.duration = float(times[-1])
        self.intervals = min(round(self.duration / np.median(np.diff(times))), 4 * times.size)
        smoother = Smoother(times / self.duration, np.zeros(times.size, int), self.intervals)
        chosen = smoother.likeliest(modes) if widths is None else widths
        self.widths = np.broadcast_to(chosen, modes.shape[1])
        coefficients = np.empty((self.intervals + DEGREE, modes.shape[1]))
        for width in np.unique(self.widths):
            same = self.widths == width
            coefficients[:, same] = smoother.fit(modes[:, same], width)[0]
        self._times = times
        self._modes = BSpline(self.duration * knots(self.intervals), coefficients, DEGREE)
        self._norms = 1 / (2 * np.arange(modes.shape[1]) + 1)
        #: The rms angle between the frames and the beat, in radians.
        self.residual = float(
            np.sqrt(((modes - self._modes(times)) ** 2).mean(axis=0) @ self._norms)
        )
        self._variances = modes.var(axis=0) * self._norms
        #: The rms angle by which the frames differ from their mean shape.
        self.swing = float(np.sqrt(self._variances.sum()))

    @classmethod
    def likeliest(cls, times: Array, modes: Array, residuals: Array) -> Self:
        """With few frames a beat, motion looks like noise. The fit in space tells them apart."""
        beat = cls(times, modes, None)
        is_erased = beat.residual > max(0.3 * beat.swing, 25 * np.median(residuals))
        return cls(times, modes, 0.0) if is_erased else beat

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        """The tangent angle and its rate of change, (times, arclengths) each."""
        basis = legendre.legvander(2 * s - 1, self._norms.size - 1).T
        return self._modes(t) @ basis, self._modes(t, nu=1) @ basis

    @cached_property
    def typical_width(self) -> float:
        """The smoothing time of the mode that moves most."""
        return float(self.widths[np.argmax(self._variances)])

    @cached_property
    def closes(self) -> bool:
        """Whether it ends in about the shape that it began with."""
        change = self._modes(self.duration) - self._modes(0)
        return bool(np.sqrt(change**2 @ self._norms) <= 0.12 * self.swing + 2 * self.residual)

    @cached_property
    def cycle(self) -> float:
        """The time that one undulation takes, from how fast the shape changes."""
        spread = self._modes(self._times).var(axis=0) @ self._norms
        rate = (self._modes(self._times, nu=1) ** 2).mean(axis=0) @ self._norms
        return float(2 * np.pi * np.sqrt(spread / rate)) if spread > 1e-16 else np.inf

    def repeat_time(self, pieces: list[Array]) -> float:
        """The time after which the motion best repeats, or `cycle` if it hardly does.

        Only times within one of the `pieces`, which hold the places of frames, are compared. Rates
        of change are tried first, since a slow change of posture hardly shows in them.
        """
        if not np.isfinite(self.cycle):
            return self.cycle
        ends = np.concatenate([np.full(p.size, self._times[p[-1]]) for p in pieces])
        starts, ends = (v[:: 1 + ends.size // _SAMPLED_TIMES] for v in (self._times, ends))
        shortest = min(0.6 * self.cycle, 3 * self.duration / self.intervals)
        longest = min(_MOST_CYCLES * self.cycle, self.duration)
        lags = shortest * _LAG_STEP ** np.arange(np.log(longest / shortest) / np.log(_LAG_STEP))
        fits = starts + lags[:, None] <= ends
        telling = self._modes.c[:, :_TELLING_MODES] * np.sqrt(self._norms[:_TELLING_MODES])
        shapes = BSpline(self._modes.t, telling, DEGREE)
        # A lag that few times can try may seem to repeat by chance, so it has to do so closely.
        for least, most in ((0.25, _LOOSE_REPEAT), (0, _CLOSE_REPEAT)):
            tried = fits[fits.mean(axis=1) > least]
            for motion in (shapes.derivative(), shapes):
                now = motion(starts)
                changes = [
                    np.mean((motion(starts[fit] + lag) - now[fit]) ** 2)
                    for lag, fit in zip(lags, tried, strict=False)
                ]
                if dip := _first_dip(np.array(changes) / (2 * now.var(axis=0).mean()), most):
                    return float(shortest * _LAG_STEP**dip)
        return self.cycle


def _first_dip(changes: Array, most: float) -> float:
    """Its place, between samples, or 0. Two beats repeat as well as one, so the first is taken."""
    before, at, after = changes[:-2], changes[1:-1], changes[2:]
    deep = at < min(most, changes.min(initial=1) + _CLOSE_REPEAT)
    for i in np.flatnonzero(deep & (at <= before) & (at < after)):
        return float(1 + i + (before[i] - after[i]) / (2 * (before[i] - 2 * at[i] + after[i])))
    return 0.0
