"""The published disk and squirmer: Gaussian blobs of force on rings that tile a disk of radius 1.

The blobs are regularised Stokeslets. Their equations are solved with each ring's forces as a
Fourier series in the angle θ. A mode of order m puts the force (f_r, f_θ) = (a, ib) exp(imθ)/N on
each of a ring's N blobs. Between continuous circles, α couples only equal orders. Discrete blobs
also couple other orders by aliasing, since m and m + N are the same on a ring. That coupling is
weak, so a few low orders give the solution of the whole system to many digits.

The tiling is symmetric about the x axis, so the orders m and −m share their unknowns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, log2

import numpy as np

from quasi2d_cli.hydro.membranes.membrane import Blurred, Membrane
from quasi2d_cli.hydro.motion.force_balance import Closure, ForceBalance, reciprocal
from quasi2d_cli.hydro.published.reduction import converge_in_basis
from quasi2d_cli.numerics.arrays import Array

# The pure 2D fluid is replaced by a membrane of this a/ℓ_S, which changes a swimmer's speed by
# about the same fraction.
_NEARLY_PLANE = 1e-13

# The highest angular orders to try before using all of them. Each ring has 6 or 7 more blobs than
# the last, so aliasing shifts an order by that much. The first try covers one shift from m = 1.
_ORDERS = (9, 13, 20, 30, 50, 90)

# Between radii r′ < r, the coupling of order μ falls as (r′/r)^μ. It is kept down to exp(−_EFOLDS).
_EFOLDS = 26


def ring_count(delta: float) -> int:
    """Return the whole number of rings nearest a/δ, for a ring spacing δ/a of `delta`.

    With a whole number, the last ring lies on the rim.
    """
    return max(1, round(1 / delta))


@dataclass(frozen=True)
class Tiling:
    """Blobs on rings j = 0 … `rings`, with round(2πj) on ring j and one at the centre.

    Ring j has the radius j/`rings`, and its first blob is on the +x axis.
    """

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
    """Return the squirmer's slip (B1 sin φ + B2 sin 2φ) φ̂ at the angles φ, as complex vectors."""
    return 1j * np.exp(1j * angle) * (b1 * np.sin(angle) + b2 * np.sin(2 * angle))


def _blob_couplings(size: float, tiling: Tiling, epsilon: float) -> Array:
    return couplings(Blurred(max(size, _NEARLY_PLANE), epsilon / tiling.rings), tiling.counts)


def _balance(
    tiling: Tiling, coupled: Array, closure: Closure, turning: bool, b1: float, b2: float
) -> ForceBalance:
    """Solve for the squirmer's slip with one rigid motion: rotation if `turning`, else along x."""
    # Velocities are (2, rings, orders), holding a and b in u_r = a cos mθ and u_θ = −b sin mθ. For
    # m = 0, u_θ = b.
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
    return converge_in_basis(solve, [*(order for order in _ORDERS if order < every), every])


def blob_speed(
    size: float, tiling: Tiling, epsilon: float, closure: Closure, b1: float = 1, b2: float = 0
) -> float:
    """Return the squirmer's speed along +x, in the units of its slip modes b1 and b2.

    `size` is a/ℓ_S, and `epsilon` is the blobs' width in ring spacings.
    """
    coupled = _blob_couplings(size, tiling, epsilon)
    return float(_balance(tiling, coupled, closure, False, b1, b2).velocity[0, 0])


def blob_drag(size: float, tiling: Tiling, epsilon: float) -> Array:
    """Return the disk's translational drag over η_m, and its rotational drag over η_m a².

    `size` is a/ℓ_S, and `epsilon` is the blobs' width in ring spacings.
    """
    coupled = _blob_couplings(size, tiling, epsilon)
    towed = (_balance(tiling, coupled, reciprocal, turning, 0, 0) for turning in (False, True))
    return np.array([balance.resistance[0, 0, 0] for balance in towed])


def couplings(membrane: Membrane, counts: tuple[int, ...]) -> Array:
    """Return the angular Fourier coefficients of α between all pairs of rings, as a flat array.

    `counts` holds each ring's number of blobs, from the centre to radius 1. Each group of
    `_ring_pairs` contributes a flattened block (2, 2, pairs, orders). A block takes the force's
    (a, b) on the inner ring to the velocity's (a, b) on the outer ring, with the orders ±μ added
    together.
    """
    last = len(counts) - 1
    groups = ((outer / last, inner / last, n) for outer, inner, n in _ring_pairs(counts))
    return np.concatenate([_couple(membrane, *group).ravel() for group in groups])


