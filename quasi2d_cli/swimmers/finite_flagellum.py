"""The finite flagellum: a piece of the sine wave, free of force and torque.

This file has its keys, stroke and results. In common/, beating.py solves the stroke by the steps
in swimming.py, means.py averages the motion, and base.py adds the results in SI.
"""

from collections.abc import Mapping
from math import ceil, degrees, pi
from typing import Annotated, Any

from quasi2d_cli.hydro.motion.periodic_swim import MOST_NODES
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.hydro.strokes.stroke import SineStroke, sine_nodes
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Number
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Result
from quasi2d_cli.swimmers.common.beating import Beating
from quasi2d_cli.swimmers.common.head import HeadKeys
from quasi2d_cli.swimmers.common.means import EFFICIENCY, MEAN_MOBILITY, ROTATION, Means
from quasi2d_cli.swimmers.common.physical import POWER, SPEED, Ratios, WavePhysical, metres
from quasi2d_cli.swimmers.common.pictures import OUTLINE_POINTS
from quasi2d_cli.swimmers.common.slender import Wavelength, amplitude

_MOST_AMPLITUDE = 10


class FinitePhysical(WavePhysical):
    length: Annotated[float | None, metres("arclength, in place of n_lambda", "$L$")] = None
    head: HeadKeys | None = None

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        ratios = super().body_ratios(keys, saffman_length)
        if self.length is not None:
            bq = min(ratios["bq"][0] if "bq" in ratios else keys.get("bq", 0.0), _MOST_AMPLITUDE)
            ratios["n_lambda"] = (self.length / self.wavelength / SineWave(bq).arc_ratio, "length")
        return ratios


class FiniteFlagellum(Beating):
    """A sine wave of finite length, running from head to tail."""

    name = "finite_flagellum"
    size_key = "lambda_over_ls"
    # The stroke counts lengths in 1/q, so a wavelength is 2π.
    unit, length_unit, speed_unit = 2 * pi, "λ", "c"
    swims_straight = True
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
    physical: FinitePhysical | None = None

    def make_stroke(self) -> SineStroke:
        return SineStroke(self.bq, self.n_lambda, self.phase)

    def report(self, means: Means) -> list[float]:
        drift, turn = degrees(means.angle), degrees(means.turn)
        return [means.speed, drift, means.power, means.mobility, means.efficiency, turn]

    def outline_points(self) -> int:
        return 1 + OUTLINE_POINTS // 2 * ceil(max(2, self.n_lambda))

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        if self._nodes() > 0.95 * MOST_NODES:
            raise Conflict(
                "n_lambda",
                f"with this bq and tolerance it needs more than the limit of {MOST_NODES} nodes; "
                "lower n_lambda or bq, or raise the tolerance",
            )
        if head := self.swimming.head:
            head.refuse_contact(self.make_stroke, self.unit)

    def cost(self) -> Cost:
        return self.stroke_cost(*costs.sine_work(self._nodes(), self.bq, bool(self.swimming.head)))

    def _nodes(self) -> float:
        return sine_nodes(self.bq, self.n_lambda, self.tolerance)
