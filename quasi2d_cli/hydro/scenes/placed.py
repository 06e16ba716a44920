"""A body at its place in a scene."""

from cmath import rect
from dataclasses import dataclass

from quasi2d_cli.hydro.bodies.body import Body
from quasi2d_cli.numerics.arrays import Array


@dataclass(frozen=True)
class Placed:
    """A body with its pose and its load. Points and vectors are complex numbers x + iy.

    Attributes:
        body: The shape, in its own frame.
        position: Where the origin of that frame is in the scene, in L.
        angle: The anticlockwise turn of that frame, in radians.
        force: The external force at the reference point, in the scene's axes and in η_m L/T.
        torque: The external torque, anticlockwise, in η_m L²/T.
        fixed: Whether the body is held in place, so that its load has no effect.
        reference: The point of its own frame at which its load acts and its velocity is reported.
            It may be far outside the body.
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
        """The factor exp(i·angle) that turns a vector from the body's axes into the scene's."""
        return rect(1, self.angle)

    def to_scene(self, points: Array) -> Array:
        return self.position + self.turn * points

    def to_own(self, points: Array) -> Array:
        return (points - self.position) / self.turn

    def edge(self, u: Array) -> Array:
        return self.to_scene(self.body.edge(u))

    def distance(self, points: Array) -> Array:
        return self.body.distance(self.to_own(points))
