"""A periodic stroke's motion, refined in space and time until it meets a tolerance."""

from dataclasses import dataclass
from functools import cache, partial
from math import ceil, radians

import numpy as np

from quasi2d_cli.hydro.motion.snapshots import SPIN, VELOCITY_Y, DragModel, Solver, snapshot_table
from quasi2d_cli.hydro.motion.trajectory import Motion, PeriodicMotion
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import error_bound, first_efolds, refine, refine_until

#: A snapshot on this many nodes takes 1.5 GB and some seconds.
MOST_NODES = 4000
#: The steepest sine wave needs about a quarter of these.
MOST_SNAPSHOTS = 8192

# Two grids are compared at one snapshot in about this many, which adds a tenth to the cost.
_COMPARISON_STRIDE = 6

# If the grid misses the tolerance, snapshots are added only until they err by this much of it.
_NEGLIGIBLE = 0.2

# A mean of this fraction of the velocities that make it up is no more than their rounding.
_LOST_IN_ROUNDING = 1e-13

# The least that each of the `measures` counts as, as the scale of its error.
_LEAST_SCALES = np.array([1e-300, radians(1), 1e-300, 1e-300])

# The signs that a table's rows take under a stroke's two symmetries.
_REVERSED, _MIRRORED = np.ones((2, 5, 1))
_REVERSED[SPIN] = _MIRRORED[[VELOCITY_Y, SPIN]] = -1


@dataclass(frozen=True)
class Swim:
    """`error` is relative, and bounds the speed, power, mobility, efficiency and angle alike."""

    motion: Motion
    error: float
    efolds: int


def solver(drag_model: DragModel, stroke: Stroke, efolds: int) -> Solver:
    grid = stroke.grid(efolds)
    if grid.tau.size > MOST_NODES:
        raise ArithmeticError(f"this shape needs over {MOST_NODES} nodes; raise the tolerance")
    return lambda curves: snapshot_table(drag_model, curves, grid)


class _PeriodSampling:
    """The instants t = j/count, of which symmetry may leave a half or a quarter to solve."""

    def __init__(self, stroke: Stroke, count: int, ends_alike: bool) -> None:
        self._reversible = stroke.mirrored and stroke.reversible and ends_alike
        self._halved = stroke.mirrored and count % 2 == 0
        self._quartered = self._reversible and count % 4 == 0
        solved = count // 4 + 1 if self._quartered else count // 2 if self._halved else count
        self.times = np.arange(solved) / count

    def motion(self, table: Array) -> PeriodicMotion:
        """From the snapshots at `times`, or at every nth of them if 4n divides the count."""
        if self._quartered:
            table = np.concatenate([table, _REVERSED * table[:, -2:0:-1]], axis=1)
        if self._halved:
            table = np.concatenate([table, _MIRRORED * table], axis=1)
        return PeriodicMotion(table, self._reversible)


