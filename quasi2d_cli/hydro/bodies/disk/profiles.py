"""The flow of a unit disk's modes, exact right up to its rim, and inside a ring.

Mode (m, j) has the profiles F∓ = ∫ J_p(k) J_{m∓1}(kr) k/D dk / 2π. They are kept as Chebyshev
series on unit panels of ln(gap), where the gap is the larger of r and 1/r, less 1.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, exp, floor, log, log1p, log2
from typing import NamedTuple

import numpy as np
from scipy import special

from quasi2d_cli.hydro.bodies.disk.bessel_basis import bessel_j, scaled_hankel, turning_point
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.octaves import round_up
from quasi2d_cli.numerics.quadrature.rules import (
    Rule,
    chebyshev,
    chebyshev_basis,
    join,
    log_panels,
    panels,
)

# A profile of any order is bounded within π/2 of the real axis of ln(gap), so this many Chebyshev
# terms reach 1e-13.
_TERMS = 16

# A point closer to the rim than this is given the flow at this gap, since SciPy's Bessel functions
# would lose digits.
_LEAST_GAP = np.exp(-14)
# A ring's centre is moved out to this radius, where the flow differs only by rounding.
_LEAST_RADIUS = 1e-14

# Beyond this degree, a mode's flow falls by a factor r with each degree. The mode is left out where
# its flow has fallen by this many e-folds.
_LONG_RANGE_DEGREE, _RANGE_EFOLDS = 6, 32

# Disks whose sizes are within this factor share their tables of Bessel functions. Up to this
# harmonic, those tables take under 8 MB a panel, and are cached.
_LEAST_K_STEP, _MOST_CACHED = 1e3, 80

# The highest harmonic l in the flow of a lone squirmer, whose orders are 1 and 2.
_LONE_HARMONICS = 3

# Along this ray a Hankel function decays, and the poles of a wall's friction stay far away.
_RAY = np.exp(0.25j * np.pi)


def mode_flows(membrane: Membrane, modes: DiskModes, targets: Array, hollow: bool) -> Array:
    """Return each mode's complex velocity at the targets, shaped (targets, modes).

    A target inside a disk that is not `hollow` is given the velocity at the rim.
    """
    flows = np.zeros((targets.size, len(modes)), complex)
    for panel, held, basis, some in _by_panel(modes, np.abs(targets), hollow):
        series = _profile_series(membrane, some, panel)
        lower = series[:, np.abs(some.order - 1), some.radial + 1]
        upper = series[:, some.order + 1, some.radial]
        for rows in blocks(held.size, len(some)):
            profiles = basis[rows] @ lower, basis[rows] @ upper
            flows[held[rows], : len(some)] = some.fields(targets[held[rows]], *profiles)
    return flows


def order_flow(
    membrane: Membrane, order: int, amplitudes: Array, slip: float, targets: Array
) -> Array:
    """Return the complex velocity at targets (t,) outside the disk, for a force of one order m ≥ 1.

    The force is Σ amplitudes[j] J_{m−1+2j}(k) + slip · k J_m(k), and its stream function goes as
    sin mφ. The last term is the vortex sheet that makes the rim slip. The modes are summed before
    they are integrated, so hundreds of them cost little more than one.
    """
    modes = DiskModes(*np.broadcast_arrays(order, np.arange(amplitudes.size), True))
    lower, upper = profiles = np.zeros((2, targets.size))
    for panel, held, basis, some in _by_panel(modes, np.abs(targets), False):
        top, values = rounded_up(some.degree[-1] + 2, 16), np.zeros((2, _TERMS))
        for k, force, target in _contour_parts(membrane, top, _LONE_HARMONICS, panel):
            total = amplitudes[: len(some)] @ force[some.degree] + slip * k * force[order]
            weighted = total * k / (k**2 + membrane.friction(k))
            values += (target[[order - 1, order + 1]] @ weighted).real
        profiles[:, held] = values @ chebyshev(_TERMS)[1].T @ basis.T
    return modes[:1].fields(targets, lower[:, None], upper[:, None])[:, 0] / np.sqrt(2)


class Profiles:
    """The distinct radial profiles of some modes.

    A cosine mode and its sine mode have the same profiles, and one mode's F₋ is another's F₊.
    `harmonic` is each profile's l. `lower` and `upper` index each mode's F₋ and F₊.
    """

    def __init__(self, modes: DiskModes) -> None:
        harmonics = np.concatenate([np.abs(modes.order - 1), modes.order + 1])
        width = harmonics.max() + 1
        keys, which = np.unique(np.tile(modes.degree, 2) * width + harmonics, return_inverse=True)
        self._modes, (self._degree, self.harmonic) = modes, np.divmod(keys, width)
        self.lower, self.upper = which.reshape(2, -1)

    def at(self, membrane: Membrane, r: Array, hollow: bool) -> Array:
        """Return the profiles at the radii r, shaped (profiles, radii)."""
        values, bands = np.zeros((self.harmonic.size, r.size)), (self._degree - self.harmonic) // 2
        for panel, held, basis, some in _by_panel(self._modes, r, hollow):
            series = _profile_series(membrane, some, panel)
            kept = slice(np.searchsorted(self._degree, some.degree[-1], "right"))
            values[kept, held] = series[:, self.harmonic[kept], bands[kept] + 1].T @ basis.T
        return values


class _Panel(NamedTuple):
    """The radii whose ln(gap) is between `start` and `start` + 1, inside the rim or outside it."""

    start: int
    inside: bool


class _ContourPart(NamedTuple):
    """The nodes `k` of a part of the contour, with the Bessel functions there.

    `force` is J_p(k), shaped (p, k). `target` is J_l(kr) times the quadrature weights at a panel's
    Chebyshev radii, shaped (l, radii, k).
    """

    k: Array
    force: Array
    target: Array


def _by_panel(
    modes: DiskModes, r: Array, hollow: bool
) -> Iterator[tuple[_Panel, Array, Array, DiskModes]]:
    """Yield each panel that holds some of the radii r.

    With it come the indices of those radii, the Chebyshev polynomials there, and the leading modes,
    whose flow is not negligible on that panel.
    """
    r = np.maximum(r, _LEAST_RADIUS if hollow else 1)
    inside = r < 1
    log_gap = np.log(np.maximum(np.where(inside, 1 / r, r) - 1, _LEAST_GAP))
    start = np.floor(log_gap)
    keys, basis = 2 * start.astype(int) + inside, chebyshev_basis(2 * (log_gap - start) - 1, _TERMS)
    for key in np.unique(keys).tolist():
        # Modes come by rising degree, and most of a fine basis reach only the nearest panels.
        top = _LONG_RANGE_DEGREE + _RANGE_EFOLDS / log1p(exp(key // 2))
        some = modes[: 1 + np.flatnonzero(modes.degree <= top).max(initial=0)]
        held = np.flatnonzero(keys == key)
        yield _Panel(key // 2, bool(key % 2)), held, basis[held], some


def rounded_up(count: int, unit: int) -> int:
    """Round up to half an octave of the unit, so that bases of similar sizes share their tables."""
    return unit * ceil(round_up(max(count / unit, 1), steps=2))


def _profile_series(membrane: Membrane, modes: DiskModes, panel: _Panel) -> Array:
    """Return a `_profile_table` that is large enough for these modes."""
    top, bands = rounded_up(modes.degree.max() + 2, 16), rounded_up(modes.radial.max() + 2, 8)
    return _profile_table(membrane, top, bands, panel)


@lru_cache(maxsize=128)
def _profile_table(membrane: Membrane, top: int, bands: int, panel: _Panel) -> Array:
    """Return the Chebyshev series (terms, l, b) of the profiles on a panel, for l and p to `top`.

    The entry (l, b) is the profile with the harmonic l and the degree p = l + 2(b − 1).
    """
    degrees = np.abs(np.arange(top + 1)[:, None] + 2 * np.arange(-1, bands - 1)).clip(max=top)
    values = np.zeros((top + 1, bands, _TERMS))
    for k, force, target in _contour_parts(membrane, top, top, panel):
        weighted = force * k / (k**2 + membrane.friction(k)) / (2 * np.pi)
        values += (weighted[degrees] @ target.swapaxes(1, 2)).real
    return np.tensordot(chebyshev(_TERMS)[1], values, axes=(1, 2))


def _contour_parts(
    membrane: Membrane, degree: int, harmonic: int, panel: _Panel
) -> list[_ContourPart]:
    """Return the contour's real part and its ray, for p up to `degree` and l up to `harmonic`."""
    least_k = min(_LEAST_K_STEP ** floor(log(membrane.size or 1, _LEAST_K_STEP)), 1)
    tabulate = _cached_bessels if harmonic <= _MOST_CACHED else _tabulate_bessels
    return tabulate(degree, harmonic, panel, least_k)


