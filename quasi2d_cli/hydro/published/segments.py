"""The published flagella and rod: equal straight segments, with a point force on each midpoint.

A segment's effect on itself, where α is singular, is replaced by the mean of α∥ over the segment.
The infinite flagellum has N segments a wavelength, and M periodic images on each side.
"""

from functools import cache, lru_cache, partial
from math import ceil, log, pi, sqrt

import numpy as np

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.motion.force_balance import Closure, ForceBalance, reciprocal
from quasi2d_cli.hydro.motion.snapshots import SnapshotSolver, table_of
from quasi2d_cli.hydro.published.reduction import converge_in_basis
from quasi2d_cli.hydro.strokes.curves import ROD, Curves
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import chebyshev, chebyshev_interpolation, gauss
from quasi2d_cli.numerics.refinement import extrapolate, refine_until, relative_change
from quasi2d_cli.numerics.vectors import rigid_motions, stack

# On n segments, polynomials of degree c√n resolve the tips to about exp(−4c). These values of c are
# tried in pairs, and the second of a pair checks the first. Many wavelengths need the second pair.
_DEGREES_PER_ROOT = (3.2, 4, 8, 10)

# The entries of α projected at once: enough for a fast matrix product, but still within the cache.
_PROJECTED = 50_000


def midpoints(count: int) -> Array:
    """Return the midpoints of `count` equal segments, as fractions of the arclength."""
    return (np.arange(count) + 0.5) / count


def self_term(membrane: Membrane, step: float) -> float:
    """Return the mean of α∥ over a segment of length Δs = `step`, assuming Δs ≪ ℓ_S.

    From the series of α∥ for small r, it is 3/2 + κ/6 − γ + ln(4/κ), with κ = Δs/ℓ_S.
    """
    if membrane.size == 0:
        return float(np.add(*membrane.response(np.array(step**2 / 4)))) + 1
    kappa = membrane.size * step
    return 1.5 + kappa / 6 - np.euler_gamma + log(4 / kappa)


def segment_matrix(membrane: Membrane, points: Array, step: float) -> Array:
    """Return α (2, n, 2, n) between the midpoints (n,), with the self term on the diagonal."""
    n = points.size
    matrix = np.empty((2, n, 2, n))
    for rows in blocks(n, n):
        rest = slice(rows.start, n)
        parts = _from_diagonal(membrane, points, rows)
        for a, b in np.ndindex(2, 2):
            matrix[a, rows, b, rest], matrix[a, rest, b, rows] = parts[a + b], parts[a + b].T
    set_diagonal(matrix, self_term(membrane, step))
    return matrix


def _from_diagonal(membrane: Membrane, points: Array, rows: slice) -> tuple[Array, Array, Array]:
    """Return α's components in these rows, for the columns from the first of the rows onward."""
    return membrane.tensor(*(v[rows, None] - v[rows.start :] for v in (points.real, points.imag)))


def as_matrix(parts: Array) -> Array:
    """Arrange the components xx, xy and yy, (3, n, n), as a matrix (2, n, 2, n)."""
    return parts[[[0, 1], [1, 2]],].swapaxes(1, 2)


def set_diagonal(matrix: Array, value: float) -> None:
    index = np.arange(matrix.shape[1])
    matrix[:, index, :, index] = value * np.eye(2)


@lru_cache(maxsize=32)
def _polynomials(count: int, terms: int) -> Array:
    """Return polynomials (count, terms) that are orthonormal over the midpoints.

    Their three-term recurrence is unstable, so each is orthogonalised twice against all the others.
    """
    x, rows = midpoints(count) - 0.5, np.empty((terms, count))
    rows[0] = 1 / sqrt(count)
    for degree in range(1, terms):
        row, lower = x * rows[degree - 1], rows[:degree]
        for _ in range(2):
            row -= (lower @ row) @ lower
        rows[degree] = row / np.linalg.norm(row)
    return rows.T.copy()


def _projected_matrix(membrane: Membrane, points: Array, step: float, basis: Array) -> Array:
    """Return `segment_matrix` in an orthonormal `basis` (n, terms), as (2, terms, 2, terms)."""
    n, terms = basis.shape
    flows = np.empty((3, n, terms))
    for rows in blocks(n, n, _PROJECTED):
        for flow, part in zip(flows, _from_diagonal(membrane, points, rows), strict=True):
            part[:, : len(part)] = np.triu(part[:, : len(part)], 1)
            flow[rows] = part @ basis[rows.start :]
    upper = basis.T @ flows
    parts = upper + upper.swapaxes(1, 2)
    parts[::2] += self_term(membrane, step) * np.eye(terms)
    return as_matrix(parts)


def segment_balance(
    membrane: Membrane, closure: Closure, curve: Curves, length: float, count: int
) -> ForceBalance:
    """Solve one free curve of this arclength, cut into `count` segments.

    The forces vary smoothly, so bases of polynomials are tried before the full system is solved.
    """
    u, step = curve.parameter(midpoints(count)), length / count
    points = curve.position(u)
    slip = stack(curve.velocity(u))[..., None]
    velocities = np.concatenate([rigid_motions(points), slip], axis=2).reshape(2, count, 4)
    sizes = [ceil(c * sqrt(count)) for c in _DEGREES_PER_ROOT]
    # Beyond half the segments, a projection costs more than it saves.
    pairs = [pair for pair in (sizes[:2], sizes[2:]) if pair[1] <= count / 2]
    widest = {terms: pair[1] for pair in pairs for terms in pair}

    @cache
    def projected(terms: int) -> Array:
        return _projected_matrix(membrane, points[0], step, _polynomials(count, terms))

    def solve(terms: int) -> ForceBalance:
        if terms == count:
            matrix, work = segment_matrix(membrane, points[0], step), velocities
        else:
            matrix = projected(widest[terms])[:, :terms, :, :terms]
            work = _polynomials(count, widest[terms])[:, :terms].T @ velocities
        work = work.reshape(1, 2 * terms, 4)
        return closure(matrix.reshape(1, 2 * terms, 2 * terms), work[..., :3], work[..., 3])

    return converge_in_basis(solve, [*widest, count])


def segment_solver(
    membrane: Membrane, closure: Closure, length: float, count: int
) -> SnapshotSolver:
    """Return the function from curves of this length to their snapshots, on `count` segments."""
    solve = partial(segment_balance, membrane, closure, length=length, count=count)

    def table(curves: Curves) -> Array:
        return np.hstack([table_of(solve(curves[i : i + 1])) for i in range(len(curves))])

    return table


def segment_rod_drag(membrane: Membrane, count: int) -> Array:
    """Return the drag of a rod of length 1: along it, across it, and turning about its middle."""
    return segment_balance(membrane, reciprocal, ROD, 1.0, count).resistance[0].diagonal()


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
