"""Open curves with prescribed velocities, at several instants at once."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Protocol, Self

import numpy as np
from numpy.polynomial import chebyshev as series

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import chebyshev, chebyshev_basis


class Curves(Protocol):
    """Curves X(u), 0 ≤ u ≤ 1, in a body frame. Every result has one leading row a curve."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice) -> Self: ...

    def position(self, u: Array) -> Array: ...

    def tangent(self, u: Array) -> Array:
        """dX/du."""

    def velocity(self, u: Array) -> Array:
        """The velocity of the material at X(u)."""

    def spin(self, u: Array) -> Array:
        """How fast the material at X(u) turns."""

    def chord(self, u: Array, step: Array) -> tuple[Array, Array]:
        """The parts of X(u + step) − X(u) for u (n,) and step (n, q), accurate for tiny steps."""

    def parameter(self, s: Array) -> Array:
        """u at the fractions s of the arclength."""


@cache
def _integration(count: int) -> Array:
    """From dX/ds at Chebyshev points to the coefficients of X, with its mean removed."""
    matrix = series.chebint(chebyshev(count)[1], scl=0.5)
    even = np.arange(0, count + 1, 2)
    matrix[0] -= (1 / (1 - even**2)) @ matrix[even]
    return matrix.T


@dataclass(frozen=True)
class SeriesCurves:
    """Curves of length 1 about their centroids, as Chebyshev series in 2s − 1."""

    shape: Array
    motion: Array

    @classmethod
    def from_angles(cls, angle: Array, angle_rate: Array) -> Self:
        """From the tangent angle and its rate of change at `arclengths(count)`."""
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
        # The divided differences of T_k obey T_k's own recurrence, driven by T_k at the target.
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
    """Where `SeriesCurves.from_angles` wants its samples."""
    return (1 + chebyshev(count)[0]) / 2


def _evaluate(coefficients: Array, u: Array) -> Array:
    """Each row's series at u, which is shared (n,) or the row's own (rows, n)."""
    if u.ndim == 1:
        return coefficients @ chebyshev_basis(2 * u - 1, coefficients.shape[1]).T
    return series.chebval(2 * u - 1, coefficients.T[..., None], tensor=False)
