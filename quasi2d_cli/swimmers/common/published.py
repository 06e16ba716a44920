"""The keys and parts of `scheme: paper`: equal segments on a curve, and blobs on a disk."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from quasi2d_cli.hydro.published.blobs import Tiling, ring_count
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import extrapolate
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Number, Several, Whole
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Part

# The paper's self term is a series in Δs/ℓ_S, cut off after the first power.
_LONGEST_SEGMENT = 0.1

SegmentCounts = Annotated[
    list[int],
    Several(
        Whole(4, 4000),
        most=16,
        about="segments; a list is extrapolated to zero length",
        symbol="$N$",
    ),
    Field(default=[300, 475, 650, 825, 1000]),
]
BlobSpacings = Annotated[
    list[float],
    Several(
        Number(1e-4, 1),
        most=16,
        about="blob spacing over the radius; a list is extrapolated to zero",
        symbol=r"$\delta/a$",
    ),
    Field(default=[0.03, 0.04, 0.05, 0.06, 0.07]),
]
BlobWidth = Annotated[
    float,
    Number(1e-3, 1, about="blob width over blob spacing", symbol=r"$\varepsilon/\delta$"),
    Field(default=1 / 12),
]


def _refuse_repeats(key: str, values: list[int]) -> None:
    if len(set(values)) < len(values):
        raise Conflict(key, "two of its values give the same resolution; remove one")


def to_zero_step(counts: list[int], solve: Callable[[int], Array | float]) -> Array:
    """Solve with each count of segments or rings, and extrapolate in 1/count to 0."""
    return extrapolate(1 / np.array(counts), np.array([solve(count) for count in counts]))


def discretisation_error(value: float, exact: float, exact_error: float) -> float:
    """Return the relative error of `value`, given the converged value and its relative error."""
    return abs(value - exact) / (abs(exact) or 1.0) + exact_error


@dataclass(frozen=True)
class Segments(Part):
    """The counts `N` of equal segments into which the paper scheme cuts a curve."""

    N: list[int]

    def check(self, files: Mapping[str, str]) -> None:
        _refuse_repeats("N", self.N)

    def notes(self, length_over_ls: float) -> list[str]:
        if length_over_ls / min(self.N) <= _LONGEST_SEGMENT:
            return []
        return [
            "segments are not small beside the Saffman length, as the paper's self term assumes; "
            "raise N or use scheme: spectral"
        ]


@dataclass(frozen=True)
class Blobs(Part):
    """The spacings `delta`, in radii, of the regularised point forces that tile a disk."""

    delta: list[float]

    def check(self, files: Mapping[str, str]) -> None:
        _refuse_repeats("delta", self._rings)

    def cost(self) -> Cost:
        return costs.disk_of_blobs(self._rings)

    def finest(self) -> Tiling:
        return Tiling(max(self._rings))

    def extrapolated(self, solve: Callable[[Tiling], Array | float]) -> Array:
        """Solve on each tiling, and extrapolate to the spacing δ = 0."""
        return to_zero_step(self._rings, lambda rings: solve(Tiling(rings)))

    @property
    def _rings(self) -> list[int]:
        return [ring_count(delta) for delta in self.delta]
