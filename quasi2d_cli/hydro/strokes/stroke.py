"""The base class `Stroke`, the sine wave's stroke, and the stroke of any given tangent angle."""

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

#: A function from times (m,) and arclengths (n,) to the tangent angle ψ and ∂ψ/∂t, each (m, n).
#: Times are in periods, arclengths run from 0 to 1, and angles are in radians.
Angles = Callable[[Array, Array], tuple[Array, Array]]

#: An `AngleStroke` has about as many probes as the snapshots that this resolution needs.
PROBED_EFOLDS = 24

# If a stroke only rotates as a whole, subtracting its mean rate leaves rounding errors of up to
# this fraction of the rate. They are set to 0, since no refinement could converge on them.
_RIGID = 1e-14


def without_mean_angle(angles: Angles, t: Array, s: Array, count: int) -> tuple[Array, Array]:
    """Return ψ and ∂ψ/∂t, each less its mean over s, which is taken with `count` Gauss nodes."""
    nodes, weights = gauss(count)
    given = angles(t, np.concatenate([s, nodes]))
    angle, rate = (part[:, : s.size] - part[:, s.size :] @ weights[:, None] for part in given)
    if np.abs(rate).max() <= _RIGID * np.abs(given[1]).max():
        rate = np.zeros_like(rate)
    return angle, rate


class _Rotation(Protocol):
    """The part of a `Motion` that `Stroke.angle` uses. This folder may not import `motion`."""

    @property
    def reversible(self) -> bool: ...

    @property
    def means(self) -> Array: ...

    def angle(self, t: Array) -> Array: ...


class Stroke(ABC):
    """A filament's prescribed shape over time, in a body frame that moves with the swimmer.

    To add a stroke, define `curves`, `grid` and `snapshots`. The solver then finds the velocity and
    spin of the body frame. Time is in periods. The unit of length is the stroke's own choice, and
    the membrane's `size` must be given in the same unit.

    Attributes:
        length: The filament's arclength.
        start: The time t at which the reported path and the pictures begin.
        heading: The angle of the body frame in the laboratory at that time, in radians.
        shortfall: The e-folds by which results on this stroke's grids are known to miss their
            target error. A refinement starts that much finer.
        mirrored: Whether the shape at t + ½ is the shape at t reflected in the x axis. If so, only
            half of the period is solved.
        reversible: Whether, in addition, the shape at −t is the shape at t reflected in the y axis,
            with head and tail exchanged. If so, a filament with no head is solved over only a
            quarter of the period.
    """

    length = 1.0
    start = 0.0
    heading = 0.0
    shortfall = 0
    mirrored = False
    reversible = False

    @abstractmethod
    def curves(self, t: Array) -> Curves:
        """Return the m shapes, with their velocities, at the times t (m,)."""

    @abstractmethod
    def grid(self, efolds: int) -> TipGrid:
        """Return nodes that resolve the force on every shape to about exp(−efolds).

        Use `tip_grid(efolds, density)`, with a density that grows with the e-folds.
        """

    @abstractmethod
    def snapshots(self, efolds: int) -> int:
        """Estimate the snapshots per period that give an error of exp(−efolds).

        A snapshot is a solve at one instant. The solver doubles this number if it is too small.
        """

    def harmonics_beyond(self, order: float) -> float:
        """Return the relative size of the time harmonics of ∂ψ/∂t from this order upward.

        It is the largest of them over the largest harmonic of all. The default, 0, is for a smooth
        stroke, whose error in time can be estimated from the snapshots alone.
        """
        return 0.0

    def angle(self, motion: _Rotation) -> float:
        """Return the angle to report, in radians. By default it is the rotation in one period.

        A mirrored stroke has no net rotation, and swims along its mirror axis. Its angle is the
        drift angle: from the body's −x direction at the start, toward +y, to that axis.
        """
        if not self.mirrored:
            return float(motion.means[1].real)
        at_start, halfway = motion.angle(np.array([self.start, 0.5]))
        return float(at_start if motion.reversible else at_start - halfway / 2)


