"""A body of a scene, with the bounds on its motion that a path needs."""

from dataclasses import dataclass
from math import inf

from quasi2d_cli.hydro.scenes.placed import Placed


@dataclass(frozen=True)
class Member:
    """A body at time 0, and the bounds on its motion. Lengths are in L and times in T.

    Attributes:
        placed: The body with its pose and load.
        size: Its radius, or half its length.
        swing: How far its edge moves in a radian of turn, which is 0 for a circle.
        stroke_speed: The greatest speed of its edge in its own frame, which is 0 if it is rigid.
        beat: The time scale of its stroke.
        lasts: The time up to which its shape is known.
        error: The relative error of its shape.
        swims: About how fast it moves without a load, for forecasts of cost.
        given_position: The position of its reference point, if that is not its origin.
        rounding: The relative error that the rounding of its coordinates adds.
    """

    placed: Placed
    size: float
    swing: float
    stroke_speed: float = 0.0
    beat: float = inf
    lasts: float = inf
    error: float = 0.0
    swims: float = 0.0
    given_position: complex | None = None
    rounding: float = 0.0

    @property
    def given_pose(self) -> tuple[float, float, float]:
        """The x and y of its reference point, and its angle in radians."""
        position = self.placed.position if self.given_position is None else self.given_position
        return position.real, position.imag, self.placed.angle
