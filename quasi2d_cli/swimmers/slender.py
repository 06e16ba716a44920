"""What flagella and filaments share: local drag, and the published segments."""

from collections.abc import Mapping
from math import nan
from typing import Annotated

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.motion.towed_rod import rod_drag
from quasi2d_cli.swimmers.base import size_ratio
from quasi2d_cli.swimmers.pictures import Pictured
from quasi2d_cli.text.keys import Conflict
from quasi2d_cli.text.kinds import Number, Several, Whole

Segments = Annotated[
    list[int],
    Several(
        Whole(4, 4000),
        most=16,
        about="segments; a list is extrapolated to zero length",
        symbol="$N$",
    ),
]
PUBLISHED_SEGMENTS = [300, 475, 650, 825, 1000]

Wavelength = Annotated[float, size_ratio("wavelength over the Saffman length", r"$\lambda/\ell_S$")]
_LENGTH = ("length over the Saffman length", r"$L/\ell_S$", "L/ls")
Length = Annotated[float, size_ratio(*_LENGTH)]
TowedLength = Annotated[float, size_ratio(*_LENGTH, towed=True)]


def amplitude(most: float) -> Number:
    return Number(0, most, about="amplitude times wavenumber", symbol="$bq$")


def refuse_repeats(key: str, values: list[int]) -> None:
    if len(set(values)) < len(values):
        raise Conflict(key, "two of its values give the same resolution; remove one")


def segment_notes(step_over_ls: float) -> list[str]:
    if step_over_ls <= 0.1:
        return []
    return [
        "segments are not small beside the Saffman length, as the paper's self term assumes; "
        "raise N or use scheme: spectral"
    ]


class Slender(Pictured):
    drag_ratio: Annotated[
        float,
        Number(
            1e-3,
            1e6,
            about="for local_drag: drag across the tangent over drag along it",
            symbol=r"$\zeta_\perp/\zeta_\parallel$",
        ),
    ] = 2.0
    N: Segments = PUBLISHED_SEGMENTS

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        refuse_repeats("N", self.N)
        if self.flow and self.is_local:
            raise Conflict("flow", "local drag has no flow field; use solver: bem")

    def idle_keys(self) -> tuple[str, ...]:
        return super().idle_keys() + (() if self.is_local else ("drag_ratio",))

    @property
    def is_local(self) -> bool:
        return self.solver == "local_drag"

    @property
    def uses_segments(self) -> bool:
        return self.scheme == "paper" and not self.is_local

    def method_notes(self) -> list[str]:
        notes = []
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
    if membrane.size == 0:
        return nan
    return float(rod_drag(membrane.resized(membrane.size * length), 28)[0]) / length
