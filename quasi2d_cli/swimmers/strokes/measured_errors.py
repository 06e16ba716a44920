"""A recording's uncertainties, as results and notes."""

from collections.abc import Sequence
from math import degrees, inf
from typing import TYPE_CHECKING

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.motion.recorded_swim import MEAN_POWER, PATH_SPEED, SPEED, TURN, steady_turn
from quasi2d_cli.hydro.motion.snapshots import SPIN
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import Result
from quasi2d_cli.swimmers.means import Leg, over_time

if TYPE_CHECKING:
    from quasi2d_cli.centreline.recording import Recording

POWER_UNCERTAINTY = Result("power_uncertainty", "1", "relative uncertainty of the power")
ROTATION_UNCERTAINTY = Result(
    "rotation_uncertainty", "degree", "uncertainty of the rotation per period"
)

# An uncertainty that is pointed out.
_LARGE = 0.2
# Shares of the stroke's own speed, its rms velocity and spin. No tracker resolves a net speed of
# the first, and the second is an ordinary swimmer's, so an uncertainty beyond it hides any speed.
_NIL, _SWIMMING = 1e-3, 0.05


def add_uncertainties(
    solution: Solution, recording: "Recording", legs: Sequence[Leg], errors: Array
) -> None:
    """From the absolute `errors` in the legs' means.

    The solution's own error, which is that of any steps that the spec fixed, is added to them.
    """
    means = over_time(legs, [[leg.speed, leg.angle, leg.power, leg.path_speed] for leg in legs])
    errors = errors + _sway(legs, recording.beat_time) * (np.arange(errors.size) == PATH_SPEED)
    own = float(np.sqrt(over_time(legs, [np.mean(g.motion.table[: SPIN + 1] ** 2) for g in legs])))
    speed, path_speed = (_speed_error(means[i], errors[i], own) for i in (SPEED, PATH_SPEED))
    is_nil = means[SPEED] <= max(errors[SPEED], _NIL * own)
    solution.error = max(speed, path_speed) + recording.doubt + solution.error * (not is_nil)
    if is_nil and own:
        solution.notes.append(
            "the speed is nil within its uncertainty of "
            f"{max(errors[SPEED], means[SPEED]) * recording.share:.2g} L/T"
            + ", so its error is relative to the stroke's own speeds"
            * (speed < 1)
        )
    power = float(errors[MEAN_POWER] / (means[MEAN_POWER] or 1.0)) + 2 * recording.doubt
    solution.values[POWER_UNCERTAINTY.name] = power
    sizes = {"speed": solution.error, "power": power}
    if large := " and the ".join(name for name, size in sizes.items() if size > _LARGE):
        solution.notes.append(f"the data leave the {large} uncertain by over {_LARGE:.0%}")

    # Part of a beat at a stretch's end adds its sway to the net turn, but not to the path's.
    turn = float(over_time(legs, [steady_turn(leg.motion, recording.beat_time) for leg in legs]))
    unsure = errors[TURN] + recording.doubt * abs(turn)
    solution.values[ROTATION_UNCERTAINTY.name] = degrees(unsure + abs(means[TURN] - turn))
    is_curved = abs(turn) > errors[TURN]
    solution.values["turning_radius"] = (
        solution.values["path_speed"] / abs(turn) if is_curved else inf
    )


def _sway(legs: Sequence[Leg], beat: float) -> float:
    """The most that legs of under a beat could move the path speed, going by the longest."""
    longest = max((leg.motion for leg in legs), key=lambda motion: motion.duration)
    starts = np.linspace(0, max(longest.duration - beat, 0), longest.table.shape[1])

    def speeds(lag: float) -> Array:
        return np.abs(longest.path(starts + lag) - longest.path(starts)) / lag

    def sway(duration: float) -> float:
        if duration >= beat or longest.duration < beat:
            return 0.0
        return float(np.abs(speeds(duration) - speeds(beat)).max())

    return float(over_time(legs, [sway(leg.motion.duration) for leg in legs]))


def _speed_error(speed: float, error: float, own: float) -> float:
    """Relative to the speed, or to the stroke's `own` if it is nil; 1 if nothing can be said."""
    if speed > max(error, _NIL * own):
        return float(error / speed)
    return 1.0 if error > _SWIMMING * own else float(max(error, speed) / (own or 1.0))
