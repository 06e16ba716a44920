"""The best model between the rows, for a picture that draws without solving."""

from dataclasses import dataclass, replace

import numpy as np

from quasi2d_cli.fitting.model import RowModel
from quasi2d_cli.fitting.problem import Rows
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.kinds import Number, Whole
from quasi2d_cli.spec.axes import Column

# Enough that a curve shows no corners at the width of a journal's column.
_SAMPLES = 48
# A column with this few values, each repeated, sorts the rows into series with a curve each.
_MOST_CURVES = 7


@dataclass(frozen=True)
class Curves:
    """Along the key `along`: `x` (curves, samples), `y` (results, curves, samples), and each row's
    curve."""

    along: str
    x: Array
    y: Array
    of_row: Array


def _is_smooth(column: Column) -> bool:
    is_number = isinstance(column.kind, Number) and not isinstance(column.kind, Whole)
    return is_number and bool(np.isfinite(column.parsed).all())


def _distinct(column: Column) -> int:
    return len(set(column.given))


def _series(rows: Rows, along: Column) -> Array:
    """Each row's. Other columns are taken to follow the curve's key, as a box's height does."""
    few = min(_MOST_CURVES, rows.size // 2)
    sorting = [
        column.given
        for column in rows.conditions
        if column is not along and (_distinct(column) <= few or not _is_smooth(column))
    ]
    labels = list(zip(*sorting, strict=True)) or [()] * rows.size
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return np.array([numbers[label] for label in labels])


def _between(rows: Rows, along: Column) -> Rows:
    """Samples from the first of one series' rows to its last."""
    own = np.array(next(c.parsed for c in rows.conditions if c.path == along.path))
    low, high, order = own.min(), own.max(), own.argsort()
    x = (np.geomspace if 0 < 3 * low < high else np.linspace)(low, high, _SAMPLES)

    def sampled(column: Column) -> Column:
        if not _is_smooth(column):
            return replace(column, given=list(column.given)[:1] * _SAMPLES)
        values = np.interp(x, own[order], np.array(column.parsed)[order])
        return replace(column, given=[column.kind.plain(value) for value in values.tolist()])

    return replace(rows, conditions=list(map(sampled, rows.conditions)), wheres=[""] * _SAMPLES)


def trace_curves(model: RowModel, place: Array) -> Curves | None:
    """Along the key with the most values. None if no key gives a few curves."""
    rows = model.problem.rows
    along = max(filter(_is_smooth, rows.conditions), key=_distinct, default=None)
    if (
        along is None
        or _distinct(along) < 2
        or (series := _series(rows, along)).max() >= _MOST_CURVES
    ):
        return None
    each = [_between(rows.only(np.flatnonzero(series == n)), along) for n in np.unique(series)]
    solutions = model.solve([keys for samples in each for keys in model.points(place, samples)])
    x = np.array([samples.conditions[rows.conditions.index(along)].parsed for samples in each])
    return Curves(along.name, x, model.values(solutions).reshape(-1, *x.shape), series)
