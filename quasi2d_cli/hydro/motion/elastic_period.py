"""The periodic bends of an elastic filament, at one resolution.

The moments balance when R(q) dq/dt + r(q) + B q = 0, where q are the sizes of the bends, R and r
the fluid's resistance to them and to the stroke, and B the stiffness. Stepping that in time is
stiff and slow to settle. Here it is met at all times of a period at once: R and r are frozen, the
linear problem is solved, and they are found again for the new shapes.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from quasi2d_cli.hydro.motion.bending import Bending, Resistance
from quasi2d_cli.hydro.motion.snapshots import POWER
from quasi2d_cli.hydro.strokes.bends import Bends, from_series
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.fixed_point import anderson_solve

#: Bends that miss by more than this are no solution at all.
LOST = 1e-4
# A backstop for an iteration that creeps: `anderson_solve` gives up on one that stalls.
_MOST_STEPS = 40
# The linear problem is only a step of the nonlinear one, and three digits of it do not slow that.
_LINEAR_TOLERANCE = 1e-3
# Continuation looks for a stiffer filament in steps of the first ratio, and returns in steps that
# shrink no further than the second.
_WIDEST_RATIO, _NARROWEST_RATIO = 4.0, 1.05
_MOST_STAGES = 40


class NoPeriodicMotion(ArithmeticError):
    def __init__(self) -> None:
        super().__init__(
            "no periodic motion of the elastic filament was found; it may buckle or beat "
            "irregularly, so raise its stiffness or make the stroke gentler"
        )


@dataclass(frozen=True)
class Period:
    """`miss` is how far, relatively, the bends are from balance."""

    bends: Bends
    table: Array
    miss: float


def find_period(bending: Bending, stiffness: float, start: Bends, tolerance: float) -> Period:
    """From a guess. If that stalls, by way of stiffer filaments, which depend less on a guess."""
    solve = partial(_iterate, bending)
    if (period := solve(stiffness, start, tolerance)).miss <= LOST:
        return period
    reached, ratio, found = stiffness, _WIDEST_RATIO, None
    for _ in range(_MOST_STAGES):
        trial = max(stiffness, reached / ratio) if found else reached * ratio
        period = solve(
            trial, found.bends if found else start, tolerance if trial == stiffness else LOST
        )
        if period.miss <= LOST and trial == stiffness:
            return period
        if period.miss <= LOST or not found:
            reached, found = trial, period if period.miss <= LOST else None
        elif (ratio := ratio**0.5) < _NARROWEST_RATIO:
            break
    raise NoPeriodicMotion


def _iterate(bending: Bending, stiffness: float, start: Bends, tolerance: float) -> Period:
    periods = []

    def step(sizes: Array) -> tuple[Array, float]:
        resistance, bends = bending.resistance(sizes), Bends(sizes)
        move = Bends(_linear_step(resistance, stiffness, bends))
        table = resistance.table(bends.rates + move.rates)
        periods.append(Period(Bends(sizes + move.sizes), table, _miss(resistance, table, move)))
        return move.sizes, periods[-1].miss

    anderson_solve(step, start.sizes, tolerance, _MOST_STEPS)
    return min(periods, key=lambda period: period.miss)


def _miss(resistance: Resistance, table: Array, move: Bends) -> float:
    """The step's angle, or its rate beside the filament's own, as measured by their powers."""
    power = np.abs(np.sum(move.rates * _apply(resistance.to_bends, move.rates)))
    return max(move.rms_angle, float(np.sqrt(power / max(table[POWER].sum(), 1e-300))))


def _linear_step(resistance: Resistance, stiffness: float, bends: Bends) -> Array:
    """The change that balances the moments with the resistance frozen.

    With its mean over the period in its place, each harmonic is a small system of its own. That
    answer is corrected until the true resistance agrees.
    """
    mean = bends.frequencies[:, None, None] * resistance.to_bends.mean(axis=0)
    inverses = np.linalg.inv(mean + stiffness * np.eye(bends.terms))

    def roughly(loads: Array) -> Array:
        return from_series(_apply(inverses, Bends(loads).series), len(loads))

    def loads(some: Bends) -> Array:
        return _apply(resistance.to_bends, some.rates) + stiffness * some.sizes

    first = roughly(-resistance.to_stroke - loads(bends))

    def step(move: Array) -> tuple[Array, float]:
        correction = first - roughly(loads(Bends(move)))
        return correction, float(np.abs(correction).max())

    return anderson_solve(step, first, _LINEAR_TOLERANCE * np.abs(first).max(), _MOST_STEPS).point


def _apply(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
