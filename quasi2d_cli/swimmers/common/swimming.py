"""A stroke on an open curve to its results: what finite flagella and filaments share."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from math import nan
from typing import Annotated

import numpy as np
from pydantic import Field

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.headed import Dragging, Headed
from quasi2d_cli.hydro.motion.periodic_swim import Swim, measures, periodic_motion, solver, swim
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements, LocalDrag, Solver
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.hydro.motion.travel import travel
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import finer_efolds, first_efolds
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.common.base import (
    NODES,
    Cost,
    Result,
    Swimmer,
    dense_cost,
    in_turn,
    solvers,
)
from quasi2d_cli.swimmers.common.fixed_steps import FixedSteps, Sampler
from quasi2d_cli.swimmers.common.head import Head, Rim
from quasi2d_cli.swimmers.common.means import Means, SolvedInterval, over_time
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.pictures import Pictures
from quasi2d_cli.swimmers.common.slender import SlenderDrag, drag_per_length
from quasi2d_cli.swimmers.common.stroke_notes import stroke_notes
from quasi2d_cli.swimmers.common.stroke_pictures import StrokePictures

RESOLUTION = (NODES, Result("snapshots", "1", "snapshots per period"))
BeatSolver = Annotated[str, solvers("bem", "lrt", "local_drag"), Field(default="bem")]

# A snapshot with its share of the coarser grid's, over a general dense solve of its size.
_REFINEMENT = 0.6
# A head that lags by this factor is the likely cause of a missed tolerance.
_SLOW = 1.1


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
        self.head = Head.on(point, pictures)
        self.flow_time: float = vars(point)["flow_time"]

    def parts(self) -> tuple[Part, ...]:
        head = self.head or Rim.on(self.point, self.pictures)
        return tuple(part for part in (self.drag, self.steps, self.pictures, head) if part)

    @property
    def head_axes(self) -> tuple[float, float] | None:
        """In the stroke's units."""
        return (self.unit * self.head.axes[0], self.unit * self.head.axes[1]) if self.head else None

    @cached_property
    def membrane(self) -> Membrane:
        return self.point.membrane(self.unit)

    @property
    def fluid(self) -> Dragging:
        """Around a stroke of length 1."""
        return self.fluid_around(1.0)

    def aim(self, length: float = 1.0) -> float:
        """What a stroke of this length must be refined to, for the point to meet its tolerance."""
        tolerance = self.point.tolerance
        if self.head:
            fluid = self.fluid_around(length)
            first = first_efolds(tolerance) + fluid.shortfall(length)
            return tolerance / fluid.lag(finer_efolds(first))
        return tolerance

    def fluid_around(self, length: float) -> Dragging:
        bare: BoundaryElements | LocalDrag
        if self.drag.is_local:
            along = drag_per_length(self.membrane, length) if self.point.size else 1.0
            bare = LocalDrag(self.drag.drag_ratio, along)
        else:
            bare = BoundaryElements(self.membrane, self.point.closure)
        if not self.head_axes:
            return bare
        # SciPy's Bessel functions take a third of a second to import, and only a head needs them.
        from quasi2d_cli.hydro.motion.head_fluids import with_head

        return with_head(bare, self.membrane, length, *self.head_axes)

    def cost(self, nodes: float, snapshots: float, share: float) -> Cost:
        """Given the default's nodes and snapshots, of which the `share` must be solved."""
        solves = _REFINEMENT * share * snapshots
        cost = dense_cost(0 if self.drag.is_local else 2 * nodes, solves)
        if self.head and not self.drag.is_local:
            cost = in_turn(cost, self.head.cost(nodes, solves))
        return self.pictures.added_to(self.steps.added_to(cost, nodes, share), nodes)

    def periodic(self, stroke: Stroke, converged: Swim | None = None) -> SolvedInterval:
        """One period of a stroke that repeats, which is solved unless its motion is known."""
        fluid = self.fluid_around(stroke.length)

        def sample(solve: Solver, per_period: int) -> Motion:
            return periodic_motion(solve, stroke, per_period, fluid.ends_alike)

        return self.leg(stroke, converged or swim(fluid, stroke, self.aim(stroke.length)), sample)

    def leg(
        self, stroke: Stroke, converged: Swim, sample: Sampler, beat: float = 1.0
    ) -> SolvedInterval:
        """The converged motion, or else `sample`'s if the spec fixes the steps.

        `beat` is the time of one beat, over which the path is averaged.
        """
        motion, error, grid = converged.motion, converged.error, stroke.grid(converged.efolds)
        fluid, nodes = self.fluid_around(stroke.length), grid.tau.size
        if isinstance(fluid, Headed):
            error *= fluid.lag(converged.efolds)
            error += fluid.hidden_error(stroke.curves(np.zeros(1)), grid)
        measure = partial(self._measure, stroke, beat)
        leg = SolvedInterval(
            stroke, motion, measure(motion), error, nodes, motion.snapshots_per_period
        )
        if not self.steps.per_period:
            return leg
        solvers = self.steps.solvers(leg, self.membrane, self.point.closure)
        solvers = solvers or {nodes: solver(fluid, stroke, converged.efolds)}
        return self.steps.redo(leg, solvers, sample, measure)

    def solution(self, legs: Sequence[SolvedInterval]) -> Solution:
        """The means over the legs, weighted by time. The pictures are the longest leg's."""
        point, shown = self.point, max(legs, key=lambda leg: leg.motion.duration)
        scale = nan if self.drag.is_local and point.size == 0 else 1.0
        means = Means.of(legs, self.unit, scale, point.size > 0 or self.drag.is_local)
        values = point.named([*self._report(means), shown.nodes, shown.snapshots])
        error = float(over_time(legs, [leg.error for leg in legs]))
        notes = self.drag.notes(self.membrane.size * shown.stroke.length)
        notes += stroke_notes(point, legs, means)
        if shown.binding and error > point.tolerance > _SLOW * self.aim(shown.stroke.length):
            notes.append(
                "the head is far wider than the distance over which the membrane's flow decays, so "
                "its junction with the filament converges slowly"
            )
        return Solution(values, error, shown.binding, notes, self._draw(shown, scale))

    def _measure(self, stroke: Stroke, beat: float, motion: Motion) -> Array:
        values = measures(stroke, motion)
        return np.append(values, travel(motion, beat) if self._turns else values[[0, 0]])

    def _draw(self, leg: SolvedInterval, scale: float) -> dict[str, Array]:
        if not (self.pictures.shapes or self.pictures.flow):
            return {}
        fluid = self.fluid_around(leg.stroke.length)
        drawn = StrokePictures(self.pictures, fluid, leg, self.unit, self.head_axes)
        return drawn.arrays(scale, self.flow_time)
