"""The squirmer: a rigid disk whose rim slips along itself."""

from collections.abc import Mapping
from math import nan
from typing import Annotated, Any

from quasi2d_cli.hydro.published.blobs import blob_speed, rim_slip
from quasi2d_cli.legacy import old_names
from quasi2d_cli.results import Solution
from quasi2d_cli.schema.kinds import Number, Quantity
from quasi2d_cli.swimmers.common.base import Cost, Part, Result
from quasi2d_cli.swimmers.common.circular import Circle, Radius
from quasi2d_cli.swimmers.common.physical import SPEED, RadiusPhysical, Ratios
from quasi2d_cli.swimmers.common.pictures import PicturedSwimmer
from quasi2d_cli.swimmers.common.published import (
    Blobs,
    BlobSpacings,
    BlobWidth,
    discretisation_error,
)

_SPEED_UNIT = "units of B1"


class SquirmerPhysical(RadiusPhysical):
    B1: Annotated[
        float | None,
        Quantity(
            0,
            1e3,
            units="m/s",
            about="the slip's first mode; B2 is then in units of it",
            symbol="$B_1$",
        ),
    ] = None

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        slip = {} if self.B1 is None else {"B1": (1.0, "B1")}
        return super().body_ratios(keys, saffman_length) | slip

    def scales(self) -> tuple[float, float]:
        return self.radius, nan if self.B1 is None else self.B1


class LoneSquirmer(PicturedSwimmer):
    """A disk with the slip B1 sin φ + B2 sin 2φ on its rim. Its speed is along +x."""

    name = "squirmer"
    size_key = "a_over_ls"
    paper_keys = ("delta", "epsilon")
    length_unit, speed_unit = "a", _SPEED_UNIT
    results = (
        Result("speed", _SPEED_UNIT, "swimming speed", "$U$", dimension=SPEED),
        Result("scaled_speed", "B1/2", "speed over its pure 2D value", "$U/(B_1/2)$"),
    )

    a_over_ls: Radius
    B1: Annotated[float, Number(-1e12, 1e12, about="the slip's first mode", symbol="$B_1$")] = 1.0
    B2: Annotated[float, Number(-1e12, 1e12, about="the slip's second mode", symbol="$B_2$")] = 0.0
    delta: BlobSpacings
    epsilon: BlobWidth
    physical: SquirmerPhysical | None = None

    @property
    def circle(self) -> Circle:
        blobs = Blobs(self.delta) if self.scheme == "paper" else None
        return Circle(self.size, self.pictures, blobs)

    def parts(self) -> tuple[Part, ...]:
        return self.circle.parts()

    def cost(self) -> Cost:
        return self.circle.cost()

    def solve(self) -> Solution:
        # SciPy's Bessel functions take a third of a second to import, and only disks need them.
        from quasi2d_cli.hydro.bodies.disk.lone import squirmer_speed
        from quasi2d_cli.hydro.flows.lone_disk import squirmer_flow

        membrane, circle = self.membrane(), self.circle
        scaled, error, terms = squirmer_speed(membrane, self.tolerance)
        nodes = terms
        if blobs := circle.blobs:
            # B2 is left out. It moves the disk only through the tiling's fore-aft asymmetry.
            speed = blobs.extrapolated(
                lambda tiling: blob_speed(self.size, tiling, self.epsilon, self.closure)
            )
            scaled, exact = 2 * float(speed), scaled
            error, nodes = discretisation_error(scaled, exact, error), blobs.finest().points.size
        values = self.named([scaled * self.B1 / 2, scaled, nodes])
        arrays = circle.draw(
            self.B1,
            lambda angle: rim_slip(angle, self.B1, self.B2),
            lambda targets: squirmer_flow(membrane, terms, self.B1, self.B2, targets),
        )
        return Solution(values, error, self.scheme == "spectral", arrays=arrays)


__getattr__ = old_names(Squirmer="swimmers.squirmer.LoneSquirmer")
