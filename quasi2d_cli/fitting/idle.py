"""Finding the columns of a table that set a key which the measured results do not depend on."""

from dataclasses import replace

import numpy as np

from quasi2d_cli.fitting.model import RowModel
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.kinds import Number, Whole
from quasi2d_cli.spec.axes import Column

# A key is tried this much smaller, in at most so many rows. A smaller change in the results is
# rounding.
_FACTOR, _ROWS, _NOTHING = 0.8, 3, 1e-9

_REASONS = {
    "physical.frequency": (
        "; the model has no inertia or elasticity, so a load that oscillates moves a body as a "
        "steady one does, whatever its frequency"
    )
}


def idle_column_notes(model: RowModel, place: Array) -> list[str]:
    rows = model.problem.rows
    sample = rows.only(np.unique(np.linspace(0, rows.size - 1, _ROWS).astype(int)))
    before = model.values(model.solve(model.points(place, sample)))
    notes = []
    for column in filter(_can_be_scaled, sample.conditions):
        scaled = replace(column, given=[column.kind.plain(_FACTOR * v) for v in column.parsed])
        after = model.values(model.solve(model.points(place, sample.with_columns([scaled]))))
        if np.all(np.abs(after - before) <= _NOTHING * np.abs(before)):
            notes.append(
                f"{column.where}: the column of {column.name} changes nothing that was measured"
                + _REASONS.get(column.name, "")
            )
    return notes


def _can_be_scaled(column: Column) -> bool:
    kind = column.kind
    if not isinstance(kind, Number) or isinstance(kind, Whole):
        return False
    values = _FACTOR * np.array(column.parsed)
    is_within = np.all((kind.low <= values) & (values <= kind.high))
    return bool(is_within and values.any())
