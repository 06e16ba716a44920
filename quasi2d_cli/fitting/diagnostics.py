"""A fit's warnings: poor fits, unsettled keys, and whatever else its numbers alone would hide."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from quasi2d_cli.fitting.best_fit import BestFit
from quasi2d_cli.fitting.measurements import MeasuredResult
from quasi2d_cli.fitting.model import RowModel
from quasi2d_cli.fitting.predictions import has_box
from quasi2d_cli.fitting.problem import FitProblem
from quasi2d_cli.fitting.summary import format_quantity
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.estimate import Estimate, attainable_range
from quasi2d_cli.numerics.least_squares.misfit import ASSUMED_ERROR, Misfit
from quasi2d_cli.numerics.least_squares.profiles import EndCause
from quasi2d_cli.schema.kinds import Number, Whole
from quasi2d_cli.spec.axes import Column

# χ² is far too large if a right model with right errors would exceed it with this probability.
_UNLIKELY = 1e-3
# Without errors, a scatter above this fraction of the values is too wide to be measurement error.
_WIDE_SCATTER = 0.3
# Keys trade off above this variance inflation factor, which is a correlation of 0.99.
_MOST_INFLATION = 50
# A measurement is out of reach if it lies this many errors beyond all that the model gives.
_OUT_OF_REACH = 3
# The solver's error adds a tenth to χ² when it is this fraction of a measurement's error.
_MOST_MODEL_ERROR = 0.3
# No real measurement has a smaller relative error than this, whatever exact data may suggest.
_LEAST_ERROR = 1e-4
# A disk's diffusion goes as less than this power of the viscosity from 4 Saffman lengths up.
_WEAK_POWER = 0.2
# A descent along a plateau may stop this fraction of the range short of its bound.
_ON_BOUND = 1e-4
# A best value is at the edge of the model's domain if it is within this fraction of its interval.
_AT_EDGE = 0.2

# In metres. A disk under this radius is a lipid, or a molecule of its size.
_LIPID_RADIUS = 1e-9

_VISCOSITY, _RADIUS = "physical.membrane_viscosity", "physical.radius"


# To test whether a column has any effect, its key is multiplied by this factor in so many rows. A
# smaller relative change in the results is rounding.
_TRIAL_FACTOR, _TRIAL_ROWS, _NO_CHANGE = 0.8, 3, 1e-9

_NO_EFFECT_REASONS = {
    "physical.frequency": (
        "; the model has no inertia or elasticity, so a load that oscillates moves a body as a "
        "steady one does, whatever its frequency"
    )
}


@dataclass(frozen=True)
class Diagnostics:
    """The checks on a finished fit. `model_errors` is the solver's error at each measurement."""

    best_fit: BestFit
    model_errors: Array

    @property
    def problem(self) -> FitProblem:
        return self.best_fit.model.problem

    @property
    def estimate(self) -> Estimate:
        return self.best_fit.estimate

    @cached_property
    def misfit(self) -> Misfit:
        return self.best_fit.misfit

    @property
    def has_intervals(self) -> bool:
        """Whether the errors are known, because they were given or the scatter shows them."""
        return self.problem.has_errors or self.estimate.freedom > 0

    @property
    def is_out_of_reach(self) -> bool:
        """Whether every measurement is out of the model's reach, so that the fit means nothing."""
        return bool(self._out_of_reach[0].all())

    def warnings(self) -> list[str]:
        """Return every warning, the most serious first."""
        found = [*self._unreachable(), *self._poor_fit(), *self._on_bounds(), *self._at_failures()]
        if not self.is_out_of_reach:
            found += [*self._open_ends(), *self._limited_ends()]
            found += [*self._trade_offs(), *self._second_solutions()]
        found += [*self._changing_signs(), *self._fixed_lipid_radius(), *self._large_model_error()]
        return found + _no_effect_notes(self.best_fit.model, self.estimate.position)

    def _names(self, keys: Iterable[int]) -> str:
        *first, last = (self.problem.ranges[key].name for key in keys)
        return f"{', '.join(first)} and {last}" if first else last

    def _value(self, key: int, fraction: float) -> str:
        span = self.problem.ranges[key]
        return format_quantity(span.value(fraction), span.kind.units)

    def _distances_beyond(self) -> Array:
        """Return how far each measurement lies outside all the predictions made so far.

        The distances are scaled so that chance explains those up to 1.
        """
        misfit, estimate, successes = self.misfit, self.estimate, self.misfit.successes()[1]
        lowest, highest = successes.min(axis=0), successes.max(axis=0)
        past = np.maximum(lowest - misfit.measured, misfit.measured - highest)
        of_fixed_keys = np.linalg.norm(self.best_fit.propagation.fixed_slopes, axis=0)
        past = (past - _OUT_OF_REACH * of_fixed_keys) / misfit.scales
        noise = misfit.noise(estimate.position) + _LEAST_ERROR
        # If all lie outside, the residuals' size measures that distance and not the errors. Only
        # the residuals' spread is due to chance.
        if not self.problem.has_errors and (past > noise).all():
            spread = np.std(misfit.residuals(estimate.position), ddof=min(estimate.freedom, 1))
            by_chance = min(_OUT_OF_REACH * spread, _WIDE_SCATTER) * (estimate.freedom > 0)
            return past / max(by_chance, noise)
        return past / (_OUT_OF_REACH * np.sqrt(estimate.variance))

    @cached_property
    def _out_of_reach(self) -> tuple[Array, int, tuple[float, float]]:
        """A mask of the measurements that are out of reach, the worst one, and its model's range.

        The range is searched for, since the positions tried so far need not include its ends.
        """
        worst, ends = int(self._distances_beyond().argmax()), (np.nan, np.nan)
        if self._distances_beyond()[worst] > 1:
            ends = attainable_range(self.misfit, worst)
        return (self._distances_beyond() > 1) & (self._distances_beyond()[worst] > 1), worst, ends

    def _unreachable(self) -> Iterator[str]:
        are_out, worst, ends = self._out_of_reach
        if are_out.any():
            result, row = self.problem.measurement(worst)
            units = result.pick.about.units
            value, low, high = (format_quantity(v, units) for v in (result.values[row], *ends))
            where = f"{self.problem.rows.wheres[row]}: " * (self.problem.rows.size > 1)
            keys = self._names(range(len(self.problem.ranges)))
            count = int(are_out.sum())
            more = f" ({plural(count, 'measurement')} are out of reach)" * (count > 1)
            yield (
                f"{where}no {keys} within the bounds can give {result.heading.name} = {value}; the "
                f"range that can be reached is {low} to {high}{more}; check the units, the other "
                "keys and the bounds"
            )

    def _poor_fit(self) -> Iterator[str]:
        chi_square, freedom = self.estimate.chi_square, self.estimate.freedom
        least = self.best_fit.propagation.least_chi_square() if self.problem.has_errors else 0
        if special.chdtrc(max(freedom, 1), max(least, 0)) < _UNLIKELY:
            yield (
                f"chi-square is far too large, {chi_square:.4g} for {plural(freedom, 'degree')} of "
                "freedom: the model does not describe the data, or the errors are too small; "
                "the intervals cannot be trusted, and would be "
                f"{np.sqrt(chi_square / max(freedom, 1)):.1f} times wider if it is the errors"
            )
        elif not self.problem.has_errors and self.estimate.variance > _WIDE_SCATTER**2:
            yield (
                f"the fit is poor: it misses the values by {np.sqrt(self.estimate.variance):.0%} "
                "of their size; look at the residuals before you trust it"
            )

    def _on_bounds(self) -> Iterator[str]:
        for key, fraction in enumerate(self.estimate.position):
            interval, side = self.best_fit.exact.intervals[key], round(fraction)
            is_open = (interval.low_end, interval.high_end)[side] != EndCause.DATA
            if abs(fraction - side) < _ON_BOUND and is_open and self.estimate.has_slope[key]:
                is_futile = side == 0 and self._is_weak_viscosity(key)
                yield (
                    f"the best {self.problem.ranges[key].name} lies on its "
                    f"{'upper' if side else 'lower'} bound, {self._value(key, side)}, so it is no "
                    f"estimate{'; widen its range to look beyond' * (not is_futile)}"
                )

    def _at_failures(self) -> Iterator[str]:
        position, model = self.estimate.position, self.best_fit.model
        for key, (low, high, *causes, _) in enumerate(self.best_fit.exact.intervals):
            pairs = zip((low, high), causes, strict=True)
            ends = [end for end, cause in pairs if cause == EndCause.UNDEFINED]
            if any(abs(end - position[key]) < _AT_EDGE * (high - low) for end in ends):
                failure = self.misfit.nearest_failure(position)
                yield (
                    f"the best {self.problem.ranges[key].name} lies where the model's answers end, "
                    f"so it is no estimate; just beyond it, {model.failure_reason(failure)}"
                )
                return

    def _open_ends(self) -> Iterator[str]:
        supposing = "" if self.has_intervals else f"if the error is {ASSUMED_ERROR:.0%}, "
        for key, interval in enumerate(self.estimate.intervals):
            name = self.problem.ranges[key].name
            low, high = self._value(key, interval.low), self._value(key, interval.high)
            is_undefined = EndCause.UNDEFINED in interval
            stop = "where the model has no answer" if is_undefined else "its bound"
            match (interval.low_end == EndCause.DATA, interval.high_end == EndCause.DATA):
                case (False, False):
                    said = f"do not settle {name}: every value from {low} to {high} fits"
                case (False, True):
                    said = (
                        f"give only an upper limit for {name}: it is below {high}, and every "
                        f"value down to {low}, {stop}, fits too"
                    )
                    if self._is_weak_viscosity(key):
                        said += "; bodies much larger than the Saffman length hardly feel it"
                case (True, False):
                    said = (
                        f"give only a lower limit for {name}: it is above {low}, and every value "
                        f"up to {high}, {stop}, fits too"
                    )
                case _ if supposing:
                    said = f"put {name} between {low} and {high}"
                case _:
                    continue
            yield f"{supposing}the data {said}"

    def _limited_ends(self) -> Iterator[str]:
        for key, interval in enumerate(self.estimate.intervals):
            if interval.limited_by:
                yield (
                    f"the interval of {self._names([key])} holds only within the bounds of "
                    f"{self._names(interval.limited_by)}; with wider bounds it may be wider"
                )

    def _is_weak_viscosity(self, key: int) -> bool:
        """Return whether this key is the membrane viscosity, and has little effect."""
        span, estimate = self.problem.ranges[key], self.estimate
        change = np.linalg.norm(estimate.jacobian[:, key]) / span.slope(estimate.position[key])
        size = np.linalg.norm(self.misfit.measured / self.misfit.scales)
        power = change * span.value(estimate.position[key]) / (size or 1)
        return span.name == _VISCOSITY and bool(power < _WEAK_POWER)

    def _trade_offs(self) -> Iterator[str]:
        trading = np.flatnonzero(self.estimate.inflation > _MOST_INFLATION)
        if trading.size > 1:
            remedy = "fix one, or measure another result too"
            if has_box(self.problem) and _RADIUS in (self.problem.ranges[k].name for k in trading):
                remedy = "simulate more box sizes, and leave the radius free"
            pairs = np.triu(self.estimate.correlation[np.ix_(trading, trading)], 1)
            yield (
                f"{self._names(trading)} trade off against each other (correlation "
                f"{pairs.flat[np.abs(pairs).argmax()]:.4f}): the data settle a combination of them "
                f"far better than any one; {remedy}"
            )

    def _second_solutions(self) -> Iterator[str]:
        for alternative in self.estimate.alternatives:
            spans = enumerate(self.problem.ranges)
            values = ", ".join(f"{s.name} = {self._value(k, alternative[k])}" for k, s in spans)
            yield (
                f"a second solution fits about as well, {values}, and the intervals span both; "
                "narrow the bounds to choose one"
            )

    def _changing_signs(self) -> Iterator[str]:
        for result in self.problem.results:
            predicted = self.misfit.predictions(self.estimate.position)[self._is_of(result)]
            if result.is_relative and predicted.min() < 0 < predicted.max():
                yield (
                    f"{result.heading.name} changes sign, and its scatter is taken as a share of "
                    "its value, so the rows nearest to 0 weigh most; if the scatter does not "
                    f"shrink there, give absolute errors in a column '{result.heading.name} error'"
                )

    def _is_of(self, result: MeasuredResult) -> Array:
        """Return a mask of the measurements that are of this result."""
        names = np.array([other.name for other in self.problem.results])
        return names[self.problem.is_measured.nonzero()[0]] == result.name

    def _fixed_lipid_radius(self) -> Iterator[str]:
        varied = [span.name for span in self.problem.ranges]
        radius = getattr(self.best_fit.model.sample.physical, "radius", np.inf)
        if has_box(self.problem) and _RADIUS not in varied and radius < _LIPID_RADIUS:
            yield (
                f"the radius is fixed at {format_quantity(radius, 'm')}, but a lipid is no disk "
                "in a continuum: its radius is only an effective one, and fixing it at the "
                "molecule's size can halve the viscosity; vary the radius too, with several box "
                "sizes"
            )

    def _large_model_error(self) -> Iterator[str]:
        allowed = self.misfit.scales * np.sqrt(self.estimate.variance)
        slight = _LEAST_ERROR * np.abs(self.misfit.measured)
        if (self.model_errors > np.maximum(_MOST_MODEL_ERROR * allowed, slight)).any():
            yield (
                "the model's own error is comparable with the measurements', and the intervals "
                "leave it out; see each row's error, and lower the tolerance if that sets it"
            )


def _no_effect_notes(model: RowModel, position: Array) -> list[str]:
    """Return a note for each column whose key has no effect on the measured results."""
    rows = model.problem.rows
    sample = rows.only(np.unique(np.linspace(0, rows.size - 1, _TRIAL_ROWS).astype(int)))
    before = model.values(model.solve(model.points(position, sample)))
    notes = []
    for column in filter(_can_be_scaled, sample.conditions):
        values = [column.kind.plain(_TRIAL_FACTOR * value) for value in column.parsed]
        scaled = replace(column, given=values)
        after = model.values(model.solve(model.points(position, sample.with_columns([scaled]))))
        if np.all(np.abs(after - before) <= _NO_CHANGE * np.abs(before)):
            notes.append(
                f"{column.where}: the column of {column.name} changes nothing that was measured"
                + _NO_EFFECT_REASONS.get(column.name, "")
            )
    return notes


def _can_be_scaled(column: Column) -> bool:
    kind = column.kind
    if not isinstance(kind, Number) or isinstance(kind, Whole):
        return False
    values = _TRIAL_FACTOR * np.array(column.parsed)
    is_within = np.all((kind.low <= values) & (values <= kind.high))
    return bool(is_within and values.any())
