"""Open curves with prescribed velocities: a filament's shapes at several instants."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Protocol, Self

import numpy as np
from numpy.polynomial import chebyshev as series

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import chebyshev, chebyshev_basis
from quasi2d_cli.numerics.quadrature.warp import Warp


class Curves(Protocol):
    """A batch of m open curves X(u), 0 ≤ u ≤ 1, each a filament at one instant.

    The parameter u is 0 at the head and 1 at the tail, and need not be proportional to arclength.
    Positions and velocities are complex numbers in the body frame, in the stroke's unit of length
    and per period. Unless a method says otherwise, u is either (n,) for all the curves or (m, n),
    and the result is (m, n).
    """

    def __len__(self) -> int:
        """Return the number of curves, m."""

    def __getitem__(self, rows: slice) -> Self:
        """Return some of the curves as a smaller batch."""

    def position(self, u: Array) -> Array:
        """Return X(u)."""

    def tangent(self, u: Array) -> Array:
        """Return dX/du, which need not be a unit vector."""

    def velocity(self, u: Array) -> Array:
        """Return the velocity of the material point at X(u), relative to the body frame."""

    def spin(self, u: Array) -> Array:
        """Return the angular velocity of the material's tangent at X(u), in radians a period."""

    def chord(self, u: Array, step: Array) -> tuple[Array, Array]:
        """Return the x and y components (m, n, q) of X(u + step) − X(u).

        Here u is (n,) and step is (n, q). The result must keep its relative accuracy for tiny
        steps, where a difference of two positions would not.
        """

    def parameter(self, s: Array) -> Array:
        """Return u (m, n) at the fractions s (n,) of the arclength."""


@cache
def _integration(count: int) -> Array:
    """Return the matrix from dX/ds at `arclengths(count)` to the series of X less its mean."""
    matrix = series.chebint(chebyshev(count)[1], scl=0.5)
    even = np.arange(0, count + 1, 2)
    matrix[0] -= (1 / (1 - even**2)) @ matrix[even]
    return matrix.T


@dataclass(frozen=True)
class SeriesCurves:
    """`Curves` of length 1 with their centroids at the origin, as Chebyshev series in 2s − 1.

    The parameter u is the arclength s. Use `from_angles` to make them.

    Attributes:
        shape: The complex coefficients of the position, (m, terms).
        motion: The complex coefficients of the velocity, (m, terms).
        pace: Not used. Strokes written for earlier releases may give it.
    """

    shape: Array
    motion: Array
    pace: float = 1.0

    @classmethod
    def from_angles(cls, angle: Array, angle_rate: Array) -> Self:
        """Return the inextensible curves that have these tangent angles.

        Args:
            angle: The tangent angle ψ in radians, (m, count), sampled at `arclengths(count)`.
            angle_rate: ∂ψ/∂t at the same points, in radians a period.
        """
        tangent = np.exp(1j * angle)
        integration = _integration(angle.shape[1])
        return cls(tangent @ integration, (1j * angle_rate * tangent) @ integration)

    def __len__(self) -> int:
        return len(self.shape)

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self.shape[rows], self.motion[rows])

    def position(self, u: Array) -> Array:
        return _evaluate(self.shape, u)

    def tangent(self, u: Array) -> Array:
        return _evaluate(self._slope, u)

    def velocity(self, u: Array) -> Array:
        return _evaluate(self.motion, u)

    def spin(self, u: Array) -> Array:
        return (_evaluate(series.chebder(self.motion, scl=2, axis=1), u) / self.tangent(u)).imag

    def chord(self, u: Array, step: Array) -> tuple[Array, Array]:
        # With x = 2u − 1, and y the same at the chord's end, the divided differences
        # d_k = [T_k(y) − T_k(x)]/(y − x) obey d_{k+1} = 2y d_k − d_{k−1} + 2T_k(x).
        count = self.shape.shape[1]
        at_target = 2 * chebyshev_basis(2 * u - 1, count).T[..., None]
        twice_end = 2 * (2 * (u[:, None] + step) - 1)
        divided = np.empty((count, *step.shape))
        divided[0], divided[1] = 0, 1
        for k in range(1, count - 1):
            np.multiply(twice_end, divided[k], out=divided[k + 1])
            divided[k + 1] += at_target[k]
            divided[k + 1] -= divided[k - 1]
        parts = np.tensordot(np.stack([self.shape.real, self.shape.imag]), divided, axes=1)
        parts *= 2 * step
        return parts[0], parts[1]

    def parameter(self, s: Array) -> Array:
        return np.broadcast_to(s, (len(self), s.size))

    @cached_property
    def _slope(self) -> Array:
        return series.chebder(self.shape, scl=2, axis=1)


#: A straight, rigid line along x.
ROD = SeriesCurves.from_angles(np.zeros((1, 2)), np.zeros((1, 2)))


def arclengths(count: int) -> Array:
    """Return the `count` arclengths at which `SeriesCurves.from_angles` takes its samples.

    They are Chebyshev points, and descend from near 1 to near 0.
    """
    return (1 + chebyshev(count)[0]) / 2


def _evaluate(coefficients: Array, u: Array) -> Array:
    """Return each row's Chebyshev series at u, which is (n,) for all rows or (rows, n)."""
    if u.ndim == 1:
        return coefficients @ chebyshev_basis(2 * u - 1, coefficients.shape[1]).T
    return series.chebval(2 * u - 1, coefficients.T[..., None], tensor=False)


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
