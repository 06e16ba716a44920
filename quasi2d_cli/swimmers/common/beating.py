"""A swimmer that lacks only its stroke, to subclass for a new one on an open curve."""

from abc import abstractmethod
from typing import ClassVar

from quasi2d_cli.hydro.motion.periodic_swim import Swim, swim
from quasi2d_cli.hydro.motion.snapshots import DragModel
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.common.base import Cost, Swimmer
from quasi2d_cli.swimmers.common.fixed_steps import Snapshots
from quasi2d_cli.swimmers.common.means import EFFICIENCY, MEAN_MOBILITY, ROTATION, Means
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.pictures import (
    OUTLINE_POINTS,
    Flow,
    FlowMargin,
    FlowPoints,
    FlowTime,
    Pictures,
    Shapes,
)
from quasi2d_cli.swimmers.common.published import SegmentCounts
from quasi2d_cli.swimmers.common.slender import DragRatio
from quasi2d_cli.swimmers.common.swimming import RESOLUTION, BeatSolver, Swimming

__all__ = ["EFFICIENCY", "MEAN_MOBILITY", "ROTATION", "Beating", "Means"]


class Beating(Swimmer):
    """`unit` is the length of `size_key` in the stroke's units."""

    unit: ClassVar[float]
    length_unit: ClassVar[str]
    speed_unit: ClassVar[str]
    paper_keys = ("N",)
    resolution = RESOLUTION

    solver: BeatSolver
    drag_ratio: DragRatio
    N: SegmentCounts
    snapshots_per_period: Snapshots
    shapes: Shapes
    flow: Flow
    flow_points: FlowPoints
    flow_margin: FlowMargin
    flow_time: FlowTime

    @abstractmethod
    def make_stroke(self) -> Stroke: ...

    @abstractmethod
    def report(self, means: Means) -> list[float]:
        """The values of `results`."""

    def outline_points(self) -> int:
        return OUTLINE_POINTS

    @property
    def swimming(self) -> Swimming:
        pictures = Pictures.of(self, outline_points=self.outline_points())
        return Swimming(self, pictures, self.report, self.unit)

    def parts(self) -> tuple[Part, ...]:
        return self.swimming.parts()

    @property
    def is_local(self) -> bool:
        return self.swimming.drag.is_local

    def with_pictures(self, cost: Cost, nodes: float) -> Cost:
        """For a `cost` that is not `stroke_cost`; see `Pictures.added_to`."""
        return self.swimming.pictures.added_to(cost, nodes)

    def stroke_cost(self, nodes: float, snapshots: float, share: float) -> Cost:
        """For `cost`; see `Swimming.cost`."""
        return self.swimming.cost(nodes, snapshots, share)

    def converge(self, fluid: DragModel, stroke: Stroke) -> Swim:
        return swim(fluid, stroke, self.tolerance)

    def solve(self) -> Solution:
        swimming, stroke = self.swimming, self.make_stroke()
        converged = self.converge(swimming.fluid_around(stroke.length), stroke)
        return swimming.solution([swimming.periodic(stroke, converged)])
