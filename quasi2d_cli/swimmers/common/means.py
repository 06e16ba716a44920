"""The means over time of a solved stroke, and the results and notes that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, radians
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from quasi2d_cli.hydro.motion.periodic_swim import is_still
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.swimmers.common.base import Result, Swimmer
from quasi2d_cli.swimmers.common.physical import MOBILITY

ROTATION = Result("rotation_per_period", "degree", "rotation per period", "rotation per period (°)")
MEAN_MOBILITY = Result(
    "mobility", "1/η_m", "mobility along the axis", r"$\mu_\parallel\eta_m$", dimension=MOBILITY
)
EFFICIENCY = Result("efficiency", "1", "towing power over swimming power", r"efficiency $\eta$")

# A turn of less than this in a period, in radians, is rounding: a billionth of a degree.
_STRAIGHT = radians(1e-9)
# A difference between two speeds that would show in a figure.
_NOTICEABLE = 0.02


@dataclass(frozen=True)
class SolvedInterval:
    """A solved interval of time: one period, or an unbroken stretch of a recording.

    Attributes:
        stroke: The shapes in the body frame.
        motion: The rigid motion of that frame.
        values: The speed, the stroke's angle, the power, the mobility, the path speed and the
            forward speed, in the stroke's units. `Means` defines them.
        error: The estimated relative error.
        nodes: The nodes or segments of the finest solve.
        snapshots: The snapshots per period of the finest solve.
        binding: Whether the tolerance applies to `error`. It does not if the spec fixes the steps.
    """

    stroke: Stroke
    motion: Motion
    values: Array
    error: float
    nodes: int
    snapshots: float
    binding: bool = True

    @property
    def speed(self) -> float:
        return float(self.values[0])

    @property
    def angle(self) -> float:
        return float(self.values[1])

    @property
    def power(self) -> float:
        return float(self.values[2])

    @property
    def path_speed(self) -> float:
        return float(self.values[4])


@dataclass(frozen=True)
class Means:
    """The means over time of a swimmer's motion, which `Beating.report` turns into results.

    L is the swimmer's unit of length, T is the period and η_m is the membrane's viscosity. Under
    local drag in the pure 2D fluid, forces have no scale, so `power` and `mobility` are NaN.

    Attributes:
        speed: The straight distance from start to end over the time taken, in L/T.
        angle: The angle that the stroke's `angle` method returns, in radians. For a sine wave it is
            the direction of drift.
        turn: The net rotation per period, in radians.
        power: The rate of work on the fluid, in η_m L²/T².
        mobility: The mobility of the frozen shape along its axis, in 1/η_m. It is NaN in the pure
            2D fluid, where a towed body has no drag.
        efficiency: The power to tow the body at `path_speed`, over `power`.
        path_speed: The distance covered in one beat over the time of a beat, averaged over the
            starting time, in L/T.
        forward_speed: The speed along the mean tangent, head first, in L/T.
        turning_radius: `path_speed` over the rate of turning, in L. A straight path gives inf.
    """

    speed: float
    angle: float
    turn: float
    power: float
    mobility: float
    efficiency: float
    path_speed: float
    forward_speed: float
    turning_radius: float

    @classmethod
    def of(
        cls,
        intervals: Sequence[SolvedInterval],
        unit: float,
        force_scale: float,
        can_be_towed: bool,
    ) -> Self:
        """Average the intervals, weighted by time. `unit` is L in the stroke's units."""
        means = over_time(intervals, [[*i.values, i.motion.means[1].real] for i in intervals])
        speed, angle, power, mobility, path_speed, forward_speed, turn = means.tolist()
        speed, path_speed, forward_speed = speed / unit, path_speed / unit, forward_speed / unit
        power, mobility = power / unit**2, mobility if can_be_towed else np.nan
        efficiency = path_speed**2 / (mobility * power) if power else 0 * mobility
        error = max((i.error for i in intervals if i.binding), default=0.0)
        radius = path_speed / abs(turn) if abs(turn) > max(_STRAIGHT, radians(error)) else inf
        power, mobility = power * force_scale, mobility / force_scale
        return cls(
            speed, angle, turn, power, mobility, efficiency, path_speed, forward_speed, radius
        )


def over_time(intervals: Sequence[SolvedInterval], values: ArrayLike) -> Array:
    """Return the mean of one value, or one row of values, per interval, weighted by duration."""
    durations = np.array([i.motion.duration for i in intervals])
    return durations / durations.sum() @ np.array(values)


def stroke_notes(point: Swimmer, intervals: Sequence[SolvedInterval], means: Means) -> list[str]:
    """Return the notes that explain results which might surprise the user."""
    notes = []
    if all(is_still(i.motion) and i.power for i in intervals):
        notes.append(
            "the speed is nil to rounding, so error is relative to the stroke's own speeds"
        )
    elif abs(means.speed - means.path_speed) > _NOTICEABLE * means.path_speed:
        notes.append(
            f"speed and path_speed differ by over {_NOTICEABLE:.0%}: speed is from start to end "
            "in a straight line, and depends on when the clock starts; path_speed does not"
        )
    if point.size == 0 and point.solver != "local_drag":
        notes.append(
            "mobility and efficiency are NaN: in the pure 2D fluid a towed body has no drag "
            "(Stokes' paradox)"
        )
    if means.efficiency > 1:
        notes.append(
            "efficiency is above 1, as its definition allows: when drag across the body far "
            "exceeds drag along it, as by a close wall, towing its frozen shape costs more than "
            "sliding along its own track"
        )
    return notes
