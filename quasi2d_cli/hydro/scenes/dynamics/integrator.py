"""One pass along a path at one resolution, in SciPy's adaptive Runge–Kutta steps, up to a contact.

The unknowns are the changes in the generalised coordinates q since time 0.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import ceil, exp, inf, log, sqrt
from typing import Any

import numpy as np

from quasi2d_cli.hydro.scenes.dynamics.equations import SceneDynamics
from quasi2d_cli.hydro.scenes.dynamics.kinematics import Kinematics
from quasi2d_cli.hydro.scenes.solver.instant import UnresolvedGap
from quasi2d_cli.numerics.arrays import Array

#: A pass is allowed this many steps over its duration, and this many more for each beat of a
#: filament. Both are some twenty times what the longest of the bundled examples takes.
STEPS_A_PATH, _STEPS_A_BEAT = 20_000, 200

# The most unused steps that a pass may save up. A close encounter takes a few dozen.
_MOST_SPARE_STEPS = 400

# Velocities with this error, as in a gap that no basis resolves, are rejected, and a shorter step
# is tried. After this many rejections the pass ends.
_UNUSABLE_ERROR, _MOST_REJECTIONS = 0.1, 4

# Up to these e-folds the fifth-order method takes fewer solves than the eighth-order one. It must
# aim this many e-folds higher to be as accurate between its steps.
_LOW_ORDER_EFOLDS, _LOW_ORDER_MARGIN = 14, 2

# A step that is to find a contact aims for this fraction of the contact gap. Narrower costs more.
_PAST_CONTACT = 0.85

# The time of contact is located to this fraction of the step, which is below any path's error.
_CONTACT_PRECISION = 1e-11


class Ending(Enum):
    COMPLETE = auto()
    CONTACT = auto()
    STALLED = auto()
    UNRESOLVED = auto()

    @property
    def is_forced(self) -> bool:
        """Whether the path was ended by the numerical method, and not by the motion."""
        return self in (Ending.STALLED, Ending.UNRESOLVED)


@dataclass(frozen=True)
class Trajectory:
    """The result of one pass. `times` bound its steps, and `pieces` interpolate within them."""

    efolds: int
    kinematics: Kinematics
    times: list[float]
    pieces: list[Any]
    ending: Ending
    unresolved_gap: UnresolvedGap

    @property
    def end(self) -> float:
        return self.times[-1]

    def up_to(self, time: float) -> "Trajectory":
        """Return the whole steps that end by this time."""
        kept = bisect_right(self.times, time)
        return replace(self, times=self.times[:kept], pieces=self.pieces[: kept - 1])

    def coordinates(self, times: Array) -> Array:
        """Return q at these times, (times, coordinates)."""
        start = self.kinematics.start
        if not self.pieces:
            return np.tile(start, (times.size, 1))
        from scipy.integrate import OdeSolution

        return start + OdeSolution(self.times, self.pieces)(times).T[:, : start.size]

    def poses(self, times: Array) -> Array:
        """Return the poses of the bodies' origins at these times, (times, bodies, 3)."""
        return self.kinematics.states(times, self.coordinates(times))[..., :3]


class _Blocked(Exception):
    """A stage of a step fell where bodies nearly touch, and where there may be no solution."""

    def __init__(self, time: float) -> None:
        self.time = time


