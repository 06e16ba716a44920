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
from quasi2d_cli.hydro.membranes.kinds import Membrane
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

# A profile of any order is bounded within π/2 of the real axis of ln(gap), so these reach 1e-13.
_TERMS = 16

# Closer to the rim than this the flow is the rim's, and SciPy's Bessel functions lose digits.
_LEAST_GAP = np.exp(-14)
# A ring's centre is taken to be this far from it, where the flow differs by rounding.
_LEAST_RADIUS = 1e-14

# Beyond this degree a mode's flow falls as a power of r, and is lost after this many e-folds.
_ALWAYS_FELT, _REACH_EFOLDS = 6, 32

# Disks whose sizes are within this factor share their Bessel functions, as a crowd's do. Up to the
# next degree those take under 8 MB a panel, and are kept.
_LEAST_K_STEP, _MOST_KEPT = 1e3, 80

# Along this ray a Hankel function decays, and the poles of a wall's friction stay far away.
_RAY = np.exp(0.25j * np.pi)


def mode_flows(membrane: Membrane, modes: DiskModes, targets: Array, hollow: bool) -> Array:
    """The complex velocities (targets, modes). Inside a disk that is not `hollow`, the rim's."""
    flows = np.zeros((targets.size, len(modes)), complex)
    for held, basis, some, series in _by_panel(membrane, modes, np.abs(targets), hollow):
        lower = series[:, np.abs(some.order - 1), some.radial + 1]
        upper = series[:, some.order + 1, some.radial]
        for rows in blocks(held.size, len(some)):
            profiles = basis[rows] @ lower, basis[rows] @ upper
            flows[held[rows], : len(some)] = some.fields(targets[held[rows]], *profiles)
    return flows


class Profiles:
    """The distinct profiles of some modes. Twins share theirs, and one's F₋ is another's F₊.

    `harmonic` is each one's l. `lower` and `upper` say which are each mode's F₋ and F₊.
    """

    def __init__(self, modes: DiskModes) -> None:
        harmonics = np.concatenate([np.abs(modes.order - 1), modes.order + 1])
        width = harmonics.max() + 1
        keys, which = np.unique(np.tile(modes.degree, 2) * width + harmonics, return_inverse=True)
        self._modes, (self._degree, self.harmonic) = modes, np.divmod(keys, width)
        self.lower, self.upper = which.reshape(2, -1)

    def at(self, membrane: Membrane, r: Array, hollow: bool) -> Array:
        """Shaped (profiles, radii)."""
        values, bands = np.zeros((self.harmonic.size, r.size)), (self._degree - self.harmonic) // 2
        for held, basis, some, series in _by_panel(membrane, self._modes, r, hollow):
            felt = slice(np.searchsorted(self._degree, some.degree[-1], "right"))
            values[felt, held] = series[:, self.harmonic[felt], bands[felt] + 1].T @ basis.T
        return values


