"""A filament with any stroke: modes of its tangent angle, or a measured centreline."""

from collections.abc import Mapping
from dataclasses import replace
from math import degrees, nan
from typing import TYPE_CHECKING

import numpy as np

from quasi2d_cli.centreline.frames import read_track
from quasi2d_cli.hydro.motion.periodic_swim import Swim
from quasi2d_cli.hydro.motion.recorded_swim import follow, recorded_stroke, scatter, swim_recorded
from quasi2d_cli.hydro.motion.snapshots import Fluid
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.hydro.strokes.stroke import AngleStroke, Solver, Stroke
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import Cost, Result
from quasi2d_cli.swimmers.beating import EFFICIENCY, MEAN_MOBILITY, ROTATION, Beating, Means
from quasi2d_cli.swimmers.physical import POWER, SPEED, Frequency, LengthPhysical
from quasi2d_cli.swimmers.slender import Length
from quasi2d_cli.swimmers.stroke_keys import MEASURED_KEYS, MODAL_KEYS, StrokeKeys
from quasi2d_cli.text.keys import Conflict

if TYPE_CHECKING:
    from quasi2d_cli.centreline.recording import Recording

# Solving a recording far more exactly than it was measured would only cost time.
_BELOW_THE_DATA = 1e-2
_MOST_STEPS = 1_000_000


class FilamentPhysical(LengthPhysical):
    frequency: Frequency = None

    def scales(self) -> tuple[float, float]:
        return self.length, self.length * (self.frequency or nan)


class Filament(Beating):
    """An inextensible filament with your own stroke."""

    name = "filament"
    size_key = "length_over_ls"
    unit = 1.0
    length_unit, speed_unit = "L", "L/T"
    results = (
        Result("speed", "L/T", "net speed of the centroid", "$UT/L$", dimension=SPEED),
        ROTATION,
        Result(
            "power",
            "η_m L²/T²",
            "mean power",
            r"$\langle P\rangle T^2/(\eta_m L^2)$",
            dimension=POWER,
        ),
        MEAN_MOBILITY,
        EFFICIENCY,
    )

    length_over_ls: Length
    stroke: StrokeKeys
    physical: FilamentPhysical | None = None
    _recording: "Recording | None" = None

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        keys = self.stroke
        keys.check()
        if keys.centreline is None:
            return
        span, smoothing = (
            None if isinstance(v, str | None) else tuple(v)
            for v in (keys.time_range, keys.smoothing)
        )
        try:
            track = read_track(files[keys.centreline], keys.centreline, keys.fps, span)
            # SciPy's splines take a second to import, which only a usable file is worth.
            from quasi2d_cli.centreline.recording import prepare

            self._recording = prepare(track, keys.period, smoothing)
        except Conflict as conflict:
            raise Conflict(
                f"stroke.{conflict.key}", f"{keys.centreline}: {conflict.message}"
            ) from None
        duration = self._recording.beat.duration
        frequency = self.physical.frequency if self.physical else None
        is_a_beat = 0.5 < self._recording.beat.cycle < 2
        if frequency not in (None, 1) and not is_a_beat and "period" not in keys.model_fields_set:
            raise Conflict(
                "physical.frequency",
                "is 1/T, and T is 1 in the file's time units, which is not one beat; set "
                "stroke.period to T in those units (1/frequency, if they are seconds)",
            )
        if self.flow and self.flow_time > duration:
            raise Conflict("flow_time", f"the recording ends at {duration:.4g} periods")
        if self.fixed_snapshots() * duration > _MOST_STEPS:
            raise Conflict(
                "snapshots_per_period", f"makes over {_MOST_STEPS:,} snapshots; check stroke.period"
            )

    def idle_keys(self) -> tuple[str, ...]:
        idle = MODAL_KEYS if self._recording else MEASURED_KEYS
        return super().idle_keys() + tuple(f"stroke.{key}" for key in idle)

    def cost(self) -> Cost:
        if self._recording:
            beat = self._recording.beat
            return self.stroke_cost(45, 8 * beat.intervals / beat.duration, beat.duration)
        waves = max(abs(mode.wavenumber) for mode in self.stroke.modes)
        return self.stroke_cost(50 + 25 * waves, 50 * max(m.harmonic for m in self.stroke.modes), 1)

    def make_stroke(self) -> AngleStroke:
        if self._recording:
            return recorded_stroke(self._recording.beat)
        return AngleStroke(self.stroke.angles, np.linspace(0, 1, self.stroke.probe_count() + 1))

    def converge(self, fluid: Fluid, stroke: Stroke) -> Swim:
        if not self._recording:
            return super().converge(fluid, stroke)
        beat = self._recording.beat
        quality = (
            scatter(fluid, stroke, beat, self._recording.variations())
            + self._recording.length_spread
        )
        tolerance = float(
            np.clip(_BELOW_THE_DATA * quality, self.tolerance, max(1e-3, self.tolerance))
        )
        swim = swim_recorded(fluid, stroke, beat.duration, 2 * beat.intervals, tolerance)
        return replace(swim, error=swim.error + quality)

    def sample(self, solve: Solver, stroke: Stroke, per_period: int) -> Motion:
        if not self._recording:
            return super().sample(solve, stroke, per_period)
        duration = self._recording.beat.duration
        return follow(solve, stroke, duration, round(per_period * duration))

    def solve(self) -> Solution:
        solution = super().solve()
        if self._recording:
            solution.binding = False
            solution.notes[:0] = self._recording.notes
            if solution.error > 0.2:
                solution.notes.append("the data leave the speed uncertain by over 20%")
            if abs(solution.values[ROTATION.name]) * self._recording.beat.duration > 30:
                solution.notes.append(
                    "it turns by over 30° in all, and speed is along the chord, not the curved "
                    "path; time_range can pick a shorter stretch"
                )
        return solution

    def report(self, means: Means) -> list[float]:
        return [means.speed, degrees(means.angle), means.power, means.mobility, means.efficiency]
