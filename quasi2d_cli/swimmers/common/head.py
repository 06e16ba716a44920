"""A head: a rigid ellipse at the front of a filament."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np

from quasi2d_cli.hydro.strokes.head_contact import HeadContact, head_clearance
from quasi2d_cli.hydro.strokes.stroke import PROBED_EFOLDS, Stroke
from quasi2d_cli.results import Output
from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.schema.kinds import InSI, Measure, Several
from quasi2d_cli.swimmers.common.base import Part, Swimmer
from quasi2d_cli.swimmers.common.pictures import (
    FRAMES,
    OUTLINE_POINTS,
    ArrayTable,
    Pictures,
    describe_arrays,
)
from quasi2d_cli.swimmers.common.shape_keys import check_aspect

# A semi-axis over the swimmer's unit of length. A smaller head is lost in the filament's tip.
_LEAST_SIZE, _MOST_SIZE = 1e-6, 100
_LIMITS = f"{_LEAST_SIZE:g} to {_MOST_SIZE:g} lengths"
_ARRAYS: ArrayTable = (
    ("solid_", "{length}", ("frame", "solid_node"), "position of the head's rim"),
)


@dataclass(frozen=True)
class _Size(Measure):
    """A head's semi-axis. The real limits apply later, once the unit of length is known."""

    def accepts(self) -> str:
        return f"{_LIMITS}, plain or in {self.units}" + ", or 0 for no head" * bool(self.also)


_SIZE = _Size(1e-12, 1e3, units="m")


class HeadKeys(Keys):
    radius: Annotated[
        float | None, replace(_SIZE, also=(0.0,), about="of a round head", symbol="head radius")
    ] = None
    semi_axes: Annotated[
        list[float] | None,
        Several(_SIZE, 2, 2, about="of an elliptical head: along the filament, and across it"),
    ] = None

    def __bool__(self) -> bool:
        """Return whether there is a head. A radius of 0 means that there is none."""
        return self.radius != 0 or self.semi_axes is not None

    def axes(self, unit_in_metres: float | None = None, key: str = "head") -> tuple[float, float]:
        """Return the semi-axes along and across the filament, in the swimmer's unit of length.

        Args:
            unit_in_metres: That unit, if the spec has a `physical:` block.
            key: The dotted key that a Conflict names.
        """
        sizes = self.semi_axes if self.radius is None else [self.radius] * 2
        if sizes is None or (self.radius is not None and self.semi_axes):
            raise Conflict(key, "give either radius: or semi_axes: [along, across]")
        key += ".semi_axes" if self.semi_axes else ".radius"
        a, b = (_in_length_units(size, unit_in_metres, key) for size in sizes)
        check_aspect(key, a, b, "make the head rounder")
        return a, b


@dataclass(frozen=True)
class HeadArrays(Part):
    """Describes a head's arrays. A head of radius 0 has them too, since a sweep may vary it."""

    pictures: Pictures

    @classmethod
    def on(cls, point: Swimmer, pictures: Pictures) -> Self | None:
        """Return the part if the point has the key `head`, whatever the head's size."""
        return cls(pictures) if any(keys is not None for keys in _head_keys(point)) else None

    def arrays(self) -> tuple[Output, ...]:
        return describe_arrays(_ARRAYS, self.pictures.length_unit, self.pictures.speed_unit)

    def stored_bytes(self) -> float:
        return 16.0 * FRAMES * OUTLINE_POINTS * self.pictures.shapes


@dataclass(frozen=True)
class Head(Part):
    """A point's head. `axes` are its semi-axes in the unit of length, and `key` gave them."""

    axes: tuple[float, float]
    key: str
    point: Swimmer

    @classmethod
    def on(cls, point: Swimmer) -> Self | None:
        """Return the head given under `head:` or `physical.head:`, if any. Raises Conflict."""
        own, physical = _head_keys(point)
        keys = physical if own is None else own
        if keys is None:
            return None
        if own is not None and physical is not None:
            raise Conflict("head", "is given twice, since physical.head sets it; keep one")
        if not keys:
            return None
        key = "physical.head" if own is None else "head"
        unit = point.physical.scales()[0] if point.physical else None
        return cls(keys.axes(unit, key), key, point)

    def check(self, files: Mapping[str, str]) -> None:
        self.point.refuse_paper_scheme("a head")
        if self.point.solver == "local_drag" and self.point.size == 0:
            raise Conflict(
                self.point.size_key,
                "must be above 0 for a head under solver: local_drag, which takes the drags of "
                "head and filament from the membrane",
            )

    def require_clear(self, stroke: Stroke, unit: float) -> None:
        """Raise HeadContact if a periodic stroke touches the head. `unit` is as in `Beating`."""
        times = np.linspace(0, 1, 1 + stroke.snapshots(PROBED_EFOLDS))
        head_clearance(stroke, unit * self.axes[0], unit * self.axes[1], times)

    def refuse_contact(self, stroke: Callable[[], Stroke], unit: float) -> None:
        """Raise Conflict if the stroke touches the head. Other faults are left for the solve."""
        try:
            self.require_clear(stroke(), unit)
        except HeadContact as contact:
            raise Conflict(self.key, str(contact)) from None
        except ArithmeticError:
            pass


def _head_keys(point: Swimmer) -> tuple[HeadKeys | None, HeadKeys | None]:
    """Return the keys under `head:` and under `physical.head:`, which not every swimmer has."""
    return vars(point).get("head"), vars(point.physical).get("head") if point.physical else None


def _in_length_units(size: float, unit_in_metres: float | None, key: str) -> float:
    if isinstance(size, InSI):
        if unit_in_metres is None:
            raise Conflict(key, "has a unit, which needs a physical: block; or give a plain ratio")
        size = size / unit_in_metres
    elif key.startswith("physical."):
        raise Conflict(key, "needs a number and a unit, as in '2 µm'")
    if not _LEAST_SIZE <= size <= _MOST_SIZE:
        raise Conflict(key, f"is {size:.3g} lengths; the limits are {_LIMITS}")
    return float(size)
