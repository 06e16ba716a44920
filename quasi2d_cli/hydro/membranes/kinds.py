"""Membranes. A solver knows one only by its response in space and by D(k).

A force f gives the velocity α·f/4π, with α = α⊥ I + (α∥ − α⊥) r̂r̂. In Fourier space that is
(I − k̂k̂)·f/D(k), with D = k² + friction(k).
"""

from abc import ABCMeta, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf
from typing import Any, Self

import numpy as np

from quasi2d_cli.hydro.membranes.radial_table import (
    LOWEST_LOG_RADIUS,
    RadialTable,
    deep_response,
    response_from_spectrum,
)
from quasi2d_cli.numerics.arrays import Array

# Added to r², so that coincident points give a finite response.
_TINY = 1e-80

# Quartics on eighths of the table's step reproduce a response to about 2e-14.
_PIECES, _DEGREE = 8, 4

# A friction is checked at these wavenumbers. It may be off by this share of D, for its rounding.
_CHECKED_K, _ROUNDING = np.geomspace(1e-20, 1e20, 201), 1e-13

#: From r² to α⊥ and α∥ − α⊥.
Response = Callable[[Array], tuple[Array, Array]]


def tensor_from(response: Response, dx: Array, dy: Array) -> tuple[Array, Array, Array]:
    """α_xx, α_xy and α_yy at the separations (dx, dy)."""
    xx, yy = dx * dx, dy * dy
    r_squared = xx + yy
    r_squared += _TINY
    perpendicular, excess = response(r_squared)
    excess = excess / r_squared
    for diagonal in (xx, yy):
        diagonal *= excess
        diagonal += perpendicular
    excess *= dx
    excess *= dy
    return xx, excess, yy


class InvalidFriction(ValueError, ArithmeticError):
    """A membrane's friction is complex, negative or NaN. A point that meets this has no answer."""


def _check_friction(membrane: "Membrane") -> None:
    """The solvers keep only real parts, and need D > 0, so they would return a wrong number."""
    k = _CHECKED_K
    with np.errstate(all="ignore"):
        friction = membrane.friction(k) + np.zeros_like(k)
        rounding = _ROUNDING * (k**2 + np.abs(friction))
    faults = (
        (np.isnan(friction), "NaN", "write it so that it holds for k from 1e-20 to 1e20"),
        (
            np.abs(friction.imag) > rounding,
            "complex",
            "it must be real for real k, since quasi2d has no inertia or elasticity",
        ),
        (friction.real < -rounding, "negative", "it must be 0 or more for real k"),
    )
    for is_wrong, what, remedy in faults:
        if is_wrong.any():
            wrong = k[is_wrong]
            example = wrong[np.abs(np.log(wrong)).argmin()]
            raise InvalidFriction(
                f"{type(membrane).__name__}.friction(k) is {what} at k = {example:.3g}; {remedy}"
            )


class _FrictionChecked(ABCMeta):
    """Checks each new membrane. A subclass could replace a `__post_init__` that did so."""

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        membrane = super().__call__(*arguments, **keywords)
        if membrane.size:
            _check_friction(membrane)
        return membrane


@dataclass(frozen=True)
class Membrane(metaclass=_FrictionChecked):
    """`size` is the solver's unit of length over the Saffman length.

    Making one raises InvalidFriction unless its friction is real, and 0 or more, for real k.
    """

    size: float

    @abstractmethod
    def friction(self, k: Array) -> Array:
        """D(k) − k², the bulk's share, for real k or complex k with a positive real part."""

    def response(self, r_squared: Array) -> tuple[Array, Array]:
        """α⊥ and α∥ − α⊥."""
        both = self._table(r_squared * self.size**2)
        return both.real, both.imag

    def tensor(self, dx: Array, dy: Array) -> tuple[Array, Array, Array]:
        """α_xx, α_xy and α_yy at the separations (dx, dy)."""
        return tensor_from(self.response, dx, dy)

    def resized(self, size: float) -> Self:
        """The same membrane in another unit of length."""
        return replace(self, size=size)

    @property
    def _table(self) -> RadialTable:
        table = self.__dict__.get("_cached_table")
        if table is None:
            table = self.__dict__["_cached_table"] = _shared_table(self.resized(1.0))
        return table

    def _samples(self) -> tuple[Array, Array]:
        return response_from_spectrum(lambda k: k**2 / (k**2 + self.friction(k)))


@lru_cache(maxsize=16)
def _shared_table(membrane: Membrane) -> RadialTable:
    perpendicular, excess = membrane._samples()
    table = RadialTable((perpendicular + 1j * excess)[None], LOWEST_LOG_RADIUS, _PIECES, _DEGREE)
    table.continue_as_logarithm()
    return table


@dataclass(frozen=True)
class Plane(Membrane):
    """The pure 2D fluid. Its constant is arbitrary, and drops out for a force-free body."""

    size: float = 0.0

    def friction(self, k: Array) -> Array:
        return np.zeros_like(k)

    def response(self, r_squared: Array) -> tuple[Array, Array]:
        # This constant keeps the operator positive on bodies up to thousands of units long.
        return 8 - 0.5 * np.log(r_squared), np.ones_like(r_squared)


@dataclass(frozen=True)
class Deep(Membrane):
    """Between two deep fluids: D = k² + k/ℓ_S."""

    def friction(self, k: Array) -> Array:
        return self.size * k

    def _samples(self) -> tuple[Array, Array]:
        return deep_response()


@dataclass(frozen=True)
class Walled(Membrane):
    """D = k² + k Σ w coth(kH)/ℓ_S. `layers` holds each fluid's share w and depth H/ℓ_S."""

    layers: tuple[tuple[float, float], ...]

    def friction(self, k: Array) -> Array:
        total = sum(
            share if depth == inf else share / np.tanh(k * (depth / self.size))
            for share, depth in self.layers
        )
        return self.size * k * total


@dataclass(frozen=True)
class Blurred(Membrane):
    """Between deep fluids, with forces spread over Gaussians of `width` solver's units."""

    width: float

    def friction(self, k: Array) -> Array:
        return (k**2 + self.size * k) * np.exp((k * self.width) ** 2 / 2) - k**2

    def resized(self, size: float) -> Self:
        return replace(self, size=size, width=self.width * self.size / size)

    def _samples(self) -> tuple[Array, Array]:
        return response_from_spectrum(
            lambda k: k / (k + self.size) * np.exp(-((k * self.width) ** 2) / 2)
        )


def make_membrane(
    size: float, viscosity_ratio: float = 1.0, depth_above: float = inf, depth_below: float = inf
) -> Membrane:
    """The membrane between two fluids; depths are in Saffman lengths."""
    if size == 0:
        return Plane()
    below = 1 / (1 + viscosity_ratio)
    layers = tuple(pair for pair in ((1 - below, depth_above), (below, depth_below)) if pair[0] > 0)
    if all(depth == inf for _, depth in layers):
        return Deep(size)
    return Walled(size, layers)
