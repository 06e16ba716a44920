"""The flow around a lone squirmer or towed disk of radius 1, in the frame of the distant fluid."""

import numpy as np

from quasi2d_cli.hydro.bodies.disk.lone import RadialSystem, mode_amplitudes
from quasi2d_cli.hydro.bodies.disk.profiles import order_flow
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array

# A flow converges more slowly than a drag, so it takes at least this many radial terms. The upper
# limit bounds its time.
_LEAST_TERMS, _MOST_TERMS = 64, 256


def towed_flow(membrane: Membrane, count: int, targets: Array) -> Array:
    """Return the complex velocity around a disk that is towed along +x at unit speed.

    Args:
        membrane: The membrane, in units of the radius.
        count: The number of radial terms that `disk_drag` needed.
        targets: Complex points of any shape, in radii from the centre.
    """
    outside = _flow(membrane, 1, 2 * _system(membrane, 1, count).towed, 0.0, targets)
    return np.where(np.abs(targets) < 1, 1, outside)


def squirmer_flow(membrane: Membrane, count: int, b1: float, b2: float, targets: Array) -> Array:
    """Return the complex velocity around a squirmer with the slip b1 sin φ + b2 sin 2φ.

    The squirmer swims along +x. The other arguments are those of `towed_flow`.
    """
    system = _system(membrane, 1, count)
    speed = b1 / 2 * (system.scaled_speed if membrane.size else 1)
    # The force cancels the vortex sheet's flow inside the disk, and leaves the rigid motion there.
    force = system.solve(2 * speed * system.rigid - b1 * system.sheet)
    outside = _flow(membrane, 1, force, b1, targets)
    if b2:
        system = _system(membrane, 2, count)
        outside += _flow(membrane, 2, system.solve(-b2 * system.sheet), b2, targets)
    return np.where(np.abs(targets) < 1, speed, outside)


def _system(membrane: Membrane, order: int, count: int) -> RadialSystem:
    return RadialSystem(membrane, order - 1, min(max(count, _LEAST_TERMS), _MOST_TERMS))


def _flow(membrane: Membrane, order: int, force: Array, slip: float, targets: Array) -> Array:
    flow = order_flow(membrane, order, mode_amplitudes(force), slip, targets.ravel())
    return flow.reshape(targets.shape)
