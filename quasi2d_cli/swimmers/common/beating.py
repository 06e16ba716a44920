"""The base class of swimmers that beat an open curve, and the keys that they share."""

from abc import abstractmethod
from typing import Annotated, ClassVar

from quasi2d_cli.hydro.motion.periodic_swim import ConvergedMotion, converge_motion
from quasi2d_cli.hydro.motion.snapshots import DragModel
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.common.base import NODES, Cost, Part, Result, solvers
from quasi2d_cli.swimmers.common.costs import StrokeWork
from quasi2d_cli.swimmers.common.head import Head
from quasi2d_cli.swimmers.common.means import EFFICIENCY, MEAN_MOBILITY, ROTATION, Means
from quasi2d_cli.swimmers.common.pictures import FlowTime, PicturedSwimmer
from quasi2d_cli.swimmers.common.published import SegmentCounts
from quasi2d_cli.swimmers.common.slender import DragRatio, SlenderDrag
from quasi2d_cli.swimmers.common.swimming import FixedSteps, Snapshots, Swimming

__all__ = ["EFFICIENCY", "MEAN_MOBILITY", "ROTATION", "Beating", "Means"]


class Beating(PicturedSwimmer):
    """A thin swimmer that moves by changing its shape. `FiniteFlagellum` is a short example.

    A subclass sets the attributes below and those of `Swimmer`, declares the keys of its stroke,
    and writes `make_stroke`, `report` and `cost`. It inherits the three solvers, the paper scheme
    and the keys for pictures. Time is in periods.

    Attributes:
        unit: The swimmer's unit of length, which `size_key` compares with the Saffman length,
            measured in the stroke's own units. It is 2π for a wavelength if the stroke counts
            lengths in 1/q.
        length_unit: The name of the swimmer's unit of length in stored arrays, such as "L".
        speed_unit: The name of that length per period, such as "L/T".
        swims_straight: Whether symmetry makes the path straight and head first. The path speed
            and the forward speed then equal the speed, and are not computed.
    """

    unit: ClassVar[float]
    swims_straight: ClassVar[bool] = False
    paper_keys = ("N",)
    resolution = (NODES, Result("snapshots", "1", "snapshots per period"))

    solver: Annotated[str, solvers("bem", "lrt", "local_drag")] = "bem"
    drag_ratio: DragRatio
    N: SegmentCounts
    snapshots_per_period: Snapshots
    flow_time: FlowTime

    def make_stroke(self) -> Stroke:
        """Return the periodic stroke. Only a subclass with its own `solve` may leave this out."""
        raise NotImplementedError(f"{type(self).__name__} needs a make_stroke method")

    @abstractmethod
    def report(self, means: Means) -> list[float]:
        """Return the values of `results`, in their order, from the means over time."""

    def solve(self) -> Solution:
        swimming, stroke = self.swimming, self.make_stroke()
        converged = self.converge(swimming.drag_model(stroke.length), stroke)
        return swimming.solution([swimming.period(stroke, converged)])

    def converge(self, fluid: DragModel, stroke: Stroke) -> ConvergedMotion:
        """Return the motion over one period, refined until it meets the tolerance."""
        return converge_motion(fluid, stroke, self.swimming.target_error(stroke.length))

    def stroke_cost(self, nodes: float, snapshots: float, share: float) -> Cost:
        """Return a forecast for `cost` that allows for the solver, the scheme and the pictures.

        Args:
            nodes: About how many nodes resolve the stroke.
            snapshots: About how many snapshots resolve one period.
            share: The fraction of the period that symmetry leaves to be solved, or 1.
        """
        return self.swimming.cost(StrokeWork(nodes, snapshots, share))

    def with_pictures(self, cost: Cost, nodes: float) -> Cost:
        """Add the pictures' cost to your own forecast of a solve on about this many nodes."""
        return self.pictures.added_to(cost, nodes)

    def parts(self) -> tuple[Part, ...]:
        return self.swimming.parts()

    @property
    def is_local(self) -> bool:
        """Whether the solver is local drag (resistive force theory)."""
        return self.swimming.drag.is_local

    @property
    def swimming(self) -> Swimming:
        """The steps that lead from a stroke to this point's solution."""
        drag = SlenderDrag(self, self.drag_ratio, self.N, self.flow)
        return Swimming(
            point=self,
            drag=drag,
            steps=FixedSteps(self.snapshots_per_period, drag.segments),
            head=Head.on(self),
            pictures=self.pictures,
            flow_time=self.flow_time,
            report=self.report,
            unit=self.unit,
            swims_straight=self.swims_straight,
        )
