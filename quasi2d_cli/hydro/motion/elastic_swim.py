"""The periodic motion of an elastic filament, refined in nodes, times and bending modes together.

`bending.py` defines the modes, and `elastic_period.py` solves for them at one resolution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import ceil, exp, log

import numpy as np

from quasi2d_cli.hydro.motion.bending import BendingProblem, Deflection, fit_modes
from quasi2d_cli.hydro.motion.elastic_period import (
    ElasticPeriod,
    NoPeriodicMotion,
    find_period,
    floquet_multiplier,
)
from quasi2d_cli.hydro.motion.periodic_swim import (
    ConvergedMotion,
    mean_results,
    peak_velocity,
    relative_error,
    time_errors,
)
from quasi2d_cli.hydro.motion.snapshots import FilamentDrag
from quasi2d_cli.hydro.motion.trajectory import PeriodicMotion
from quasi2d_cli.hydro.strokes.contact import SelfContact
from quasi2d_cli.hydro.strokes.stroke import Angles, AngleStroke, without_mean_angle
from quasi2d_cli.hydro.strokes.survey import StrokeSurvey
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import STRAIGHT_DENSITY, TipGrid, tip_grid
from quasi2d_cli.numerics.refinement import (
    LEAST_EFOLDS,
    Unaffordable,
    finer_efolds,
    refine,
)

# The force at a tip is singular, so the error falls only as a power of the number of modes. The
# exponent was about this in trials at sperm numbers from 3 to 23.
_ORDER = 12
# The force on a mode is wrong unless the grid resolves it. In those trials half a node for each
# mode was enough.
_NODES_PER_MODE = 0.6
# These limits keep one solve to a few minutes and a gigabyte.
_MOST_MODES, _MOST_TIMES, _MOST_NODES = 160, 1025, 1000
# This many modes represent 15 waves along the filament. The refinement adds any more that it needs.
_MOST_STROKE_MODES = 64
# The iteration runs to 2 e-folds below the resolution's target error, but not below rounding error.
_MARGIN, _ROUNDING = 2, 1e-12
# The estimate of the error in time is too large by more than this many e-folds.
_TIME_SLACK = 3.5
# The iteration breaks a stroke's symmetry slightly. That leaves a false mean speed of up to this
# fraction of the peak velocity.
_ZERO_SPEED = 1e-10
# With 100 modes rounding leaves a false speed as large, and it grows about as the 4th power of
# their number. That matters for a very soft filament, which needs many modes and hardly swims.
_NOISY_MODES, _NOISE_ORDER = 100, 4


@dataclass(frozen=True)
class ElasticSwim:
    """The converged motion of an elastic filament.

    Attributes:
        stroke: The real stroke, which is the preferred one plus the deflection.
        swim: Its motion, error and resolution.
        nodes: The number of nodes on the final grid.
        deviation: The rms difference between the real and preferred tangent angles, in radians.
        growth: The largest Floquet multiplier. The motion is unstable if it is above 1.
    """

    stroke: AngleStroke
    swim: ConvergedMotion
    nodes: int
    deviation: float = 0.0
    growth: float = 0.0


class _IteratedMotion(PeriodicMotion):
    """A periodic motion whose mean velocity is set to 0 if it is within the iteration's error."""

    @cached_property
    def means(self) -> Array:
        means = super().means
        if abs(means[0]) <= _ZERO_SPEED * peak_velocity(self):
            means[0] = 0
        return means


