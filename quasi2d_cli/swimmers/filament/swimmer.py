"""A filament with any stroke: modes or a formula for its tangent angle, or a recording.

An elastic filament's shapes are not known in advance, and a recording may have several stretches.
So in place of `make_stroke`, each kind of stroke is a `StrokeSource` with its own solve.
"""

from collections.abc import Mapping
from functools import cached_property
from math import degrees, inf, nan
from typing import Annotated, Any, Self

from quasi2d_cli.results import Solution
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.swimmers.common.base import Cost, Part, Result
from quasi2d_cli.swimmers.common.beating import Beating
from quasi2d_cli.swimmers.common.head import HeadKeys
from quasi2d_cli.swimmers.common.means import EFFICIENCY, MEAN_MOBILITY, ROTATION, Means
from quasi2d_cli.swimmers.common.physical import (
    LENGTH,
    POWER,
    SPEED,
    Frequency,
    Physical,
    Ratios,
    metres,
)
from quasi2d_cli.swimmers.common.slender import Length
from quasi2d_cli.swimmers.filament.elastic import BendingStiffness, Elastic, Stiffness
from quasi2d_cli.swimmers.filament.measured import Measured
from quasi2d_cli.swimmers.filament.measured_input import implied_quantities
from quasi2d_cli.swimmers.filament.modelled import Prescribed, StrokeSource
from quasi2d_cli.swimmers.filament.stroke_keys import StrokeKeys

_PIXEL_SIZE = metres("of a recording in pixels, which then gives the length", "")


class FilamentPhysical(Physical):
    length: Annotated[float | None, metres("length, unless a recording states it", "$L$")] = None
    pixel_size: Annotated[float | None, _PIXEL_SIZE] = None
    frequency: Frequency = None
    head: HeadKeys | None = None
    bending_stiffness: BendingStiffness

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        if self.length is None:
            raise Conflict(
                "physical.length", "is missing; add it, as in '50 µm', or a recording's pixel_size"
            )
        ratios = {"length_over_ls": (self.length / saffman_length, "length")}
        if self.bending_stiffness is not None:
            if self.frequency is None:
                raise Conflict(
                    "physical.frequency", "is missing, and bending_stiffness needs it; add it"
                )
            viscous = self.membrane_viscosity * self.length**3 * self.frequency
            ratios["stiffness"] = (self.bending_stiffness / viscous, "bending_stiffness")
        return ratios

    def scales(self) -> tuple[float, float]:
        length = self.length or nan
        return length, length * (self.frequency or nan)


def _speed(name: str, about: str, symbol: str) -> Result:
    return Result(name, "L/T", about, f"${symbol}T/L$", dimension=SPEED)


class LoneFilament(Beating):
    """An inextensible filament with your own stroke."""

    name = "filament"
    size_key = "length_over_ls"
    unit, length_unit, speed_unit = 1.0, "L", "L/T"
    results = (
        _speed("speed", "net speed of the centroid", "U"),
        ROTATION,
        Result(
            "power",
            "η_m L²/T²",
            "mean power",
            r"$\langle P\rangle T^2/(\eta_m L^2)$",
            dimension=POWER,
        ),
        MEAN_MOBILITY,
        EFFICIENCY,
        _speed("path_speed", "speed along the averaged path", r"U_\mathrm{path}"),
        _speed("forward_speed", "speed along the mean tangent, head first", r"U_\mathrm{forward}"),
        Result("turning_radius", "L", "radius of the averaged path", "$R/L$", dimension=LENGTH),
    )

    length_over_ls: Length
    stroke: StrokeKeys
    head: HeadKeys | None = None
    stiffness: Stiffness
    physical: FilamentPhysical | None = None

    @classmethod
    def build(cls, keys: dict[str, Any], files: Mapping[str, str]) -> Self:
        if keys.get("physical") is not None and "stroke" in keys:
            given = keys["physical"].get("pixel_size")
            pixel_size = None if given is None else _PIXEL_SIZE.parse(given)
            stroke = StrokeKeys.model_validate(keys["stroke"])
            implied = implied_quantities(stroke, files, pixel_size)
            keys = keys | {"physical": implied | keys["physical"]}
        return super().build(keys, files)

    @cached_property
    def source(self) -> StrokeSource:
        """The prescribed, elastic or measured stroke, ready to be solved. Raises Conflict."""
        stiffness = self.stiffness if "stiffness" in self.model_fields_set else None
        if model := self.stroke.model():
            if stiffness:
                return Elastic(model, self.swimming, stiffness)
            return Prescribed(model, self.swimming)
        if stiffness not in (None, inf):
            raise Conflict(
                "physical.bending_stiffness" if "stiffness" in self.derived_keys() else "stiffness",
                "a measured stroke is already the real shape; remove this, or model the stroke",
            )
        return Measured(self.stroke, self.swimming, self.input_files)

    def parts(self) -> tuple[Part, ...]:
        return *super().parts(), self.source

    def idle_keys(self) -> tuple[str, ...]:
        foreign = (f"stroke.{key}" for key in self.stroke.idle_keys())
        return *super().idle_keys(), *foreign, "stiffness"

    def cost(self) -> Cost:
        return self.source.cost()

    def solve(self) -> Solution:
        return self.source.solve()

    def report(self, means: Means) -> list[float]:
        first = [means.speed, degrees(means.angle), means.power, means.mobility, means.efficiency]
        return [*first, means.path_speed, means.forward_speed, means.turning_radius]
