"""A square periodic membrane: a sum over a lattice of k, without k = 0, in place of the integral.

The sum converges slowly, so it is split. Under a window w(k) it is summed. The rest, (1 − w)/D,
is a response that dies out before it reaches a body's nearest image, so there the sum is the
integral. A body of radius 1 then has

    its integral in the `Screened` membrane  +  a short sum over `Box.corrections`.

The screening only keeps each part finite: the plain integral diverges in the pure 2D fluid.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, inf, log, pi

import numpy as np
from numpy.polynomial import Chebyshev

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import (
    chebyshev,
    chebyshev_interpolation,
    join,
    log_panels,
    panels,
)

# In lattice spacings. What is summed oscillates once a spacing at most, and the counts of nodes
# below give rounding error on a panel this wide.
_PANEL = 6
# Beyond this radius, a panel's ring has more points than its interpolant has nodes.
_INTERPOLATED_FROM = 13


@dataclass(frozen=True)
class Stacked(Membrane):
    """One of a stack, with `fluid` Saffman lengths to the next: D = k² + k tanh(kW/2)/ℓ_S."""

    separation: float = inf

    def friction(self, k: Array) -> Array:
        if self.size == 0 or self.separation == inf:
            return self.size * k
        return self.size * k * np.tanh(k * (self.separation / self.size / 2))


@dataclass(frozen=True)
class Screened(Membrane):
    """The `bare` membrane with its 1/D multiplied by 1 − exp(−k·`length`)."""

    bare: Membrane
    length: float

    def friction(self, k: Array) -> Array:
        minus_factor = np.expm1(-k * self.length)
        return (self.bare.friction(k) + k**2 * (1 + minus_factor)) / -minus_factor


@dataclass(frozen=True)
class Box:
    """The side is `width` radii of the body, which is more than 2."""

    membrane: Membrane
    width: float

    @property
    def gap(self) -> float:
        return self.width - 2

    @property
    def cancellation(self) -> float:
        """In a tight box, the mobility is what is left of terms about this many times larger."""
        return (1 + 1 / self.gap) ** 2.5

    @property
    def screened(self) -> Screened:
        """Over half the gap, so that the screening has died out where the window ends."""
        return Screened(self.membrane.size, self.membrane, self.gap / 2)

    def corrections(self, efolds: int, harmonics: int) -> tuple[Array, Array]:
        """Wavenumbers (n,) and weights (harmonics, n) for a smooth f(k) cos 4hθ.

        Σ weights[h] f is (2π/L²) Σ f cos 4hθ/D over the lattice, less ∫ f k/D dk in the screened
        membrane if h = 0. The square has no other harmonics.
        """
        # The window's true error is up to e² times its aim.
        efolds += 2 + ceil(log(self.cancellation))
        spacing = 2 * pi / self.width
        # A step Δk wide can keep its transform under exp(−gap·Δk/2) beyond the gap.
        radius = ceil(2 * efolds / self.gap / spacing)
        radii, weights, integral = _windowed_rule(efolds, radius, harmonics)
        k, weights = spacing * radii, weights.copy()
        weights[0] += integral * np.exp(-k * self.screened.length)
        return k, weights * (spacing**2 / (k**2 + self.membrane.friction(k)))


def _window(efolds: int, x: Array) -> Array:
    """From 1 at x = 0 to 0 at x = 1: the integral of Kaiser's bump, the sharpest for its width."""
    bump = Chebyshev.interpolate(lambda t: np.i0(efolds * np.sqrt(1 - t**2)), 2 * efolds + 16)
    step = bump.integ(lbnd=1)
    return step(2 * x - 1) / step(-1)


def _ring(inner: int, outer: int, harmonics: int) -> tuple[Array, Array]:
    """Radii and weights for Σ f(r) cos 4hθ over the integer points with inner ≤ r < outer."""
    y = np.arange(outer)[:, None]
    # One eighth of the lattice stands for all of it. There a ring is under 1.5 times as wide in x.
    first = np.maximum(y, np.sqrt(np.maximum(inner**2 - y**2, 0)).astype(int))
    x, y = np.broadcast_arrays(first + np.arange(2 * (outer - inner) + 2), y)
    inside = (inner**2 <= x**2 + y**2) & (x**2 + y**2 < outer**2)
    x, y = x[inside], y[inside]
    copies = np.where((y == 0) | (y == x), 4, 8)
    return np.hypot(x, y), copies * np.cos(4 * np.arange(harmonics)[:, None] * np.arctan2(y, x))


def _interpolated_ring(inner: int, count: int, harmonics: int) -> tuple[Array, Array]:
    """The same sum over a ring one panel wide, through f's interpolant at `count` radii."""
    radii, weights = _ring(inner, inner + _PANEL, harmonics)
    interpolation = chebyshev_interpolation(2 * (radii - inner) / _PANEL - 1, count)
    return inner + _PANEL * (chebyshev(count)[0] + 1) / 2, weights @ interpolation


@lru_cache(maxsize=32)
def _windowed_rule(efolds: int, radius: int, harmonics: int) -> tuple[Array, Array, Array]:
    """In lattice spacings: radii, weights for the windowed sum less the windowed ∫ f r dr, and
    weights for that integral without the window."""
    rings = [_ring(1, min(radius, _INTERPOLATED_FROM), harmonics)]
    rings += [
        _interpolated_ring(r, 24 + efolds, harmonics)
        for r in range(_INTERPOLATED_FROM, radius, _PANEL)
    ]
    # Toward 0, D bends at 1/ℓ_S and 1/W, wherever those lie.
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
