"""The published disk: regularised Stokeslets on rings, for a disk of radius 1."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, log2

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Blurred, Membrane
from quasi2d_cli.hydro.motion.closures import Closure, ForceBalance, reciprocal
from quasi2d_cli.hydro.published.reduction import converge_in_basis
from quasi2d_cli.numerics.arrays import Array

# A pure 2D fluid is this much bulk friction. It moves a force-free speed by about as much.
_NEARLY_PLANE = 1e-13

# The angular orders to try before all of them. Aliasing moves an order by the 6 or 7 blobs that one
# ring has over the last, so the first try takes in one such move from m = 1, and each other more.
_ORDERS = (9, 13, 20, 30, 50, 90)

# Between radii r' < r, order μ falls as (r'/r)^μ. Orders are kept down to exp(−this).
_EFOLDS = 26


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


def _blob_couplings(size: float, tiling: Tiling, epsilon: float) -> Array:
    return couplings(Blurred(max(size, _NEARLY_PLANE), epsilon / tiling.rings), tiling.counts)


def _balance(
    tiling: Tiling, coupled: Array, closure: Closure, turning: bool, b1: float, b2: float
) -> ForceBalance:
    """With one rigid motion, turning or along x, and the squirmer's slip."""
    # Velocities by part, ring and angular order: u_r = a cos mθ and u_θ = −b sin mθ, or b if m = 0.
    rigid, slip = np.zeros((2, 2, tiling.rings + 1, 3))
    slip[1, -1, 1:] = -b1, -b2
    if turning:
        rigid[1, :, 0] = np.linspace(0, 1, tiling.rings + 1)
    else:
        rigid[:, :, 1] = 1

    def solve(top_order: int) -> ForceBalance:
        modes = shared_modes(tiling.counts, -1 if turning else 1, top_order)
        motion, stroke = modes.work(rigid), modes.work(slip)
        return closure(modes.matrix(coupled)[None], motion[None, :, None], stroke[None])

    every = tiling.counts[-1] // 2
    return converge_in_basis(
        solve, [*(top_order for top_order in _ORDERS if top_order < every), every]
    )


def blob_speed(
    size: float, tiling: Tiling, epsilon: float, closure: Closure, b1: float = 1, b2: float = 0
) -> float:
    """The squirmer's speed along +x, with blobs `epsilon` ring spacings wide."""
    coupled = _blob_couplings(size, tiling, epsilon)
    return float(_balance(tiling, coupled, closure, False, b1, b2).velocity[0, 0])


def blob_drag(size: float, tiling: Tiling, epsilon: float) -> Array:
    """The translational and the rotational drag."""
    coupled = _blob_couplings(size, tiling, epsilon)
    towed = (_balance(tiling, coupled, reciprocal, turning, 0, 0) for turning in (False, True))
    return np.array([balance.resistance[0, 0, 0] for balance in towed])


def couplings(membrane: Membrane, counts: tuple[int, ...]) -> Array:
    """α's Fourier coefficients between rings of these many blobs, from the centre to radius 1.

    For each of the `_ring_pairs` in turn they are (2, 2, pairs, orders), flattened. They take
    (a, b) on the inner ring to the like parts of the velocity on the outer, and count ±μ together.
    """
    last = len(counts) - 1
    return np.concatenate(
        [
            _couple(membrane, outer / last, inner / last, samples).ravel()
            for outer, inner, samples in _ring_pairs(counts)
        ]
    )


def _ring_pairs(counts: tuple[int, ...]) -> Iterator[tuple[Array, Array, int]]:
    """Each pair once, in groups: outer rings, inner rings, and the angles at which to sample α."""
    rings, last = np.arange(len(counts)), len(counts) - 1
    for ring, count in enumerate(counts):
        # On its own ring a blob is felt only at the others, so those are the samples.
        yield rings[ring : ring + 1], rings[ring : ring + 1], count
    for apart in range(1, len(counts)):
        yield rings[apart:], rings[:-apart], _fast_size(2 * _EFOLDS * last / apart)


