"""How finely a periodic tangent angle must be sampled, found from its spectra on fine grids."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from quasi2d_cli.hydro.strokes.stroke import Angles, AngleStroke
from quasi2d_cli.numerics.arrays import Array

#: From times (m,) and arclengths (n,) to the tangent angle (m, n).
Angle = Callable[[Array, Array], Array]

# Three grids are searched: a few lines that are fine along the filament, a few that are fine in
# time, and one that is even in both. They see any bump that is over 1e-4 wide in one of the two, or
# over 1e-3 in both, in about 20 ms.
_FEW, _FINE_POINTS, _FINE_TIMES, _EVEN = 14, 4096, 8192, 256
# The grids' times are shifted by this irrational share of a step, off a symmetric stroke's zeros.
_SHIFT = 0.381966

# A stroke keeps no more probes than these, since each is searched for contact.
_MOST_PROBES = 4096
# An `AngleStroke` can hold 1792 terms; the rest is a margin for its sampling other times.
_MOST_TERMS, _MOST_HARMONICS = 1536, 3072
# Coefficients are rounding below the first, and need no probes of their own below the second.
_ROUNDING, _NEGLIGIBLE = 1e-13, 1e-7
# A corner's coefficients fall too slowly for that. Probes then stop at three times the order where
# they pass this size, by which a smooth stroke's are long gone.
_SIGNIFICANT = 1e-4
# An exponential reaches rounding at about twice the order where it is slight.
_SLOW_DECAY = 3
# At the limits above, a corner of 90° leaves about 1e-6, and a jump of 1° about 1e-5.
_JUMP = 1e-5


@dataclass(frozen=True, eq=False)
class Survey:
    """`probes` even times a period resolve the stroke, and `terms` of a series in s its shapes.

    `unresolved` is the largest coefficient of the tangent that is beyond all series, if one is
    above rounding. It comes from a feature at the `place`, which is in words. `tail` is
    `Stroke.harmonics_beyond` for each order. A stroke `has_corner` if its shapes' series fall far
    more slowly than exponentially.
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
        """Raises ArithmeticError for a jump, or what is as sharp as one."""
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
        """For the angles that were surveyed, or any that differ from them smoothly."""
        return _SurveyedStroke(angles, self)

    def harmonics_beyond(self, order: float) -> float:
        """Past the last order that was seen they fall at least as a corner's do."""
        seen = min(int(order), self.tail.size - 1)
        return float(self.tail[seen]) * min(1, self.tail.size / order)


class _SurveyedStroke(AngleStroke):
    def __init__(self, angles: Angles, survey: Survey) -> None:
        probes = np.linspace(0, 1, min(survey.probes, _MOST_PROBES) + 1)
        super().__init__(angles, probes, max(1e-14, 2 * survey.unresolved), survey.terms)
        self._survey = survey

    def harmonics_beyond(self, order: float) -> float:
        return self._survey.harmonics_beyond(order)


@dataclass(frozen=True)
class _Spectrum:
    """The tangent's harmonics, given its `angle` (rows, n) at these `values` of a variable."""

    name: str
    values: Array
    angle: Array

    @cached_property
    def series(self) -> Array:
        return np.fft.fft(np.exp(1j * self.angle), norm="forward")

    def require_continuous(self) -> None:
        """The tangent does not show a jump of a whole turn, and blurs the place of a pole."""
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
        """The largest coefficient beyond this order, or 0 if that is rounding."""
        return 2 * float(self.sizes[order + 1 :].max())

    def place(self) -> str:
        """Where the high orders add up."""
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
    """The highest order whose coefficient is above this size."""
    return max(int(np.flatnonzero(spectrum.sizes > size).max(initial=0)) for spectrum in spectra)


def _rate_tail(in_t: Sequence[_Spectrum]) -> Array:
    """The top quarter of the orders is left out, since sampling distorts it most."""
    count = max(spectrum.sizes.size for spectrum in in_t)
    sizes = np.max(
        [np.pad(spectrum.sizes, (0, count - spectrum.sizes.size)) for spectrum in in_t], axis=0
    )
    tail = np.maximum.accumulate((np.arange(count) * sizes)[::-1])[::-1]
    return tail[: 3 * count // 4] / (tail[0] or 1)


def _times(count: int) -> Array:
    return (np.arange(count) + _SHIFT) / count


def _arclengths(count: int) -> Array:
    return np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2


def _spectrum_in_s(angle: Array) -> _Spectrum:
    """Chebyshev's series is Fourier's of there and back."""
    s = _arclengths(angle.shape[1])
    return _Spectrum("s", np.append(s, s[::-1]), np.hstack([angle, angle[:, ::-1]]))


def _spectrum_in_t(angle: Array) -> _Spectrum:
    return _Spectrum("t", _times(len(angle)), angle.T)


def _sharpest_point(angle: Angle, even: Array) -> tuple[Array, Array]:
    """The time and arclength of the sharpest spot, given the angle on the even grid.

    That grid may only graze it, so it is sought again finely, first along s and then in t.
    """

    def peak(values: Array, among: Array) -> Array:
        return among[[2 + np.abs(np.diff(values, 4, axis=0)).max(axis=1).argmax()]]

    fine_t, fine_s = _times(_FINE_TIMES), _arclengths(_FINE_POINTS)
    s = peak(angle(peak(np.diff(even, 4), _times(_EVEN)), fine_s).T, fine_s)
    return peak(angle(fine_t, s), fine_t), s
