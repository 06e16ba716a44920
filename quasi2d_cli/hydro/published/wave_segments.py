"""The published infinite flagellum: N equal segments a wavelength, and M images on each side."""

from math import log, pi

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.published.segments import as_matrix, midpoints, segment_matrix, set_diagonal
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import chebyshev, chebyshev_interpolation, gauss
from quasi2d_cli.numerics.refinement import extrapolate, refine_until, relative_change

#: `M: auto` starts at the first number and doubles, up to the second, until the speed changes by
#: less than the fraction _IMAGE_TOLERANCE.
_FIRST_IMAGES = 10
MOST_IMAGES = 10_000
_IMAGE_TOLERANCE = 0.005

# The scaled results differ from their limits by O(b²), which is rounding below this amplitude.
_LEAST_AMPLITUDE = 1e-8


def _wave_points(wave: SineWave, fractions: Array) -> Array:
    """Return the complex points at these fractions of the arclength of one wavelength."""
    x = wave.x(wave.parameter_at(2 * pi * wave.arc_ratio * fractions))
    return x + 1j * wave.b * np.sin(x)


def _image_sum(membrane: Membrane, points: Array, shifts: Array) -> Array:
    """Return α_xx, α_xy and α_yy (3, n, n), summed over images at ± each shift in wavelengths."""
    total = np.zeros((3, points.size, points.size))
    for rows in blocks(points.size, points.size * shifts.size):
        apart = (points[rows, None] - points)[..., None] + 2 * pi * shifts
        total[:, rows] = np.sum(membrane.tensor(apart.real, apart.imag), axis=-1)
    # The images on the other side give the same sum, with source and target exchanged.
    return total + total.swapaxes(1, 2)


def _far_images(membrane: Membrane, wave: SineWave, images: int) -> Array:
    """Return the sum over all but the nearest images. It is smooth, so Chebyshev points suffice."""
    x = pi * (1 + chebyshev(32 + 4 * int(min(wave.b, 32)))[0])
    return _image_sum(membrane, x + 1j * wave.b * np.sin(x), np.arange(2, images + 1))


def _periodic_stokeslet(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Return the Green function G of a row of forces 2π apart in the pure 2D fluid.

    With A = ½ ln(2 cosh y − 2 cos x), its components are G_xx = −A − y A_y + 1, G_xy = y A_x and
    G_yy = −A + y A_y.
    """
    twice = 4 * (np.sinh(y / 2) ** 2 + np.sin(x / 2) ** 2)
    a, y_a_y = np.log(twice) / 2, y * np.sinh(y) / twice
    return 1 - a - y_a_y, y * np.sin(x) / twice, y_a_y - a


def _plane_matrix(wave: SineWave, points: Array, step: float) -> Array:
    """Return the periodic Stokeslet averaged over each segment, as in the paper's Appendix A."""
    n = points.size
    parts = np.zeros((3, n, n))
    for place, weight in zip(*gauss(4), strict=True):
        sources = _wave_points(wave, (np.arange(n) + place) / n)
        for rows in blocks(n, n):
            apart = points[rows, None] - sources
            parts[:, rows] += weight * np.array(_periodic_stokeslet(apart.real, apart.imag))
    matrix = as_matrix(parts)
    set_diagonal(matrix, 1 - log(step / 2))
    return matrix


def _wave_results(membrane: Membrane, wave: SineWave, count: int, images: int, far: Array) -> Array:
    """Return the speed and the power, both over b², for N = `count` and M = `images`."""
    b, step = wave.b, 2 * pi * wave.arc_ratio / count
    points = _wave_points(wave, midpoints(count))
    if membrane.size == 0:
        matrix = _plane_matrix(wave, points, step)
    else:
        spread = chebyshev_interpolation(points.real / pi - 1, far.shape[1])
        parts = spread @ far @ spread.T
        if images:
            parts += _image_sum(membrane, points, np.ones(1))
        matrix = segment_matrix(membrane, points, step)
        matrix += as_matrix(parts)
    # The wave is symmetric about a zero crossing, so only half of the forces are unknown. The
    # forces along x are divided by b² and those along y by b, to keep their digits at small b.
    half = (count + 1) // 2
    folded = (matrix[:, :half, :, :half] + matrix[:, :half, :, : -half - 1 : -1]) / 2
    folded[0, :, 1] /= b
    folded[1, :, 0] *= b
    system = np.zeros((2 * half + 2, 2 * half + 2))
    system[:-2, :-2] = folded.reshape(2 * half, 2 * half)
    system[-2:, :-2] = np.repeat(np.eye(2), half, axis=1)
    system[:-2, -2:] = system[-2:, :-2].T
    along, across = wave.slip(points.real[:half])
    solution = np.linalg.solve(system, np.concatenate([along, across, [0, 0]]))
    return np.array([solution[-2], 4 * pi * solution[:-2] @ np.concatenate([b**2 * along, across])])


def solve_segments(
    membrane: Membrane, b: float, counts: list[int], images: int | None
) -> tuple[Array, int]:
    """Solve the infinite flagellum, in units of 1/q and the wave speed c.

    Args:
        membrane: The membrane, with 1/q as its unit of length.
        b: The amplitude, bq.
        counts: The values of N, from which the results are extrapolated to Δs = 0.
        images: M. If it is None, M doubles from 10 until the speed changes by under 0.5%.

    Returns:
        An array of the speed and the power per wavelength, both over b², and the M that was used.
    """
    wave = SineWave(max(b, _LEAST_AMPLITUDE))

    def solve(images: int) -> Array:
        far = _far_images(membrane, wave, images)
        values = np.array([_wave_results(membrane, wave, count, images, far) for count in counts])
        return extrapolate(1 / np.array(counts), values)

    if membrane.size == 0:
        return solve(0), 0
    if images is not None:
        return solve(images), images

    def change(answers: list[Array], _: int) -> float:
        return relative_change(answers[-2][0], answers[-1][0]) if len(answers) > 1 else np.inf

    doublings = (_FIRST_IMAGES * 2**n for n in range((MOST_IMAGES // _FIRST_IMAGES).bit_length()))
    refined = refine_until(doublings, lambda images, _: solve(images), change, _IMAGE_TOLERANCE)
    return refined.value, refined.resolution
