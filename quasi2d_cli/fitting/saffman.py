"""The Saffman length that follows from a fit, with its own interval."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError
from scipy.optimize import brentq

from quasi2d_cli.fitting.best_fit import BestFit
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.estimate import NORMAL_QUANTILE, Interval, profile_interval
from quasi2d_cli.numerics.least_squares.misfit import Model
from quasi2d_cli.numerics.least_squares.profiles import EndCause
from quasi2d_cli.swimmers.common.physical import Physical

# The step of a finite difference, in the cube or in standard errors. No solve is involved.
_STEP = 1e-6
# The length's profile spans a few e-folds more than one key's range can give, up to a limit.
_MOST_EFOLDS, _SPARE_EFOLDS = 40.0, 3.0
# This stands for an infinite logarithm, since Brent's method needs finite numbers.
_INFINITE_LOG = 700.0


class SaffmanLength(NamedTuple):
    """A length and its 95% interval, in metres. `is_settled` says if the data set each end."""

    value: float
    standard_error: float
    low: float
    high: float
    is_settled: tuple[bool, bool]


def saffman_length(best_fit: BestFit) -> SaffmanLength | None:
    """Return the first row's Saffman length, or None if it is infinite or there are no units."""
    if not best_fit.model.sample.physical:
        return None
    length, position = _LogLength(best_fit), best_fit.estimate.position
    exact = np.zeros(best_fit.propagation.fixed)
    if abs(best := length.at(position, exact)) == _INFINITE_LOG:
        return None
    steps = np.where(position < 0.5, _STEP, -_STEP)
    slopes = np.array([length.at(position + step, exact) - best for step in np.diag(steps)]) / steps
    shifts = _STEP * np.eye(exact.size)
    direct = np.array([length.at(position, shift) - best for shift in shifts]) / _STEP
    error = best_fit.propagation.budget.errors_of(slopes[None], direct[:, None])[0]
    if not np.isfinite(best_fit.estimate.standard_errors[slopes != 0]).all():
        error = np.inf
    if slopes.any():
        ends, is_settled = length.interval(slopes, is_moved=bool(direct.any()))
    else:
        ends, is_settled = best + NORMAL_QUANTILE * error * np.array([-1, 1]), (True, True)
    low, high = np.where(ends < _INFINITE_LOG, np.exp(ends), np.inf).tolist()
    return SaffmanLength(float(np.exp(best)), float(np.exp(best) * error), low, high, is_settled)


@dataclass(frozen=True)
class _LogLength:
    """The logarithm of the Saffman length, as a function of the varied and the uncertain keys."""

    best_fit: BestFit

    def at(self, position: Array, shifts: Array) -> float:
        problem = self.best_fit.model.problem
        rows = problem.rows.only([0]).with_columns(
            key.shifted(shift, rows=[0])
            for key, shift in zip(problem.fixed_keys, shifts, strict=True)
        )
        keys = rows.study(problem.spec.studies[0], position).keys(0)
        fluids = {key: value for key, value in keys["physical"].items() if "viscosity" in key}
        try:
            length = Physical.model_validate(fluids).saffman_length(keys)
        except ValidationError:  # a viscosity has been shifted below 0
            return _INFINITE_LOG
        logarithm = np.log(length) if length > 0 else _INFINITE_LOG
        return float(np.clip(logarithm, -_INFINITE_LOG, _INFINITE_LOG))

    def interval(self, slopes: Array, is_moved: bool) -> tuple[Array, tuple[bool, bool]]:
        """Return the ends of the logarithm's interval, and whether the data settle each.

        If one key alone sets the length, the ends follow from that key's. So does an end that the
        data do not settle. Otherwise they come from the length's own profile.

        Args:
            slopes: The logarithm's derivatives in the unit cube, (keys).
            is_moved: Whether the length depends on a fixed key that has an error.
        """
        estimate, exact = self.best_fit.estimate, np.zeros(self.best_fit.propagation.fixed)
        pivot = int(np.abs(slopes).argmax())
        own, order = estimate.intervals[pivot], slice(None, None, 1 if slopes[pivot] > 0 else -1)
        positions = (_with_key(estimate.position, pivot, end) for end in [own.low, own.high][order])
        ends = np.array([self.at(position, exact) for position in positions])
        is_settled = np.array([own.low_end == EndCause.DATA, own.high_end == EndCause.DATA])[order]
        if is_moved or np.count_nonzero(slopes) > 1:
            found = self._profile(pivot)
            is_found = np.array([found.low_end == EndCause.DATA, found.high_end == EndCause.DATA])
            is_settled = is_found & (is_settled | (np.count_nonzero(slopes) > 1))
            ends = np.where(is_settled, found[:2], ends)
        return ends, (bool(is_settled[0]), bool(is_settled[1]))

    def _profile(self, pivot: int) -> Interval:
        """Return the interval from a fit that varies the length in place of the key `pivot`."""
        propagation = self.best_fit.propagation
        estimate, exact = propagation.estimate, np.zeros(propagation.fixed)
        best = self.at(estimate.position, exact)
        on_bounds = (_with_key(estimate.position, pivot, x) for x in (0, 1))
        reach = max(abs(self.at(position, exact) - best) for position in on_bounds)
        width = 2 * min(reach + _SPARE_EFOLDS, _MOST_EFOLDS)

        def original(position: Array, shifts: Array) -> Array:
            def miss(x: float) -> float:
                change = self.at(_with_key(position, pivot, x), shifts) - best
                return change - width * (position[pivot] - 0.5)

            if miss(0) * miss(1) >= 0:
                return _with_key(position, pivot, min((0, 1), key=lambda x: abs(miss(x))))
            return _with_key(position, pivot, brentq(miss, 0, 1, xtol=1e-15))

        def model_at(shifts: Array) -> Model:
            model = propagation.model_at(shifts)
            return lambda positions: model(np.array([original(x, shifts) for x in positions]))

        minima = [
            _with_key(position, pivot, 0.5 + (self.at(position, exact) - best) / width)
            for position in (estimate.position, *estimate.alternatives)
        ]
        misfit = propagation.misfit.with_model(model_at(exact))
        moved = replace(estimate, position=minima[0])
        found = replace(propagation, misfit=misfit, estimate=moved, model_at=model_at).widen(
            pivot, profile_interval(misfit, pivot, minima, estimate.rise)
        )
        low, high = (best + width * (end - 0.5) for end in (found.low, found.high))
        return found._replace(low=low, high=high)


def _with_key(position: Array, key: int, value: float) -> Array:
    """Return a copy of the position with one coordinate replaced."""
    return np.where(np.arange(position.size) == key, float(value), position)
