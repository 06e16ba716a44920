"""A recording's shapes, smoothed in time: the tangent angle at any time and arclength."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import BSpline

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.repeats import Repeat, find_repeat, outlier_clipper
from quasi2d_cli.tracking.centrelines.smoothing import DEGREE, Smoother, knots

# A beat's time is looked for at this many times, and in the first modes, which hold least noise.
_SAMPLED_TIMES, _TELLING_MODES = 1000, 8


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
        shapes, rates = (self._modes(self._times, nu) * np.sqrt(self._norms) for nu in (0, 1))
        spread = np.sum(outlier_clipper(shapes)(shapes) ** 2, axis=1).mean()
        rate = np.sum(outlier_clipper(rates, centred=False)(rates) ** 2, axis=1).mean()
        return float(2 * np.pi * np.sqrt(spread / rate)) if spread > 1e-16 else np.inf

    def repeat(self, pieces: list[Array]) -> Repeat:
        """Only times within one of the `pieces`, which hold the places of frames, are compared."""
        if not np.isfinite(self.cycle):
            return Repeat(self.cycle, 0.0)
        ends = np.concatenate([np.full(p.size, self._times[p[-1]]) for p in pieces])
        starts, ends = (v[:: 1 + ends.size // _SAMPLED_TIMES] for v in (self._times, ends))
        telling = self._modes.c[:, :_TELLING_MODES] * np.sqrt(self._norms[:_TELLING_MODES])
        shapes = BSpline(self._modes.t, telling, DEGREE)
        return find_repeat(shapes, self._times, starts, ends, self.cycle)
