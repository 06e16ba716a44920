"""The infinite flagellum, by Fourier collocation in the wave's parameter w.

Lengths are in units of 1/q, the inverse wavenumber, and speeds are in units of the wave speed c.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, pi, sqrt

import numpy as np

from quasi2d_cli.hydro.membranes.force_row import image_window, window_extent, window_share
from quasi2d_cli.hydro.membranes.lag_table import LagTable, last_lag
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.strokes.sine_wave import SineWave, dx_dw, x_of_w
from quasi2d_cli.numerics.arrays import Array

# Up to this many nodes, a `_WaveGeometry` takes about 1 MB or less, and is cached.
_FEW_NODES = 64


@dataclass(frozen=True)
class WaveForces:
    """The solution for a wave of amplitude b, with its force as cosine series.

    The force per unit w is b² Σ along[k] cos 2kw along x, and b Σ across[k] cos (2k+1)w across.
    `scaled_speed` and `scaled_power` are divided by b² too, so that they keep their digits as b →
    0.
    """

    scaled_speed: float
    scaled_power: float
    along: Array
    across: Array

    def density(self, b: float, w: Array) -> Array:
        """Return the complex force per unit w."""
        waves = np.cos(w[..., None] * np.arange(2 * self.along.size))
        return b**2 * (waves[..., ::2] @ self.along) + 1j * b * (waves[..., 1::2] @ self.across)


def wave_nodes(wave: SineWave, efolds: int) -> int:
    """Return the nodes in a wavelength. It is a multiple of 4, as symmetry leaves a quarter."""
    return 4 * ceil((efolds * wave.nodes_per_efold + 3) / 4)


@dataclass(frozen=True)
class _WaveGeometry:
    """The geometry of a wave's nodes, which serves any membrane and any b with the same crowding.

    The targets are the nodes of the first quarter of a wavelength. By symmetry, only about half of
    the pairs of a target and a node are distinct. "Per step" means divided by the pair's lag.

    Args:
        x: The targets' positions along the wave.
        waves: cos kw at all nodes of a wavelength, (nodes, k).
        entries: The index of each pair's equivalent among the distinct pairs, (targets, nodes).
        signs: The sign that this equivalence gives to α_xy, (targets, nodes).
        heights: Δy/b, (pairs,).
        lags: The steps between the two nodes. This and the arrays below are (images, pairs).
        along: The square of Δx per step.
        across: The square of Δy/b per step.
        extremes: The least of `along`, and the greatest of `along` and of `across`.
        share: The weight that the window over the periodic images gives to each.
        dyads: That weight times Δx², ΔxΔy/b and (Δy/b)² per step, along a first axis.
    """

    x: Array
    waves: Array
    entries: Array
    signs: Array
    heights: Array
    lags: Array
    along: Array
    across: Array
    extremes: tuple[float, float, float]
    share: Array
    dyads: Array


def _wave_geometry(nodes: int, crowding: float, depth: int, last: int) -> _WaveGeometry:
    n, step, quarter = nodes // 4, 2 * pi / nodes, np.arange(nodes // 4)
    # The targets; then their images under w → π − w, w → w + π and w → −w. They lie evenly on both
    # sides of the targets, so that the fewest wavelengths are needed.
    index = np.concatenate([quarter, 2 * n - 1 - quarter, 2 * n + quarter, -1 - quarter])
    index = (index + 3 * nodes // 8) % nodes - 3 * nodes // 8
    w = (index + 0.5) * step
    x, rates = x_of_w(w, crowding), step * dx_dw(w[:n], crowding)

    # The kernel from the mirror image of j to target i equals that from the image of i to target j,
    # except that xy changes sign for the first two mirrors.
    first, second = np.triu_indices(n)
    number, mirrors = np.empty((n, n), np.intp), np.arange(4)[:, None]
    number[first, second] = number[second, first] = np.arange(first.size)
    entries = (number[:, None] + first.size * mirrors).reshape(n, nodes)
    flipped = np.tri(n, k=-1, dtype=bool)[:, None] & (mirrors % 3 > 0)
    target, source = np.tile(first, 4), (second + n * mirrors).ravel()

    # A node is at most 5/8 of a wavelength from a target, and the crowding adds less than 1/8.
    images = int(window_extent(depth) / (2 * pi) + 0.75)
    turns = np.arange(-images, images + 1)[:, None]
    lags = np.minimum(np.abs(index[source] - index[target] + nodes * turns), last)
    dx, heights = x[source] - x[target] + 2 * pi * turns, np.sin(x)[source] - np.sin(x)[target]
    share = window_share(depth, dx)
    # From here on, separations are per step. At the target itself that is the tangent.
    dx, rise = dx / np.maximum(lags, 1), heights / np.maximum(lags, 1)
    dx[images, number.diagonal()], rise[images, number.diagonal()] = rates, rates * np.cos(x[:n])
    along, across = dx * dx, rise * rise
    return _WaveGeometry(
        x[:n],
        np.cos(np.outer(w, np.arange(2 * n))),
        entries,
        np.where(flipped, -1.0, 1.0).reshape(n, nodes),
        heights,
        lags,
        along,
        across,
        (float(along.min()), float(along.max()), float(across.max())),
        share,
        share * np.array([along, dx * rise, across]),
    )


_cached_geometry = lru_cache(maxsize=64)(_wave_geometry)


def _kernel(membrane: Membrane, wave: SineWave, efolds: int) -> tuple[_WaveGeometry, Array]:
    """Return the geometry, and α summed over all images: (xx, xy/b or yy; targets; nodes)."""
    nodes, squared = wave_nodes(wave, efolds), wave.b**2
    window = image_window(membrane, efolds, 2 * wave.b)
    build = _cached_geometry if nodes <= _FEW_NODES else _wave_geometry
    geometry = build(nodes, wave.crowding, window.depth, last_lag(efolds))
    least, along, across = geometry.extremes
    table = LagTable(membrane, efolds, sqrt(least), sqrt(along + squared * across))
    r_squared = geometry.along + squared * geometry.across
    perpendicular, excess = table.response(geometry.lags, r_squared)
    kernel = np.einsum("kip,ip->kp", geometry.dyads, excess / r_squared)
    kernel[2] *= squared
    kernel[::2] += window.far(wave.b * geometry.heights) + (perpendicular * geometry.share).sum(0)
    kernel = kernel.take(geometry.entries, axis=1)
    kernel[1] *= geometry.signs
    return geometry, kernel


def solve_wave(membrane: Membrane, wave: SineWave, efolds: int) -> WaveForces:
    """Solve the force-free swimming problem, by collocation on a quarter of a wavelength."""
    geometry, kernel = _kernel(membrane, wave, efolds)
    n, squared = geometry.x.size, wave.b**2
    # Even modes act along the wave and odd ones across it. Each node stands for 2π/4n of w.
    xx, xy, yy = kernel @ geometry.waves / (8 * n)
    matrix = np.concatenate([xy, squared * xy])
    matrix[:n, ::2], matrix[n:, 1::2] = xx[:, ::2], yy[:, 1::2]
    # The mean force is zero, so its column is used for the speed, which is along −x.
    matrix[:n, 0], matrix[n:, 0] = 1, 0
    slip = np.concatenate(wave.slip(geometry.x))
    solution = np.linalg.solve(matrix, slip)
    speed, solution[0] = solution[0], 0
    along, across, modes = solution[::2], solution[1::2], slip.reshape(2, n) @ geometry.waves[:n]
    work = squared * modes[0, ::2].dot(along) + modes[1, 1::2].dot(across)
    return WaveForces(float(speed), float(work) * 2 * pi / n, along, across)


def local_drag_wave(wave: SineWave, ratio: float, efolds: int) -> WaveForces:
    """Solve by resistive-force theory, with unit drag along the tangent and `ratio` across it."""
    n = wave_nodes(wave, efolds)
    w = (np.arange(n) + 0.5) * (pi / (2 * n))
    b, x = wave.b, wave.x(w)
    slope = np.cos(x)
    stretch = np.hypot(1, b * slope)
    # ζ ds/dw, with ζ_xy over b.
    weight, extra = wave.x_rate(w) * stretch, (ratio - 1) / stretch**2
    xx, xy, yy = (
        weight * (1 + extra * (b * slope) ** 2),
        -weight * extra * slope,
        weight * (1 + extra),
    )
    u_along, u_across = wave.slip(x)
    # The isotropic part of the drag adds up to no thrust, so it is left out of this sum.
    speed = -(xy @ (b**2 * slope * u_along - u_across)) / xx.sum()
    u_along -= speed
    along, across = xx * u_along + xy * u_across, b**2 * xy * u_along + yy * u_across
    work = b**2 * along @ u_along + across @ u_across
    waves = np.cos(np.outer(w, np.arange(2 * n))) * (2 / n)
    return WaveForces(speed, work * 2 * pi / n, along @ waves[:, ::2], across @ waves[:, 1::2])
