"""Curves in a changed parameter, which concentrates the nodes on some parts of them."""

from dataclasses import dataclass
from typing import Self

from quasi2d_cli.hydro.strokes.curves import Curves
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.warp import Warp


@dataclass(frozen=True)
class WarpedCurves:
    """The same `curves` in a new parameter u. Their original parameter is `warp.place(u)`."""

    curves: Curves
    warp: Warp

    def __len__(self) -> int:
        return len(self.curves)

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self.curves[rows], self.warp)

    def position(self, u: Array) -> Array:
        return self.curves.position(self.warp.place(u))

    def tangent(self, u: Array) -> Array:
        return self.curves.tangent(self.warp.place(u)) * self.warp.rate(u)

    def velocity(self, u: Array) -> Array:
        return self.curves.velocity(self.warp.place(u))

    def spin(self, u: Array) -> Array:
        return self.curves.spin(self.warp.place(u))

    def chord(self, u: Array, step: Array) -> tuple[Array, Array]:
        return self.curves.chord(self.warp.place(u), self.warp.steps(u, step))

    def parameter(self, s: Array) -> Array:
        return self.warp.parameter(self.curves.parameter(s))
