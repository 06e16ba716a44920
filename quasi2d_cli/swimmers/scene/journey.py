"""A scene with a duration: its checks and forecast, its path, and what to say of how that ended."""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.scenes.path_dynamics import SceneDynamics
from quasi2d_cli.hydro.scenes.path_steps import STEPS_A_PATH, Ending
from quasi2d_cli.hydro.scenes.paths import Path, error_scales, follow
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array, rounding_of
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.solve_context import solve_context
from quasi2d_cli.swimmers.common.physical import LENGTH
from quasi2d_cli.swimmers.scene.cast import Cast
from quasi2d_cli.swimmers.scene.logbook import Logbook
from quasi2d_cli.swimmers.scene.measures import TIME

#: A day's work, for two filaments.
_MOST_BEATS = 10_000
# Frames that are not given: enough for a smooth path and a film, and to show a beat.
_LEAST_FRAMES, _FRAMES_A_BEAT, _MOST_OWN_FRAMES = 129, 16, 2049
# Ordinary encounters multiply an error by tens. From here on, the motion is called sensitive.
_SENSITIVE = 1e3
# For forecasts: a pass's solves as it sets off, for each size of a body that it moves, and a beat.
_SOLVES, _SOLVES_A_SIZE, _SOLVES_A_BEAT = 30, 15, 100
# Bodies that have moved this many sizes have left each other behind, and take long steps.
_MOST_SIZES = 100

_FORCED = {
    Ending.STALLED: (
        f"its steps have become too short to finish in {STEPS_A_PATH:,} of them",
        "shorten the duration, or raise min_gap or the tolerance",
    ),
    Ending.UNRESOLVED: ("its gaps are too narrow to resolve", "raise min_gap"),
}


@dataclass(frozen=True)
class Travelled:
    """A path at its frames, and its relative `error`. `faults` say why its status is not good.

    `rounding` is the part of the error that comes from storing positions far from 0.
    """

    times: Array
    poses: Array
    error: float
    rounding: float
    faults: list[str]
    notes: list[str]
    path: Path
    dynamics: SceneDynamics

    def placed(self, time: float) -> list[Placed]:
        return self.dynamics.in_scene(time, self.path.track.poses(np.array([time]))[0])


@dataclass(frozen=True)
class Journey:
    """`duration` and `min_gap` are in T and L, and `key` is where the first was given."""

    cast: Cast
    key: str
    duration: float
    min_gap: float | None
    asked_frames: int | None
    tolerance: float

    def check(self) -> None:
        for index, member in enumerate(self.cast.members):
            if self.duration > member.lasts:
                end = f"the recording of {self.cast.name(index)} ends at {member.lasts:.6g} T"
                raise Conflict(self.key, f"is {self.duration:.6g} T, and {end}; shorten it")
        if self._beats > _MOST_BEATS:
            limit = f"the limit is {_MOST_BEATS:,}; shorten it"
            raise Conflict(self.key, f"is {self._beats:,.0f} beats of a filament, and {limit}")

    @property
    def frames(self) -> int:
        own = min(_MOST_OWN_FRAMES, max(_LEAST_FRAMES, _FRAMES_A_BEAT * ceil(self.duration) + 1))
        return self.asked_frames or (own if self._beats else _LEAST_FRAMES)

    def solves(self) -> float:
        """A guess at those of one pass. A drag is of the order of 10 η_m."""
        speeds = (m.swims + abs(m.placed.force) / 10 for m in self.cast.members)
        sizes = max(speeds) * self.duration / min(m.size for m in self.cast.members)
        return _SOLVES + _SOLVES_A_SIZE * min(sizes, _MOST_SIZES) + _SOLVES_A_BEAT * self._beats

    def travel(self, membrane: Membrane) -> Travelled:
        link = solve_context()
        memory = Logbook(link).answer
        dynamics = SceneDynamics(membrane, self.cast.members, self.min_gap, link.cores, memory)
        path = follow(dynamics, self.duration, self.tolerance, link.report)
        end = path.track.end
        times = np.linspace(0, end, self.frames if end else 1)
        faults = [*self._ending(path, dynamics), *self._doubts(path)]
        notes = [] if path.trusted < end or path.growth < _SENSITIVE else [_sensitive(path)]
        poses = dynamics.reported(path.track.poses(times))
        rounding = float((rounding_of(poses) / error_scales(poses, dynamics.sizes.reach)).max())
        return Travelled(
            times, poses, path.error + rounding, rounding, faults, notes, path, dynamics
        )

    @property
    def _beats(self) -> float:
        return self.duration / min(member.beat for member in self.cast.members)

    def _ending(self, path: Path, dynamics: SceneDynamics) -> list[str]:
        track, spoken = path.track, self.cast.scales.spoken
        if track.ending == Ending.COMPLETE:
            return []
        room, pair = dynamics.room(track.end, track.poses(np.array([track.end]))[0])
        least, when = float(dynamics.least_gap(*pair)), f"t = {spoken(track.end, TIME, 7)}"
        if track.ending == Ending.CONTACT:
            return [
                f"ends in contact at {when}: {self.cast.pair(*pair)} came within min_gap, "
                f"{spoken(least, LENGTH)}; the path up to then is kept"
            ]
        nearest = f", and {self.cast.pair(*pair)} are {spoken(room + least, LENGTH)} apart"
        cause, remedy = _FORCED[track.ending]
        where = nearest if room < inf else ""
        return [f"ends early, at {when}: {cause}{where}; the path up to then is kept; {remedy}"]

    def _doubts(self, path: Path) -> list[str]:
        if path.error <= self.tolerance:
            return []
        shortfall = path.track.shortfall
        if shortfall.error > self.tolerance / 2 and self.cast.is_narrow(shortfall):
            return [self.cast.too_narrow(shortfall)]
        if path.trusted == path.track.end:
            return ["missed its tolerance along its path; see its error"]
        cause = f"{_sensitive(path)}, so " if path.growth >= _SENSITIVE else ""
        return [
            f"missed its tolerance: {cause}the path meets it only up to "
            f"t = {self.cast.scales.spoken(path.trusted, TIME)}; see its error"
        ]


def _sensitive(path: Path) -> str:
    return f"the motion is sensitive: a small error grows about {path.growth:.0e} times along it"
