"""The Green function of an infinite row of equal forces, 2π apart along x, up to a constant.

The sum over the row's images converges slowly, so a smooth window χ(x) splits it in two. The near
part, Σ χα, is summed directly. The far part, Σ (1 − χ)α, is so smooth in x that it equals an
integral over x, and therefore depends on y alone.
"""

from functools import cache, lru_cache
from math import ceil, pi, sqrt

import numpy as np
from numpy.polynomial import chebyshev as series

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.quadrature.rules import (
    Rule,
    chebyshev,
    chebyshev_basis,
    join,
    log_panels,
    panels,
)

# χ is stored as polynomials of 5 terms, with 16 of them per unit x. That is accurate to 1e-13.
_WINDOW_TERMS, _WINDOW_PIECES = 5, 16

# χ's spectrum must end at this fraction of the row's wavenumber, since multiplying by α widens it.
_BANDWIDTH = 0.95

# This many Chebyshev terms represent dχ/dx to rounding error, at any resolution.
_SLOPE_TERMS = 80


def window_extent(depth: int) -> float:
    """Return the x at which χ reaches 0, if its spectrum is exp(−depth) at the row's harmonics."""
    return 2 * depth / _BANDWIDTH


@cache
def _window(depth: int) -> tuple[Array, Rule, Array, Array]:
    """Return χ's piecewise polynomials, a rule for ∫₀^∞ dx, and 1 − χ and dχ/dx at its nodes.

    χ falls from 1 at x = 0 to 0 at `window_extent(depth)`. Its slope is a Kaiser window, the
    narrowest whose spectrum stays under exp(−depth) at the row's harmonics.
    """
    extent = window_extent(depth)
    z, transform = chebyshev(_SLOPE_TERMS)
    bump = transform @ np.i0(depth * np.sqrt(1 - z**2))
    rise = series.chebint(bump, lbnd=-1)
    total = series.chebval(1, rise)

    def outside(x: Array) -> Array:
        return series.chebval(np.minimum(2 * x / extent - 1, 1), rise) / total

    place = (1 + chebyshev(_WINDOW_TERMS)[0]) / 2
    x = (place + np.arange(ceil(extent * _WINDOW_PIECES) + 1)[:, None]) / _WINDOW_PIECES
    pieces = np.linalg.solve(np.vander(place), 1 - outside(x).T)
    x, weights = join(
        panels(np.linspace(0, extent, 4), depth // 2 + 2),
        log_panels(extent, extent * np.exp(depth), 4, depth // 2),
    )
    slope = series.chebval(np.minimum(2 * x / extent - 1, 1), bump) * (x < extent)
    return pieces, (x, weights), outside(x), -2 / (extent * total) * slope


def window_share(depth: int, dx: Array) -> Array:
    """Return χ(dx), the fraction of an image's α that belongs to the near part."""
    place = np.minimum(np.abs(dx), window_extent(depth)) * _WINDOW_PIECES
    piece = place.astype(np.intp)
    place -= piece
    first, *rest = _window(depth)[0]
    value = first.take(piece)
    for coefficients in rest:
        value *= place
        value += coefficients.take(piece)
    return value


class ImageWindow:
    """The near and far parts of a row's Green function in any membrane, for |y| up to `height`."""

    def __init__(self, membrane: Membrane, efolds: int, height: float) -> None:
        self._membrane = membrane
        # The forces on a tall wave nearly cancel, which magnifies the window's error. In trials up
        # to bq = 8, this depth kept it below the error of the nodes.
        self.depth = efolds + ceil(1 + 2.5 * sqrt(height))
        self.extent = window_extent(self.depth)
        _, (x, weights), outside, slope = _window(self.depth)
        self._height_squared = height**2
        # The number of Chebyshev terms in y², fitted so that more terms change no result.
        count = 3 + ceil(efolds / 6 + 0.8 * height)
        points, transform = chebyshev(count)
        y_squared = self._height_squared * (1 + points) / 2
        r_squared = x**2 + y_squared[:, None]
        perpendicular, excess = membrane.response(r_squared)
        # The flow has no divergence, so α_yy = ∂(x α∥)/∂x and α_xx = ∂(y α∥)/∂y, where
        # ∂α∥/∂y = −y (α∥ − α⊥)/r². In these forms the integrals converge, without cancellation.
        integral = (excess / r_squared) @ (weights * outside)
        xx = -y_squared * integral - self._height_squared / 4 * (_antiderivative(count) @ integral)
        yy = (perpendicular + excess) @ (weights * x * slope)
        self._series = transform @ np.column_stack([xx, yy]) / pi

    def near(self, dx: Array, dy: Array) -> tuple[Array, Array, Array]:
        """Return the xx, xy and yy components of χα for one image at the separation (dx, dy)."""
        share = window_share(self.depth, dx)
        xx, xy, yy = self._membrane.tensor(dx, dy)
        return share * xx, share * xy, share * yy

    def far(self, dy: Array) -> Array:
        """Return the xx and yy components (2, …) of the far part. Its xy component is 0."""
        z = dy**2 * (2 / self._height_squared) - 1
        parts = chebyshev_basis(z, len(self._series)) @ self._series
        return parts.transpose(-1, *range(dy.ndim))


_shared_window = lru_cache(maxsize=64)(ImageWindow)


def image_window(membrane: Membrane, efolds: int, height: float) -> ImageWindow:
    """Return a cached `ImageWindow`. Its height is rounded up, so that a sweep can share it."""
    return _shared_window(membrane, efolds, round_up(max(height, 1), steps=2))


@cache
def _antiderivative(count: int) -> Array:
    """Return the matrix from values at Chebyshev points to an antiderivative's values there."""
    points, transform = chebyshev(count)
    return series.chebvander(points, count) @ series.chebint(transform)
