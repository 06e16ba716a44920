"""A recording's uncertainties, as results and notes."""

from collections.abc import Callable, Sequence
from math import degrees, inf
from typing import TYPE_CHECKING

import numpy as np

from quasi2d_cli.hydro.motion.recorded_swim import (
    MEAN_POWER,
    PATH_SPEED,
    SPEED,
    TURN,
    steady_rate,
    steady_turn,
)
from quasi2d_cli.hydro.motion.snapshots import POWER, SPIN
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.hydro.motion.travel import travel
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.common.base import Result
from quasi2d_cli.swimmers.common.means import SolvedInterval, over_time

if TYPE_CHECKING:
    from quasi2d_cli.tracking.centrelines.recording import Recording

POWER_UNCERTAINTY = Result("power_uncertainty", "1", "relative uncertainty of the power")
ROTATION_UNCERTAINTY = Result(
    "rotation_uncertainty", "degree", "uncertainty of the rotation per period"
)

# An uncertainty that is pointed out.
_LARGE = 0.2
# A difference between two turns that would show in a figure.
_NOTICEABLE = 0.02
# Shares of the stroke's own speed, its rms velocity and spin. No tracker resolves a net speed of
# the first, and the second is an ordinary swimmer's, so an uncertainty beyond it hides any speed.
_NIL, _SWIMMING = 1e-3, 0.05


def add_uncertainties(
    solution: Solution, recording: "Recording", legs: Sequence[SolvedInterval], errors: Array
) -> None:
    """From the absolute `errors` in the legs' means.

    The solution's own error, which is that of any steps that the spec fixed, is added to them.
    """
    means = over_time(legs, [[leg.speed, leg.angle, leg.power, leg.path_speed] for leg in legs])
    errors = errors.copy()
    errors[PATH_SPEED] += _unsettled_path_speed(legs, recording)
    errors[MEAN_POWER] += _unsettled_power(legs, recording, means[MEAN_POWER])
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

    _add_turn(solution, recording, legs, means[TURN], errors[TURN])


def _unsettled_path_speed(legs: Sequence[SolvedInterval], recording: "Recording") -> float:
    """What the beat's uncertain time and short legs may do to it."""
    beat = recording.beat_time
    _, unsettled = _over_beats(lambda motion, time: travel(motion, time)[0], legs, recording)
    few_starts = over_time(legs, [_few_starts(leg.motion, beat) for leg in legs])
    return unsettled + float(few_starts) + _sway(legs, beat, lambda motion: motion.path)


def _unsettled_power(legs: Sequence[SolvedInterval], recording: "Recording", power: float) -> float:
    """How far unfinished beats may leave this mean `power` from that of whole ones."""
    steady, unsettled = _over_beats(
        lambda motion, beat: steady_rate(motion, _work(motion), beat), legs, recording
    )
    return abs(power - steady) + unsettled + _sway(legs, recording.beat_time, _work)


def _work(motion: Motion) -> Callable[[Array], Array]:
    """The work done up to any time."""
    from scipy.interpolate import make_interp_spline

    times = np.linspace(0, motion.duration, motion.table.shape[1])
    work: Callable[[Array], Array] = make_interp_spline(times, motion.table[POWER]).antiderivative()
    return work


def _add_turn(
    solution: Solution,
    recording: "Recording",
    legs: Sequence[SolvedInterval],
    net: float,
    error: float,
) -> None:
    """Part of a beat at a stretch's end adds its sway to the `net` turn, but not to the path's."""
    turn, unsettled = _over_beats(steady_turn, legs, recording)
    unsure = error + unsettled + recording.doubt * abs(turn)
    solution.values[ROTATION_UNCERTAINTY.name] = degrees(unsure + abs(net - turn))
    is_curved = abs(turn) > unsure
    solution.values["turning_radius"] = (
        solution.values["path_speed"] / abs(turn) if is_curved else inf
    )
    if is_curved and (abs(net - turn) > _NOTICEABLE * abs(turn) or unsure > _LARGE * abs(turn)):
        solution.notes.append(
            "turning_radius is path_speed over the turn averaged beat by beat, "
            f"{degrees(turn):.3g} ± {degrees(unsure):.2g}° a period; rotation_per_period is from "
            "start to end"
        )


def _over_beats(
    mean: Callable[[Motion, float], float], legs: Sequence[SolvedInterval], recording: "Recording"
) -> tuple[float, float]:
    """A mean that depends on the time of a beat, and how far the doubt in that time moves it."""
    time, doubt = recording.repeat
    own, *others = (
        float(over_time(legs, [mean(leg.motion, time * (1 + doubt) ** power) for leg in legs]))
        for power in (0, -1, -0.5, 0.5, 1)
    )
    return own, max(abs(other - own) for other in others)


def _few_starts(motion: Motion, beat: float) -> float:
    """How far the path speed may be off if under two beats leave some starting times untried.

    A beat's stride depends on its start by up to its turn times its sway about a straight line.
    """
    untried = np.clip(2 - motion.duration / beat, 0, 1)
    times = np.linspace(0, min(beat, motion.duration), motion.table.shape[1])
    path = motion.path(times)
    sway = np.abs(path - np.linspace(path[0], path[-1], times.size)).max()
    return float(untried * abs(steady_turn(motion, beat)) * sway)


def _sway(
    legs: Sequence[SolvedInterval],
    beat: float,
    total_of: Callable[[Motion], Callable[[Array], Array]],
) -> float:
    """The most that legs of under a beat could move a total's rate, going by the longest."""
    longest = max((leg.motion for leg in legs), key=lambda motion: motion.duration)
    total = total_of(longest)
    starts = np.linspace(0, max(longest.duration - beat, 0), longest.table.shape[1])

    def rates(lag: float) -> Array:
        return np.abs(total(starts + lag) - total(starts)) / lag

    def sway(duration: float) -> float:
        if duration >= beat or longest.duration < beat:
            return 0.0
        return float(np.abs(rates(duration) - rates(beat)).max())

    return float(over_time(legs, [sway(leg.motion.duration) for leg in legs]))


def _speed_error(speed: float, error: float, own: float) -> float:
    """Relative to the speed, or to the stroke's `own` if it is nil; 1 if nothing can be said."""
    if speed > max(error, _NIL * own):
        return float(error / speed)
    return 1.0 if error > _SWIMMING * own else float(max(error, speed) / (own or 1.0))
