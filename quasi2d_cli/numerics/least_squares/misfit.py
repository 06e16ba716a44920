"""How far a model is from measurements, and how that changes from place to place.

A place is a point of the unit cube, with one coordinate for each varied key.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array

#: From places (m, keys) to predictions (m, measurements), which are NaN where there is no answer,
#: and to their noise: how far each may jump when the solver changes its resolution.
Model = Callable[[Array], tuple[Array, Array]]

#: With no errors and no degree of freedom, the measurements are given this relative error.
ASSUMED_ERROR = 0.01

# A slope is taken to change by its own size over this much of the cube. Keys are varied over some
# ten e-folds, and results go roughly as their powers.
_CURVATURE_LENGTH = 0.1
_FIRST_STEP, _LEAST_STEP, _MOST_STEP = 3e-4, 1e-8, 0.03
# A step within this factor of the best one is kept, since another would cost a solve of each row.
_SLACK = 8
# Ratios are cut off here, so that their squares stay finite.
_MOST_RATIO = 1e50


def deviance_residuals(predicted: Array, measured: Array) -> Array:
    """Return residuals for scatter that is a share of the true value, with u = measured/predicted.

    Their squares are the quasi-deviance 2(u − 1 − ln|u|). It is least where the residuals over the
    model's values balance, so it has no bias, whatever the shape of the scatter. Dividing by the
    measured values would favour low readings, and by the model's within χ² high ones.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        x = np.clip((measured - predicted) / predicted, -_MOST_RATIO, _MOST_RATIO)
        u = np.maximum(
            np.abs(np.clip(measured / predicted, -_MOST_RATIO, _MOST_RATIO)), 1 / _MOST_RATIO
        )
        series = x**2 * (1 - 2 * x / 3 + x**2 / 2)
        deviance = np.where(np.abs(x) < 1e-4, series, 2 * (x - np.log(u)))
    # Wide scatter can flip a sign. The deviance would then fall without limit as the model went to
    # 0, so beyond u = −1 it is Pearson's (u − 1)². The 8 joins the two.
    deviance = np.where(x < -2, x**2, np.where(x < -1, deviance + 8, deviance))
    return np.sign(predicted - measured) * np.sqrt(deviance)


@dataclass(frozen=True)
class Misfit:
    """Residuals are (model − measured)/scales. No place is solved twice.

    Where a measurement `is_relative`, its error is the share scale/|measured| of the model's value,
    and its residual is a deviance residual. So `chi_square` is then a deviance, and that of
    `frozen` is Pearson's.
    """

    model: Model
    measured: Array
    scales: Array
    is_relative: Array | bool = False
    _solved: dict[tuple[float, ...], tuple[Array, Array]] = field(default_factory=dict)
    _steps: dict[int, float] = field(default_factory=dict)

    def solve(self, positions: Array) -> None:
        """Have these ready. They go to the model together, so that workers can share them."""
        if new := [p for p in dict.fromkeys(map(tuple, positions)) if p not in self._solved]:
            answers = zip(*self.model(np.array(new)), strict=True)
            self._solved.update(zip(new, answers, strict=True))

    def successes(self) -> tuple[Array, Array]:
        """Every place that had an answer, and its predictions."""
        good = {p: values for p, (values, _) in self._solved.items() if np.isfinite(values).all()}
        return np.array(list(good)), np.array(list(good.values()))

    def failures(self) -> list[Array]:
        """Every place that had no answer."""
        return [
            np.array(p) for p, (values, _) in self._solved.items() if not np.isfinite(values).all()
        ]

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
        """The misfit with the errors that hold at this place. It shares what has been solved."""
        return replace(self, scales=self._errors(position), is_relative=False)

    def with_model(self, model: Model) -> Self:
        """The misfit of another model to the same measurements."""
        return replace(self, model=model, _solved={}, _steps={})

    def noise(self, position: Array) -> float:
        """The length that the solver's noise may add to the residuals."""
        errors = self._errors(position)
        return float(np.linalg.norm(self._solved[tuple(position)][1] / errors))

    def _errors(self, position: Array) -> Array:
        """A prediction is taken to be no smaller than its noise, so that no error is 0."""
        sizes = np.maximum(np.abs(self.predictions(position)), self._solved[tuple(position)][1])
        sizes = np.maximum(sizes, np.abs(self.measured) / _MOST_RATIO)
        return self.scales * np.divide(
            sizes, np.abs(self.measured), out=np.ones(sizes.size), where=self.is_relative
        )

    def chi_square(self, position: Array) -> float:
        """Infinite where the model has no answer."""
        residuals = self.residuals(position)
        return float(residuals @ residuals) if np.isfinite(residuals).all() else np.inf

    def with_target(self, index: int, value: float) -> Self:
        """The misfit of one prediction alone from this value. It shares what has been solved."""
        alone = np.arange(self.measured.size) == index
        return replace(
            self,
            measured=np.where(alone, value, self.measured),
            scales=np.where(alone, self.scales, np.inf),
            _steps={},
        )

    def jacobian(self, position: Array, keys: Array, central: bool = False) -> Array:
        """The residuals' slopes (measurements, keys). A slope lost in the noise is zero."""
        self.solve(np.vstack([self._ends(position, key, central) for key in keys]))
        return np.column_stack([self._derivative(position, key, central) for key in keys])

    def _ends(self, position: Array, key: int, central: bool) -> Array:
        """Two places a step or two apart, inside the cube."""
        step = self._steps.setdefault(key, _FIRST_STEP)
        offsets = (
            (-step, step) if central else (0, step) if position[key] + step <= 1 else (-step, 0)
        )
        ends = np.array([position, position])
        ends[:, key] = np.clip(position[key] + np.array(offsets), 0, 1)
        return ends

    def _defined_ends(self, position: Array, key: int, central: bool) -> list[Array]:
        """Beside a hole, the difference is taken on the side that has an answer."""
        ends = list(self._ends(position, key, central))
        if max(map(self.chi_square, ends)) == np.inf:
            both = self._ends(position, key, central=True)
            ends = [end if self.chi_square(end) < np.inf else position for end in both]
        return ends

    def _derivative(self, position: Array, key: int, central: bool) -> Array:
        """Noise spoils a difference by noise/change, and bending by step/_BEND: balance the two."""
        for _ in range(4):
            low, high = self._defined_ends(position, key, central)
            change, step = self.residuals(high) - self.residuals(low), self._steps[key]
            size, noise = np.linalg.norm(change), self.noise(low) + self.noise(high)
            best = np.sqrt(_CURVATURE_LENGTH * step * noise / size) if size else _MOST_STEP
            best = float(np.clip(best, _LEAST_STEP, _MOST_STEP))
            # A step that is nearly right is kept, so that its places are not solved again.
            self._steps[key] = step if 0.5 < best / step < 2 else best
            if 1 / _SLACK < best / step < _SLACK:
                break
        return change / (high[key] - low[key]) if size > noise else np.zeros_like(change)
