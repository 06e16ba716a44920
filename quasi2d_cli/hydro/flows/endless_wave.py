"""Flow around the infinite wave, in the frame of the fluid far away."""

from math import ceil, pi

import numpy as np

from quasi2d_cli.hydro.bodies.line.endless_wave import WaveForces
from quasi2d_cli.hydro.flows import FLOW_EFOLDS
from quasi2d_cli.hydro.membranes.force_row import ImageWindow
from quasi2d_cli.hydro.membranes.line_flow import line_flow, point_flow
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import chebyshev, chebyshev_interpolation, panels


def wave_flow(membrane: Membrane, wave: SineWave, forces: WaveForces, x: Array, y: Array) -> Array:
    """Return the complex velocity on the grid of these x and y, shaped (y, x).

    Lengths are in units of 1/q, and the velocity is in units of the wave speed.
    """
    # The flow repeats every half wavelength, mirrored.
    crests, offset = np.divmod(x, pi)
    offset -= pi / 2
    mirror = 1 - 2 * (crests % 2)
    targets = pi / 2 + offset + 1j * y[:, None] * mirror

    def line(w: Array) -> tuple[Array, Array]:
        return wave.x(w) + 1j * wave.b * np.sin(wave.x(w)), forces.density(wave.b, w)

    # The nearest wavelength on each side is integrated adaptively. The others give a smooth flow,
    # which is interpolated from a Chebyshev grid.
    count = 2 + forces.along.size
    edges = np.linspace(-1.5 * pi, 2.5 * pi, 2 * count + 1)
    flow = line_flow(membrane.tensor, line, edges, targets.ravel()).reshape(targets.shape)

    height = max(float(np.abs(y).max()), 1.0)
    across, up = 16, 16 + ceil(5 * height)
    coarse = pi / 2 * (1 + chebyshev(across)[0]) + 1j * height * chebyshev(up)[0][:, None]
    window = ImageWindow(membrane, FLOW_EFOLDS, height + wave.b)
    turns = ceil(window.extent / (2 * pi)) + 1
    w, weights = panels(np.linspace(-1.5 * pi, 0.5 * pi, count + 1), 8)
    points, density = line(w)
    density *= weights
    smooth = np.zeros(coarse.size, complex)
    for rows in blocks(coarse.size, w.size):
        apart = coarse.reshape(-1, 1)[rows] - points
        xx, yy = window.far(apart.imag)
        smooth[rows] = (xx @ density.real + 1j * (yy @ density.imag)) / (4 * pi)
        for turn in range(-turns, turns + 1):
            shifted = apart - 2 * pi * turn
            smooth[rows] += point_flow(window.near, shifted, density)
            if turn in (0, 1):
                smooth[rows] -= point_flow(membrane.tensor, shifted, density)
    columns = smooth.reshape(up, across) @ chebyshev_interpolation(2 * offset / pi, across).T
    above, below = (chebyshev_interpolation(s * y / height, up) @ columns for s in (1, -1))
    flow += np.where(mirror > 0, above, below)
    return flow.real + 1j * mirror * flow.imag
