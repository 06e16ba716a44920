"""One pass along a path, at one resolution, in SciPy's adaptive Runge–Kutta steps.

Poses are (bodies, 3): x, y, and the angle in radians. So are velocities.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import ceil, exp, inf, log, radians, sqrt
from typing import Any, NamedTuple, Protocol

import numpy as np

from quasi2d_cli.hydro.scenes.path_contact import Room, first_contact
from quasi2d_cli.numerics.arrays import Array

#: A pass earns this many steps over its duration, and as many more for each beat of a filament as
#: the next. Both are some twenty times what the longest of the bundled examples takes.
STEPS_A_PATH, _STEPS_A_BEAT = 20_000, 200

#: The steps that a pass may have in hand. A close encounter takes a few dozen.
_MOST_CREDIT = 400

#: Velocities with this error, as in a gap that no basis resolves, are not followed. A pass that has
#: met them this often, and each time tried a shorter step, ends.
_HOPELESS, _MOST_HOPELESS = 0.1, 4

#: Up to here the fifth-order method takes fewer solves than the eighth-order one. Between its steps
#: it is as accurate as that one if it aims this many e-folds higher.
_LOW_ORDER_EFOLDS, _LOW_ORDER_MARGIN = 14, 2

#: A step that is to find a contact aims for this share of the least gap. Narrower ones cost more.
_PAST_CONTACT = 0.85

#: An angle counts as at least this, as the scale of its error.
LEAST_ANGLE = radians(10)


class Sizes(NamedTuple):
    """What sets a path's scales.

    `reach` is the smallest body's, and `least_gap` the narrowest gap that counts as contact. For
    each body, `swing` is how far its edge moves in a radian of turn, and `stroke_speed` how fast
    it moves by itself. `beat` is the shortest period of any stroke. `references` are the points
    whose paths are reported, each in its body's own frame.
    """

    reach: float
    least_gap: float
    swing: Array
    stroke_speed: Array
    beat: float = inf
    references: Array | complex = 0j

    def at_references(self, poses: Array) -> Array:
        """From the poses (…, bodies, 3) of the bodies' origins to those of their references."""
        arms = self.references * np.exp(1j * poses[..., 2])
        return poses + np.stack([arms.real, arms.imag, np.zeros(arms.shape)], axis=-1)


class UnresolvedGap(NamedTuple):
    """An `error` that no finer solve would show, with the narrowest pair and its gap then."""

    error: float = 0.0
    time: float = 0.0
    pair: tuple[int, int] = (0, 0)
    gap: float = inf


class Dynamics(Protocol):
    start: Array
    sizes: Sizes

    def velocities(self, time: float, poses: Array, efolds: int) -> tuple[Array, UnresolvedGap]:
        """Of bodies that are apart."""

    def room(self, time: float, poses: Array, share: float = 1.0) -> Room:
        """If contact were at this share of the least gap allowed."""

    def least_gap(self, first: int, second: int) -> Array | float:
        """The gap at which this pair is in contact."""


class Ending(Enum):
    COMPLETE = auto()
    CONTACT = auto()
    STALLED = auto()
    UNRESOLVED = auto()

    @property
    def is_forced(self) -> bool:
        """Whether the method ended the path, and not the motion."""
        return self in (Ending.STALLED, Ending.UNRESOLVED)


@dataclass(frozen=True)
class Track:
    """`times` bound the steps, and each step's piece gives the displacements within it."""

    efolds: int
    start: Array
    times: list[float]
    pieces: list[Any]
    ending: Ending
    shortfall: UnresolvedGap

    @property
    def end(self) -> float:
        return self.times[-1]

    def up_to(self, time: float) -> "Track":
        """The whole steps until then."""
        kept = bisect_right(self.times, time)
        return replace(self, times=self.times[:kept], pieces=self.pieces[: kept - 1])

    def poses(self, times: Array) -> Array:
        """Shaped (times, bodies, 3)."""
        if not self.pieces:
            return np.tile(self.start, (times.size, 1, 1))
        from scipy.integrate import OdeSolution

        moved = OdeSolution(self.times, self.pieces)(times)
        return self.start + moved.T.reshape(times.size, -1, 3)


class _Blocked(Exception):
    """A stage of a step fell where bodies all but touch, and where there may be no solution."""

    def __init__(self, time: float) -> None:
        self.time = time


