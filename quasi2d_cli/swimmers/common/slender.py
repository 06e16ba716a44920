"""What flagella and filaments share: their sizes, and the choice of drag."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from math import nan
from typing import Annotated

from pydantic import Field

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.towed_rod import rod_drag
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Number
from quasi2d_cli.swimmers.common.base import size_ratio
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.published import Segments

# Twelve digits, so that these drags add nothing to a point's error.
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
    """How the membrane holds a thin body back: in full, by local drag, or on segments."""

    solver: str
    scheme: str
    drag_ratio: float
    N: list[int]
    flow: bool
    size: float
    size_key: str

    def check(self, files: Mapping[str, str]) -> None:
        Segments(self.N).check(files)
        if self.flow and self.is_local:
            raise Conflict("flow", "local drag has no flow field; use solver: bem")

    def idle_keys(self) -> tuple[str, ...]:
        return () if self.is_local else ("drag_ratio",)

    @property
    def is_local(self) -> bool:
        return self.solver == "local_drag"

    @property
    def segments(self) -> Segments | None:
        return Segments(self.N) if self.scheme == "paper" and not self.is_local else None

    def notes(self, length_over_ls: float) -> list[str]:
        """For a body, or a wavelength of one, with this arclength."""
        notes = self.segments.notes(length_over_ls) if self.segments else []
        if not self.is_local and self.drag_ratio != 2:
            notes.append("drag_ratio has no effect without solver: local_drag")
        if self.is_local and self.scheme == "paper":
            notes.append("local drag needs no segments, so the paper scheme has no effect on it")
        if self.is_local and self.size == 0:
            notes.append(
                f"local drag sets no scale for power or mobility without {self.size_key} > 0"
            )
        return notes


def drag_per_length(membrane: Membrane, length: float) -> float:
    """Local drag's scale: that of a straight rod of this length, towed along itself."""
    return float(_rod_drag(membrane, length)[0]) / length if membrane.size else nan


def turning_drag_per_length(membrane: Membrane) -> float:
    """The local drag across a rod of length 1 that would resist its turning as the membrane does.

    Unlike a drag in translation, it is finite in the pure 2D fluid.
    """
    return 12 * float(_rod_drag(membrane, 1.0)[2])


@lru_cache(maxsize=16)
def _rod_drag(membrane: Membrane, length: float) -> Array:
    return rod_drag(membrane.resized(membrane.size * length), _ROD_EFOLDS)
