"""Nodes on an open curve: even in the middle, crowding exponentially toward the tips.

The force has an inverse square root at a tip and, on a long body, a boundary layer one Saffman
length wide. In the node index τ both are smooth and the force per unit τ dies away, so the
trapezoid rule and sinc interpolation converge exponentially whatever the membrane.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, exp, pi

import numpy as np

from quasi2d_cli.numerics.arrays import Array

#: The density, per e-fold, that a straight line needs. Bends add to it.
STRAIGHT_DENSITY = 0.25

#: About the nodes, per e-fold, that the two tips add to the density.
TIP_NODES_PER_EFOLD = 1.25

# The three numbers below gave the fewest nodes whose errors kept the aim, in trials on sine waves
# from the pure 2D fluid to 1e5 Saffman lengths, with and without walls.
# The error is about exp(−2π²/step), and the step is this fraction of what that allows.
_STEP_MARGIN = 0.63
# Deep in a tip little force is left, so nodes may thin out faster there. An exponential is added to
# g, which has this size where the tip begins and grows by some e-folds in each `efolds` nodes.
_FIRST_GROWTH, _GROWTH_EFOLDS = 0.35, 6.5
# Finer grids reach boundary layers so deep in the tip that they must thin out more slowly.
_SLOWER_FROM = 19


def _sigmoid(x: Array) -> Array:
    return np.exp(-np.logaddexp(0, -x))


@dataclass(frozen=True, eq=False)
class TipGrid:
    """u(τ) = [softplus(g + a) − softplus(g − a)]/2a on (0, 1), with g = step·τ + a sinh term.

    `efolds` is the e-folds of accuracy wanted of the tips, and `density` the nodes per unit u
    in the middle. τ = 0 is the middle of the curve.
    """

    efolds: int
    density: int

    @cached_property
    def _step(self) -> float:
        return _STEP_MARGIN * 2 * pi**2 / self.efolds

    @cached_property
    def _half_width(self) -> float:
        return self._step * self.density / 2

    @cached_property
    def tau(self) -> Array:
        """The nodes, out to where the rest of a tip is exp(−efolds) of the curve."""
        beyond = np.arange(0, self.density / 2 + self.efolds**2, 0.5)
        last = beyond[np.argmax(self.parameter(-beyond) < exp(-self.efolds))]
        return np.arange(-last, last + 0.5)

    @cached_property
    def nodes(self) -> Array:
        """u at the nodes."""
        return self.parameter(self.tau)

    def parameter(self, tau: Array) -> Array:
        """u(τ), with full relative accuracy near u = 0."""
        g = self._stretch(-np.abs(tau))[0]
        low = (np.logaddexp(0, g + self._half_width) - np.logaddexp(0, g - self._half_width)) / (
            2 * self._half_width
        )
        return np.where(tau > 0, 1 - low, low)

    def rate(self, tau: Array) -> Array:
        """du/dτ."""
        g, slope = self._stretch(-np.abs(tau))
        return (
            slope
            * (_sigmoid(g + self._half_width) - _sigmoid(g - self._half_width))
            / (2 * self._half_width)
        )

    @cached_property
    def node_rate(self) -> Array:
        return self.rate(self.tau)

    def envelope(self, tau: Array) -> Array:
        """About [u(1 − u)]^¼. Forces are interpolated as multiples of it.

        Bare sinc tails would heap force on a tip, where a little of it makes a large flow.
        """
        g = self._stretch(-np.abs(tau))[0]
        return (_sigmoid(g + self._half_width) * _sigmoid(self._half_width - g)) ** 0.25

    @cached_property
    def node_envelope(self) -> Array:
        return self.envelope(self.tau)

    def interpolate(self, forces: Array, tau: Array) -> Array:
        """The force per unit τ at any τ, from the nodes' forces."""
        sincs = np.sinc(tau[..., None] - self.tau)
        return self.envelope(tau) * (sincs @ (forces / self.node_envelope))

    def index(self, u: Array) -> Array:
        """τ(u), for u strictly between 0 and 1."""
        fine = np.linspace(self.tau[0], self.tau[-1], 4 * self.tau.size)
        tau = np.interp(u, self.parameter(fine), fine)
        for _ in range(3):
            tau -= (self.parameter(tau) - u) / self.rate(tau)
        return tau

    @cached_property
    def _growth_rate(self) -> float:
        return _GROWTH_EFOLDS / self.efolds * min(1, _SLOWER_FROM / self.efolds)

    def _growth(self, tau: Array) -> Array:
        exponent = np.minimum(self._growth_rate * (tau - self.density / 2), 50)
        return _FIRST_GROWTH * np.exp(exponent)

    def _stretch(self, tau: Array) -> tuple[Array, Array]:
        """g and dg/dτ."""
        up, down = self._growth(tau), self._growth(-tau)
        return self._step * tau + up - down, self._step + self._growth_rate * (up + down)


@lru_cache(maxsize=256)
def _shared_grid(efolds: int, density: int) -> TipGrid:
    return TipGrid(efolds, density)


def tip_grid(efolds: int, density: float) -> TipGrid:
    """The grid with at least this density, shared between calls."""
    return _shared_grid(efolds, max(2, ceil(density)))
