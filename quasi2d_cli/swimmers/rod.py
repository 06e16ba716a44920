"""A straight filament, towed."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from quasi2d_cli.hydro.motion.towed_rod import rod_drag, rod_grid, segment_rod_drag
from quasi2d_cli.hydro.refinement import extrapolate, refine
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import Cost, Result, Swimmer, dense_cost, distance
from quasi2d_cli.swimmers.physical import DRAG, ROTATIONAL_DRAG, LengthPhysical, Temperature
from quasi2d_cli.swimmers.slender import (
    PUBLISHED_SEGMENTS,
    Segments,
    TowedLength,
    refuse_repeats,
    segment_notes,
)


class RodPhysical(LengthPhysical):
    temperature: Temperature = None


class Rod(Swimmer):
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

    length_over_ls: TowedLength
    N: Segments = PUBLISHED_SEGMENTS
    physical: RodPhysical | None = None

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        self.refuse_plane()
        refuse_repeats("N", self.N)

    def cost(self) -> Cost:
        return dense_cost(2 * max(self.N), len(self.N)) if self.scheme == "paper" else Cost(6e-4, 0)

    def solve(self) -> Solution:
        membrane = self.membrane()
        exact, error, efolds = refine(partial(rod_drag, membrane), self.tolerance)
        if self.scheme == "spectral":
            return Solution(self.named([*exact, rod_grid(efolds).tau.size]), error)
        drags = np.array([segment_rod_drag(membrane, count) for count in self.N])
        drag = extrapolate(1 / np.array(self.N), drags)
        values, notes = self.named([*drag, max(self.N)]), segment_notes(self.size / min(self.N))
        return Solution(values, distance(drag[0], exact[0], error), False, notes)
