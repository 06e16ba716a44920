"""A stroke as travelling waves of the tangent angle."""

from dataclasses import dataclass
from math import ceil
from typing import Annotated

import numpy as np
from numpy.polynomial.polynomial import polyval

from quasi2d_cli.hydro.strokes.survey import Survey
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.schema.kinds import Number, Several, Whole
from quasi2d_cli.swimmers.filament.strokes.modelled import Model

_MOST_MODES = 64


def _polynomial(about: str) -> Several:
    coefficient = Number(-1e4, 1e4, units="rad")
    return Several(coefficient, units="rad", about=f"{about}: a polynomial in s, constant first")


class Mode(Keys):
    harmonic: Annotated[int, Whole(0, 32, about="cycles a period")] = 1
    amplitude: Annotated[list[float], _polynomial("the tangent angle's amplitude")]
    wavenumber: Annotated[float, Number(-30, 30, about="waves along the length")] = 0.0
    phase: Annotated[float, Number(-1e3, 1e3, units="rad", about="phase at the head")] = 0.0


class ModalKeys(Keys):
    mean_angle: Annotated[list[float], _polynomial("the mean tangent angle")] = [0.0]
    modes: list[Mode] = []


@dataclass(frozen=True)
class ModalStroke(Model):
    mean_angle: list[float]
    modes: list[Mode]

    def __post_init__(self) -> None:
        if len(self.modes) > _MOST_MODES:
            raise Conflict("stroke.modes", f"the limit is {_MOST_MODES} modes")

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

    @property
    def survey(self) -> Survey:
        """Modes are smooth. The probes resolve them, and the harmonics that their size brings."""
        s = np.linspace(0, 1, 33)
        swing = sum(m.harmonic * np.abs(polyval(s, m.amplitude)).max() for m in self.modes)
        return Survey(ceil(16 * max(1, *(m.harmonic for m in self.modes)) + 24 * swing))

    def effort(self) -> tuple[float, float]:
        waves = max(abs(mode.wavenumber) for mode in self.modes)
        return 50 + 25 * waves, 50 * max(mode.harmonic for mode in self.modes)
