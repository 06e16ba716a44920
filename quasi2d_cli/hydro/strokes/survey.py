"""How finely a periodic tangent angle must be sampled, found from its spectra on fine grids."""

from collections.abc import Callable
from dataclasses import dataclass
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
# At the limits above, a corner of 90° leaves about 1e-6, and a jump of 1° about 1e-5.
_JUMP = 1e-5


@dataclass(frozen=True)
class Survey:
    """`probes` even times a period resolve the stroke, and `terms` of a series in s its shapes.

    `unresolved` is the largest coefficient of the tangent that is beyond all series, if one is
    above rounding. It comes from a feature at the `place`, which is in words.
    """

    probes: int
    terms: int = 0
    harmonics: int = 0
    unresolved: float = 0.0
    place: str = ""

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
            16 + 3 * max(spectrum.reach(_SLIGHT) for spectrum in in_time),
            min(_MOST_TERMS, max(spectrum.reach(_ROUNDING) for spectrum in along)),
            max(spectrum.reach(_ROUNDING) for spectrum in in_time),
            unresolved,
            place,
        )

    def stroke(self, angles: Angles) -> AngleStroke:
        """For the angles that were surveyed, or any that differ from them smoothly."""
        probes = np.linspace(0, 1, min(self.probes, _MOST_PROBES) + 1)
        return AngleStroke(angles, probes, max(1e-14, 2 * self.unresolved), self.terms)


@dataclass(frozen=True)
class _Spectrum:
    """The Fourier `series` (rows, n) of the tangent along a variable that has these `values`."""

    name: str
    values: Array
    series: Array

    @property
    def _orders(self) -> Array:
        return np.abs(np.fft.fftfreq(self.values.size, 1 / self.values.size))

    def reach(self, size: float) -> int:
        """The highest order whose coefficient is above this size."""
        return int(self._orders[np.abs(self.series).max(axis=0) > size].max(initial=0))

    def left(self, order: int) -> float:
        """The largest coefficient beyond this order, or 0 if that is rounding."""
        size = 2 * float(np.abs(self.series[:, self._orders > order]).max())
        return size if size > _ROUNDING else 0.0

    def place(self) -> str:
        """Where the high orders add up."""
        window = np.sin(np.pi * self._orders / self._orders.max()) ** 8
        roughness = np.abs(np.fft.ifft(self.series * window)).max(axis=0)
        return f"{self.name} = {self.values[np.argmax(roughness)]:.3f}"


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
