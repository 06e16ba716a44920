"""The motion of a periodic stroke, refined in space and in time until it meets a tolerance.

`converge_motion` is the entry point.
"""

from dataclasses import dataclass
from functools import cache, partial
from math import ceil, radians

import numpy as np

from quasi2d_cli.hydro.motion.snapshots import (
    SPIN,
    VELOCITY_Y,
    DragModel,
    SnapshotSolver,
    snapshot_table,
)
from quasi2d_cli.hydro.motion.trajectory import Motion, PeriodicMotion
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import tip_grid
from quasi2d_cli.numerics.refinement import error_bound, first_efolds, refine, refine_until

#: A snapshot on this many nodes takes 1.5 GB and some seconds.
MOST_NODES = 4000
#: The limit on snapshots per period. The steepest sine wave needs about a quarter of it.
MOST_SNAPSHOTS = 8192

# Two grids are compared at about every sixth snapshot, which adds only a tenth to the cost.
_COMPARISON_STRIDE = 6

# If the grid misses the tolerance, the error in time need only be this fraction of the grid's.
_NEGLIGIBLE = 0.2

# A mean velocity below this fraction of the instantaneous ones is only their rounding error.
_LOST_IN_ROUNDING = 1e-13

# An error in the `mean_results` is taken relative to its value, or to this if that is larger.
_LEAST_SCALES = np.array([1e-300, radians(1), 1e-300, 1e-300])

# The signs that a table's rows take under t → ½ − t for a reversible stroke, and under t → t + ½
# for a mirrored one.
_REVERSED, _MIRRORED = np.ones((2, 5, 1))
_REVERSED[SPIN] = _MIRRORED[[VELOCITY_Y, SPIN]] = -1


@dataclass(frozen=True)
class ConvergedMotion:
    """A converged motion, with its error and the resolution of its grid.

    `error` is relative, and is one bound for the speed, power, mobility, efficiency and angle.
    """

    motion: Motion
    error: float
    efolds: int


def snapshot_solver(drag_model: DragModel, stroke: Stroke, efolds: int) -> SnapshotSolver:
    """Return the function from curves to their table of snapshots, on the stroke's grid.

    Raises:
        ArithmeticError: If the grid for these e-folds has more than MOST_NODES nodes.
    """
    grid = stroke.grid(efolds)
    if grid.tau.size > MOST_NODES:
        raise ArithmeticError(f"this shape needs over {MOST_NODES} nodes; raise the tolerance")
    return lambda curves: snapshot_table(drag_model, curves, grid)


class _PeriodSampling:
    """The times t = j/count. By symmetry, the `times` to solve may be a half or a quarter."""

    def __init__(self, stroke: Stroke, count: int, ends_alike: bool) -> None:
        self._reversible = stroke.mirrored and stroke.reversible and ends_alike
        self._halved = stroke.mirrored and count % 2 == 0
        self._quartered = self._reversible and count % 4 == 0
        solved = count // 4 + 1 if self._quartered else count // 2 if self._halved else count
        self.times = np.arange(solved) / count

    def motion(self, table: Array) -> PeriodicMotion:
        """Return the whole period's motion, given the table of snapshots at `times`.

        The table may instead hold every nth of those snapshots, if 4n divides the count.
        """
        if self._quartered:
            table = np.concatenate([table, _REVERSED * table[:, -2:0:-1]], axis=1)
        if self._halved:
            table = np.concatenate([table, _MIRRORED * table], axis=1)
        return PeriodicMotion(table, self._reversible)