def _by_panel(
    membrane: Membrane, modes: DiskModes, r: Array, hollow: bool
) -> Iterator[tuple[Array, Array, DiskModes, Array]]:
    """Which radii a panel holds, its polynomials there, the modes that reach it, and its series."""
    r = np.maximum(r, _LEAST_RADIUS if hollow else 1)
    inside = r < 1
    place = np.log(np.maximum(np.where(inside, 1 / r, r) - 1, _LEAST_GAP))
    panel = np.floor(place)
    keys, basis = 2 * panel.astype(int) + inside, chebyshev_basis(2 * (place - panel) - 1, _TERMS)
    for key in np.unique(keys).tolist():
        # Modes come by rising degree, and most of a fine basis reach only the nearest panels.
        top = _ALWAYS_FELT + _REACH_EFOLDS / log1p(exp(key // 2))
        some = modes[: 1 + np.flatnonzero(modes.degree <= top).max(initial=0)]
        most, bands = rounded_up(some.degree.max() + 2, 16), rounded_up(some.radial.max() + 2, 8)
        held = np.flatnonzero(keys == key)
        yield held, basis[held], some, _panel(membrane, most, bands, key // 2, bool(key % 2))


def rounded_up(count: int, unit: int) -> int:
    """To half an octave, so that the bases of a path or a refinement share their tables."""
    return unit * ceil(round_up(max(count / unit, 1), steps=2))


@lru_cache(maxsize=128)
def _panel(membrane: Membrane, top: int, bands: int, panel: int, inside: bool) -> Array:
    """The series (terms, l, b) of the profile with J_l(kr) and the degree p = l + 2(b − 1).

    They hold for l and p up to `top`.
    """
    least_k = _LEAST_K_STEP ** floor(log(membrane.size, _LEAST_K_STEP))
    legs = (_kept_legs if top <= _MOST_KEPT else _legs)(top, panel, inside, min(least_k, 1))
    degrees = np.abs(np.arange(top + 1)[:, None] + 2 * np.arange(-1, bands - 1)).clip(max=top)
    values = np.zeros((top + 1, bands, _TERMS))
    for k, force, target in legs:
        weighted = force * k / (k**2 + membrane.friction(k)) / (2 * np.pi)
        values += (weighted[degrees] @ target.swapaxes(1, 2)).real
    return np.tensordot(chebyshev(_TERMS)[1], values, axes=(1, 2))


class _Leg(NamedTuple):
    """Part of the contour: J_p at the rim (p, k), and J_l times the weights (l, radii, k)."""

    k: Array
    force: Array
    target: Array


def _legs(top: int, panel: int, inside: bool, least_k: float) -> list[_Leg]:
    """These serve any membrane whose friction sets in above `least_k`."""
    ratios, one = 1 + np.exp(panel + (1 + chebyshev(_TERMS)[0]) / 2), np.ones(1)
    near, far = (1 / ratios, one) if inside else (one, ratios)
    (flat, flat_weights), (tilted, tilted_weights) = _contour(least_k, top, near, far)

    def on_flat(radii: Array) -> Array:
        return bessel_j(top, np.outer(radii, flat).ravel()).reshape(top + 1, radii.size, -1)

    def leg(k: Array, weights: Array, at_near: Array, at_far: Array) -> _Leg:
        force, target = (at_far, at_near) if inside else (at_near, at_far)
        return _Leg(k, force[:, 0], target * weights)

    # Beyond the corner the faster J is the real part of a Hankel function.
    rising = _scaled_j(top, np.outer(near, tilted)), scaled_hankel(top, np.outer(far, tilted))
    scale = np.exp(np.outer(near, tilted.imag) + 1j * np.outer(far, tilted))
    return [
        leg(flat, flat_weights, on_flat(near), on_flat(far)),
        leg(tilted, scale * tilted_weights, *rising),
    ]


_kept_legs = lru_cache(maxsize=24)(_legs)


def _contour(least_k: float, top: int, near: Array, far: Array) -> tuple[Rule, Rule]:
    """The real axis up to the last turning point at the radii `far`, and a ray from there."""
    unit, corner = 1 / far.max(), turning_point(top) / far.min()
    flat = join(
        log_panels(1e-14 * min(unit, least_k), 1e-3 * unit, 3, 14),
        log_panels(1e-3 * unit, 4 * unit, 1.5, 14),
        panels(np.linspace(4 * unit, corner, 1 + ceil(corner / (12 * unit))), 26),
    )
    end = (60 + top) / np.min(far - near)
    distance, weights = panels(unit * np.append(0, 2.0 ** np.arange(log2(end / unit) + 1)), 12)
    return flat, (corner + _RAY * distance, _RAY * weights)


def _scaled_j(top: int, k: Array) -> Array:
    """exp(−Im k) J of orders 0 … top off the real axis, from ratios by backward recurrence."""
    last, beyond = special.jve(top, k), special.jve(top + 1, k)
    tiny = np.abs(beyond) < 1e-280
    ratio = np.where(tiny, k / (2 * top + 2), beyond / np.where(tiny, 1, last))
    values = np.empty((top + 1, *k.shape), complex)
    for order in range(top, 0, -1):
        ratio = values[order] = k / (2 * order - k * ratio)
    values[0] = special.jve(0, k)
    with np.errstate(under="ignore"):
        return np.cumprod(values, axis=0)