class Pass:
    """At each solve, `report` hears a time that the pass has about reached, which never falls."""

    def __init__(
        self, dynamics: Dynamics, duration: float, efolds: int, report: Callable[[float], None]
    ) -> None:
        self._dynamics, self._duration, self._efolds = dynamics, duration, efolds
        self._report, self._sizes = report, dynamics.sizes
        self._shortfall, self._reached, self._reported = UnresolvedGap(), 0.0, 0.0
        self._hopeless = 0

    def follow(self) -> Track:
        times, pieces = [0.0], list[Any]()
        try:
            ending = self._advance(times, pieces)
        except _Blocked:
            # No shorter step can help: it is the scene as it stands that has no solution.
            ending = Ending.UNRESOLVED
        return Track(self._efolds, self._dynamics.start, times, pieces, ending, self._shortfall)

    def _advance(self, times: list[float], pieces: list[Any]) -> Ending:
        """Add steps to these lists until the path ends."""
        moved = np.zeros(self._dynamics.start.size)
        if self._room(0.0, moved) <= 0:
            return Ending.CONTACT
        solver, credit = self._solver(0.0, moved), float(_MOST_CREDIT)
        earnings = STEPS_A_PATH / self._duration + _STEPS_A_BEAT / self._sizes.beat
        proposed = 0.0
        while solver.status == "running" and (credit := credit - 1) > 0:
            time, moved, self._reached = solver.t, solver.y, solver.t
            # SciPy sizes a step by the last one's error alone, so while steps shrink it has to
            # take every other one twice. Gustafsson's remedy is to carry on the trend.
            trend = max(solver.h_abs / proposed, 0.7) if proposed else 1
            proposed = solver.h_abs if pieces else 0.0
            solver.max_step = min(trend * solver.h_abs, self._longest_step(time, moved, solver.f))
            try:
                if solver.step():
                    break
                piece = solver.dense_output()
            except _Blocked as blocked:
                if self._hopeless >= _MOST_HOPELESS:
                    return Ending.UNRESOLVED
                if blocked.time <= time:
                    break
                solver = self._solver(time, moved, (blocked.time - time) / 2)
                continue
            contact = self._contact(piece)
            if contact != time:
                times.append(solver.t if contact is None else contact)
                pieces.append(piece)
            if contact is not None:
                return Ending.CONTACT
            credit = min(_MOST_CREDIT, credit + earnings * (solver.t - time))
        return Ending.COMPLETE if times[-1] == self._duration else Ending.STALLED

    def _solver(self, time: float, moved: Array, step: float = inf) -> Any:
        from scipy.integrate import DOP853, RK45

        is_coarse = self._efolds <= _LOW_ORDER_EFOLDS
        method, margin = (RK45, _LOW_ORDER_MARGIN) if is_coarse else (DOP853, 0)
        # SciPy holds the mean square of the errors, behind which one body in a crowd could hide.
        aim = exp(-self._efolds - margin) / sqrt(len(self._dynamics.start))
        scales = np.resize([self._sizes.reach, self._sizes.reach, LEAST_ANGLE], moved.size)
        return method(
            self._rates,
            time,
            moved,
            self._duration,
            first_step=min(step, self._duration - time),
            atol=aim * scales,
            rtol=3e-14,
        )

    def _poses(self, moved: Array) -> Array:
        return self._dynamics.start + moved.reshape(-1, 3)

    def _room(self, time: float, moved: Array, share: float = 1.0) -> float:
        return self._dynamics.room(time, self._poses(moved), share).distance

    def _rates(self, time: float, moved: Array) -> Array:
        # A step must end a little past contact for that to be located, but no further.
        if self._room(time, moved, 0.5) <= 0:
            raise _Blocked(time)
        # The step may yet be rejected, so it counts for half.
        self._reported = max(self._reported, (self._reached + time) / 2)
        self._report(self._reported)
        velocities, shortfall = self._dynamics.velocities(time, self._poses(moved), self._efolds)
        if shortfall.error > _HOPELESS:
            self._hopeless += 1
            raise _Blocked(time)
        self._shortfall = max(self._shortfall, shortfall)
        return velocities.ravel()

    def _closing(self, rates: Array) -> float:
        """The fastest that rigid motion at any of these rates (…, 3 bodies) can close a gap."""
        rates = rates.reshape(-1, *self._dynamics.start.shape)
        spread = np.ptp(rates[..., :2], axis=1)
        turning = np.abs(rates[..., 2]) * self._sizes.swing
        return float(np.hypot(*spread.T).max() + 2 * turning.max())

    def _longest_step(self, time: float, moved: Array, rates: Array) -> float:
        """A step feels only what its stages meet, so it may not leap a beat, a body or a gap.

        The limit falls with the resolution, lest two passes agree for having the same steps.
        """
        share, closing = 12 / max(self._efolds, 12), self._closing(rates)
        longest = share * min(self._sizes.beat / 2, self._duration)
        room, pair = self._dynamics.room(time, self._poses(moved))
        if not closing or room == inf:
            return longest
        longest = min(longest, share * (room + 4 * self._sizes.reach) / closing)
        least = float(self._dynamics.least_gap(*pair))
        moment = (room + least) / closing / 100
        decay = (room - self._room(time, moved + moment * rates)) / (room + least) / moment
        # A gap closes about exponentially. Its e-folds up to contact are shared out evenly.
        falls = log((room + least) / (_PAST_CONTACT * least))
        return min(longest, falls / ceil(falls / share) / decay) if decay > 0 else longest

    def _contact(self, piece: Any) -> float | None:
        times = np.linspace(piece.t_old, piece.t, 17)
        rates = np.diff(piece(times)).T * (16 / (piece.t - piece.t_old))
        # A quarter more covers the speeds between these samples.
        closing = 1.25 * self._closing(rates) + 2 * self._sizes.stroke_speed.max()
        return first_contact(
            lambda time: self._room(time, piece(time)),
            piece.t_old,
            piece.t,
            closing,
            self._sizes.least_gap / 2,
        )
