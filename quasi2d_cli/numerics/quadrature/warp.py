"""A change of parameter on [0, 1] that crowds evenly spaced nodes toward a few places."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_down, round_up

# With more places than this, even spacing is as good and far cheaper to evaluate.
_MOST_FOCI = 24

# A step under this share of the nodes' spacing is taken by the midpoint rule, which keeps digits.
_TINY_STEP = 1e-4


@dataclass(frozen=True)
class Warp:
    """The nodes per unit s are `base` + Σ `strength`/√((s − place)² + width²), over the `foci`.

    u(s) is the share of the nodes before s.
    """

    base: float
    strength: float = 0.0
    foci: tuple[tuple[float, float], ...] = ()

    @classmethod
    def resolving(cls, base: float, strength: float, s: Array, scale: Array) -> "Warp":
        """With `strength` nodes in each `scale` at the places s, and `base` more per unit s.

        All is rounded, so that warps for nearly the same scales are equal.
        """
        even = cls(ceil(round_up(max(base, strength / scale.min()), steps=4)))
        # Along a channel the scale is the same nearly everywhere, which a higher base serves best.
        plateau = ceil(round_up(max(base, strength / np.sort(scale)[scale.size // 4]), steps=4))
        for least in (base, plateau):
            if warp := cls(least, strength)._with_foci(s, scale, even.count):
                return warp
        return even

    def _with_foci(self, s: Array, scale: Array, most_nodes: float) -> "Warp | None":
        """With foci added where nodes are lacking most, unless that takes too many of either."""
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
        """The nodes in all."""
        return float(self._nodes_before(np.ones(1))[0])

    def density(self, s: Array) -> Array:
        places, widths = self._foci
        return self.base + self.strength * (1 / np.hypot(s[..., None] - places, widths)).sum(-1)

    def parameter(self, s: Array) -> Array:
        """u(s)."""
        return self._nodes_before(s) / self.count

    def place(self, u: Array) -> Array:
        """s(u), by Newton's method."""
        s = np.interp(u, *self._inverse_table)
        for _ in range(3 if self.foci else 0):
            s -= (self._nodes_before(s) - self.count * u) / self.density(s)
        return s

    def rate(self, u: Array) -> Array:
        """ds/du."""
        return self.count / self.density(self.place(u))

    def steps(self, u: Array, step: Array) -> Array:
        """s(u + step) − s(u) for u (n,) and step (n, q), accurate for tiny steps."""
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
