"""How the errors of keys that are not fitted widen the intervals of those that are.

A row key has an independent error in each row of the table. That error adds to the variance of the
row's measurements (the effective variance method). A fixed key has one error for all rows, which no
number of rows averages away. The best fit is that for the fixed keys as they were given.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.descent import descend
from quasi2d_cli.numerics.least_squares.estimate import (
    NORMAL_QUANTILE,
    Estimate,
    Interval,
    unit_covariance,
)
from quasi2d_cli.numerics.least_squares.misfit import Misfit, Model
from quasi2d_cli.numerics.least_squares.profiles import EndCause, Profile

#: A function from shifts (uncertain keys), in standard errors, to the model with those shifts.
ShiftedModel = Callable[[Array], Model]

# Steps of a finite difference, in standard errors. The shorter ones are for keys near their limits.
_STEPS = (1.0, 0.1, 0.01)
# An interval that would grow by less than this fraction is left as it is.
_NEGLIGIBLE = 1e-4
# If the row keys' errors explain all the scatter, the measurements keep this fraction of it.
_LEAST_OWN_SHARE = 1e-6


def shift_slopes(model_at: ShiftedModel, count: int, position: Array) -> Array:
    """Return each prediction's change for a shift of one standard error, (count, measurements)."""
    centre = model_at(np.zeros(count))(position[None])[0][0]
    slopes = np.full((count, centre.size), np.nan)
    for key, unit in enumerate(np.eye(count)):
        for step in _STEPS:
            up, down = (model_at(side * step * unit)(position[None])[0][0] for side in (1, -1))
            for change in ((up - down) / 2, up - centre, centre - down):
                slopes[key] = np.where(np.isfinite(slopes[key]), slopes[key], change / step)
            if np.isfinite(slopes[key]).all():
                break
    return np.where(np.isfinite(slopes), slopes, 0.0)


def with_row_errors(
    misfit: Misfit, position: Array, slopes: Array, has_errors: bool
) -> tuple[Misfit, float]:
    """Return the misfit with the row keys' errors added, and a residual's assumed variance.

    `slopes` are the row keys' `shift_slopes`. Measurements without errors get the variance at which
    χ² equals its degrees of freedom (the method of Paule and Mandel).
    """
    frozen = misfit.frozen(position)
    added, variance = np.sum((slopes / frozen.scales) ** 2, axis=0), 1.0
    if not has_errors:
        squares, freedom = frozen.residuals(position) ** 2, max(added.size - position.size, 1)

        def excess(log_variance: float) -> float:
            return float(np.sum(squares / (np.exp(log_variance) + added))) - freedom

        least = np.log(max(_LEAST_OWN_SHARE * added.mean(), 1e-26))
        most = np.log(2 * squares.sum() / freedom + 1e-26)
        variance = float(np.exp(brentq(excess, least, most) if excess(least) > 0 else least))
    return replace(misfit, scales=misfit.scales * np.sqrt(1 + added / variance)), variance


@dataclass(frozen=True)
class ErrorBudget:
    """The contributions to the fitted keys' covariance, in the unit cube.

    Attributes:
        measured: The covariance from the measurements, (keys, keys).
        of_rows: The covariance from each row key, (row keys, keys, keys).
        shifts: How far the best fit moves for one standard error of a fixed key, (fixed keys,
            keys).
    """

    measured: Array
    of_rows: Array
    shifts: Array

    @property
    def random(self) -> Array:
        """The part of the covariance that more rows would reduce."""
        return self.measured + self.of_rows.sum(axis=0)

    @property
    def covariance(self) -> Array:
        return self.random + self.shifts.T @ self.shifts

    @property
    def parts(self) -> Array:
        """The standard errors (keys, sources) from the measurements, row keys and fixed keys."""
        variances = [self.measured.diagonal(), *(own.diagonal() for own in self.of_rows)]
        return np.sqrt(np.maximum([*variances, *self.shifts**2], 0)).T

    def errors_of(self, slopes: Array, direct: Array) -> Array:
        """Return the standard errors of some quantities that depend on the keys.

        Args:
            slopes: Their derivatives with respect to the fitted keys, (quantities, keys).
            direct: Their changes for one standard error of each fixed key, with the fitted keys
                held, (fixed keys, quantities).
        """
        random = np.sum(slopes @ self.random * slopes, axis=1)
        return np.sqrt(random + np.sum((self.shifts @ slopes.T + direct) ** 2, axis=0))


