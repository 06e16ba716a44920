"""The steps from a stroke to a solution, which every subclass of `Beating` takes.

The stroke is first refined to the tolerance. If the spec fixes the snapshots or the segments, the
stroke is solved again with those, and the refined answer measures the error. The motion is then
averaged over time, and drawn.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from math import nan
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from quasi2d_cli.hydro.flows.laboratory import placement, stroke_flow, trace
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.motion.periodic_swim import (
    MOST_SNAPSHOTS,
    ConvergedMotion,
    is_still,
    mean_results,
    periodic_motion,
    snapshot_solver,
)
from quasi2d_cli.hydro.motion.snapshots import (
    BoundaryElements,
    FilamentDrag,
    HeadedFilament,
    LocalDrag,
    SnapshotSolver,
)
from quasi2d_cli.hydro.motion.trajectory import Motion, path_speeds
from quasi2d_cli.hydro.published.segments import segment_solver
from quasi2d_cli.hydro.strokes.head_contact import head_frame
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import finer_efolds, first_efolds
from quasi2d_cli.results import Solution
from quasi2d_cli.schema.kinds import AUTO, Whole
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Part, Swimmer
from quasi2d_cli.swimmers.common.head import Head, HeadArrays
from quasi2d_cli.swimmers.common.means import Means, SolvedInterval, over_time, stroke_notes
from quasi2d_cli.swimmers.common.pictures import FRAMES, OUTLINE_POINTS, Pictures, split_vectors
from quasi2d_cli.swimmers.common.published import Segments, discretisation_error, to_zero_step
from quasi2d_cli.swimmers.common.slender import SlenderDrag, drag_per_length

PUBLISHED_SNAPSHOTS = 72
# A head that slows convergence by this factor is the likely cause of a missed tolerance.
_SLOW_HEAD = 1.1
# A long recording stores enough frames per period to animate, up to this many in all.
_FRAMES_PER_PERIOD, _MOST_FRAMES = 32, 513

Snapshots = Annotated[
    int | Literal["auto"],
    Whole(
        2,
        MOST_SNAPSHOTS,
        auto=True,
        about=f"auto is as the tolerance needs, or {PUBLISHED_SNAPSHOTS} in the paper scheme",
        symbol="snapshots per period",
    ),
    Field(default=AUTO),
]

#: A function that returns a stroke's motion, given a solver and the snapshots per period.
Sampler = Callable[[SnapshotSolver, int], Motion]


@dataclass(frozen=True)
class FixedSteps:
    """The steps that the spec fixes: snapshots in time, and the paper's segments in arclength."""

    snapshots_per_period: int | Literal["auto"]
    segments: Segments | None

    @property
    def per_period(self) -> int:
        """The snapshots per period, or 0 if refinement chooses them."""
        if self.snapshots_per_period == AUTO:
            return PUBLISHED_SNAPSHOTS if self.segments else 0
        return int(self.snapshots_per_period)


