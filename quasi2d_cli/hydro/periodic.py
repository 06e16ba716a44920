"""The infinite flagellum, by Fourier collocation in the wave's parameter w. Units: 1/q and c."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, pi

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.images import ImageWindow, periodic_stokeslet
from quasi2d_cli.hydro.membranes import Membrane
from quasi2d_cli.hydro.near_rule import NearRule, near_rule
from quasi2d_cli.hydro.sine_wave import SineWave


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


def wave_nodes(wave: SineWave, level: int) -> int:
    """Nodes a wavelength: a multiple of 4, since symmetry leaves a quarter of them."""
    return 4 * ceil((level * wave.nodes_per_level + 3) / 4)


@lru_cache(maxsize=32)
def _offsets(rule: NearRule, nodes: int, extent: int) -> tuple[Array, Array, Array]:
    """Steps in w, their weights, and exp(ikw) there, for the trapezoid nodes out to ±extent."""
    lattice = np.arange(rule.reach, extent + 1)
    offsets = np.concatenate([rule.offsets, lattice, -lattice])
    weights = np.concatenate([rule.weights, np.ones(2 * lattice.size)])
    steps = offsets * (2 * pi / nodes)
    return steps, weights * (2 * pi / nodes), np.exp(1j * np.outer(steps, np.arange(nodes // 2)))


def _moments(membrane: Membrane, wave: SineWave, w: Array, level: int) -> Array:
    """∫ α(X(w + δ) − X(w)) exp(ikδ) dδ over the whole wave: (xx, xy/b, yy; targets; k)."""
    nodes = 4 * w.size
    rule = near_rule(membrane, wave.pace * 2 * pi / nodes, level)
    window = ImageWindow(membrane, level, 2 * wave.b) if membrane.size else None
    if window:
        sources = nodes
        steps, weights, waves = _offsets(rule, nodes, ceil((window.extent + 1) / (2 * pi) * nodes))
    else:
        # One period, cut opposite the target, with room for the near rule on both sides.
        sources = max(nodes, 2 * rule.reach) + 1
        steps, weights, waves = _offsets(rule, sources, sources // 2)
    moments = np.empty((3, w.size, nodes // 2), complex)
    flat = waves[:, : nodes // 2].view(float)
    for rows in blocks(w.size, steps.size):
        dx, rise = wave.chord(w[rows, None], steps)
        if window:
            parts = window.near(dx, rise, wave.b)
        else:
            parts = periodic_stokeslet(dx, rise, wave.b)
        moments[:, rows] = ((np.array(parts) * weights) @ flat).view(complex)
    if window:
        steps = np.arange(sources) * (2 * pi / sources)
        xx, yy = window.far(wave.b * wave.chord(w[:, None], steps)[1])
        moments[::2] += 2 * pi * np.fft.rfft([xx, yy], norm="forward")[..., : nodes // 2].conj()
    return moments


def solve_wave(membrane: Membrane, wave: SineWave, level: int) -> WaveForces:
    """The force-free swimming problem, collocated on a quarter of a wavelength."""
    n = wave_nodes(wave, level) // 4
    w = (np.arange(n) + 0.5) * (pi / (2 * n))
    phases = np.exp(1j * np.outer(w, np.arange(2 * n)))
    xx, xy, yy = (_moments(membrane, wave, w, level) * phases).real / (4 * pi)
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


def local_drag_wave(wave: SineWave, ratio: float, level: int) -> WaveForces:
    """Resistive-force theory, with unit drag along the tangent and `ratio` across it."""
    n = wave_nodes(wave, level)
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
    speed = (xx @ u_along + xy @ u_across) / xx.sum()
    u_along -= speed
    along, across = xx * u_along + xy * u_across, b**2 * xy * u_along + yy * u_across
    work = b**2 * along @ u_along + across @ u_across
    waves = np.cos(np.outer(w, np.arange(2 * n))) * (2 / n)
    return WaveForces(speed, work * 2 * pi / n, along @ waves[:, ::2], across @ waves[:, 1::2])
