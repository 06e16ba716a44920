"""A thin straight rod that is towed and turned, to find its drag coefficients."""

from collections.abc import Mapping
from functools import partial

from quasi2d_cli.hydro.bodies.line.lone_rod import converge_rod, rod_grid
from quasi2d_cli.hydro.published.segments import segment_rod_drag
from quasi2d_cli.legacy import old_names
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Part, Result, Swimmer, TowedSolver
from quasi2d_cli.swimmers.common.physical import DRAG, ROTATIONAL_DRAG, LengthPhysical, Temperature
from quasi2d_cli.swimmers.common.published import (
    SegmentCounts,
    Segments,
    discretisation_error,
    to_zero_step,
)
from quasi2d_cli.swimmers.common.slender import TowedLength


class RodPhysical(LengthPhysical):
    temperature: Temperature = None


class TowedRod(Swimmer):
    """A thin straight rod: its three drag coefficients."""

    name = "rod"
    size_key = "length_over_ls"
    paper_keys = ("N",)
    results = (
        Result(
            "drag_parallel",
            "η_m",
            "drag along the rod",
            r"$\zeta_\parallel/\eta_m$",
            dimension=DRAG,
        ),
        Result(
            "drag_perpendicular",
            "η_m",
            "drag across the rod",
            r"$\zeta_\perp/\eta_m$",
            dimension=DRAG,
        ),
        Result(
            "drag_rotation",
            "η_m L²",
            "rotational drag about the middle",
            r"$\zeta_\mathrm{rot}/(\eta_m L^2)$",
            dimension=ROTATIONAL_DRAG,
        ),
    )

    solver: TowedSolver = "bem"
    length_over_ls: TowedLength
    N: SegmentCounts
    physical: RodPhysical | None = None

    def parts(self) -> tuple[Part, ...]:
        return (Segments(self.N),)

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        self.refuse_pure_2d()

    def cost(self) -> Cost:
        return costs.rod_on_segments(self.N) if self.scheme == "paper" else costs.ROD

    def solve(self) -> Solution:
        membrane = self.membrane()
        exact, error, efolds = converge_rod(membrane, self.tolerance)
        if self.scheme == "spectral":
            return Solution(self.named([*exact, rod_grid(efolds).tau.size]), error)
        drag = to_zero_step(self.N, partial(segment_rod_drag, membrane))
        values, notes = self.named([*drag, max(self.N)]), Segments(self.N).notes(self.size)
        return Solution(values, discretisation_error(drag[0], exact[0], error), False, notes)


__getattr__ = old_names(Rod="swimmers.rod.TowedRod")
