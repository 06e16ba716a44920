"""The finite flagellum: a piece of the sine wave, free of force and torque."""

from collections.abc import Mapping
from math import ceil, degrees, pi
from typing import Annotated, Any

from quasi2d_cli.hydro.motion.periodic_swim import MOST_NODES
from quasi2d_cli.hydro.refinement import finer_efolds, first_efolds
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.hydro.strokes.stroke import SineStroke
from quasi2d_cli.swimmers.base import Cost, Result
from quasi2d_cli.swimmers.beating import EFFICIENCY, MEAN_MOBILITY, ROTATION, Beating, Means
from quasi2d_cli.swimmers.physical import POWER, SPEED, Ratios, WavePhysical, metres
from quasi2d_cli.swimmers.slender import Wavelength, amplitude
from quasi2d_cli.text.keys import Conflict
from quasi2d_cli.text.kinds import Number

_MOST_AMPLITUDE = 10


class FinitePhysical(WavePhysical):
    length: Annotated[float | None, metres("arclength, in place of n_lambda", "$L$")] = None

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
    unit = 2 * pi
    length_unit, speed_unit = "λ", "c"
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
    physical: FinitePhysical | None = None

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        if self._nodes() > 0.95 * MOST_NODES:
            raise Conflict(
                "n_lambda",
                f"with this bq and tolerance it needs more than the limit of {MOST_NODES} nodes; "
                "lower n_lambda or bq, or raise the tolerance",
            )

    def cost(self) -> Cost:
        return self.stroke_cost(self._nodes(), 30 + 20 * self.bq**2, 0.25)

    def outline_points(self) -> int:
        return 1 + 64 * ceil(max(2, self.n_lambda))

    def make_stroke(self) -> SineStroke:
        return SineStroke(self.bq, self.n_lambda, self.phase)

    def report(self, means: Means) -> list[float]:
        drift, turn = degrees(means.angle), degrees(means.turn)
        return [means.speed, drift, means.power, means.mobility, means.efficiency, turn]

    def _nodes(self) -> float:
        efolds = finer_efolds(first_efolds(self.tolerance) + (3 if self.n_lambda > 3 else 0))
        return efolds * (1.5 + self.n_lambda * SineWave(self.bq).nodes_per_efold)
