"""The published disk: regularised Stokeslets on rings, for a disk of radius 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Blurred
from quasi2d_cli.hydro.motion.closures import Balance, Closure, reciprocal
from quasi2d_cli.hydro.published.reduction import on_enough_modes
from quasi2d_cli.hydro.published.ring_harmonics import couplings, shared_modes
from quasi2d_cli.numerics.arrays import Array

# A pure 2D fluid is this much bulk friction. It moves a force-free speed by about as much.
_NEARLY_PLANE = 1e-13

# The angular orders to try before all of them. Aliasing moves an order by the 6 or 7 blobs that one
# ring has over the last, so the first try takes in one such move from m = 1, and each other more.
_ORDERS = (9, 13, 20, 30, 50, 90)


def ring_count(delta: float) -> int:
    """Rings around the centre: the whole number nearest a/δ, so that the last is on the rim."""
    return max(1, round(1 / delta))


@dataclass(frozen=True)
class Tiling:
    """Rings j = 0 … `rings`, of round(2πj) blobs each, the first of each ring on the +x axis."""

    rings: int

    @cached_property
    def counts(self) -> tuple[int, ...]:
        return tuple(max(1, round(2 * np.pi * ring)) for ring in range(self.rings + 1))

    @cached_property
    def points(self) -> Array:
        turns = np.concatenate([np.arange(count) / count for count in self.counts])
        return self._ring / self.rings * np.exp(2j * np.pi * turns)

    @property
    def on_rim(self) -> Array:
        return self._ring == self.rings

    @property
    def _ring(self) -> Array:
        return np.repeat(np.arange(self.rings + 1), self.counts)


def rim_slip(angle: Array, b1: float, b2: float) -> Array:
    """The squirmer's velocity in its own frame: B1 sin φ + B2 sin 2φ along the rim."""
    return 1j * np.exp(1j * angle) * (b1 * np.sin(angle) + b2 * np.sin(2 * angle))


def _couplings(size: float, tiling: Tiling, epsilon: float) -> Array:
    return couplings(Blurred(max(size, _NEARLY_PLANE), epsilon / tiling.rings), tiling.counts)


def _balance(
    tiling: Tiling, coupled: Array, closure: Closure, turning: bool, b1: float, b2: float
) -> Balance:
    """With one rigid motion, turning or along x, and the squirmer's slip."""
    # Velocities by part, ring and angular order: u_r = a cos mθ and u_θ = −b sin mθ, or b if m = 0.
    rigid, slip = np.zeros((2, 2, tiling.rings + 1, 3))
    slip[1, -1, 1:] = -b1, -b2
    if turning:
        rigid[1, :, 0] = np.linspace(0, 1, tiling.rings + 1)
    else:
        rigid[:, :, 1] = 1

    def solve(top: int) -> Balance:
        modes = shared_modes(tiling.counts, -1 if turning else 1, top)
        motion, stroke = modes.work(rigid), modes.work(slip)
        return closure(modes.matrix(coupled)[None], motion[None, :, None], stroke[None])

    every = tiling.counts[-1] // 2
    return on_enough_modes(solve, [*(top for top in _ORDERS if top < every), every])


def blob_speed(
    size: float, tiling: Tiling, epsilon: float, closure: Closure, b1: float = 1, b2: float = 0
) -> float:
    """The squirmer's speed along +x, with blobs `epsilon` ring spacings wide."""
    coupled = _couplings(size, tiling, epsilon)
    return float(_balance(tiling, coupled, closure, False, b1, b2).velocity[0, 0])


def blob_drag(size: float, tiling: Tiling, epsilon: float) -> Array:
    """The translational and the rotational drag."""
    coupled = _couplings(size, tiling, epsilon)
    towed = (_balance(tiling, coupled, reciprocal, turning, 0, 0) for turning in (False, True))
    return np.array([balance.resistance[0, 0, 0] for balance in towed])
