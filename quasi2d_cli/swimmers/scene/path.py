"""A scene with a duration: the checks on its path, its checkpoints, and the report of its end."""

import time
import zlib
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.scenes.dynamics.equations import SceneDynamics
from quasi2d_cli.hydro.scenes.dynamics.integrator import STEPS_A_PATH, Ending
from quasi2d_cli.hydro.scenes.dynamics.paths import Path, error_scales, follow
from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration
from quasi2d_cli.numerics.arrays import Array, rounding_of
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.solve_context import SolveContext, solve_context
from quasi2d_cli.swimmers.common.physical import LENGTH
from quasi2d_cli.swimmers.scene.bodies import SceneBodies
from quasi2d_cli.swimmers.scene.measures import TIME

# Two filaments take a day for this many beats.
_MOST_BEATS = 10_000
# The default number of frames is enough for a smooth path and a film, and to show each beat.
_LEAST_FRAMES, _FRAMES_A_BEAT, _MOST_OWN_FRAMES = 129, 16, 2049
# Ordinary encounters multiply an error by tens. Beyond this factor the motion is sensitive.
_SENSITIVE = 1e3
# The pause between checkpoints grows with the log, so that saving stays a small part of the work.
_LEAST_SECONDS, _MOST_SECONDS, _NUMBERS_A_SECOND = 5.0, 30.0, 1e6

# The cause and the remedy of each ending that the numerical method forces.
_FORCED = {
    Ending.STALLED: (
        f"its steps have become too short to finish in {STEPS_A_PATH:,} of them",
        "shorten the duration, or raise min_gap or the tolerance",
    ),
    Ending.UNRESOLVED: ("its gaps are too narrow to resolve", "raise min_gap"),
}


class Checkpoint:
    """A log of a path's calculations, from which the path can be resumed.

    A path is a fixed sequence of calculations, each of whose inputs follow from earlier results. So
    only the results need be kept. A resumed path has the same digits as one that was never stopped,
    and repeats at most one solve, however long its steps are. Each entry of the log is a checksum
    of the inputs, the length of the result, and the result.
    """

    def __init__(self, context: SolveContext) -> None:
        self._context, self._saved_at = context, time.monotonic()
        self._log = array("d", context.saved["log"].tobytes() if context.saved else b"")
        self._place = 0

    def replay(self, inputs: Array, calculate: Callable[[], Array]) -> Array:
        """Return the logged result if these inputs come next in the log, or else calculate it."""
        log, start, checksum = self._log, self._place + 2, zlib.crc32(inputs.tobytes())
        if start > len(log) or log[self._place] != checksum:
            # Another machine may round differently, and from there on its inputs are new.
            del log[self._place :]
            values = np.asarray(calculate(), float)
            log.extend((checksum, values.size))
            log.frombytes(values.tobytes())
            self._save_if_due()
        self._place = start + int(log[start - 1])
        return np.array(log[start : self._place])

    def _save_if_due(self) -> None:
        pause = min(_LEAST_SECONDS + len(self._log) / _NUMBERS_A_SECOND, _MOST_SECONDS)
        if time.monotonic() - self._saved_at > pause:
            self._context.save({"log": np.array(self._log)})
            self._saved_at = time.monotonic()


@dataclass(frozen=True)
class SolvedPath:
    """A path at its frames.

    Attributes:
        times: The frames' times, in T.
        poses: The x, y and angle in radians of each body's position, (frames, bodies, 3).
        error: The relative error.
        rounding: The part of the error that comes from storing positions far from 0.
        faults: Why the status is not good, if it is not.
        notes: Remarks that leave the status good.
    """

    times: Array
    poses: Array
    error: float
    rounding: float
    faults: list[str]
    notes: list[str]
    path: Path
    dynamics: SceneDynamics

    def configuration(self, time: float) -> Configuration:
        q = self.path.trajectory.coordinates(np.array([time]))[0]
        return self.dynamics.configuration(time, q, in_scene=True)


