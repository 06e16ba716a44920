"""The paths of a scene's bodies, followed again more finely until two passes agree.

Each pass is finer than the last both in space and in time, and is compared with it along the whole
way. So the error includes whatever the motion has made of earlier errors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp

import numpy as np

from quasi2d_cli.hydro.scenes.path_steps import LEAST_ANGLE, Dynamics, Pass, Sizes, Track
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import error_bound, refine

#: Each pass's share of the progress shown. Most paths take two, the second a half longer.
_SHARES = (0.35, 0.55, 0.07, 0.03)

#: The least that a length counts as, in reaches of the smallest body. Without it a body that stays
#: at the origin would have an infinite relative error.
_LEAST_LENGTH = 0.1

#: Passes that end up this many reaches or radians apart have had different encounters. Their
#: distance then says nothing of where the true path goes.
_PARTED = 0.5

#: Passes are compared at this many times in each step of the coarser.
_CHECKS_A_STEP = 3


@dataclass(frozen=True)
class Path:
    """The finest pass, and a bound on its relative error.

    It is within the tolerance up to the time `trusted`. `growth` is how much larger the error of
    the pass before it came out than that pass aimed for.
    """

    track: Track
    error: float
    trusted: float
    growth: float


def follow(
    dynamics: Dynamics,
    duration: float,
    tolerance: float,
    report: Callable[[float], None] = lambda fraction: None,
) -> Path:
    """`report` hears the share of the work that is done."""
    sizes, reach = dynamics.sizes, dynamics.sizes.reach

    def one_pass(efolds: int, tracks: list[Track]) -> Track:
        done, share = sum(_SHARES[: len(tracks)]), _SHARES[len(tracks)]
        # A pass is likely to end where the one before did.
        end = (tracks and tracks[-1].end) or duration

        def reached(time: float) -> None:
            report(done + share * min(time / end, 1))

        return Pass(dynamics, duration, efolds, reached).follow()

    def change(old: Track, new: Track) -> float:
        along = float(_differences(old, new, sizes)[1].max())
        return max(along, _difference_at_the_end(old, new, sizes))

    def is_worthwhile(efolds: int, tracks: list[Track]) -> bool:
        if len(tracks) < 2:
            return True
        old, new = tracks[-2:]
        # The change is the older pass's error, and each further pass should cut it by as much.
        hope = change(old, new) * exp((old.efolds - new.efolds) * (len(_SHARES) - len(tracks)))
        may_go_on = not new.ending.is_forced and len(tracks) < len(_SHARES)
        return may_go_on and max(hope, new.shortfall.error) < tolerance

    refined = refine(one_pass, tolerance, change, is_worthwhile)
    (old, new), error, efolds = refined.answers[-2:], refined.error, refined.resolution
    if new.ending.is_forced:
        # What only one pass reached has no error to state.
        new = new.up_to(old.end)
    times, differences = _differences(old, new, sizes)
    doubtful = times[differences + error_bound(0, efolds) > tolerance]
    trusted = float(doubtful[0]) if doubtful.size else new.end
    apart = np.abs(old.poses(times) - new.poses(times)) / [reach, reach, 1]
    if error > tolerance and apart.max() > _PARTED:
        error = max(error, 1.0)
    growth = float(differences.max()) * exp(old.efolds)
    return Path(new, error + new.shortfall.error, trusted, growth)


def _differences(old: Track, new: Track, sizes: Sizes) -> tuple[Array, Array]:
    """Times that both passes reach, and the relative distance between them at each."""
    steps = np.arange(len(old.times))
    times = np.interp(np.arange(steps[-1] * _CHECKS_A_STEP + 1) / _CHECKS_A_STEP, steps, old.times)
    times = np.unique(np.minimum(times, new.end))
    before, poses = (sizes.at_references(track.poses(times)) for track in (old, new))
    return times, (np.abs(before - poses) / error_scales(poses, sizes.reach)).max(axis=(1, 2))


def _difference_at_the_end(old: Track, new: Track, sizes: Sizes) -> float:
    """The time of a contact is a result too, and the poses at that time."""
    if new.ending.is_forced or old.end == new.end:
        return 0.0
    before, poses = (
        sizes.at_references(track.poses(np.array(track.times))) for track in (old, new)
    )
    moved = np.abs(before[-1] - poses[-1]) / error_scales(poses, sizes.reach)
    return max(abs(old.end - new.end) / max(old.end, new.end), float(moved.max()))


def error_scales(poses: Array, reach: float) -> Array:
    """The largest x or y, and the largest angle. A distant origin does not make errors smaller."""
    places = poses[..., :2]
    length = min(np.abs(places).max(), np.ptp(places, axis=(0, 1)).max())
    length = max(length, _LEAST_LENGTH * reach)
    return np.array([length, length, max(np.abs(poses[..., 2]).max(), LEAST_ANGLE)])
