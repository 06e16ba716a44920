"""The infinite flagellum, by Fourier collocation in the wave's parameter w. Units: 1/q and c."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, pi

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.membranes.force_row import image_window
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.membranes.lag_table import LagTable, last_lag
from quasi2d_cli.hydro.strokes.sine_wave import SineWave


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
    """The nodes `w` of one wavelength, of which the first quarter are the targets.

    `waves` is cos kw at the nodes. The images are `shifts` away in x, and `lags` and their
    reciprocals `per_step` are (images, targets, nodes), with the row itself in the middle.
    """

    w: Array
    waves: Array
    shifts: Array
    lags: Array
    per_step: Array


@lru_cache(maxsize=16)
def _lattice(nodes: int, images: int, last: int) -> _Lattice:
    # The others lie evenly on both sides of the targets, so that the fewest images are needed.
    index = (np.arange(nodes) + 3 * nodes // 8) % nodes - 3 * nodes // 8
    w, turns = (index + 0.5) * (2 * pi / nodes), np.arange(-images, images + 1)[:, None, None]
    lags = np.minimum(np.abs(index + nodes * turns - index[: nodes // 4, None]), last)
    waves = np.cos(np.outer(w, np.arange(nodes // 2)))
    return _Lattice(w, waves, 2 * pi * turns, lags, 1 / np.maximum(lags, 1))


def _kernel(membrane: Membrane, wave: SineWave, efolds: int) -> tuple[_Lattice, Array, Array]:
    """The lattice, x at the targets, and α over all images: (xx, xy/b, yy; targets; nodes)."""
    nodes, b, last = wave_nodes(wave, efolds), wave.b, last_lag(efolds)
    n, step, window = nodes // 4, 2 * pi / nodes, image_window(membrane, efolds, 2 * wave.b)
    # A node is at most 5/8 of a wavelength from a target, and the crowding adds less than 1/8.
    lattice = _lattice(nodes, int(window.extent / (2 * pi) + 0.75), last)
    x = wave.x(lattice.w)
    sine = np.sin(x)
    dx, rise = x - x[:n, None] + lattice.shifts, sine - sine[:n, None]
    share, far = window.share(dx), window.far(b * rise)
    # From here on, separations are per step. At the target itself that is the tangent.
    dx, rise = dx * lattice.per_step, rise * lattice.per_step
    own, rate = (len(dx) // 2, *np.diag_indices(n)), step * wave.x_rate(lattice.w[:n])
    dx[own], rise[own] = rate, rate * np.cos(x[:n])
    across, along = (b * rise) ** 2, dx * dx
    r_squared = along + across
    table = LagTable(membrane, efolds, r_squared.min() ** 0.5, r_squared.max() ** 0.5)
    perpendicular, excess = table.response(lattice.lags, r_squared)
    excess = excess * share / r_squared
    perpendicular = (perpendicular * share).sum(axis=0)
    kernel = (excess * np.array([along, dx * rise, across])).sum(axis=1)
    kernel[0] += perpendicular + far[0]
    kernel[2] += perpendicular + far[1]
    return lattice, x[:n], kernel


def solve_wave(membrane: Membrane, wave: SineWave, efolds: int) -> WaveForces:
    """The force-free swimming problem, collocated on a quarter of a wavelength."""
    lattice, x, kernel = _kernel(membrane, wave, efolds)
    n, squared = x.size, wave.b**2
    # Even modes act along the wave and odd ones across it. Each node stands for 2π/4n of w.
    xx, xy, yy = kernel @ lattice.waves / (8 * n)
    matrix = np.concatenate([xy, squared * xy])
    matrix[:n, ::2], matrix[n:, 1::2] = xx[:, ::2], yy[:, 1::2]
    # The mean force is zero, so its column goes to the speed, which is along −x.
    matrix[:n, 0], matrix[n:, 0] = 1, 0
    u_along, u_across = wave.slip(x)
    solution = np.linalg.solve(matrix, np.concatenate([u_along, u_across]))
    speed, solution[0] = solution[0], 0
    along, across, waves = solution[::2], solution[1::2], lattice.waves[:n]
    work = squared * (u_along @ waves[:, ::2] @ along) + u_across @ waves[:, 1::2] @ across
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