def _fast_size(least: float) -> int:
    """A size that the FFT likes: 4 to 8 times a power of two."""
    unit = 2 ** (ceil(log2(least)) - 3)
    return unit * ceil(least / unit)


def _couple(membrane: Membrane, outer: Array, inner: Array, samples: int) -> Array:
    angle = np.arange(samples) * (2 * np.pi / samples)
    cos, sin = np.cos(angle), np.sin(angle)
    xx, xy, yy = membrane.tensor(outer[:, None] * cos - inner[:, None], outer[:, None] * sin)
    from_x, from_y = xx + xy, xy + yy
    # Like parts are even in the angle and unlike parts odd, so one transform holds one of each.
    radial, along = (
        np.fft.rfft(part, norm="forward")
        for part in (cos * from_x + sin * from_y, cos * from_y - sin * from_x)
    )
    values = np.array([[radial.real, -radial.imag], [along.imag, along.real]])
    values[..., 1 : (samples + 1) // 2] *= 2
    return values


@dataclass(frozen=True)
class RingHarmonics:
    """The orders up to `top` on rings of `counts` blobs."""

    counts: tuple[int, ...]
    parity: int
    top_order: int

    def matrix(self, couplings: Array) -> Array:
        """The modes' work on each other's flows."""
        sources, signs, places = self._entries
        values = np.tile(signs * couplings[sources], 2)
        return np.bincount(places, values, self._size**2).reshape(self._size, -1)

    def work(self, velocity: Array) -> Array:
        """Of a velocity (2, rings, orders) on each mode; its parts are (a, b)."""
        number, sign = self._alias(np.arange(len(self.counts)), velocity.shape[-1])
        return np.bincount(number.ravel(), (sign * velocity).ravel(), self._size + 1)[:-1]

    @cached_property
    def _entries(self) -> tuple[Array, Array, Array]:
        """The couplings that fall on two modes, their signs, and their places, then transposed."""
        sources, signs, rows, columns, start = [], [], [], [], 0
        for outer, inner, samples in _ring_pairs(self.counts):
            row, row_sign = self._alias(outer, samples // 2 + 1)
            column, column_sign = self._alias(inner, samples // 2 + 1)
            row, column = np.broadcast_arrays(row[:, None], column)
            kept = np.maximum(row, column) < self._size
            share = 0.5 if outer[0] == inner[0] else 1.0
            sources.append(start + np.flatnonzero(kept))
            signs.append(share * (row_sign[:, None] * column_sign)[kept])
            rows.append(row[kept])
            columns.append(column[kept])
            start += kept.size
        places = self._size * np.concatenate(rows + columns) + np.concatenate(columns + rows)
        return np.concatenate(sources), np.concatenate(signs), places

    def _alias(self, rings: Array, orders: int) -> tuple[Array, Array]:
        """The mode that each part, ring and order μ ≥ 0 falls on, and the sign that it takes."""
        counts = np.array(self.counts)[rings, None]
        order = np.arange(orders) % counts
        folded = np.minimum(np.minimum(order, counts - order), self.top_order + 1)
        sign = np.where(2 * order > counts, self._mirror, 1.0)
        return self._numbers[:, rings[:, None], folded], sign

    @property
    def _mirror(self) -> Array:
        """From a and b at m to those at −m."""
        return self.parity * np.array([1, -1])[:, None, None]

    @cached_property
    def _kept(self) -> Array:
        """(2, rings, top + 2). An order that is its own mirror image loses one of its parts."""
        order, counts = np.arange(self.top_order + 2), np.array(self.counts)[:, None]
        vanishes = (2 * order % counts == 0) & (self._mirror < 0)
        return (order <= self.top_order) & (2 * order <= counts) & ~vanishes

    @cached_property
    def _size(self) -> int:
        return int(self._kept.sum())

    @cached_property
    def _numbers(self) -> Array:
        """All that is not kept goes to one spare number, the last."""
        return np.where(self._kept, self._kept.cumsum().reshape(self._kept.shape) - 1, self._size)


#: The points of a sweep over membranes share their modes. The paper's five tilings need 20 sets.
shared_modes = lru_cache(maxsize=32)(RingHarmonics)
