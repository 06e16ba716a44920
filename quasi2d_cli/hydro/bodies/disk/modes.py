"""The force modes of a disk of radius 1, which an ellipse borrows through an affine map.

Across k, mode (m, j) is J_p(k) with the degree p = m − 1 + 2j, times √2 cos mθ or √2 sin mθ (or 1,
for m = 0, which has no j = 0). In space j = 0 and 1 are line forces on the rim, and j ≥ 2 cover
the face. A mode does no work on a polynomial flow of less than its degree.

Every field of one mode is (F₋(r) e₋ + F₊(r) e₊)/2, with two radial profiles and the complex vectors
e₊ = phase · exp(i(m + 1)φ) and e₋ = conj(phase) · exp(−i(m − 1)φ). For m = 0, F₋ = −F₊.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy import special

from quasi2d_cli.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class DiskModes:
    """For each mode: its angular `order` m, its `radial` index j, and whether it `is_sine`."""

    order: Array
    radial: Array
    is_sine: Array

    @classmethod
    def up_to(cls, order: int, radial: int) -> Self:
        """All with these m and j or less, by rising degree."""
        m, j, sine = np.indices((order + 1, radial + 1, 2)).reshape(3, -1)
        ranked = np.argsort(m + 2 * j, kind="stable")
        return cls(m, j, sine == 1)[ranked[((m > 0) | ((j > 0) & (sine == 0)))[ranked]]]

    def __len__(self) -> int:
        return self.order.size

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(self.order[chosen], self.radial[chosen], self.is_sine[chosen])

    def joined(self, others: Self) -> Self:
        """These, and then those of the others that are not among them."""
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
        """The work is the real part of this times a radial sum of that harmonic."""
        return np.where(self.radial == 0, self.phase, -((-1) ** self.radial) * self.phase.conj())

    def fields(self, points: Array, lower: Array, upper: Array) -> Array:
        """The complex fields (points, modes) with the profiles F₋ and F₊ at those points."""
        turns = np.exp(1j * np.outer(np.angle(points), np.arange(-1, self.order.max() + 2)))
        lower = np.where(self.order > 0, lower, -upper)
        field = (turns[:, self.order] * (self.phase / 2)).conj() * lower
        field += turns[:, self.order + 2] * (self.phase / 2) * upper
        return field

    def turned(self, amounts: Array, angle: float) -> Array:
        """Amounts (modes, k) of the modes, after the disk has turned. Each needs its twin."""
        twin = np.arange(len(self)) + np.where(self.is_sine, -1, self.order > 0)
        across = np.where(self.is_sine, 1, -1) * np.sin(self.order * angle)
        return np.cos(self.order * angle)[:, None] * amounts + across[:, None] * amounts[twin]


@cache
def of_degree(most: int) -> DiskModes:
    """All the modes up to this degree. Those of a lower one come first, in the same order."""
    modes = DiskModes.up_to(most + 1, most // 2 + 1)
    return modes[modes.degree <= most]


def zernike(orders: Array, count: int, r: Array) -> Array:
    """R^l_{l+2n}(r) for each order l and n < count: (orders, count, radii)."""
    orders, n = orders[:, None, None], np.arange(count)[:, None]
    return r**orders * special.eval_jacobi(n, 0, orders, 2 * r**2 - 1)


def dual_flows(modes: DiskModes, points: Array) -> Array:
    """Polynomial flows (points, modes), each with unit work on one mode and none on the others.

    They follow from J_l(kr) = Σ (−1)ⁿ (R^l_{l+2n} − R^l_{l+2n−2})(r) J_{l+2n}(k).
    """
    count = int(modes.radial.max()) + 1
    table = zernike(np.arange(modes.order.max() + 2), count, np.abs(points))
    table = np.diff(table, axis=1, prepend=0) * (-1) ** np.arange(count)[:, None]
    upper = table[modes.order + 1, modes.radial - 1].T * (modes.radial > 0)
    return modes.fields(points, table[modes.order - 1, modes.radial].T, upper)
