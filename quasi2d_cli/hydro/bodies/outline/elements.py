"""Straight elements, with Legendre polynomials in a parameter t that may be graded at the ends.

A mode is P_j(t) dt, so its density by length s is P_j(t)/s'(t). At a graded end s ~ t², and the
modes span s^(−1/2), 1, s^(1/2), …. These hold a slit's singularity exactly, and nearly that of any
corner.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import gauss

START, END = 1, 2
# The coefficients of t, t² and t³ in s(t), with neither end graded, the start, the end, or both.
_MAPS = np.array([[1.0, 0, 0], [0, 1, 0], [2, -1, 0], [0, 3, -2]]).T


@dataclass(frozen=True, eq=False)
class Elements:
    """Segments from the complex `start` to `end`, with modes up to `degree`.

    `graded` holds the flags START and END. Every field has one entry for each element.
    """

    start: Array
    end: Array
    graded: Array
    degree: Array

    def __len__(self) -> int:
        return self.start.size

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @cached_property
    def chord(self) -> Array:
        return self.end - self.start

    @cached_property
    def middle(self) -> Array:
        return self.start + self.chord / 2

    @cached_property
    def length(self) -> Array:
        return np.abs(self.chord)

    @cached_property
    def first_mode(self) -> Array:
        """The index of each element's first mode, followed by the number of modes."""
        return np.r_[0, np.cumsum(self.degree + 1)]

    @cached_property
    def modes(self) -> tuple[Array, Array]:
        """Each mode's element and degree."""
        return run_indices(self.degree + 1)

    def share(self, t: Array) -> Array:
        """Return s(t), the fraction of the length. The last axis of t runs over the elements."""
        linear, square, cube = _MAPS[:, self.graded]
        return t * (linear + t * (square + t * cube))

    def share_rate(self, t: Array) -> Array:
        """Return s'(t)."""
        linear, square, cube = _MAPS[:, self.graded]
        return linear + t * (2 * square + 3 * t * cube)

    def at(self, t: Array) -> Array:
        return self.start + self.chord * self.share(t)

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """Return the t at which each element is nearest to its own point, and the distance."""
        s, distance = nearest_on_segments(points, self.start, self.chord)
        both = np.where(s == 0, 0, np.where(s == 1, 1, 0.5 - np.sin(np.arcsin(1 - 2 * s) / 3)))
        return np.choose(self.graded, [s, np.sqrt(s), 1 - np.sqrt(1 - s), both]), distance

    def halved(self, chosen: Array) -> Self:
        """Halve the chosen elements. The halves keep the degree and the outer ends' grading."""
        owner, second = run_indices(1 + chosen)
        whole, cut = self[owner], chosen[owner]
        middle, first = whole.middle, cut & (second == 0)
        return type(self)(
            np.where(second, middle, whole.start),
            np.where(first, middle, whole.end),
            np.where(cut, whole.graded & np.where(first, START, END), whole.graded),
            whole.degree,
        )

    def cut_to(self, longest: Callable[[Array], Array]) -> Self:
        """Halve each element until it is no longer than `longest` at its ends and middle."""
        elements = self
        while (long := elements.length > elements.least(longest)).any():
            elements = elements.halved(long)
        return elements

    def least(self, function: Callable[[Array], Array]) -> Array:
        """Return the least of a function's values at each element's ends and middle."""
        return function(np.r_[self.start, self.middle, self.end]).reshape(3, -1).min(axis=0)


def run_indices(counts: Array) -> tuple[Array, Array]:
    """For consecutive runs of these lengths, return each item's run and its index in that run."""
    owner = np.repeat(np.arange(counts.size), counts)
    return owner, np.arange(owner.size) - (np.cumsum(counts) - counts)[owner]


def nearest_on_segments(points: Array, start: Array, chord: Array) -> tuple[Array, Array]:
    """Return the fraction along each segment at which it is nearest its point, and the distance."""
    offset = points - start
    share = np.clip((offset / chord).real, 0, 1)
    return share, np.abs(offset - share * chord)


def legendre(t: Array, degree: int, weights: Array | float = 1.0) -> Array:
    """Return P₀ … P_degree on [0, 1] times the weights, along a new first axis.

    NumPy's `legvander` makes five arrays for each degree, and would take a seventh of a solve.
    """
    x, values = 2 * t - 1, np.empty((degree + 1, *t.shape))
    values[0] = weights
    for n in range(1, degree + 1):
        np.multiply(x, values[n - 1], out=values[n])
        if n > 1:
            values[n] *= 2 - 1 / n
            values[n] -= (1 - 1 / n) * values[n - 2]
    return values


def gauss_runs(counts: Array) -> tuple[Array, Array, Array]:
    """Join Gauss rules on [0, 1] of these sizes. Return each node's rule, position and weight."""
    owner, place = run_indices(counts)
    nodes, weights = _gauss_table(16 * (int(counts.max(initial=0)) // 16 + 1))
    return owner, nodes[counts[owner], place], weights[counts[owner], place]


@cache
def _gauss_table(size: int) -> Array:
    table = np.zeros((2, size, size))
    for count in range(1, size):
        table[:, count, :count] = gauss(count)
    return table
