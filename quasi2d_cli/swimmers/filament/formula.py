"""A stroke as a formula for the tangent angle, or as a Python function."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from inspect import Parameter, signature
from typing import Annotated, Any

import numpy as np

from quasi2d_cli.hydro.strokes.survey import StrokeSurvey
from quasi2d_cli.inputs.names import printable, quote
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.collections import Named
from quasi2d_cli.schema.formula_values import Dual, Formula, is_reserved_name
from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.schema.kinds import Kind, Number
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.filament.modelled import AngleModel

_KEY = "stroke.angle"

# A formula is tried here before anything is solved. It is most likely to be undefined at the ends
# and at round values. The irrational times keep a wrong period from passing by coincidence.
_ARCLENGTHS = np.linspace(0, 1, 61)
_TIMES = np.append(np.arange(12) / 12, np.sqrt([0.002, 0.03, 0.13, 0.41, 0.79]))
# The rounding of 2π·32·(t + 1) is 1e-13. Typing 3.14159265 for π misses by 1e-8, and is refused.
_SAME_ANGLE = 1e-11
# No filament turns this far between two of those arclengths, so the formula probably has a pole.
_SUSPECT_STEP = np.pi


@dataclass(frozen=True)
class Expression(Kind):
    """The kind of the key `angle`: a formula's text or, from Python, a function."""

    def accepts(self) -> str:
        return "a formula in s and t"

    def _parse(self, raw: Any) -> Any:
        if callable(raw):
            return raw
        if isinstance(raw, bool) or not isinstance(raw, str | int | float):
            raise ValueError(f"expected a formula, found {quote(raw)}; put it in quotes")
        Formula.read(str(raw))
        return str(raw)

    def _schema(self) -> dict[str, Any]:
        return {"type": ["string", "number"]}


class FormulaKeys(Keys):
    angle: Annotated[
        str | Callable[..., Any] | None,
        Expression(about="the tangent angle ψ(s, t) in radians, of period 1 in t"),
    ] = None
    constants: Annotated[
        dict[str, float] | None,
        Named(Number(-1e12, 1e12), about="the formula's further names, with their values"),
    ] = None


def formula_model(keys: FormulaKeys) -> AngleModel:
    """Return the tangent angle that the keys `angle` and `constants` give.

    Raises:
        Conflict: A name is unknown, a value is not finite, or the period is not 1.
    """
    constants = keys.constants or {}
    for name in constants:
        if name in ("s", "t") or is_reserved_name(name):
            raise Conflict(
                f"stroke.constants.{name}", "is a name that formulas use; choose another"
            )
    try:
        if callable(keys.angle):
            model: _SampledAngle = _FunctionAngle(keys.angle, constants)
        else:
            model = _FormulaAngle(Formula.read(str(keys.angle)), constants)
        model.check()
    except (ValueError, ArithmeticError) as error:
        raise Conflict(_KEY, str(error)) from None
    return model


class _SampledAngle(AngleModel):
    """A tangent angle whose smoothness can be found only by sampling it."""

    @abstractmethod
    def angle(self, t: Array, s: Array) -> Array:
        """Return ψ, shaped (times, arclengths). Raises ArithmeticError where it is not finite."""

    @cached_property
    def survey(self) -> StrokeSurvey:
        return StrokeSurvey.of(self.angle)

    def check(self) -> None:
        """Raise ValueError unless the period is 1, and survey an angle that may have a pole.

        The survey is too slow to run on every point of a sweep.
        """
        now = self.angle(_TIMES, _ARCLENGTHS)
        change = np.abs(self.angle(_TIMES + 1, _ARCLENGTHS) - now)
        if change.max() > _SAME_ANGLE * max(1, np.abs(now).max()):
            place = _place(change == change.max(), _TIMES, _ARCLENGTHS)
            raise ValueError(
                f"its period in t is not 1: at {place} it differs by {change.max():.2g} from one "
                "period later; t is in periods, so write it as in sin(2*pi*t)"
            )
        if np.abs(np.diff(now)).max() > _SUSPECT_STEP:
            _ = self.survey

    def work(self) -> costs.StrokeWork:
        angle = self.angle(_TIMES, _ARCLENGTHS)
        sharpest = min(_SUSPECT_STEP, np.abs(np.diff(angle)).max()) / _ARCLENGTHS[1]
        return costs.formula_work(sharpest)

    def notes(self) -> list[str]:
        place = self.survey.place
        return [f"the stroke has a sharp feature near {place}; rounding it helps"] if place else []


