"""Confidence intervals from the profile of χ²: its minimum over all keys but one."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.descent import descend
from quasi2d_cli.numerics.least_squares.misfit import Misfit

# An interval's end is located until √Δχ² is right to this fraction.
_PRECISION = 2e-3
# The longest step along a profile, in the unit cube. A longer one could jump over a ridge.
_MOST_STEP = 0.2
# √(Δχ²/rise) is capped at this, even at a failure, since Brent's method needs finite numbers.
_MOST_HEIGHT = 10.0
# A local minimum is added to a profile's curve unless it lies within this fraction of the curve's
# width from one of its points.
_LEAST_SPACING = 0.02
# Two minima are separate if χ² between them exceeds both by this fraction of the rise.
_RIDGE = 0.25


class EndCause(Enum):
    """What ends an interval: the rise in χ², the key's bound, or an undefined model."""

    DATA = "data"
    BOUND = "bound"
    UNDEFINED = "undefined"


class IntervalEnd(NamedTuple):
    """The key's value at an interval's end, why it ends, and the best position close by."""

    value: float
    cause: EndCause
    position: Array


@dataclass
class Profile:
    """The profile of χ² along one key. Its interval is where χ² is at most `least` + `rise`.

    `direction` (keys) is this key's column of (JᵀJ)⁻¹. It gives the direction of the valley at the
    minimum, and the length of the first step.
    """

    misfit: Misfit
    key: int
    least: float
    rise: float
    direction: Array
    #: For each value of the key that was tried, the best position with that value.
    best_at: dict[float, Array] = field(default_factory=dict)

    def curve(self, minima: list[Array]) -> tuple[Array, Array]:
        """Return the values tried at which the model is defined, ascending, and the χ² of each.

        Those of the local `minima` that the steps jumped over are included.
        """
        best_at, span = dict(self.best_at), max(self.best_at) - min(self.best_at)
        for minimum in minima:
            offsets = np.array(list(best_at)) - minimum[self.key]
            is_low = self.misfit.chi_square(minimum) < self.least + self.rise
            if is_low and np.abs(offsets).min() > _LEAST_SPACING * span:
                best_at[float(minimum[self.key])] = minimum
        values = np.array(sorted(best_at))
        heights = np.array([self.misfit.chi_square(best_at[value]) for value in values])
        return values[heights < np.inf], heights[heights < np.inf]

    def has_ridge(self, first: Array, second: Array) -> bool:
        """Return whether the values tried show a ridge of χ² between these two positions."""
        low, high = sorted([first[self.key], second[self.key]])
        level = max(map(self.misfit.chi_square, (first, second))) + _RIDGE * self.rise
        between = (position for value, position in self.best_at.items() if low < value < high)
        return any(self.misfit.chi_square(position) > level for position in between)

    def end(self, start: Array, side: int) -> IntervalEnd:
        """Return the interval's low (`side` −1) or high (+1) end, going from `start` inside it."""
        origin = inside = float(start[self.key])
        self.best_at[origin] = start
        bound = float(side > 0)
        # The first step falls short on purpose, so that there are points to plot the curve from.
        step = 0.55 * np.sqrt(self.rise * self.direction[self.key])
        while inside != bound:
            outside = float(np.clip(inside + side * min(step, _MOST_STEP), 0, 1))
            if self._excess(outside) > -_PRECISION:
                return self._crossing(origin, inside, outside)
            slope = (self._excess(outside) - self._excess(inside)) / step
            needed = -self._excess(outside) / slope if slope > 0 else np.inf
            step, inside = min(max(needed, step / 20), 4 * step, _MOST_STEP), outside
        return IntervalEnd(bound, EndCause.BOUND, self.best_at[bound])

    def _crossing(self, origin: float, inside: float, outside: float) -> IntervalEnd:
        """Return the interval's end, which lies between the values `inside` and `outside`."""

        def rounded(value: float) -> float:
            return 0.0 if abs(excess := self._excess(value)) < _PRECISION else excess

        close = _PRECISION * abs(outside - origin) / 20
        if self._is_undefined(outside):  # the solver's noise blurs the edge
            noise = self.misfit.noise(self.best_at[inside])
            close = max(close, noise * self.direction[self.key] ** 0.5)
        value = brentq(rounded, inside, outside, xtol=max(close, 1e-300))
        near = sorted(self.best_at, key=lambda known: abs(known - value))
        if any(self._is_undefined(known) for known in near if abs(known - value) < 3 * close):
            return IntervalEnd(value, EndCause.UNDEFINED, self.best_at[value])
        self._excess(float(np.clip(value + 0.3 * (value - origin), 0, 1)))
        # One more secant step costs no solve.
        here, there = self._excess(value), self._excess(near[1])
        share = here / (here - there) if abs(here) < min(_PRECISION, abs(here - there)) else 0
        end = np.clip(value + share * (near[1] - value), 0, 1)
        return IntervalEnd(float(end), EndCause.DATA, self.best_at[value])

    def _is_undefined(self, value: float) -> bool:
        return self.misfit.chi_square(self.best_at[value]) == np.inf

    def _excess(self, value: float) -> float:
        """Return √(Δχ²/rise) − 1, which is 0 at an interval's end and nearly linear in `value`."""
        if value not in self.best_at:
            starts = self._starts(value)
            start = next((s for s in starts if self.misfit.chi_square(s) < np.inf), starts[0])
            self.best_at[value] = descend(self.misfit, start, self.key, _PRECISION * self.rise)
        above = self.misfit.chi_square(self.best_at[value]) - self.least
        return float(min(np.sqrt(max(above, 0) / self.rise), _MOST_HEIGHT) - 1)

    def _starts(self, value: float) -> Array:
        """Return two starts for a descent with the key held at `value`.

        The first extrapolates along the valley. The second changes this key alone, in case the
        model is undefined at the first.
        """
        known = [v for v in self.best_at if not self._is_undefined(v)]
        near, *others = (self.best_at[v] for v in sorted(known, key=lambda v: abs(v - value)))
        heading = others[0] - near if others else self.direction
        starts = np.array([near + heading * ((value - near[self.key]) / heading[self.key]), near])
        starts[:, self.key] = value
        return np.clip(starts, 0, 1)
