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
from quasi2d_cli.swimmers.common.base import Cost, Swimmer
from quasi2d_cli.swimmers.common.limits import check_aspect
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.pictures import (
    FRAMES,
    OUTLINE_POINTS,
    ArrayTable,
    Pictures,
    describe_arrays,
)

# Over the swimmer's unit of length. A smaller head is lost in the filament's own tip.
_LEAST, _MOST = 1e-6, 100
_LIMITS = f"{_LEAST:g} to {_MOST:g} lengths"
# Beyond this size a head's time grew as its cube, until its modes reached their limit.
_SMALL, _MOST_GROWTH = 0.17, 200
_ARRAYS: ArrayTable = (
    ("solid_", "{length}", ("frame", "solid_node"), "position of the head's rim"),
)


@dataclass(frozen=True)
class _Size(Measure):
    """Its own bounds only keep out what is too large or small in any unit of length."""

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
        """A radius of 0 is no head."""
        return self.radius != 0 or self.semi_axes is not None

    def axes(self, unit_in_metres: float | None = None, key: str = "head") -> tuple[float, float]:
        """The semi-axes in the swimmer's unit of length, which `physical:` may give in metres."""
        sizes = self.semi_axes if self.radius is None else [self.radius] * 2
        if sizes is None or (self.radius is not None and self.semi_axes):
            raise Conflict(key, "give either radius: or semi_axes: [along, across]")
        key += ".semi_axes" if self.semi_axes else ".radius"
        a, b = (_ratio(size, unit_in_metres, key) for size in sizes)
        check_aspect(key, a, b, "make the head rounder")
        return a, b


@dataclass(frozen=True)
class Rim(Part):
    """A head's arrays. A radius of 0 keeps their place, since others in its sweep may fill it."""

    pictures: Pictures

    @classmethod
    def on(cls, point: Swimmer, pictures: Pictures) -> Self | None:
        given = (getattr(keys, "head", None) for keys in (point, point.physical))
        return cls(pictures) if any(keys is not None for keys in given) else None

    def arrays(self) -> tuple[Output, ...]:
        return describe_arrays(_ARRAYS, self.pictures.length_unit, self.pictures.speed_unit)

    def stored_bytes(self) -> float:
        return 16.0 * FRAMES * OUTLINE_POINTS * self.pictures.shapes


@dataclass(frozen=True)
class Head(Part):
    """The semi-`axes` are in the swimmer's unit of length. `key` is where they were given."""

    axes: tuple[float, float]
    key: str
    point: Swimmer
    pictures: Pictures

    @classmethod
    def on(cls, point: Swimmer, pictures: Pictures) -> Self | None:
        """The head that a point has, under `head:` or `physical.head:`."""
        own, physical = (getattr(keys, "head", None) for keys in (point, point.physical))
        keys = physical if own is None else own
        if keys is None:
            return None
        if own is not None and physical is not None:
            raise Conflict("head", "is given twice, since physical.head sets it; keep one")
        if not keys:
            return None
        key = "physical.head" if own is None else "head"
        unit = point.physical.scales()[0] if point.physical else None
        return cls(keys.axes(unit, key), key, point, pictures)

    def check(self, files: Mapping[str, str]) -> None:
        self.point.refuse_paper_scheme("a head")
        if self.point.solver == "local_drag" and self.point.size == 0:
            raise Conflict(
                self.point.size_key,
                "must be above 0 for a head under solver: local_drag, which takes the drags of "
                "head and filament from the membrane",
            )

    def require_clear(self, stroke: Stroke, unit: float) -> None:
        """Raise HeadContact if a periodic stroke touches it. `unit` is as in `Swimming`."""
        times = np.linspace(0, 1, 1 + stroke.snapshots(PROBED_EFOLDS))
        head_clearance(stroke, unit * self.axes[0], unit * self.axes[1], times)

    def refuse_contact(self, stroke: Callable[[], Stroke], unit: float) -> None:
        """As bad input. A stroke that has some other fault is left to fail when it is solved."""
        try:
            self.require_clear(stroke(), unit)
        except HeadContact as contact:
            raise Conflict(self.key, str(contact)) from None
        except ArithmeticError:
            pass

    def cost(self, nodes: float, solves: float) -> Cost:
        """What it adds to these snapshots."""
        growth = min(max(1, max(self.axes) / _SMALL) ** 3, _MOST_GROWTH)
        return Cost(growth * (0.3 + 1.5e-4 * nodes * solves), 2e8)

    def arrays(self) -> tuple[Output, ...]:
        return Rim(self.pictures).arrays()

    def stored_bytes(self) -> float:
        return Rim(self.pictures).stored_bytes()


def _ratio(size: float, unit_in_metres: float | None, key: str) -> float:
    if isinstance(size, InSI):
        if unit_in_metres is None:
            raise Conflict(key, "has a unit, which needs a physical: block; or give a plain ratio")
        size = size / unit_in_metres
    elif key.startswith("physical."):
        raise Conflict(key, "needs a number and a unit, as in '2 µm'")
    if not _LEAST <= size <= _MOST:
        raise Conflict(key, f"is {size:.3g} lengths; the limits are {_LIMITS}")
    return float(size)
