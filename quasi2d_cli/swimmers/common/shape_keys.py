"""The keys of rigid shapes: the limits on their sizes, and an outline, typed or in a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.body import Outline
from quasi2d_cli.inputs.units import display_unit, display_unit_for_size
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.collections import Either
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import File, InSI, Measure, Several
from quasi2d_cli.tracking.outlines.reading import LARGEST, MOST_CORNERS, read_outline

#: The default `tolerance` with an outline, whose corners make further digits slow.
OUTLINE_TOLERANCE = 1e-4
# An outline's radius, in the unit of length.
_LEAST_RADIUS, _MOST_RADIUS = 1e-9, 1e9
# The mean width over the radius. A thinner outline has a rod's drag, or is lost in rounding.
_THINNEST = 1e-5

#: The greatest ratio of an ellipse's axes that its angular orders resolve.
MOST_ASPECT = 20
# A body's size over the Saffman length. The membranes' tables end not far beyond.
_LEAST_SIZE, _MOST_SIZE = 1e-22, 1e9


def check_aspect(key: str, a: float, b: float, remedy: str = "use an outline, or a rod") -> None:
    """Raise Conflict if the ratio of an ellipse's semi-axes, a and b, is over the limit."""
    # A change of unit rounds the axes, and the limit itself must pass.
    if max(a / b, b / a) > MOST_ASPECT * (1 + 1e-12):
        raise Conflict(key, f"the limit is an ellipse of {MOST_ASPECT}:1; {remedy}")


def check_size(key: str, size: float, what: str = "size") -> None:
    """Raise Conflict if a `size` over ℓ_S is out of range. The message calls the size `what`."""
    if not _LEAST_SIZE <= size <= _MOST_SIZE:
        raise Conflict(
            key,
            f"has a {what} of {size:.3g} Saffman lengths, and the limits are {_LEAST_SIZE:g} to "
            f"{_MOST_SIZE:g}; check its unit",
        )


OUTLINE = Either(
    Several(Several(Measure(-LARGEST, LARGEST, units="m"), 2, 2), 1, MOST_CORNERS),
    File(),
    about="the corners [[x, y], …] of a simple polygon, or a file of them",
)


@dataclass(frozen=True)
class LengthUnit:
    """The unit of length L of a rigid body or a scene.

    Attributes:
        metres: L in metres, or None if the spec has no `physical:` block.
        is_given: False if `physical:` leaves L at its default, so that plain numbers are refused.
    """

    metres: float | None = None
    is_given: bool = True

    def scale(self, has_unit: bool, key: str) -> float:
        """Return the factor that turns a key's numbers, plain or in metres, into multiples of L."""
        if has_unit and self.metres:
            return 1 / self.metres
        if has_unit:
            raise Conflict(key, "has a unit, which needs a physical: block; or give plain numbers")
        if not self.is_given:
            raise Conflict(
                key,
                "has no unit; give physical.length, the length that 1 stands for, such as a "
                "pixel's size, or write each number with its unit",
            )
        return 1.0

    def in_words(self, length: float) -> str:
        """Write a multiple of L for a message, in a unit such as µm if L is known in metres."""
        if not self.metres:
            return f"{length:.4g} L"
        metres = length * self.metres
        name, size = (
            display_unit("m", metres) if metres < 1e-6 else display_unit_for_size("m", metres)
        )
        return f"{metres / size:.4g} {name}"

    def plain(self, numbers: list[float], key: str) -> Array:
        """Return a key's numbers in multiples of L. All must have a unit, or none."""
        has_unit = {isinstance(number, InSI) for number in numbers if number}
        if len(has_unit) > 1:
            raise Conflict(key, "some numbers have a unit and some have none; write them all alike")
        return np.array(numbers) * self.scale(True in has_unit, key)


def outline_of(
    value: Any, files: Mapping[str, str], unit: LengthUnit, key: str = "outline"
) -> Outline:
    """Return the polygon, in multiples of L, for a list of corners or a file. Raises Conflict."""
    if isinstance(value, str):
        try:
            traced = read_outline(files[value], value)
        except SpecError as error:
            raise Conflict(key, str(error)) from None
        # Without `physical:`, the file's own unit is the unit of length.
        has_unit = bool(traced.metres and unit.metres)
        given, scale = (
            traced.corners,
            unit.scale(has_unit, key) * (traced.metres if has_unit else 1),
        )
    else:
        pairs = unit.plain([number for corner in value for number in corner], key)
        given, scale = pairs[::2] + 1j * pairs[1::2], 1.0
    try:
        return _checked(given.tobytes(), scale)
    except ValueError as error:
        raise Conflict(key, f"{value} {error}" if isinstance(value, str) else str(error)) from None


def outline_notes(value: Any, files: Mapping[str, str]) -> list[str]:
    """Return notes on what was left out of an outline's file, or inferred about it."""
    return list(read_outline(files[value], value).notes) if isinstance(value, str) else []


def outline_findings(value: Any, files: Mapping[str, str], unit: LengthUnit) -> list[str]:
    """Return lines that say how an outline was read, and how large it is."""
    outline = outline_of(value, files, unit)
    corners, middle = outline.points, outline.centroid
    size = (
        f"outline: {corners.size:,} corners, area {polygon.area(corners):.6g} L², "
        f"centroid ({middle.real:.6g}, {middle.imag:.6g}) L; it spans "
        f"{unit.in_words(np.ptp(corners.real))} by {unit.in_words(np.ptp(corners.imag))}"
    )
    if not isinstance(value, str):
        return [size]
    traced = read_outline(files[value], value)
    if unit.metres and not traced.metres:
        size += f", since the file's numbers count in pixels of {unit.in_words(1)}"
    elif traced.metres and not unit.metres:
        size += f", where L is the file's unit, {LengthUnit(traced.metres).in_words(1)}"
    elif traced.metres:
        size += f", by the file's own unit and not in pixels; L is {unit.in_words(1)}"
    return [traced.description, size, *traced.notes]


@lru_cache(maxsize=64)
def _checked(corners: bytes, scale: float) -> Outline:
    """Return the valid polygon. It is scaled last, so that messages quote the file's numbers."""
    outline = Outline(tuple(polygon.cleaned(np.frombuffer(corners, complex)) * scale))
    if not _LEAST_RADIUS <= outline.radius <= _MOST_RADIUS:
        raise ValueError(
            f"has a radius of {outline.radius:.3g} units of length, and the limits are "
            f"{_LEAST_RADIUS:g} to {_MOST_RADIUS:g}; check its unit"
        )
    if polygon.width(outline.points) < _THINNEST * outline.radius:
        raise ValueError(f"is thinner than the limit of {_THINNEST:g} of its size; use a rod")
    return outline
