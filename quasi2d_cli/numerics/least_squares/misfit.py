"""The residuals of a model from measurements, with their χ² and their Jacobian."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array

#: A function from positions (m, keys) to two arrays (m, measurements): the predictions, which are
#: NaN where undefined, and their noise. The noise is how far a prediction may jump when the solver
#: changes its resolution.
Model = Callable[[Array], tuple[Array, Array]]

#: With no errors and no degree of freedom, the measurements are given this relative error.
ASSUMED_ERROR = 0.01

# A derivative is assumed to change by its own size over this distance in the cube. Keys are varied
# over some ten e-folds, and results go roughly as their powers.
_CURVATURE_LENGTH = 0.1
_FIRST_STEP, _LEAST_STEP, _MOST_STEP = 3e-4, 1e-8, 0.03
# A finite difference is accepted if its step is within this factor of the best step, since another
# would cost a solve of each row.
_SLACK = 8
# Ratios are cut off here, so that their squares stay finite.
_MOST_RATIO = 1e50


def deviance_residuals(predicted: Array, measured: Array) -> Array:
    """Return the residuals for measurements whose scatter is proportional to the true value.

    With u = measured/predicted, their squares are the quasi-deviance 2(u − 1 − ln|u|). Its minimum
    is unbiased whatever the distribution of the scatter. Dividing by the measured values would
    favour low readings, and dividing by the predictions within χ² would favour high ones.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        x = np.clip((measured - predicted) / predicted, -_MOST_RATIO, _MOST_RATIO)
        u = np.clip(np.abs(measured / predicted), 1 / _MOST_RATIO, _MOST_RATIO)
        series = x**2 * (1 - 2 * x / 3 + x**2 / 2)
        deviance = np.where(np.abs(x) < 1e-4, series, 2 * (x - np.log(u)))
    # Wide scatter can flip a measurement's sign. The deviance would then fall without limit as the
    # prediction went to 0, so below u = −1 Pearson's (u − 1)² is used. The 8 joins the two.
    deviance = np.where(x < -2, x**2, np.where(x < -1, deviance + 8, deviance))
    return np.sign(predicted - measured) * np.sqrt(deviance)


