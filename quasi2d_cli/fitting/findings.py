"""What a fit must say in words: all that its numbers alone would hide."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from quasi2d_cli.fitting.answer import Answer
from quasi2d_cli.fitting.estimate import Estimate, reach
from quasi2d_cli.fitting.idle import idle_column_notes
from quasi2d_cli.fitting.measurements import Measured
from quasi2d_cli.fitting.misfit import Misfit
from quasi2d_cli.fitting.problem import Problem
from quasi2d_cli.fitting.profiles import End
from quasi2d_cli.fitting.summary import SUPPOSED_ERROR, amount
from quasi2d_cli.fitting.unbounded import has_box
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array

# χ² is far too large if right errors and a right model would give as much this seldom.
_UNLIKELY = 1e-3
# Without errors, a scatter above this share of the values is more than measuring explains.
_WIDE_SCATTER = 0.3
# Keys trade off if not knowing the others widens a variance this much: a correlation of 0.99.
_TRADING = 50
# A measurement is out of reach if it lies this many errors beyond all that the model gives.
_BEYOND = 3
# The model's own error may be this share of a measurement's before it adds a tenth to χ².
_ROUGH = 0.3
# An error below this share of a value is under any measurement's, whatever exact data may suggest.
_SLIGHT = 1e-4
# A disk's diffusion goes as less than this power of the viscosity from 4 Saffman lengths up.
_WEAK = 0.2
# A descent along a plateau may stop this share of the range short of its bound.
_TOUCHING = 1e-4
# A best value within this share of its interval from a hole is at the hole's edge.
_AT_EDGE = 0.2

# In metres. A disk under this radius is a lipid, or a molecule of its size.
_MOLECULAR = 1e-9

_VISCOSITY, _RADIUS = "physical.membrane_viscosity", "physical.radius"


@dataclass(frozen=True)
class Findings:
    """`model_errors` are the best model's own, for each measurement."""

    answer: Answer
    model_errors: Array

    @property
    def problem(self) -> Problem:
        return self.answer.model.problem

    @property
    def estimate(self) -> Estimate:
        return self.answer.estimate

    @cached_property
    def misfit(self) -> Misfit:
        return self.answer.misfit

    @property
    def has_intervals(self) -> bool:
        """Whether anything tells how large the errors are."""
        return self.problem.has_errors or self.estimate.freedom > 0

    @property
    def is_hopeless(self) -> bool:
        """Whether every measurement is out of reach, so that the best values explain nothing."""
        return bool(self._out_of_reach[0].all())

    def sentences(self) -> list[str]:
        """The gravest first."""
        found = [*self._unreachable(), *self._poor_fit(), *self._on_bounds(), *self._at_holes()]
        if not self.is_hopeless:
            found += [*self._open_ends(), *self._held_ends(), *self._trade_offs(), *self._rivals()]
        found += [*self._changing_signs(), *self._fixed_lipid_radius(), *self._rough_model()]
        return found + idle_column_notes(self.answer.model, self.estimate.place)

    def _names(self, keys: Iterable[int]) -> str:
        *first, last = (self.problem.ranges[key].name for key in keys)
        return f"{', '.join(first)} and {last}" if first else last

    def _value(self, key: int, fraction: float) -> str:
        span = self.problem.ranges[key]
        return amount(span.value(fraction), span.kind.units)

    def _beyond(self) -> Array:
        """How far each measurement lies outside the predictions so far, over what chance allows."""
        misfit, estimate, tried = self.misfit, self.estimate, self.misfit.tried()[1]
        past = np.maximum(tried.min(axis=0) - misfit.measured, misfit.measured - tried.max(axis=0))
        of_fixed_keys = np.linalg.norm(self.answer.propagation.fixed_slopes, axis=0)
        past = (past - _BEYOND * of_fixed_keys) / misfit.scales
        noise = misfit.noise(estimate.place) + _SLIGHT
        # If all lie outside, the residuals' size is that miss itself. Only their spread is chance.
        if not self.problem.has_errors and (past > noise).all():
            spread = np.std(misfit.residuals(estimate.place), ddof=min(estimate.freedom, 1))
            return past / max(min(_BEYOND * spread, _WIDE_SCATTER) * (estimate.freedom > 0), noise)
        return past / (_BEYOND * np.sqrt(estimate.variance))

    @cached_property
    def _out_of_reach(self) -> tuple[Array, int, tuple[float, float]]:
        """Which are; and the worst of them, with its reach. That is searched for, to be sure."""
        worst, ends = int(self._beyond().argmax()), (np.nan, np.nan)
        if self._beyond()[worst] > 1:
            ends = reach(self.misfit, worst)
        return (self._beyond() > 1) & (self._beyond()[worst] > 1), worst, ends

    def _unreachable(self) -> Iterator[str]:
        are_out, worst, ends = self._out_of_reach
        if are_out.any():
            result, row = self.problem.measurement(worst)
            value, low, high = (
                amount(v, result.pick.about.units) for v in (result.values[row], *ends)
            )
            place = f"{self.problem.rows.wheres[row]}: " * (self.problem.rows.size > 1)
            keys = self._names(range(len(self.problem.ranges)))
            more = f" ({plural(are_out.sum(), 'measurement')} are out of reach)" * int(
                are_out.sum() > 1
            )
            yield (
                f"{place}no {keys} within the bounds can give {result.heading.name} = {value}; the "
                f"range that can be reached is {low} to {high}{more}; check the units, the other "
                "keys and the bounds"
            )

    def _poor_fit(self) -> Iterator[str]:
        chi_square, freedom = self.estimate.chi_square, self.estimate.freedom
        least = self.answer.propagation.least_chi_square() if self.problem.has_errors else 0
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
        for key, fraction in enumerate(self.estimate.place):
            interval, side = self.answer.exact.intervals[key], round(fraction)
            is_open = (interval.low_end, interval.high_end)[side] != End.DATA
            if abs(fraction - side) < _TOUCHING and is_open and self.estimate.felt[key]:
                is_futile = side == 0 and self._is_hardly_felt(key)
                yield (
                    f"the best {self.problem.ranges[key].name} lies on its "
                    f"{'upper' if side else 'lower'} bound, {self._value(key, side)}, so it is no "
                    f"estimate{'; widen its range to look beyond' * (not is_futile)}"
                )

    def _at_holes(self) -> Iterator[str]:
        place, model = self.estimate.place, self.answer.model
        for key, (low, high, *causes, _) in enumerate(self.answer.exact.intervals):
            ends = [
                end for end, cause in zip((low, high), causes, strict=True) if cause == End.HOLE
            ]
            if any(abs(end - place[key]) < _AT_EDGE * (high - low) for end in ends):
                hole = min(self.misfit.holes(), key=lambda hole: np.linalg.norm(hole - place))
                yield (
                    f"the best {self.problem.ranges[key].name} lies where the model's answers end, "
                    f"so it is no estimate; just beyond it, {model.why_no_answer(hole)}"
                )
                return

    def _open_ends(self) -> Iterator[str]:
        supposing = "" if self.has_intervals else f"if the error is {SUPPOSED_ERROR:.0%}, "
        for key, interval in enumerate(self.estimate.intervals):
            name = self.problem.ranges[key].name
            low, high = self._value(key, interval.low), self._value(key, interval.high)
            stop = "where the model has no answer" if End.HOLE in interval else "its bound"
            match (interval.low_end == End.DATA, interval.high_end == End.DATA):
                case (False, False):
                    said = f"do not settle {name}: every value from {low} to {high} fits"
                case (False, True):
                    said = (
                        f"give only an upper limit for {name}: it is below {high}, and every "
                        f"value down to {low}, {stop}, fits too"
                    )
                    if self._is_hardly_felt(key):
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

    def _held_ends(self) -> Iterator[str]:
        for key, interval in enumerate(self.estimate.intervals):
            if interval.held_by:
                yield (
                    f"the interval of {self._names([key])} holds only within the bounds of "
                    f"{self._names(interval.held_by)}; with wider bounds it may be wider"
                )

    def _is_hardly_felt(self, key: int) -> bool:
        """Whether it is the viscosity, and the results hardly follow it."""
        span, estimate = self.problem.ranges[key], self.estimate
        change = np.linalg.norm(estimate.jacobian[:, key]) / span.slope(estimate.place[key])
        size = np.linalg.norm(self.misfit.measured / self.misfit.scales)
        power = change * span.value(estimate.place[key]) / (size or 1)
        return span.name == _VISCOSITY and bool(power < _WEAK)

    def _trade_offs(self) -> Iterator[str]:
        trading = np.flatnonzero(self.estimate.inflation > _TRADING)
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

    def _rivals(self) -> Iterator[str]:
        for rival in self.estimate.rivals:
            spans = enumerate(self.problem.ranges)
            values = ", ".join(f"{span.name} = {self._value(k, rival[k])}" for k, span in spans)
            yield (
                f"a second solution fits about as well, {values}, and the intervals span both; "
                "narrow the bounds to choose one"
            )

    def _changing_signs(self) -> Iterator[str]:
        for result in self.problem.results:
            predicted = self.misfit.predictions(self.estimate.place)[self._is_of(result)]
            if result.is_relative and predicted.min() < 0 < predicted.max():
                yield (
                    f"{result.heading.name} changes sign, and its scatter is taken as a share of "
                    "its value, so the rows nearest to 0 weigh most; if the scatter does not "
                    f"shrink there, give absolute errors in a column '{result.heading.name} error'"
                )

    def _is_of(self, result: Measured) -> Array:
        """Which of the measurements are of this result."""
        names = np.array([other.name for other in self.problem.results])
        return names[self.problem.is_measured.nonzero()[0]] == result.name

    def _fixed_lipid_radius(self) -> Iterator[str]:
        varied = [span.name for span in self.problem.ranges]
        radius = getattr(self.answer.model.sample.physical, "radius", np.inf)
        if has_box(self.problem) and _RADIUS not in varied and radius < _MOLECULAR:
            yield (
                f"the radius is fixed at {amount(radius, 'm')}, but a lipid is no disk in a "
                "continuum: its radius is only an effective one, and fixing it at the molecule's "
                "size can halve the viscosity; vary the radius too, with several box sizes"
            )

    def _rough_model(self) -> Iterator[str]:
        allowed = self.misfit.scales * np.sqrt(self.estimate.variance)
        slight = _SLIGHT * np.abs(self.misfit.measured)
        if (self.model_errors > np.maximum(_ROUGH * allowed, slight)).any():
            yield (
                "the model's own error is comparable with the measurements', and the intervals "
                "leave it out; see each row's error, and lower the tolerance if that sets it"
            )
