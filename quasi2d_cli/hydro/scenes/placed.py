"""A body in a scene."""

from cmath import rect
from dataclasses import dataclass

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.body import Body


@dataclass(frozen=True)
class Placed:
    """Its origin is at `position`, and it is turned by `angle` radians. Loads act at its origin."""

    body: Body
    position: complex = 0j
    angle: float = 0.0
    force: complex = 0j
    torque: float = 0.0
    fixed: bool = False

    @property
    def turn(self) -> complex:
        """What turns a vector of its own frame into the scene's."""
        return rect(1, self.angle)

    def to_scene(self, points: Array) -> Array:
        return self.position + self.turn * points

    def to_own(self, points: Array) -> Array:
        return (points - self.position) / self.turn

    def edge(self, u: Array) -> Array:
        return self.to_scene(self.body.edge(u))

    def distance(self, points: Array) -> Array:
        return self.body.distance(self.to_own(points))