@dataclass(frozen=True)
class _Level:
    """The solution at one resolution, with its real stroke."""

    period: ElasticPeriod
    stroke: AngleStroke
    nodes: int

    @cached_property
    def motion(self) -> PeriodicMotion:
        return _IteratedMotion(self.period.table)

    @cached_property
    def values(self) -> Array:
        return mean_results(self.stroke, self.motion)

    def error(self, change: Array | float) -> float:
        """Return the relative error, given absolute errors in `values` other than those in time."""
        errors = change + time_errors(self.stroke, self.motion)
        zeroed = _ZERO_SPEED if self.values[0] == 0 else 0
        return relative_error(errors, self.values, self.motion) + zeroed

    @property
    def rounding(self) -> float:
        """The relative error that rounding leaves in the speed, and so in the efficiency."""
        share = _ZERO_SPEED * (self.period.deflection.modes / _NOISY_MODES) ** _NOISE_ORDER
        # Motion across a nearly straight filament hardly adds to its speed.
        tangents = self.stroke.curves(np.arange(4) / 4).tangent(np.linspace(0, 1, 17))
        bent = min(1, 2 * np.abs(np.angle(tangents)).max())
        speed = share * bent * peak_velocity(self.motion)
        return relative_error(np.array([speed, 0, 0, 0]), self.values, self.motion)

    def times(self, efolds: int) -> int:
        """Return an odd number of times for finer e-folds, assuming exponential convergence."""
        factor = (_TIME_SLACK - efolds) / log(np.clip(self.error(0), 1e-300, 0.1))
        count = len(self.period.deflection.amplitudes)
        return max(count + 2, ceil(min(factor, 3) * count)) | 1


class ElasticFilament:
    """An inextensible elastic filament of length 1, driven by a periodic preferred shape.

    Args:
        drag_model: The drag on the filament, and on its head if it has one.
        preferred: The tangent angle ψ₀ at which the filament has no bending moment.
        survey: The sampling that ψ₀ needs.
        stiffness: The bending stiffness, B T/(η_m L³).
        sperm_number: Sp = L (ζ⊥ ω/B)^¼. It is used only to choose the number of modes.

    Raises:
        Unaffordable: If the sperm number needs too many modes.
    """

    def __init__(
        self,
        drag_model: FilamentDrag,
        preferred: Angles,
        survey: StrokeSurvey,
        stiffness: float,
        sperm_number: float,
    ) -> None:
        self._drag_model, self._preferred, self._survey = drag_model, preferred, survey
        self._stiffness = stiffness
        # The modes must be able to cancel the stroke's waves, and to resolve a boundary layer of
        # width 1/Sp at each end.
        self._least_modes = 3 + _modes_in_stroke(preferred, survey.probes) + sperm_number / 2
        if self._modes(finer_efolds(LEAST_EFOLDS)) > _MOST_MODES:
            raise Unaffordable(
                f"at a sperm number of {sperm_number:.3g} the bends at the filament's ends are too "
                "narrow to resolve; raise the stiffness"
            )

    def swim(self, tolerance: float, inspect: Callable[[AngleStroke], None]) -> ElasticSwim:
        """Return the periodic motion, refined to a relative tolerance.

        Each resolution starts from the solution at the one before. `inspect` is called with the
        real stroke of the first, coarse solution, so that it can refuse the stroke early by
        raising.

        Raises:
            NoPeriodicMotion: If no periodic motion is found.
        """
        first = self._first_level()
        inspect(first.stroke)

        def solve(efolds: int, levels: list[_Level]) -> _Level:
            last = (first, *levels)[-1]
            start = last.period.deflection.resized(last.times(efolds), self._modes(efolds))
            return self._level(last.stroke, self._grid(last, efolds), start)

        def change(old: _Level, new: _Level) -> float:
            return new.error(np.abs(new.values - old.values)) + new.period.residual

        def affordable(efolds: int, levels: list[_Level]) -> bool:
            # Once rounding error is as large as the changes, more modes only increase it.
            is_rounded = len(levels) > 1 and levels[-1].rounding > change(*levels[-2:]) / 2
            return self._affordable((first, *levels)[-1], efolds) and not is_rounded

        refined = refine(
            solve,
            tolerance,
            lambda old, new: change(old, new) + new.rounding,
            affordable,
            shortfall=self._drag_model.shortfall(1),
        )
        level = refined.value
        swim = ConvergedMotion(level.motion, refined.error, refined.resolution)
        deviation = level.period.deflection.rms_angle
        return ElasticSwim(level.stroke, swim, level.nodes, deviation, self._multiplier(level))

    def _modes(self, efolds: int) -> int:
        return ceil(self._least_modes * exp((efolds - LEAST_EFOLDS) / _ORDER))

    def _grid(self, last: _Level, efolds: int) -> TipGrid:
        density = last.stroke.grid(efolds).density
        return tip_grid(efolds, density + _NODES_PER_MODE * self._modes(efolds))

    def _affordable(self, last: _Level, efolds: int) -> bool:
        return (
            self._modes(efolds) <= _MOST_MODES
            and len(last.period.deflection.amplitudes) <= _MOST_TIMES
            and self._grid(last, efolds).tau.size <= _MOST_NODES
            and self._drag_model.can_resolve(efolds)
        )

    def _first_level(self) -> _Level:
        """Solve at the coarsest resolution, starting from the mean of the preferred shapes.

        The preferred shapes themselves would be a poor start, since they may cross themselves.
        """
        stroke = self._survey.stroke(self._preferred)
        modes, times = self._modes(LEAST_EFOLDS), _coarse_times(stroke)
        amplitudes = fit_modes(lambda s: self._preferred(times, s)[0], modes)
        held = amplitudes.mean(axis=0) - amplitudes
        # If the stroke never changes shape, the iteration would never converge on this rounding.
        held[np.abs(held) < _ROUNDING] = 0
        grid = tip_grid(LEAST_EFOLDS, STRAIGHT_DENSITY * LEAST_EFOLDS + modes)
        try:
            return self._level(stroke, grid, Deflection(held))
        except NoPeriodicMotion as failure:
            raise _with_cause(failure, stroke) from None

    def _level(self, similar: AngleStroke, grid: TipGrid, start: Deflection) -> _Level:
        """Solve from `start`, sampling the shapes finely enough for a `similar` stroke."""
        samples = _samples(similar) + start.modes // 2
        problem = BendingProblem(
            self._drag_model, grid, self._preferred, start.times, start.modes, samples
        )
        tolerance = max(_ROUNDING, exp(-grid.efolds - _MARGIN))
        period = find_period(problem, self._stiffness, start, tolerance)
        stroke = self._survey.stroke(period.deflection.added_to(self._preferred))
        return _Level(period, stroke, grid.tau.size)

    def _multiplier(self, level: _Level) -> float:
        """Return the largest Floquet multiplier.

        Three digits tell stable from unstable, so the coarsest resolution is enough.
        """
        times, grid = _coarse_times(level.stroke), self._grid(level, LEAST_EFOLDS)
        angles = level.period.deflection.added_to(self._preferred)
        modes, samples = self._modes(LEAST_EFOLDS), _samples(level.stroke)
        problem = BendingProblem(self._drag_model, grid, angles, times, modes, samples)
        return floquet_multiplier(problem, self._stiffness)