def _tabulate_bessels(
    degree: int, harmonic: int, panel: _Panel, least_k: float
) -> list[_ContourPart]:
    """Return `_contour_parts` for any membrane whose friction sets in above `least_k`."""
    ratios, one = 1 + np.exp(panel.start + (1 + chebyshev(_TERMS)[0]) / 2), np.ones(1)
    near, far = (1 / ratios, one) if panel.inside else (one, ratios)
    near_top, far_top = (harmonic, degree) if panel.inside else (degree, harmonic)
    (flat, flat_weights), (tilted, tilted_weights) = _contour(least_k, near_top, far_top, near, far)

    def on_flat(top: int, radii: Array) -> Array:
        return bessel_j(top, np.outer(radii, flat).ravel()).reshape(top + 1, radii.size, -1)

    def part(k: Array, weights: Array, at_near: Array, at_far: Array) -> _ContourPart:
        force, target = (at_far, at_near) if panel.inside else (at_near, at_far)
        return _ContourPart(k, force[:, 0], target * weights)

    # On the ray, the J of the larger radius is taken as the real part of a Hankel function.
    at_near = _scaled_j(near_top, np.outer(near, tilted))
    at_far = scaled_hankel(far_top, np.outer(far, tilted))
    scale = np.exp(np.outer(near, tilted.imag) + 1j * np.outer(far, tilted))
    return [
        part(flat, flat_weights, on_flat(near_top, near), on_flat(far_top, far)),
        part(tilted, scale * tilted_weights, at_near, at_far),
    ]


