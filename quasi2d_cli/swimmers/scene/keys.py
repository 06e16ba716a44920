"""The keys of a scene, at its top level and under `physical:`."""

from functools import cached_property
from typing import Annotated, Literal

from quasi2d_cli.schema.keys import Conflict, Items, Keys
from quasi2d_cli.schema.kinds import File, Flag, Measure, Whole
from quasi2d_cli.swimmers.common.base import Result, Swimmer, schemes, size_ratio, solvers
from quasi2d_cli.swimmers.common.physical import LENGTH, SPEED, Frequency, Temperature, UnitPhysical
from quasi2d_cli.swimmers.common.pictures import Flow, FlowMargin, FlowPoints, Shapes
from quasi2d_cli.swimmers.common.shape_keys import LengthUnit
from quasi2d_cli.swimmers.scene.measures import TIME, Scales, positive
from quasi2d_cli.swimmers.scene.shapes import MOST_BODIES, BodyKeys

_ABOUT_BODIES = "a list of bodies, or a table file with a row for each"
Bodies = Annotated[
    list[BodyKeys] | str | None, Items(MOST_BODIES, File(about=_ABOUT_BODIES), _ABOUT_BODIES)
]
Duration = Annotated[float | None, positive(TIME, "how long to follow the bodies", "duration")]
MinGap = Annotated[
    float | None, positive(LENGTH, "the gap at which a path ends; else 1% of the smaller's radius")
]


class ScenePhysical(UnitPhysical):
    frequency: Frequency = None
    temperature: Temperature = None
    bodies: Bodies = None
    duration: Duration = None
    min_gap: MinGap = None

    @cached_property
    def key_scales(self) -> Scales:
        """The scales for the scene's keys. The keys that they convert decide whether T is known."""
        unit = LengthUnit(self.unit, self.length is not None)
        return Scales(unit, self.membrane_viscosity, self.frequency)

    def scales(self) -> tuple[float, float]:
        return self.unit, self.key_scales.speed


class SceneKeys(Swimmer):
    """The keys of `scene.Scene`, from which `problem.SceneProblem` is built."""

    name = "scene"
    size_key = "length_over_ls"
    paper_keys = ()
    results = (
        Result("speed", "L/T", "the first body's speed at the start", "$UT/L$", dimension=SPEED),
    )

    solver: Annotated[str, solvers("bem")] = "bem"
    scheme: Annotated[str, schemes("spectral")] = "spectral"
    length_over_ls: Annotated[
        float, size_ratio("the unit of length over the Saffman length", r"$L/\ell_S$", "L/ls")
    ]
    bodies: Bodies = None
    matrix: Annotated[bool, Flag(about="find the free bodies' mobility matrix")] = False
    duration: Duration = None
    min_gap: MinGap = None
    frames: Annotated[
        int | Literal["auto"],
        Whole(2, 100_001, auto=True, about="evenly spaced times at which a path is stored"),
    ] = "auto"
    shapes: Shapes
    flow: Flow
    flow_points: FlowPoints
    flow_margin: FlowMargin
    flow_time: Annotated[float, Measure(0, 1e12, units="s", about="the instant of the flow")] = 0.0
    physical: ScenePhysical | None = None

    def holder_of(self, key: str) -> tuple[str, Keys]:
        """Return the dotted name and the holder of a key that may be under `physical:`."""
        if self.physical is None or vars(self.physical).get(key) is None:
            return key, self
        if getattr(self, key) is not None:
            raise Conflict(key, f"is given twice, since physical.{key} sets it; keep one")
        return f"physical.{key}", self.physical
