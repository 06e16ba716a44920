"""The infinite flagellum, by Fourier collocation in the wave's parameter w. Units: 1/q and c."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, pi

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.membranes.force_row import ImageWindow, periodic_stokeslet
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.membranes.near_rule import NearRule, near_rule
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
class _Sources:
    """Where a target looks along the wave: at `steps` in w, and at their images.

    Entry e is the step `step_of[e]`, shifted by `shift[e]` in x. A step's entries run from `first`.
    `waves` is exp(ik·step), as pairs of real columns.
    """

    steps: Array
    step_of: Array
    first: Array
    shift: Array
    weights: Array
    waves: Array


@lru_cache(maxsize=64)
def _sources(rule: NearRule, lattice: int, extent: int, modes: int) -> _Sources:
    """The near rule, then `lattice` nodes a wavelength, whose images go out to ±extent nodes."""
    beyond = np.arange(rule.reach, extent + 1)
    turns, places = np.divmod(np.concatenate([beyond, -beyond]), lattice)
    used, place_of = np.unique(places, return_inverse=True)
    order, near = np.argsort(place_of), rule.offsets.size
    step_of = np.concatenate([np.arange(near), near + place_of[order]])
    steps = np.concatenate([rule.offsets, used]) * (2 * pi / lattice)
    return _Sources(
        steps,
        step_of,
        np.searchsorted(step_of, np.arange(steps.size)),
        np.concatenate([np.zeros(near), 2 * pi * turns[order]]),
        np.concatenate([rule.weights, np.ones(order.size)]) * (2 * pi / lattice),
        np.exp(1j * np.outer(steps, np.arange(modes))).view(float),
    )


def _moments(membrane: Membrane, wave: SineWave, w: Array, efolds: int) -> Array:
    """∫ α(X(w + δ) − X(w)) exp(ikδ) dδ over the whole wave: (xx, xy/b, yy; targets; k)."""
    nodes = 4 * w.size
    rule = near_rule(membrane, wave.pace * 2 * pi / nodes, efolds)
    window = ImageWindow(membrane, efolds, 2 * wave.b) if membrane.size else None
    if window:
        extent = max(ceil((window.extent + 1) / (2 * pi) * nodes), rule.reach + nodes)
        sources = _sources(rule, nodes, extent, nodes // 2)
    else:
        # One period, cut opposite the target, with room for the near rule on both sides.
        lattice = max(nodes, 2 * rule.reach) + 1
        sources = _sources(rule, lattice, lattice // 2, nodes // 2)
    kernel = window.near if window else periodic_stokeslet
    dx, rise = wave.chord(w[:, None], sources.steps)
    sums = np.empty((3, *dx.shape))
    for rows in blocks(w.size, sources.shift.size):
        apart = dx[rows].take(sources.step_of, axis=1) + sources.shift
        parts = np.array(kernel(apart, rise[rows].take(sources.step_of, axis=1), wave.b))
        parts *= sources.weights
        sums[:, rows] = np.add.reduceat(parts, sources.first, axis=2)
    if window:
        sums[::2, :, -nodes:] += window.far(wave.b * rise[:, -nodes:]) * (2 * pi / nodes)
    return (sums @ sources.waves).view(complex)


@lru_cache(maxsize=64)
def _quarter(count: int) -> tuple[Array, Array]:
    """Nodes on a quarter wavelength, and exp(ikw) at them."""
    w = (np.arange(count) + 0.5) * (pi / (2 * count))
    return w, np.exp(1j * np.outer(w, np.arange(2 * count)))


def solve_wave(membrane: Membrane, wave: SineWave, efolds: int) -> WaveForces:
    """The force-free swimming problem, collocated on a quarter of a wavelength."""
    n = wave_nodes(wave, efolds) // 4
    w, phases = _quarter(n)
    xx, xy, yy = (_moments(membrane, wave, w, efolds) * phases).real / (4 * pi)
    matrix = np.empty((2 * n, 2 * n))
    matrix[:n, :n], matrix[:n, n:] = xx[:, ::2], xy[:, 1::2]
    matrix[n:, :n], matrix[n:, n:] = wave.b**2 * xy[:, ::2], yy[:, 1::2]
    # The mean force is zero, so its column goes to the speed, which is along −x.
    matrix[:n, 0], matrix[n:, 0] = 1, 0
    u_along, u_across = wave.slip(wave.x(w))
    solution = np.linalg.solve(matrix, np.concatenate([u_along, u_across]))
    speed, solution[0] = solution[0], 0
    along, across = solution[:n], solution[n:]
    work = (
        wave.b**2 * u_along @ phases.real[:, ::2] @ along + u_across @ phases.real[:, 1::2] @ across
    )
    return WaveForces(float(speed), float(work) * 2 * pi / n, along, across)


def local_drag_wave(wave: SineWave, ratio: float, efolds: int) -> WaveForces:
    """Resistive-force theory, with unit drag along the tangent and `ratio` across it."""
    n = wave_nodes(wave, efolds)
    w, phases = _quarter(n)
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
    waves = phases.real * (2 / n)
    return WaveForces(speed, work * 2 * pi / n, along @ waves[:, ::2], across @ waves[:, 1::2])
