"""A membrane in a square periodic box, where ∫ d²k becomes a sum over a lattice without k = 0.

The lattice sum converges slowly, so a smooth window w(k) splits it, as in Ewald's method. The part
w/D is summed. The part (1 − w)/D is a Green function that dies out before it reaches the body's
nearest image, so its sum equals its integral. For a body of radius 1, the lattice sum is then

    the integral in the `Screened` membrane  +  a short sum over `Box.corrections`.

The screening only keeps both terms finite, since the plain integral diverges in the pure 2D fluid.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, inf, log, pi

import numpy as np
from numpy.polynomial import Chebyshev

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import (
    chebyshev,
    chebyshev_interpolation,
    join,
    log_panels,
    panels,
)

# The width of a radial panel, in lattice spacings. The summand oscillates at most once a spacing,
# and the numbers of nodes used below reach rounding error on a panel this wide.
_PANEL = 6
# Beyond this radius a ring has more lattice points than an interpolant of the summand has nodes.
_INTERPOLATED_FROM = 13


@dataclass(frozen=True)
class Stacked(Membrane):
    """One of a periodic stack of membranes: D = k² + (k/ℓ_S) tanh(kW/2).

    `separation` is W/ℓ_S, where W is the depth of fluid between one membrane and the next.
    """

    separation: float = inf

    def friction(self, k: Array) -> Array:
        if self.size == 0 or self.separation == inf:
            return self.size * k
        return self.size * k * np.tanh(k * (self.separation / self.size / 2))


@dataclass(frozen=True)
class Screened(Membrane):
    """The membrane `bare`, with its 1/D multiplied by 1 − exp(−k·`length`)."""

    bare: Membrane
    length: float

    def friction(self, k: Array) -> Array:
        minus_factor = np.expm1(-k * self.length)
        return (self.bare.friction(k) + k**2 * (1 + minus_factor)) / -minus_factor


@dataclass(frozen=True)
class Box:
    """A square periodic box around a body of radius 1. Its side, `width`, is more than 2."""

    membrane: Membrane
    width: float

    @property
    def gap(self) -> float:
        """The distance from the body to its nearest image."""
        return self.width - 2

    @property
    def cancellation(self) -> float:
        """The factor by which rounding errors grow in a tight box, where large terms cancel."""
        return (1 + 1 / self.gap) ** 2.5

    @property
    def screened(self) -> Screened:
        """The membrane screened over half the gap, so that the screening ends within the window."""
        return Screened(self.membrane.size, self.membrane, self.gap / 2)

    def corrections(self, efolds: int, harmonics: int) -> tuple[Array, Array]:
        """Return wavenumbers (n,) and weights (harmonics, n), to sum a smooth f(k) cos 4hθ.

        Σ weights[h]·f is the lattice sum (2π/L²) Σ f cos(4hθ)/D, where L is the side of the box. In
        the row with h = 0, the integral ∫ f k/D dk in the screened membrane is subtracted. The
        square's symmetry makes all other angular harmonics vanish.
        """
        # The window's true error is up to e² times its target.
        efolds += 2 + ceil(log(self.cancellation))
        spacing = 2 * pi / self.width
        # A window that falls over Δk can keep its transform under exp(−gap·Δk/2) beyond the gap.
        radius = ceil(2 * efolds / self.gap / spacing)
        radii, weights, integral = _windowed_rule(efolds, radius, harmonics)
        k, weights = spacing * radii, weights.copy()
        weights[0] += integral * np.exp(-k * self.screened.length)
        return k, weights * (spacing**2 / (k**2 + self.membrane.friction(k)))


def _window(efolds: int, x: Array) -> Array:
    """Return w(x), which falls from 1 at x = 0 to 0 at x = 1. Its slope is a Kaiser window."""
    bump = Chebyshev.interpolate(lambda t: np.i0(efolds * np.sqrt(1 - t**2)), 2 * efolds + 16)
    step = bump.integ(lbnd=1)
    return step(2 * x - 1) / step(-1)


def _ring(inner: int, outer: int, harmonics: int) -> tuple[Array, Array]:
    """Return radii and weights for Σ f(r) cos 4hθ over the integer points in inner ≤ r < outer."""
    y = np.arange(outer)[:, None]
    # By symmetry one octant is enough. Within it a ring is under 1.5 times as wide in x as in r.
    first = np.maximum(y, np.sqrt(np.maximum(inner**2 - y**2, 0)).astype(int))
    x, y = np.broadcast_arrays(first + np.arange(2 * (outer - inner) + 2), y)
    inside = (inner**2 <= x**2 + y**2) & (x**2 + y**2 < outer**2)
    x, y = x[inside], y[inside]
    copies = np.where((y == 0) | (y == x), 4, 8)
    return np.hypot(x, y), copies * np.cos(4 * np.arange(harmonics)[:, None] * np.arctan2(y, x))


def _interpolated_ring(inner: int, count: int, harmonics: int) -> tuple[Array, Array]:
    """Return `_ring` for a ring one panel wide, with f interpolated from only `count` radii."""
    radii, weights = _ring(inner, inner + _PANEL, harmonics)
    interpolation = chebyshev_interpolation(2 * (radii - inner) / _PANEL - 1, count)
    return inner + _PANEL * (chebyshev(count)[0] + 1) / 2, weights @ interpolation


@lru_cache(maxsize=32)
def _windowed_rule(efolds: int, radius: int, harmonics: int) -> tuple[Array, Array, Array]:
    """Return radii (n,) in lattice spacings, and two sets of weights for f at those radii.

    The first set (harmonics, n) gives Σ w f cos(4hθ)/2π, less ∫ w f r dr if h = 0. The second (n,)
    gives ∫ f r dr without the window.
    """
    rings = [_ring(1, min(radius, _INTERPOLATED_FROM), harmonics)]
    far = range(_INTERPOLATED_FROM, radius, _PANEL)
    rings += [_interpolated_ring(inner, 24 + efolds, harmonics) for inner in far]
    # Panels shrink toward k = 0, since D changes form at k = 1/ℓ_S and 1/W, which may be tiny.
    nodes, widths = join(
        log_panels(np.exp(-efolds), 1, 3, 2 + ceil(0.6 * efolds)),
        panels(np.linspace(1, radius, 1 + ceil(radius / _PANEL)), 12 + ceil(0.6 * efolds)),
    )
    radii = np.concatenate([*(ring[0] for ring in rings), nodes])
    integral = np.concatenate([np.zeros(radii.size - nodes.size), nodes * widths])
    sums = np.hstack([ring[1] for ring in rings])
    weights = np.pad(sums / (2 * pi), [(0, 0), (0, nodes.size)])
    weights[0] -= integral
    return radii, weights * _window(efolds, np.minimum(radii / radius, 1)), integral
