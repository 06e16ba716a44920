"""Local minimisation on the unit cube by Newton's method, with finite-difference derivatives."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# A "step" is the stencil's spacing, and a "jump" is Newton's move. A jump is at most `_MOST_JUMP`
# steps long, and the next step is `_SHARE` of the jump. So the step doubles on a long slope, and
# near the minimum it shrinks by a factor of `_SHRINK` at most.
_MOST_JUMP, _SHARE, _SHRINK = 6.0, 1 / 3, 1 / 8
# Three steps must fit in the cube.
_LONGEST_STEP = 0.2
# A descent has converged when its step is below `_SHORT_STEP` and its jump is below `_CONVERGED`
# steps. The stencil's error, which goes as the step squared, is then below 1e-5.
_SHORT_STEP, _CONVERGED = 2e-3, 0.03
_MOST_ROUNDS = 60


@dataclass(eq=False)
class NewtonDescent:
    """A descent towards one local minimum, whose caller evaluates the costs.

    In each round the caller evaluates `stencil()`, passes those costs to `candidates`, evaluates
    the candidates, and passes their costs to `move`. The descent moves to the best position tried,
    so it becomes a pattern search where the quadratic model is misleading.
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
        """Return whether another round is worthwhile.

        It is not once the step is down to `precision`, or if one of the `others` is lower and
        within a step, or is lower than this descent can expect to get.
        """
        if self.step <= precision or self.has_converged or self._rounds >= _MOST_ROUNDS:
            return False
        return not any(
            other.cost < self.cost - self._possible_gain
            or (other.cost < self.cost and np.abs(other.position - self.position).max() < self.step)
            for other in others
        )

    def stencil(self) -> Array:
        """Return enough positions to fit a quadratic: two for each axis, and one for each pair."""
        first, second = map(np.diag, self._offsets())
        i, j = np.triu_indices(self.position.size, 1)
        return self.position + np.vstack([first, second, first[i] + first[j]])

    def candidates(self, at_stencil: Array) -> Array:
        """Return the end of Newton's jump and, if the jump is long, a position on the way there."""
        self._at_stencil = at_stencil
        jump = self._newton_step(at_stencil - self.cost)
        length = np.abs(jump).max()
        is_defined = bool(np.isfinite(at_stencil).all())
        is_short = self.step < _SHORT_STEP and length < _CONVERGED * self.step
        self.has_converged = is_defined and is_short
        jump *= _MOST_JUMP * self.step / max(length, _MOST_JUMP * self.step)
        shares = [1, 0.3] if length > self.step else [1]
        self._candidates = np.clip(self.position + np.outer(shares, jump), 0, 1)
        return self._candidates

    def move(self, at_candidates: Array) -> None:
        """Move to the best position of this round, and choose the next step."""
        positions = np.vstack([self.position, self._candidates, self.stencil()])
        costs = np.concatenate([[self.cost], at_candidates, self._at_stencil])
        best = int(np.argmin(costs))
        moved = np.abs(positions[best] - self.position).max()
        # After a jump that stays within the stencil and beats it, the cost can fall little further
        # than it just did.
        is_near_bottom = best == 1 and moved < self.step
        self._possible_gain = 2 * (self.cost - costs[best]) if is_near_bottom else np.inf
        if best <= at_candidates.size:
            self.step = min(max(_SHARE * moved, _SHRINK * self.step), _LONGEST_STEP)
        self.position, self.cost, self._rounds = positions[best], costs[best], self._rounds + 1

    def _offsets(self) -> tuple[Array, Array]:
        """Return the stencil's two offsets on each axis: ± a step, or near a bound two inward."""
        first = np.where(self.position < 0.5, self.step, -self.step)
        has_room = np.minimum(self.position, 1 - self.position) >= self.step
        return first, np.where(has_room, -first, 2 * first)

    def _newton_step(self, rises: Array) -> Array:
        """Return Newton's jump, given the costs at the stencil less the cost at its centre.

        The Hessian's eigenvalues are made positive, so the jump goes downhill even from a ridge. It
        does not move along an axis where a cost is undefined, or where downhill leaves the cube.
        """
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
