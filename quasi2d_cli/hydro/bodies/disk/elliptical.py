"""What disks, rings and ellipses share: the choice of their modes, and of the nodes for them.

A neighbour's flow is smooth out to some clearance, so its work on the modes falls by a factor
exp(−rate) with each angular order. Galerkin's error is the square of what is left out.

The modes on which that work matters are called coupled, and they make the basis. The others are
free: no outside flow works on them, so they are eliminated when the drag is computed.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from math import acosh, ceil, exp, inf, sqrt
from typing import ClassVar, NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies import costs
from quasi2d_cli.hydro.bodies.body import Basis, Body, Clearance, Nodes, alone
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_down

# The rim's modes up to the first degree are always coupled, so that even a distant neighbour's
# small effect is accurate. A lone body needs only degree 1: the force, the torque and the
# stresslet.
_LEAST_DEGREE, _LONE_DEGREE = 3, 1

#: The flow in a picture also includes the free modes up to this degree.
PICTURE_DEGREE = 32

# When `least_rate` limits the modes, errors in trials at narrow gaps stay within this many e-folds
# of what the true rate predicts.
_MARGIN_EFOLDS = 2


class SelfResistance(NamedTuple):
    """The response of some modes when all the others are free.

    `drag` is as in `Basis`. `slip_forces` are the amplitudes when the body slips but is held still.
    `error` is the relative error that is left if a limit was met.
    """

    drag: Array
    slip_forces: Array
    error: float


class EllipticalBody(Body):
    """A disk, ring or ellipse: the unit disk, stretched to `semi_axes`.

    `basis` takes the membrane in the scene's units. The other methods take it `scaled`.
    """

    has_exact_flow = True
    #: These limits keep a solve to seconds. A gap that needs more gives the basis an `error`.
    least_rate: ClassVar[float] = 0.02
    most_modes: ClassVar[int] = 2000

    @property
    @abstractmethod
    def semi_axes(self) -> tuple[float, float]: ...

    @abstractmethod
    def self_resistance(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        """Return the drag of these modes, to an error of about exp(−efolds)."""

    @abstractmethod
    def significant(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        """Return which modes add more than exp(−efolds) to the answer at this decay rate."""

    @abstractmethod
    def nodes(self, modes: DiskModes, efolds: int, rate: float) -> Nodes:
        """Return nodes that integrate these modes against a flow with this decay rate."""

    @abstractmethod
    def decay_rate(self, clearance: Clearance) -> float:
        """Return the e-folds by which a neighbour's work falls with each angular order."""

    @property
    def reach(self) -> float:
        return max(self.semi_axes)

    def edge(self, u: Array) -> Array:
        a, b = self.semi_axes
        return a * np.cos(2 * np.pi * u) + 1j * b * np.sin(2 * np.pi * u)

    def allowed(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        """Return which modes may carry force. The others are neither coupled nor free."""
        return np.ones(len(modes), bool)

    @abstractmethod
    def picture_modes(self, modes: DiskModes) -> DiskModes:
        """Return the free modes to add to these, so that a picture is right close to the rim."""

    def scaled(self, membrane: Membrane) -> Membrane:
        """Return the membrane in units of the mean radius, √(ab)."""
        return membrane.resized(membrane.size * sqrt(self.semi_axes[0] * self.semi_axes[1]))

    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        rate = _rounded_down(self.decay_rate(clearance))
        return _basis(self, self.scaled(membrane), efolds, clearance.extra, rate)

    def unknowns(self, efolds: int, clearance: Clearance = alone) -> float:
        rate = max(_rounded_down(self.decay_rate(clearance)), self.least_rate)
        top = top_order(efolds + clearance.extra, rate)
        return min(costs.elliptical_unknowns(top, self.is_hollow), self.most_modes)

    def coupled(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        """Return the indices of those modes that are coupled to the neighbours."""
        if rate == inf:
            return np.flatnonzero(modes.degree <= _LONE_DEGREE)
        on_rim = (modes.degree <= _LEAST_DEGREE) & ~modes.on_face
        return np.flatnonzero(on_rim | self.significant(membrane, efolds, rate, modes))


def top_order(efolds: int, rate: float) -> int:
    """Return the highest angular order that is coupled at this decay rate."""
    return max(_LEAST_DEGREE + 1, 1 + ceil(efolds / (2 * rate)))


def radial_rate(rate: float) -> float:
    """Return the decay rate with each radial index j, which is two degrees.

    Zernike coefficients fall as Chebyshev coefficients do.
    """
    # The cap prevents overflow. Nothing is left at such a rate in any case.
    return 2 * acosh(exp(min(rate, 50)))


def bulk_share(membrane: Membrane, modes: DiskModes) -> Array:
    """Return friction/D at k = each mode's degree. Where that is 0, the face carries no force."""
    k = np.maximum(modes.degree, 1.0)
    friction = membrane.friction(k)
    return friction / (k**2 + friction)


def node_counts(modes: DiskModes, efolds: int, rate: float) -> tuple[int, int]:
    """Return the numbers of angles and rings that integrate these modes at this decay rate."""
    angles = 2 + max(2 * int(modes.order.max()) + 2, ceil(efolds / rate))
    top = int(modes.degree[modes.on_face].max(initial=0))
    # A high order is concentrated near the rim, where Gauss nodes cluster. So it needs fewer rings
    # than exact integration would.
    enough = max(int(modes.radial.max()) + 1, 4 + ceil(sqrt(efolds * top) / 2))
    return angles, min(top // 2 + 1, enough)


def _rounded_down(rate: float) -> float:
    """Round a rate down to a quarter of an octave, so that the steps of a path share bases."""
    return round_down(max(rate, 1e-12), steps=4) if rate < inf else inf


@dataclass(frozen=True, eq=False, kw_only=True)
class EllipticalBasis(Basis):
    """The coupled `modes` of a body. `membrane` is in units of the body's mean radius."""

    body: EllipticalBody
    membrane: Membrane
    modes: DiskModes
    efolds: int
    extra: int
    rate: float

    def coupled_modes(self, clearance: Clearance) -> tuple[Array, Nodes]:
        rate = max(self.rate, _rounded_down(self.body.decay_rate(clearance)))
        return _coupled_modes(self, self.efolds + min(self.extra, clearance.extra), rate)

    def sources(self, forces: Array) -> tuple[Nodes, Array]:
        """Return the nodes and amplitudes of the coupled modes and the `picture_modes`."""
        modes = self.modes.joined(self.body.picture_modes(self.modes))
        drag, held, _ = self.body.self_resistance(self.membrane, self.efolds, modes)
        count = forces.size
        work = np.linalg.solve(drag[:count, :count], forces - held[:count])
        amplitudes = held + drag[:, :count] @ work
        strong = np.flatnonzero(np.abs(amplitudes) >= exp(-self.efolds) * np.abs(amplitudes).max())
        # At a rate of 1, the nodes resolve a flow from three radii away, even for a lone body.
        return self.body.nodes(modes[strong], self.efolds, min(self.rate, 1)), amplitudes[strong]


@lru_cache(maxsize=64)
def _basis(
    body: EllipticalBody, membrane: Membrane, efolds: int, extra: int, true_rate: float
) -> EllipticalBasis:
    rate, aim = max(true_rate, body.least_rate), efolds + extra
    while len(modes := _modes(body, membrane, aim, rate)) > body.most_modes:
        aim -= 1
    drag, held, error = body.self_resistance(membrane, efolds, modes)
    slip = np.linalg.solve(drag, held) if held.any() else held
    is_short = true_rate < rate or aim < efolds + extra
    shortfall = min(1, exp(_MARGIN_EFOLDS + extra - aim * true_rate / rate)) if is_short else 0
    return EllipticalBasis(
        body.nodes(modes, aim, rate),
        drag,
        slip,
        error + shortfall,
        body=body,
        membrane=membrane,
        modes=modes,
        efolds=efolds,
        extra=extra,
        rate=rate,
    )


def _modes(body: EllipticalBody, membrane: Membrane, efolds: int, rate: float) -> DiskModes:
    top = top_order(efolds, rate)
    modes = DiskModes.up_to(top + 2, 2 + max(min(top // 2, 200), ceil(efolds / radial_rate(rate))))
    # An ellipse cannot leave a mode free if its rim couples that degree, so every degree on the rim
    # must be complete.
    modes = modes[(modes.order <= top) | (modes.radial == 0)]
    modes = modes[body.allowed(membrane, efolds, rate, modes)]
    return modes[body.coupled(membrane, efolds, rate, modes)]


@lru_cache(maxsize=64)
def _coupled_modes(basis: EllipticalBasis, efolds: int, rate: float) -> tuple[Array, Nodes]:
    """Return the indices and the nodes of the modes that are coupled to one neighbour.

    A mode's effect is its amplitude, which falls at the basis's rate, times the work of this
    neighbour's flow, which falls at the given rate. So the mean of the two rates applies.
    """
    body = basis.body
    chosen = body.coupled(basis.membrane, efolds, (rate + basis.rate) / 2, basis.modes)
    return chosen, body.nodes(basis.modes[chosen], efolds, rate)
