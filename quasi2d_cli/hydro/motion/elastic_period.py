"""The periodic motion of an elastic filament at one resolution, and its stability.

The viscous and elastic moments balance when

    R(q) dq/dt + r(q) + B q = 0.

Here q holds the amplitudes of the bending modes, R and r are the fluid's resistance to the modes
and to the stroke (see `bending.py`), and B is the stiffness. The equation is stiff, and stepping it
in time would take many periods to settle. So it is solved at all times of one period at once: R and
r are frozen, the linear problem is solved, and R and r are recomputed for the new shapes.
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

# A deflection with a larger residual than this is not a solution at all.
_MOST_RESIDUAL = 1e-4
# The limit for an iteration that converges very slowly. `anderson_solve` stops one that stalls.
_MOST_STEPS = 40
# The linear problem is only one step of the nonlinear iteration, for which three digits suffice.
_LINEAR_TOLERANCE = 1e-3
# Continuation multiplies the stiffness by the first ratio until a solution is found. It then comes
# back in steps that shrink after each failure, down to the second ratio.
_WIDEST_RATIO, _NARROWEST_RATIO = 4.0, 1.05
_MOST_STAGES = 40

# The step in q for the finite difference ∂r/∂q. It is near the square root of r's rounding error.
_PERTURBATION = 1e-6
# For stability, the period is cut into steps with frozen coefficients. The error goes as 1/steps².
_STEPS = 255
# Each of those is made of 2¹² implicit Euler steps, which are stable at any stiffness.
_SQUARINGS = 12


class NoPeriodicMotion(ArithmeticError):
    def __init__(self) -> None:
        super().__init__(
            "no periodic motion of the elastic filament was found; it may buckle or beat "
            "irregularly, so raise its stiffness or make the stroke gentler"
        )


@dataclass(frozen=True)
class ElasticPeriod:
    """A deflection, its table of snapshots, and the relative `residual` of the moment balance."""

    deflection: Deflection
    table: Array
    residual: float


def find_period(
    problem: BendingProblem, stiffness: float, start: Deflection, tolerance: float
) -> ElasticPeriod:
    """Return the periodic deflection, iterating from `start` to a residual of `tolerance`.

    If the iteration stalls, the solution is continued from a stiffer filament, for which the first
    guess matters less. `stiffness` is B T/(η_m L³).

    Raises:
        NoPeriodicMotion: If the continuation fails too.
    """
    solve = partial(_iterate, problem)
    if (period := solve(stiffness, start, tolerance)).residual <= _MOST_RESIDUAL:
        return period
    reached, ratio, found = stiffness, _WIDEST_RATIO, None
    for _ in range(_MOST_STAGES):
        trial = max(stiffness, reached / ratio) if found else reached * ratio
        guess = found.deflection if found else start
        period = solve(trial, guess, tolerance if trial == stiffness else _MOST_RESIDUAL)
        is_solved = period.residual <= _MOST_RESIDUAL
        if is_solved and trial == stiffness:
            return period
        if is_solved or not found:
            reached, found = trial, period if is_solved else None
        elif (ratio := ratio**0.5) < _NARROWEST_RATIO:
            break
    raise NoPeriodicMotion


def _iterate(
    problem: BendingProblem, stiffness: float, start: Deflection, tolerance: float
) -> ElasticPeriod:
    periods = []

    def step(amplitudes: Array) -> tuple[Array, float]:
        resistance, deflection = problem.resistance(amplitudes), Deflection(amplitudes)
        update = Deflection(_linear_step(resistance, stiffness, deflection))
        table = resistance.table(deflection.rates + update.rates)
        residual = _residual(resistance, table, update)
        updated = Deflection(amplitudes + update.amplitudes)
        periods.append(ElasticPeriod(updated, table, residual))
        return update.amplitudes, residual

    anderson_solve(step, start.amplitudes, tolerance, _MOST_STEPS)
    return min(periods, key=lambda period: period.residual)


def _residual(resistance: BendingResistance, table: Array, update: Deflection) -> float:
    """Return the size of an update: the larger of its rms angle and its relative rate.

    The relative rate is the square root of the update's power over the filament's power.
    """
    power = np.abs(np.sum(update.rates * _apply(resistance.mode_matrix, update.rates)))
    return max(update.rms_angle, float(np.sqrt(power / max(table[POWER].sum(), 1e-300))))


def _linear_step(resistance: BendingResistance, stiffness: float, deflection: Deflection) -> Array:
    """Return the change in q (times, modes) that balances the moments, with R and r frozen.

    If R is replaced by its mean over the period, each harmonic in time is a small system of its
    own. That approximation preconditions an iteration with the true R.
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
    """Return the largest factor by which one period multiplies a small disturbance of the shape.

    A disturbance obeys R dq/dt + (∂r/∂q + B) q = 0, if the stroke of `problem` is the periodic
    motion itself. The term ∂r/∂q includes the tension, which can buckle the filament.
    """
    shape = problem.shape
    unperturbed, unit = problem.resistance(np.zeros(shape)), np.eye(shape[1])
    perturbed = (problem.resistance(np.broadcast_to(_PERTURBATION * q, shape)) for q in unit)
    changes = [each.stroke_load - unperturbed.stroke_load for each in perturbed]
    steps = max(_STEPS, shape[0])
    drag = _resampled(unperturbed.mode_matrix, steps)
    spring = _resampled(np.stack(changes, axis=2) / _PERTURBATION, steps) + stiffness * unit
    factors = np.linalg.solve(drag + spring / (steps * 2**_SQUARINGS), drag)
    monodromy = unit
    for factor in np.linalg.matrix_power(factors, 2**_SQUARINGS):
        monodromy = factor @ monodromy
    if not np.isfinite(monodromy).all():
        return np.inf
    return float(np.abs(np.linalg.eigvals(monodromy)).max())


def _resampled(values: Array, times: int) -> Array:
    return from_series(np.fft.rfft(values, axis=0, norm="forward"), times)