def _with_cause(failure: NoPeriodicMotion, preferred: AngleStroke) -> ArithmeticError:
    """Return the error to raise, which names any self-contact of the preferred shapes.

    The usual cause of a failure is a filament stiff enough to follow such a stroke into itself.
    """
    try:
        preferred.grid(LEAST_EFOLDS)
    except SelfContact as contact:
        return ArithmeticError(f"no periodic motion was found; in its preferred shapes, {contact}")
    return failure


def _coarse_times(stroke: AngleStroke) -> Array:
    count = stroke.snapshots(LEAST_EFOLDS) | 1
    return np.arange(count) / count


def _samples(stroke: AngleStroke) -> int:
    return stroke.curves(np.zeros(1)).shape.shape[1]


def _modes_in_stroke(angles: Angles, probes: int) -> int:
    """Return the number of bending modes that hold 99% of the mean square of ∂ψ₀/∂t."""
    times = np.linspace(0, 1, min(probes, _MOST_TIMES))
    count = _MOST_STROKE_MODES
    rates = fit_modes(lambda s: without_mean_angle(angles, times, s, s.size)[1], count)
    # The mean square of φ_j falls as 1/j².
    held = np.cumsum((rates**2).sum(axis=0) / np.arange(1, count + 1) ** 2)
    return 1 + int(np.searchsorted(held, 0.99 * held[-1]))
