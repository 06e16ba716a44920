"""The solve of a stroke that a tracker measured, and the arrays that show how it was read."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil, inf
from typing import TYPE_CHECKING

import numpy as np

from quasi2d_cli.hydro.motion.periodic_swim import ConvergedMotion
from quasi2d_cli.hydro.motion.recorded_swim import (
    SPEED,
    RecordedSwim,
    recorded_motion,
    recorded_stroke,
)
from quasi2d_cli.hydro.motion.snapshots import SnapshotSolver
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.inputs.names import printable
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, Solution
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Result
from quasi2d_cli.swimmers.common.means import SolvedInterval, over_time
from quasi2d_cli.swimmers.common.physical import LENGTH_UNIT, TIME_UNIT
from quasi2d_cli.swimmers.common.pictures import ArrayTable, describe_arrays, split_vectors
from quasi2d_cli.swimmers.common.swimming import Swimming
from quasi2d_cli.swimmers.filament.measured_errors import (
    POWER_UNCERTAINTY,
    ROTATION_UNCERTAINTY,
    add_uncertainties,
)
from quasi2d_cli.swimmers.filament.measured_input import (
    MeasuredKeys,
    contradictions,
    read_recording,
    require_a_period,
)
from quasi2d_cli.swimmers.filament.modelled import StrokeSource
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.tracked import POSITIONS

if TYPE_CHECKING:
    from quasi2d_cli.tracking.centrelines.recording import Recording

# Solving a recording far more exactly than it was measured would only cost time.
_SHARE_OF_DATA_ERROR = 1e-2
# A limit on fixed snapshots, which a period in the wrong unit would make endless.
_MOST_STEPS = 1_000_000
# The variations that measure the data's quality are solved on about this many frames: 50 beats.
_VARIED_FRAMES = 1500

COVERAGE = Result("coverage", "1", "share of the recording's time that was used")

# A page can show about this many sample frames, and this many columns and rows of a kymograph.
_SAMPLES, _MOST_COLUMNS, _ROWS = 12, 2000, 48
_STATUSES = ", ".join(f"{status} {status.name.lower()}" for status in FrameStatus)
_ARRAYS: ArrayTable = (
    ("file_fate", "1", ("file_frame",), f"what became of the frame: {_STATUSES}"),
    ("file_length", "L", ("file_frame",), "length of the line through the frame's points"),
    ("file_stretch", "1", ("file_frame",), "the frame's stretch, from 0, or -1"),
    ("curvature", "1/L", ("curvature_frame", "curvature_node"), "curvature, evenly from the head"),
    ("tracked_", "L", ("sample", "sample_point"), "a frame's tracked points"),
    ("fitted_", "L", ("sample", "sample_node"), "the shape solved for that frame"),
)


class Measured(StrokeSource):
    """A recording, solved one unbroken stretch at a time."""

    def __init__(self, keys: MeasuredKeys, swimming: Swimming, files: Mapping[str, str]) -> None:
        self.keys, self.recording = keys, read_recording(keys, files)
        # A body that has lost an end in every frame is solved at the size of what is left.
        self.swimming = replace(swimming, unit=1 / self.recording.share)
        if head := self.swimming.head_axes:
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
        # The file may have set the units of length and time, so they are stored as results.
        scales = (LENGTH_UNIT, TIME_UNIT) if self.swimming.point.physical else ()
        return COVERAGE, POWER_UNCERTAINTY, ROTATION_UNCERTAINTY, *scales

    def idle_keys(self) -> tuple[str, ...]:
        """Include the quantities that the file implies, since they may differ between points."""
        for_angles = ("stroke.angle_unit",) if self.keys.holds == POSITIONS else ()
        return "physical.length", "physical.frequency", *for_angles

    def arrays(self) -> tuple[Output, ...]:
        """Describe the recording's arrays. Their times are on the file's own clock."""
        clock = self.recording.track.clock
        unit = f" ({printable(clock.unit[:30])})" if clock.label == "t" and clock.unit else ""
        about = f"the file's {clock.label}{unit}"
        axes = {"file": "file_frame", "curvature": "curvature_frame", "sample": "sample"}
        times = (Output(f"{name}_time", "1", about, dims=(axis,)) for name, axis in axes.items())
        return (*times, *describe_arrays(_ARRAYS, "L", "L/T"))

    def stored_bytes(self) -> float:
        frames, is_stored = self.recording.statuses.size, self.swimming.pictures.shapes
        return (32.0 * frames + 8 * _ROWS * min(2 * frames, _MOST_COLUMNS)) * is_stored

    def findings(self) -> list[str]:
        steps, warnings = self._findings_and_warnings()
        return [f"{self.keys.centreline}: {steps[0]}", *steps[1:], *warnings]

    def cost(self) -> Cost:
        frames = sum(stretch.beat.intervals for stretch in self.recording.stretches)
        periods = self.recording.duration or 1.0
        return self.swimming.cost(
            costs.recording_work(frames, min(frames, _VARIED_FRAMES), periods)
        )

    def solve(self) -> Solution:
        recording, (steps, warnings) = self.recording, self._findings_and_warnings()
        if not recording.stretches:
            raise ArithmeticError(f"{self.keys.centreline}: {warnings[0]}")
        intervals, errors = zip(*self._solve_stretches(), strict=True)
        solution = self.swimming.solution(intervals)
        solution.notes[:0] = [f"{self.keys.centreline}: {'; '.join(steps)}", *warnings]
        solution.values[COVERAGE.name] = recording.coverage
        if physical := self.swimming.point.physical:
            length, speed = physical.scales()
            solution.values |= {LENGTH_UNIT.name: length, TIME_UNIT.name: length / speed}
        add_uncertainties(solution, recording, intervals, over_time(intervals, errors))
        if self.swimming.pictures.shapes:
            solution.arrays |= _recording_arrays(recording)
        return solution

    def _findings_and_warnings(self) -> tuple[list[str], list[str]]:
        """Return the steps that were taken to read the file, and the warnings about it."""
        from quasi2d_cli.tracking.centrelines.account import findings, warnings

        at_odds = contradictions(self.recording, self.keys, self.swimming.point.physical)
        return findings(self.recording), warnings(self.recording) + at_odds

    def _solve_stretches(self) -> Iterator[tuple[SolvedInterval, Array]]:
        """Yield each solved stretch, with the absolute errors of its means from data and solve.

        The data's error is the scatter among variations of the recording. Only part of a long
        recording is varied: windows of a long stretch, and every so many of the short stretches.
        The other short stretches take the scatter of the last one that was varied.
        """
        recording, short = self.recording, 0
        share = _VARIED_FRAMES / sum(stretch.times.size for stretch in recording.stretches)
        for stretch in recording.stretches:
            stroke = recorded_stroke(stretch.beat)
            swim = RecordedSwim(
                self.swimming.drag_model(), stretch.beat, stroke, recording.beat_time
            )
            varied = swim.weights(stretch.times, share) > 0
            if not varied.all() or short % ceil(1 / share) == 0:
                variations = stretch.variations(varied, recording.smoothing_was_given)
                means, scatter = swim.uncertainty(variations, share)
            short += bool(varied.all())
            interval, numerical = self._solve_stretch(swim, scatter[SPEED] / (means[SPEED] or 1.0))
            yield interval, scatter + numerical

    def _solve_stretch(self, swim: RecordedSwim, scatter: float) -> tuple[SolvedInterval, Array]:
        """Return a stretch and its numerical errors, given the relative scatter of its speed."""
        tolerance, duration = self.swimming.point.tolerance, swim.beat.duration
        target = _SHARE_OF_DATA_ERROR * (scatter + self.recording.doubt)
        motion, efolds, errors = swim.converge(
            float(np.clip(target, tolerance, max(1e-3, tolerance)))
        )

        def sample(solve: SnapshotSolver, per_period: int) -> Motion:
            return recorded_motion(solve, swim.stroke, duration, round(per_period * duration))

        interval = self.swimming.interval(
            swim.stroke, ConvergedMotion(motion, 0.0, efolds), sample, swim.beat_time
        )
        return replace(interval, binding=False), errors


def _recording_arrays(recording: "Recording") -> dict[str, Array]:
    from quasi2d_cli.tracking.centrelines.polylines import for_each, lengths

    track = recording.track
    stretch_of = np.full(recording.statuses.size, -1.0)
    for number, stretch in enumerate(recording.stretches):
        stretch_of[stretch.numbers[0] : stretch.numbers[-1] + 1] = number
    arrays = {
        "file_time": track.clock.values,
        "file_fate": recording.statuses.astype(float),
        "file_length": for_each(track.lines, lengths) * recording.share / recording.length,
        "file_stretch": stretch_of,
    }
    return split_vectors(arrays | _kymograph(recording) | _samples(recording))


def _kymograph(recording: "Recording") -> dict[str, Array]:
    """Return the curvature, shaped (times, arclengths). It is NaN where nothing was solved."""
    clock, edges = recording.track.clock.values, np.linspace(0, 1, _ROWS + 1)
    times = np.linspace(clock[0], clock[-1], min(2 * clock.size, _MOST_COLUMNS))
    curvature = np.full((times.size, _ROWS), np.nan)
    for stretch in recording.stretches:
        elapsed = (times - recording.clock(stretch, 0)) / recording.period
        inside = (elapsed > -1e-9) & (elapsed < stretch.beat.duration + 1e-9)
        curvature[inside] = np.diff(stretch.beat.angles(elapsed[inside], edges)[0]) * _ROWS
    return {"curvature_time": times, "curvature": curvature / recording.share}


def _samples(recording: "Recording") -> dict[str, Array]:
    """Return evenly spread frames, each aligned with the shape that was solved for it."""
    from quasi2d_cli.tracking.centrelines.polylines import resample_evenly

    used = [
        (stretch, place) for stretch in recording.stretches for place in range(len(stretch.lines))
    ]
    # The golden ratio keeps the samples from falling in step with the beat.
    spread = (np.arange(_SAMPLES) + np.arange(_SAMPLES) * 0.618 % 1) / _SAMPLES
    chosen = [used[i] for i in np.unique((spread * len(used)).astype(int))]
    points = np.full((len(chosen), max(s.lines[i].size for s, i in chosen)), np.nan + 1j * np.nan)
    shapes, midpoints = [], (np.arange(4 * _ROWS) + 0.5) / (4 * _ROWS)
    for row, (stretch, place) in enumerate(chosen):
        angles = stretch.beat.angles(stretch.times[[place]], midpoints)[0][0]
        shape = np.append(0, np.cumsum(np.exp(1j * angles)))[::2] / angles.size
        shape -= shape.mean()
        line = stretch.lines[place]
        outline = resample_evenly(line[None], shape.size)[0]
        # The frame's own length is dropped, as it is in the solve.
        placing = np.vdot(shape, outline - outline.mean()) / np.vdot(shape, shape)
        points[row, : line.size] = (line - outline.mean()) / placing
        shapes.append(shape)
    share = recording.share
    return {
        "sample_time": recording.track.clock.values[[s.numbers[i] for s, i in chosen]],
        "tracked_": share * points,
        "fitted_": share * np.array(shapes),
    }