def periodic_motion(
    solve: Solver, stroke: Stroke, count: int, ends_alike: bool = False, halved: Array | None = None
) -> PeriodicMotion:
    """From snapshots at t = j/count.

    `ends_alike` is the fluid's. `halved` is the table for count/2, if it is known.
    """
    period = _PeriodSampling(stroke, count, ends_alike)
    times = period.times
    if halved is None:
        return period.motion(solve(stroke.curves(times)))
    table = np.empty((len(halved), times.size))
    table[:, ::2] = halved[:, : (times.size + 1) // 2]
    table[:, 1::2] = solve(stroke.curves(times[1::2]))
    return period.motion(table)


def measures(stroke: Stroke, motion: Motion) -> Array:
    """The speed, the stroke's `angle`, the power and the mobility."""
    velocity, _, power, mobility = motion.means
    return np.array([abs(velocity), stroke.angle(motion), power.real, mobility.real])


def is_still(motion: Motion) -> bool:
    """Whether the net displacement is lost in the rounding of the back-and-forth motion."""
    return bool(abs(motion.means[0]) <= _LOST_IN_ROUNDING * peak_velocity(motion))


def peak_velocity(motion: Motion) -> float:
    """The largest velocity or spin at any instant."""
    return float(np.abs(motion.table[: SPIN + 1]).max())


def relative_error(errors: Array, values: Array, motion: Motion) -> float:
    """One figure for absolute errors in the `measures`.

    An angle under a degree is measured against a degree, and a nil speed against the fastest
    instantaneous one. Efficiency goes as speed²/(power·mobility), so their errors add.
    """
    scales = np.maximum(np.abs(values), _LEAST_SCALES)
    if is_still(motion):
        scales[0] = max(peak_velocity(motion), 1e-300)
    speed, angle, power, mobility = errors / scales
    return float(max(2 * speed + power + mobility, angle))


def time_errors(stroke: Stroke, motion: PeriodicMotion) -> Array:
    """Bounds on the errors in the `measures` that come from sampling the period.

    The motion's own estimate assumes exponential decay. A corner in time has harmonics that
    outlast it, and those near the number of snapshots alias onto the means.
    """
    if not (share := stroke.harmonics_beyond(0.75 * motion.snapshots_per_period)):
        return motion.time_errors
    x, y, spin, power, _ = np.abs(motion.table).max(axis=1)
    return motion.time_errors + share * np.array([max(x, y), spin, 2 * power, 0])


def swim(drag_model: DragModel, stroke: Stroke, tolerance: float) -> Swim:
    """Refine the grid, judging by a few snapshots, then add snapshots until they resolve time."""
    shortfall = stroke.shortfall + drag_model.shortfall(stroke.length)
    few, count = _snapshot_counts(stroke.snapshots(first_efolds(tolerance) + stroke.shortfall))
    period, every = _PeriodSampling(stroke, count, drag_model.ends_alike), count // few
    curves = stroke.curves(period.times)
    measured = cache(partial(measures, stroke))

    def on_grid(efolds: int, earlier: list[PeriodicMotion]) -> PeriodicMotion:
        # The first grid serves only to check the second, so it is spared the other snapshots.
        return period.motion(
            solver(drag_model, stroke, efolds)(curves if earlier else curves[::every])
        )

    @cache
    def at_few(motion: PeriodicMotion) -> Array:
        is_full = motion.snapshots_per_period > few
        return measured(PeriodicMotion(motion.table[:, ::every]) if is_full else motion)

    def grid_change(old: PeriodicMotion, new: PeriodicMotion, best: PeriodicMotion) -> float:
        return relative_error(np.abs(at_few(new) - at_few(old)), measured(best), best)

    def affordable(efolds: int, _: list[PeriodicMotion]) -> bool:
        return stroke.grid(efolds).tau.size <= MOST_NODES and drag_model.can_resolve(efolds)

    in_space = refine(
        on_grid,
        tolerance,
        lambda old, new: grid_change(old, new, new),
        affordable,
        shortfall=shortfall,
    )
    on_last_grid, grid_error, efolds = in_space.value, in_space.error, in_space.resolution
    solve = solver(drag_model, stroke, efolds)

    def with_snapshots(count: int, earlier: list[PeriodicMotion]) -> PeriodicMotion:
        if not earlier:
            return on_last_grid
        return periodic_motion(solve, stroke, count, drag_model.ends_alike, earlier[-1].table)

    def time_error(motions: list[PeriodicMotion], _: int) -> float:
        return relative_error(time_errors(stroke, motions[-1]), measured(motions[-1]), motions[-1])

    doublings = (count * 2**n for n in range(max(1, (MOST_SNAPSHOTS // count).bit_length())))
    spare = tolerance - grid_error if grid_error < tolerance else _NEGLIGIBLE * grid_error
    in_time = refine_until(doublings, with_snapshots, time_error, spare)
    if in_time.value is not on_last_grid:
        # The change between grids is relative to the results, which are now known better.
        change = grid_change(in_space.answers[-2], on_last_grid, in_time.value)
        grid_error = error_bound(change, efolds - shortfall)
    return Swim(in_time.value, grid_error + in_time.error, efolds)


def _snapshot_counts(guess: int) -> tuple[int, int]:
    """The few snapshots that compare grids, and all. Multiples of 4 keep a stroke's symmetries."""
    few = 4 * max(2, ceil(guess / (4 * _COMPARISON_STRIDE)))
    return few, few * ceil(guess / few)
