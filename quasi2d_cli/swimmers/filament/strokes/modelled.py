"""A stroke of period 1 that is known at every time and arclength."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace

from quasi2d_cli.hydro.motion.corner_error import corner_error
from quasi2d_cli.hydro.motion.periodic_swim import MOST_SNAPSHOTS, Swim, swim
from quasi2d_cli.hydro.strokes.stroke import AngleStroke
from quasi2d_cli.hydro.strokes.survey import Survey
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.common.base import Cost
from quasi2d_cli.swimmers.common.means import SolvedInterval
from quasi2d_cli.swimmers.common.swimming import Swimming
from quasi2d_cli.swimmers.filament.strokes.source import StrokeSource

# Harmonics that no snapshots resolve add at least this many times their share to the error.
_LEAST_GAIN = 4
# A corner's own error is known only afterwards, and is seldom over twice the refinement's.
_CORNER_MARGIN = 3


class Model(ABC):
    """A tangent angle ψ(s, t)."""

    @abstractmethod
    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        """ψ and ∂ψ/∂t, shaped (times, arclengths)."""

    @property
    @abstractmethod
    def survey(self) -> Survey:
        """How finely it must be sampled. Raises ArithmeticError if no sampling would do."""

    @abstractmethod
    def effort(self) -> tuple[float, float]:
        """At a glance: the nodes, and the snapshots a period, at the default tolerance."""

    def notes(self) -> list[str]:
        return []


def stroke_of(model: Model) -> AngleStroke:
    return model.survey.stroke(model.angles)


def aim(model: Model, swimming: Swimming) -> float:
    """The tolerance to solve to: what the model's sharp features leave of the point's.

    If they put that out of reach, refining far beyond their own error would only take long.
    """
    survey, tolerance = model.survey, swimming.aim()
    beyond = survey.harmonics_beyond(MOST_SNAPSHOTS)
    left = (tolerance - survey.unresolved) / (_CORNER_MARGIN if survey.has_corner else 1)
    return max(left, survey.unresolved, _LEAST_GAIN * beyond)


def modelled_solution(
    model: Model, swimming: Swimming, leg: SolvedInterval, converged: Swim
) -> Solution:
    """With what the model's sharp features add to the error, and its notes."""
    error = leg.error + model.survey.unresolved
    if model.survey.has_corner:
        error += corner_error(swimming.fluid, leg.stroke, converged)
    solution = swimming.solution([replace(leg, error=error)])
    solution.notes[:0] = model.notes()
    if not leg.power:
        solution.notes.append(
            "the stroke never changes shape, so nothing moves; its angle must vary with t, and "
            "differently along s"
        )
    return solution


@dataclass(frozen=True)
class Prescribed(StrokeSource):
    """The filament takes the model's shapes, whatever resists them."""

    model: Model
    swimming: Swimming

    def check(self, files: Mapping[str, str]) -> None:
        if head := self.swimming.head:
            head.refuse_contact(lambda: stroke_of(self.model), self.swimming.unit)

    def cost(self) -> Cost:
        return self.swimming.cost(*self.model.effort(), 1)

    def solve(self) -> Solution:
        model, swimming, stroke = self.model, self.swimming, stroke_of(self.model)
        converged = swim(swimming.fluid, stroke, aim(model, swimming))
        return modelled_solution(model, swimming, swimming.periodic(stroke, converged), converged)
