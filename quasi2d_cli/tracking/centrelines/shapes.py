"""Fitting a smooth curve to each frame's points, to find its tangent angle along the arclength."""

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
# With fewer points, automatic smoothing takes bends for noise, which can halve the speed.
_FEWEST_SMOOTHED = 8


@dataclass(frozen=True)
class Shapes:
    """The curves that were fitted to a list of frames.

    Attributes:
        modes: The tangent angle's Legendre coefficients in 2s − 1, in radians, with shape (frames,
            modes). The constant term is set to 0, since a camera's rotation changes it.
        lengths: Each curve's length, in the file's unit.
        residuals: Each curve's rms distance from its points, over its length.
        width: The smoothing length, in points.
    """

    modes: Array
    lengths: Array
    residuals: Array
    width: float

    def pick(self, chosen: Array) -> Self:
        """Return the shapes of the frames that a mask or an array of indices chooses."""
        return type(self)(
            self.modes[chosen], self.lengths[chosen], self.residuals[chosen], self.width
        )


def fit_shapes(lines: list[Array], width: float | None) -> Shapes:
    """Fit a curve to each line. `width` is the smoothing length in points, or None to choose it."""
    typical = float(np.median([line.size for line in lines]))
    intervals = int(min(typical - 1, _MOST_INTERVALS))
    per_knot = (typical - 1) / intervals
    # One penalty term weighs against all the points in an interval, so rescale the width.
    knots_per_width = per_knot ** (1 / 6 - 1)
    if width is None and typical < _FEWEST_SMOOTHED:
        width = 0.0
    if width is None:
        sample = lines[:: max(1, len(lines) // _SAMPLED_FRAMES)]
        width = _fit(sample, intervals, None).width / knots_per_width
    parts = [
        _fit(lines[rows], intervals, width * knots_per_width)
        for rows in blocks(len(lines), typical, 5e4)
    ]
    modes, lengths, residuals = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("modes", "lengths", "residuals")
    )
    return Shapes(modes, lengths, residuals, width)


def _fit(lines: list[Array], intervals: int, width: float | None) -> Shapes:
    """Fit splines, move each point's parameter to the nearest place on its curve, and fit again.

    `width` is in knots.
    """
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

    # Steps are scaled by their own frame's length, so that a huge frame costs the others no digits.
    steps = np.abs(np.diff(points, prepend=points[0]))
    steps[first] = 0
    parameters = as_fractions(np.cumsum(steps / np.add.reduceat(steps, first)[series]))
    for remaining in (3, 2, 1, 0):
        smoother = Smoother(parameters, series, intervals)
        chosen = smoother.best_widths(values, together=True)[0] if width is None else width
        # Noise makes the chords between close points uneven, which a stiff first fit ignores.
        used = max(chosen, intervals / 50) if remaining == 3 else chosen
        coefficients = smoother.fit(values, used) @ np.array([1, 1j])
        misfit = points - smoother.basis @ coefficients.ravel()
        if remaining:
            tangent = slopes(coefficients, parameters, series)
            slide = (misfit * tangent.conj()).real / (np.abs(tangent) ** 2 + 1e-30)
            along = _arclength(coefficients, intervals, parameters, series, slide.clip(-0.05, 0.05))
            parameters = np.clip(as_fractions(along), 0, 1)
    modes, lengths = _angle_modes(coefficients, intervals)
    residuals = np.sqrt(np.bincount(series, np.abs(misfit) ** 2) / counts) / lengths
    return Shapes(modes, lengths * scale, residuals, float(chosen))


def _tangents(coefficients: Array, intervals: int, parameters: Array) -> Array:
    """Return dX/du of every frame at the same parameters u, with shape (frames, parameters)."""
    basis = BSpline(knots(intervals), np.eye(intervals + DEGREE), DEGREE)(parameters, nu=1)
    return coefficients @ basis.T


def _arclength(
    coefficients: Array, intervals: int, parameters: Array, series: Array, slide: Array
) -> Array:
    """Return the arclength at parameters + slide, times the number of cells.

    It is a quadratic interpolant of the midpoint rule's partial sums.
    """
    cells = 4 * intervals
    speed = np.abs(_tangents(coefficients, intervals, (np.arange(cells) + 0.5) / cells))
    along = np.cumsum(speed, axis=1) - speed
    cell = np.minimum((parameters * cells).astype(int), cells - 1)
    within = parameters * cells - cell
    local = speed[series, cell] + np.gradient(speed, axis=1)[series, cell] * (within - 1) / 2
    return along[series, cell] + local * (within + slide * cells)


def _angle_modes(coefficients: Array, intervals: int) -> tuple[Array, Array]:
    """Return the tangent angle's Legendre coefficients in the arclength, and the lengths."""
    degree = intervals + 1
    parameters, weights = gauss(2 * degree + 8)
    tangents = _tangents(coefficients, intervals, parameters)
    speed = np.abs(tangents)
    lengths = speed @ weights
    speed /= lengths[:, None]
    x = 2 * parameters - 1
    to_series = np.linalg.inv(legendre.legvander(x, x.size - 1))
    arclength = speed @ (legendre.legvander(x, x.size) @ legendre.legint(to_series, lbnd=-1)).T - 1
    angle = np.unwrap(np.angle(tangents), axis=1)
    angle -= (angle * speed) @ weights[:, None]
    modes = np.einsum("fq,fqk->fk", angle * speed * weights, legendre.legvander(arclength, degree))
    modes[:, 0] = 0
    return modes * (2 * np.arange(degree + 1) + 1), lengths
