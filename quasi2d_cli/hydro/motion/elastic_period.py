"""The periodic bends of an elastic filament, at one resolution.

The moments balance when R(q) dq/dt + r(q) + B q = 0, where q are the sizes of the bends, R and r
the fluid's resistance to them and to the stroke, and B the stiffness. Stepping that in time is
stiff and slow to settle. Here it is met at all times of a period at once: R and r are frozen, the
linear problem is solved, and they are found again for the new shapes.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from quasi2d_cli.hydro.motion.bending import (
    BendingProblem,
    BendingResistance,
    Deflection,
    from_series,
)
from quasi2d_cli.hydro.motion.snapshots import POWER
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.fixed_point import anderson_solve

#: Bends that miss by more than this are no solution at all.
_LARGEST_RESIDUAL = 1e-4
# A backstop for an iteration that creeps: `anderson_solve` gives up on one that stalls.
_MOST_STEPS = 40
# The linear problem is only a step of the nonlinear one, and three digits of it do not slow that.
_LINEAR_TOLERANCE = 1e-3
# Continuation looks for a stiffer filament in steps of the first ratio, and returns in steps that
# shrink no further than the second.
_WIDEST_RATIO, _NARROWEST_RATIO = 4.0, 1.05
_MOST_STAGES = 40

# The size of bend by which loads are differenced; near the root of their rounding.
_PERTURBATION = 1e-6
# The period is cut into this many steps of frozen coefficients, whose error goes as 1/steps².
_STEPS = 255
# Each is 2¹² of Euler's implicit steps, which no stiffness can upset.
_SQUARINGS = 12


class NoPeriodicMotion(ArithmeticError):
    def __init__(self) -> None:
        super().__init__(
            "no periodic motion of the elastic filament was found; it may buckle or beat "
            "irregularly, so raise its stiffness or make the stroke gentler"
        )


@dataclass(frozen=True)
class PeriodicDeflection:
    """`miss` is how far, relatively, the bends are from balance."""

    deflection: Deflection
    table: Array
    residual: float


def find_period(
    problem: BendingProblem, stiffness: float, start: Deflection, tolerance: float
) -> PeriodicDeflection:
    """From a guess. If that stalls, by way of stiffer filaments, which depend less on a guess."""
    solve = partial(_iterate, problem)
    if (period := solve(stiffness, start, tolerance)).residual <= _LARGEST_RESIDUAL:
        return period
    reached, ratio, found = stiffness, _WIDEST_RATIO, None
    for _ in range(_MOST_STAGES):
        trial = max(stiffness, reached / ratio) if found else reached * ratio
        period = solve(
            trial,
            found.deflection if found else start,
            tolerance if trial == stiffness else _LARGEST_RESIDUAL,
        )
        if period.residual <= _LARGEST_RESIDUAL and trial == stiffness:
            return period
        if period.residual <= _LARGEST_RESIDUAL or not found:
            reached, found = trial, period if period.residual <= _LARGEST_RESIDUAL else None
        elif (ratio := ratio**0.5) < _NARROWEST_RATIO:
            break
    raise NoPeriodicMotion


def _iterate(
    problem: BendingProblem, stiffness: float, start: Deflection, tolerance: float
) -> PeriodicDeflection:
    periods = []

    def step(amplitudes: Array) -> tuple[Array, float]:
        resistance, deflection = problem.resistance(amplitudes), Deflection(amplitudes)
        update = Deflection(_linear_step(resistance, stiffness, deflection))
        table = resistance.table(deflection.rates + update.rates)
        periods.append(
            PeriodicDeflection(
                Deflection(amplitudes + update.amplitudes),
                table,
                _residual(resistance, table, update),
            )
        )
        return update.amplitudes, periods[-1].residual

    anderson_solve(step, start.amplitudes, tolerance, _MOST_STEPS)
    return min(periods, key=lambda period: period.residual)


def _residual(resistance: BendingResistance, table: Array, update: Deflection) -> float:
    """The step's angle, or its rate beside the filament's own, as measured by their powers."""
    power = np.abs(np.sum(update.rates * _apply(resistance.mode_matrix, update.rates)))
    return max(update.rms_angle, float(np.sqrt(power / max(table[POWER].sum(), 1e-300))))


def _linear_step(resistance: BendingResistance, stiffness: float, deflection: Deflection) -> Array:
    """The change that balances the moments with the resistance frozen.

    With its mean over the period in its place, each harmonic is a small system of its own. That
    answer is corrected until the true resistance agrees.
    """
    mean = deflection.frequencies[:, None, None] * resistance.mode_matrix.mean(axis=0)
    inverses = np.linalg.inv(mean + stiffness * np.eye(deflection.modes))

    def precondition(loads: Array) -> Array:
        return from_series(_apply(inverses, Deflection(loads).series), len(loads))

    def loads(trial: Deflection) -> Array:
        return _apply(resistance.mode_matrix, trial.rates) + stiffness * trial.amplitudes

    first = precondition(-resistance.stroke_load - loads(deflection))

    def step(update: Array) -> tuple[Array, float]:
        correction = first - precondition(loads(Deflection(update)))
        return correction, float(np.abs(correction).max())

    return anderson_solve(step, first, _LINEAR_TOLERANCE * np.abs(first).max(), _MOST_STEPS).point


def _apply(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def floquet_multiplier(problem: BendingProblem, stiffness: float) -> float:
    """The most that a small disturbance is multiplied by in a period: Floquet's largest multiplier.

    `bending`'s stroke is the periodic motion itself. A disturbance obeys
    R dq/dt + (∂r/∂q + B) q = 0. The derivative holds the tension, which can buckle it.
    """
    shape = problem.shape
    unperturbed, unit = problem.resistance(np.zeros(shape)), np.eye(shape[1])
    perturbed = [
        problem.resistance(np.broadcast_to(_PERTURBATION * mode, shape)).stroke_load
        for mode in unit
    ]
    slope = (np.stack(perturbed, axis=2) - unperturbed.stroke_load[..., None]) / _PERTURBATION
    steps = max(_STEPS, shape[0])
    drag, spring = (
        _resampled(unperturbed.mode_matrix, steps),
        _resampled(slope, steps) + stiffness * unit,
    )
    factors = np.linalg.solve(drag + spring / (steps * 2**_SQUARINGS), drag)
    monodromy = unit
    for factor in np.linalg.matrix_power(factors, 2**_SQUARINGS):
        monodromy = factor @ monodromy
    return (
        float(np.abs(np.linalg.eigvals(monodromy)).max())
        if np.isfinite(monodromy).all()
        else np.inf
    )


def _resampled(values: Array, times: int) -> Array:
    return from_series(np.fft.rfft(values, axis=0, norm="forward"), times)
