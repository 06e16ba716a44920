"""Generalised coordinates: the vector q from which the bodies' poses follow.

A free body has three coordinates, which are its pose, and a fixed body has none. Any other motion
is a `Linkage`, such as that of joined bodies, a driven body, or a stroke with a free phase.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import radians

import numpy as np

from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration, Constraints
from quasi2d_cli.numerics.arrays import Array

#: The angle against which an error in an angle is measured, unless the angle itself is larger.
LEAST_ANGLE = radians(10)


class Linkage(ABC):
    """Some b bodies whose motion depends on the time and on k coordinates of their own.

    A body's state is the x, y and angle of its origin, and the phase of its stroke in periods. A
    stroke that keeps its own pace has the time as its phase.

    Attributes:
        bodies: The indices of the bodies in the scene. No body is in two linkages.
        start: The coordinates at time 0, (k,). There may be none.
        scales: The size against which an error in each coordinate is measured, (k,).
    """

    bodies: Sequence[int]
    start: Array
    scales: Array

    @abstractmethod
    def states(self, time: float, q: Array) -> Array:
        """Return the bodies' states, (b, 4)."""

    @abstractmethod
    def derivatives(self, time: float, q: Array) -> tuple[Array, Array]:
        """Return the states' partial derivatives by q, (b, 4, k), and by the time, (b, 4)."""

    def forces(self, time: float, q: Array) -> Array:
        """Return the generalised forces (k,) apart from the bodies' loads, such as a motor's."""
        return np.zeros(q.size)


class Kinematics:
    """The map from q to n bodies. q holds the free bodies' poses, then the linkages' coordinates.

    Args:
        bodies: The bodies at time 0.
        linkages: The motions of the bodies that are neither free nor fixed.
        origin: The pose (x, y, 0) from which all the poses that it returns are measured.
        length: The length against which an error in a position is measured.
    """

    def __init__(
        self, bodies: Configuration, linkages: Sequence[Linkage], origin: Array, length: float
    ) -> None:
        self._origin, self._poses = origin, bodies.poses - origin
        self._unlinked = Constraints.none(len(bodies))
        self.is_linked = np.zeros(len(bodies), bool)
        self.is_linked[[body for linkage in linkages for body in linkage.bodies]] = True
        self._free = np.flatnonzero(~(bodies.is_fixed | self.is_linked))
        self._split = 3 * self._free.size
        self.start = np.concatenate([self._poses[self._free].ravel(), *(k.start for k in linkages)])
        of_free = np.resize([length, length, LEAST_ANGLE], self._split)
        self.scales = np.concatenate([of_free, *(linkage.scales for linkage in linkages)])
        ends = np.cumsum([0, *(linkage.start.size for linkage in linkages)])
        self._linkages = [(k, slice(*ends[i : i + 2])) for i, k in enumerate(linkages)]

    def states(self, times: Array, q: Array) -> Array:
        """Return the poses and phases (times, n, 4), given the coordinates (times, coordinates)."""
        states = np.empty((times.size, len(self._poses), 4))
        states[..., :3], states[..., 3] = self._poses, times[:, None]
        states[:, self._free, :3] = q[:, : self._split].reshape(times.size, self._free.size, 3)
        for linkage, own in self._linkages:
            for state, time, linked in zip(
                states, times.tolist(), q[:, self._split :], strict=True
            ):
                state[linkage.bodies] = linkage.states(time, linked[own]) - [*self._origin, 0]
        return states

    def constraints(self, time: float, q: Array) -> Constraints:
        """Return the linkages' derivatives and forces, gathered for the solver."""
        if not self._linkages:
            return self._unlinked
        linked = q[self._split :]
        _, jacobian, prescribed, forces = Constraints.none(len(self._poses), linked.size)
        for linkage, own in self._linkages:
            by_q, by_time = linkage.derivatives(time, linked[own])
            jacobian[linkage.bodies, :, own], prescribed[linkage.bodies] = by_q, by_time
            forces[own] = linkage.forces(time, linked[own])
        return Constraints(self.is_linked, jacobian, prescribed, forces)

    def rates(self, origin_velocity: Array, linked_rates: Array) -> Array:
        """Return dq/dt from a solved instant's velocities (n, 3) and linked coordinates' rates."""
        return np.append(origin_velocity[self._free], linked_rates)

    def velocities(self, time: float, q: Array, rates: Array) -> Array:
        """Return the velocities of the bodies' origins (n, 3), given dq/dt."""
        _, jacobian, prescribed, _ = self.constraints(time, q)
        velocities = (jacobian @ rates[self._split :] + prescribed)[:, :3]
        velocities[self._free] = rates[: self._split].reshape(-1, 3)
        return velocities
