"""A stroke of period 1 that is known at every time and arclength."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.strokes.stroke import AngleStroke
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import Cost
from quasi2d_cli.swimmers.strokes.source import StrokeSource
from quasi2d_cli.swimmers.swimming import Swimming


class Model(Protocol):
    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        """ψ and ∂ψ/∂t, shaped (times, arclengths)."""

    def probe_count(self) -> int:
        """Times a period that resolve the stroke."""

    def effort(self) -> tuple[float, float]:
        """Roughly the nodes, and the snapshots a period, at the default tolerance."""


def stroke_of(model: Model) -> AngleStroke:
    return AngleStroke(model.angles, np.linspace(0, 1, model.probe_count() + 1))


@dataclass(frozen=True)
class Prescribed(StrokeSource):
    """The filament takes the model's shapes, whatever resists them."""

    model: Model
    swimming: Swimming

    def cost(self) -> Cost:
        return self.swimming.cost(*self.model.effort(), 1)

    def solve(self) -> Solution:
        return self.swimming.solution([self.swimming.periodic(stroke_of(self.model))])
