"""The finite flagellum: a piece of the sine wave, free of force and torque."""

from collections.abc import Mapping
from math import ceil, degrees, pi
from typing import Annotated, Any

from quasi2d_cli.hydro.motion.periodic_swim import MOST_NODES
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.hydro.strokes.stroke import SineStroke, sine_nodes
from quasi2d_cli.results import Solution
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Number
from quasi2d_cli.swimmers.common.base import Cost, Result, Swimmer
from quasi2d_cli.swimmers.common.fixed_steps import Snapshots
from quasi2d_cli.swimmers.common.head import HeadKeys
from quasi2d_cli.swimmers.common.means import EFFICIENCY, MEAN_MOBILITY, ROTATION, Means
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.physical import POWER, SPEED, Ratios, WavePhysical, metres
from quasi2d_cli.swimmers.common.pictures import (
    OUTLINE_POINTS,
    Flow,
    FlowMargin,
    FlowPoints,
    FlowTime,
    Pictures,
    Shapes,
)
from quasi2d_cli.swimmers.common.published import SegmentCounts
from quasi2d_cli.swimmers.common.slender import DragRatio, Wavelength, amplitude
from quasi2d_cli.swimmers.common.swimming import RESOLUTION, BeatSolver, Swimming

_MOST_AMPLITUDE = 10
# A wavelength in the stroke's units of 1/q.
_UNIT = 2 * pi


class FinitePhysical(WavePhysical):
    length: Annotated[float | None, metres("arclength, in place of n_lambda", "$L$")] = None
    head: HeadKeys | None = None

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        ratios = super().body_ratios(keys, saffman_length)
        if self.length is not None:
            bq = min(ratios["bq"][0] if "bq" in ratios else keys.get("bq", 0.0), _MOST_AMPLITUDE)
            ratios["n_lambda"] = (self.length / self.wavelength / SineWave(bq).arc_ratio, "length")
        return ratios


class FiniteFlagellum(Swimmer):
    """A sine wave of finite length, running from head to tail."""

    name = "finite_flagellum"
    size_key = "lambda_over_ls"
    paper_keys = ("N",)
    resolution = RESOLUTION
    results = (
        Result("speed", "c", "mean swimming speed", "$U/c$", dimension=SPEED),
        Result("drift_angle", "degree", "angle of the path from −x toward +y", r"$\gamma$ (°)"),
        Result(
            "power", "η_m c²", "mean power", r"$\langle P\rangle/(\eta_m c^2)$", dimension=POWER
        ),
        MEAN_MOBILITY,
        EFFICIENCY,
        ROTATION,
    )

    bq: Annotated[float, amplitude(_MOST_AMPLITUDE)]
    lambda_over_ls: Wavelength
    n_lambda: Annotated[
        float, Number(0.01, 100, about="length in wavelengths along the arc", symbol=r"$N_\Lambda$")
    ] = 1.0
    phase: Annotated[
        float,
        Number(
            -1e3,
            1e3,
            units="rad",
            about="qx at the head at the start",
            symbol=r"$\phi_0$",
            aliases=("phi0", "phi"),
        ),
    ] = 0.0
    head: HeadKeys | None = None
    solver: BeatSolver
    drag_ratio: DragRatio
    N: SegmentCounts
    snapshots_per_period: Snapshots
    shapes: Shapes
    flow: Flow
    flow_points: FlowPoints
    flow_margin: FlowMargin
    flow_time: FlowTime
    physical: FinitePhysical | None = None

    @property
    def swimming(self) -> Swimming:
        points = 1 + OUTLINE_POINTS // 2 * ceil(max(2, self.n_lambda))
        pictures = Pictures.of(self, length_unit="λ", speed_unit="c", outline_points=points)
        return Swimming(self, pictures, _report, unit=_UNIT, turns=False)

    def parts(self) -> tuple[Part, ...]:
        return self.swimming.parts()

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        if self._nodes() > 0.95 * MOST_NODES:
            raise Conflict(
                "n_lambda",
                f"with this bq and tolerance it needs more than the limit of {MOST_NODES} nodes; "
                "lower n_lambda or bq, or raise the tolerance",
            )
        if head := self.swimming.head:
            head.refuse_contact(self._stroke, _UNIT)

    def cost(self) -> Cost:
        swimming = self.swimming
        return swimming.cost(self._nodes(), 30 + 20 * self.bq**2, 0.5 if swimming.head else 0.25)

    def solve(self) -> Solution:
        swimming = self.swimming
        return swimming.solution([swimming.periodic(self._stroke())])

    def _stroke(self) -> SineStroke:
        return SineStroke(self.bq, self.n_lambda, self.phase)

    def _nodes(self) -> float:
        return sine_nodes(self.bq, self.n_lambda, self.tolerance)


def _report(means: Means) -> list[float]:
    drift, turn = degrees(means.angle), degrees(means.turn)
    return [means.speed, drift, means.power, means.mobility, means.efficiency, turn]
