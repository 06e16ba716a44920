"""Going down one valley of the unit cube by Newton's method, with derivatives from a stencil."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# A leap is at most this many steps long, and the next step is a share of it: so the step doubles
# on a long slope, and near the bottom shrinks by up to `_SHRINK`.
_MOST_JUMP, _SHARE, _SHRINK = 6.0, 1 / 3, 1 / 8
# Three steps must fit in the cube.
_LONGEST_STEP = 0.2
# A smooth minimum shows as a leap far shorter than a short step, whose square is below 1e-5.
_SHORT_STEP, _CONVERGED = 2e-3, 0.03
_MOST_ROUNDS = 60


@dataclass(eq=False)
class NewtonDescent:
    """A round is `stencil`, `candidates` with the costs found there, and `move` with theirs.

    It moves to the best place tried, so where the model misleads it is a pattern search.
    """

    position: Array
    cost: float
    step: float
    has_converged: bool = False
    _rounds: int = 0
    _possible_gain: float = np.inf
    _at_stencil: Array = field(init=False)
    _candidates: Array = field(init=False)

    def should_continue(self, precision: float, others: list[Self]) -> bool:
        if self.step <= precision or self.has_converged or self._rounds >= _MOST_ROUNDS:
            return False
        return not any(
            other.cost < self.cost - self._possible_gain
            or (other.cost < self.cost and np.abs(other.position - self.position).max() < self.step)
            for other in others
        )

    def stencil(self) -> Array:
        """Two places along each axis, and one across each pair: enough for a quadratic."""
        first, second = map(np.diag, self._offsets())
        i, j = np.triu_indices(self.position.size, 1)
        return self.position + np.vstack([first, second, first[i] + first[j]])

    def candidates(self, at_stencil: Array) -> Array:
        """The model's lowest place within reach, and one on the way there."""
        self._at_stencil = at_stencil
        jump = self._newton_step(at_stencil - self.cost)
        length = np.abs(jump).max()
        is_defined = bool(np.isfinite(at_stencil).all())
        self.has_converged = (
            is_defined and self.step < _SHORT_STEP and length < _CONVERGED * self.step
        )
        jump *= _MOST_JUMP * self.step / max(length, _MOST_JUMP * self.step)
        shares = [1, 0.3] if length > self.step else [1]
        self._candidates = np.clip(self.position + np.outer(shares, jump), 0, 1)
        return self._candidates

    def move(self, at_candidates: Array) -> None:
        positions = np.vstack([self.position, self._candidates, self.stencil()])
        costs = np.concatenate([[self.cost], at_candidates, self._at_stencil])
        best = int(np.argmin(costs))
        moved = np.abs(positions[best] - self.position).max()
        # A leap within the stencil, that beats it, leaves little more to gain than it gave.
        is_near_bottom = best == 1 and moved < self.step
        self._possible_gain = 2 * (self.cost - costs[best]) if is_near_bottom else np.inf
        if best <= at_candidates.size:
            self.step = min(max(_SHARE * moved, _SHRINK * self.step), _LONGEST_STEP)
        self.position, self.cost, self._rounds = positions[best], costs[best], self._rounds + 1

    def _offsets(self) -> tuple[Array, Array]:
        """To either side, or by a bound one and two steps inward."""
        first = np.where(self.position < 0.5, self.step, -self.step)
        has_room = np.minimum(self.position, 1 - self.position) >= self.step
        return first, np.where(has_room, -first, 2 * first)

    def _newton_step(self, rises: Array) -> Array:
        """Downhill even on a ridge. It keeps off axes that meet a hole or fall out of the cube."""
        size, (a, b) = self.position.size, self._offsets()
        known = np.isfinite(rises)
        at_a, at_b, across = np.split(np.where(known, rises, 0), [size, 2 * size])
        diagonal = 2 * (at_a / a - at_b / b) / (a - b)
        slope = at_a / a - diagonal * a / 2
        hessian, (i, j) = np.diag(diagonal), np.triu_indices(size, 1)
        mixed = known[2 * size :] * (across - at_a[i] - at_a[j]) / (a[i] * a[j])
        hessian[i, j] = hessian[j, i] = mixed
        free = known[:size] & known[size : 2 * size] & (self.position != np.where(slope > 0, 0, 1))
        jump = np.zeros(size)
        if slope[free].any():
            curvatures, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
            least = np.abs(slope[free]).max() * 1e-3
            jump[free] = -axes @ (slope[free] @ axes / np.maximum(np.abs(curvatures), least))
        return jump
