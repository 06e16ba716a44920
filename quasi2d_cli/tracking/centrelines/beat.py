"""Smoothing a recording's shapes in time, and finding the time after which they repeat.

The search for that time is robust to noise and to a few bad frames. It compares the motion with
itself a lag later, by the difference D = Σ|later − now|² / Σ(|later|² + |now|²). D is 0 for a
motion that repeats exactly, and 1 for unrelated shapes.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre
from scipy.interpolate import BSpline

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.smoothing import DEGREE, Smoother, knots

# The motion is compared at about this many times, and in the first modes, which are least noisy.
_SAMPLED_TIMES, _COMPARED_MODES = 1000, 8

# Lags run up to this many times `Beat.cycle`, which harmonics shorten, in steps of 2%.
_MOST_CYCLES, _LAG_STEP = 3, 1.02
# The largest D at a lag that counts as a loose repeat, and as a close one.
_LOOSE_REPEAT, _CLOSE_REPEAT = 0.7, 0.1
# D averages 1 over the lags within a period, so a dip counts only after D has exceeded this.
_LEAST_PEAK = 0.9
# D of the shapes must be lower after a beat than after half a beat, within this factor for a drift
# in posture. Noise in the rates seems to repeat within a few frames, so there the test is stricter.
_MOST_DRIFT, _FEW_FRAMES = 1.5, 6
# Two lags within this share of each other are the same beat.
_SAME_BEAT = 0.15
# One bad frame disturbs a spline for under half of this many frames, so a median removes it.
_MEDIAN_WINDOW = 15
# Rates that are unrelated after this many frames are noise.
_NOISY_FRAMES = 2
# The relative uncertainty of a beat's time: for each unit of D there, and if nothing repeats.
_DOUBT_PER_DIFFERENCE, _UNKNOWN = 0.25, 0.5


class BeatTime(NamedTuple):
    """The `time` of one beat, in periods. It may be longer or shorter by the factor 1 + `doubt`."""

    time: float
    doubt: float = _UNKNOWN

    @property
    def is_seen(self) -> bool:
        """Whether the motion was seen to repeat. Otherwise the time is a guess."""
        return self.doubt < _UNKNOWN


class Beat:
    """The tangent angle ψ(s, t) = Σ a_k(t) P_k(2s − 1), where each a_k is a smoothing spline.

    Args:
        times: The frames' times in periods, from 0, with shape (frames,).
        modes: The Legendre coefficients a_k in radians, with shape (frames, modes).
        widths: The smoothing time in frames: one for all modes, or one for each, or None to choose
            them from the data.
    """

    def __init__(self, times: Array, modes: Array, widths: Array | float | None) -> None:
        self.duration = float(times[-1])
        self.intervals = min(round(self.duration / np.median(np.diff(times))), 4 * times.size)
        smoother = Smoother(times / self.duration, np.zeros(times.size, int), self.intervals)
        chosen = smoother.best_widths(modes) if widths is None else widths
        self.widths = np.broadcast_to(chosen, modes.shape[1])
        coefficients = np.empty((self.intervals + DEGREE, modes.shape[1]))
        for width in np.unique(self.widths):
            same = self.widths == width
            coefficients[:, same] = smoother.fit(modes[:, same], width)[0]
        self._times = times
        self._modes = BSpline(self.duration * knots(self.intervals), coefficients, DEGREE)
        self._norms = 1 / (2 * np.arange(modes.shape[1]) + 1)
        #: The rms angle between the frames and the smoothed beat, in radians.
        self.residual = float(
            np.sqrt(((modes - self._modes(times)) ** 2).mean(axis=0) @ self._norms)
        )
        self._variances = modes.var(axis=0) * self._norms
        #: The rms angle by which the frames differ from their mean shape.
        self.amplitude = float(np.sqrt(self._variances.sum()))

    @classmethod
    def auto_smoothed(cls, times: Array, modes: Array, residuals: Array) -> Self:
        """Return the beat smoothed as the data suggest, or unsmoothed if that erases the motion.

        With few frames a beat, motion looks like noise. The frames' `residuals` from the fit in
        space show how much noise there really is.
        """
        beat = cls(times, modes, None)
        is_erased = beat.residual > max(0.3 * beat.amplitude, 25 * np.median(residuals))
        return cls(times, modes, 0.0) if is_erased else beat

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        """Return ψ and ∂ψ/∂t at times `t` and arclengths `s` in [0, 1], each (t.size, s.size)."""
        basis = legendre.legvander(2 * s - 1, self._norms.size - 1).T
        return self._modes(t) @ basis, self._modes(t, nu=1) @ basis

    @cached_property
    def typical_width(self) -> float:
        """The smoothing time, in frames, of the mode that varies most."""
        return float(self.widths[np.argmax(self._variances)])

    @cached_property
    def is_closed(self) -> bool:
        """Whether the beat ends in about the shape that it began with."""
        change = self._modes(self.duration) - self._modes(0)
        return bool(np.sqrt(change**2 @ self._norms) <= 0.12 * self.amplitude + 2 * self.residual)

    @cached_property
    def cycle(self) -> float:
        """The time of one undulation, 2π × rms(shape) / rms(rate); inf if the shape is constant."""
        shapes, rates = (self._modes(self._times, nu) * np.sqrt(self._norms) for nu in (0, 1))
        spread = np.sum(outlier_clipper(shapes)(shapes) ** 2, axis=1).mean()
        rate = np.sum(outlier_clipper(rates, centred=False)(rates) ** 2, axis=1).mean()
        return float(2 * np.pi * np.sqrt(spread / rate)) if spread > 1e-16 else np.inf

    def repeat(self, pieces: list[Array]) -> BeatTime:
        """Return the time of one beat.

        Each of the `pieces` holds the indices of a run of frames. Only times in the same piece are
        compared.
        """
        if not np.isfinite(self.cycle):
            return BeatTime(self.cycle, 0.0)
        ends = np.concatenate([np.full(p.size, self._times[p[-1]]) for p in pieces])
        starts, ends = (v[:: 1 + ends.size // _SAMPLED_TIMES] for v in (self._times, ends))
        leading = self._modes.c[:, :_COMPARED_MODES] * np.sqrt(self._norms[:_COMPARED_MODES])
        shapes = BSpline(self._modes.t, leading, DEGREE)
        return find_beat_time(shapes, self._times, starts, ends, self.cycle)


def outlier_clipper(values: Array, centred: bool = True) -> Callable[[Array], Array]:
    """Return a function that clips outlying rows of arrays like `values` (frames, modes).

    A row's distance from the median row is capped at twice the largest distance that lasts for
    several frames. If `centred`, the mean of the clipped `values` is subtracted too.
    """
    middle = np.median(values, axis=0)
    sizes = np.linalg.norm(values - middle, axis=1)
    cap = 2 * np.median(sliding_window_view(sizes, min(_MEDIAN_WINDOW, sizes.size)), axis=1).max()

    def capped(rows: Array) -> Array:
        sizes = np.linalg.norm(rows - middle, axis=1, keepdims=True)
        return (rows - middle) * np.minimum(1, cap / (sizes + 1e-300))

    offset = -capped(values).mean(axis=0) if centred else middle
    return lambda rows: capped(rows) + offset


def find_beat_time(
    shapes: BSpline, times: Array, starts: Array, ends: Array, cycle: float
) -> BeatTime:
    """Return the shortest lag after which the motion repeats.

    Rates of change are tried first, since a slow change of posture hardly shows in them. If nothing
    repeats, the time is that of an undulation.

    Args:
        shapes: The modes as a function of time, scaled so that their norm is the rms angle.
        times: The frames' times.
        starts: The times that are compared with later ones.
        ends: For each start, the latest time that it may be compared with.
        cycle: The time of an undulation, as `Beat.cycle` estimates it.
    """
    frame, longest = np.median(np.diff(times)), (ends - starts).max()
    shortest = min(0.2 * cycle, frame)
    if longest < 2 * shortest:
        return BeatTime(cycle)
    lags = longest / _LAG_STEP ** np.arange(np.log(longest / shortest) / np.log(_LAG_STEP))[::-1]
    fits = lags[:, None] <= ends - starts
    of_rates, of_shapes = (
        _differences(motion, times, starts, lags, fits) for motion in (shapes.derivative(), shapes)
    )
    at_half = np.interp(lags / 2, lags, of_shapes)
    returns = of_shapes < np.where(lags > _FEW_FRAMES * frame, _MOST_DRIFT, _LOOSE_REPEAT) * at_half
    # Noise shortens `cycle`, but hardly changes the quarter cycle after which D first reaches 1.
    unrelated = lags[of_shapes >= 1]
    slow = max(cycle, 4 * unrelated[0]) if unrelated.size else cycle
    # A long lag has few starts and may seem to repeat by chance, so it must repeat closely.
    for least, most in ((0.25, _LOOSE_REPEAT), (0, _CLOSE_REPEAT)):
        for reach in (cycle, slow):
            tried = (fits.mean(axis=1) > least) & (lags < _MOST_CYCLES * reach)
            found = [
                BeatTime(
                    float(lags[0] * _LAG_STEP**dip), _DOUBT_PER_DIFFERENCE * float(c[round(dip)])
                )
                for c in (of_rates, of_shapes)
                if (dip := _first_dip(c[tried], returns[tried], most))
            ]
            if alike := [r for r in found if abs(r.time / found[0].time - 1) < _SAME_BEAT]:
                return min(alike, key=lambda repeat: repeat.doubt)
    is_noisy = np.interp(_NOISY_FRAMES * frame, lags, of_rates) > _LEAST_PEAK
    guess = float(slow if is_noisy and slow > 2 * cycle else cycle)
    if of_shapes[-1] < _CLOSE_REPEAT and of_shapes.max() > _LEAST_PEAK and longest < 2 * guess:
        # A single beat has no dip in D, but it ends as it began, to within this share of a cycle.
        miss = float(np.sqrt(2 * of_shapes[-1]) / (2 * np.pi))
        return BeatTime(float(np.clip(guess, longest * (1 - miss), longest * (1 + miss))), miss)
    return BeatTime(guess)


def _differences(motion: BSpline, times: Array, starts: Array, lags: Array, fits: Array) -> Array:
    """Return D at each lag. `fits` (lags, starts) marks the starts that each lag can use."""
    clip_outliers = outlier_clipper(motion(times))
    now, differences = clip_outliers(motion(starts)), np.empty(lags.size)
    for i, (lag, fit) in enumerate(zip(lags, fits, strict=True)):
        first, later = now[fit], clip_outliers(motion(starts[fit] + lag))
        differences[i] = np.sum((later - first) ** 2) / (np.sum(later**2 + first**2) + 1e-300)
    return differences


def _first_dip(differences: Array, allowed: Array, most: float) -> float:
    """Return the fractional index of the first allowed minimum below `most`, or 0 if none.

    Two beats repeat as well as one, so the first of the deep minima is taken.
    """
    before, at, after = differences[:-2], differences[1:-1], differences[2:]
    allowed = (allowed & (np.maximum.accumulate(differences) > _LEAST_PEAK))[1:-1]
    dips = allowed & (at <= before) & (at < after)
    deep = at < min(most, at[dips].min(initial=1) + _CLOSE_REPEAT)
    for i in np.flatnonzero(dips & deep):
        return float(1 + i + (before[i] - after[i]) / (2 * (before[i] - 2 * at[i] + after[i])))
    return 0.0
