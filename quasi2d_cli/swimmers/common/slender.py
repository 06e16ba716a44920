"""The keys for the sizes of flagella and filaments, and the choice of a model for their drag."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from math import nan
from typing import Annotated

from pydantic import Field

from quasi2d_cli.hydro.bodies.line.lone_rod import rod_drag
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Number
from quasi2d_cli.swimmers.common.base import Part, Swimmer, size_ratio
from quasi2d_cli.swimmers.common.published import Segments

# A rod's drags are found to twelve digits, so that they add nothing to a point's error.
_ROD_EFOLDS = 28

Wavelength = Annotated[float, size_ratio("wavelength over the Saffman length", r"$\lambda/\ell_S$")]
_LENGTH = ("length over the Saffman length", r"$L/\ell_S$", "L/ls")
Length = Annotated[float, size_ratio(*_LENGTH)]
TowedLength = Annotated[float, size_ratio(*_LENGTH, towed=True)]
DragRatio = Annotated[
    float,
    Number(
        1e-3,
        1e6,
        about="for local_drag: drag across the tangent over drag along it",
        symbol=r"$\zeta_\perp/\zeta_\parallel$",
    ),
    Field(default=2.0),
]


def amplitude(most: float) -> Number:
    return Number(0, most, about="amplitude times wavenumber", symbol="$bq$")


@dataclass(frozen=True)
class SlenderDrag(Part):
    """A thin body's model of drag: boundary elements, local drag, or the paper's segments."""

    point: Swimmer
    drag_ratio: float
    N: list[int]
    flow: bool

    def check(self, files: Mapping[str, str]) -> None:
        Segments(self.N).check(files)
        if self.flow and self.is_local:
            raise Conflict("flow", "local drag has no flow field; use solver: bem")

    def idle_keys(self) -> tuple[str, ...]:
        return () if self.is_local else ("drag_ratio",)

    @property
    def is_local(self) -> bool:
        return self.point.solver == "local_drag"

    @property
    def segments(self) -> Segments | None:
        """The paper scheme's segments, or None if the point does not use them."""
        return Segments(self.N) if self.point.scheme == "paper" and not self.is_local else None

    def notes(self, length_over_ls: float) -> list[str]:
        """Return notes for a body, or one wavelength of an infinite one, with this arclength."""
        notes = self.segments.notes(length_over_ls) if self.segments else []
        if not self.is_local and self.drag_ratio != 2:
            notes.append("drag_ratio has no effect without solver: local_drag")
        if self.is_local and self.point.scheme == "paper":
            notes.append("local drag needs no segments, so the paper scheme has no effect on it")
        if self.is_local and self.point.size == 0:
            notes.append(
                f"local drag sets no scale for power or mobility without {self.point.size_key} > 0"
            )
        return notes


def drag_per_length(membrane: Membrane, length: float) -> float:
    """Return local drag's ζ∥ over η_m: the drag per length of a rod towed along itself.

    The rod has this length. The result is NaN in the pure 2D fluid.
    """
    return float(_rod_drag(membrane, length)[0]) / length if membrane.size else nan


def turning_drag_per_length(membrane: Membrane) -> float:
    """Return the local drag ζ⊥ that gives a rod of length 1 its true rotational drag, ζ⊥/12.

    Unlike a drag in translation, this is finite in the pure 2D fluid.
    """
    return 12 * float(_rod_drag(membrane, 1.0)[2])


@lru_cache(maxsize=16)
def _rod_drag(membrane: Membrane, length: float) -> Array:
    return rod_drag(membrane.resized(membrane.size * length), _ROD_EFOLDS)
