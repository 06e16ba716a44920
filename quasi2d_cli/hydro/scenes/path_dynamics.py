"""A scene's bodies as the right-hand side of their equations of motion."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.scenes.instant import Instant, solve_instant
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.hydro.scenes.path_contact import Room, least_room
from quasi2d_cli.hydro.scenes.path_steps import Sizes, UnresolvedGap
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_up

#: Contact, as a share of the smaller body's size. Closer than this, roughness and forces between
#: molecules matter, and the model has neither.
CONTACT_SHARE = 0.01

# A path is followed from a round point within about this many of the smallest body's sizes.
_NEARBY = 1000

#: Takes a question, and the function that answers it, and returns the answer. Both are numbers.
Memory = Callable[[Array, Callable[[], Array]], Array]


def poses_of(placed: Sequence[Placed]) -> Array:
    return np.array([(one.position.real, one.position.imag, one.angle) for one in placed])


def shortfall_of(instant: Instant) -> UnresolvedGap:
    first, second, gap = instant.layout.narrowest or (0, 0, inf)
    return UnresolvedGap(instant.error, 0.0, (first, second), gap)


class SceneDynamics:
    """`min_gap` is a length, or None for `CONTACT_SHARE`. Every solve goes through `memory`.

    Poses are those of the bodies' origins, measured from a point near the first free body. Far from
    0 they would move in steps of their last bit, and no path could be followed to its tolerance.
    """

    def __init__(
        self,
        membrane: Membrane,
        members: Sequence[Member],
        min_gap: float | None = None,
        cores: int = 1,
        memory: Memory = lambda question, solve: solve(),
    ) -> None:
        self._membrane, self._cores, self._memory = membrane, cores, memory
        self._placed = [member.placed for member in members]
        size, swing, speed, beat = np.array(
            [(m.size, m.swing, m.stroke_speed, m.beat) for m in members]
        ).T
        self._least_gaps = np.full(size.size, min_gap) if min_gap else CONTACT_SHARE * size
        self._is_still = np.array([one.fixed for one in self._placed]) & (speed == 0)
        self._given = np.array([member.given_pose for member in members])
        first = min(self._placed, key=lambda one: one.fixed).position
        step = round_up(_NEARBY * size.min())
        self._offset = step * np.round([first.real / step, first.imag / step, 0])
        self.start = poses_of(self._placed) - self._offset
        references = np.array([one.reference for one in self._placed])
        self.sizes = Sizes(size.min(), self._least_gaps.min(), swing, speed, beat.min(), references)

    def reported(self, poses: Array) -> Array:
        """The poses of the reference points, in the scene's own coordinates."""
        at_references = self.sizes.at_references
        return self._given + (at_references(poses) - at_references(self.start))

    def in_scene(self, time: float, poses: Array) -> list[Placed]:
        """The bodies in the scene's own coordinates."""
        return self.placed(time, poses + self._offset)

    def placed(self, time: float, poses: Array) -> list[Placed]:
        return [
            replace(one, body=one.body.at(time), position=complex(x, y), angle=angle)
            for one, (x, y, angle) in zip(self._placed, poses.tolist(), strict=True)
        ]

    def velocities(self, time: float, poses: Array, efolds: int) -> tuple[Array, UnresolvedGap]:
        def solve() -> Array:
            placed = self.placed(time, poses)
            instant = solve_instant(self._membrane, placed, efolds, cores=self._cores)
            error, _, pair, gap = shortfall_of(instant)
            return np.append((error, *pair, gap), instant.origin_velocity)

        answer = self._memory(np.append((time, efolds), poses), solve)
        error, first, second, gap = answer[:4].tolist()
        return answer[4:].reshape(-1, 3), UnresolvedGap(error, time, (int(first), int(second)), gap)

    def least_gap(self, first: Array | int, second: Array | int) -> Array:
        """The gap at which these pairs are in contact. Bodies that never move have none."""
        least = np.minimum(self._least_gaps[first], self._least_gaps[second])
        return np.where(self._is_still[first] & self._is_still[second], -inf, least)

    def room(self, time: float, poses: Array, share: float = 1.0) -> Room:
        def measure() -> Array:
            placed = self.placed(time, poses)
            distance, pair = least_room(placed, lambda *pair: share * self.least_gap(*pair))
            return np.array([distance, *pair])

        distance, first, second = self._memory(np.append((time, share), poses), measure).tolist()
        return Room(distance, (int(first), int(second)))