@dataclass(frozen=True)
class Misfit:
    """A model and its measurements. The residuals are (predicted − measured)/scales.

    Predictions are cached, so no position is solved twice.

    Attributes:
        model: Gives the predictions and their noise.
        measured: The measured values, (measurements).
        scales: Their standard errors, or their absolute values if they have no errors.
        is_relative: For each measurement, whether its error is the fraction scale/|measured| of the
            predicted value. Its residual is then a deviance residual, and `chi_square` is a
            deviance. The `chi_square` of `frozen` is Pearson's.
    """

    model: Model
    measured: Array
    scales: Array
    is_relative: Array | bool = False
    _solved: dict[tuple[float, ...], tuple[Array, Array]] = field(default_factory=dict)
    _steps: dict[int, float] = field(default_factory=dict)

    def solve(self, positions: Array) -> None:
        """Cache the predictions at these positions, in one call so that workers can share them."""
        if new := [p for p in dict.fromkeys(map(tuple, positions)) if p not in self._solved]:
            answers = zip(*self.model(np.array(new)), strict=True)
            self._solved.update(zip(new, answers, strict=True))

    def successes(self) -> tuple[Array, Array]:
        """Return every solved position at which the model is defined, and its predictions."""
        good = {p: values for p, (values, _) in self._solved.items() if np.isfinite(values).all()}
        return np.array(list(good)), np.array(list(good.values()))

    def failures(self) -> list[Array]:
        """Return every solved position at which the model is undefined."""
        solved = self._solved.items()
        return [np.array(p) for p, (values, _) in solved if not np.isfinite(values).all()]

    def nearest_failure(self, position: Array) -> Array:
        return min(self.failures(), key=lambda failure: np.linalg.norm(failure - position))

    def predictions(self, position: Array) -> Array:
        self.solve(position[None])
        return self._solved[tuple(position)][0]

    def residuals(self, position: Array) -> Array:
        predicted = self.predictions(position)
        misses = predicted - self.measured
        if np.any(self.is_relative):
            relative = np.abs(self.measured) * deviance_residuals(predicted, self.measured)
            misses = np.where(self.is_relative, relative, misses)
        return misses / self.scales

    def frozen(self, position: Array) -> Self:
        """Return a misfit whose errors are frozen at their values here. It shares the cache."""
        return replace(self, scales=self._errors(position), is_relative=False)

    def with_model(self, model: Model) -> Self:
        """Return the misfit of another model to the same measurements."""
        return replace(self, model=model, _solved={}, _steps={})

    def noise(self, position: Array) -> float:
        """Return the norm of what the solver's noise may add to the residuals."""
        errors = self._errors(position)
        return float(np.linalg.norm(self._solved[tuple(position)][1] / errors))

    def _errors(self, position: Array) -> Array:
        """Return each measurement's error, given the predictions at this position.

        A prediction is taken to be no smaller than its noise, so that no relative error is 0.
        """
        sizes = np.maximum(np.abs(self.predictions(position)), self._solved[tuple(position)][1])
        sizes = np.maximum(sizes, np.abs(self.measured) / _MOST_RATIO)
        return self.scales * np.divide(
            sizes, np.abs(self.measured), out=np.ones(sizes.size), where=self.is_relative
        )

    def chi_square(self, position: Array) -> float:
        """Return the sum of the squared residuals, or infinity where the model is undefined."""
        residuals = self.residuals(position)
        return float(residuals @ residuals) if np.isfinite(residuals).all() else np.inf

    def with_target(self, index: int, value: float) -> Self:
        """Return the misfit of the prediction `index` alone from `value`. It shares the cache."""
        alone = np.arange(self.measured.size) == index
        return replace(
            self,
            measured=np.where(alone, value, self.measured),
            scales=np.where(alone, self.scales, np.inf),
            _steps={},
        )

    def jacobian(self, position: Array, keys: Array, central: bool = False) -> Array:
        """Return the residuals' derivatives (measurements, keys) for the keys with these indices.

        The differences are one-sided unless `central`. A derivative below the noise is set to 0.
        """
        self.solve(np.vstack([self._ends(position, key, central) for key in keys]))
        return np.column_stack([self._derivative(position, key, central) for key in keys])

    def _ends(self, position: Array, key: int, central: bool) -> Array:
        """Return the two positions of a finite difference, both inside the cube."""
        step = self._steps.setdefault(key, _FIRST_STEP)
        one_sided = (0, step) if position[key] + step <= 1 else (-step, 0)
        offsets = (-step, step) if central else one_sided
        ends = np.array([position, position])
        ends[:, key] = np.clip(position[key] + np.array(offsets), 0, 1)
        return ends

    def _defined_ends(self, position: Array, key: int, central: bool) -> list[Array]:
        """Return `_ends`, or next to a failure those of a difference on the defined side."""
        ends = list(self._ends(position, key, central))
        if max(map(self.chi_square, ends)) == np.inf:
            both = self._ends(position, key, central=True)
            ends = [end if self.chi_square(end) < np.inf else position for end in both]
        return ends

    def _derivative(self, position: Array, key: int, central: bool) -> Array:
        """Return one column of the Jacobian, adapting the step of its finite difference.

        The relative error is noise/change from the solver, and step/_CURVATURE_LENGTH from
        truncation. The best step makes the two equal.
        """
        for _ in range(4):
            low, high = self._defined_ends(position, key, central)
            change, step = self.residuals(high) - self.residuals(low), self._steps[key]
            size, noise = np.linalg.norm(change), self.noise(low) + self.noise(high)
            best = np.sqrt(_CURVATURE_LENGTH * step * noise / size) if size else _MOST_STEP
            best = float(np.clip(best, _LEAST_STEP, _MOST_STEP))
            # A step that is nearly right is kept, so that its positions stay in the cache.
            self._steps[key] = step if 0.5 < best / step < 2 else best
            if 1 / _SLACK < best / step < _SLACK:
                break
        return change / (high[key] - low[key]) if size > noise else np.zeros_like(change)