@dataclass(frozen=True)
class PathSpec:
    """The path that a spec asks for. `duration` is in T, given at `key`, and `min_gap` is in L."""

    bodies: SceneBodies
    key: str
    duration: float
    min_gap: float | None
    given_frames: int | None
    tolerance: float

    def check(self) -> None:
        for index, member in enumerate(self.bodies.members):
            if self.duration > member.lasts:
                end = f"the recording of {self.bodies.name(index)} ends at {member.lasts:.6g} T"
                raise Conflict(self.key, f"is {self.duration:.6g} T, and {end}; shorten it")
        if self.beats > _MOST_BEATS:
            limit = f"the limit is {_MOST_BEATS:,}; shorten it"
            raise Conflict(self.key, f"is {self.beats:,.0f} beats of a filament, and {limit}")

    @property
    def frames(self) -> int:
        own = min(_MOST_OWN_FRAMES, max(_LEAST_FRAMES, _FRAMES_A_BEAT * ceil(self.duration) + 1))
        return self.given_frames or (own if self.beats else _LEAST_FRAMES)

    def solve(self, membrane: Membrane) -> SolvedPath:
        context = solve_context()
        replay = Checkpoint(context).replay
        dynamics = SceneDynamics(membrane, self.bodies.members, self.min_gap, context.cores, replay)
        path = follow(dynamics, self.duration, self.tolerance, context.report)
        end = path.trajectory.end
        times = np.linspace(0, end, self.frames if end else 1)
        faults = [*self._early_end(path, dynamics), *self._missed_tolerance(path)]
        notes = [] if path.trusted < end or path.growth < _SENSITIVE else [_sensitive(path)]
        poses = dynamics.reported(path.trajectory.poses(times))
        rounding = float((rounding_of(poses) / error_scales(poses, dynamics.size)).max())
        return SolvedPath(
            times, poses, path.error + rounding, rounding, faults, notes, path, dynamics
        )

    @property
    def beats(self) -> float:
        return self.duration / min(member.beat for member in self.bodies.members)

    def _early_end(self, path: Path, dynamics: SceneDynamics) -> list[str]:
        trajectory, in_words = path.trajectory, self.bodies.scales.in_words
        if trajectory.ending == Ending.COMPLETE:
            return []
        margin, pair = dynamics.closest(
            trajectory.end, trajectory.coordinates(np.array([trajectory.end]))[0]
        )
        least, when = dynamics.min_gap(*pair), f"t = {in_words(trajectory.end, TIME, 7)}"
        if trajectory.ending == Ending.CONTACT:
            return [
                f"ends in contact at {when}: {self.bodies.pair(*pair)} came within min_gap, "
                f"{in_words(least, LENGTH)}; the path up to then is kept"
            ]
        nearest = f", and {self.bodies.pair(*pair)} are {in_words(margin + least, LENGTH)} apart"
        cause, remedy = _FORCED[trajectory.ending]
        where = nearest if margin < inf else ""
        return [f"ends early, at {when}: {cause}{where}; the path up to then is kept; {remedy}"]

    def _missed_tolerance(self, path: Path) -> list[str]:
        if path.error <= self.tolerance:
            return []
        unresolved = path.trajectory.unresolved_gap
        if unresolved.error > self.tolerance / 2 and self.bodies.is_narrow(unresolved):
            return [self.bodies.too_narrow(unresolved)]
        if path.trusted == path.trajectory.end:
            return ["missed its tolerance along its path; see its error"]
        cause = f"{_sensitive(path)}, so " if path.growth >= _SENSITIVE else ""
        return [
            f"missed its tolerance: {cause}the path meets it only up to "
            f"t = {self.bodies.scales.in_words(path.trusted, TIME)}; see its error"
        ]


def _sensitive(path: Path) -> str:
    return f"the motion is sensitive: a small error grows about {path.growth:.0e} times along it"
