"""A rigid disk, towed: the problem of Hughes, Pailthorpe and White."""

from collections.abc import Mapping

from quasi2d_cli.hydro.published.blobs import blob_drag
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import Result, distance
from quasi2d_cli.swimmers.circular import Circular, TowedRadius
from quasi2d_cli.swimmers.physical import DRAG, ROTATIONAL_DRAG, RadiusPhysical, Temperature


class DiskPhysical(RadiusPhysical):
    temperature: Temperature = None


class Disk(Circular):
    """A rigid disk: its translational and rotational drag."""

    name = "disk"
    speed_unit = "U"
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

    a_over_ls: TowedRadius
    physical: DiskPhysical | None = None

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        self.refuse_plane()

    def solve(self) -> Solution:
        # SciPy's Bessel functions take a third of a second to import, and only disks need them.
        from quasi2d_cli.hydro.bodies.lone_disk import disk_drag
        from quasi2d_cli.hydro.flows.lone_disk import towed_flow

        membrane = self.membrane()
        drag, error, terms = disk_drag(membrane, self.tolerance)
        nodes = terms
        if self.scheme == "paper":
            drag, exact = (
                self.over_tilings(lambda tiling: blob_drag(self.size, tiling, self.epsilon)),
                drag,
            )
            error, nodes = distance(drag[0], exact[0], error), self.finest_tiling().points.size
        arrays = self.pictures(
            1, lambda angle: 0j * angle, lambda targets: towed_flow(membrane, terms, targets)
        )
        return Solution(self.named([*drag, nodes]), error, self.scheme == "spectral", arrays=arrays)
