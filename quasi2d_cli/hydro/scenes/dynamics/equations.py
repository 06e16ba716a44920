"""A scene's equations of motion, dq/dt = F(t, q), and how near its bodies are to contact."""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.scenes.dynamics.kinematics import Kinematics, Linkage
from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration
from quasi2d_cli.hydro.scenes.geometry.neighbours import ClosestPair, closest_pair
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.hydro.scenes.operator.all_pairs import AllPairs
from quasi2d_cli.hydro.scenes.operator.interface import OperatorFactory
from quasi2d_cli.hydro.scenes.solver.instant import UnresolvedGap, solve_instant
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_up

#: The default gap of contact, as a fraction of the smaller body's size. Closer than this, roughness
#: and forces between molecules matter, and the model has neither.
CONTACT_SHARE = 0.01

# Poses are measured from a round point within about this many of the smallest body's sizes.
_NEARBY = 1000

#: Takes a calculation's inputs and the function that does it, and returns its result, perhaps from
#: a checkpoint. Inputs and result are arrays of numbers.
Replay = Callable[[Array, Callable[[], Array]], Array]

#: Takes the time and the reference points' poses (n, 3), and returns loads (n, 3) at those points.
Loads = Callable[[float, Array], Array]


class SceneDynamics:
    """The equations of motion of n bodies.

    Poses are those of the bodies' origins, measured from a point near the first free body. Far from
    0 they would move in steps of their last bit, and no path could be followed to its tolerance.

    Args:
        membrane: The membrane.
        members: The bodies at time 0. A `Member.beat` also bounds the steps for a body whose load
            or prescribed motion varies in time.
        min_gap: The gap at which bodies are in contact, or None for `CONTACT_SHARE`.
        cores: The most threads to use.
        replay: Every solve and every search for contact goes through this function.
        linkages: The motions of the bodies that are neither free nor fixed.
        loads: Loads that depend on the time and the poses. They add to the members' own.
        operator: Builds the coupling between the bodies.

    Attributes:
        size: The smallest body's size.
        min_gaps: The gap of contact for each body, (n,). A pair has the smaller of its two.
        swing: How far each body's edge moves in a radian of turn, (n,).
        stroke_speed: The greatest speed of any stroke.
        beat: The shortest time scale of any stroke.
    """

    def __init__(
        self,
        membrane: Membrane,
        members: Sequence[Member],
        min_gap: float | None = None,
        cores: int = 1,
        replay: Replay = lambda inputs, calculate: calculate(),
        linkages: Sequence[Linkage] = (),
        loads: Loads | None = None,
        operator: OperatorFactory = AllPairs,
    ) -> None:
        self._membrane, self._cores, self._replay = membrane, cores, replay
        self._loads, self._operator = loads, operator
        self._start = start = Configuration.of([member.placed for member in members])
        sizes, self.swing, speeds, beats = np.array(
            [(m.size, m.swing, m.stroke_speed, m.beat) for m in members]
        ).T
        self.size, self.stroke_speed, self.beat = sizes.min(), speeds.max(), beats.min()
        self.min_gaps = np.full(sizes.size, min_gap) if min_gap else CONTACT_SHARE * sizes
        spacing, first = round_up(_NEARBY * self.size), start.poses[np.argmin(start.is_fixed)]
        self._origin = spacing * np.round(first * [1, 1, 0] / spacing)
        self.kinematics = Kinematics(start, linkages, self._origin, self.size)
        self._is_still = start.is_fixed & (speeds == 0) & ~self.kinematics.is_linked
        self._given = np.array([member.given_pose for member in members])

    def at_references(self, poses: Array) -> Array:
        """Return the poses of the reference points, given those of the origins, (…, n, 3)."""
        arms = self._start.references * np.exp(1j * poses[..., 2])
        return poses + np.stack([arms.real, arms.imag, np.zeros(arms.shape)], axis=-1)

    def reported(self, poses: Array) -> Array:
        """Return the poses of the reference points in the scene's own coordinates."""
        start = self.at_references(self._start.poses - self._origin)
        return self._given + (self.at_references(poses) - start)

    def configuration(self, time: float, q: Array, in_scene: bool = False) -> Configuration:
        """Return the bodies at this time, in the scene's own coordinates if `in_scene`."""
        start, states = self._start, self.kinematics.states(np.array([time]), q[None])[0]
        poses, phases = states[:, :3], states[:, 3].tolist()
        return Configuration(
            [body.at(phase) for body, phase in zip(start.bodies, phases, strict=True)],
            poses + self._origin if in_scene else poses,
            start.loads + self._loads(time, self.reported(poses)) if self._loads else start.loads,
            start.is_fixed,
            start.references,
            self.kinematics.constraints(time, q),
        )

    def rates(self, time: float, q: Array, efolds: int) -> tuple[Array, UnresolvedGap]:
        """Return dq/dt at this resolution for bodies that are apart, and what limits its error."""

        def solve() -> Array:
            bodies = self.configuration(time, q)
            instant = solve_instant(
                self._membrane, bodies, efolds, cores=self._cores, operator=self._operator
            )
            error, _, pair, gap = instant.unresolved_gap
            rates = self.kinematics.rates(instant.origin_velocity, instant.linked_rates)
            return np.append((error, *pair, gap), rates)

        result = self._replay(np.append((time, efolds), q), solve)
        error, first, second, gap = result[:4].tolist()
        return result[4:], UnresolvedGap(error, time, (int(first), int(second)), gap)

    def min_gap(self, first: int, second: int) -> float:
        """Return the gap at which this pair is in contact. Bodies that never move have none."""
        pair = [first, second]
        return -inf if self._is_still[pair].all() else float(self.min_gaps[pair].min())

    def closest(self, time: float, q: Array, share: float = 1.0) -> ClosestPair:
        """Return the pair nearest to contact, if contact were at this fraction of `min_gaps`."""
        if self.min_gaps.size == 1:
            return ClosestPair(inf, (0, 0))

        def measure() -> Array:
            bodies = self.configuration(time, q)
            margin, pair = closest_pair(bodies, share * self.min_gaps, self._is_still)
            return np.array([margin, *pair])

        margin, first, second = self._replay(np.append((time, share), q), measure).tolist()
        return ClosestPair(margin, (int(first), int(second)))
