"""A body in a scene."""

from cmath import rect
from dataclasses import dataclass

from quasi2d_cli.hydro.bodies.body import Body
from quasi2d_cli.numerics.arrays import Array


@dataclass(frozen=True)
class Placed:
    """Its origin is at `position`, and it is turned by `angle` radians.

    `reference` is a point of its own frame, which may be far outside it. Its loads act there, and
    its velocity is reported there.
    """

    body: Body
    position: complex = 0j
    angle: float = 0.0
    force: complex = 0j
    torque: float = 0.0
    fixed: bool = False
    reference: complex = 0j

    @property
    def turn(self) -> complex:
        """What turns a vector of its own frame into the scene's."""
        return rect(1, self.angle)

    @property
    def arm(self) -> complex:
        """From its origin to its reference point, in the scene's axes."""
        return self.turn * self.reference

    def to_scene(self, points: Array) -> Array:
        return self.position + self.turn * points

    def to_own(self, points: Array) -> Array:
        return (points - self.position) / self.turn

    def to_frame_of(self, other: "Placed", points: Array) -> Array:
        """The positions are subtracted first, so a pair far from 0 keeps its digits."""
        return (self.position - other.position + self.turn * points) / other.turn

    def edge(self, u: Array) -> Array:
        return self.to_scene(self.body.edge(u))

    def distance(self, points: Array) -> Array:
        return self.body.distance(self.to_own(points))
