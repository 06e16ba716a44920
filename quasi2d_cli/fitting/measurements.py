"""The columns of a table that hold measured results, and their errors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.fitting.headings import error_of, find_result, percentages, result_scale
from quasi2d_cli.inputs.tables import Heading, Table
from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output
from quasi2d_cli.schema.picks import Pick

_PER_TIME = re.compile(r"1?/\s*\w+|\w+(?:\^?-1|⁻¹)")
# Errors that are a fraction c of the measured values bias a fit of n rows by 2c√n standard errors.
_NOTICEABLE_BIAS = 0.5
# Fewer rows than this cannot show that their relative errors are alike.
_LEAST_ROWS = 5


@dataclass(frozen=True)
class MeasuredResult:
    """The measurements of one result.

    Attributes:
        pick: The result, or the item of an array, that was measured.
        heading: Its column's heading.
        values: Its value in each row, in the result's own unit, or NaN where there is none.
        errors: The standard errors of those values, if the table has any.
        is_relative: Whether the scatter is proportional to the true value. The constant is then
            error/value.
    """

    pick: Pick
    heading: Heading
    values: Array
    errors: Array | None = None
    is_relative: bool = True

    @property
    def name(self) -> str:
        return self.pick.about.name

    @property
    def scales(self) -> Array:
        """What the residuals would be divided by, if the model matched the measured values."""
        return np.abs(self.values) if self.errors is None else self.errors

    @property
    def is_usable(self) -> Array:
        return ~np.isnan(self.values + self.scales)

    def unit_note(self, outputs: Sequence[Output]) -> str:
        """Return a note if the column's unit could have been meant in another way, or ""."""
        if self.pick.about.units == "rad/s" and _PER_TIME.fullmatch(self.heading.unit):
            return (
                f"{self.heading.where}: is taken to count radians; if it counts whole turns, "
                "write Hz or rpm"
            )
        in_si = find_result(self.heading.name, "any", outputs)
        if self.heading.unit or in_si is None or in_si == self.pick:
            return ""
        return (
            f"{self.heading.where}: has no unit, so it is taken in units of "
            f"{self.pick.about.units}; if it has one, write it as in "
            f"'{self.heading.name} ({display_unit(in_si.about.units)[0]})'"
        )

    def errors_note(self) -> str:
        """Return a note if absolute errors seem to be a fixed fraction of the measured values.

        With true errors, error/value would scatter as much as the values do.
        """
        if self.is_relative or not self.values[self.is_usable].all():
            return ""
        shares = (self.scales / np.abs(self.values))[self.is_usable]
        usual = float(np.median(shares))
        spread = np.quantile(np.abs(shares / usual - 1), 0.8)
        is_alike = shares.size >= _LEAST_ROWS and spread < min(usual, 0.5) / 2
        if not is_alike or 2 * usual * np.sqrt(shares.size) < _NOTICEABLE_BIAS:
            return ""
        return (
            f"{self.heading.where}: its errors are all near {usual:.0%} of the measured values, "
            "which favours low readings and biases the fit; add `errors: relative` under fit:, or "
            "`errors: absolute` if they do not follow from those values"
        )

    def of_rows(self, rows: Array) -> Self:
        values = np.where(self.is_usable, self.values, np.nan)[rows]
        errors = None if self.errors is None else self.errors[rows]
        return replace(self, values=values, errors=errors)


def read_measured(
    table: Table, headings: list[Heading], outputs: Sequence[Output], is_relative: bool
) -> tuple[list[MeasuredResult], list[Heading]]:
    """Return the measured results, and the headings that name neither a result nor its error.

    With `is_relative`, absolute errors are read as fractions of their measured values.
    """
    found: dict[str, MeasuredResult] = {}
    unknown = []
    # An error's column may come before its result's.
    for heading in sorted(headings, key=lambda heading: error_of(heading.name) is not None):
        try:
            read = _read_result if error_of(heading.name) is None else _read_error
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
    results = [replace(m, is_relative=m.is_relative or is_relative) for m in found.values()]
    _check_scales(table, results)
    return results, unknown


def _read_result(
    table: Table, heading: Heading, outputs: Sequence[Output], found: dict[str, MeasuredResult]
) -> MeasuredResult | None:
    pick = find_result(heading.name, heading.unit, outputs)
    if pick is None:
        return None
    if pick.about.name in found:
        raise ValueError("an earlier column has this result too; put repeats in further rows")
    values = result_scale(heading, pick.about) * table.numbers(heading.column)
    return MeasuredResult(pick, heading, values)


def _read_error(
    table: Table, heading: Heading, outputs: Sequence[Output], found: dict[str, MeasuredResult]
) -> MeasuredResult | None:
    measured = _owner(heading, outputs, found)
    if measured is None:
        return None
    if measured.errors is not None:
        raise ValueError("an earlier column has this error too; keep one")
    share = percentages(table, heading)
    scale = share * np.abs(measured.values) if share else result_scale(heading, measured.pick.about)
    errors = table.numbers(heading.column)
    # A template's column that was never filled in gives no errors.
    if np.isnan(errors).all():
        return measured
    return replace(measured, errors=scale * errors, is_relative=bool(share))


def _owner(
    heading: Heading, outputs: Sequence[Output], found: dict[str, MeasuredResult]
) -> MeasuredResult | None:
    """Return the result whose errors this column holds, or None.

    A bare `error` with a unit belongs to the result in the column before. Without a unit it is the
    solver's error, as in an exported table.
    """
    if not (owner := error_of(heading.name)):
        before = (m for m in found.values() if m.heading.column == heading.column - 1)
        return next(before, None) if heading.unit else None
    for unit in (heading.unit, "", "any"):
        pick = find_result(owner, unit, outputs)
        if pick and pick.about.name in found:
            return found[pick.about.name]
    return None


def _check_scales(table: Table, results: list[MeasuredResult]) -> None:
    """Raise SpecError if any measurement cannot be given a weight."""
    for measured in results:
        name = measured.heading.name
        is_bare = measured.errors is None and measured.is_usable.any()
        if is_bare and any(other.errors is not None for other in results):
            raise SpecError(
                f"{table.name}: {name} has no errors and another result has, so they cannot be "
                f"weighed together; add a column '{name} error'"
            )
        is_zero = measured.is_relative & (measured.values == 0)
        for row in np.flatnonzero(measured.is_usable & is_zero)[:1]:
            raise SpecError(
                f"{table.where(row)}: {name} is 0, and its error cannot be a share of that; give "
                f"absolute errors in a column '{name} error'"
            )
        for row in np.flatnonzero(measured.is_usable & (measured.scales <= 0))[:1]:
            raise SpecError(
                f"{table.where(row)}: the error of {name} must be above 0; correct it, or leave "
                "the cell empty to leave the measurement out"
            )
