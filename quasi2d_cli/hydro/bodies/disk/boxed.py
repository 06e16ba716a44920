"""A towed disk of radius 1 in a periodic box, by Galerkin's method in Fourier space.

Across k, a force is a sum of J_p(k) exp(imθ), with p = ||m| − 1| and up in steps of 2. The square
couples orders m that differ by 4: those of 1 for translation, where p is even, and those of 0 for
rotation, where it is odd. The images' flow is smooth on the disk, so it meets the low degrees p
only. The high ones, which the rim's boundary layer needs, are eliminated first.
"""

from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import acosh, ceil
from typing import Self

import numpy as np

from quasi2d_cli.hydro.bodies.disk.bessel_basis import bessel_j, mode_gram
from quasi2d_cli.hydro.bodies.disk.lone import DRAG_FACTORS, DRAG_ORDER, RIM_MODES, converge_terms
from quasi2d_cli.hydro.membranes.periodic import Box
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import refine

# Every solve goes up to this many terms, so smaller Gram matrices are cut from this one.
_SURE_TERMS = 16
# Before cancellation. No refinement shows it; another split of the sum moves the drag by a third.
_ROUNDING = 1e-14


def degree_for(width: float, efolds: int) -> int:
    """The images' flow is singular at exp(arcosh(width/2)) radii, which sets how it converges."""
    return 1 + ceil((efolds + 3) / acosh(width / 2))


@dataclass(frozen=True)
class _Modes:
    """Those that meet the images. The first carries the force or the torque.

    Each order m is a range of `terms`, the places of its degrees among all p of its parity.
    """

    orders: list[range]
    terms: Array
    harmonics: Array


@lru_cache(maxsize=16)
def _modes(parity: int, degree: int, count: int) -> _Modes:
    """With p + |m| up to `degree`, from the first `count` degrees."""
    ranges = {
        m: range(abs(abs(m) - 1) // 2, min((degree - abs(m) - parity) // 2 + 1, count))
        for m in sorted(range(1 - parity - 4 * degree, degree, 4), key=abs)
    }
    m, terms = np.transpose([(m, term) for m, own in ranges.items() for term in own])
    harmonics = (np.abs(m[:, None] - m) // 4).astype(np.uint8)
    return _Modes(list(filter(None, ranges.values())), terms, harmonics)


@dataclass(frozen=True)
class _Images:
    """For each parity of p, what the box adds to the modes' work: (harmonics, terms, terms)."""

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
        """`factor` is `_upper_factor` of the degrees' Gram matrix in the screened membrane."""
        modes = _modes(parity, self.degree, len(factor))
        work = self.blocks[parity][modes.harmonics, modes.terms[:, None], modes.terms]
        start = 0
        for terms in modes.orders:
            own = factor[terms.start : terms.stop, terms.start : terms.stop]
            work[start : start + len(own), start : start + len(own)] += own @ own.T
            start += len(own)
        return DRAG_FACTORS[parity] * np.linalg.solve(work, np.eye(1, len(work))[0])[0]


def _upper_factor(gram: Array) -> Array:
    """U in G = U Uᵀ. A diagonal block of U gives G's with all the later rows eliminated."""
    return np.linalg.cholesky(gram[::-1, ::-1])[::-1, ::-1]


def boxed_drag(box: Box, tolerance: float) -> tuple[Array, float, int]:
    """The translational and rotational drag, their relative error, and the radial terms used."""
    images = cache(lambda efolds: _Images.of(box, efolds))
    grams = cache(lambda count: [mode_gram(box.screened, parity, count) for parity in (0, 1)])

    @cache
    def factors(count: int) -> list[Array]:
        own = slice(count + RIM_MODES)
        return [_upper_factor(g[own, own]) for g in grams(max(count, _SURE_TERMS) + RIM_MODES)]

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