class Integrator:
    """Makes one pass. At each solve it calls `report` with a time reached, which never falls."""

    def __init__(
        self, dynamics: SceneDynamics, duration: float, efolds: int, report: Callable[[float], None]
    ) -> None:
        self._dynamics, self._duration, self._efolds = dynamics, duration, efolds
        self._report, self._kinematics = report, dynamics.kinematics
        # SciPy would cross the whole duration in one step if it had no unknowns, and prescribed
        # motion could then leap a contact. So a scene without coordinates gets an idle one.
        self._count = self._kinematics.start.size
        self._scales = self._kinematics.scales if self._count else np.ones(1)
        self._unresolved, self._rejections = UnresolvedGap(), 0
        self._reached = self._reported = 0.0

    def run(self) -> Trajectory:
        times, pieces = [0.0], list[Any]()
        try:
            ending = self._advance(times, pieces)
        except _Blocked:
            # No shorter step can help, because the configuration already reached has no solution.
            ending = Ending.UNRESOLVED
        return Trajectory(self._efolds, self._kinematics, times, pieces, ending, self._unresolved)

    def _advance(self, times: list[float], pieces: list[Any]) -> Ending:
        """Append steps to these lists until the path ends."""
        moved = np.zeros(self._scales.size)
        if self._margin(0.0, moved) <= 0:
            return Ending.CONTACT
        solver, spare = self._solver(0.0, moved), float(_MOST_SPARE_STEPS)
        steps_a_time = STEPS_A_PATH / self._duration + _STEPS_A_BEAT / self._dynamics.beat
        proposed = 0.0
        while solver.status == "running" and (spare := spare - 1) > 0:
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
                if self._rejections >= _MOST_REJECTIONS:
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
            spare = min(_MOST_SPARE_STEPS, spare + steps_a_time * (solver.t - time))
        return Ending.COMPLETE if times[-1] == self._duration else Ending.STALLED

    def _solver(self, time: float, moved: Array, step: float = inf) -> Any:
        from scipy.integrate import DOP853, RK45

        is_coarse = self._efolds <= _LOW_ORDER_EFOLDS
        method, margin = (RK45, _LOW_ORDER_MARGIN) if is_coarse else (DOP853, 0)
        # SciPy bounds the mean square of the errors, in which one body of a crowd would be lost.
        aim = exp(-self._efolds - margin) / sqrt(moved.size / 3)
        return method(
            self._rates,
            time,
            moved,
            self._duration,
            first_step=min(step, self._duration - time),
            atol=aim * self._scales,
            rtol=3e-14,
        )

    def _q(self, moved: Array) -> Array:
        return self._kinematics.start + moved[..., : self._count]

    def _margin(self, time: float, moved: Array, share: float = 1.0) -> float:
        return self._dynamics.closest(time, self._q(moved), share).margin

    def _rates(self, time: float, moved: Array) -> Array:
        # A step must end a little past contact for the contact to be located, but no further.
        if self._margin(time, moved, 0.5) <= 0:
            raise _Blocked(time)
        # The step may yet be rejected, so only half of it is reported.
        self._reported = max(self._reported, (self._reached + time) / 2)
        self._report(self._reported)
        rates, unresolved = self._dynamics.rates(time, self._q(moved), self._efolds)
        if unresolved.error > _UNUSABLE_ERROR:
            self._rejections += 1
            raise _Blocked(time)
        self._unresolved = max(self._unresolved, unresolved)
        return rates if self._count else np.zeros(1)

    def _closing_speed(self, velocities: Array) -> float:
        """Return how fast rigid motion at any of these velocities (k, n, 3) can close a gap."""
        spread = np.ptp(velocities[..., :2], axis=1)
        turning = np.abs(velocities[..., 2]) * self._dynamics.swing
        return float(np.hypot(*spread.T).max() + 2 * turning.max())

    def _longest_step(self, time: float, moved: Array, rates: Array) -> float:
        """Return a step that cannot leap a beat, a body or a gap, which its stages might all miss.

        The limit falls with the resolution, or two passes could agree for having the same steps.
        """
        dynamics, q, share = self._dynamics, self._q(moved), 12 / max(self._efolds, 12)
        closing = self._closing_speed(self._kinematics.velocities(time, q, rates[: q.size])[None])
        longest = share * min(dynamics.beat / 2, self._duration)
        margin, pair = dynamics.closest(time, q)
        if not closing or margin == inf:
            return longest
        longest = min(longest, share * (margin + 4 * dynamics.size) / closing)
        least = dynamics.min_gap(*pair)
        gap = margin + least
        moment = gap / closing / 100
        decay = (margin - self._margin(time, moved + moment * rates)) / gap / moment
        # A gap closes about exponentially. Its e-folds up to contact are shared out evenly.
        falls = log(gap / (_PAST_CONTACT * least))
        return min(longest, falls / ceil(falls / share) / decay) if decay > 0 else longest

    def _contact(self, piece: Any) -> float | None:
        """Return the time of the first contact within this step, if there is one."""
        times = np.linspace(piece.t_old, piece.t, 17)
        states = self._kinematics.states(times, self._q(piece(times).T))
        rates = np.diff(states, axis=0) * (16 / (piece.t - piece.t_old))
        strokes = 2 * self._dynamics.stroke_speed * np.abs(rates[..., 3]).max()
        return first_contact(
            lambda time: self._margin(time, piece(time)),
            piece.t_old,
            piece.t,
            # A quarter more covers the speeds between the samples.
            1.25 * self._closing_speed(rates) + strokes,
            self._dynamics.min_gaps.min() / 2,
        )


def first_contact(
    margin: Callable[[float], float], start: float, end: float, closing: float, blur: float
) -> float | None:
    """Return the first time from `start` to `end` at which the margin falls to 0, if it does.

    The margin is not negative at the start, and changes no faster than `closing`. So an interval is
    clear if the margins at its ends cannot be used up in the time between. Other intervals are
    halved until the bodies move by less than the distance `blur` in them.
    """
    early, before = start, margin(start)
    ahead = [(end, margin(end))]
    while ahead:
        late, after = ahead[-1]
        travel = closing * (late - early)
        middle = (early + late) / 2
        if travel > max(blur, before + after) and early < middle < late:
            ahead.append((middle, margin(middle)))
        elif after < 0:
            from scipy.optimize import brentq

            return float(brentq(margin, early, late, xtol=_CONTACT_PRECISION * (end - start)))
        else:
            early, before = ahead.pop()
    return None
