"""Finding a model's best keys and their intervals, with every source of error."""

from dataclasses import dataclass, replace

import numpy as np

from quasi2d_cli.fitting.model import RowModel
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.descent import descend
from quasi2d_cli.numerics.least_squares.estimate import Estimate, estimate
from quasi2d_cli.numerics.least_squares.misfit import Misfit
from quasi2d_cli.numerics.least_squares.propagation import (
    ErrorPropagation,
    shift_slopes,
    with_row_errors,
)

# Each narrowing lets a linear range resolve a best value about a million times smaller.
_MOST_NARROWINGS = 4
# The row keys' contribution to the errors depends on the best fit, but so weakly that this many
# iterations are enough.
_REWEIGHTINGS = 3


@dataclass(frozen=True)
class BestFit:
    """The outcome of a fit.

    Attributes:
        model: The model, with the ranges that the positions refer to. They may have been narrowed.
        estimate: The best position and its intervals, with every source of error.
        exact: The same, if no key that was given had an error.
        propagation: Relates the two.
    """

    model: RowModel
    estimate: Estimate
    exact: Estimate
    propagation: ErrorPropagation

    @property
    def misfit(self) -> Misfit:
        """The misfit, with its errors frozen at the best fit."""
        return self.propagation.misfit.frozen(self.estimate.position)


def find_best_fit(model: RowModel) -> BestFit:
    """Fit the model to its problem's measurements. Raises UndefinedModel if nothing solves."""
    model, misfit, exact = _fit_with_exact_keys(model)
    problem, best = model.problem, exact
    row_slopes = np.zeros((0, misfit.measured.size))
    if problem.row_keys:
        misfit, best, row_slopes = _fit_with_row_errors(model, misfit, exact.position)
    fixed, rows = problem.fixed_keys, np.nonzero(problem.is_measured)[1]
    model_at = model.shifting(fixed)
    propagation = ErrorPropagation(misfit, best, model_at, len(fixed), row_slopes, rows)
    return BestFit(model, propagation.widened(), exact, propagation)


def _fit_with_exact_keys(model: RowModel) -> tuple[RowModel, Misfit, Estimate]:
    """Fit, and fit again in narrower ranges while a linear range is far wider than its interval."""
    for attempts_left in reversed(range(_MOST_NARROWINGS)):
        problem = model.problem
        misfit = Misfit(model, problem.measured, problem.scales, problem.is_relative)
        found = estimate(misfit, len(problem.ranges), problem.has_errors)
        pairs = zip(problem.ranges, found.intervals, strict=True)
        ranges = [span.focused_on(interval.low, interval.high) for span, interval in pairs]
        if ranges == problem.ranges or not attempts_left:
            break
        model = model.with_rows(replace(problem.rows, ranges=ranges))
    return model, misfit, found


def _fit_with_row_errors(
    model: RowModel, misfit: Misfit, position: Array
) -> tuple[Misfit, Estimate, Array]:
    """Return the misfit with the effective variances, its fit, and the row keys' slopes."""
    keys, has_errors = model.problem.row_keys, model.problem.has_errors
    for _ in range(_REWEIGHTINGS):
        slopes = shift_slopes(model.shifting(keys), len(keys), position)
        weighted, variance = with_row_errors(misfit, position, slopes, has_errors)
        position = descend(weighted, position, fine=True)
    return weighted, estimate(weighted, position.size, has_errors, variance), slopes
