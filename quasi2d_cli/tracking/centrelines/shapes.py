"""From each frame's points to its tangent angle along the arclength."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import BSpline

from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import gauss
from quasi2d_cli.tracking.centrelines.smoothing import DEGREE, Smoother, knots, slopes

_MOST_INTERVALS = 120
_SAMPLED_FRAMES = 32
# The likelihood takes the bends between fewer points for noise, which can cost half the speed.
_FEWEST_SMOOTHED = 8


@dataclass(frozen=True)
class Shapes:
    """`modes` (frames, degree) are the tangent angle's Legendre coefficients in 2s − 1.

    The constant one is zeroed: with the position, it is all that the camera's motion changes.
    `residuals` are each frame's rms distance from its points, over its length.
    """

    modes: Array
    lengths: Array
    residuals: Array
    width: float

    def pick(self, chosen: Array) -> Self:
        return type(self)(
            self.modes[chosen], self.lengths[chosen], self.residuals[chosen], self.width
        )


def fit_shapes(lines: list[Array], width: float | None) -> Shapes:
    """`width` is the smoothing length in points, or None to take it from the data."""
    typical = float(np.median([line.size for line in lines]))
    intervals = int(min(typical - 1, _MOST_INTERVALS))
    per_knot = (typical - 1) / intervals
    # A penalty counts against all the points in an interval, so scale it to keep its width.
    to_knots = per_knot ** (1 / 6 - 1)
    if width is None and typical < _FEWEST_SMOOTHED:
        width = 0.0
    if width is None:
        sample = lines[:: max(1, len(lines) // _SAMPLED_FRAMES)]
        width = _fit(sample, intervals, None).width / to_knots
    parts = [
        _fit(lines[rows], intervals, width * to_knots) for rows in blocks(len(lines), typical, 5e4)
    ]
    modes, lengths, residuals = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("modes", "lengths", "residuals")
    )
    return Shapes(modes, lengths, residuals, width)


def _fit(lines: list[Array], intervals: int, width: float | None) -> Shapes:
    """Fit splines, slide each point to its foot on the curve, and fit again."""
    counts = np.array([line.size for line in lines])
    series, last = np.repeat(np.arange(len(lines)), counts), np.cumsum(counts) - 1
    first = last - counts + 1
    points = np.concatenate(lines)
    points -= (np.add.reduceat(points, first) / counts)[series]
    scale = np.median(np.maximum.reduceat(np.abs(points), first))
    points /= scale
    values = np.column_stack([points.real, points.imag])

    def as_fractions(along: Array) -> Array:
        return (along - along[first][series]) / (along[last] - along[first])[series]

    # In shares of their own frame's size, so that a wild frame costs the others no digits.
    steps = np.abs(np.diff(points, prepend=points[0]))
    steps[first] = 0
    places = as_fractions(np.cumsum(steps / np.add.reduceat(steps, first)[series]))
    for remaining in (3, 2, 1, 0):
        smoother = Smoother(places, series, intervals)
        chosen = smoother.likeliest(values, together=True)[0] if width is None else width
        # Noise makes the chords between close points uneven, which a stiff first fit ignores.
        used = max(chosen, intervals / 50) if remaining == 3 else chosen
        coefficients = smoother.fit(values, used) @ np.array([1, 1j])
        misfit = points - smoother.basis @ coefficients.ravel()
        if remaining:
            tangent = slopes(coefficients, places, series)
            slide = (misfit * tangent.conj()).real / (np.abs(tangent) ** 2 + 1e-30)
            along = _arclength(coefficients, intervals, places, series, np.clip(slide, -0.05, 0.05))
            places = np.clip(as_fractions(along), 0, 1)
    modes, lengths = _angle_modes(coefficients, intervals)
    residuals = np.sqrt(np.bincount(series, np.abs(misfit) ** 2) / counts) / lengths
    return Shapes(modes, lengths * scale, residuals, float(chosen))


def _tangents(coefficients: Array, intervals: int, places: Array) -> Array:
    """dX/du of every frame at shared places: (frames, places)."""
    basis = BSpline(knots(intervals), np.eye(intervals + DEGREE), DEGREE)(places, nu=1)
    return coefficients @ basis.T


def _arclength(
    coefficients: Array, intervals: int, places: Array, series: Array, slide: Array
) -> Array:
    """The arclength at places + slide, from a quadratic spline through the midpoint rule's sums."""
    cells = 4 * intervals
    pace = np.abs(_tangents(coefficients, intervals, (np.arange(cells) + 0.5) / cells))
    along = np.cumsum(pace, axis=1) - pace
    cell = np.minimum((places * cells).astype(int), cells - 1)
    within = places * cells - cell
    local = pace[series, cell] + np.gradient(pace, axis=1)[series, cell] * (within - 1) / 2
    return along[series, cell] + local * (within + slide * cells)


def _angle_modes(coefficients: Array, intervals: int) -> tuple[Array, Array]:
    """Project the tangent angle on Legendre polynomials of the arclength. Also gives lengths."""
    degree = intervals + 1
    places, weights = gauss(2 * degree + 8)
    tangents = _tangents(coefficients, intervals, places)
    pace = np.abs(tangents)
    lengths = pace @ weights
    pace /= lengths[:, None]
    x = 2 * places - 1
    to_series = np.linalg.inv(legendre.legvander(x, x.size - 1))
    place = pace @ (legendre.legvander(x, x.size) @ legendre.legint(to_series, lbnd=-1)).T - 1
    angle = np.unwrap(np.angle(tangents), axis=1)
    angle -= (angle * pace) @ weights[:, None]
    modes = np.einsum("fq,fqk->fk", angle * pace * weights, legendre.legvander(place, degree))
    modes[:, 0] = 0
    return modes * (2 * np.arange(degree + 1) + 1), lengths
