"""What the best fit predicts beyond the table: curves between rows, and values without a box."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quasi2d_cli.fitting.best_fit import BestFit
from quasi2d_cli.fitting.key_columns import is_continuous
from quasi2d_cli.fitting.model import Keys, RowModel
from quasi2d_cli.fitting.problem import FitProblem, Rows
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.misfit import Misfit
from quasi2d_cli.numerics.least_squares.propagation import shift_slopes
from quasi2d_cli.spec.axes import Column
from quasi2d_cli.swimmers.disk import BOX_KEYS

# Enough that a curve shows no corners at the width of a journal's column.
_SAMPLES = 48
# A column with up to this many values, each repeated, splits the rows into series with a curve
# each.
_MOST_CURVES = 7


@dataclass(frozen=True)
class FitCurves:
    """The best model as smooth curves, stored so that a picture can be drawn without solving.

    Attributes:
        along: The key that the curves run along.
        x: That key's values in SI, (curves, samples).
        y: The predictions, (results, curves, samples).
        of_row: The curve that each row belongs to, (rows).
    """

    along: str
    x: Array
    y: Array
    of_row: Array


def _can_interpolate(column: Column) -> bool:
    return is_continuous(column) and bool(np.isfinite(column.parsed).all())


def _distinct(column: Column) -> int:
    return len(set(column.given))


def _series(rows: Rows, along: Column) -> Array:
    """Return the number of each row's series, (rows).

    A column with many values does not split the rows. It is taken to vary with `along`, as a box's
    height does with its width.
    """
    few = min(_MOST_CURVES, rows.size // 2)
    sorting = [
        column.given
        for column in rows.conditions
        if column is not along and (_distinct(column) <= few or not _can_interpolate(column))
    ]
    labels = list(zip(*sorting, strict=True)) or [()] * rows.size
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return np.array([numbers[label] for label in labels])


def _sampled_rows(rows: Rows, along: Column) -> Rows:
    """Return rows that sample one series evenly, over its range of the key `along`."""
    own = np.array(next(c.parsed for c in rows.conditions if c.path == along.path))
    low, high, order = own.min(), own.max(), own.argsort()
    x = (np.geomspace if 0 < 3 * low < high else np.linspace)(low, high, _SAMPLES)

    def sampled(column: Column) -> Column:
        if not _can_interpolate(column):
            return replace(column, given=list(column.given)[:1] * _SAMPLES)
        values = np.interp(x, own[order], np.array(column.parsed)[order])
        return replace(column, given=[column.kind.plain(value) for value in values.tolist()])

    return replace(rows, conditions=list(map(sampled, rows.conditions)), wheres=[""] * _SAMPLES)


def trace_curves(model: RowModel, position: Array) -> FitCurves | None:
    """Return curves along the key with the most values, or None if none or too many result."""
    rows = model.problem.rows
    along = max(filter(_can_interpolate, rows.conditions), key=_distinct, default=None)
    if (
        along is None
        or _distinct(along) < 2
        or (series := _series(rows, along)).max() >= _MOST_CURVES
    ):
        return None
    each = [_sampled_rows(rows.only(np.flatnonzero(series == n)), along) for n in np.unique(series)]
    solutions = model.solve([keys for samples in each for keys in model.points(position, samples)])
    x = np.array([samples.conditions[rows.conditions.index(along)].parsed for samples in each])
    return FitCurves(along.name, x, model.values(solutions).reshape(-1, *x.shape), series)


def _without_box(keys: Keys, prefix: str = "") -> dict[str, Any]:
    return {
        key: _without_box(value, f"{prefix}{key}.") if isinstance(value, dict) else value
        for key, value in keys.items()
        if prefix + key not in BOX_KEYS
    }


class _UnboxedModel(RowModel):
    """The same model, without the keys of its periodic box."""

    def points(self, *arguments: Any, **options: Any) -> list[Keys]:
        return list(map(_without_box, super().points(*arguments, **options)))


def unbounded_predictions(best_fit: BestFit) -> tuple[Array, Array] | None:
    """Return each measurement's prediction in an unbounded membrane, and its standard error.

    Both are NaN if there is no bulk fluid. Returns None if the fit has no periodic box.
    """
    model, position = best_fit.model, best_fit.estimate.position
    if not has_box(model.problem):
        return None
    unboxed, fixed = _UnboxedModel(model.problem, model.solve), model.problem.fixed_keys
    values = unboxed(position[None])[0][0]
    if not np.isfinite(values).all():
        return values, np.full_like(values, np.nan)
    misfit = Misfit(unboxed, values, np.abs(values))
    relative = misfit.jacobian(position, np.arange(position.size), central=True)
    slopes = relative * np.abs(values)[:, None]
    direct = shift_slopes(unboxed.shifting(fixed), len(fixed), position)
    return values, best_fit.propagation.budget.errors_of(slopes, direct)


def has_box(problem: FitProblem) -> bool:
    keys = problem.spec.studies[0].keys(0)
    return _without_box(keys) != keys
