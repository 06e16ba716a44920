"""A stroke solved again on steps that the spec fixes: snapshots, or the paper's segments."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Literal

from pydantic import Field

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.closures import Closure
from quasi2d_cli.hydro.motion.periodic_swim import MOST_SNAPSHOTS, is_still
from quasi2d_cli.hydro.motion.snapshots import Solver
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.hydro.published.segments import segment_solver
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.kinds import AUTO, Whole
from quasi2d_cli.swimmers.common.base import Cost, dense_cost, distance, in_turn
from quasi2d_cli.swimmers.common.means import SolvedInterval
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.published import Segments, to_zero_step

PUBLISHED_SNAPSHOTS = 72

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

#: From a solver and a number of snapshots a period to the motion.
Sampler = Callable[[Solver, int], Motion]


@dataclass(frozen=True)
class FixedSteps(Part):
    snapshots_per_period: int | Literal["auto"]
    segments: Segments | None

    @property
    def per_period(self) -> int:
        """The snapshots a period, or 0 if they are the solver's to choose."""
        if self.snapshots_per_period == AUTO:
            return PUBLISHED_SNAPSHOTS if self.segments else 0
        return int(self.snapshots_per_period)

    def added_to(self, cost: Cost, nodes: float, share: float) -> Cost:
        """The cost with that of these steps. Symmetry leaves the `share` of a period to solve.

        A symmetric matrix takes a quarter of a general one's time.
        """
        if not (count := self.per_period):
            return cost
        sizes = self.segments.N if self.segments else [nodes]
        return in_turn(
            cost, *(dense_cost(2 * n, count * (1 if count % 4 else share) / 4) for n in sizes)
        )

    def solvers(
        self, leg: SolvedInterval, membrane: Membrane, closure: Closure
    ) -> dict[int, Solver]:
        """By their number of segments; none for the default scheme."""
        counts = sorted(self.segments.N) if self.segments else []
        return {n: segment_solver(membrane, closure, leg.stroke.length, n) for n in counts}

    def redo(
        self,
        converged: SolvedInterval,
        solvers: dict[int, Solver],
        sample: Sampler,
        measure: Callable[[Motion], Array],
    ) -> SolvedInterval:
        """The leg by these solvers, extrapolated. Its error is its distance from the converged."""
        motion = cache(lambda size: sample(solvers[size], self.per_period))
        values = to_zero_step(list(solvers), lambda size: measure(motion(size)))
        exact = 0.0 if is_still(converged.motion) else converged.speed
        return replace(
            converged,
            motion=motion(max(solvers)),
            values=values,
            error=distance(values[0], exact, converged.error),
            nodes=max(solvers),
            snapshots=self.per_period,
            binding=False,
        )
