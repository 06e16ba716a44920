"""How far an elastic filament is bent from the shape that it prefers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre

from quasi2d_cli.hydro.strokes.stroke import Angles
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import gauss


@cache
def _series(terms: int) -> Array:
    """Each bend's Legendre coefficients in 2s − 1: (terms + 1, terms)."""
    series = legendre.legint(np.diag(np.sqrt(2 * np.arange(terms) + 1.0)), scl=0.5)
    series[0] = 0
    return series


def bend_angles(terms: int, s: Array) -> Array:
    """The tangent angle of each unit bend, (terms, arclengths), with a mean of 0.

    Their curvatures are the orthonormal Legendre polynomials, so the energy of a sum of bends is
    half the stiffness times the sum of their squared sizes.
    """
    return (legendre.legvander(2 * s - 1, terms) @ _series(terms)).T


def as_bends(angle_at: Callable[[Array], Array], terms: int) -> Array:
    """The sizes (rows, terms) of the unit bends nearest to the angles (rows, arclengths)."""
    s, fit = _fit(terms)
    return angle_at(s) @ fit


@cache
def _fit(terms: int) -> tuple[Array, Array]:
    s, weights = gauss(2 * terms)
    legendres = legendre.legvander(2 * s - 1, terms) * weights[:, None]
    return s, (legendres * (2 * np.arange(terms + 1) + 1))[:, 1:] @ np.linalg.inv(
        _series(terms)[1:].T
    )


@dataclass(frozen=True, eq=False)
class Bends:
    """The `sizes` (times, terms) of the unit bends at t = j/times. `times` is odd."""

    sizes: Array

    @property
    def terms(self) -> int:
        return self.sizes.shape[1]

    @property
    def times(self) -> Array:
        return np.arange(len(self.sizes)) / len(self.sizes)

    @cached_property
    def frequencies(self) -> Array:
        """iω for each row of `series`."""
        return 2j * np.pi * np.arange(len(self.sizes) // 2 + 1)

    @cached_property
    def series(self) -> Array:
        return np.fft.rfft(self.sizes, axis=0, norm="forward")

    @cached_property
    def rates(self) -> Array:
        return from_series(self.frequencies[:, None] * self.series, len(self.sizes))

    @property
    def rms_angle(self) -> float:
        """Over the period and the filament, in radians."""
        norms = 1 / (2 * np.arange(self.terms + 1) + 1)
        return float(np.sqrt(((self.sizes @ _series(self.terms).T) ** 2).mean(axis=0) @ norms))

    def resized(self, times: int, terms: int) -> Self:
        """The same bends, at least as finely."""
        return type(self)(
            np.pad(from_series(self.series, times), ((0, 0), (0, terms - self.terms)))
        )

    def added_to(self, preferred: Angles) -> Angles:
        def angles(t: Array, s: Array) -> tuple[Array, Array]:
            waves = np.exp(np.outer(t, self.frequencies))
            waves[:, 1:] *= 2
            unit = bend_angles(self.terms, s)
            angle, rate = preferred(t, s)
            return (
                angle + (waves @ self.series).real @ unit,
                rate + ((self.frequencies * waves) @ self.series).real @ unit,
            )

        return angles


def from_series(series: Array, times: int) -> Array:
    """The values at t = j/times of a real Fourier series along the first axis."""
    return np.fft.irfft(series, times, axis=0, norm="forward")
