"""The drag of a disk of radius 1 in a periodic box, by Galerkin's method in Fourier space.

The force perpendicular to k is a sum of J_p(k) exp(imθ), with p = ||m| − 1| and up in steps of 2.
The square lattice couples orders m that differ by 4. Translation has m = 1 (mod 4) and even p.
Rotation has m = 0 (mod 4) and odd p. The flow of the periodic images is smooth on the disk, so it
does work on the low degrees only. The high degrees, which the rim's boundary layer needs, are
eliminated first.
"""

from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import acosh, ceil
from typing import Self

import numpy as np

from quasi2d_cli.hydro.bodies.disk.bessel_basis import bessel_j, mode_gram
from quasi2d_cli.hydro.bodies.disk.lone import DRAG_FACTORS, DRAG_ORDER, RIM_MODES, converge_terms
from quasi2d_cli.hydro.membranes.periodic_box import Box
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import refine

# Every solve reaches this many terms, so smaller Gram matrices are cut from the one of this size.
_SURE_TERMS = 16
# The relative rounding, before it is magnified by `Box.cancellation`. Refinement does not show it.
# Another split of the lattice sum moves the drag by a third of it.
_ROUNDING = 1e-14


def degree_for(width: float, efolds: int) -> int:
    """Return the degree that resolves the images' flow in a box this many radii wide.

    That flow is singular at exp(arcosh(width/2)) radii, which sets the rate of convergence.
    """
    return 1 + ceil((efolds + 3) / acosh(width / 2))


@dataclass(frozen=True)
class _CoupledModes:
    """The modes that interact with the images. The first carries the force or the torque.

    `terms` gives each mode's index among the degrees p of its parity, and `orders` gives the range
    of those indices for each order m. `harmonics` (modes, modes) is |m − m'|/4.
    """

    orders: list[range]
    terms: Array
    harmonics: Array


@lru_cache(maxsize=16)
def _modes(parity: int, degree: int, count: int) -> _CoupledModes:
    """Return the modes with p + |m| up to `degree`, from the first `count` degrees."""
    ranges = {
        m: range(abs(abs(m) - 1) // 2, min((degree - abs(m) - parity) // 2 + 1, count))
        for m in sorted(range(1 - parity - 4 * degree, degree, 4), key=abs)
    }
    m, terms = np.transpose([(m, term) for m, block in ranges.items() for term in block])
    harmonics = (np.abs(m[:, None] - m) // 4).astype(np.uint8)
    return _CoupledModes(list(filter(None, ranges.values())), terms, harmonics)


@dataclass(frozen=True)
class _ImageWork:
    """What the images add to the Gram matrix: (harmonics, terms, terms) for each parity of p."""

    degree: int
    blocks: list[Array]

    @classmethod
    def of(cls, box: Box, efolds: int) -> Self:
        degree = degree_for(box.width, efolds)
        k, weights = box.corrections(efolds, degree // 4 + 2)
        values = bessel_j(degree, k)
        halves = (values[::2], values[1::2])
        return cls(degree, [np.array([(j * w) @ j.T for w in weights]) for j in halves])

    def drag(self, parity: int, factor: Array) -> float:
        """Return one drag, given `_upper_factor` of the Gram matrix in the screened membrane."""
        modes = _modes(parity, self.degree, len(factor))
        work = self.blocks[parity][modes.harmonics, modes.terms[:, None], modes.terms]
        start = 0
        for terms in modes.orders:
            block = factor[terms.start : terms.stop, terms.start : terms.stop]
            work[start : start + len(block), start : start + len(block)] += block @ block.T
            start += len(block)
        return DRAG_FACTORS[parity] * np.linalg.solve(work, np.eye(1, len(work))[0])[0]


def _upper_factor(gram: Array) -> Array:
    """Return the upper triangular U with G = U Uᵀ.

    A diagonal block B of U gives that block of G, with all later rows eliminated, as B Bᵀ.
    """
    return np.linalg.cholesky(gram[::-1, ::-1])[::-1, ::-1]


def boxed_drag(box: Box, tolerance: float) -> tuple[Array, float, int]:
    """Return the drags in translation and rotation, their relative error, and the terms used.

    The box is in units of the radius a. The drags are in units of η_m and η_m a².
    """
    images = cache(lambda efolds: _ImageWork.of(box, efolds))
    grams = cache(lambda count: [mode_gram(box.screened, parity, count) for parity in (0, 1)])

    @cache
    def factors(count: int) -> list[Array]:
        block = slice(count + RIM_MODES)
        return [_upper_factor(g[block, block]) for g in grams(max(count, _SURE_TERMS) + RIM_MODES)]

    @cache
    def drags(efolds: int, count: int) -> Array:
        return np.array([images(efolds).drag(*pair) for pair in enumerate(factors(count))])

    def change(coarse: int, fine: int) -> float:
        count = max(_SURE_TERMS, 2 ** (images(fine).degree // 2).bit_length())
        return float(np.abs(drags(coarse, count) / drags(fine, count) - 1).max())

    rounding = _ROUNDING * box.cancellation
    share = max((tolerance - rounding) / 2, 2 * rounding)
    of_images = refine(lambda efolds, _: efolds, share, change)
    image_error, efolds = of_images.error, of_images.resolution
    drag, error, terms = converge_terms(box.membrane, partial(drags, efolds), DRAG_ORDER, share)
    return drag, error + image_error + rounding, terms
