"""A towed disk, in an unbounded membrane (Hughes, Pailthorpe and White) or a periodic box."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Annotated, Any

from pydantic import Field

from quasi2d_cli.hydro.membranes.periodic_box import Box, Stacked
from quasi2d_cli.hydro.published.blobs import blob_drag
from quasi2d_cli.legacy import old_names
from quasi2d_cli.results import Solution
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Number
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Part, Result, Swimmer, TowedSolver
from quasi2d_cli.swimmers.common.circular import Circle, TowedRadius
from quasi2d_cli.swimmers.common.physical import (
    DRAG,
    ROTATIONAL_DRAG,
    RadiusPhysical,
    Ratios,
    Temperature,
    metres,
)
from quasi2d_cli.swimmers.common.pictures import PicturedSwimmer
from quasi2d_cli.swimmers.common.published import (
    Blobs,
    BlobSpacings,
    BlobWidth,
    discretisation_error,
)

#: Every key of the box. A point without them is the same disk in an unbounded membrane.
BOX_KEYS = (
    "box_width_over_ls",
    "box_fluid_over_ls",
    "physical.box_width",
    "physical.box_height",
    "physical.thickness",
)

# The box's side in radii. The least leaves a gap of 1% of the diameter, which takes seconds to
# resolve. The most keeps the lattice's spacing well inside the wavenumbers of a disk's integrals.
_LEAST_WIDTH, _MOST_WIDTH = 2.02, 1e18

_WIDTH = "side of a square periodic membrane"
BoxWidth = Annotated[
    float,
    Number(
        1e-20, 1e12, (0.0, inf), about=f"{_WIDTH}, over the Saffman length", symbol=r"$L/\ell_S$"
    ),
    Field(default=inf),
]
BoxFluid = Annotated[
    float,
    Number(
        0,
        1e12,
        (inf,),
        about="fluid between a periodic membrane and its next image, over the Saffman length",
        symbol=r"$W/\ell_S$",
    ),
    Field(default=inf),
]


class BoxPhysical(RadiusPhysical):
    temperature: Temperature = None
    box_width: Annotated[float | None, metres(_WIDTH, "", inf)] = None
    box_height: Annotated[
        float | None, metres("height of the periodic box, membrane included", "", inf)
    ] = None
    thickness: Annotated[
        float | None, metres("the membrane's share of box_height; by default 0", "", 0.0)
    ] = None

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        def over_ls(length: float) -> float:
            return length / saffman_length if length < inf else inf

        ratios = super().body_ratios(keys, saffman_length)
        if self.box_width is not None:
            ratios["box_width_over_ls"] = (over_ls(self.box_width), "box_width")
        if self.box_height is not None:
            fluid = self.box_height - (self.thickness or 0)
            if fluid < 0:
                raise Conflict(
                    "physical.box_height",
                    "is less than physical.thickness; give the whole box's height, with the "
                    "membrane",
                )
            ratios["box_fluid_over_ls"] = (over_ls(fluid), "box_height")
        return ratios


@dataclass(frozen=True)
class PeriodicBox(Part):
    """A simulation's box: a periodic square of membrane, in a stack with fluid between.

    The box is infinite by default, and then has no effect.
    """

    disk: Swimmer
    box_width_over_ls: float
    box_fluid_over_ls: float
    physical: BoxPhysical | None
    flow: bool

    @property
    def is_finite(self) -> bool:
        return self.box_width_over_ls < inf

    @property
    def width(self) -> float:
        """The side in radii. Lengths are preferred: without bulk fluid every ratio to ℓ_S is 0."""
        if self.physical and self.physical.box_width:
            return self.physical.box_width / self.physical.radius
        return self.box_width_over_ls / self.disk.size

    def around_disk(self) -> Box:
        return Box(Stacked(self.disk.size, self.box_fluid_over_ls), self.width)

    def idle_keys(self) -> tuple[str, ...]:
        return () if self.is_finite else BOX_KEYS

    def cost(self) -> Cost:
        """Return what the box adds to the cost of a disk in an unbounded membrane."""
        return costs.periodic_images(self.width - 2 if self.is_finite else inf)

    def check(self, files: Mapping[str, str]) -> None:
        if self.is_finite:
            self._check_surroundings()
            self._check_width()
        elif self.box_fluid_over_ls < inf:
            width = "physical.box_width" if self.physical else "box_width_over_ls"
            raise Conflict(self._key("box_height"), f"needs a finite {width}; add one")

    def _key(self, quantity: str) -> str:
        """Return the key that the spec used for this quantity: its length, or its ratio to ℓ_S."""
        if self.physical and getattr(self.physical, quantity) is not None:
            return f"physical.{quantity}"
        return {"box_width": "box_width_over_ls", "box_height": "box_fluid_over_ls"}[quantity]

    def _check_surroundings(self) -> None:
        key = self._key("box_width")
        if self.disk.has_wall:
            raise Conflict(key, "a periodic box cannot lie beside a wall; remove it or the depth")
        if self.disk.viscosity_ratio != 1 and self.box_fluid_over_ls < inf:
            raise Conflict(
                self._key("box_height"),
                "makes the fluid above the membrane the fluid below its image, and their "
                "viscosities differ; give one viscosity for both",
            )
        if self.disk.scheme == "paper":
            raise Conflict(key, "the paper's blobs know no box; use scheme: spectral")
        if self.flow:
            raise Conflict("flow", f"is not computed in a periodic box; remove it or {key}")

    def _check_width(self) -> None:
        key = self._key("box_width")
        if self.disk.size == 0 and not key.startswith("physical."):
            raise Conflict(
                key,
                "cannot tell the box's size in radii when a_over_ls is 0; for the pure 2D fluid, "
                "give both ratios above 0 and box_fluid_over_ls: 0",
            )
        # Ratios to ℓ_S are rounded, and the least width itself must pass.
        if self.width < _LEAST_WIDTH * (1 - 1e-12):
            raise Conflict(
                key,
                f"the box is too small for its disk: it is {self.width:.4g} radii wide, and must "
                f"be {_LEAST_WIDTH} or more; widen it, or make the disk smaller",
            )
        if self.width > _MOST_WIDTH:
            raise Conflict(key, f"is over the limit of {_MOST_WIDTH:g} radii; leave it out")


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


__getattr__ = old_names(Disk="swimmers.disk.TowedDisk")
