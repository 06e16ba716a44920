"""The nodes on an open curve: evenly spaced in the middle, and crowded exponentially at the tips.

The force per length diverges at a tip as the inverse square root of the distance. On a long body it
also has a boundary layer there, one Saffman length wide. As functions of the node index τ both are
smooth, and the force per unit τ decays to 0. So the trapezoid rule and sinc interpolation in τ
converge exponentially in any membrane.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, exp, pi

import numpy as np

from quasi2d_cli.numerics.arrays import Array

#: The `TipGrid.density` that a straight line needs for each e-fold. A bent line needs more.
STRAIGHT_DENSITY = 0.25

#: A grid has about `density` + TIP_NODES_PER_EFOLD·`efolds` nodes.
TIP_NODES_PER_EFOLD = 1.25

# The constants below gave the fewest nodes that still met the target error, in trials on sine waves
# from the pure 2D fluid to 1e5 Saffman lengths, with and without walls.
# The error is about exp(−2π²/step). The step is this fraction of the one that would just suffice.
_STEP_MARGIN = 0.63
# Little force is left very near a tip, so the nodes may approach the tip faster there. The sinh
# term of g has the first size where the tip begins, and grows by the second number of e-folds over
# each `efolds` nodes.
_FIRST_GROWTH, _GROWTH_EFOLDS = 0.35, 6.5
# Above these e-folds the sinh term grows more slowly, to resolve boundary layers very near the tip.
_SLOWER_FROM = 19


def _sigmoid(x: Array) -> Array:
    return np.exp(-np.logaddexp(0, -x))


@dataclass(frozen=True, eq=False)
class TipGrid:
    """Nodes u(τ) on a curve with the parameter 0 ≤ u ≤ 1, at values of τ that are 1 apart.

    With softplus(x) = ln(1 + eˣ), the map is

        u = [softplus(g + a) − softplus(g − a)]/2a,   g = step·τ + (sinh term),

    where 2a is step·density. The middle of the curve is at τ = 0. Make a grid with `tip_grid`,
    which caches it.

    Attributes:
        efolds: The resolution of the tips, whose target error is exp(−efolds).
        density: The number of nodes per unit u in the middle of the curve.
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
        """τ at the nodes, (n,). They extend until u or 1 − u is below exp(−efolds)."""
        beyond = np.arange(0, self.density / 2 + self.efolds**2, 0.5)
        last = beyond[np.argmax(self.parameter(-beyond) < exp(-self.efolds))]
        return np.arange(-last, last + 0.5)

    @cached_property
    def nodes(self) -> Array:
        """u at the nodes, (n,)."""
        return self.parameter(self.tau)

    def parameter(self, tau: Array) -> Array:
        """Return u(τ), with full relative accuracy near u = 0."""
        g, a = self._stretch(-np.abs(tau))[0], self._half_width
        low = (np.logaddexp(0, g + a) - np.logaddexp(0, g - a)) / (2 * a)
        return np.where(tau > 0, 1 - low, low)

    def rate(self, tau: Array) -> Array:
        """Return du/dτ."""
        (g, slope), a = self._stretch(-np.abs(tau)), self._half_width
        return slope * (_sigmoid(g + a) - _sigmoid(g - a)) / (2 * a)

    @cached_property
    def node_rate(self) -> Array:
        """du/dτ at the nodes, (n,). These are the quadrature weights for ∫ du."""
        return self.rate(self.tau)

    def envelope(self, tau: Array) -> Array:
        """Return a function close to [u(1 − u)]^¼, by which forces are divided to interpolate.

        Without it the sinc functions' slow tails would put a false force on each tip, where a small
        force makes a large flow.
        """
        g = self._stretch(-np.abs(tau))[0]
        return (_sigmoid(g + self._half_width) * _sigmoid(self._half_width - g)) ** 0.25

    @cached_property
    def node_envelope(self) -> Array:
        return self.envelope(self.tau)

    def interpolate(self, forces: Array, tau: Array) -> Array:
        """Return the force per unit τ at any τ, given the forces (n,) on the nodes."""
        sincs = np.sinc(tau[..., None] - self.tau)
        return self.envelope(tau) * (sincs @ (forces / self.node_envelope))

    def index(self, u: Array) -> Array:
        """Return τ(u) by Newton's method, for u strictly between 0 and 1."""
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
        """Return g and dg/dτ."""
        up, down = self._growth(tau), self._growth(-tau)
        return self._step * tau + up - down, self._step + self._growth_rate * (up + down)


_shared_grid = lru_cache(maxsize=256)(TipGrid)


def tip_grid(efolds: int, density: float) -> TipGrid:
    """Return the cached `TipGrid` for these e-folds, with at least `density` nodes per unit u.

    A straight line needs a density of STRAIGHT_DENSITY·efolds, and a bent one needs more.
    """
    return _shared_grid(efolds, max(2, ceil(density)))
