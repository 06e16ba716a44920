"""Refinement: solving at higher resolutions until the answer meets a tolerance.

Most solvers here converge exponentially, so a resolution is named by its target error. A resolution
of `efolds` has the target exp(−efolds), and 14 e-folds are six digits. Each body converts e-folds
to its own number of nodes or modes. A target can be missed, so `refine` solves again at a finer
resolution and reports the change as the error.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import ceil, exp, log
from typing import Any, Generic, TypeVar

import numpy as np

from quasi2d_cli.numerics.arrays import Array

Answer = TypeVar("Answer")

#: The smallest relative error ever reported. It covers rounding and the Green function's table.
ROUNDING = 2e-13

#: Below this resolution errors do not yet fall steadily, so a change does not bound an error.
LEAST_EFOLDS = 9

#: 32 e-folds reach rounding error. The limit leaves two more steps for shapes that converge slowly.
_MOST_FIRST_EFOLDS, MOST_EFOLDS = 32, 46

#: In the random trial (benchmarks/accuracy.py), true errors are at most e² times the target.
_MARGIN_EFOLDS = 2


class Unaffordable(ArithmeticError):
    """The two coarsest resolutions are already too costly, so no error can be estimated."""


def first_efolds(tolerance: float) -> int:
    """Return the resolution that should just meet the tolerance, which the next one confirms."""
    return min(_MOST_FIRST_EFOLDS, max(LEAST_EFOLDS, ceil(1 - log(tolerance))))


def finer_efolds(efolds: int) -> int:
    """Return the next resolution.

    The step cuts the error 50-fold or more, so the change in the answer is nearly all the error of
    the coarser answer.
    """
    return efolds + max(4, efolds // 5)


def error_bound(change: float, efolds: int) -> float:
    """Return the relative error at this resolution, given the change from the previous one.

    Two answers may agree by chance, so the resolution's target error is added, with a margin.
    """
    return change + exp(_MARGIN_EFOLDS - efolds) + ROUNDING


def relative_change(old: Array, new: Array) -> float:
    """Return the largest change in any entry, as a fraction of that entry's new value."""
    return float(np.max(np.abs(old - new) / np.maximum(np.abs(new), 1e-300)))


@dataclass(frozen=True)
class Refined(Generic[Answer]):
    """The `answers` of a refinement, coarsest first, with the last one's error and resolution."""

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
        change: Returns the relative difference between an answer and the next.
        affordable: Returns whether to solve at some e-folds, given the earlier answers. If it stops
            the refinement, the result's error may be above the tolerance.
        first: The e-folds to start at. By default they follow from the tolerance.
        shortfall: The e-folds by which this solver is known to miss its target error.

    Returns:
        At least two answers, with the relative error and the e-folds of the last.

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
    """Yield at least two rising resolutions, for as long as the next one is affordable.

    The sequence starts below `first` if the second resolution would otherwise be unaffordable.
    """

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

    `refine` is this loop for e-folds. Use this one for another kind of resolution, such as a number
    of terms or of time steps.

    Args:
        resolutions: One or more resolutions, coarsest first.
        evaluate: Returns the answer at a resolution, given the earlier answers.
        error: Returns the last answer's error, given all the answers and the last resolution.
        tolerance: The error at which to stop.
        answers: A list to append the answers to, for a caller that reads them during the loop.
    """
    answers = [] if answers is None else answers
    for resolution in resolutions:
        answers.append(evaluate(resolution, answers))
        estimate = error(answers, resolution)
        if estimate <= tolerance:
            break
    return Refined(answers, estimate, resolution)


def richardson_limit(coarse: Array, fine: Array, order: int) -> Array:
    """Return the Richardson extrapolation of a result whose error falls as terms^(−order).

    `fine` was computed with twice the terms of `coarse`, and is cut to the shape of `coarse`.
    """
    fine = fine[tuple(map(slice, coarse.shape))]
    return fine + (fine - coarse) / (2**order - 1)


def extrapolate(steps: Array, values: Array) -> Array:
    """Fit a line to `values` (steps, …) against the step size, and return its value at step 0.

    The fit is by least squares. A single value is returned as it is.
    """
    if len(steps) == 1:
        return values[0]
    weights = np.linalg.pinv(np.vander(steps / steps.max(), 2, increasing=True))[0]
    return np.tensordot(weights, values, axes=1)
