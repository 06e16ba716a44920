"""An elastic filament's periodic motion, refined in space, time and bends to a tolerance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import ceil, exp, log

import numpy as np

from quasi2d_cli.hydro.motion.bending import Bending
from quasi2d_cli.hydro.motion.elastic_period import NoPeriodicMotion, Period, find_period
from quasi2d_cli.hydro.motion.elastic_stability import growth
from quasi2d_cli.hydro.motion.headed import Dragging
from quasi2d_cli.hydro.motion.periodic_swim import (
    Swim,
    activity,
    measures,
    relative_error,
    time_errors,
)
from quasi2d_cli.hydro.motion.trajectory import PeriodicMotion
from quasi2d_cli.hydro.strokes.bends import Bends, as_bends
from quasi2d_cli.hydro.strokes.contact import SelfContact
from quasi2d_cli.hydro.strokes.stroke import Angles, AngleStroke, about_the_mean
from quasi2d_cli.hydro.strokes.survey import Survey
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import STRAIGHT_DENSITY, TipGrid, tip_grid
from quasi2d_cli.numerics.refinement import (
    LEAST_EFOLDS,
    Unaffordable,
    finer_efolds,
    refine,
)

# The force at a tip is singular, so the error falls only as a power of the number of bends. It was
# about this one in trials at sperm numbers from 3 to 23.
_ORDER = 12
# A bend that the grid does not resolve takes a false load. In those trials half a node for each
# was enough.
_NODES_A_BEND = 0.6
# These keep a point to a few minutes and a gigabyte.
_MOST_TERMS, _MOST_TIMES, _MOST_NODES = 160, 1025, 1000
# Enough to follow 15 waves along the filament; a stroke with more is left to the refinement.
_MOST_WAVINESS = 64
# The bends are balanced this many e-folds beyond a resolution's aim, but not into the rounding.
_MARGIN, _ROUNDING = 2, 1e-12
# The estimate of a period's error is pessimistic by over this many e-folds.
_TIME_SLACK = 3.5
# The iteration breaks a stroke's symmetry, and so leaves a drift of up to this share of its speeds.
_NIL_SPEED = 1e-10
# Rounding leaves as much with this many bends, and grows about as this power of their number. It
# matters for a very soft filament, which needs many and hardly swims.
_NOISY_TERMS, _NOISE_ORDER = 100, 4


@dataclass(frozen=True)
class ElasticSwim:
    """`stroke` is the real one, an rms `deviation` in radians from the preferred.

    `growth` is the most that a period multiplies a disturbance by.
    """

    stroke: AngleStroke
    swim: Swim
    nodes: int
    deviation: float = 0.0
    growth: float = 0.0


class _Iterated(PeriodicMotion):
    """A drift that the iteration cannot tell from none is none."""

    @cached_property
    def means(self) -> Array:
        means = super().means
        if abs(means[0]) <= _NIL_SPEED * activity(self):
            means[0] = 0
        return means


@dataclass(frozen=True)
class _Level:
    """The answer at one resolution."""

    period: Period
    stroke: AngleStroke
    nodes: int

    @cached_property
    def motion(self) -> PeriodicMotion:
        return _Iterated(self.period.table)

    @cached_property
    def values(self) -> Array:
        return measures(self.stroke, self.motion)

    def error(self, change: Array | float) -> float:
        """Relative, given an error in the values beside that of the period's sampling."""
        errors = change + time_errors(self.stroke, self.motion)
        return relative_error(errors, self.values, self.motion) + _NIL_SPEED * (self.values[0] == 0)

    @property
    def rounding(self) -> float:
        """The relative error that rounding leaves in the speed, and so in the efficiency."""
        share = _NIL_SPEED * (self.period.bends.terms / _NOISY_TERMS) ** _NOISE_ORDER
        # Motion across a nearly straight filament hardly adds to its speed.
        tangents = self.stroke.curves(np.arange(4) / 4).tangent(np.linspace(0, 1, 17))
        bent = min(1, 2 * np.abs(np.angle(tangents)).max())
        speed = share * bent * activity(self.motion)
        return relative_error(np.array([speed, 0, 0, 0]), self.values, self.motion)

    def times(self, efolds: int) -> int:
        """An odd number for this finer resolution, if the error falls exponentially with it."""
        factor = (_TIME_SLACK - efolds) / log(np.clip(self.error(0), 1e-300, 0.1))
        count = len(self.period.bends.sizes)
        return max(count + 2, ceil(min(factor, 3) * count)) | 1