class SineStroke(Stroke):
    """A finite piece of the travelling wave y = b sin(qx − ωt), with lengths in units of 1/q.

    The body frame's origin is the filament's material midpoint, which is on a crest at t = 0. The
    rest of the period consists of reflections of its first quarter.

    Args:
        b: The amplitude, bq.
        wavelengths: The filament's length, as a multiple of the arclength of one wavelength.
        phase: The value of qx at the head at the time `start`, in radians.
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
        # As a function of 2πt, the motion has a singularity about this far from the real axis. It
        # comes from a tip's passage over a crest.
        strip = 0.8 * asinh(1 / max(self.wave.b, 1e-3)) / self.wave.arc_ratio
        # The constants are fitted to the counts that meet the target error for bq from 0.1 to 4.
        return ceil(9 + 1.7 * (efolds - 4) / strip**0.92)

    @cached_property
    def _periods_in_w(self) -> float:
        """The largest range of the wave's parameter w that the filament spans, over 2π."""
        return self.wave.widest_span(self.length) / (2 * pi)


def sine_nodes(b: float, wavelengths: float, tolerance: float) -> float:
    """Estimate the final number of nodes for a `SineStroke`, in microseconds, to forecast costs."""
    efolds = finer_efolds(first_efolds(tolerance) + _sine_shortfall(wavelengths))
    return TIP_NODES_PER_EFOLD * efolds + _sine_density(SineWave(b), wavelengths, efolds)


def _sine_density(wave: SineWave, periods_in_w: float, efolds: int) -> float:
    return efolds * (STRAIGHT_DENSITY + periods_in_w * wave.nodes_per_efold)


def _sine_shortfall(wavelengths: float) -> int:
    """Return the `Stroke.shortfall` of a sine wave with this many wavelengths.

    A short wave's speed is a small difference of large terms, and a long wave's errors add in
    phase. In trials either cost two e-folds for each factor of e in length, and three at the most.
    """
    return min(3, round(2 * abs(log(wavelengths))))


class AngleStroke(Stroke):
    """A filament of length 1 whose tangent angle ψ(t, s) is given.

    The body frame has its origin at the centroid, and its x axis along the mean of ψ over s.

    Args:
        angles: ψ and ∂ψ/∂t.
        probes: Evenly spaced times that resolve the whole stroke. The shapes at these times set the
            length of the Chebyshev series in s, and are searched for self-contact.
        accuracy: The size below which the series' coefficients are dropped.
        least_terms: The fewest samples along the filament with which to look for narrow features.

    Raises:
        ArithmeticError: If 2048 terms do not resolve the shapes.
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
        """Return the shapes as `curves` does, but without subtracting the mean angle."""
        return SeriesCurves.from_angles(*self._angles(t, self._samples))

    def grid(self, efolds: int) -> TipGrid:
        # Forces need only half as many digits as speeds, and that takes 0.9 nodes for each term of
        # the tangent's series. Across a gap, the trapezoid rule's error is exp(−2π·gap·density).
        bends = STRAIGHT_DENSITY * efolds + 0.9 * self._terms(np.exp(-efolds / 2))
        return tip_grid(efolds, max(bends, efolds / (2 * pi * self.clearance)))

    def snapshots(self, efolds: int) -> int:
        return ceil(self._probes.size * efolds / PROBED_EFOLDS)

    @cached_property
    def clearance(self) -> float:
        """The smallest gap across a fold of the filament. Raises SelfContact if too small."""
        return clearance(self.curves, self._probes)

    def _terms(self, accuracy: float) -> int:
        return int(np.count_nonzero(self._decay > accuracy))

    def _tangent_decay(self, accuracy: float, least_terms: int) -> Array:
        """Return, for each degree, the largest Chebyshev coefficient of exp(iψ) from there on."""
        times = self._probes[:: 1 + self._probes.size // 256]
        for count in (64, 128, 256, 512, 1024, 2048):
            tangent = np.exp(1j * self._angles(times, arclengths(count))[0])
            sizes = np.abs(tangent @ chebyshev(count)[1].T).max(axis=0)
            decay = np.maximum.accumulate(sizes[::-1])[::-1]
            # Coefficients this small are rounding error, which grows with the length of the series.
            decay[decay < 2e-16 * count] = 0
            if decay[-count // 8] <= accuracy and count >= least_terms:
                return decay
        raise ArithmeticError("the stroke bends too sharply to be resolved")
