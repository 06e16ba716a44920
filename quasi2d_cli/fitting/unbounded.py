"""What a fit in periodic boxes says of an unbounded membrane."""

from typing import Any

import numpy as np

from quasi2d_cli.fitting.estimate import Estimate
from quasi2d_cli.fitting.misfit import Misfit
from quasi2d_cli.fitting.model import Keys, RowModel
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.swimmers.box import BOX_KEYS


def _without_box(keys: Keys, prefix: str = "") -> dict[str, Any]:
    return {
        key: _without_box(value, f"{prefix}{key}.") if isinstance(value, dict) else value
        for key, value in keys.items()
        if prefix + key not in BOX_KEYS
    }


class _Unboxed(RowModel):
    def points(self, *arguments: Any, **options: Any) -> list[Keys]:
        return list(map(_without_box, super().points(*arguments, **options)))


def unbounded(model: RowModel, estimate: Estimate) -> tuple[Array, Array] | None:
    """Each measurement's value without its box, and the standard error that the keys' covariance
    gives it. They are NaN without bulk fluid. None if there is no box."""
    given = model.problem.rows.study(model.problem.spec.studies[0], estimate.place).keys(0)
    if _without_box(given) == given:
        return None
    unboxed, keys = _Unboxed(model.problem, model.solve), np.arange(estimate.place.size)
    values = unboxed(estimate.place[None])[0][0]
    if not np.isfinite(values).all():
        return values, np.full_like(values, np.nan)
    slopes = Misfit(unboxed, values, np.abs(values)).jacobian(estimate.place, keys, central=True)
    shares = estimate.variance * np.sum(slopes @ estimate.unit_covariance * slopes, axis=1)
    return values, np.abs(values) * np.sqrt(shares)
