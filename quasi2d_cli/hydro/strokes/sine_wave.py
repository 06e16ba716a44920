"""The geometry of the inextensible travelling wave y = b sin(x − t).

Lengths are in units of 1/q, where q is the wavenumber, and c is the wave's speed along x. In the
frame that moves with the wave the shape y = b sin x is fixed, and the material slides backward
along it at the speed C = cΛ/λ. Here λ is the wavelength, and Λ the arclength of one wavelength.
"""

from dataclasses import dataclass
from functools import cached_property
from math import asinh, ceil, pi
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import chebyshev


def _sine_change(angle: Array, half_step: Array) -> Array:
    """Return sin(angle + 2·half_step) − sin(angle), without cancellation, by one call of tan."""
    tangent = np.tan(half_step)
    change = tangent * (-2 * np.sin(angle))
    change += 2 * np.cos(angle)
    change *= tangent
    tangent *= tangent
    tangent += 1
    change /= tangent
    return change


def x_of_w(w: Array, crowding: float) -> Array:
    """Return x(w) = w + crowding·sin 2w. Even steps in w are closest together at the crests."""
    return w + crowding * np.sin(2 * w)


def dx_dw(w: Array, crowding: float) -> Array:
    """Return dx/dw."""
    return 1 + 2 * crowding * np.cos(2 * w)


# The crowding is rounded to a multiple of this, so that waves of similar amplitude share their
# nodes in x. Half a step is well within the scatter of the fit that gives the crowding.
_CROWDING_STEP = 1 / 256

# Values of w over half a wavelength. Interpolating arclengths between them is accurate to 1e-4, and
# two Newton steps then reach rounding error.
_HALF_WAVE = np.linspace(0, pi, 129)


@dataclass(frozen=True)
class SineWave:
    """The curve y = b sin x, in the parameter w with x = w + crowding·sin 2w.

    At large b the crests are far sharper than the flanks, so w gives the crests more of the nodes.
    """

    b: float

    @cached_property
    def crowding(self) -> float:
        """The coefficient of sin 2w, fitted with `nodes_per_efold` to need the fewest nodes."""
        return _CROWDING_STEP * round(0.255 * self.b**2 / (1.3 + self.b**2) / _CROWDING_STEP)

    @cached_property
    def nodes_per_efold(self) -> float:
        """The nodes per wavelength for each e-fold of accuracy.

        The sharpness of the crests sets it at small b, and the gaps between the flanks at large b.
        """
        return 0.55 + 0.52 * self.b

    def x(self, w: Array) -> Array:
        return x_of_w(w, self.crowding)

    def x_rate(self, w: Array) -> Array:
        return dx_dw(w, self.crowding)

    def chord(self, w: Array, step: Array) -> tuple[Array, Array]:
        """Return the changes in x and in y/b from w to w + step, accurate even for tiny steps."""
        dx = _sine_change(2 * w, step)
        dx *= self.crowding
        dx += step
        return dx, _sine_change(self.x(w), dx / 2)

    def slip(self, x: Array) -> tuple[Array, Array]:
        """Return u_x/b² and u_y/b, where u = c x̂ − C T is the material's velocity, in units of c.

        T is the unit tangent. The frame is the swimmer's, in which the material has no mean motion.
        """
        cosine = np.cos(x)
        stretch = np.hypot(1, self.b * cosine)
        along = (cosine**2 / (1 + stretch) - self._stretch_series[0]) / stretch
        return along, -self.arc_ratio * cosine / stretch

    @cached_property
    def arc_ratio(self) -> float:
        """Λ/λ, the arclength per unit x, which is also C/c."""
        return 1 + self.b**2 * float(self._stretch_series[0])

    def arclength(self, x: Array) -> Array:
        """Return the arclength from 0 to x."""
        k = 2 * np.arange(1, self._stretch_series.size)
        coefficients = self._stretch_series[1:] / k
        return self.arc_ratio * x + self.b**2 * np.sin(x[..., None] * k) @ coefficients

    def parameter_at(self, arclength: Array) -> Array:
        """Return w at these arclengths from x = 0."""
        turns, rest = np.divmod(arclength, pi * self.arc_ratio)
        w = np.interp(rest, self._half_wave_arclengths, _HALF_WAVE)
        for _ in range(2):
            x = self.x(w)
            w -= (self.arclength(x) - rest) / self._arc_rate(w, x)
        return w + pi * turns

    def widest_span(self, length: float) -> float:
        """Estimate the largest range of w that this arclength covers, which is around a crest."""
        half = pi * self.arc_ratio
        halves, rest = divmod(length, half)
        return pi * (halves - 1) + 2 * float(
            np.interp((half + rest) / 2, self._half_wave_arclengths, _HALF_WAVE)
        )

    def _arc_rate(self, w: Array, x: Array) -> Array:
        return np.hypot(1, self.b * np.cos(x)) * self.x_rate(w)

    @cached_property
    def _stretch_series(self) -> Array:
        """The cosine series in 2x of (ds/dx − 1)/b², a form with no cancellation at small b."""
        # Each term is exp(−2 asinh(1/b)) times the one before, so this many reach rounding error.
        cos_2x, transform = chebyshev(4 + ceil(17 / asinh(1 / max(self.b, 1e-3))))
        squared = (1 + cos_2x) / 2
        return transform @ (squared / (1 + np.sqrt(1 + self.b**2 * squared)))

    @cached_property
    def _half_wave_arclengths(self) -> Array:
        """The arclengths at `_HALF_WAVE`, by the trapezoid rule."""
        rate = self._arc_rate(_HALF_WAVE, self.x(_HALF_WAVE))
        return (rate.cumsum() - (rate + rate[0]) / 2) * _HALF_WAVE[1]


