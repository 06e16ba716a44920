"""A solved stroke's means over time, and the results that they give."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, radians
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.swimmers.common.base import Result
from quasi2d_cli.swimmers.common.physical import MOBILITY

ROTATION = Result("rotation_per_period", "degree", "rotation per period", "rotation per period (°)")
MEAN_MOBILITY = Result(
    "mobility", "1/η_m", "mobility along the axis", r"$\mu_\parallel\eta_m$", dimension=MOBILITY
)
EFFICIENCY = Result("efficiency", "1", "towing power over swimming power", r"efficiency $\eta$")

# A turn of less than this in a period, in radians, is rounding: a billionth of a degree.
_STRAIGHT = radians(1e-9)


@dataclass(frozen=True)
class SolvedInterval:
    """A stretch of time that was solved: one period, or an unbroken part of a recording.

    `values` are the speed, the stroke's angle, the power, the mobility, the path speed and the
    forward speed, in the stroke's units. The tolerance applies to `error` if it is `binding`.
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
    """Means over time in the swimmer's own units; `angle` is the stroke's and `turn` the net."""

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
        cls, legs: Sequence[SolvedInterval], unit: float, scale: float, can_be_towed: bool
    ) -> Self:
        """`unit` is the swimmer's length in the stroke's units, and `scale` multiplies forces."""
        means = over_time(legs, [[*leg.values, leg.motion.means[1].real] for leg in legs])
        speed, angle, power, mobility, path_speed, forward_speed, turn = means.tolist()
        speed, path_speed, forward_speed = speed / unit, path_speed / unit, forward_speed / unit
        power, mobility = power / unit**2, mobility if can_be_towed else np.nan
        efficiency = path_speed**2 / (mobility * power) if power else 0 * mobility
        error = max((leg.error for leg in legs if leg.binding), default=0.0)
        radius = path_speed / abs(turn) if abs(turn) > max(_STRAIGHT, radians(error)) else inf
        costs = power * scale, mobility / scale, efficiency
        return cls(speed, angle, turn, *costs, path_speed, forward_speed, radius)


def over_time(legs: Sequence[SolvedInterval], values: ArrayLike) -> Array:
    """The mean of one value, or one list of them, for each leg."""
    durations = np.array([leg.motion.duration for leg in legs])
    return durations / durations.sum() @ np.array(values)
