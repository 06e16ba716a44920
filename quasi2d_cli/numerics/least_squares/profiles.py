"""Intervals from the profile of χ²: its least value over the other keys, as one key is moved."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.descent import descend
from quasi2d_cli.numerics.least_squares.misfit import Misfit

# An end is where √Δχ² is right to this share.
_PRECISION = 2e-3
# No stride is longer than this much of the cube, lest it pass over a ridge.
_MOST_STEP = 0.2
# The height that stands for a hole, since Brent's method needs finite numbers.
_MOST_HEIGHT = 10.0
# A bottom within this share of a profile's width from one of its points adds nothing to it.
_LEAST_SPACING = 0.02
# A ridge between two valleys is this share of the rise above both.
_RIDGE = 0.25


class EndCause(Enum):
    """What an interval stops at."""

    DATA = "data"
    BOUND = "bound"
    UNDEFINED = "hole"


class IntervalEnd(NamedTuple):
    """An interval's end: the key's value there, why it ends, and the best place close by."""

    value: float
    cause: EndCause
    position: Array


@dataclass
class Profile:
    """One key's. Its interval is where χ² is at most `least` + `rise`.

    `direction` is the covariance's column for this key, which tells where the valley first runs.
    """

    misfit: Misfit
    key: int
    least: float
    rise: float
    direction: Array
    #: For each value of the key that was tried, the best place with that value.
    best_at: dict[float, Array] = field(default_factory=dict)

    def curve(self, minima: list[Array]) -> tuple[Array, Array]:
        """The values tried that had an answer, ascending, and the χ² of each.

        Of these bottoms of valleys, it takes in those that the strides passed over.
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
        """Whether the values tried show that these two places lie in separate valleys."""
        low, high = sorted([first[self.key], second[self.key]])
        level = max(map(self.misfit.chi_square, (first, second))) + _RIDGE * self.rise
        between = (position for value, position in self.best_at.items() if low < value < high)
        return any(self.misfit.chi_square(position) > level for position in between)

    def end(self, start: Array, side: int) -> IntervalEnd:
        """Where the interval ends, going from a place inside it down (−1) or up (+1)."""
        origin = inside = float(start[self.key])
        self.best_at[origin] = start
        bound = float(side > 0)
        # The first stride falls short on purpose, so that a picture has the curve's shape.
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
        def rounded(value: float) -> float:
            return 0.0 if abs(excess := self._excess(value)) < _PRECISION else excess

        close = _PRECISION * abs(outside - origin) / 20
        if self._is_undefined(
            outside
        ):  # its edge is known no better than the solver's noise allows
            close = max(
                close, self.misfit.noise(self.best_at[inside]) * self.direction[self.key] ** 0.5
            )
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
        """√(Δχ²/rise) − 1, which is nearly linear in the value."""
        if value not in self.best_at:
            starts = self._starts(value)
            start = next((s for s in starts if self.misfit.chi_square(s) < np.inf), starts[0])
            self.best_at[value] = descend(self.misfit, start, self.key, _PRECISION * self.rise)
        above = self.misfit.chi_square(self.best_at[value]) - self.least
        return float(min(np.sqrt(max(above, 0) / self.rise), _MOST_HEIGHT) - 1)

    def _starts(self, value: float) -> Array:
        """Along the valley as it has run so far; and, if that is a hole, straight across."""
        known = [v for v in self.best_at if not self._is_undefined(v)]
        near, *others = (self.best_at[v] for v in sorted(known, key=lambda v: abs(v - value)))
        heading = others[0] - near if others else self.direction
        starts = np.array([near + heading * ((value - near[self.key]) / heading[self.key]), near])
        starts[:, self.key] = value
        return np.clip(starts, 0, 1)