def _ring_pairs(counts: tuple[int, ...]) -> Iterator[tuple[Array, Array, int]]:
    """Yield each pair of rings once, in groups: outer rings, inner rings, and angles to sample."""
    rings, last = np.arange(len(counts)), len(counts) - 1
    for ring, count in enumerate(counts):
        # Within one ring α is needed only at the blobs, so those are the samples.
        yield rings[ring : ring + 1], rings[ring : ring + 1], count
    for apart in range(1, len(counts)):
        yield rings[apart:], rings[:-apart], _fast_size(2 * _EFOLDS * last / apart)


def _fast_size(least: float) -> int:
    """Round up to a length for which the FFT is fast: 4 to 8 times a power of two."""
    unit = 2 ** (ceil(log2(least)) - 3)
    return unit * ceil(least / unit)


def _couple(membrane: Membrane, outer: Array, inner: Array, samples: int) -> Array:
    angle = np.arange(samples) * (2 * np.pi / samples)
    cos, sin = np.cos(angle), np.sin(angle)
    xx, xy, yy = membrane.tensor(outer[:, None] * cos - inner[:, None], outer[:, None] * sin)
    from_x, from_y = xx + xy, xy + yy
    # α_rr and α_θθ are even in the angle, and α_rθ and α_θr are odd. So one real FFT gives an even
    # component as its real part and an odd one as its imaginary part.
    radial, along = (
        np.fft.rfft(part, norm="forward")
        for part in (cos * from_x + sin * from_y, cos * from_y - sin * from_x)
    )
    values = np.array([[radial.real, -radial.imag], [along.imag, along.real]])
    values[..., 1 : (samples + 1) // 2] *= 2
    return values


@dataclass(frozen=True)
class RingHarmonics:
    """The force modes up to the angular order `top_order`, on rings of `counts` blobs.

    `parity` is the symmetry under reflection in the x axis: 1 for motion along x, −1 for rotation.
    """

    counts: tuple[int, ...]
    parity: int
    top_order: int

    def matrix(self, couplings: Array) -> Array:
        """Return the Galerkin matrix (modes, modes) of α, given the result of `couplings`."""
        sources, signs, places = self._entries
        values = np.tile(signs * couplings[sources], 2)
        return np.bincount(places, values, self._size**2).reshape(self._size, -1)

    def work(self, velocity: Array) -> Array:
        """Return the projection (modes,) of a velocity whose (a, b) are (2, rings, orders)."""
        number, sign = self._alias(np.arange(len(self.counts)), velocity.shape[-1])
        return np.bincount(number.ravel(), (sign * velocity).ravel(), self._size + 1)[:-1]

    @cached_property
    def _entries(self) -> tuple[Array, Array, Array]:
        """The indices of the couplings that are used, their signs, and their places in the matrix.

        The places are flat indices, followed by those of the transposed entries.
        """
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
        """Return the mode onto which each component, ring and order μ ≥ 0 aliases, and its sign."""
        counts = np.array(self.counts)[rings, None]
        order = np.arange(orders) % counts
        folded = np.minimum(np.minimum(order, counts - order), self.top_order + 1)
        sign = np.where(2 * order > counts, self._mirror, 1.0)
        return self._numbers[:, rings[:, None], folded], sign

    @property
    def _mirror(self) -> Array:
        """The signs that take a and b at the order m to a and b at −m."""
        return self.parity * np.array([1, -1])[:, None, None]

    @cached_property
    def _kept(self) -> Array:
        """Which components, rings and orders are modes, (2, rings, top_order + 2).

        If m and −m are the same order on a ring, symmetry makes either a or b vanish.
        """
        order, counts = np.arange(self.top_order + 2), np.array(self.counts)[:, None]
        vanishes = (2 * order % counts == 0) & (self._mirror < 0)
        return (order <= self.top_order) & (2 * order <= counts) & ~vanishes

    @cached_property
    def _size(self) -> int:
        return int(self._kept.sum())

    @cached_property
    def _numbers(self) -> Array:
        """The index of each mode. All that is not kept shares one index, after the last mode."""
        return np.where(self._kept, self._kept.cumsum().reshape(self._kept.shape) - 1, self._size)


#: The points of a sweep over membranes share their modes. The paper's five tilings need 20 sets.
shared_modes = lru_cache(maxsize=32)(RingHarmonics)
