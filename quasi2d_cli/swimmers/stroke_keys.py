"""A filament's stroke: tangent-angle modes, or a tracker's centreline file."""

from math import ceil
from typing import Annotated, Literal

import numpy as np
from numpy.polynomial.polynomial import polyval

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.keys import Conflict, Keys
from quasi2d_cli.text.kinds import Number, Several, Text, Whole

MEASURED_KEYS = ("period", "fps", "time_range", "smoothing")
MODAL_KEYS = ("mean_angle", "modes")
_MOST_MODES = 64


def _polynomial(about: str) -> Several:
    coefficient = Number(-1e4, 1e4, units="rad")
    return Several(coefficient, units="rad", about=f"{about}: a polynomial in s, constant first")


class Mode(Keys):
    harmonic: Annotated[int, Whole(0, 32, about="cycles a period")] = 1
    amplitude: Annotated[list[float], _polynomial("the tangent angle's amplitude")]
    wavenumber: Annotated[float, Number(-30, 30, about="waves along the length")] = 0.0
    phase: Annotated[float, Number(-1e3, 1e3, units="rad", about="phase at the head")] = 0.0


class StrokeKeys(Keys):
    mean_angle: Annotated[list[float], _polynomial("the mean tangent angle")] = [0.0]
    modes: list[Mode] = []
    centreline: Annotated[
        str | None, Text(about="a CSV file, relative to the spec", aliases=("centerline",))
    ] = None
    period: Annotated[float, Number(1e-12, 1e12, about="the time unit T, in the file's units")] = (
        1.0
    )
    fps: Annotated[
        float | None, Number(1e-12, 1e12, about="frames per unit time, for a frame column")
    ] = None
    time_range: Annotated[
        list[float] | None,
        Several(
            Number(-1e18, 1e18, (-np.inf, np.inf)),
            2,
            2,
            about="the first and last t (or frame) to use",
        ),
    ] = None
    smoothing: Annotated[
        list[float] | Literal["auto"],
        Several(
            Number(0, 100),
            most=2,
            auto=True,
            about="smoothing widths [points, frames], or one for both; 0 interpolates",
        ),
    ] = "auto"

    def check(self) -> None:
        given = self.model_fields_set
        if self.centreline is None and not self.modes:
            raise Conflict(
                "stroke", "needs modes: with at least one mode, or centreline: with a file"
            )
        if len(self.modes) > _MOST_MODES:
            raise Conflict("stroke.modes", f"the limit is {_MOST_MODES} modes")
        for key in MEASURED_KEYS if self.centreline is None else MODAL_KEYS:
            if key in given:
                other = "modes" if self.centreline is None else "centreline"
                raise Conflict(f"stroke.{key}", f"does not go with {other}:; remove one of them")
        if self.time_range and self.time_range[0] >= self.time_range[1]:
            raise Conflict("stroke.time_range", "give the earlier time first")

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        """ψ and ∂ψ/∂t, shaped (times, arclengths).

        ψ = mean_angle(s) + Σ amplitude(s) cos(2π(harmonic·t − wavenumber·s) + phase).
        """
        along = np.array(
            [
                polyval(s, m.amplitude) * np.exp(1j * (m.phase - 2 * np.pi * m.wavenumber * s))
                for m in self.modes
            ]
        )
        rates = 2j * np.pi * np.array([mode.harmonic for mode in self.modes])
        cycles = np.exp(np.outer(t, rates))
        return polyval(s, self.mean_angle) + (cycles @ along).real, ((rates * cycles) @ along).real

    def probe_count(self) -> int:
        """Times a period that resolve the modes, and the harmonics that their size brings."""
        s = np.linspace(0, 1, 33)
        swing = sum(m.harmonic * np.abs(polyval(s, m.amplitude)).max() for m in self.modes)
        return min(4096, ceil(16 * max(1, *(m.harmonic for m in self.modes)) + 24 * swing))
