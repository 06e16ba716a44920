"""What the squirmer and the towed disk share: a radius, blobs, and their pictures."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi
from typing import Annotated, Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.swimmers.common.base import Cost, Swimmer, size_ratio
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.pictures import (
    FRAMES,
    OUTLINE_POINTS,
    Pictures,
    split_vectors,
)
from quasi2d_cli.swimmers.common.published import Blobs

_RADIUS = ("radius over the Saffman length", r"$a/\ell_S$")
Radius = Annotated[float, size_ratio(*_RADIUS)]
TowedRadius = Annotated[float, size_ratio(*_RADIUS, towed=True)]


@dataclass(frozen=True)
class Circle:
    """A round body of radius `size` over ℓ_S. It has `blobs` under the paper scheme alone."""

    size: float
    pictures: Pictures
    blobs: Blobs | None

    @classmethod
    def of(cls, point: Swimmer, speed_unit: str) -> Self:
        units = {"length_unit": "a", "speed_unit": speed_unit}
        pictures = Pictures.of(point, **units, outline_points=OUTLINE_POINTS)
        return cls(point.size, pictures, Blobs.of(point) if point.scheme == "paper" else None)

    def parts(self) -> tuple[Part, ...]:
        return (self.pictures, self.blobs) if self.blobs else (self.pictures,)

    def cost(self) -> Cost:
        spectral = Cost(2e-3 + 1e-4 * min(self.size, 1e4), 1e6 * min(self.size, 300))
        return self.pictures.added_to(self.blobs.cost() if self.blobs else spectral, 10)

    def draw(
        self, direction: float, slip_at: Callable[[Array], Array], flow_at: Callable[[Array], Array]
    ) -> dict[str, Array]:
        """The disk moves steadily, so its frames cover one diameter along ±x."""
        s, t = self.pictures.arclengths, np.linspace(0, 1, FRAMES)
        rim = np.exp(2j * pi * s)
        arrays: dict[str, Array] = {}
        if self.pictures.shapes:
            shape = rim + 2 * np.sign(direction) * t[:, None]
            arrays |= {"time": t, "arclength": s, "shape_": shape, "slip_": slip_at(2 * pi * s)}
            if self.blobs:
                tiling = self.blobs.finest()
                arrays |= {"blob_": tiling.points, "blob_on_rim": tiling.on_rim.astype(float)}
        if self.pictures.flow:
            arrays |= self.pictures.flow_around(rim, flow_at)
        return split_vectors(arrays)
