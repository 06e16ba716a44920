"""Modelled strokes, which have period 1 and are known at every time and arclength.

This file has their base classes, the solve of a prescribed stroke, and the model that sums
travelling waves. The other model is in formula.py.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil
from typing import Annotated

import numpy as np
from numpy.polynomial.polynomial import polyval

from quasi2d_cli.hydro.motion.periodic_swim import (
    MOST_SNAPSHOTS,
    ConvergedMotion,
    converge_motion,
    corner_error,
)
from quasi2d_cli.hydro.strokes.stroke import AngleStroke
from quasi2d_cli.hydro.strokes.survey import StrokeSurvey
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Solution
from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.schema.kinds import Number, Several, Whole
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Part
from quasi2d_cli.swimmers.common.means import SolvedInterval
from quasi2d_cli.swimmers.common.swimming import Swimming

# Harmonics that no snapshots resolve add at least this many times their share to the error.
_HARMONIC_ERROR_FACTOR = 4
# The error from a corner is known only after the solve, and is seldom over twice the refinement's.
_CORNER_MARGIN = 3
_MOST_MODES = 64


class StrokeSource(Part, ABC):
    """A prescribed, elastic or measured stroke, to which a filament leaves its cost and solve."""

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def solve(self) -> Solution: ...


class AngleModel(ABC):
    """A tangent angle ψ(s, t) in radians, with the arclength s in L and the time t in periods."""

    @abstractmethod
    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        """Return ψ and ∂ψ/∂t, each shaped (times, arclengths)."""

    @property
    @abstractmethod
    def survey(self) -> StrokeSurvey:
        """How finely ψ must be sampled. Raises ArithmeticError if no sampling resolves it."""

    @abstractmethod
    def work(self) -> costs.StrokeWork:
        """Return a quick estimate of the nodes and snapshots at the default tolerance."""

    def notes(self) -> list[str]:
        return []


def stroke_of(model: AngleModel) -> AngleStroke:
    return model.survey.stroke(model.angles)


def model_target_error(model: AngleModel, swimming: Swimming) -> float:
    """Return the error to refine to: the tolerance, less the error of the model's sharp features.

    If those features put the tolerance out of reach, refinement stops near their own error.
    """
    survey, tolerance = model.survey, swimming.target_error()
    beyond = survey.harmonics_beyond(MOST_SNAPSHOTS)
    left = (tolerance - survey.unresolved) / (_CORNER_MARGIN if survey.has_corner else 1)
    return max(left, survey.unresolved, _HARMONIC_ERROR_FACTOR * beyond)


def modelled_solution(
    model: AngleModel, swimming: Swimming, interval: SolvedInterval, converged: ConvergedMotion
) -> Solution:
    """Return the solution, with the model's notes and the error that its sharp features add."""
    error = interval.error + model.survey.unresolved
    if model.survey.has_corner:
        error += corner_error(swimming.drag_model(), interval.stroke, converged)
    solution = swimming.solution([replace(interval, error=error)])
    solution.notes[:0] = model.notes()
    if not interval.power:
        solution.notes.append(
            "the stroke never changes shape, so nothing moves; its angle must vary with t, and "
            "differently along s"
        )
    return solution


@dataclass(frozen=True)
class Prescribed(StrokeSource):
    """A filament that takes the model's shapes exactly, whatever the drag."""

    model: AngleModel
    swimming: Swimming

    def check(self, files: Mapping[str, str]) -> None:
        if head := self.swimming.head:
            head.refuse_contact(lambda: stroke_of(self.model), self.swimming.unit)

    def cost(self) -> Cost:
        return self.swimming.cost(self.model.work())

    def solve(self) -> Solution:
        model, swimming, stroke = self.model, self.swimming, stroke_of(self.model)
        converged = converge_motion(
            swimming.drag_model(), stroke, model_target_error(model, swimming)
        )
        return modelled_solution(model, swimming, swimming.period(stroke, converged), converged)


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
class ModalStroke(AngleModel):
    """ψ = mean_angle(s) + Σ amplitude(s) cos(2π(harmonic·t − wavenumber·s) + phase)."""

    mean_angle: list[float]
    modes: list[Mode]

    def __post_init__(self) -> None:
        if len(self.modes) > _MOST_MODES:
            raise Conflict("stroke.modes", f"the limit is {_MOST_MODES} modes")

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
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
    def survey(self) -> StrokeSurvey:
        """Modes are smooth. The samples resolve them, and the harmonics that a large swing adds."""
        s = np.linspace(0, 1, 33)
        swing = sum(m.harmonic * np.abs(polyval(s, m.amplitude)).max() for m in self.modes)
        return StrokeSurvey(ceil(16 * max(1, *(m.harmonic for m in self.modes)) + 24 * swing))

    def work(self) -> costs.StrokeWork:
        waves = max(abs(mode.wavenumber) for mode in self.modes)
        return costs.modal_work(waves, max(mode.harmonic for mode in self.modes))
