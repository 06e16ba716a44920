"""The time after which a recording's motion repeats, whatever a few frames or the noise do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import BSpline

from quasi2d_cli.numerics.arrays import Array

# A beat's time is looked for up to this many cycles, which harmonics shorten, in steps of 2%.
_MOST_CYCLES, _LAG_STEP = 3, 1.02
# How much a shape may differ from itself a beat later; unrelated shapes differ by 1.
_LOOSE_REPEAT, _CLOSE_REPEAT = 0.7, 0.1
# Within any period a motion differs from itself by 1 on average. A dip needs this much before it.
_LEAST_SWING = 0.9
# A shape is nearer to itself after a beat than after half of one, but for a drift in posture.
# Noise in the rates seems to repeat after a few frames, so there the shape has to return.
_MOST_DRIFT, _FEW_FRAMES = 1.5, 6
# Two lags within this share of each other are the same beat.
_SAME_BEAT = 0.15
# A bad frame disturbs a spline for under half of this many frames.
_SUSTAINED = 15
# Rates that are unrelated after this many frames are noise.
_NOISY_FRAMES = 2
# The relative doubt in a beat: for each unit by which it fails to repeat, and if it never does.
_DOUBT_A_CHANGE, _UNKNOWN = 0.25, 0.5


class Repeat(NamedTuple):
    """A beat's `time`, which may be longer or shorter by the factor 1 + `doubt`."""

    time: float
    doubt: float = _UNKNOWN

    @property
    def is_seen(self) -> bool:
        return self.doubt < _UNKNOWN


def outlier_clipper(values: Array, centred: bool = True) -> Callable[[Array], Array]:
    """What caps rows like these, one a frame, at twice their largest lasting departure."""
    middle = np.median(values, axis=0)
    sizes = np.linalg.norm(values - middle, axis=1)
    cap = 2 * np.median(sliding_window_view(sizes, min(_SUSTAINED, sizes.size)), axis=1).max()

    def capped(rows: Array) -> Array:
        sizes = np.linalg.norm(rows - middle, axis=1, keepdims=True)
        return (rows - middle) * np.minimum(1, cap / (sizes + 1e-300))

    offset = -capped(values).mean(axis=0) if centred else middle
    return lambda rows: capped(rows) + offset


def find_repeat(shapes: BSpline, times: Array, starts: Array, ends: Array, cycle: float) -> Repeat:
    """Of `shapes` with frames at `times`. Each of the `starts` is compared with times to its end.

    Rates of change are tried first, since a slow change of posture hardly shows in them. If nothing
    repeats, the time is that of an undulation, which `cycle` estimates from the rates.
    """
    frame, longest = np.median(np.diff(times)), (ends - starts).max()
    shortest = min(0.2 * cycle, frame)
    if longest < 2 * shortest:
        return Repeat(cycle)
    lags = longest / _LAG_STEP ** np.arange(np.log(longest / shortest) / np.log(_LAG_STEP))[::-1]
    fits = lags[:, None] <= ends - starts
    of_rates, of_shapes = (
        _changes(motion, times, starts, lags, fits) for motion in (shapes.derivative(), shapes)
    )
    at_half = np.interp(lags / 2, lags, of_shapes)
    returns = of_shapes < np.where(lags > _FEW_FRAMES * frame, _MOST_DRIFT, _LOOSE_REPEAT) * at_half
    # Noise shortens the cycle, but hardly the quarter of it in which shapes become unrelated.
    unrelated = lags[of_shapes >= 1]
    slow = max(cycle, 4 * unrelated[0]) if unrelated.size else cycle
    # A lag that few times can try may seem to repeat by chance, so it has to do so closely.
    for least, most in ((0.25, _LOOSE_REPEAT), (0, _CLOSE_REPEAT)):
        for reach in (cycle, slow):
            tried = (fits.mean(axis=1) > least) & (lags < _MOST_CYCLES * reach)
            found = [
                Repeat(float(lags[0] * _LAG_STEP**dip), _DOUBT_A_CHANGE * float(c[round(dip)]))
                for c in (of_rates, of_shapes)
                if (dip := _first_dip(c[tried], returns[tried], most))
            ]
            if alike := [r for r in found if abs(r.time / found[0].time - 1) < _SAME_BEAT]:
                return min(alike, key=lambda repeat: repeat.doubt)
    is_noisy = np.interp(_NOISY_FRAMES * frame, lags, of_rates) > _LEAST_SWING
    guess = float(slow if is_noisy and slow > 2 * cycle else cycle)
    if of_shapes[-1] < _CLOSE_REPEAT and of_shapes.max() > _LEAST_SWING and longest < 2 * guess:
        # A single beat has no dip, but ends as it began, to within this share of a cycle.
        miss = float(np.sqrt(2 * of_shapes[-1]) / (2 * np.pi))
        return Repeat(float(np.clip(guess, longest * (1 - miss), longest * (1 + miss))), miss)
    return Repeat(guess)


def _changes(motion: BSpline, times: Array, starts: Array, lags: Array, fits: Array) -> Array:
    """How much it differs from itself at each lag, over the size of what is compared."""
    tame = outlier_clipper(motion(times))
    now, changes = tame(motion(starts)), np.empty(lags.size)
    for i, (lag, fit) in enumerate(zip(lags, fits, strict=True)):
        first, later = now[fit], tame(motion(starts[fit] + lag))
        changes[i] = np.sum((later - first) ** 2) / (np.sum(later**2 + first**2) + 1e-300)
    return changes


def _first_dip(changes: Array, allowed: Array, most: float) -> float:
    """Its place, between samples, or 0. Two beats repeat as well as one, so the first is taken."""
    before, at, after = changes[:-2], changes[1:-1], changes[2:]
    allowed = (allowed & (np.maximum.accumulate(changes) > _LEAST_SWING))[1:-1]
    dips = allowed & (at <= before) & (at < after)
    deep = at < min(most, at[dips].min(initial=1) + _CLOSE_REPEAT)
    for i in np.flatnonzero(dips & deep):
        return float(1 + i + (before[i] - after[i]) / (2 * (before[i] - 2 * at[i] + after[i])))
    return 0.0
