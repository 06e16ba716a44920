"""All the bodies of a scene at one instant, held as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.body import Body
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array


class Constraints(NamedTuple):
    """How the bodies that are not simply free or fixed depend on k generalised coordinates q.

    A body has four rates: its origin's velocity along x and y, its angular velocity, and the rate
    of its stroke's phase in periods per unit time. They are `jacobian` @ dq/dt + `prescribed`.

    Attributes:
        is_linked: Whether each body moves in this way, (bodies,).
        jacobian: The rates for a unit rate of each coordinate, (bodies, 4, k).
        prescribed: The rates when q is constant, (bodies, 4). They are (0, 0, 0, 1) for a body
            that is not linked.
        forces: The generalised force on each coordinate, apart from the bodies' loads, (k,).
    """

    is_linked: Array
    jacobian: Array
    prescribed: Array
    forces: Array

    @classmethod
    def none(cls, bodies: int, coordinates: int = 0) -> "Constraints":
        """Return constraints that link no body."""
        prescribed, jacobian = np.zeros((bodies, 4)), np.zeros((bodies, 4, coordinates))
        prescribed[:, 3] = 1
        return cls(np.zeros(bodies, bool), jacobian, prescribed, np.zeros(coordinates))


@dataclass(frozen=True, eq=False)
class Configuration:
    """The fields of `Placed` for n bodies, and any constraints on their motion.

    Attributes:
        bodies: Each body's shape at this instant.
        poses: The x, y and angle of each body's origin, (n, 3).
        loads: The force along x and y and the torque at each reference point, (n, 3).
        is_fixed: Whether each body is held in place, (n,).
        references: Each body's reference point in its own frame, complex (n,).
        constraints: How linked bodies move.
    """

    bodies: Sequence[Body]
    poses: Array
    loads: Array
    is_fixed: Array
    references: Array
    constraints: Constraints

    @classmethod
    def of(cls, placed: "Sequence[Placed] | Configuration") -> "Configuration":
        """Return these bodies as arrays, unless they are so already."""
        if isinstance(placed, Configuration):
            return placed
        return cls(
            [one.body for one in placed],
            np.array([(one.position.real, one.position.imag, one.angle) for one in placed], float),
            np.array([(one.force.real, one.force.imag, one.torque) for one in placed], float),
            np.array([one.fixed for one in placed], bool),
            np.array([one.reference for one in placed], complex),
            Constraints.none(len(placed)),
        )

    def __len__(self) -> int:
        return len(self.bodies)

    def __getitem__(self, index: int) -> Placed:
        x, y, angle = self.poses[index].tolist()
        force_x, force_y, torque = self.loads[index].tolist()
        force, fixed = complex(force_x, force_y), bool(self.is_fixed[index])
        reference = complex(self.references[index])
        return Placed(self.bodies[index], complex(x, y), angle, force, torque, fixed, reference)

    @cached_property
    def centres(self) -> Array:
        """The complex position of each body's origin, which is its bounding circle's centre."""
        return self.poses[:, 0] + 1j * self.poses[:, 1]

    @cached_property
    def reach(self) -> Array:
        """The radius of each body's bounding circle."""
        return np.array([body.reach for body in self.bodies])

    @cached_property
    def is_free(self) -> Array:
        """Whether each body moves on three coordinates of its own."""
        return ~(self.is_fixed | self.constraints.is_linked)

    @cached_property
    def is_mobile(self) -> Array:
        """Whether a load can move each body. The mobility matrix is over these bodies."""
        return self.is_free | self.constraints.jacobian[:, :3].any(axis=(1, 2))

    @cached_property
    def to_references(self) -> Array:
        """The matrices (n, 3, 3) that take an origin's velocity to the reference point's.

        Their transposes take a load at the reference point to the equal load at the origin.
        """
        arms = self.references * np.exp(1j * self.poses[:, 2])
        matrices = np.zeros((len(self), 3, 3)) + np.eye(3)
        matrices[:, 0, 2], matrices[:, 1, 2] = -arms.imag, arms.real
        return matrices

    @cached_property
    def to_own_axes(self) -> Array:
        """The matrices (n, 4, 4) that turn a body's four rates into its own axes."""
        matrices = np.zeros((len(self), 4, 4)) + np.eye(4)
        cosine, sine = np.cos(self.poses[:, 2]), np.sin(self.poses[:, 2])
        matrices[:, 0, 0] = matrices[:, 1, 1] = cosine
        matrices[:, 0, 1], matrices[:, 1, 0] = sine, -sine
        return matrices
