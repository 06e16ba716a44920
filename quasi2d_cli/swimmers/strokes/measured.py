"""A stroke measured by a tracker."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from quasi2d_cli.centreline.frames import read_track
from quasi2d_cli.hydro.motion.recorded_swim import follow, recorded_stroke, scatter, swim_recorded
from quasi2d_cli.hydro.motion.snapshots import Solver
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import Cost
from quasi2d_cli.swimmers.means import Leg
from quasi2d_cli.swimmers.strokes.measured_keys import MeasuredKeys
from quasi2d_cli.swimmers.strokes.source import StrokeSource
from quasi2d_cli.swimmers.swimming import Swimming
from quasi2d_cli.text.keys import Conflict

# Solving a recording far more exactly than it was measured would only cost time.
_BELOW_THE_DATA = 1e-2
_MOST_STEPS = 1_000_000


def implied_quantities(keys: MeasuredKeys, files: Mapping[str, str]) -> dict[str, str]:
    """Keys of `physical:` that the file states, as a spec would write them. The spec's own win."""
    return {}


class Measured(StrokeSource):
    def __init__(self, keys: MeasuredKeys, swimming: Swimming, files: Mapping[str, str]) -> None:
        assert keys.centreline is not None
        self.keys, self.swimming = keys, swimming
        if keys.time_range and keys.time_range[0] >= keys.time_range[1]:
            raise Conflict("stroke.time_range", "give the earlier time first")
        span, smoothing = (
            None if isinstance(v, str | None) else tuple(v)
            for v in (keys.time_range, keys.smoothing)
        )
        try:
            track = read_track(files[keys.centreline], keys.centreline, keys.fps, span)
            # SciPy's splines take a second to import, which only a usable file is worth.
            from quasi2d_cli.centreline.recording import prepare

            self.recording = prepare(track, keys.period, smoothing)
        except Conflict as conflict:
            raise Conflict(
                f"stroke.{conflict.key}", f"{keys.centreline}: {conflict.message}"
            ) from None

    def check(self, files: Mapping[str, str]) -> None:
        swimming, beat = self.swimming, self.recording.beat
        frequency = getattr(swimming.point.physical, "frequency", None)
        is_a_beat = 0.5 < beat.cycle < 2
        has_period = "period" in self.keys.model_fields_set
        if frequency not in (None, 1) and not is_a_beat and not has_period:
            raise Conflict(
                "physical.frequency",
                "is 1/T, and T is 1 in the file's time units, which is not one beat; set "
                "stroke.period to T in those units (1/frequency, if they are seconds)",
            )
        if swimming.pictures.flow and swimming.flow_time > beat.duration:
            raise Conflict("flow_time", f"the recording ends at {beat.duration:.4g} periods")
        if swimming.steps.per_period * beat.duration > _MOST_STEPS:
            raise Conflict(
                "snapshots_per_period", f"makes over {_MOST_STEPS:,} snapshots; check stroke.period"
            )

    def cost(self) -> Cost:
        beat = self.recording.beat
        return self.swimming.cost(45, 8 * beat.intervals / beat.duration, beat.duration)

    def solve(self) -> Solution:
        solution = self.swimming.solution([self._leg()])
        solution.binding = False
        solution.notes[:0] = self.recording.notes
        if solution.error > 0.2:
            solution.notes.append("the data leave the speed uncertain by over 20%")
        if abs(solution.values["rotation_per_period"]) * self.recording.beat.duration > 30:
            solution.notes.append(
                "it turns by over 30° in all, and speed is along the chord, not the curved "
                "path; time_range can pick a shorter stretch"
            )
        return solution

    def _leg(self) -> Leg:
        beat, fluid = self.recording.beat, self.swimming.fluid
        stroke, asked = recorded_stroke(beat), self.swimming.point.tolerance
        quality = scatter(fluid, stroke, beat, self.recording.variations())
        quality += self.recording.length_spread
        tolerance = float(np.clip(_BELOW_THE_DATA * quality, asked, max(1e-3, asked)))
        swim = swim_recorded(fluid, stroke, beat.duration, 2 * beat.intervals, tolerance)

        def sample(solve: Solver, per_period: int) -> Motion:
            return follow(solve, stroke, beat.duration, round(per_period * beat.duration))

        return self.swimming.leg(stroke, replace(swim, error=swim.error + quality), sample)
