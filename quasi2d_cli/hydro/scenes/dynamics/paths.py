"""The paths of a scene's bodies, integrated again more finely until two passes agree.

Each pass is finer than the last both in space and in time, and is compared with it along the whole
path. So the error includes the growth of earlier errors under the motion.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp

import numpy as np

from quasi2d_cli.hydro.scenes.dynamics.equations import SceneDynamics
from quasi2d_cli.hydro.scenes.dynamics.integrator import Integrator, Trajectory
from quasi2d_cli.hydro.scenes.dynamics.kinematics import LEAST_ANGLE
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import error_bound, refine

# Each pass's share of the progress shown. Most paths take two passes, the second a half longer.
_SHARES = (0.35, 0.55, 0.07, 0.03)

# The least length against which an error is measured, in sizes of the smallest body. Without it a
# body that stays at the origin would have an infinite relative error.
_LEAST_LENGTH = 0.1

# Passes that come this many sizes or radians apart have had different encounters. Their distance
# then says nothing of where the true path goes.
_DIVERGED = 0.5

# Passes are compared at this many times in each step of the coarser pass.
_CHECKS_A_STEP = 3


@dataclass(frozen=True)
class Path:
    """A refined path.

    Attributes:
        trajectory: The finest pass.
        error: A bound on its relative error.
        trusted: The time up to which it is within the tolerance.
        growth: The error of the pass before it, over the error that that pass aimed at.
    """

    trajectory: Trajectory
    error: float
    trusted: float
    growth: float


def follow(
    dynamics: SceneDynamics,
    duration: float,
    tolerance: float,
    report: Callable[[float], None] = lambda fraction: None,
) -> Path:
    """Integrate the equations of motion to a tolerance.

    Args:
        dynamics: The equations.
        duration: The time at which the path ends, unless bodies come into contact first.
        tolerance: The relative error to reach, on the scales of `error_scales`.
        report: Is called with the fraction of the work that is done.
    """

    def one_pass(efolds: int, earlier: list[Trajectory]) -> Trajectory:
        done, share = sum(_SHARES[: len(earlier)]), _SHARES[len(earlier)]
        # A pass is likely to end where the one before did.
        end = (earlier and earlier[-1].end) or duration

        def reached(time: float) -> None:
            report(done + share * min(time / end, 1))

        return Integrator(dynamics, duration, efolds, reached).run()

    def change(old: Trajectory, new: Trajectory) -> float:
        along = float(_differences(old, new, dynamics)[1].max())
        return max(along, _difference_at_the_end(old, new, dynamics))

    def is_worthwhile(efolds: int, earlier: list[Trajectory]) -> bool:
        if len(earlier) < 2:
            return True
        old, new = earlier[-2:]
        # The change is the older pass's error, and each further pass should cut it by as much.
        best = change(old, new) * exp((old.efolds - new.efolds) * (len(_SHARES) - len(earlier)))
        may_go_on = not new.ending.is_forced and len(earlier) < len(_SHARES)
        return may_go_on and max(best, new.unresolved_gap.error) < tolerance

    refined = refine(one_pass, tolerance, change, is_worthwhile)
    (old, new), error, efolds = refined.answers[-2:], refined.error, refined.resolution
    if new.ending.is_forced:
        # No error can be stated for times that only one pass reached.
        new = new.up_to(old.end)
    times, differences = _differences(old, new, dynamics)
    doubtful = times[differences + error_bound(0, efolds) > tolerance]
    trusted = float(doubtful[0]) if doubtful.size else new.end
    apart = np.abs(old.poses(times) - new.poses(times)) / [dynamics.size, dynamics.size, 1]
    if error > tolerance and apart.max() > _DIVERGED:
        error = max(error, 1.0)
    growth = float(differences.max()) * exp(old.efolds)
    return Path(new, error + new.unresolved_gap.error, trusted, growth)


def _differences(old: Trajectory, new: Trajectory, dynamics: SceneDynamics) -> tuple[Array, Array]:
    """Return times that both passes reach, and the relative distance between the passes at each."""
    steps = np.arange(len(old.times))
    times = np.interp(np.arange(steps[-1] * _CHECKS_A_STEP + 1) / _CHECKS_A_STEP, steps, old.times)
    times = np.unique(np.minimum(times, new.end))
    before, after = (one.kinematics.states(times, one.coordinates(times)) for one in (old, new))
    return times, _distances(before, after, after, dynamics)


def _difference_at_the_end(old: Trajectory, new: Trajectory, dynamics: SceneDynamics) -> float:
    """Return the relative change in the time of a contact, or in the states at that time."""
    if new.ending.is_forced or old.end == new.end:
        return 0.0
    before, after = (
        one.kinematics.states(times, one.coordinates(times))
        for one, times in ((old, np.array([old.end])), (new, np.array(new.times)))
    )
    moved = float(_distances(before, after[-1:], after, dynamics)[0])
    return max(abs(old.end - new.end) / max(old.end, new.end), moved)


def _distances(before: Array, after: Array, path: Array, dynamics: SceneDynamics) -> Array:
    """Return the relative distance between states (times, bodies, 4), on a whole path's scales."""
    old, new, whole = (dynamics.at_references(one[..., :3]) for one in (before, after, path))
    of_poses = (np.abs(old - new) / error_scales(whole, dynamics.size)).max(axis=(1, 2))
    of_phases = np.abs(before - after)[..., 3].max(axis=1) / max(np.abs(path[..., 3]).max(), 1e-300)
    return np.maximum(of_poses, of_phases)


def error_scales(poses: Array, size: float) -> Array:
    """Return the scales (3,) of errors in poses (times, bodies, 3): the largest length and angle.

    The length is at most the extent of the paths, so a distant origin does not shrink an error.
    """
    places = poses[..., :2]
    length = min(np.abs(places).max(), np.ptp(places, axis=(0, 1)).max())
    length = max(length, _LEAST_LENGTH * size)
    return np.array([length, length, max(np.abs(poses[..., 2]).max(), LEAST_ANGLE)])
