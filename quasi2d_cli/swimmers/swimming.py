"""A stroke on an open curve to its results: what finite flagella and filaments share."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Annotated

import numpy as np
from pydantic import Field

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.periodic_swim import Swim, measures, periodic_motion, solver, swim
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements, Fluid, LocalDrag, Solver
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.hydro.motion.travel import travel
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import NODES, Cost, Result, Swimmer, dense_cost, solvers
from quasi2d_cli.swimmers.fixed_steps import FixedSteps, Sampler
from quasi2d_cli.swimmers.means import Leg, Means, over_time
from quasi2d_cli.swimmers.parts import Part
from quasi2d_cli.swimmers.pictures import Pictures, split_vectors
from quasi2d_cli.swimmers.slender import SlenderDrag, drag_per_length
from quasi2d_cli.swimmers.stroke_notes import stroke_notes
from quasi2d_cli.swimmers.stroke_pictures import shape_arrays, stroke_flow_arrays

RESOLUTION = (NODES, Result("snapshots", "1", "snapshots per period"))
BeatSolver = Annotated[str, solvers("bem", "lrt", "local_drag"), Field(default="bem")]


class Swimming:
    """How a point swims its stroke. `report` gives the values of the point's `results`.

    `unit` is the length of the point's `size_key` in the stroke's units. Unless the stroke
    `turns`, it is known to swim straight and head first.
    """

    def __init__(
        self,
        point: Swimmer,
        pictures: Pictures,
        report: Callable[[Means], list[float]],
        unit: float = 1.0,
        turns: bool = True,
    ) -> None:
        self.point, self.pictures, self.unit = point, pictures, unit
        self._report, self._turns = report, turns
        self.drag = SlenderDrag.of(point)
        self.steps = FixedSteps.of(point, segments=self.drag.segments)
        self.flow_time: float = vars(point)["flow_time"]

    def parts(self) -> tuple[Part, ...]:
        return self.drag, self.steps, self.pictures

    @cached_property
    def membrane(self) -> Membrane:
        return self.point.membrane(self.unit)

    @cached_property
    def fluid(self) -> Fluid:
        if self.drag.is_local:
            return LocalDrag(self.drag.drag_ratio)
        return BoundaryElements(self.membrane, self.point.closure)

    def cost(self, nodes: float, snapshots: float, share: float) -> Cost:
        """Given the default's nodes and snapshots, of which the `share` must be solved."""
        cost = dense_cost(0 if self.drag.is_local else 2 * nodes, 1.2 * share * snapshots, 2e-3)
        return self.pictures.added_to(self.steps.added_to(cost, nodes, share), nodes)

    def periodic(self, stroke: Stroke) -> Leg:
        """One period of a stroke that repeats."""

        def sample(solve: Solver, per_period: int) -> Motion:
            return periodic_motion(solve, stroke, per_period, self.fluid.ends_alike)

        return self.leg(stroke, swim(self.fluid, stroke, self.point.tolerance), sample)

    def leg(self, stroke: Stroke, converged: Swim, sample: Sampler, beat: float = 1.0) -> Leg:
        """The converged motion, or else `sample`'s if the spec fixes the steps.

        `beat` is the time of one beat, over which the path is averaged.
        """
        motion, nodes = converged.motion, stroke.grid(converged.efolds).tau.size
        measure = partial(self._measure, stroke, beat)
        snapshots = motion.snapshots_per_period
        leg = Leg(stroke, motion, measure(motion), converged.error, nodes, snapshots)
        if not self.steps.per_period:
            return leg
        solvers = self.steps.solvers(leg, self.membrane, self.point.closure)
        solvers = solvers or {nodes: solver(self.fluid, stroke, converged.efolds)}
        return self.steps.redo(leg, solvers, sample, measure)

    def solution(self, legs: Sequence[Leg]) -> Solution:
        """The means over the legs, weighted by time. The pictures are the longest leg's."""
        point, shown = self.point, max(legs, key=lambda leg: leg.motion.duration)
        scale = drag_per_length(self.membrane, shown.stroke.length) if self.drag.is_local else 1.0
        means = Means.of(legs, self.unit, scale, point.size > 0 or self.drag.is_local)
        values = point.named([*self._report(means), shown.nodes, shown.snapshots])
        error = float(over_time(legs, [leg.error for leg in legs]))
        notes = self.drag.notes(self.membrane.size * shown.stroke.length)
        notes += stroke_notes(point, legs, means)
        return Solution(values, error, shown.binding, notes, self._draw(shown, scale))

    def _measure(self, stroke: Stroke, beat: float, motion: Motion) -> Array:
        values = measures(stroke, motion)
        return np.append(values, travel(motion, beat) if self._turns else values[[0, 0]])

    def _draw(self, leg: Leg, scale: float) -> dict[str, Array]:
        arrays: dict[str, Array] = {}
        if self.pictures.shapes:
            arrays |= shape_arrays(self.pictures, self.fluid, leg, self.unit, scale)
        if self.pictures.flow:
            arrays |= stroke_flow_arrays(self.pictures, self.fluid, leg, self.unit, self.flow_time)
        return split_vectors(arrays)
