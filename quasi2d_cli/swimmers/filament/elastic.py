"""An elastic filament, whose modelled stroke gives the shapes that it would take without drag."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from math import degrees, inf, pi
from typing import Annotated

from pydantic import Field

from quasi2d_cli.hydro.motion.elastic_swim import ElasticFilament, ElasticSwim
from quasi2d_cli.hydro.motion.periodic_swim import converge_motion
from quasi2d_cli.results import Output, Solution, Status
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Number, Quantity
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Result
from quasi2d_cli.swimmers.common.pictures import FRAMES, ArrayTable, describe_arrays, split_vectors
from quasi2d_cli.swimmers.common.slender import drag_per_length, turning_drag_per_length
from quasi2d_cli.swimmers.common.swimming import Swimming, in_laboratory
from quasi2d_cli.swimmers.filament.modelled import (
    AngleModel,
    Prescribed,
    StrokeSource,
    model_target_error,
    modelled_solution,
    stroke_of,
)

Stiffness = Annotated[
    float,
    Number(
        1e-8,
        1e20,
        (inf,),
        about="bending stiffness B T/(η_m L³); inf prescribes the stroke",
        symbol=r"$BT/(\eta_m L^3)$",
    ),
    Field(default=inf),
]
BendingStiffness = Annotated[
    float | None,
    Quantity(1e-35, 1e3, (inf,), units="N m^2", about="in place of stiffness", symbol="$B$"),
    Field(default=None),
]

_RESULTS = (
    Result("sperm_number", "1", "length over the elastic length", r"$\mathrm{Sp}$"),
    Result("shape_deviation", "degree", "rms angle from the preferred shape", "deviation (°)"),
    Result("floquet_multiplier", "1", "largest growth of a disturbance in a period"),
)
_ARRAYS: ArrayTable = (("preferred_", "{length}", ("frame", "node"), "the preferred shape"),)

# The Floquet multiplier is accurate to about 0.001, and a floppy filament's is only just below 1.
_SURELY_UNSTABLE = 1.001


@dataclass(frozen=True)
class Elastic(StrokeSource):
    """A filament of `stiffness` B T/(η_m L³). A sweep may include inf, the prescribed stroke."""

    model: AngleModel
    swimming: Swimming
    stiffness: float

    def check(self, files: Mapping[str, str]) -> None:
        point = self.swimming.point
        if self.stiffness == inf:
            return Prescribed(self.model, self.swimming).check(files)
        point.refuse_paper_scheme("an elastic filament")
        if point.solver == "lrt":
            raise Conflict("solver", "lrt needs a prescribed stroke; use bem with a stiffness")
        if self.swimming.drag.is_local and point.size == 0:
            raise Conflict(
                point.size_key,
                "must be above 0 for a stiffness under solver: local_drag, which takes the "
                "filament's drag from the membrane",
            )

    def further_results(self) -> tuple[Output, ...]:
        return _RESULTS

    def arrays(self) -> tuple[Output, ...]:
        pictures = self.swimming.pictures
        return describe_arrays(_ARRAYS, pictures.length_unit, pictures.speed_unit)

    def stored_bytes(self) -> float:
        return 16.0 * FRAMES * self.swimming.pictures.outline_points * self.swimming.pictures.shapes

    def cost(self) -> Cost:
        periods = 1 if self.stiffness == inf else costs.ELASTIC_PERIODS
        return self.swimming.cost(self.model.work()._replace(periods=periods))

    def solve(self) -> Solution:
        sperm_number, swimming = self._sperm_number(), self.swimming
        found = self._swim(sperm_number)
        interval = swimming.period(found.stroke, found.swim)
        interval = replace(interval, nodes=found.nodes) if interval.binding else interval
        solution = modelled_solution(self.model, swimming, interval, found.swim)
        values = (sperm_number, degrees(found.deviation), found.growth)
        solution.values |= {r.name: value for r, value in zip(_RESULTS, values, strict=True)}
        if found.growth > _SURELY_UNSTABLE:
            solution.status = Status.MISSED_TOLERANCE
            solution.notes.insert(
                0,
                f"found an unstable periodic motion: a disturbance grows {found.growth:.3g}-fold "
                "each period, so the filament would not settle to it",
            )
        if swimming.pictures.shapes:
            times = solution.arrays["time"]
            shapes = stroke_of(self.model).curves(times).position(swimming.pictures.arclengths)
            solution.arrays |= split_vectors({"preferred_": in_laboratory(interval, times, shapes)})
        return solution

    def _sperm_number(self) -> float:
        """Return Sp = L (ζ⊥ ω / B)^¼, the length over the elastic length."""
        if self.stiffness == inf:
            return 0.0
        drag, membrane = self.swimming.drag, self.swimming.membrane
        if drag.is_local:
            across = drag.drag_ratio * drag_per_length(membrane, 1.0)
        else:
            across = turning_drag_per_length(membrane)
        return float((2 * pi * across / self.stiffness) ** 0.25)

    def _swim(self, sperm_number: float) -> ElasticSwim:
        model, swimming = self.model, self.swimming
        drag_model, tolerance = swimming.drag_model(), model_target_error(model, swimming)
        if self.stiffness == inf:
            stroke = stroke_of(model)
            exact = converge_motion(drag_model, stroke, tolerance)
            return ElasticSwim(stroke, exact, stroke.grid(exact.efolds).tau.size)
        head = swimming.head
        inspect = partial(head.require_clear, unit=1.0) if head else lambda stroke: None
        filament = ElasticFilament(
            drag_model, model.angles, model.survey, self.stiffness, sperm_number
        )
        return filament.swim(tolerance, inspect)
