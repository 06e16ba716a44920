"""The global minimum of χ², with its covariance and its confidence intervals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.descent import descend, find_minima
from quasi2d_cli.numerics.least_squares.misfit import ASSUMED_ERROR, Misfit
from quasi2d_cli.numerics.least_squares.profiles import EndCause, Profile

CONFIDENCE = 0.95
NORMAL_QUANTILE = float(special.ndtri((1 + CONFIDENCE) / 2))

# The floor on the norms of the Jacobian's columns and on the angles between them, which keeps the
# covariance finite.
_LEAST_SLOPE = 1e-7
# Above this variance inflation factor, the errors of the finite differences could be all that tells
# two keys apart.
_MOST_INFLATION = 1e7
# A profile's descents stop short of a bound by less than this.
_ON_BOUND = 1e-3
# If a profile comes upon a lower minimum, the fit starts again there, this often at most.
_MOST_RESTARTS = 4


class UndefinedModel(Exception):
    """The model is undefined at every position of the survey."""


class Interval(NamedTuple):
    """One key's confidence interval, in the unit cube.

    `limited_by` lists the other keys that lie on a bound at either end. With wider bounds on those,
    the interval might be wider.
    """

    low: float
    high: float
    low_end: EndCause
    high_end: EndCause
    limited_by: list[int]


@dataclass(frozen=True)
class Estimate:
    """A best fit and its uncertainty, all in the coordinates of the unit cube.

    Attributes:
        position: The best fit, (keys).
        chi_square: Pearson's χ² there.
        freedom: The number of measurements less the number of keys.
        variance: A residual's variance. It is 1 with errors, and otherwise comes from the scatter.
        rise: The rise in χ² at the ends of an interval.
        jacobian: J (measurements, keys), with the errors frozen at the best fit.
        unit_covariance: (JᵀJ)⁻¹, (keys, keys).
        covariance: The keys' covariance, (keys, keys).
        intervals: Each key's 95% interval. These cover the alternatives too.
        profiles: For each key, the values tried and the least χ² at each.
        alternatives: The positions of separate minima that fit about as well.
    """

    position: Array
    chi_square: float
    freedom: int
    variance: float
    rise: float
    jacobian: Array
    unit_covariance: Array
    covariance: Array
    intervals: list[Interval]
    profiles: list[tuple[Array, Array]]
    alternatives: list[Array]

    @property
    def has_slope(self) -> Array:
        """For each key, whether any prediction changes with it by more than the noise."""
        return np.count_nonzero(self.jacobian, axis=0) > 0

    @property
    def standard_errors(self) -> Array:
        errors = np.sqrt(self.covariance.diagonal())
        return np.where(self.has_slope & (self.inflation < _MOST_INFLATION), errors, np.inf)

    @property
    def correlation(self) -> Array:
        sizes = np.sqrt(self.covariance.diagonal())
        return self.covariance / np.outer(sizes, sizes)

    @property
    def inflation(self) -> Array:
        """Each key's variance inflation factor: its variance over that with the others known."""
        return self.unit_covariance.diagonal() * np.sum(self.jacobian**2, axis=0)


def unit_covariance(jacobian: Array) -> Array:
    """Return (JᵀJ)⁻¹. Keys with no effect, or with the same effect, get huge finite variances."""
    sizes = np.linalg.norm(jacobian, axis=0)
    sizes[sizes == 0] = _LEAST_SLOPE
    _, singular, axes = np.linalg.svd(jacobian / sizes, full_matrices=False)
    halves = axes / np.maximum(singular, _LEAST_SLOPE)[:, None] / sizes
    return halves.T @ halves


def _variance_and_rise(
    misfit: Misfit, position: Array, has_errors: bool, least_variance: float
) -> tuple[float, float]:
    """Return a residual's variance, and the rise in χ² at the ends of an interval.

    A variance that is estimated from the residuals is itself uncertain, so Student's t is used.
    """
    count = misfit.measured.size
    if has_errors or count == position.size:
        variance = 1.0 if has_errors else least_variance or ASSUMED_ERROR**2
        return variance, variance * NORMAL_QUANTILE**2
    freedom = count - position.size
    floor = max(misfit.noise(position) ** 2 / count, least_variance, 1e-26)
    variance = max(misfit.chi_square(position) / freedom, floor)
    return variance, variance * special.stdtrit(freedom, (1 + CONFIDENCE) / 2) ** 2


