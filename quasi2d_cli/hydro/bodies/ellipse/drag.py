"""The drag of an ellipse's modes, by Galerkin's method in Fourier space.

The ellipse is the unit disk stretched by λ along x and by 1/λ along y. A wave with the wavenumber κ
and direction θ on the disk has k = κs on the ellipse, with s² = cos²θ/λ² + λ² sin²θ. The work of
one mode on another's flow is then ⟨i^(m−n) h_m h_n ∫ J_p J_q κ dκ / s² D(κs)⟩/2π. Here h is a
mode's angular factor, and the mean is over θ.
"""

from functools import lru_cache, partial
from math import ceil, exp, log

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from quasi2d_cli.hydro.bodies.disk.bessel_basis import product_rule
from quasi2d_cli.hydro.bodies.disk.body import radial_terms
from quasi2d_cli.hydro.bodies.disk.lone import DRAG_ORDER
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes, of_degree
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import refine_until, relative_change, richardson_limit

# The numbers of angular orders to try for a lone ellipse. An aspect ratio of 20 at 1e4 Saffman
# lengths needs the last.
_ORDERS = (4, 8, 16, 32, 64)

# More radial terms than this would take a minute a solve. They reach 1e-6 at 1e3 Saffman lengths.
_MOST_TERMS = 128

# The rim's boundary layer is in the first few orders. Higher orders get fewer radial terms, down to
# the second number, which is also used while the orders are chosen. Trials up to an aspect ratio of
# 20 lose nothing by this.
_DEEP_ORDERS, _SHALLOW_TERMS = 5, 16

# The mean over θ is taken to this many e-folds, which is rounding.
_DIRECTION_EFOLDS = 36


def ellipse_drag(
    membrane: Membrane, stretch: float, efolds: int, modes: DiskModes
) -> tuple[Array, float]:
    """Return the drag matrix of these modes, and its relative error if a limit was met.

    `stretch` is λ, and the membrane is in units of the mean radius. Modes above `coupled_degree`
    are free. A lower mode that is not listed is left out altogether, since to leave it free would
    assume that no flow works on it.
    """
    orders, terms, error = lone_resolution(membrane, stretch, efolds)
    top = max(orders, int(modes.order.max()))
    others = DiskModes.up_to(top, terms - 1)
    others = others[others.degree > coupled_degree(modes)]
    # The orders that only neighbours drive carry ever less force, so they need fewer terms.
    fading = np.exp(-efolds / DRAG_ORDER * (others.order - orders).clip(0) / top)
    return _drag(membrane, stretch, modes, others, _depth(others, terms) * fading), error


def coupled_degree(modes: DiskModes) -> int:
    """Return the degree up to which neighbours' flows work on an ellipse with these modes."""
    return int(modes.degree[~modes.on_face].max())


def _depth(modes: DiskModes, terms: int) -> Array:
    """Return the number of radial terms for each mode's order."""
    return np.clip(terms * _DEEP_ORDERS / (1 + modes.order), min(terms, _SHALLOW_TERMS), terms)


@lru_cache(maxsize=64)
def lone_resolution(membrane: Membrane, stretch: float, efolds: int) -> tuple[int, int, float]:
    """Return the angular orders and radial terms that rigid motions need, and any error left."""
    widest = membrane.resized(membrane.size * max(stretch, 1 / stretch))
    needed, error = radial_terms(widest, efolds)
    terms, aim = min(needed, _MOST_TERMS), exp(1 - efolds)

    def change(answers: list[Array], _: int) -> float:
        return relative_change(*answers[-2:]) if answers[1:] else np.inf

    drags = partial(_rigid_drags, membrane, stretch)
    shallow = min(terms, _SHALLOW_TERMS)
    refined = refine_until(_ORDERS, lambda orders, _: drags(shallow, orders), change, aim)
    changed, orders = refined.error, refined.resolution
    if needed > terms:
        error += relative_change(drags(terms // 2, _ORDERS[0]), drags(terms, _ORDERS[0]))
    # A change within the aim shows that the orders before it were enough.
    return (orders // 2, terms, error) if changed <= aim else (orders, terms, error + changed)


@lru_cache(maxsize=64)
def _rigid_drags(membrane: Membrane, stretch: float, terms: int, orders: int) -> Array:
    others = DiskModes.up_to(orders, terms - 1)
    return _drag(membrane, stretch, of_degree(1), others, _depth(others, terms)).diagonal()


def _drag(
    membrane: Membrane, stretch: float, modes: DiskModes, others: DiskModes, depth: Array
) -> Array:
    """Return the drag of `modes` when the `others` are free up to the radial index `depth`.

    The result is extrapolated from that depth and its half.
    """
    coarse = modes.joined(others[others.radial < np.maximum(depth / 2, 2)])
    every = coarse.joined(others[others.radial < depth])
    grams, drag = _grams(membrane, stretch, every), np.zeros((len(modes), len(modes)))
    # Mirror symmetry in both axes splits the modes into four classes that do not interact.
    classes = 2 * (every.order % 2) + every.is_sine
    for members in (np.flatnonzero(classes == c) for c in range(4)):
        wanted, half = members[members < len(modes)], np.count_nonzero(members < len(coarse))
        # The coarse modes come first, so one factor serves both.
        factor = cholesky(_block(grams, every[members]).T, lower=True, overwrite_a=True)
        root = solve_triangular(factor, np.eye(members.size, wanted.size), lower=True)
        drag[np.ix_(wanted, wanted)] = richardson_limit(
            root[:half].T @ root[:half], root.T @ root, DRAG_ORDER
        )
    return drag


def _block(grams: Array, modes: DiskModes) -> Array:
    """Return the Gram matrix of modes that are all in one symmetry class."""
    m, p = modes.order, modes.degree
    gram = grams[p[0] % 2]
    apart, together = (
        gram[np.abs(m[:, None] + way * m) // 2, p[:, None] // 2, p // 2] for way in (-1, 1)
    )
    factor = (-1) ** (m // 2) * np.where(m > 0, 1, np.sqrt(0.5))
    return factor[:, None] * (apart - together if modes.is_sine[0] else apart + together) * factor


def _grams(membrane: Membrane, stretch: float, modes: DiskModes) -> Array:
    """Return the means of the radial integrals against cos dθ, over 2π: (parity, d/2, p/2, q/2)."""
    top, count = int(modes.order.max()), 8 * ceil((modes.degree.max() // 2 + 1) / 8)
    flatness = abs(stretch**2 - 1) / (stretch**2 + 1)
    directions = 1 + ceil(top / 2 + _DIRECTION_EFOLDS / (-2 * log(max(flatness, 1e-20))))
    theta = (np.arange(directions) + 0.5) * np.pi / (2 * directions)
    s = np.hypot(np.cos(theta) / stretch, np.sin(theta) * stretch)[:, None]
    mean = np.cos(2 * np.outer(np.arange(top + 1), theta)) / (2 * np.pi * directions)
    grams = np.empty((2, top + 1, count, count))
    for parity in (0, 1):
        rule = product_rule(parity, count)
        real, rising = (
            mean @ (k / (s**2 * ((k * s) ** 2 + membrane.friction(k * s))))
            for k in (rule.real_k, rule.complex_k)
        )
        grams[parity] = [rule.signed_gram(*pair) for pair in zip(real, rising, strict=True)]
    return grams
