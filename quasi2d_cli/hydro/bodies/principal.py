"""A rigid body's resistance, expressed on its principal axes."""

from dataclasses import dataclass
from math import atan2, degrees, hypot, sqrt
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# An angle or a coordinate is rounded if that moves it by less than this fraction of its error, so
# that a symmetric body shows its symmetry.
_ROUNDED = 0.1


@dataclass(frozen=True)
class PrincipalDrags:
    """The least and greatest drags, and the rotational drag about the `centre` of resistance.

    A force at that centre does not turn the body. `angle` is the direction of the least drag in
    degrees, above −90 and up to 90. `angle_error` is 90 if the two drags cannot be told apart.
    """

    least: float
    most: float
    rotation: float
    angle: float
    centre: complex
    angle_error: float

    @classmethod
    def of(cls, resistance: Array, error: float, origin: complex = 0) -> Self:
        """Diagonalise a resistance matrix (3, 3) about `origin`, which has this relative error."""
        (xx, xy), (_, yy) = sliding = resistance[:2, :2]
        # A body that turns about the origin with no net force also translates, at this velocity.
        slide = -np.linalg.solve(sliding, resistance[:2, 2])
        rotation = float(resistance[2, 2] + slide @ resistance[:2, 2])
        mean, half = (xx + yy) / 2, hypot((xx - yy) / 2, xy)
        angle, angle_error = 0.0, 90.0
        if half > error * mean:
            angle_error = degrees(error * mean / half) / 2
            angle = degrees(atan2(-2 * xy, yy - xx)) / 2
            angle = _rounded(angle, 90 * round(angle / 90), angle_error)
        centre, spread = origin + 1j * complex(*slide), error * sqrt(rotation / (mean + half))
        x, y = (_rounded(part, 0, spread) for part in (centre.real, centre.imag))
        angle = 90 if angle == -90 else angle
        return cls(mean - half, mean + half, rotation, angle, complex(x, y), angle_error)


def _rounded(value: float, round_value: float, error: float) -> float:
    return round_value if abs(value - round_value) <= _ROUNDED * error else value
