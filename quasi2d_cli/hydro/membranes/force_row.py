"""The response to a row of equal forces 2π apart along x, up to a constant.

Separations are (dx, b·rise), and α_xy is returned over b, so that b = 0 is no special case.
"""

from functools import cache
from math import ceil, erfc, pi, sqrt

import numpy as np
from numpy.polynomial import chebyshev as series

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.quadrature.rules import Rule, chebyshev, join, log_panels, panels

# The window is kept as polynomials of this many terms, this many to a unit of x.
_WINDOW_TERMS, _WINDOW_PIECES = 5, 8


def periodic_stokeslet(dx: Array, rise: Array, b: float) -> tuple[Array, Array, Array]:
    """The pure 2D row in closed form, with A = ½ ln(2 cosh y − 2 cos x).

    G_xx = −A − y A_y + 1, G_xy = y A_x and G_yy = −A + y A_y.
    """
    y = b * rise
    twice = 4 * (np.sinh(y / 2) ** 2 + np.sin(dx / 2) ** 2)
    a, y_a_y = np.log(twice) / 2, y * np.sinh(y) / twice
    return 1 - a - y_a_y, rise * np.sin(dx) / twice, y_a_y - a


@cache
def _window(efolds: int) -> tuple[float, Array, Rule, Array, Array]:
    """The window's extent, its piecewise series, and a rule in x with 1 − χ and χ' on it.

    χ = ½ erfc((|x| − middle)/width) has no harmonic of the row's spacing above exp(−efolds).
    """
    width = 2 * sqrt(efolds)
    middle = width * sqrt(efolds)
    place = (1 + chebyshev(_WINDOW_TERMS)[0]) / 2
    x = (place + np.arange(ceil(2 * middle * _WINDOW_PIECES) + 1)[:, None]) / _WINDOW_PIECES
    values = np.vectorize(erfc)((x - middle) / width) / 2
    pieces = np.linalg.solve(np.vander(place), values.T)
    rule = join(
        panels(np.linspace(0, 2 * middle, 4), efolds // 2 + 4),
        log_panels(2 * middle, 2 * middle * np.exp(efolds), 4, efolds // 2 + 2),
    )
    scaled = (rule[0] - middle) / width
    slope = -np.exp(-(np.minimum(scaled, 20) ** 2)) / (width * sqrt(pi))
    return 2 * middle, pieces, rule, np.vectorize(erfc)(-scaled) / 2, slope


class ImageWindow:
    """Any membrane's row, split by a smooth window χ(x) for |y| up to `height`.

    The images inside it are summed. What it leaves out is so smooth in x that its sum is an
    integral, and so depends on y alone.
    """

    def __init__(self, membrane: Membrane, efolds: int, height: float) -> None:
        self._membrane = membrane
        self.extent, self._pieces, (x, weights), outside, slope = _window(efolds)
        self._top = max(height, 1.0) ** 2
        count = 3 + ceil(efolds / 8 + 0.6 * height)
        points, transform = chebyshev(count)
        y_squared = self._top * (1 + points) / 2
        r_squared = x**2 + y_squared[:, None]
        perpendicular, excess = membrane.response(r_squared)
        # The flow has no divergence: α_yy = ∂(x α∥)/∂x and α_xx = ∂(y α∥)/∂y, where
        # ∂α∥/∂y = −y (α∥ − α⊥)/r². These forms converge, and cancel nothing.
        bend = (excess / r_squared) @ (weights * outside)
        xx = -y_squared * bend - self._top / 4 * (_antiderivative(count) @ bend)
        yy = (perpendicular + excess) @ (weights * x * slope)
        self._series = transform @ np.column_stack([xx, yy]) / pi

    def near(self, dx: Array, rise: Array, b: float) -> tuple[Array, Array, Array]:
        """One image's windowed share."""
        dy = b * rise
        r_squared = dx * dx + dy * dy
        perpendicular, excess = self._membrane.response(r_squared)
        share = self._share(np.abs(dx))
        perpendicular *= share
        excess *= share / r_squared
        return (
            perpendicular + excess * dx * dx,
            excess * dx * rise,
            perpendicular + excess * dy * dy,
        )

    def far(self, dy: Array) -> Array:
        """The xx and yy parts of all that the window leaves out; its xy part is nil."""
        return series.chebval(2 * dy**2 / self._top - 1, self._series)

    def _share(self, distance: Array) -> Array:
        place = np.minimum(distance, self.extent) * _WINDOW_PIECES
        whole = np.floor(place)
        place -= whole
        piece = whole.astype(np.intp)
        value = self._pieces[0].take(piece)
        for coefficients in self._pieces[1:]:
            value *= place
            value += coefficients.take(piece)
        return value


@cache
def _antiderivative(count: int) -> Array:
    """From values at Chebyshev points to an antiderivative's values there."""
    points, transform = chebyshev(count)
    return series.chebvander(points, count) @ series.chebint(transform)
