"""The kernels between point forces and monopoles: 4π times the work of one on the other's flow.

Only a force's curl moves the membrane. A monopole is a point source of that curl. A flow's work on
it is the stream function ψ, where u = (∂ψ/∂y, −∂ψ/∂x). Monopoles that sum to zero inside an outline
are a force on its face. The kernel between two of them is Ψ(r), with Ψ' = −r α∥. Green's theorem
reduces a uniform sheet of monopoles on the face to integrals on the rim, through ∇·(r Ψ₁) = Ψ and
∇²Ψ₂ = Ψ.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.membranes.radial_table import STEP, RadialTable, log_radii
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import gauss

# Added to r², so that coincident points give a finite value.
_TINY = 1e-60
# The tables' range of ln(r/ℓ_S), from bodies so small that the face carries no force to beyond the
# largest body.
_LOWEST, _HIGHEST = -50, 30
# Quartics on quarters of the tables' step are good to about 1e-12.
_PIECES, _DEGREE = 4, 4


@dataclass(frozen=True)
class Kernel:
    """A kernel, whose components at the separation (dx, dy) are given by `parts`.

    At distances below `layer`, its singular part goes as r^`smoothness` ln r.
    """

    parts: Callable[[Array, Array], tuple[Array, ...]]
    smoothness: int
    layer: float


@dataclass(frozen=True)
class Kernels:
    """A membrane's kernels. In `a_b`, the separation is the position of a less that of b."""

    membrane: Membrane

    @cached_property
    def layer(self) -> float:
        """The distance at which the bulk's friction overtakes the membrane's viscosity."""
        k = 2.0 ** np.arange(-12, 48, 0.25)
        return float(1 / k[np.flatnonzero(self.membrane.friction(k) > k**2).max(initial=0)])

    @property
    def force_force(self) -> Kernel:
        """The Green tensor α, with the components xx, xy and yy."""
        return Kernel(self.membrane.tensor, 0, self.layer)

    @property
    def force_monopole(self) -> Kernel:
        """The flow of a monopole, with the components x and y."""

        def parts(dx: Array, dy: Array) -> tuple[Array, Array]:
            parallel = np.add(*self.membrane.response(dx * dx + dy * dy + _TINY))
            return -dy * parallel, dx * parallel

        return Kernel(parts, 1, self.layer)

    @property
    def monopole_monopole(self) -> Kernel:
        return Kernel(lambda dx, dy: (self._primitive(0, dx, dy),), 2, self.layer)

    @property
    def monopole_flux(self) -> Kernel:
        """The kernel −r Ψ₁, whose flux out of a region gives the integral of Ψ over it."""

        def parts(dx: Array, dy: Array) -> tuple[Array, Array]:
            value = -self._primitive(1, dx, dy)
            return dx * value, dy * value

        return Kernel(parts, 2, self.layer)

    @property
    def flux_flux(self) -> Kernel:
        """The kernel −Ψ₂, which is to be multiplied by the product of two normals."""
        return Kernel(
            lambda dx, dy: (-(dx * dx + dy * dy) * self._primitive(2, dx, dy),), 2, self.layer
        )

    @cached_property
    def _tables(self) -> list[RadialTable]:
        return _tables(self.membrane.resized(1.0))

    def _primitive(self, which: int, dx: Array, dy: Array) -> Array:
        """Return Ψ, Ψ₁ or Ψ₂/r², for `which` = 0, 1 or 2."""
        r_squared = dx * dx + dy * dy + _TINY
        return r_squared * self._tables[which](r_squared * self.membrane.size**2).real


@lru_cache(maxsize=16)
def _tables(membrane: Membrane) -> list[RadialTable]:
    """Tabulate Ψ/r², Ψ₁/r² and Ψ₂/r⁴. Each is r⁻ᵐ ∫₀ʳ f rᵐ d ln r, where f is the one before."""
    (nodes, weights), logs = gauss(6), log_radii(_LOWEST, _HIGHEST)
    radii = np.exp(logs[:, None] - STEP * nodes)
    values, tables = -np.add(*membrane.response(radii**2)), []
    for power in (2, 4, 4):
        steps = STEP * (values * radii**power) @ weights
        # This adds the integral below the table, where f barely changes.
        steps[0] /= 1 - np.exp(-power * STEP)
        samples = np.cumsum(steps) * np.exp(-power * logs)
        tables.append(RadialTable(samples[None], _LOWEST, _PIECES, _DEGREE))
        values = tables[-1](radii**2).real
    return tables