_cached_bessels = lru_cache(maxsize=24)(_tabulate_bessels)


def _contour(
    least_k: float, near_top: int, far_top: int, near: Array, far: Array
) -> tuple[Rule, Rule]:
    """Return rules on the real axis, to the last turning point at the radii `far`, and on a ray."""
    unit, corner = 1 / far.max(), turning_point(far_top) / far.min()
    flat = join(
        log_panels(1e-14 * min(unit, least_k), 1e-3 * unit, 3, 14),
        log_panels(1e-3 * unit, 4 * unit, 1.5, 14),
        panels(np.linspace(4 * unit, corner, 1 + ceil(corner / (12 * unit))), 26),
    )
    end = (60 + near_top) / np.min(far - near)
    distance, weights = panels(unit * np.append(0, 2.0 ** np.arange(log2(end / unit) + 1)), 12)
    return flat, (corner + _RAY * distance, _RAY * weights)


def _scaled_j(top: int, k: Array) -> Array:
    """Return exp(−Im k) J(k) for the orders 0 … top at complex k, by backward recurrence."""
    last, beyond = special.jve(top, k), special.jve(top + 1, k)
    tiny = np.abs(beyond) < 1e-280
    ratio = np.where(tiny, k / (2 * top + 2), beyond / np.where(tiny, 1, last))
    values = np.empty((top + 1, *k.shape), complex)
    for order in range(top, 0, -1):
        ratio = values[order] = k / (2 * order - k * ratio)
    values[0] = special.jve(0, k)
    with np.errstate(under="ignore"):
        return np.cumprod(values, axis=0)
