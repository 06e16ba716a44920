"""A body of a scene, with what a path needs to know of it beforehand."""

from dataclasses import dataclass
from math import inf

from quasi2d_cli.hydro.scenes.placed import Placed


@dataclass(frozen=True)
class Member:
    """A body at the start, and what bounds its motion.

    `size` is its radius, or half its length. Its edge moves by `swing` in a radian of turn, and at
    `stroke_speed` by itself, with a time scale of `beat`. Its shape is known for as long as it
    `lasts`, to the relative `error`. A forecast takes it to move at about `swims` unloaded.
    `given_position` is that of its reference point, if that is not its origin, and `rounding` is
    the relative error that the rounding of its coordinates adds.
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
