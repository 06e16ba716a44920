"""A change of parameter on [0, 1] that concentrates evenly spaced nodes near a few points."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_down, round_up

# With more foci than this, even spacing is as good and far cheaper to evaluate.
_MOST_FOCI = 24

# A step shorter than this fraction of the node spacing is mapped by the midpoint rule, since a
# difference of two positions would lose digits.
_TINY_STEP = 1e-4


@dataclass(frozen=True)
class Warp:
    """A map between a curve's parameter s and a parameter u in which the nodes are evenly spaced.

    The number of nodes per unit s is `base` + Σ `strength`/√((s − place)² + width²), where the sum
    is over the (place, width) pairs in `foci`. u(s) is the fraction of the nodes before s.
    """

    base: float
    strength: float = 0.0
    foci: tuple[tuple[float, float], ...] = ()

    @classmethod
    def resolving(cls, base: float, strength: float, s: Array, scale: Array) -> "Warp":
        """Return a warp with few nodes that resolves the length `scale` (n,) at each s (n,).

        Its density is at least `base`, and at least `strength`/`scale`. The foci are rounded, so
        that nearly equal scales give equal warps, which share cached results.
        """
        even = cls(ceil(round_up(max(base, strength / scale.min()), steps=4)))
        # Along a narrow channel the scale is nearly constant, so a higher base beats many foci.
        plateau = ceil(round_up(max(base, strength / np.sort(scale)[scale.size // 4]), steps=4))
        for least in (base, plateau):
            if warp := cls(least, strength)._with_foci(s, scale, even.count):
                return warp
        return even

    def _with_foci(self, s: Array, scale: Array, most_nodes: float) -> "Warp | None":
        """Add foci where the density is most lacking. Return None if too many are needed."""
        warp = self
        while warp.count < most_nodes and len(warp.foci) <= _MOST_FOCI:
            deficit = self.strength / (scale * warp.density(s))
            worst = int(np.argmax(deficit))
            if deficit[worst] <= 1:
                return warp
            width = round_down(0.97 * scale[worst])
            focus = round(2 * s[worst] / width) * width / 2, width
            warp = replace(warp, foci=(*warp.foci, focus))
        return None

    @cached_property
    def count(self) -> float:
        """The total number of nodes, ∫₀¹ density ds."""
        return float(self._nodes_before(np.ones(1))[0])

    def density(self, s: Array) -> Array:
        """Return the number of nodes per unit s."""
        places, widths = self._foci
        return self.base + self.strength * (1 / np.hypot(s[..., None] - places, widths)).sum(-1)

    def parameter(self, s: Array) -> Array:
        """Return u(s)."""
        return self._nodes_before(s) / self.count

    def place(self, u: Array) -> Array:
        """Return s(u), by Newton's method."""
        s = np.interp(u, *self._inverse_table)
        for _ in range(3 if self.foci else 0):
            s -= (self._nodes_before(s) - self.count * u) / self.density(s)
        return s

    def rate(self, u: Array) -> Array:
        """Return ds/du."""
        return self.count / self.density(self.place(u))

    def steps(self, u: Array, step: Array) -> Array:
        """Return s(u + step) − s(u) for u (n,) and step (n, q), accurate even for tiny steps."""
        tiny = np.abs(step) * self.count < _TINY_STEP
        ends = self.place(u[:, None] + np.where(tiny, step / 2, step))
        return np.where(tiny, step * self.count / self.density(ends), ends - self.place(u)[:, None])

    def _nodes_before(self, s: Array) -> Array:
        places, widths = self._foci
        crowded = np.arcsinh((s[..., None] - places) / widths) + np.arcsinh(places / widths)
        return self.base * s + self.strength * crowded.sum(-1)

    @cached_property
    def _foci(self) -> Array:
        return np.reshape(self.foci, (-1, 2)).T

    @cached_property
    def _inverse_table(self) -> tuple[Array, Array]:
        places, widths = self._foci
        around = places + widths * np.sinh(np.linspace(-20, 20, 321))[:, None]
        s = np.unique(np.append(np.linspace(0, 1, 33), around.clip(0, 1)))
        return self.parameter(s), s