@dataclass(frozen=True)
class Swimming:
    """Solves the strokes of one `point`. `Beating` describes `report` and the last two fields."""

    point: Swimmer
    drag: SlenderDrag
    steps: FixedSteps
    head: Head | None
    pictures: Pictures
    flow_time: float
    report: Callable[[Means], list[float]]
    unit: float
    swims_straight: bool

    def parts(self) -> tuple[Part, ...]:
        parts = self.drag, self.pictures, self.head, HeadArrays.on(self.point, self.pictures)
        return tuple(part for part in parts if part)

    @property
    def head_axes(self) -> tuple[float, float] | None:
        """The head's semi-axes, in the stroke's units."""
        return (self.unit * self.head.axes[0], self.unit * self.head.axes[1]) if self.head else None

    @cached_property
    def membrane(self) -> Membrane:
        """The membrane, with lengths in the stroke's units."""
        return self.point.membrane(self.unit)

    def drag_model(self, length: float = 1.0) -> FilamentDrag:
        """Return the model of the drag on a filament of this length, and on its head."""
        bare: BoundaryElements | LocalDrag
        if self.drag.is_local:
            along = drag_per_length(self.membrane, length) if self.point.size else 1.0
            bare = LocalDrag(self.drag.drag_ratio, along)
        else:
            bare = BoundaryElements(self.membrane, self.point.closure)
        if not self.head_axes:
            return bare
        # SciPy's Bessel functions take a third of a second to import, and only a head needs them.
        from quasi2d_cli.hydro.motion.head_drag import with_head

        return with_head(bare, self.membrane, length, *self.head_axes)

    def target_error(self, length: float = 1.0) -> float:
        """Return the error to refine to: the tolerance, or less if a head slows convergence."""
        tolerance = self.point.tolerance
        if self.head:
            model = self.drag_model(length)
            first = first_efolds(tolerance) + model.shortfall(length)
            return tolerance / model.error_factor(finer_efolds(first))
        return tolerance

    def cost(self, work: costs.StrokeWork) -> Cost:
        """Return the forecast for refining a stroke, solving it on fixed steps and drawing it."""
        if self.drag.is_local:
            cost = costs.local_drag_stroke(work)
        else:
            cost = costs.refined_stroke(work, max(self.head.axes) if self.head else None)
        if count := self.steps.per_period:
            sizes = self.steps.segments.N if self.steps.segments else [work.nodes]
            again = (costs.fixed_snapshots(size, count, work.periods) for size in sizes)
            cost = costs.in_turn(cost, *again)
        return self.pictures.added_to(cost, work.nodes)

    def period(self, stroke: Stroke, converged: ConvergedMotion) -> SolvedInterval:
        """Return one period of a periodic stroke, given its refined motion."""

        def sample(solve: SnapshotSolver, per_period: int) -> Motion:
            ends_alike = self.drag_model(stroke.length).ends_alike
            return periodic_motion(solve, stroke, per_period, ends_alike)

        return self.interval(stroke, converged, sample)

    def interval(
        self, stroke: Stroke, converged: ConvergedMotion, sample: Sampler, beat: float = 1.0
    ) -> SolvedInterval:
        """Return the refined motion with its means, or that of `sample` if the steps are fixed.

        `beat` is the time of one beat, over which the path is averaged.
        """
        motion, error, grid = converged.motion, converged.error, stroke.grid(converged.efolds)
        model, nodes = self.drag_model(stroke.length), grid.tau.size
        if isinstance(model, HeadedFilament):
            error *= model.error_factor(converged.efolds)
            error += model.hidden_error(stroke.curves(np.zeros(1)), grid)
        measure = partial(self._measure, stroke, beat)
        refined = SolvedInterval(
            stroke, motion, measure(motion), error, nodes, motion.snapshots_per_period
        )
        if not self.steps.per_period:
            return refined
        if segments := self.steps.segments:
            on_segments = partial(segment_solver, self.membrane, self.point.closure, stroke.length)
            solvers = {count: on_segments(count) for count in sorted(segments.N)}
        else:
            solvers = {nodes: snapshot_solver(model, stroke, converged.efolds)}
        return self._on_fixed_steps(refined, solvers, sample, measure)

    def solution(self, intervals: Sequence[SolvedInterval]) -> Solution:
        """Return the means over the intervals, with the pictures of the longest interval."""
        point, shown = self.point, max(intervals, key=lambda interval: interval.motion.duration)
        force_scale = nan if self.drag.is_local and point.size == 0 else 1.0
        means = Means.of(intervals, self.unit, force_scale, point.size > 0 or self.drag.is_local)
        values = point.named([*self.report(means), shown.nodes, shown.snapshots])
        error = float(over_time(intervals, [interval.error for interval in intervals]))
        length = shown.stroke.length
        notes = self.drag.notes(self.membrane.size * length) + stroke_notes(point, intervals, means)
        if shown.binding and error > point.tolerance > _SLOW_HEAD * self.target_error(length):
            notes.append(
                "the head is far wider than the distance over which the membrane's flow decays, so "
                "its junction with the filament converges slowly"
            )
        arrays = self._shapes(shown, force_scale) if self.pictures.shapes else {}
        arrays |= self._flow(shown) if self.pictures.flow else {}
        return Solution(values, error, shown.binding, notes, split_vectors(arrays))

    def _measure(self, stroke: Stroke, beat: float, motion: Motion) -> Array:
        """Return the `values` of a `SolvedInterval`."""
        values = mean_results(stroke, motion)
        return np.append(
            values, values[[0, 0]] if self.swims_straight else path_speeds(motion, beat)
        )

    def _on_fixed_steps(
        self,
        refined: SolvedInterval,
        solvers: dict[int, SnapshotSolver],
        sample: Sampler,
        measure: Callable[[Motion], Array],
    ) -> SolvedInterval:
        """Solve again with each solver, and extrapolate in its key, the number of nodes."""
        motion = cache(lambda nodes: sample(solvers[nodes], self.steps.per_period))
        values = to_zero_step(list(solvers), lambda nodes: measure(motion(nodes)))
        exact = 0.0 if is_still(refined.motion) else refined.speed
        return replace(
            refined,
            motion=motion(max(solvers)),
            values=values,
            error=discretisation_error(values[0], exact, refined.error),
            nodes=max(solvers),
            snapshots=self.steps.per_period,
            binding=False,
        )

    def _shapes(self, shown: SolvedInterval, force_scale: float) -> dict[str, Array]:
        """Return the shapes, forces and velocities at evenly spaced times."""
        stroke, duration, s = shown.stroke, shown.motion.duration, self.pictures.arclengths
        frames = int(np.clip(_FRAMES_PER_PERIOD * round(duration) + 1, FRAMES, _MOST_FRAMES))
        times = np.linspace(0, duration, frames)
        path = trace(self.drag_model(stroke.length), stroke, shown.motion, times, s)
        arrays = {
            "time": times,
            "arclength": s,
            "shape_": path.shapes / self.unit,
            "force_": path.forces * force_scale,
            "head_": path.shapes[:, 0] / self.unit,
            "velocity_": path.velocity / self.unit,
            "angular_velocity": path.spin,
        }
        if self.head_axes:
            arrays["solid_"] = self._head_rims(shown, times, *self.head_axes)
        return arrays

    def _flow(self, shown: SolvedInterval) -> dict[str, Array]:
        """Return the flow on a grid at `flow_time`, with the body's outline at that time."""
        stroke, time, unit = shown.stroke, self.flow_time, self.unit
        body, flow_at = stroke_flow(
            self.drag_model(stroke.length), stroke, shown.motion, time, self.pictures.arclengths
        )
        body = body / unit
        if self.head_axes:
            (rim,) = self._head_rims(shown, np.array([time]), *self.head_axes)
            body = np.concatenate([body, [complex(np.nan, np.nan)], rim])
        return self.pictures.flow_around(body, lambda targets: flow_at(unit * targets) / unit)

    def _head_rims(self, shown: SolvedInterval, times: Array, a: float, b: float) -> Array:
        """Return the closed rim of a head with semi-axes a and b, shaped (times, points)."""
        stroke, turn = shown.stroke, 2 * np.pi * (np.linspace(0, 1, OUTLINE_POINTS) % 1)
        centre, axis = head_frame(stroke.curves(stroke.start + times), a)
        rims = centre + axis * (a * np.cos(turn) + 1j * b * np.sin(turn))
        return in_laboratory(shown, times, rims) / self.unit


def in_laboratory(interval: SolvedInterval, times: Array, points: Array) -> Array:
    """Move complex points, shaped (times, n), from the body frame to that of the distant fluid."""
    origin, rotation = placement(interval.stroke, interval.motion, times)
    return origin[:, None] + rotation[:, None] * points
