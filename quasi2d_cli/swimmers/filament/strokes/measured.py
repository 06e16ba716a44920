"""A stroke measured by a tracker."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil, inf

import numpy as np

from quasi2d_cli.hydro.motion.periodic_swim import Swim
from quasi2d_cli.hydro.motion.recorded_swim import (
    SPEED,
    RecordedSwim,
    follow,
    recorded_stroke,
)
from quasi2d_cli.hydro.motion.snapshots import Solver
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, Solution
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.swimmers.common.base import Cost, Result
from quasi2d_cli.swimmers.common.means import SolvedInterval, over_time
from quasi2d_cli.swimmers.common.physical import LENGTH_UNIT, TIME_UNIT
from quasi2d_cli.swimmers.common.swimming import Swimming
from quasi2d_cli.swimmers.filament.strokes import measured_pictures
from quasi2d_cli.swimmers.filament.strokes.measured_errors import (
    POWER_UNCERTAINTY,
    ROTATION_UNCERTAINTY,
    add_uncertainties,
)
from quasi2d_cli.swimmers.filament.strokes.measured_file import (
    contradictions,
    read_recording,
    require_a_period,
)
from quasi2d_cli.swimmers.filament.strokes.measured_keys import MeasuredKeys
from quasi2d_cli.swimmers.filament.strokes.source import StrokeSource
from quasi2d_cli.tracking.centrelines.tracked import POSITIONS

# Solving a recording far more exactly than it was measured would only cost time.
_BELOW_THE_DATA = 1e-2
# A limit on fixed snapshots, which a period in the wrong unit would make endless.
_MOST_STEPS = 1_000_000
# The variations that measure the data's quality are solved on about this many frames: 50 beats.
_VARIED_FRAMES = 1500

COVERAGE = Result("coverage", "1", "share of the recording's time that was used")


class Measured(StrokeSource):
    def __init__(self, keys: MeasuredKeys, swimming: Swimming, files: Mapping[str, str]) -> None:
        self.keys, self.swimming, self.recording = keys, swimming, read_recording(keys, files)
        # A body that has lost an end in every frame is solved at the size of what is left.
        swimming.unit = 1 / self.recording.share
        if head := swimming.head_axes:
            from quasi2d_cli.tracking.centrelines.recording import with_head

            self.recording = with_head(self.recording, head)

    def check(self, files: Mapping[str, str]) -> None:
        swimming, recording = self.swimming, self.recording
        require_a_period(recording, self.keys, swimming.point.physical)
        longest = max((stretch.beat.duration for stretch in recording.stretches), default=inf)
        if swimming.pictures.flow and swimming.flow_time > longest:
            solved = "its longest stretch" if recording.stretches[1:] else "the recording"
            raise Conflict("flow_time", f"{solved} ends at {longest:.4g} periods")
        if swimming.steps.per_period * recording.duration > _MOST_STEPS:
            raise Conflict(
                "snapshots_per_period", f"makes over {_MOST_STEPS:,} snapshots; check stroke.period"
            )

    def further_results(self) -> tuple[Output, ...]:
        # The file may have set these, so the spec alone does not tell them.
        scales = (LENGTH_UNIT, TIME_UNIT) if self.swimming.point.physical else ()
        return COVERAGE, POWER_UNCERTAINTY, ROTATION_UNCERTAINTY, *scales

    def idle_keys(self) -> tuple[str, ...]:
        """What the file implies may differ from point to point, so it is no default."""
        for_angles = ("stroke.angle_unit",) if self.keys.holds == POSITIONS else ()
        return "physical.length", "physical.frequency", *for_angles

    def arrays(self) -> tuple[Output, ...]:
        return measured_pictures.describe(self.recording)

    def stored_bytes(self) -> float:
        return measured_pictures.stored_bytes(self.recording) * self.swimming.pictures.shapes

    def findings(self) -> list[str]:
        steps, warnings = self._account()
        return [f"{self.keys.centreline}: {steps[0]}", *steps[1:], *warnings]

    def cost(self) -> Cost:
        frames = sum(stretch.beat.intervals for stretch in self.recording.stretches)
        duration = self.recording.duration or 1.0
        # Two snapshots a frame, and the variations' coarser ones.
        snapshots = 2 * frames + 6 * min(frames, _VARIED_FRAMES)
        return self.swimming.cost(45, snapshots / duration, duration)

    def solve(self) -> Solution:
        recording, (steps, warnings) = self.recording, self._account()
        if not recording.stretches:
            raise ArithmeticError(f"{self.keys.centreline}: {warnings[0]}")
        legs, errors = zip(*self._legs(), strict=True)
        solution = self.swimming.solution(legs)
        solution.notes[:0] = [f"{self.keys.centreline}: {'; '.join(steps)}", *warnings]
        solution.values[COVERAGE.name] = recording.coverage
        if physical := self.swimming.point.physical:
            length, speed = physical.scales()
            solution.values |= {LENGTH_UNIT.name: length, TIME_UNIT.name: length / speed}
        add_uncertainties(solution, recording, legs, over_time(legs, errors))
        if self.swimming.pictures.shapes:
            solution.arrays |= measured_pictures.recording_arrays(recording)
        return solution

    def _account(self) -> tuple[list[str], list[str]]:
        from quasi2d_cli.tracking.centrelines.account import findings, warnings

        at_odds = contradictions(self.recording, self.keys, self.swimming.point.physical)
        return findings(self.recording), warnings(self.recording) + at_odds

    def _legs(self) -> Iterator[tuple[SolvedInterval, Array]]:
        """Each with the absolute errors that the data and the solve leave in its means.

        Of a long recording only a share is varied: windows of a long stretch, and every so many of
        the short ones, whose neighbours take their scatter.
        """
        recording, short = self.recording, 0
        share = _VARIED_FRAMES / sum(stretch.times.size for stretch in recording.stretches)
        for stretch in recording.stretches:
            stroke = recorded_stroke(stretch.beat)
            swim = RecordedSwim(self.swimming.fluid, stretch.beat, stroke, recording.beat_time)
            varied = swim.weights(stretch.times, share) > 0
            if not varied.all() or short % ceil(1 / share) == 0:
                variations = stretch.variations(varied, recording.smoothing_was_given)
                means, scatter = swim.scatter(variations, share)
            short += bool(varied.all())
            leg, numerical = self._leg(swim, scatter[SPEED] / (means[SPEED] or 1.0))
            yield leg, scatter + numerical

    def _leg(self, swim: RecordedSwim, scatter: float) -> tuple[SolvedInterval, Array]:
        """With its numerical errors, given the relative scatter in its speed."""
        asked, duration = self.swimming.point.tolerance, swim.beat.duration
        aim = _BELOW_THE_DATA * (scatter + self.recording.doubt)
        motion, efolds, errors = swim.converge(float(np.clip(aim, asked, max(1e-3, asked))))

        def sample(solve: Solver, per_period: int) -> Motion:
            return follow(solve, swim.stroke, duration, round(per_period * duration))

        leg = self.swimming.leg(swim.stroke, Swim(motion, 0.0, efolds), sample, swim.beat_time)
        return replace(leg, binding=False), errors
