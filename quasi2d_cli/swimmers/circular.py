"""What the squirmer and the towed disk share: a radius, blobs, and their pictures."""

from collections.abc import Callable, Mapping
from math import pi
from typing import Annotated

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.published.blobs import Tiling, ring_count
from quasi2d_cli.hydro.refinement import extrapolate
from quasi2d_cli.swimmers.base import Cost, dense_cost, size_ratio
from quasi2d_cli.swimmers.pictures import FRAMES, Pictured, split_vectors
from quasi2d_cli.swimmers.slender import refuse_repeats
from quasi2d_cli.text.kinds import Number, Several

_RADIUS = ("radius over the Saffman length", r"$a/\ell_S$")
Radius = Annotated[float, size_ratio(*_RADIUS)]
TowedRadius = Annotated[float, size_ratio(*_RADIUS, towed=True)]


class Circular(Pictured):
    size_key = "a_over_ls"
    paper_keys = ("delta", "epsilon")
    length_unit = "a"

    delta: Annotated[
        list[float],
        Several(
            Number(1e-4, 1),
            most=16,
            about="blob spacing over the radius; a list is extrapolated to zero",
            symbol=r"$\delta/a$",
        ),
    ] = [0.03, 0.04, 0.05, 0.06, 0.07]
    epsilon: Annotated[
        float,
        Number(1e-3, 1, about="blob width over blob spacing", symbol=r"$\varepsilon/\delta$"),
    ] = 1 / 12

    def check(self, files: Mapping[str, str]) -> None:
        super().check(files)
        if self.scheme == "paper":
            refuse_repeats("delta", self._rings())

    def cost(self) -> Cost:
        if self.scheme == "spectral":
            cost = Cost(2e-3 + 1e-4 * min(self.size, 1e4), 1e6 * min(self.size, 300))
        else:
            each = [dense_cost(pi * rings * (rings + 1), 0.7) for rings in self._rings()]
            cost = Cost(sum(c.seconds for c in each), max(c.memory for c in each))
        return self.with_pictures(cost, 10)

    def finest_tiling(self) -> Tiling:
        return Tiling(max(self._rings()))

    def over_tilings(self, solve: Callable[[Tiling], Array | float]) -> Array:
        """The result extrapolated to δ = 0."""
        rings = self._rings()
        return extrapolate(1 / np.array(rings), np.array([solve(Tiling(count)) for count in rings]))

    def pictures(
        self, direction: float, slip_at: Callable[[Array], Array], flow_at: Callable[[Array], Array]
    ) -> dict[str, Array]:
        """The disk moves steadily, so its frames cover one diameter along ±x."""
        s, t = np.linspace(0, 1, self.outline_points()), np.linspace(0, 1, FRAMES)
        rim = np.exp(2j * pi * s)
        arrays: dict[str, Array] = {}
        if self.shapes:
            shape = rim + 2 * np.sign(direction) * t[:, None]
            arrays |= {"time": t, "arclength": s, "shape_": shape, "slip_": slip_at(2 * pi * s)}
            if self.scheme == "paper":
                tiling = self.finest_tiling()
                arrays |= {"blob_": tiling.points, "blob_on_rim": tiling.on_rim.astype(float)}
        if self.flow:
            x, y = self.flow_grid(rim)
            flow = flow_at(x + 1j * y[:, None])
            arrays |= {"flow_x": x, "flow_y": y, "flow_velocity_": flow, "flow_body_": rim}
        return split_vectors(arrays)

    def _rings(self) -> list[int]:
        return [ring_count(delta) for delta in self.delta]