@dataclass(frozen=True)
class SineCurves:
    """`Curves` that are pieces of a sine wave, with the parameter u linear in the wave's w.

    Each piece has its origin at its material midpoint, and its axes along those of the wave.
    `landmarks` (m, 3) holds w at each piece's head, midpoint and tail.
    """

    wave: SineWave
    landmarks: Array

    @classmethod
    def around(cls, wave: SineWave, middles: Array, length: float) -> Self:
        """Return the pieces of this length whose midpoints are at the arclengths `middles` (m,)."""
        return cls(wave, wave.parameter_at(middles[:, None] + length * np.array([-0.5, 0, 0.5])))

    def __len__(self) -> int:
        return len(self.landmarks)

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self.wave, self.landmarks[rows])

    def position(self, u: Array) -> Array:
        x, middle = self.wave.x(self._w(u)), self._middle
        return (x - middle) + 1j * self.wave.b * (np.sin(x) - np.sin(middle))

    def tangent(self, u: Array) -> Array:
        w = self._w(u)
        return self._span * self.wave.x_rate(w) * (1 + 1j * self.wave.b * np.cos(self.wave.x(w)))

    def velocity(self, u: Array) -> Array:
        along, across = self.wave.slip(np.concatenate([self._middle, self.wave.x(self._w(u))], 1))
        slip = 2 * pi * self.wave.b * (self.wave.b * along + 1j * across)
        return slip[:, 1:] - slip[:, :1]

    def spin(self, u: Array) -> Array:
        # The material slides back along the wave by Λ a period, so its spin is −Λ × the curvature.
        b, x = self.wave.b, self.wave.x(self._w(u))
        return 2 * pi * self.wave.arc_ratio * b * np.sin(x) / np.hypot(1, b * np.cos(x)) ** 3

    def chord(self, u: Array, step: Array) -> tuple[Array, Array]:
        dx, rise = self.wave.chord(self._w(u)[..., None], self._span[..., None] * step)
        rise *= self.wave.b
        return dx, rise

    def parameter(self, s: Array) -> Array:
        head, _, tail = self.wave.arclength(self.wave.x(self.landmarks)).T[..., None]
        return (
            self.wave.parameter_at(head + (tail - head) * s) - self.landmarks[:, :1]
        ) / self._span

    @cached_property
    def _span(self) -> Array:
        return self.landmarks[:, 2:] - self.landmarks[:, :1]

    @cached_property
    def _middle(self) -> Array:
        return self.wave.x(self.landmarks[:, 1:2])

    def _w(self, u: Array) -> Array:
        return self.landmarks[:, :1] + self._span * u
