"""The uncertainties of a recording's speed, power and rotation, as results and notes."""

from collections.abc import Callable, Sequence
from math import degrees, inf
from typing import TYPE_CHECKING

import numpy as np

from quasi2d_cli.hydro.motion.recorded_swim import (
    MEAN_POWER,
    PATH_SPEED,
    SPEED,
    TURN,
    rate_over_beat,
    turn_over_beat,
)
from quasi2d_cli.hydro.motion.snapshots import POWER, SPIN
from quasi2d_cli.hydro.motion.trajectory import Motion, path_speeds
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

# A relative uncertainty above this is noted.
_LARGE = 0.2
# A difference between two turns that would show in a figure.
_NOTICEABLE = 0.02
# Net speeds as fractions of the stroke's rms velocity and spin. No tracker resolves the first. The
# second is an ordinary swimmer's, so a larger uncertainty would hide any speed.
_NIL_SPEED, _ORDINARY_SPEED = 1e-3, 0.05


def add_uncertainties(
    solution: Solution, recording: "Recording", intervals: Sequence[SolvedInterval], errors: Array
) -> None:
    """Set the solution's error, its two uncertainties and its turning radius, and add notes.

    `errors` are the absolute errors of the means, indexed by SPEED, TURN, MEAN_POWER and
    PATH_SPEED. The solution's error so far is that of any fixed steps, and is included.
    """
    means = over_time(intervals, [[i.speed, i.angle, i.power, i.path_speed] for i in intervals])
    errors = errors.copy()
    errors[PATH_SPEED] += _path_speed_sampling_error(intervals, recording)
    errors[MEAN_POWER] += _power_sampling_error(intervals, recording, means[MEAN_POWER])
    rms_speed = float(
        np.sqrt(over_time(intervals, [np.mean(i.motion.table[: SPIN + 1] ** 2) for i in intervals]))
    )
    speed, path_speed = (_speed_error(means[i], errors[i], rms_speed) for i in (SPEED, PATH_SPEED))
    is_nil = means[SPEED] <= max(errors[SPEED], _NIL_SPEED * rms_speed)
    solution.error = max(speed, path_speed) + recording.doubt + solution.error * (not is_nil)
    if is_nil and rms_speed:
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

    _add_turn(solution, recording, intervals, means[TURN], errors[TURN])


def _path_speed_sampling_error(
    intervals: Sequence[SolvedInterval], recording: "Recording"
) -> float:
    """Return the error in the path speed from the uncertain beat time and from short intervals."""
    beat = recording.beat_time
    _, from_beat_time = _mean_over_beats(
        lambda motion, time: path_speeds(motion, time)[0], intervals, recording
    )
    few_starts = over_time(intervals, [_few_starts_error(i.motion, beat) for i in intervals])
    return (
        from_beat_time
        + float(few_starts)
        + _short_interval_error(intervals, beat, lambda motion: motion.path)
    )


def _power_sampling_error(
    intervals: Sequence[SolvedInterval], recording: "Recording", power: float
) -> float:
    """Return how far unfinished beats may move this mean `power` from that of whole beats."""
    steady, from_beat_time = _mean_over_beats(
        lambda motion, beat: rate_over_beat(motion, _work(motion), beat), intervals, recording
    )
    return (
        abs(power - steady)
        + from_beat_time
        + _short_interval_error(intervals, recording.beat_time, _work)
    )


def _work(motion: Motion) -> Callable[[Array], Array]:
    """Return the work done on the fluid since the start, as a function of time."""
    from scipy.interpolate import make_interp_spline

    times = np.linspace(0, motion.duration, motion.table.shape[1])
    work: Callable[[Array], Array] = make_interp_spline(times, motion.table[POWER]).antiderivative()
    return work


def _add_turn(
    solution: Solution,
    recording: "Recording",
    intervals: Sequence[SolvedInterval],
    net: float,
    error: float,
) -> None:
    """Set the rotation's uncertainty and the turning radius.

    An unfinished beat adds its wobble to the `net` turn from start to end. So the radius uses
    the turn averaged beat by beat, and the difference counts as uncertainty.
    """
    turn, from_beat_time = _mean_over_beats(turn_over_beat, intervals, recording)
    uncertainty = error + from_beat_time + recording.doubt * abs(turn)
    solution.values[ROTATION_UNCERTAINTY.name] = degrees(uncertainty + abs(net - turn))
    is_curved = abs(turn) > uncertainty
    solution.values["turning_radius"] = (
        solution.values["path_speed"] / abs(turn) if is_curved else inf
    )
    if is_curved and (
        abs(net - turn) > _NOTICEABLE * abs(turn) or uncertainty > _LARGE * abs(turn)
    ):
        solution.notes.append(
            "turning_radius is path_speed over the turn averaged beat by beat, "
            f"{degrees(turn):.3g} ± {degrees(uncertainty):.2g}° a period; "
            "rotation_per_period is from start to end"
        )


def _mean_over_beats(
    mean: Callable[[Motion, float], float],
    intervals: Sequence[SolvedInterval],
    recording: "Recording",
) -> tuple[float, float]:
    """Return a mean that depends on the beat time, and its error from that time's uncertainty."""
    time, doubt = recording.repeat
    central, *others = (
        float(
            over_time(intervals, [mean(i.motion, time * (1 + doubt) ** power) for i in intervals])
        )
        for power in (0, -1, -0.5, 0.5, 1)
    )
    return central, max(abs(other - central) for other in others)


def _few_starts_error(motion: Motion, beat: float) -> float:
    """Return the path speed's error if a motion of under two beats omits some starting phases.

    The distance covered in a beat varies with the starting phase, by up to the turn per beat
    times the path's sway about a straight line.
    """
    untried = np.clip(2 - motion.duration / beat, 0, 1)
    times = np.linspace(0, min(beat, motion.duration), motion.table.shape[1])
    path = motion.path(times)
    sway = np.abs(path - np.linspace(path[0], path[-1], times.size)).max()
    return float(untried * abs(turn_over_beat(motion, beat)) * sway)


def _short_interval_error(
    intervals: Sequence[SolvedInterval],
    beat: float,
    total_of: Callable[[Motion], Callable[[Array], Array]],
) -> float:
    """Return the most that intervals shorter than a beat could bias a mean rate.

    `total_of` gives the rate's integral as a function of time, such as the path or the work.
    The bias is measured on windows of the longest interval.
    """
    longest = max((i.motion for i in intervals), key=lambda motion: motion.duration)
    total = total_of(longest)
    starts = np.linspace(0, max(longest.duration - beat, 0), longest.table.shape[1])

    def rates(lag: float) -> Array:
        return np.abs(total(starts + lag) - total(starts)) / lag

    def sway(duration: float) -> float:
        if duration >= beat or longest.duration < beat:
            return 0.0
        return float(np.abs(rates(duration) - rates(beat)).max())

    return float(over_time(intervals, [sway(i.motion.duration) for i in intervals]))


def _speed_error(speed: float, error: float, rms_speed: float) -> float:
    """Return a speed's relative error, or 1 if the data say nothing about the speed.

    If the speed is nil, the error is relative to the stroke's `rms_speed`.
    """
    if speed > max(error, _NIL_SPEED * rms_speed):
        return float(error / speed)
    return (
        1.0
        if error > _ORDINARY_SPEED * rms_speed
        else float(max(error, speed) / (rms_speed or 1.0))
    )
