"""How finely a periodic tangent angle must be sampled, found from its spectra on fine grids."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.strokes.stroke import Angles, AngleStroke

#: From times (m,) and arclengths (n,) to the tangent angle (m, n).
Angle = Callable[[Array, Array], Array]

# Times by arclengths: fine along the filament, fine in time, and fairly fine in both. Together they
# see any bump that is over 1e-4 wide in one of the two, or over 1e-3 in both, in about 20 ms.
_GRIDS = ((16, 4096), (8192, 12), (256, 256))
# The grids' times are shifted by this irrational share of a step, off a symmetric stroke's zeros.
_SHIFT = 0.381966

_MOST_PROBES = 4096
# An `AngleStroke` can hold 1792 terms; the rest is a margin for its sampling other times.
_MOST_TERMS, _MOST_HARMONICS = 1536, 3072
# Coefficients are rounding below the first, and need no probes of their own below the second.
_ROUNDING, _SLIGHT = 1e-13, 1e-7
# A corner's coefficients fall too slowly for that. Probes then stop at three times the order where
# they pass this size, by which a smooth stroke's are long gone.
_PLAIN = 1e-4
# At the limits above, a corner of 90° leaves about 1e-6, and a jump of 1° about 1e-5.
_JUMP = 1e-5


@dataclass(frozen=True, eq=False)
class Survey:
    """`probes` even times a period resolve the stroke, and `terms` of a series in s its shapes.

    `unresolved` is the largest coefficient of the tangent that is beyond all series, if one is
    above rounding. It comes from a feature at the `place`, which is in words. `tail` is
    `Stroke.harmonics_beyond` for each order.
    """

    probes: int
    terms: int = 0
    harmonics: int = 0
    unresolved: float = 0.0
    place: str = ""
    tail: Array = field(default_factory=lambda: np.zeros(1))

    @classmethod
    def of(cls, angle: Angle) -> Self:
        """Raises ArithmeticError for a jump, or what is as sharp as one."""
        along, in_time = zip(*(_spectra(angle, *grid) for grid in _GRIDS), strict=True)
        terms, harmonics = along[0], in_time[1]
        left = [(terms.left(_MOST_TERMS), terms), (harmonics.left(_MOST_HARMONICS), harmonics)]
        unresolved, worst = max(left, key=lambda pair: pair[0])
        place = worst.place() if unresolved else ""
        if unresolved > _JUMP:
            raise ArithmeticError(
                f"the stroke jumps, or changes too sharply to be resolved, near {place}; round it "
                "over 0.005 or more, as tanh(x/0.005) does a step"
            )
        return cls(
            16 + 3 * min(_reach(in_time, _SLIGHT), 3 * _reach(in_time, _PLAIN)),
            min(_MOST_TERMS, _reach(along, _ROUNDING)),
            _reach(in_time, _ROUNDING),
            unresolved,
            place,
            _rate_tail(in_time[1:]),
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
    """The Fourier `series` (rows, n) of the tangent along a variable that has these `values`."""

    name: str
    values: Array
    series: Array

    @cached_property
    def sizes(self) -> Array:
        """The largest coefficient of each order from 0, or 0 if that is rounding."""
        sizes, half = np.abs(self.series).max(axis=0), self.values.size // 2
        sizes = np.maximum(sizes[:half], np.roll(sizes[::-1], 1)[:half])
        return np.where(sizes > _ROUNDING, sizes, 0)

    def left(self, order: int) -> float:
        """The largest coefficient beyond this order, or 0 if that is rounding."""
        return 2 * float(self.sizes[order + 1 :].max())

    def place(self) -> str:
        """Where the high orders add up."""
        window = np.sin(2 * np.pi * np.fft.fftfreq(self.values.size)) ** 8
        roughness = np.abs(np.fft.ifft(self.series * window)).max(axis=0)
        return f"{self.name} = {self.values[np.argmax(roughness)]:.3f}"


def _reach(spectra: Sequence[_Spectrum], size: float) -> int:
    """The highest order whose coefficient is above this size."""
    return max(int(np.flatnonzero(one.sizes > size).max(initial=0)) for one in spectra)


def _rate_tail(in_time: Sequence[_Spectrum]) -> Array:
    """The top quarter of the orders is left out, since sampling distorts it most."""
    count = max(one.sizes.size for one in in_time)
    sizes = np.max([np.pad(one.sizes, (0, count - one.sizes.size)) for one in in_time], axis=0)
    tail = np.maximum.accumulate((np.arange(count) * sizes)[::-1])[::-1]
    return tail[: 3 * count // 4] / (tail[0] or 1)


def _spectra(angle: Angle, times: int, points: int) -> tuple[_Spectrum, _Spectrum]:
    """Along the filament and in time. Chebyshev's series is Fourier's of there and back."""
    t = (np.arange(times) + _SHIFT) / times
    s = np.sin(np.pi / 2 * (np.arange(points) + 0.5) / points) ** 2
    tangent = np.exp(1j * angle(t, s))
    there_and_back = np.hstack([tangent, tangent[:, ::-1]])
    return (
        _Spectrum("s", np.append(s, s[::-1]), np.fft.fft(there_and_back, norm="forward")),
        _Spectrum("t", t, np.fft.fft(tangent.T, norm="forward")),
    )
