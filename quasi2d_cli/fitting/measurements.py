"""The columns of a table that hold measured results, and their errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.fitting.headings import Heading, find_result, result_scale
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import Output
from quasi2d_cli.text.picks import Pick
from quasi2d_cli.text.tables import Table
from quasi2d_cli.text.units import handy


@dataclass(frozen=True)
class Measured:
    """One result in every row, in its own unit. A value is NaN where there is none."""

    pick: Pick
    heading: Heading
    values: Array
    errors: Array | None = None

    @property
    def name(self) -> str:
        return self.pick.about.name

    @property
    def scales(self) -> Array:
        """What its residuals are divided by."""
        return np.abs(self.values) if self.errors is None else self.errors

    @property
    def is_usable(self) -> Array:
        return ~np.isnan(self.values + self.scales)

    def doubt_about_unit(self, outputs: Sequence[Output]) -> str:
        """A note, if the column has no unit and could have been meant in SI."""
        in_si = find_result(self.heading.name, "any", outputs)
        if self.heading.unit or in_si is None or in_si == self.pick:
            return ""
        return (
            f"{self.heading.where}: has no unit, so it is taken in units of "
            f"{self.pick.about.units}; if it has one, write it as in "
            f"'{self.heading.name} ({handy(in_si.about.units)[0]})'"
        )

    def of_rows(self, rows: Array) -> Self:
        values = np.where(self.is_usable, self.values, np.nan)[rows]
        return replace(
            self, values=values, errors=None if self.errors is None else self.errors[rows]
        )


def read_measured(
    table: Table, headings: list[Heading], outputs: Sequence[Output]
) -> tuple[list[Measured], list[Heading]]:
    """The results that these columns measure, and the columns that are neither result nor error."""
    found: dict[str, Measured] = {}
    unknown = []
    # An error's column may come before its result's.
    for heading in sorted(headings, key=lambda heading: heading.error_of is not None):
        try:
            read = _read_result if heading.error_of is None else _read_error
            measured = read(table, heading, outputs, found)
        except SpecError:
            raise
        except ValueError as error:
            raise SpecError(f"{heading.where}: {error}") from None
        if measured:
            found[measured.name] = measured
        else:
            unknown.append(heading)
    for heading in (h for h in unknown if h.name in [f"measured_{name}" for name in found]):
        raise SpecError(
            f"{heading.where}: is a fit's data, and the results beside it are that fit's model; "
            "give the table that it was fitted to, which `show --spec` holds"
        )
    _check_scales(table, list(found.values()))
    return list(found.values()), unknown


def _read_result(
    table: Table, heading: Heading, outputs: Sequence[Output], found: dict[str, Measured]
) -> Measured | None:
    pick = find_result(heading.name, heading.unit, outputs)
    if pick is None:
        return None
    if pick.about.name in found:
        raise ValueError("an earlier column has this result too; put repeats in further rows")
    return Measured(
        pick, heading, result_scale(heading, pick.about) * table.numbers(heading.column)
    )


def _read_error(
    table: Table, heading: Heading, outputs: Sequence[Output], found: dict[str, Measured]
) -> Measured | None:
    measured = _owner(heading, outputs, found)
    if measured is None:
        return None
    if measured.errors is not None:
        raise ValueError("an earlier column has this error too; keep one")
    is_share = heading.unit == "%"
    scale = (
        np.abs(measured.values) / 100 if is_share else result_scale(heading, measured.pick.about)
    )
    errors = table.numbers(heading.column)
    # A template's column that was never filled in gives no errors.
    return measured if np.isnan(errors).all() else replace(measured, errors=scale * errors)


def _owner(
    heading: Heading, outputs: Sequence[Output], found: dict[str, Measured]
) -> Measured | None:
    """A bare `error` with a unit is that of the result before it. With none, it is a solver's."""
    if not heading.error_of:
        before = (m for m in found.values() if m.heading.column == heading.column - 1)
        return next(before, None) if heading.unit else None
    for unit in (heading.unit, "", "any"):
        pick = find_result(heading.error_of, unit, outputs)
        if pick and pick.about.name in found:
            return found[pick.about.name]
    return None


def _check_scales(table: Table, results: list[Measured]) -> None:
    for measured in results:
        name = measured.heading.name
        is_bare = measured.errors is None and measured.is_usable.any()
        if is_bare and any(other.errors is not None for other in results):
            raise SpecError(
                f"{table.name}: {name} has no errors and another result has, so they cannot be "
                f"weighed together; add a column '{name} error'"
            )
        for row in np.flatnonzero(measured.is_usable & (measured.scales <= 0))[:1]:
            raise SpecError(
                f"{table.where(row)}: {name} is 0, and without errors a residual is divided by "
                f"it; add a column '{name} error'"
                if measured.errors is None
                else f"{table.where(row)}: the error of {name} must be above 0; correct it, or "
                "leave the cell empty to leave the measurement out"
            )
