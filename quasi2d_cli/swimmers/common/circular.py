"""What the squirmer and the towed disk share: a radius, the paper's blobs, and pictures."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi
from typing import Annotated

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Part, size_ratio
from quasi2d_cli.swimmers.common.pictures import FRAMES, Pictures, split_vectors
from quasi2d_cli.swimmers.common.published import Blobs

_RADIUS = ("radius over the Saffman length", r"$a/\ell_S$")
Radius = Annotated[float, size_ratio(*_RADIUS)]
TowedRadius = Annotated[float, size_ratio(*_RADIUS, towed=True)]


@dataclass(frozen=True)
class Circle:
    """A round body whose radius is `size` Saffman lengths. Only the paper scheme has `blobs`."""

    size: float
    pictures: Pictures
    blobs: Blobs | None

    def parts(self) -> tuple[Part, ...]:
        return (self.pictures, self.blobs) if self.blobs else (self.pictures,)

    def cost(self) -> Cost:
        cost = self.blobs.cost() if self.blobs else costs.disk(self.size)
        return self.pictures.added_to(cost, costs.DISK_PICTURE_NODES)

    def draw(
        self, direction: float, slip_at: Callable[[Array], Array], flow_at: Callable[[Array], Array]
    ) -> dict[str, Array]:
        """Return the arrays for pictures. The frames cover a steady move of one diameter along x.

        Args:
            direction: Its sign is that of the velocity along x.
            slip_at: The complex slip velocity on the rim, as a function of the polar angle.
            flow_at: The complex velocity of the membrane, as a function of complex points in radii.
        """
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
