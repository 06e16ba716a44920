"""The sampling that a periodic tangent angle ψ(t, s) needs, found from the spectra of exp(iψ).

A user's formula may have narrow features, corners or jumps anywhere. So it is first evaluated on
fine grids, and expanded in Fourier series in t and Chebyshev series in s.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from quasi2d_cli.hydro.strokes.stroke import Angles, AngleStroke
from quasi2d_cli.numerics.arrays import Array

#: A function from times (m,) and arclengths (n,) to the tangent angle (m, n).
Angle = Callable[[Array, Array], Array]

# Three grids are used: fine in s at a few times, fine in t at a few arclengths, and moderately fine
# in both. In about 20 ms they find any bump that is over 1e-4 wide in one variable
# (and broad in the other), or over 1e-3 wide in both.
_FEW, _FINE_POINTS, _FINE_TIMES, _EVEN = 14, 4096, 8192, 256
# Times are shifted by this irrational fraction of a step, to avoid a symmetric stroke's zeros.
_SHIFT = 0.381966

# The limit on a stroke's probe times, since the shape at each is searched for contact.
_MOST_PROBES = 4096
# An `AngleStroke` can hold 1792 terms. The difference is a margin, since it samples other times.
_MOST_TERMS, _MOST_HARMONICS = 1536, 3072
# A coefficient below the first size is rounding error. One below the second needs no more probes.
_ROUNDING, _NEGLIGIBLE = 1e-13, 1e-7
# A corner's coefficients fall too slowly to become negligible. So the probes cover at most three
# times the last order above this size. A smooth stroke's coefficients are negligible well before.
_SIGNIFICANT = 1e-4
# Coefficients that decay exponentially reach rounding at about twice the order at which they become
# negligible. A ratio above this one indicates a corner.
_SLOW_DECAY = 3
# Beyond the limits above, a corner of 90° has coefficients of about 1e-6, and a jump of 1° 1e-5.
_JUMP = 1e-5


@dataclass(frozen=True, eq=False)
class StrokeSurvey:
    """How finely a periodic stroke must be sampled, and what no sampling can resolve.

    Attributes:
        probes: The number of evenly spaced times per period that resolve the stroke.
        terms: The number of Chebyshev terms in s that resolve its shapes.
        harmonics: The highest harmonic in time that is above rounding error.
        unresolved: The largest coefficient of exp(iψ) beyond the longest series allowed, or 0 if
            that is rounding error.
        place: Where the unresolved feature is, as text for a message, such as "s = 0.500".
        tail: `Stroke.harmonics_beyond` at each order from 0.
        has_corner: Whether the series in s decays far more slowly than exponentially.
    """

    probes: int
    terms: int = 0
    harmonics: int = 0
    unresolved: float = 0.0
    place: str = ""
    tail: Array = field(default_factory=lambda: np.zeros(1))
    has_corner: bool = False

    @classmethod
    def of(cls, angle: Angle) -> Self:
        """Survey a tangent angle. Raise ArithmeticError if it jumps or is as sharp as a jump."""
        even = angle(_times(_EVEN), _arclengths(_EVEN))
        t, s = _sharpest_point(angle, even)
        terms = _spectrum_in_s(angle(np.append(_times(_FEW), t), _arclengths(_FINE_POINTS)))
        harmonics = _spectrum_in_t(angle(_times(_FINE_TIMES), np.append(_arclengths(_FEW), s)))
        in_s, in_t = (terms, _spectrum_in_s(even)), (harmonics, _spectrum_in_t(even))
        terms.require_continuous()
        harmonics.require_continuous()
        tails = [(terms.beyond(_MOST_TERMS), terms), (harmonics.beyond(_MOST_HARMONICS), harmonics)]
        unresolved, worst = max(tails, key=lambda pair: pair[0])
        place = worst.place() if unresolved else ""
        if unresolved > _JUMP:
            raise _too_sharp(place)
        return cls(
            16 + 3 * min(_highest_order(in_t, _NEGLIGIBLE), 3 * _highest_order(in_t, _SIGNIFICANT)),
            min(_MOST_TERMS, _highest_order(in_s, _ROUNDING)),
            _highest_order(in_t, _ROUNDING),
            unresolved,
            place,
            _rate_tail(in_t),
            _highest_order(in_s, _ROUNDING)
            > _SLOW_DECAY * min(_highest_order(in_s, _NEGLIGIBLE), _MOST_TERMS // 2),
        )

    def stroke(self, angles: Angles) -> AngleStroke:
        """Return the stroke of the surveyed angles, or of any that differ from them smoothly."""
        return _SurveyedStroke(angles, self)

    def harmonics_beyond(self, order: float) -> float:
        """Return `Stroke.harmonics_beyond`. Past `tail` it falls as 1/order, as for a corner."""
        seen = min(int(order), self.tail.size - 1)
        return float(self.tail[seen]) * min(1, self.tail.size / order)


class _SurveyedStroke(AngleStroke):
    def __init__(self, angles: Angles, survey: StrokeSurvey) -> None:
        probes = np.linspace(0, 1, min(survey.probes, _MOST_PROBES) + 1)
        super().__init__(angles, probes, max(1e-14, 2 * survey.unresolved), survey.terms)
        self._survey = survey

    def harmonics_beyond(self, order: float) -> float:
        return self._survey.harmonics_beyond(order)


@dataclass(frozen=True)
class _Spectrum:
    """The Fourier series of exp(iψ) in the variable `name`, from ψ (rows, n) at its n `values`."""

    name: str
    values: Array
    angle: Array

    @cached_property
    def series(self) -> Array:
        return np.fft.fft(np.exp(1j * self.angle), norm="forward")

    def require_continuous(self) -> None:
        """Raise ArithmeticError if ψ changes by more than π between two samples.

        The spectrum of exp(iψ) would not show a jump of 2π, and would blur the position of a pole.
        """
        steps = np.abs(np.diff(self.angle)).max(axis=0)
        if steps.max() > np.pi:
            raise _too_sharp(self._at_peak(steps))

    @cached_property
    def sizes(self) -> Array:
        """The largest coefficient of each order from 0, or 0 if that is rounding."""
        sizes, half = np.abs(self.series).max(axis=0), self.values.size // 2
        sizes = np.maximum(sizes[:half], np.roll(sizes[::-1], 1)[:half])
        return np.where(sizes > _ROUNDING, sizes, 0)

    def beyond(self, order: int) -> float:
        """Return the largest coefficient above this order, or 0 if that is rounding error."""
        return 2 * float(self.sizes[order + 1 :].max())

    def place(self) -> str:
        """Return, as text, the position at which the high orders are concentrated."""
        window = np.sin(2 * np.pi * np.fft.fftfreq(self.values.size)) ** 8
        return self._at_peak(np.abs(np.fft.ifft(self.series * window)).max(axis=0))

    def _at_peak(self, roughness: Array) -> str:
        return f"{self.name} = {self.values[np.argmax(roughness)]:.3f}"


def _too_sharp(place: str) -> ArithmeticError:
    return ArithmeticError(
        f"the stroke jumps, has a pole, or changes too sharply to be resolved, near {place}; "
        "round it over 0.005 or more, as tanh(x/0.005) does a step"
    )


def _highest_order(spectra: Sequence[_Spectrum], size: float) -> int:
    """Return the highest order at which any of the spectra has a coefficient above this size."""
    return max(int(np.flatnonzero(spectrum.sizes > size).max(initial=0)) for spectrum in spectra)


def _rate_tail(in_t: Sequence[_Spectrum]) -> Array:
    """Return `Survey.tail`, without the top quarter of the orders, which aliasing distorts most."""
    count = max(spectrum.sizes.size for spectrum in in_t)
    sizes = np.max([np.pad(each.sizes, (0, count - each.sizes.size)) for each in in_t], axis=0)
    tail = np.maximum.accumulate((np.arange(count) * sizes)[::-1])[::-1]
    return tail[: 3 * count // 4] / (tail[0] or 1)


def _times(count: int) -> Array:
    return (np.arange(count) + _SHIFT) / count


def _arclengths(count: int) -> Array:
    return np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2


def _spectrum_in_s(angle: Array) -> _Spectrum:
    """Return the Chebyshev spectrum, as the Fourier spectrum of the samples and their reverse."""
    s = _arclengths(angle.shape[1])
    return _Spectrum("s", np.append(s, s[::-1]), np.hstack([angle, angle[:, ::-1]]))


def _spectrum_in_t(angle: Array) -> _Spectrum:
    return _Spectrum("t", _times(len(angle)), angle.T)


def _sharpest_point(angle: Angle, even: Array) -> tuple[Array, Array]:
    """Return the t and s at which ψ is least smooth, given ψ on the moderately fine grid `even`.

    That grid may catch only the edge of a feature, so the search is repeated finely in s, then in
    t.
    """

    def peak(values: Array, among: Array) -> Array:
        return among[[2 + np.abs(np.diff(values, 4, axis=0)).max(axis=1).argmax()]]

    fine_t, fine_s = _times(_FINE_TIMES), _arclengths(_FINE_POINTS)
    s = peak(angle(peak(np.diff(even, 4), _times(_EVEN)), fine_s).T, fine_s)
    return peak(angle(fine_t, s), fine_t), s
