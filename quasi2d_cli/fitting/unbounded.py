"""What a fit in periodic boxes says of an unbounded membrane."""

from typing import Any

import numpy as np

from quasi2d_cli.fitting.answer import Answer
from quasi2d_cli.fitting.misfit import Misfit
from quasi2d_cli.fitting.model import Keys, RowModel
from quasi2d_cli.fitting.problem import Problem
from quasi2d_cli.fitting.propagation import shift_slopes
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.swimmers.disk.box import BOX_KEYS


def _without_box(keys: Keys, prefix: str = "") -> dict[str, Any]:
    return {
        key: _without_box(value, f"{prefix}{key}.") if isinstance(value, dict) else value
        for key, value in keys.items()
        if prefix + key not in BOX_KEYS
    }


class _Unboxed(RowModel):
    def points(self, *arguments: Any, **options: Any) -> list[Keys]:
        return list(map(_without_box, super().points(*arguments, **options)))


def unbounded(answer: Answer) -> tuple[Array, Array] | None:
    """Each measurement's value without its box, and the standard error that the keys' errors give
    it. They are NaN without bulk fluid. None if there is no box."""
    model, place = answer.model, answer.estimate.place
    if not has_box(model.problem):
        return None
    unboxed, fixed = _Unboxed(model.problem, model.solve), model.problem.fixed_keys
    values = unboxed(place[None])[0][0]
    if not np.isfinite(values).all():
        return values, np.full_like(values, np.nan)
    misfit = Misfit(unboxed, values, np.abs(values))
    slopes = misfit.jacobian(place, np.arange(place.size), central=True) * np.abs(values)[:, None]
    direct = shift_slopes(unboxed.shifting(fixed), len(fixed), place)
    return values, answer.propagation.budget.errors_of(slopes, direct)


def has_box(problem: Problem) -> bool:
    keys = problem.spec.studies[0].keys(0)
    return _without_box(keys) != keys
