"""The published disk: regularised Stokeslets on rings, for a disk of radius 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.membranes.kinds import Blurred
from quasi2d_cli.hydro.motion.closures import Balance, Closure, reciprocal, stack

# A pure 2D fluid is this much bulk friction. It moves a force-free speed by about as much.
_NEARLY_PLANE = 1e-13


def ring_count(delta: float) -> int:
    """Rings around the centre: the whole number nearest a/δ, so that the last is on the rim."""
    return max(1, round(1 / delta))


@dataclass(frozen=True)
class Tiling:
    """Rings j = 0 … `rings`, of round(2πj) blobs each, the first of each ring on the +x axis."""

    rings: int

    @cached_property
    def _layout(self) -> tuple[Array, Array, Array]:
        counts = np.maximum(1, np.round(2 * np.pi * np.arange(self.rings + 1))).astype(int)
        ring = np.repeat(np.arange(self.rings + 1), counts)
        return ring, np.concatenate([np.arange(count) for count in counts]), counts[ring]

    @cached_property
    def points(self) -> Array:
        ring, place, count = self._layout
        return ring / self.rings * np.exp(2j * np.pi * place / count)

    @property
    def on_rim(self) -> Array:
        return self._layout[0] == self.rings

    def slip(self, b1: float, b2: float) -> Array:
        """The squirmer's velocity in its own frame: B1 sin φ + B2 sin 2φ along the rim."""
        return self.on_rim * rim_slip(np.angle(self.points), b1, b2)

    def halves(self) -> tuple[Array, Array]:
        """Which blobs have y ≥ 0, and which of those have y = 0."""
        _, place, count = self._layout
        upper = 2 * place <= count
        return upper, (2 * place % count == 0)[upper]


def rim_slip(angle: Array, b1: float, b2: float) -> Array:
    return 1j * np.exp(1j * angle) * (b1 * np.sin(angle) + b2 * np.sin(2 * angle))


def _solve(
    size: float, tiling: Tiling, epsilon: float, rigid: Array, slip: Array, closure: Closure
) -> Balance:
    """Solve on the upper half. Motion along x is its own mirror image; turning is its opposite.

    An unknown is the force of a blob and its mirror image together.
    """
    upper, on_axis = tiling.halves()
    points, n = tiling.points[upper], on_axis.size
    parity = 1 if np.isrealobj(rigid) else -1
    membrane = Blurred(max(size, _NEARLY_PLANE), epsilon / tiling.rings)
    matrix = np.empty((2, n, 2, n))
    for rows in blocks(n, n):
        rest = slice(rows.start, n)
        dx = points.real[rows, None] - points.real[rest]
        y, other = points.imag[rows, None], points.imag[rest]
        xx, xy, yy = membrane.tensor(dx, y - other)
        image_xx, image_xy, image_yy = (parity * part for part in membrane.tensor(dx, y + other))
        for a, b, part in (
            (0, 0, xx + image_xx),
            (0, 1, xy - image_xy),
            (1, 0, xy + image_xy),
            (1, 1, yy - image_yy),
        ):
            part /= 2
            matrix[a, rows, b, rest], matrix[b, rest, a, rows] = part, part.T
    # On the axis one part of the force is nil, and so are its row and column.
    part, axis = (1 + parity) // 2, np.flatnonzero(on_axis)
    matrix[part, axis, part, axis] = 1
    motion, stroke = stack(rigid[upper]), stack(slip[upper])
    return closure(matrix.reshape(1, 2 * n, 2 * n), motion[None, :, None], stroke[None])


def blob_speed(
    size: float, tiling: Tiling, epsilon: float, closure: Closure, b1: float = 1, b2: float = 0
) -> float:
    """The squirmer's speed along +x, with blobs `epsilon` ring spacings wide."""
    along = np.ones(tiling.points.size)
    return float(_solve(size, tiling, epsilon, along, tiling.slip(b1, b2), closure).velocity[0, 0])


def blob_drag(size: float, tiling: Tiling, epsilon: float) -> Array:
    """The translational and the rotational drag."""
    still = np.zeros(tiling.points.size)
    towed = (
        _solve(size, tiling, epsilon, v, still, reciprocal) for v in (still + 1, 1j * tiling.points)
    )
    return np.array([balance.resistance[0, 0, 0] for balance in towed])
