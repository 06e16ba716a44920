"""Strokes: the curves that a filament passes through. Time is in periods."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import asinh, ceil, log, pi
from typing import Protocol

import numpy as np

from quasi2d_cli.hydro.strokes.contact import clearance
from quasi2d_cli.hydro.strokes.curves import Curves, SeriesCurves, arclengths
from quasi2d_cli.hydro.strokes.sine_wave import SineCurves, SineWave
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import chebyshev, gauss
from quasi2d_cli.numerics.quadrature.tip_grid import (
    STRAIGHT_DENSITY,
    TIP_NODES_PER_EFOLD,
    TipGrid,
    tip_grid,
)
from quasi2d_cli.numerics.refinement import finer_efolds, first_efolds

#: From times (m,) and arclengths (n,) to the tangent angle and its rate of change, (m, n) each.
Angles = Callable[[Array, Array], tuple[Array, Array]]

#: A stroke's probes are about the snapshots that this many e-folds need.
PROBED_EFOLDS = 24

# A stroke that only turns as a whole leaves up to this share of its rate, as rounding, when the
# mean is taken out. No refinement could converge on that.
_RIGID = 1e-14


def without_mean_angle(angles: Angles, t: Array, s: Array, count: int) -> tuple[Array, Array]:
    """The angle and its rate, each less its mean along the filament, by `count` Gauss nodes."""
    nodes, weights = gauss(count)
    given = angles(t, np.concatenate([s, nodes]))
    angle, rate = (part[:, : s.size] - part[:, s.size :] @ weights[:, None] for part in given)
    if np.abs(rate).max() <= _RIGID * np.abs(given[1]).max():
        rate = np.zeros_like(rate)
    return angle, rate


class _Rotation(Protocol):
    """What a stroke reads of its `Motion`."""

    @property
    def reversible(self) -> bool: ...

    @property
    def means(self) -> Array: ...

    def angle(self, t: Array) -> Array: ...


class Stroke(ABC):
    """The swimmer sets off at the time `start`, with its body frame turned by `heading`."""

    length = 1.0
    start = 0.0
    heading = 0.0
    #: The e-folds by which its grids are known to miss their aim; refinement adds them.
    shortfall = 0
    #: Whether each half period is the one before, mirrored in the x axis.
    mirrored = False
    #: Whether, besides, the shape at −t is the shape at t turned end for end.
    reversible = False

    @abstractmethod
    def curves(self, t: Array) -> Curves: ...

    @abstractmethod
    def grid(self, efolds: int) -> TipGrid: ...

    @abstractmethod
    def snapshots(self, efolds: int) -> int:
        """A guess at the snapshots a period that this resolution needs."""

    def harmonics_beyond(self, order: float) -> float:
        """The largest harmonic of its rate from this order on, over the largest of all.

        It is 0 for a stroke that is known to be smooth, whose snapshots show their own error.
        """
        return 0.0

    def angle(self, motion: _Rotation) -> float:
        """The angle among this stroke's results: the turn in a period.

        A mirrored stroke does not turn, and swims along the axis of its mirror. Its angle is the
        drift, from −x at the start, toward +y, to that axis.
        """
        if not self.mirrored:
            return float(motion.means[1].real)
        at_start, halfway = motion.angle(np.array([self.start, 0.5]))
        return float(at_start if motion.reversible else at_start - halfway / 2)


class SineStroke(Stroke):
    """`wavelengths` of the wave, in units of 1/q, with the head at qx = `phase` at the start.

    At t = 0 the midpoint is on a crest. Mirror images of the first quarter period make the rest.
    """

    mirrored = reversible = True

    def __init__(self, b: float, wavelengths: float, phase: float) -> None:
        self.wave = SineWave(b)
        self._arc = 2 * pi * self.wave.arc_ratio
        self.length = wavelengths * self._arc
        self.shortfall = _sine_shortfall(wavelengths)
        head = float(self.wave.arclength(np.array(phase % (2 * pi))))
        self.start = (0.25 - wavelengths / 2 - head / self._arc) % 1

    def curves(self, t: Array) -> SineCurves:
        return SineCurves.around(self.wave, (0.25 - t) * self._arc, self.length)

    def grid(self, efolds: int) -> TipGrid:
        return tip_grid(efolds, _sine_density(self.wave, self._periods_in_w, efolds))

    def snapshots(self, efolds: int) -> int:
        # A tip's passage over a crest is singular about this far off the real axis of 2πt.
        strip = 0.8 * asinh(1 / max(self.wave.b, 1e-3)) / self.wave.arc_ratio
        # The rest is fitted to the counts that meet the aim for bq from 0.1 to 4.
        return ceil(9 + 1.7 * (efolds - 4) / strip**0.92)

    @cached_property
    def _periods_in_w(self) -> float:
        """The most turns of w that the filament spans."""
        return self.wave.widest_span(self.length) / (2 * pi)


def sine_nodes(b: float, wavelengths: float, tolerance: float) -> float:
    """About the nodes that a `SineStroke` ends with. It takes microseconds, for forecasts."""
    efolds = finer_efolds(first_efolds(tolerance) + _sine_shortfall(wavelengths))
    return TIP_NODES_PER_EFOLD * efolds + _sine_density(SineWave(b), wavelengths, efolds)


def _sine_density(wave: SineWave, periods_in_w: float, efolds: int) -> float:
    return efolds * (STRAIGHT_DENSITY + periods_in_w * wave.nodes_per_efold)


def _sine_shortfall(wavelengths: float) -> int:
    """A short wave's speed is a small difference, and a long one's errors add up in step.

    In trials, that cost two e-folds for each factor of e in length, and three at the most.
    """
    return min(3, round(2 * abs(log(wavelengths))))


class AngleStroke(Stroke):
    """A filament of length 1 given by its tangent angle, seen from its centroid and mean angle.

    `probes` are evenly spaced times that resolve the whole stroke. Its shapes are held as series
    good to `accuracy`, and searched for their finest feature with `least_terms` or more.
    """

    def __init__(
        self, angles: Angles, probes: Array, accuracy: float = 1e-14, least_terms: int = 0
    ) -> None:
        self._angles, self._probes = angles, probes
        self._decay = self._tangent_decay(accuracy, least_terms)
        self._count = self._terms(accuracy) + 2
        self._samples, (nodes, weights) = arclengths(self._count), gauss(self._count)
        self.heading = float(angles(np.zeros(1), nodes)[0][0] @ weights)

    def curves(self, t: Array) -> SeriesCurves:
        angle, rate = without_mean_angle(self._angles, t, self._samples, self._count)
        return SeriesCurves.from_angles(angle, rate)

    def as_given(self, t: Array) -> SeriesCurves:
        """As `curves`, but with the mean angle left in."""
        return SeriesCurves.from_angles(*self._angles(t, self._samples))

    def grid(self, efolds: int) -> TipGrid:
        # Forces need half the digits of speeds, and 0.9 nodes for each term of the tangent's series
        # to those digits. Across a gap, the trapezoid rule's error is exp(−2π·gap·density).
        bends = STRAIGHT_DENSITY * efolds + 0.9 * self._terms(np.exp(-efolds / 2))
        return tip_grid(efolds, max(bends, efolds / (2 * pi * self.clearance)))

    def snapshots(self, efolds: int) -> int:
        return ceil(self._probes.size * efolds / PROBED_EFOLDS)

    @cached_property
    def clearance(self) -> float:
        """The closest that distant parts come. Raises SelfContact if that is too close."""
        return clearance(self.curves, self._probes)

    def _terms(self, accuracy: float) -> int:
        return int(np.count_nonzero(self._decay > accuracy))

    def _tangent_decay(self, accuracy: float, least_terms: int) -> Array:
        """For each degree, the tangent's largest Chebyshev coefficient from that degree on."""
        times = self._probes[:: 1 + self._probes.size // 256]
        for count in (64, 128, 256, 512, 1024, 2048):
            tangent = np.exp(1j * self._angles(times, arclengths(count))[0])
            sizes = np.abs(tangent @ chebyshev(count)[1].T).max(axis=0)
            decay = np.maximum.accumulate(sizes[::-1])[::-1]
            # Long series carry more rounding.
            decay[decay < 2e-16 * count] = 0
            if decay[-count // 8] <= accuracy and count >= least_terms:
                return decay
        raise ArithmeticError("the stroke bends too sharply to be resolved")
