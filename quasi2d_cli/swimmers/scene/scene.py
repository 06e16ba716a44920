"""The keys of a scene."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from quasi2d_cli.results import Solution
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Flag, Measure, Whole
from quasi2d_cli.swimmers.common.base import Cost, Result, Swimmer, size_ratio
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.physical import SPEED
from quasi2d_cli.swimmers.common.pictures import Flow, FlowMargin, FlowPoints, Shapes
from quasi2d_cli.swimmers.scene.physical import Bodies, Duration, MinGap, ScenePhysical

if TYPE_CHECKING:
    from quasi2d_cli.swimmers.scene.setting import Setting


class Scene(Swimmer):
    """Several bodies, each free, loaded or fixed: their velocities, mobility matrix and paths."""

    name = "scene"
    size_key = "length_over_ls"
    paper_keys = ()
    results = (
        Result("speed", "L/T", "the first body's speed at the start", "$UT/L$", dimension=SPEED),
    )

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

    _setting: "Setting"

    def parts(self) -> tuple[Part, ...]:
        return self._setting, self._setting.cast, self._setting.pictures

    def check(self, files: Mapping[str, str]) -> None:
        if self.scheme == "paper":
            raise Conflict("scheme", "paper has no discretisation for a scene; remove it")
        if self.solver != "bem":
            raise Conflict("solver", f"{self.solver} does not apply to a scene; remove it")
        # The engine needs SciPy, which other swimmers should not wait for.
        from quasi2d_cli.swimmers.scene.setting import Setting

        self._setting = Setting(self, files)
        super().check(files)

    def cost(self) -> Cost:
        return self._setting.cost()

    def solve(self) -> Solution:
        from quasi2d_cli.swimmers.scene.solving import solve

        return solve(self._setting)