class _FormulaAngle(_SampledAngle):
    """A formula from a spec. Its rate of change is exact, by dual numbers."""

    def __init__(self, formula: Formula, constants: dict[str, float]) -> None:
        formula.check_names(["s", "t", *constants], "give its value under stroke.constants")
        self._formula = formula
        self._constants = {name: Dual(np.float64(value)) for name, value in constants.items()}

    def angle(self, t: Array, s: Array) -> Array:
        return self._evaluate(Dual(t[:, None]), s)[0]

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        return self._evaluate(Dual(t[:, None], 1.0), s)

    def notes(self) -> list[str]:
        unused = [name for name in self._constants if name not in self._formula.names()]
        return super().notes() + [f"the formula does not use the constant {n}" for n in unused]

    def _evaluate(self, t: Dual, s: Array) -> tuple[Array, Array]:
        variables = self._constants | {"t": t, "s": Dual(s)}
        angle, rate = (
            np.broadcast_to(0.0 if part is None else part, (t.value.size, s.size))
            for part in self._formula.evaluate(variables)
        )
        for name, part in (("value", angle), ("rate of change", rate)):
            if not np.isfinite(part).all():
                message = f"has no finite {name} at {_place(~np.isfinite(part), t.value[:, 0], s)}"
                raise ArithmeticError(
                    self._formula.error(self._formula.culprit(variables), message)
                )
        return angle, rate


class _FunctionAngle(_SampledAngle):
    """A Python function, called on arrays if it can be. A Fourier series gives its rate."""

    def __init__(self, function: Callable[..., Any], constants: dict[str, float]) -> None:
        self._function = _of_s_and_t(partial(function, **constants))

    def angle(self, t: Array, s: Array) -> Array:
        with np.errstate(all="ignore"):
            angle = self._call(*np.meshgrid(s, t))
        if not np.isfinite(angle).all():
            raise ArithmeticError(f"has no finite value at {_place(~np.isfinite(angle), t, s)}")
        return angle

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        count = 2 * self.survey.harmonics + 1
        series = np.fft.rfft(self.angle(np.arange(count) / count, s), axis=0) * (2 / count)
        rates = 2j * np.pi * np.arange(len(series))
        return self.angle(t, s), ((rates * np.exp(np.outer(t, rates))) @ series).real

    def _call(self, s: Array, t: Array) -> Array:
        for function in (self._function, np.vectorize(self._function, otypes=[complex])):
            try:
                angle = np.broadcast_to(np.asarray(function(s, t), complex), s.shape)
            except Exception as error:  # anything may come out of a user's function
                problem = f"raised {type(error).__name__}: {printable(str(error)[:200])}"
            else:
                return np.where(angle.imag == 0, angle.real, np.nan)
        raise ArithmeticError(f"the function, called as angle(s, t), {problem}")


def _of_s_and_t(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function to take (s, t). Parameters with those names may come in either order."""
    try:
        # A vectorised function hides the names of the one that it wraps.
        inner = getattr(getattr(function, "func", None), "pyfunc", function)
        parameters = signature(inner).parameters
    except (TypeError, ValueError):
        return function
    if all(n in parameters and parameters[n].kind != Parameter.POSITIONAL_ONLY for n in "st"):
        return lambda s, t: function(s=s, t=t)
    first, second, *_ = *(name.lower() for name in parameters), "", ""
    if first in ("t", "time") or second in ("s", "arclength"):
        return lambda s, t: function(t, s)
    return function


def _place(where: Array, t: Array, s: Array) -> str:
    """Write the first s and t at which `where`, shaped (times, arclengths), is true."""
    row, column = np.argwhere(where)[0]
    return f"s = {s[column]:.3g}, t = {t[row]:.3g}"