@dataclass(frozen=True)
class ErrorPropagation:
    """A fit, with what is needed to add the errors of the keys that are not fitted.

    Attributes:
        misfit: The misfit, whose errors already include the row keys'.
        estimate: Its fit, with the fixed keys taken as exact.
        model_at: Gives the model with the fixed keys shifted.
        fixed: The number of fixed keys.
        row_slopes: The row keys' `shift_slopes`, (row keys, measurements).
        rows: Each measurement's row, (measurements).
    """

    misfit: Misfit
    estimate: Estimate
    model_at: ShiftedModel
    fixed: int
    row_slopes: Array
    rows: Array

    @cached_property
    def fixed_slopes(self) -> Array:
        return shift_slopes(self.model_at, self.fixed, self.estimate.position)

    @cached_property
    def budget(self) -> ErrorBudget:
        return self._budget_at(self.estimate.position)[0]

    def widened(self) -> Estimate:
        """Return the estimate with every source of error in its intervals and covariance."""
        estimate = self.estimate
        if not self.fixed and not self.row_slopes.size:
            return estimate
        intervals = [self.widen(key, interval) for key, interval in enumerate(estimate.intervals)]
        return replace(estimate, intervals=intervals, covariance=self.budget.covariance)

    def widen(self, key: int, interval: Interval) -> Interval:
        """Return one key's interval with the errors of the keys that are not fitted added."""
        low, low_end = self._end(key, -1, interval.low, interval.low_end)
        high, high_end = self._end(key, 1, interval.high, interval.high_end)
        return Interval(low, high, low_end, high_end, interval.limited_by)

    def least_chi_square(self) -> float:
        """Return χ² with the fixed keys free to move, each adding its shift squared to χ²."""
        position = self.estimate.position
        frozen = self.misfit.frozen(position)
        shifts, slopes = (self.fixed_slopes / frozen.scales).T, self.estimate.jacobian
        # Project out the part of each shift that the fitted keys can compensate for.
        left = shifts - slopes @ (self.estimate.unit_covariance @ (slopes.T @ shifts))
        pull = left.T @ frozen.residuals(position)
        gain = pull @ np.linalg.solve(left.T @ left + np.eye(self.fixed), pull)
        return self.estimate.chi_square - float(gain)

    def _budget_at(self, position: Array) -> tuple[ErrorBudget, Array]:
        """Return the error budget linearised at this position, and the covariance implied by χ²."""
        frozen = self.misfit.frozen(position)
        jacobian = frozen.jacobian(position, np.arange(position.size), central=True)
        inverse = unit_covariance(jacobian)
        # How far the best fit moves if a prediction rises by 1, (keys, measurements).
        influence = -inverse @ jacobian.T / frozen.scales
        implied = self.estimate.variance * inverse
        measured, of_rows = implied.copy(), np.zeros((len(self.row_slopes), *inverse.shape))
        for slopes, covariance in zip(self.row_slopes, of_rows, strict=True):
            moves = influence * slopes
            # The results of one row share its key's error, though χ² takes them as independent.
            by_row = np.array([np.bincount(self.rows, own) for own in moves])
            measured -= moves @ moves.T
            covariance += by_row @ by_row.T
        return ErrorBudget(measured, of_rows, self.fixed_slopes @ influence.T), implied

    def _end(self, key: int, side: int, value: float, cause: EndCause) -> tuple[float, EndCause]:
        """Return an end of the interval with the uncertain keys, given the end without them.

        The 95% allowance is split between the measurements and the fixed keys in the way that moves
        the end farthest. The fit is repeated with the fixed keys shifted by their part, and that
        fit's profile is followed for the rest. For a linear model this adds the errors in
        quadrature.
        """
        if cause != EndCause.DATA:
            return value, cause
        positions = self.misfit.successes()[0]
        position = min(positions, key=lambda p: (abs(p[key] - value), self.misfit.chi_square(p)))
        budget, implied = self._budget_at(position)
        random, total = budget.random[key, key], budget.covariance[key, key]
        if total < (1 + _NEGLIGIBLE) ** 2 * implied[key, key]:
            return value, cause
        shifts = side * NORMAL_QUANTILE * budget.shifts[:, key] / np.sqrt(total)
        shifted = self.misfit.with_model(self.model_at(shifts))
        starts = position, self.estimate.position
        start = next((start for start in starts if shifted.chi_square(start) < np.inf), None)
        if start is None:  # the shifted keys are beyond their limits, so extrapolate linearly
            best = self.estimate.position[key]
            end = best + (value - best) * np.sqrt(total / implied[key, key])
            return (float(end), cause) if 0 < end < 1 else (float(side > 0), EndCause.BOUND)
        minimum = descend(shifted, start, fine=True)
        rise = self.estimate.rise * random**2 / (implied[key, key] * total)
        direction = implied[key] / self.estimate.variance
        profile = Profile(shifted, key, shifted.chi_square(minimum), rise, direction)
        stop = profile.end(minimum, side)
        return (stop.value, stop.cause) if side * (stop.value - value) > 0 else (value, cause)
