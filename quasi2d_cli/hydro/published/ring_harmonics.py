"""The blobs' equations, with each ring's forces as a Fourier series in the angle.

A mode of order m puts (f_r, f_θ) = (a, ib) exp(imθ)/N on each of a ring's N blobs. Between circles
α couples only equal orders. The blobs couple others by aliasing, since a ring cannot tell m from
m + N, but weakly: a few low orders give the solution of the whole system to many digits.

The tiling is its own mirror image in the x axis, so orders ±m share their unknowns. Motion along x
has `parity` 1, and turning −1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, log2

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array

# Between radii r' < r, order μ falls as (r'/r)^μ. Orders are kept down to exp(−this).
_EFOLDS = 26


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
    top: int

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
        folded = np.minimum(np.minimum(order, counts - order), self.top + 1)
        sign = np.where(2 * order > counts, self._mirror, 1.0)
        return self._numbers[:, rings[:, None], folded], sign

    @property
    def _mirror(self) -> Array:
        """From a and b at m to those at −m."""
        return self.parity * np.array([1, -1])[:, None, None]

    @cached_property
    def _kept(self) -> Array:
        """(2, rings, top + 2). An order that is its own mirror image loses one of its parts."""
        order, counts = np.arange(self.top + 2), np.array(self.counts)[:, None]
        is_nil = (2 * order % counts == 0) & (self._mirror < 0)
        return (order <= self.top) & (2 * order <= counts) & ~is_nil

    @cached_property
    def _size(self) -> int:
        return int(self._kept.sum())

    @cached_property
    def _numbers(self) -> Array:
        """All that is not kept goes to one spare number, the last."""
        return np.where(self._kept, self._kept.cumsum().reshape(self._kept.shape) - 1, self._size)


#: The points of a sweep over membranes share their modes. The paper's five tilings need 20 sets.
shared_modes = lru_cache(maxsize=32)(RingHarmonics)