def periodic_motion(
    solve: SnapshotSolver,
    stroke: Stroke,
    count: int,
    ends_alike: bool = False,
    halved: Array | None = None,
) -> PeriodicMotion:
    """Return the motion found from snapshots at t = j/count, with no refinement.

    Args:
        solve: Gives the table of snapshots for some curves.
        stroke: The stroke, whose symmetries are used to skip snapshots.
        count: The number of snapshots per period.
        ends_alike: The drag model's `ends_alike`.
        halved: The table for count/2 snapshots, if it is known. Those are not solved again.
    """
    period = _PeriodSampling(stroke, count, ends_alike)
    times = period.times
    if halved is None:
        return period.motion(solve(stroke.curves(times)))
    table = np.empty((len(halved), times.size))
    table[:, ::2] = halved[:, : (times.size + 1) // 2]
    table[:, 1::2] = solve(stroke.curves(times[1::2]))
    return period.motion(table)


def mean_results(stroke: Stroke, motion: Motion) -> Array:
    """Return the four results that must converge: speed, `Stroke.angle`, power and mobility."""
    velocity, _, power, mobility = motion.means
    return np.array([abs(velocity), stroke.angle(motion), power.real, mobility.real])


def is_still(motion: Motion) -> bool:
    """Return whether the net displacement is only rounding error in the back-and-forth motion."""
    return bool(abs(motion.means[0]) <= _LOST_IN_ROUNDING * peak_velocity(motion))


def peak_velocity(motion: Motion) -> float:
    """Return the largest component of the velocity, or the largest spin, in any snapshot."""
    return float(np.abs(motion.table[: SPIN + 1]).max())


def relative_error(errors: Array, values: Array, motion: Motion) -> float:
    """Combine absolute `errors` (4,) in the `mean_results` into one relative to their `values`.

    The efficiency is speed²/(power·mobility), so the relative errors of those three are added, with
    the speed's counted twice. The result is that sum or the angle's error, whichever is larger. An
    angle under 1° is measured against 1°, and a speed of 0 against the peak velocity.
    """
    scales = np.maximum(np.abs(values), _LEAST_SCALES)
    if is_still(motion):
        scales[0] = max(peak_velocity(motion), 1e-300)
    speed, angle, power, mobility = errors / scales
    return float(max(2 * speed + power + mobility, angle))


def time_errors(stroke: Stroke, motion: PeriodicMotion) -> Array:
    """Return bounds (4,) on the absolute errors in the `mean_results` from too few snapshots.

    `motion.time_errors` assumes that the harmonics decay exponentially. Those of a stroke with a
    corner in time decay more slowly, and the ones near the number of snapshots alias onto the
    means, so they are added here.
    """
    if not (share := stroke.harmonics_beyond(0.75 * motion.snapshots_per_period)):
        return motion.time_errors
    x, y, spin, power, _ = np.abs(motion.table).max(axis=1)
    return motion.time_errors + share * np.array([max(x, y), spin, 2 * power, 0])


def converge_motion(drag_model: DragModel, stroke: Stroke, tolerance: float) -> ConvergedMotion:
    """Return the motion of a periodic stroke, converged to a relative tolerance.

    The grid is refined first, by comparing a few snapshots on successive grids. Then the snapshots
    on the final grid are doubled until they resolve the period. The result's error is the sum of
    the errors in space and in time. It may exceed the tolerance if MOST_NODES, MOST_SNAPSHOTS or
    the drag model's own limit is reached.

    Raises:
        Unaffordable: If even the two coarsest grids are too large.
    """
    shortfall = stroke.shortfall + drag_model.shortfall(stroke.length)
    few, count = _snapshot_counts(stroke.snapshots(first_efolds(tolerance) + stroke.shortfall))
    period, every = _PeriodSampling(stroke, count, drag_model.ends_alike), count // few
    curves = stroke.curves(period.times)
    measured = cache(partial(mean_results, stroke))

    def on_grid(efolds: int, earlier: list[PeriodicMotion]) -> PeriodicMotion:
        # The first grid only checks the second, so it is solved at the few snapshots alone.
        solve = snapshot_solver(drag_model, stroke, efolds)
        return period.motion(solve(curves if earlier else curves[::every]))

    @cache
    def sparse_means(motion: PeriodicMotion) -> Array:
        # Two grids are compared at the same few snapshots, so their errors in time cancel.
        is_full = motion.snapshots_per_period > few
        return measured(PeriodicMotion(motion.table[:, ::every]) if is_full else motion)

    def grid_change(old: PeriodicMotion, new: PeriodicMotion, best: PeriodicMotion) -> float:
        return relative_error(np.abs(sparse_means(new) - sparse_means(old)), measured(best), best)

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
    solve = snapshot_solver(drag_model, stroke, efolds)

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
    return ConvergedMotion(in_time.value, grid_error + in_time.error, efolds)


def _snapshot_counts(guess: int) -> tuple[int, int]:
    """Return the number of snapshots that compare two grids, and the full number per period.

    Both are multiples of 4, so that a stroke's symmetries map snapshots onto snapshots.
    """
    few = 4 * max(2, ceil(guess / (4 * _COMPARISON_STRIDE)))
    return few, few * ceil(guess / few)


# The increases in a grid's density that show a corner's error. Wherever the corner is, one of them
# shifts it by a good part of a node spacing.
_EXTRA_DENSITIES = (1, 2, 5, 13)
# The number of snapshots at which those grids are compared.
_CORNER_SNAPSHOTS = 8


def corner_error(drag_model: DragModel, stroke: Stroke, converged: ConvergedMotion) -> float:
    """Return the relative error that a corner in the filament's shape adds to `converged.error`.

    A corner's error falls only as a power of the number of nodes, and oscillates with the corner's
    position between two nodes. So two grids may agree by chance. The spread of the results over
    slightly denser grids measures that oscillation.
    """

    def measured(added: int) -> Array:
        grid = tip_grid(converged.efolds, stroke.grid(converged.efolds).density + added)
        solve = partial(snapshot_table, drag_model, grid=grid)
        return mean_results(stroke, periodic_motion(solve, stroke, _CORNER_SNAPSHOTS))

    swing = np.ptp([measured(added) for added in (0, *_EXTRA_DENSITIES)], axis=0)
    return relative_error(swing, mean_results(stroke, converged.motion), converged.motion)


__getattr__ = old_names(
    Swim="hydro.motion.periodic_swim.ConvergedMotion",
    swim="hydro.motion.periodic_swim.converge_motion",
)
