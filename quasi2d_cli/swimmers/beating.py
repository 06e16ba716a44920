"""What finite flagella and filaments share: a stroke on an open curve, by any solver and scheme."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from math import nan
from typing import Annotated, ClassVar, Literal

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.flows.laboratory import stroke_flow, trace
from quasi2d_cli.hydro.motion.periodic_swim import (
    MOST_SNAPSHOTS,
    Swim,
    is_still,
    measures,
    solver,
    swim,
)
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements, Fluid, LocalDrag
from quasi2d_cli.hydro.motion.trajectory import Motion, PeriodicMotion
from quasi2d_cli.hydro.published.segments import segment_snapshots
from quasi2d_cli.hydro.refinement import extrapolate
from quasi2d_cli.hydro.strokes.stroke import Solver, Stroke
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import NODES, Cost, Result, dense_cost, distance, solvers
from quasi2d_cli.swimmers.physical import MOBILITY
from quasi2d_cli.swimmers.pictures import FRAMES, split_vectors
from quasi2d_cli.swimmers.slender import Slender, drag_per_length, segment_notes
from quasi2d_cli.text.kinds import AUTO, Number, Whole

PUBLISHED_SNAPSHOTS = 72

ROTATION = Result("rotation_per_period", "degree", "rotation per period", "rotation per period (°)")
MEAN_MOBILITY = Result(
    "mobility", "1/η_m", "mobility along the axis", r"$\mu_\parallel\eta_m$", dimension=MOBILITY
)
EFFICIENCY = Result("efficiency", "1", "towing power over swimming power", r"efficiency $\eta$")


@dataclass(frozen=True)
class Means:
    """A period's means in the swimmer's own units; `angle` is the stroke's and `turn` the net."""

    speed: float
    angle: float
    turn: float
    power: float
    mobility: float
    efficiency: float


class Beating(Slender):
    """`unit` is the length of `size_key` in the stroke's units."""

    unit: ClassVar[float]
    paper_keys = ("N",)
    resolution = (NODES, Result("snapshots", "1", "snapshots per period"))

    solver: Annotated[str, solvers("bem", "lrt", "local_drag")] = "bem"
    snapshots_per_period: Annotated[
        int | Literal["auto"],
        Whole(
            2,
            MOST_SNAPSHOTS,
            auto=True,
            about=f"auto is as the tolerance needs, or {PUBLISHED_SNAPSHOTS} in the paper scheme",
            symbol="snapshots per period",
        ),
    ] = "auto"
    flow_time: Annotated[float, Number(0, 1e6, about="the instant of the flow, in periods")] = 0.0

    @abstractmethod
    def make_stroke(self) -> Stroke: ...

    @abstractmethod
    def report(self, means: Means) -> list[float]:
        """The values of `results`."""

    def converge(self, fluid: Fluid, stroke: Stroke) -> Swim:
        return swim(fluid, stroke, self.tolerance)

    def sample(self, solve: Solver, stroke: Stroke, per_period: int) -> Motion:
        return PeriodicMotion(stroke.table(solve, per_period))

    def stroke_cost(self, nodes: float, snapshots: float, share: float) -> Cost:
        """Given the default's nodes and snapshots, of which the `share` must be solved."""
        cost = dense_cost(0 if self.is_local else 2 * nodes, 1.2 * share * snapshots, 2e-3)
        if count := self.fixed_snapshots():
            sizes = self.N if self.uses_segments else [nodes]
            extra = [dense_cost(2 * size, count * (1 if count % 4 else share)) for size in sizes]
            cost = Cost(
                sum(c.seconds for c in [cost, *extra]), max(c.memory for c in [cost, *extra])
            )
        return self.with_pictures(cost, nodes)

    def solve(self) -> Solution:
        stroke, membrane = self.make_stroke(), self.membrane(self.unit)
        fluid: Fluid = (
            LocalDrag(self.drag_ratio)
            if self.is_local
            else BoundaryElements(membrane, self.closure)
        )
        converged = self.converge(fluid, stroke)
        motion, error, notes = converged.motion, converged.error, self.method_notes()
        values, nodes = measures(stroke, motion), stroke.grid(converged.efolds).tau.size
        if is_still(motion) and values[2]:
            notes.append(
                "the speed is nil to rounding, so error is relative to the stroke's own speeds"
            )
        exact = 0.0 if is_still(motion) else values[0]
        if per_period := self.fixed_snapshots():
            sizes = sorted(self.N) if self.uses_segments else [nodes]
            each = [
                partial(segment_snapshots, membrane, self.closure, length=stroke.length, count=size)
                if self.uses_segments
                else solver(fluid, stroke, converged.efolds)
                for size in sizes
            ]
            motions = [self.sample(solve, stroke, per_period) for solve in each]
            values = extrapolate(
                1 / np.array(sizes), np.array([measures(stroke, m) for m in motions])
            )
            motion, nodes, error = motions[-1], sizes[-1], distance(values[0], exact, error)
        if self.uses_segments:
            notes += segment_notes(membrane.size * stroke.length / min(self.N))
        if self.size == 0 and not self.is_local:
            notes.append(
                "mobility and efficiency are NaN: in the pure 2D fluid a towed body has no drag "
                "(Stokes' paradox)"
            )
        scale = drag_per_length(membrane, stroke.length) if self.is_local else 1.0
        means = self._means(values, float(motion.means[1].real), scale)
        snapshots = per_period or motion.snapshots_per_period
        solution = Solution(
            self.named([*self.report(means), nodes, snapshots]), error, not per_period, notes
        )
        solution.arrays = split_vectors(self._pictures(fluid, stroke, motion, scale))
        return solution

    def fixed_snapshots(self) -> int:
        """The snapshots a period, or 0 if they are the solver's to choose."""
        if self.snapshots_per_period == AUTO:
            return PUBLISHED_SNAPSHOTS if self.uses_segments else 0
        return int(self.snapshots_per_period)

    def _means(self, values: Array, turn: float, scale: float) -> Means:
        speed, angle, power, mobility = values
        speed, power = speed / self.unit, power / self.unit**2
        if self.size == 0 and not self.is_local:
            mobility = nan
        efficiency = speed**2 / (mobility * power) if power else 0 * mobility
        return Means(speed, angle, turn, power * scale, mobility / scale, efficiency)

    def _pictures(
        self, fluid: Fluid, stroke: Stroke, motion: Motion, scale: float
    ) -> dict[str, Array]:
        s = np.linspace(0, 1, self.outline_points())
        arrays: dict[str, Array] = {}
        if self.shapes:
            frames = int(np.clip(32 * round(motion.duration) + 1, FRAMES, 513))
            times = np.linspace(0, motion.duration, frames)
            path = trace(fluid, stroke, motion, times, s)
            arrays |= {
                "time": times,
                "arclength": s,
                "shape_": path.shapes / self.unit,
                "force_": path.forces * scale,
                "head_": path.shapes[:, 0] / self.unit,
                "velocity_": path.velocity / self.unit,
                "angular_velocity": path.spin,
            }
        if self.flow:
            assert isinstance(fluid, BoundaryElements)
            body, flow_at = stroke_flow(fluid, stroke, motion, self.flow_time, s)
            x, y = self.flow_grid(body / self.unit)
            flow = flow_at(self.unit * (x + 1j * y[:, None])) / self.unit
            arrays |= {
                "flow_x": x,
                "flow_y": y,
                "flow_velocity_": flow,
                "flow_body_": body / self.unit,
            }
        return arrays
