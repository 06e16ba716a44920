"""A periodic stroke's motion, refined in space and time until it meets a tolerance."""

from dataclasses import dataclass
from math import ceil, radians

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.motion.snapshots import SPIN, VELOCITY_Y, Fluid, Solver, snapshot_table
from quasi2d_cli.hydro.motion.trajectory import Motion, PeriodicMotion
from quasi2d_cli.hydro.refinement import MOST_EFOLDS, bound, finer_efolds, first_efolds
from quasi2d_cli.hydro.strokes.stroke import Stroke

MOST_NODES = 4000
MOST_SNAPSHOTS = 8192

# The signs that a table's rows take under a stroke's two symmetries.
_TURNED_BACK, _MIRRORED = np.ones((2, 5, 1))
_TURNED_BACK[SPIN] = _MIRRORED[[VELOCITY_Y, SPIN]] = -1


@dataclass(frozen=True)
class Swim:
    """`error` is relative, and bounds the speed, power, mobility, efficiency and angle alike."""

    motion: Motion
    error: float
    efolds: int


def solver(fluid: Fluid, stroke: Stroke, efolds: int) -> Solver:
    grid = stroke.grid(efolds)
    if grid.tau.size > MOST_NODES:
        raise ArithmeticError(f"this shape needs over {MOST_NODES} nodes; raise the tolerance")
    return lambda curves: snapshot_table(fluid, curves, grid)


def periodic_motion(
    solve: Solver, stroke: Stroke, count: int, ends_alike: bool = False, halved: Array | None = None
) -> PeriodicMotion:
    """From snapshots at t = j/count, of which symmetry may leave a half or a quarter to solve.

    `ends_alike` is the fluid's. `halved` is the table for count/2, if it is known.
    """
    mirrored = stroke.mirrored and count % 2 == 0
    reversible = mirrored and stroke.reversible and ends_alike and count % 4 == 0
    times = np.arange(count // 4 + 1 if reversible else count // 2 if mirrored else count) / count
    if halved is None:
        table = solve(stroke.curves(times))
    else:
        table = np.empty((len(halved), times.size))
        table[:, ::2] = halved[:, : (times.size + 1) // 2]
        table[:, 1::2] = solve(stroke.curves(times[1::2]))
    if reversible:
        table = np.hstack([table, _TURNED_BACK * table[:, -2:0:-1]])
    return PeriodicMotion(np.hstack([table, _MIRRORED * table]) if mirrored else table)


def measures(stroke: Stroke, motion: Motion) -> Array:
    """The speed, an angle, the power and the mobility.

    The angle is the turn in a period. A mirrored stroke does not turn, and swims along the axis of
    its mirror; its angle is the drift, from −x at the start, toward +y, to that axis.
    """
    velocity, angle, power, mobility = motion.means
    if stroke.mirrored:
        at_start, halfway = motion.angle(np.array([stroke.start, 0.5]))
        angle = at_start - halfway / 2
    return np.array([abs(velocity), angle.real, power.real, mobility.real])


def is_still(motion: Motion) -> bool:
    """Whether the net displacement is lost in the rounding of the back-and-forth motion."""
    return bool(abs(motion.means[0]) <= 1e-13 * _activity(motion))


def _activity(motion: Motion) -> float:
    return float(np.abs(motion.table[: SPIN + 1]).max())


def relative_error(errors: Array, values: Array, motion: Motion) -> float:
    """One figure for absolute errors in the `measures`.

    An angle under a degree is measured against a degree, and a nil speed against the fastest
    instantaneous one. Efficiency goes as speed²/(power·mobility), so their errors add.
    """
    scales = np.maximum(np.abs(values), [1e-300, radians(1), 1e-300, 1e-300])
    if is_still(motion):
        scales[0] = max(_activity(motion), 1e-300)
    speed, angle, power, mobility = errors / scales
    return float(max(2 * speed + power + mobility, angle))


def swim(fluid: Fluid, stroke: Stroke, tolerance: float) -> Swim:
    """Settle the efolds on a few snapshots, then add snapshots until they resolve the period."""
    efolds = first_efolds(tolerance) + stroke.shortfall + fluid.shortfall(stroke.length)
    count = stroke.snapshots(efolds)
    few = 4 * max(2, ceil(count / 24))
    count = few * ceil(count / few)

    def sample(efolds: int, count: int, known: Array | None = None) -> PeriodicMotion:
        return periodic_motion(
            solver(fluid, stroke, efolds), stroke, count, fluid.ends_alike, known
        )

    before = measures(stroke, sample(efolds, few))
    efolds = finer_efolds(efolds)
    motion = sample(efolds, count)
    probe = measures(stroke, PeriodicMotion(motion.table[:, :: count // few]))
    while True:
        values = measures(stroke, motion)
        space = bound(relative_error(np.abs(probe - before), values, motion), efolds)
        time = relative_error(motion.time_errors, values, motion)
        if space + time <= tolerance:
            break
        if space > 0.8 * tolerance and _can_refine(stroke, efolds):
            gap = np.inf
            while gap > 0.8 * tolerance and _can_refine(stroke, efolds):
                efolds, before = finer_efolds(efolds), probe
                probe = measures(stroke, sample(efolds, few))
                gap = bound(relative_error(np.abs(probe - before), values, motion), efolds)
            motion = sample(efolds, count)
        elif time > space / 5 and 2 * count <= MOST_SNAPSHOTS:
            count *= 2
            motion = sample(efolds, count, motion.table)
        else:
            break
    return Swim(motion, space + time, efolds)


def _can_refine(stroke: Stroke, efolds: int) -> bool:
    finer = finer_efolds(efolds)
    return finer <= MOST_EFOLDS and stroke.grid(finer).tau.size <= MOST_NODES
