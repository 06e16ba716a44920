"""The infinite flagellum, by Fourier collocation in the wave's parameter w. Units: 1/q and c."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, pi, sqrt

import numpy as np

from quasi2d_cli.hydro.membranes.force_row import image_window, window_extent, window_share
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.membranes.lag_table import LagTable, last_lag
from quasi2d_cli.hydro.strokes.sine_wave import SineWave, crowded, crowded_rate
from quasi2d_cli.numerics.arrays import Array

# Up to this many nodes, a lattice takes about 1 MB or less, and is kept for the next solve.
_FEW_NODES = 64


@dataclass(frozen=True)
class WaveForces:
    """The force per unit w is b² Σ along[k] cos 2kw along x and b Σ across[k] cos (2k+1)w across.

    These powers of b are divided out of `scaled_speed` and `scaled_power` too, so that they
    keep their digits as b → 0.
    """

    scaled_speed: float
    scaled_power: float
    along: Array
    across: Array

    def density(self, b: float, w: Array) -> Array:
        """The complex force per unit w."""
        waves = np.cos(w[..., None] * np.arange(2 * self.along.size))
        return b**2 * (waves[..., ::2] @ self.along) + 1j * b * (waves[..., 1::2] @ self.across)


def wave_nodes(wave: SineWave, efolds: int) -> int:
    """Nodes a wavelength: a multiple of 4, since symmetry leaves a quarter of them."""
    return 4 * ceil((efolds * wave.nodes_per_efold + 3) / 4)


@dataclass(frozen=True)
class _Lattice:
    """What a wave's nodes give for any membrane, and any b with the same crowding.

    The targets, at `x`, are the first quarter of a wavelength, and `waves` is cos kw at all its
    nodes. Symmetry leaves about half of the pairs of a target and a node; `entries` (targets,
    nodes) finds each pair's twin among those, and `signs` is what that does to α_xy.

    `heights` (pairs) is Δy/b. The rest are (images, pairs): the `lags`; Δx² and (Δy/b)² per step,
    of which `extremes` is the least of the first and the most of each; the window's `share`; and
    `dyads`, that share of Δx², ΔxΔy/b and (Δy/b)² per step.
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


def _lay_lattice(nodes: int, crowding: float, depth: int, last: int) -> _Lattice:
    n, step, quarter = nodes // 4, 2 * pi / nodes, np.arange(nodes // 4)
    # The targets; then their images under w → π − w, w → w + π and w → −w. They lie evenly on both
    # sides of the targets, so that the fewest wavelengths are needed.
    index = np.concatenate([quarter, 2 * n - 1 - quarter, 2 * n + quarter, -1 - quarter])
    index = (index + 3 * nodes // 8) % nodes - 3 * nodes // 8
    w = (index + 0.5) * step
    x, rates = crowded(w, crowding), step * crowded_rate(w[:n], crowding)

    # Target i feels the image of j as target j feels that of i, but for the first two mirrors' xy.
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
    return _Lattice(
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


_kept_lattice = lru_cache(maxsize=64)(_lay_lattice)


def _kernel(membrane: Membrane, wave: SineWave, efolds: int) -> tuple[_Lattice, Array]:
    """The lattice, and α over all images: (xx, xy/b, yy; targets; nodes)."""
    nodes, squared = wave_nodes(wave, efolds), wave.b**2
    window = image_window(membrane, efolds, 2 * wave.b)
    lay = _kept_lattice if nodes <= _FEW_NODES else _lay_lattice
    lattice = lay(nodes, wave.crowding, window.depth, last_lag(efolds))
    least, along, across = lattice.extremes
    table = LagTable(membrane, efolds, sqrt(least), sqrt(along + squared * across))
    r_squared = lattice.along + squared * lattice.across
    perpendicular, excess = table.response(lattice.lags, r_squared)
    kernel = np.einsum("kip,ip->kp", lattice.dyads, excess / r_squared)
    kernel[2] *= squared
    kernel[::2] += window.far(wave.b * lattice.heights) + (perpendicular * lattice.share).sum(0)
    kernel = kernel.take(lattice.entries, axis=1)
    kernel[1] *= lattice.signs
    return lattice, kernel


def solve_wave(membrane: Membrane, wave: SineWave, efolds: int) -> WaveForces:
    """The force-free swimming problem, collocated on a quarter of a wavelength."""
    lattice, kernel = _kernel(membrane, wave, efolds)
    n, squared = lattice.x.size, wave.b**2
    # Even modes act along the wave and odd ones across it. Each node stands for 2π/4n of w.
    xx, xy, yy = kernel @ lattice.waves / (8 * n)
    matrix = np.concatenate([xy, squared * xy])
    matrix[:n, ::2], matrix[n:, 1::2] = xx[:, ::2], yy[:, 1::2]
    # The mean force is zero, so its column goes to the speed, which is along −x.
    matrix[:n, 0], matrix[n:, 0] = 1, 0
    slip = np.concatenate(wave.slip(lattice.x))
    solution = np.linalg.solve(matrix, slip)
    speed, solution[0] = solution[0], 0
    along, across, modes = solution[::2], solution[1::2], slip.reshape(2, n) @ lattice.waves[:n]
    work = squared * modes[0, ::2].dot(along) + modes[1, 1::2].dot(across)
    return WaveForces(float(speed), float(work) * 2 * pi / n, along, across)


def local_drag_wave(wave: SineWave, ratio: float, efolds: int) -> WaveForces:
    """Resistive-force theory, with unit drag along the tangent and `ratio` across it."""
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
