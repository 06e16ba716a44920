"""A towed disk, in an unbounded membrane (Hughes, Pailthorpe and White) or a periodic box."""

from collections.abc import Mapping

from quasi2d_cli.hydro.published.blobs import blob_drag
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Result, TowedSolver
from quasi2d_cli.swimmers.common.circular import Circle, TowedRadius
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.physical import DRAG, ROTATIONAL_DRAG
from quasi2d_cli.swimmers.common.pictures import PicturedSwimmer
from quasi2d_cli.swimmers.common.published import (
    Blobs,
    BlobSpacings,
    BlobWidth,
    discretisation_error,
)
from quasi2d_cli.swimmers.disk.box import BoxFluid, BoxPhysical, BoxWidth, PeriodicBox


class TowedDisk(PicturedSwimmer):
    """A rigid disk: its translational and rotational drag."""

    name = "disk"
    size_key = "a_over_ls"
    paper_keys = ("delta", "epsilon")
    length_unit, speed_unit = "a", "U"
    results = (
        Result("drag", "η_m", "translational drag", r"$\zeta/\eta_m$", dimension=DRAG),
        Result(
            "drag_rotation",
            "η_m a²",
            "rotational drag",
            r"$\zeta_\mathrm{rot}/(\eta_m a^2)$",
            dimension=ROTATIONAL_DRAG,
        ),
    )

    solver: TowedSolver = "bem"
    a_over_ls: TowedRadius
    box_width_over_ls: BoxWidth
    box_fluid_over_ls: BoxFluid
    delta: BlobSpacings
    epsilon: BlobWidth
    physical: BoxPhysical | None = None

    @property
    def circle(self) -> Circle:
        blobs = Blobs(self.delta) if self.scheme == "paper" else None
        return Circle(self.size, self.pictures, blobs)

    @property
    def box(self) -> PeriodicBox:
        return PeriodicBox(
            self, self.box_width_over_ls, self.box_fluid_over_ls, self.physical, self.flow
        )

    def parts(self) -> tuple[Part, ...]:
        return (*self.circle.parts(), self.box)

    def cost(self) -> Cost:
        return costs.in_turn(self.circle.cost(), self.box.cost())

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        if not self.box.is_finite:
            self.refuse_pure_2d()

    def solve(self) -> Solution:
        # SciPy's Bessel functions take a third of a second to import, and only disks need them.
        from quasi2d_cli.hydro.bodies.disk.boxed import boxed_drag
        from quasi2d_cli.hydro.bodies.disk.lone import disk_drag
        from quasi2d_cli.hydro.flows.lone_disk import towed_flow

        membrane, circle, box = self.membrane(), self.circle, self.box
        if box.is_finite:
            drag, error, terms = boxed_drag(box.around_disk(), self.tolerance)
        else:
            drag, error, terms = disk_drag(membrane, self.tolerance)
        nodes = terms
        if blobs := circle.blobs:
            drag, exact = (
                blobs.extrapolated(lambda tiling: blob_drag(self.size, tiling, self.epsilon)),
                drag,
            )
            error, nodes = (
                discretisation_error(drag[0], exact[0], error),
                blobs.finest().points.size,
            )
        arrays = circle.draw(
            1, lambda angle: 0j * angle, lambda targets: towed_flow(membrane, terms, targets)
        )
        return Solution(self.named([*drag, nodes]), error, self.scheme == "spectral", arrays=arrays)
