"""Going down one valley of the unit cube by Newton's method, with derivatives from a stencil."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# A leap is at most this many steps long, and the next step is a share of it: so the step doubles
# on a long slope, and near the bottom shrinks by up to `_SHRINK`.
_REACH, _SHARE, _SHRINK = 6.0, 1 / 3, 1 / 8
# Three steps must fit in the cube.
_LONGEST_STEP = 0.2
# A smooth minimum shows as a leap far shorter than a short step, whose square is below 1e-5.
_SHORT_STEP, _SETTLED = 2e-3, 0.03
_MOST_ROUNDS = 60


@dataclass(eq=False)
class Descent:
    """A round is `stencil`, `leaps` with the costs found there, and `move` with theirs.

    It moves to the best place tried, so where the model misleads it is a pattern search.
    """

    place: Array
    cost: float
    step: float
    has_settled: bool = False
    _rounds: int = 0
    _hope: float = np.inf
    _around: Array = field(init=False)
    _leaps: Array = field(init=False)

    def goes_on(self, precision: float) -> bool:
        return self.step > precision and not self.has_settled and self._rounds < _MOST_ROUNDS

    def trails(self, others: list[Self]) -> bool:
        """Whether a better one is within a step, or lower than this one can hope to get."""
        return any(
            other.cost < self.cost - self._hope
            or (other.cost < self.cost and np.abs(other.place - self.place).max() < self.step)
            for other in others
        )

    def stencil(self) -> Array:
        """Two places along each axis, and one across each pair: enough for a quadratic."""
        first, second = map(np.diag, self._offsets())
        i, j = np.triu_indices(self.place.size, 1)
        return self.place + np.vstack([first, second, first[i] + first[j]])

    def leaps(self, around: Array) -> Array:
        """The model's lowest place within reach, and one on the way there."""
        self._around = around
        leap = self._newton(around - self.cost)
        length = np.abs(leap).max()
        is_whole = bool(np.isfinite(around).all())
        self.has_settled = is_whole and self.step < _SHORT_STEP and length < _SETTLED * self.step
        leap *= _REACH * self.step / max(length, _REACH * self.step)
        shares = [1, 0.3] if length > self.step else [1]
        self._leaps = np.clip(self.place + np.outer(shares, leap), 0, 1)
        return self._leaps

    def move(self, leapt: Array) -> None:
        places = np.vstack([self.place, self._leaps, self.stencil()])
        costs = np.concatenate([[self.cost], leapt, self._around])
        best = int(np.argmin(costs))
        moved = np.abs(places[best] - self.place).max()
        # A leap within the stencil, that beats it, leaves little more to gain than it gave.
        is_near_bottom = best == 1 and moved < self.step
        self._hope = 2 * (self.cost - costs[best]) if is_near_bottom else np.inf
        if best <= leapt.size:
            self.step = min(max(_SHARE * moved, _SHRINK * self.step), _LONGEST_STEP)
        self.place, self.cost, self._rounds = places[best], costs[best], self._rounds + 1

    def _offsets(self) -> tuple[Array, Array]:
        """To either side, or by a bound one and two steps inward."""
        first = np.where(self.place < 0.5, self.step, -self.step)
        has_room = np.minimum(self.place, 1 - self.place) >= self.step
        return first, np.where(has_room, -first, 2 * first)

    def _newton(self, rises: Array) -> Array:
        """Downhill even on a ridge. It keeps off axes that meet a hole or fall out of the cube."""
        size, (a, b) = self.place.size, self._offsets()
        known = np.isfinite(rises)
        at_a, at_b, across = np.split(np.where(known, rises, 0), [size, 2 * size])
        bends = 2 * (at_a / a - at_b / b) / (a - b)
        slope = at_a / a - bends * a / 2
        hessian, (i, j) = np.diag(bends), np.triu_indices(size, 1)
        twists = known[2 * size :] * (across - at_a[i] - at_a[j]) / (a[i] * a[j])
        hessian[i, j] = hessian[j, i] = twists
        free = known[:size] & known[size : 2 * size] & (self.place != np.where(slope > 0, 0, 1))
        leap = np.zeros(size)
        if slope[free].any():
            curvatures, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
            least = np.abs(slope[free]).max() * 1e-3
            leap[free] = -axes @ (slope[free] @ axes / np.maximum(np.abs(curvatures), least))
        return leap