class ElasticFilament:
    """A filament of length 1 that prefers the surveyed angles. Each level starts from the last."""

    def __init__(
        self,
        fluid: Dragging,
        preferred: Angles,
        survey: Survey,
        stiffness: float,
        sperm_number: float,
    ) -> None:
        self._fluid, self._preferred, self._survey = fluid, preferred, survey
        self._stiffness = stiffness
        # The bends must undo the stroke's waves, and follow the layer of width 1/Sp at each end.
        self._least_terms = 3 + _waviness(preferred, survey.probes) + sperm_number / 2
        if self._terms(finer_efolds(LEAST_EFOLDS)) > _MOST_TERMS:
            raise Unaffordable(
                f"at a sperm number of {sperm_number:.3g} the bends at the filament's ends are too "
                "narrow to resolve; raise the stiffness"
            )
        self._last = self._first_level()

    def swim(self, tolerance: float, inspect: Callable[[AngleStroke], None]) -> ElasticSwim:
        """Raises NoPeriodicMotion. `inspect` sees the real stroke early on, and may raise too."""
        inspect(self._last.stroke)

        def change(old: _Level, new: _Level) -> float:
            return new.error(np.abs(new.values - old.values)) + new.period.miss

        def affordable(efolds: int, levels: list[_Level]) -> bool:
            # Once rounding is as large as the changes, more bends only add to it.
            is_rounded = len(levels) > 1 and levels[-1].rounding > change(*levels[-2:]) / 2
            return self._affordable(efolds) and not is_rounded

        refined = refine(
            lambda efolds, _: self._next_level(efolds),
            tolerance,
            lambda old, new: change(old, new) + new.rounding,
            affordable,
            shortfall=self._fluid.shortfall(1),
        )
        level = refined.value
        swim = Swim(level.motion, refined.error, refined.resolution)
        return ElasticSwim(
            level.stroke, swim, level.nodes, level.period.bends.rms_angle, self._growth()
        )

    def _terms(self, efolds: int) -> int:
        return ceil(self._least_terms * exp((efolds - LEAST_EFOLDS) / _ORDER))

    def _grid(self, efolds: int) -> TipGrid:
        density = self._last.stroke.grid(efolds).density
        return tip_grid(efolds, density + _NODES_A_BEND * self._terms(efolds))

    def _affordable(self, efolds: int) -> bool:
        return (
            self._terms(efolds) <= _MOST_TERMS
            and len(self._last.period.bends.sizes) <= _MOST_TIMES
            and self._grid(efolds).tau.size <= _MOST_NODES
            and self._fluid.affords(efolds)
        )

    def _first_level(self) -> _Level:
        """From a filament held in its mean shape, since the preferred ones may cross themselves."""
        stroke = self._survey.stroke(self._preferred)
        terms, times = self._terms(LEAST_EFOLDS), _coarse_times(stroke)
        sizes = as_bends(lambda s: self._preferred(times, s)[0], terms)
        held = sizes.mean(axis=0) - sizes
        # With a stroke that never changes shape, the iteration would chase this rounding for ever.
        held[np.abs(held) < _ROUNDING] = 0
        grid = tip_grid(LEAST_EFOLDS, STRAIGHT_DENSITY * LEAST_EFOLDS + terms)
        try:
            return self._level(stroke, grid, Bends(held))
        except NoPeriodicMotion as lost:
            raise _explained(lost, stroke) from None

    def _next_level(self, efolds: int) -> _Level:
        start = self._last.period.bends.resized(self._last.times(efolds), self._terms(efolds))
        self._last = self._level(self._last.stroke, self._grid(efolds), start)
        return self._last

    def _level(self, like: AngleStroke, grid: TipGrid, start: Bends) -> _Level:
        samples = _samples(like) + start.terms // 2
        bending = Bending(self._fluid, grid, self._preferred, start.times, start.terms, samples)
        tolerance = max(_ROUNDING, exp(-grid.efolds - _MARGIN))
        period = find_period(bending, self._stiffness, start, tolerance)
        return _Level(
            period, self._survey.stroke(period.bends.added_to(self._preferred)), grid.tau.size
        )

    def _growth(self) -> float:
        """Three digits of it tell stable from unstable, so the coarsest resolution serves."""
        stroke, terms = self._last.stroke, self._terms(LEAST_EFOLDS)
        real, times = self._last.period.bends.added_to(self._preferred), _coarse_times(stroke)
        grid = self._grid(LEAST_EFOLDS)
        return growth(
            Bending(self._fluid, grid, real, times, terms, _samples(stroke)), self._stiffness
        )


def _explained(lost: NoPeriodicMotion, preferred: AngleStroke) -> ArithmeticError:
    """The usual cause is a filament that is stiff enough to follow its stroke into itself."""
    try:
        preferred.grid(LEAST_EFOLDS)
    except SelfContact as contact:
        return ArithmeticError(f"no periodic motion was found; in its preferred shapes, {contact}")
    return lost


def _coarse_times(stroke: AngleStroke) -> Array:
    count = stroke.snapshots(LEAST_EFOLDS) | 1
    return np.arange(count) / count


def _samples(stroke: AngleStroke) -> int:
    return stroke.curves(np.zeros(1)).shape.shape[1]


def _waviness(angles: Angles, probes: int) -> int:
    """The number of bends that hold 99% of the stroke's mean square rate."""
    times = np.linspace(0, 1, min(probes, _MOST_TIMES))
    sizes = as_bends(lambda s: about_the_mean(angles, times, s, s.size)[1], _MOST_WAVINESS)
    # A unit bend's mean square angle falls as the square of its number.
    held = np.cumsum((sizes**2).sum(axis=0) / np.arange(1, _MOST_WAVINESS + 1) ** 2)
    return 1 + int(np.searchsorted(held, 0.99 * held[-1]))
