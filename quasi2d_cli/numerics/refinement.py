"""Raising a resolution until the answer is good to a tolerance.

Every solver here converges exponentially, so a resolution is named by the error that it aims at:
`efolds` aims at exp(−efolds), and 14 e-folds are six digits. Each body turns that into its own
counts of nodes or modes. An aim proves nothing, so `refine` solves again at a finer resolution and
takes the change as the error.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import ceil, exp, log
from typing import Any, Generic, TypeVar

import numpy as np

from quasi2d_cli.numerics.arrays import Array

Answer = TypeVar("Answer")

#: No estimate goes below this, which covers the Green function's table and rounding.
ROUNDING = 2e-13

#: Below this, errors do not yet fall steadily, and one change says little about the next.
LEAST_EFOLDS = 9

#: Rounding is met by 32 e-folds. Two further steps are left for shapes that converge slowly.
_MOST_FIRST_EFOLDS, MOST_EFOLDS = 32, 46

#: In the random trial (benchmarks/accuracy.py), true errors stay within e² of the aim.
_MARGIN_EFOLDS = 2


class Unaffordable(ArithmeticError):
    """Not even the two coarsest resolutions can be afforded, so no error could be stated."""


def first_efolds(tolerance: float) -> int:
    """The resolution that should just meet the tolerance, so that the next one can confirm it."""
    return min(_MOST_FIRST_EFOLDS, max(LEAST_EFOLDS, ceil(1 - log(tolerance))))


def finer_efolds(efolds: int) -> int:
    """A step that cuts the error 50-fold or more, so that the change is the coarser one's error."""
    return efolds + max(4, efolds // 5)


def error_bound(change: float, efolds: int) -> float:
    """The error at this resolution, given the change from the one before.

    Two answers may agree by chance, so it is never taken as better than the resolution's aim.
    """
    return change + exp(_MARGIN_EFOLDS - efolds) + ROUNDING


def relative_change(old: Array, new: Array) -> float:
    """The largest change in any entry, as a fraction of that entry."""
    return float(np.max(np.abs(old - new) / np.maximum(np.abs(new), 1e-300)))


@dataclass(frozen=True)
class Refined(Generic[Answer]):
    """A refinement's `answers`, coarsest first, and the last one's error and resolution."""

    answers: list[Answer]
    error: float
    resolution: int

    @property
    def value(self) -> Answer:
        """The finest answer."""
        return self.answers[-1]


def refine(
    evaluate: Callable[[int, list[Answer]], Answer],
    tolerance: float,
    change: Callable[[Any, Any], float] = relative_change,
    affordable: Callable[[int, list[Answer]], bool] = lambda efolds, earlier: True,
    first: int | None = None,
    shortfall: int = 0,
) -> Refined[Answer]:
    """Solve at rising e-folds until two answers agree to the tolerance.

    Args:
        evaluate: Returns the answer at some e-folds, given the earlier answers.
        tolerance: The relative error to reach.
        change: Returns the relative distance between an answer and the next.
        affordable: Returns whether to solve at some e-folds, given the earlier answers. If it says
            no, the result's error may be above the tolerance.
        first: The e-folds to start at, if not those that the tolerance implies.
        shortfall: The e-folds by which this solver is known to miss its aim.

    Raises:
        Unaffordable: If not even the two coarsest resolutions are affordable.
    """

    def error(answers: list[Answer], efolds: int) -> float:
        if len(answers) < 2:
            return np.inf
        return error_bound(change(*answers[-2:]), efolds - shortfall)

    answers: list[Answer] = []
    first = first or first_efolds(tolerance) + shortfall
    steps = rising_efolds(first, lambda efolds: affordable(efolds, answers))
    return refine_until(steps, evaluate, error, tolerance, answers)


def rising_efolds(first: int, affordable: Callable[[int], bool]) -> Iterator[int]:
    """Rising e-folds, two at the least. They begin lower than `first` if that is what it takes."""

    def can_refine(efolds: int) -> bool:
        return finer_efolds(efolds) <= MOST_EFOLDS and affordable(finer_efolds(efolds))

    efolds = first
    while not can_refine(efolds):
        if efolds <= LEAST_EFOLDS:
            raise Unaffordable("even the coarsest resolution is too large to solve")
        efolds -= 1
    yield efolds
    while True:
        yield (efolds := finer_efolds(efolds))
        if not can_refine(efolds):
            return


def refine_until(
    resolutions: Iterable[int],
    evaluate: Callable[[int, list[Answer]], Answer],
    error: Callable[[list[Answer], int], float],
    tolerance: float,
    answers: list[Answer] | None = None,
) -> Refined[Answer]:
    """Solve at each resolution in turn, until the error is within the tolerance or none is left.

    `refine` is this loop for e-folds. A solver that converges in another way, such as a disk in its
    number of terms, brings its own resolutions and error. `evaluate` and `error` are given the
    answers so far, which are appended to `answers` if that list is given.
    """
    answers = [] if answers is None else answers
    for resolution in resolutions:
        answers.append(evaluate(resolution, answers))
        estimate = error(answers, resolution)
        if estimate <= tolerance:
            break
    return Refined(answers, estimate, resolution)


def doubling_limit(coarse: Array, fine: Array, order: int) -> Array:
    """The limit of arrays whose error falls as this power of the terms, where both are known.

    This is Richardson's step, and `fine` has twice the terms of `coarse`.
    """
    fine = fine[tuple(map(slice, coarse.shape))]
    return fine + (fine - coarse) / (2**order - 1)


def extrapolate(steps: Array, values: Array) -> Array:
    """The least-squares line through values (steps, …) at step 0. One step is left as it is."""
    if len(steps) == 1:
        return values[0]
    weights = np.linalg.pinv(np.vander(steps / steps.max(), 2, increasing=True))[0]
    return np.tensordot(weights, values, axes=1)
