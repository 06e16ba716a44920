"""The base class `Membrane`, and the membranes that a spec can choose.

A point force f moves the membrane at a distance r with the velocity α·f/4π. The Green function is

    α = α⊥(r) I + (α∥(r) − α⊥(r)) r̂r̂.

In Fourier space the velocity is (I − k̂k̂)·f/D(k), with D = k² + friction(k). The first term is the
membrane's own viscosity, and the second is the drag of the bulk fluids. Solvers use only α and D,
so every body works in every membrane.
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

# Quartics on eighths of the table's step reproduce α to about 2e-14.
_PIECES, _DEGREE = 8, 4

# The wavenumbers at which a friction is checked, and the rounding allowed, as a fraction of D.
_CHECKED_K, _ROUNDING = np.geomspace(1e-20, 1e20, 201), 1e-13

#: A function from r² to the pair α⊥ and α∥ − α⊥.
Response = Callable[[Array], tuple[Array, Array]]


def tensor_from(response: Response, dx: Array, dy: Array) -> tuple[Array, Array, Array]:
    """Return α_xx, α_xy and α_yy at the separations (dx, dy), given α's two radial functions."""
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
    """A membrane's friction is complex, negative or NaN. In a run, that point fails."""


def _check_friction(membrane: "Membrane") -> None:
    """Raise InvalidFriction unless the friction is real, and 0 or more, for real k.

    The solvers keep only real parts and need D > 0, so they would silently return a wrong number.
    """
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
    """A metaclass that checks each new membrane, since a subclass can replace `__post_init__`."""

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        membrane = super().__call__(*arguments, **keywords)
        # The built-in frictions are valid for any positive size, and a solve makes several of them.
        is_built_in = membrane.friction.__module__.startswith("quasi2d_cli.")
        if membrane.size and not (is_built_in and np.isreal(membrane.size) and membrane.size > 0):
            _check_friction(membrane)
        return membrane


@dataclass(frozen=True)
class Membrane(metaclass=_FrictionChecked):
    """A flat, incompressible, viscous membrane with the bulk fluids around it.

    To add a kind of membrane, write a frozen dataclass that derives from this one and defines
    `friction`. Its Green function is then computed and tabulated on first use. Lengths are in the
    solver's unit, such as a filament's length or a disk's radius. The table is built once, from
    `resized(1.0)`, so a subclass should hold its own lengths in Saffman lengths or else override
    `resized`.

    Attributes:
        size: The solver's unit of length divided by the Saffman length ℓ_S. It is 0 for the pure 2D
            fluid.

    Raises:
        InvalidFriction: On construction, unless the friction is real, and 0 or more, for real k.
    """

    size: float

    @abstractmethod
    def friction(self, k: Array) -> Array:
        """Return D(k) − k², the bulk fluids' drag per area and velocity, divided by η_m.

        Between deep fluids it is `size`·k.

        Args:
            k: Wavenumbers of any shape, per unit of length. They are positive, or complex with a
                positive real part, so the formula must be analytic in k.

        Returns:
            An array of the same shape, in the units of k².
        """

    def response(self, r_squared: Array) -> tuple[Array, Array]:
        """Return α⊥ and α∥ − α⊥, which have no units, each in the shape of `r_squared`."""
        both = self._table(r_squared * self.size**2)
        return both.real, both.imag

    def tensor(self, dx: Array, dy: Array) -> tuple[Array, Array, Array]:
        """Return α_xx, α_xy and α_yy at the separations (dx, dy), two arrays of one shape."""
        return tensor_from(self.response, dx, dy)

    def resized(self, size: float) -> Self:
        """Return the same physical membrane, for a unit of length of `size` Saffman lengths."""
        return replace(self, size=size)

    @property
    def _table(self) -> RadialTable:
        table = self.__dict__.get("_cached_table")
        if table is None:
            table = self.__dict__["_cached_table"] = _shared_table(self.resized(1.0))
        return table

    def _samples(self) -> tuple[Array, Array]:
        """Return α⊥ and α∥ − α⊥ at the table's radii. It is called only with a `size` of 1."""
        return response_from_spectrum(lambda k: k**2 / (k**2 + self.friction(k)))


@lru_cache(maxsize=16)
def _shared_table(membrane: Membrane) -> RadialTable:
    perpendicular, excess = membrane._samples()
    table = RadialTable((perpendicular + 1j * excess)[None], LOWEST_LOG_RADIUS, _PIECES, _DEGREE)
    table.continue_as_logarithm()
    return table


@dataclass(frozen=True)
class Plane(Membrane):
    """The pure 2D fluid: D = k², α⊥ = constant − ln r, and α∥ − α⊥ = 1.

    The constant is arbitrary (Stokes' paradox), and drops out for a body with no net force.
    """

    size: float = 0.0

    def friction(self, k: Array) -> Array:
        return np.zeros_like(k)

    def response(self, r_squared: Array) -> tuple[Array, Array]:
        # This constant keeps the matrix positive definite for bodies up to thousands of units long.
        return 8 - 0.5 * np.log(r_squared), np.ones_like(r_squared)


@dataclass(frozen=True)
class Deep(Membrane):
    """A membrane between two infinitely deep fluids: D = k² + k/ℓ_S."""

    def friction(self, k: Array) -> Array:
        return self.size * k

    def _samples(self) -> tuple[Array, Array]:
        return deep_response()


@dataclass(frozen=True)
class Walled(Membrane):
    """A membrane between fluids that end at no-slip walls: D = k² + (k/ℓ_S) Σ w coth(kH).

    `layers` holds a pair for each fluid: its fraction w of the total viscosity, and its depth
    H/ℓ_S.
    """

    layers: tuple[tuple[float, float], ...]

    def friction(self, k: Array) -> Array:
        total = sum(
            share if depth == inf else share / np.tanh(k * (depth / self.size))
            for share, depth in self.layers
        )
        return self.size * k * total


@dataclass(frozen=True)
class Blurred(Membrane):
    """A membrane between deep fluids, in which each point force is spread into a Gaussian blob.

    That multiplies 1/D by exp(−k²·width²/2). `width` is in the solver's unit of length.
    """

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
    """Return the simplest membrane that describes these two bulk fluids.

    Args:
        size: The solver's unit of length over the Saffman length, or 0 for the pure 2D fluid.
        viscosity_ratio: η_above/η_below.
        depth_above: The distance to a no-slip wall above the membrane, in Saffman lengths.
        depth_below: The same below the membrane.
    """
    if size == 0:
        return Plane()
    below = 1 / (1 + viscosity_ratio)
    layers = tuple(pair for pair in ((1 - below, depth_above), (below, depth_below)) if pair[0] > 0)
    if all(depth == inf for _, depth in layers):
        return Deep(size)
    return Walled(size, layers)
