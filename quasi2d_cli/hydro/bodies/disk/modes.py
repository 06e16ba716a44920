"""The force modes of a disk of radius 1. An ellipse uses them too, through an affine map.

In Fourier space, only the part of a force that is perpendicular to k moves the membrane. For the
mode with the angular order m and the radial index j, that part is J_p(k) times √2 cos mθ or √2 sin
mθ. Its degree is p = m − 1 + 2j. For m = 0 the angular factor is 1, and there is no j = 0. In real
space, j = 0 and 1 are line forces on the rim, and j ≥ 2 cover the face, which is the disk's
interior. A mode does no work on a polynomial flow of a lower degree than its own.

Every vector field of one mode is (F₋(r) e₋ + F₊(r) e₊)/2, with two radial profiles F∓ and the
complex vectors e₊ = phase · exp(i(m + 1)φ) and e₋ = conj(phase) · exp(−i(m − 1)φ). For m = 0, F₋ =
−F₊.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy import special

from quasi2d_cli.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class DiskModes:
    """A list of modes: each one's angular `order` m, `radial` index j, and whether it `is_sine`."""

    order: Array
    radial: Array
    is_sine: Array

    @classmethod
    def up_to(cls, order: int, radial: int) -> Self:
        """Return all modes with m ≤ order and j ≤ radial, by rising degree."""
        m, j, sine = np.indices((order + 1, radial + 1, 2)).reshape(3, -1)
        ranked = np.argsort(m + 2 * j, kind="stable")
        return cls(m, j, sine == 1)[ranked[((m > 0) | ((j > 0) & (sine == 0)))[ranked]]]

    def __len__(self) -> int:
        return self.order.size

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(self.order[chosen], self.radial[chosen], self.is_sine[chosen])

    def joined(self, others: Self) -> Self:
        """Return these modes, followed by those of the others that are not among them."""
        both = np.hstack([[m.order, m.radial, m.is_sine] for m in (self, others)])
        order, radial, is_sine = both[:, np.sort(np.unique(both, axis=1, return_index=True)[1])]
        return type(self)(order, radial, is_sine == 1)

    @cached_property
    def degree(self) -> Array:
        return self.order - 1 + 2 * self.radial

    @cached_property
    def on_face(self) -> Array:
        return self.radial > 1

    @cached_property
    def phase(self) -> Array:
        return np.where(self.is_sine, 1, 1j) * np.where(self.order > 0, np.sqrt(2), 1)

    @cached_property
    def work_harmonic(self) -> Array:
        """The one angular harmonic of a complex velocity that each mode works on."""
        return 1 + np.where(self.radial == 0, -self.order, self.order)

    @cached_property
    def work_phase(self) -> Array:
        """The phase whose product with a radial sum of that harmonic has the work as real part."""
        return np.where(self.radial == 0, self.phase, -((-1) ** self.radial) * self.phase.conj())

    def fields(self, points: Array, lower: Array, upper: Array) -> Array:
        """Return the complex fields (points, modes), given F₋ and F₊ at the points."""
        turns = np.exp(1j * np.outer(np.angle(points), np.arange(-1, self.order.max() + 2)))
        lower = np.where(self.order > 0, lower, -upper)
        field = (turns[:, self.order] * (self.phase / 2)).conj() * lower
        field += turns[:, self.order + 2] * (self.phase / 2) * upper
        return field


@cache
def of_degree(most: int) -> DiskModes:
    """Return all modes up to this degree. The list for a lower degree is the start of this one."""
    modes = DiskModes.up_to(most + 1, most // 2 + 1)
    return modes[modes.degree <= most]


def zernike(orders: Array, count: int, r: Array) -> Array:
    """Return Zernike's R^l_{l+2n}(r) for each order l and n < count: (orders, count, radii)."""
    orders, n = orders[:, None, None], np.arange(count)[:, None]
    return r**orders * special.eval_jacobi(n, 0, orders, 2 * r**2 - 1)


def dual_flows(modes: DiskModes, points: Array) -> Array:
    """Return polynomial flows (points, modes), each with unit work on one mode and none on others.

    They follow from J_l(kr) = Σ (−1)ⁿ (R^l_{l+2n} − R^l_{l+2n−2})(r) J_{l+2n}(k).
    """
    count = int(modes.radial.max()) + 1
    table = zernike(np.arange(modes.order.max() + 2), count, np.abs(points))
    table = np.diff(table, axis=1, prepend=0) * (-1) ** np.arange(count)[:, None]
    upper = table[modes.order + 1, modes.radial - 1].T * (modes.radial > 0)
    return modes.fields(points, table[modes.order - 1, modes.radial].T, upper)