def _interval(profile: Profile, positions: list[Array]) -> Interval:
    """Return the interval found by going outward from the outermost of these positions."""
    ordered = sorted(positions, key=lambda position: position[profile.key])
    low, high = profile.end(ordered[0], -1), profile.end(ordered[-1], 1)
    ends = [stop.position for stop in (low, high) if stop.cause == EndCause.DATA]
    held = {key for end in ends for key, x in enumerate(end) if min(x, 1 - x) < _ON_BOUND}
    return Interval(low.value, high.value, low.cause, high.cause, sorted(held - {profile.key}))


def profile_interval(misfit: Misfit, key: int, minima: list[Array], rise: float) -> Interval:
    """Return one key's interval. `minima` holds the best position and then its alternatives."""
    best = minima[0]
    jacobian = misfit.frozen(best).jacobian(best, np.arange(best.size), central=True)
    direction = unit_covariance(jacobian)[key]
    return _interval(Profile(misfit, key, misfit.chi_square(best), rise, direction), minima)


def _estimate_at(
    misfit: Misfit, best: Array, others: list[Array], has_errors: bool, least_variance: float
) -> Estimate:
    """Return the estimate at `best`. Any of the `others` may turn out to be an alternative."""
    least, keys, frozen = misfit.chi_square(best), np.arange(best.size), misfit.frozen(best)
    variance, rise = _variance_and_rise(frozen, best, has_errors, least_variance)
    jacobian = frozen.jacobian(best, keys, central=True)
    covariance = unit_covariance(jacobian)
    profiles = [Profile(misfit, key, least, rise, covariance[key]) for key in keys.tolist()]
    intervals = [_interval(profile, [best]) for profile in profiles]
    alternatives: list[Array] = []
    for other in others:
        is_apart = any(not i.low <= x <= i.high for x, i in zip(other, intervals, strict=True))
        is_apart |= all(any(p.has_ridge(b, other) for p in profiles) for b in (best, *alternatives))
        if is_apart and misfit.chi_square(other) < least + 0.99 * rise:
            alternatives.append(descend(misfit, other, fine=True))
            intervals = [_interval(profile, [best, *alternatives]) for profile in profiles]
    chi_square = frozen.chi_square(best)
    curves = [profile.curve(others) for profile in profiles]
    return Estimate(
        position=best,
        chi_square=chi_square,
        freedom=misfit.measured.size - best.size,
        variance=variance,
        rise=rise,
        jacobian=jacobian,
        unit_covariance=covariance,
        covariance=variance * covariance,
        intervals=intervals,
        profiles=[(values, heights - least + chi_square) for values, heights in curves],
        alternatives=alternatives,
    )


def estimate(misfit: Misfit, keys: int, has_errors: bool, least_variance: float = 0.0) -> Estimate:
    """Find the global minimum of χ², and each key's standard error and interval.

    Args:
        misfit: The model, with at least as many measurements as keys.
        keys: The number of keys.
        has_errors: Whether the misfit's scales are standard errors. If not, a residual's variance
            is estimated from the scatter.
        least_variance: The floor on that estimate.

    Raises:
        UndefinedModel: The survey found no position at which the model is defined.
    """
    found = find_minima(misfit, keys)
    if not found:
        raise UndefinedModel
    lowest = found[0]
    for _ in range(_MOST_RESTARTS):
        best = descend(misfit, lowest, fine=True)
        result = _estimate_at(misfit, best, found, has_errors, least_variance)
        lowest = min(misfit.successes()[0], key=misfit.chi_square)
        least = misfit.chi_square(best)
        from_noise = 2 * least**0.5 * misfit.noise(best)
        negligible = max(1e-3 * result.rise, min(from_noise, result.rise / 4))
        if misfit.chi_square(lowest) > least - negligible:
            break
    return result


def attainable_range(misfit: Misfit, index: int) -> tuple[float, float]:
    """Return the least and greatest values of one prediction in the cube, ignoring the others."""
    for side in (-1, 1):
        positions, predictions = misfit.successes()
        values = side * predictions[:, index]
        beyond = side * (values.max() + np.ptp(values))
        descend(misfit.with_target(index, beyond), positions[values.argmax()], fine=True)
    values = misfit.successes()[1][:, index]
    return float(values.min()), float(values.max())
