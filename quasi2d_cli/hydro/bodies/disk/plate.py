"""What disks, rings and ellipses share: choosing their modes, and the nodes for them.

A neighbour's flow is smooth out to some clearance, so its work on the modes falls by exp(−rate)
with each angular order. Galerkin's error is the square of what is left out.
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
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.octaves import round_down

# Modes up to this degree always meet the neighbours, so that even a far one's small effect on a
# body has its digits. Degree 1 holds the force, the torque and the stresslet.
_LEAST_DEGREE, _LONE_DEGREE = 3, 1

#: A picture's flow comes from the modes up to this degree as well.
PICTURE_DEGREE = 32

# When the least rate binds, trials at narrow gaps stay within e² of what the true rate promises.
_MISS = 2


class SelfResistance(NamedTuple):
    """For some modes, with all the others free: `Basis.drag`, and the forces of the slip."""

    drag: Array
    slipping: Array
    error: float


class Plate(Body):
    """The unit disk stretched to `semi_axes`."""

    has_exact_flow = True
    #: A gap that asks for more modes gets an `error` instead. These keep a solve to seconds.
    least_rate: ClassVar[float] = 0.02
    most_modes: ClassVar[int] = 2000

    @property
    @abstractmethod
    def semi_axes(self) -> tuple[float, float]: ...

    @abstractmethod
    def own(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        """`membrane` is in units of the mean radius."""

    @abstractmethod
    def excited(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        """Which of these modes matter at this rate. `membrane` is in units of the mean radius."""

    @abstractmethod
    def nodes(self, modes: DiskModes, efolds: int, rate: float) -> Nodes: ...

    @abstractmethod
    def rate(self, clearance: Clearance) -> float: ...

    @property
    def reach(self) -> float:
        return max(self.semi_axes)

    def edge(self, u: Array) -> Array:
        a, b = self.semi_axes
        return a * np.cos(2 * np.pi * u) + 1j * b * np.sin(2 * np.pi * u)

    def carries(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        """Which of these modes it has any use for. The others are neither felt nor free."""
        return np.ones(len(modes), bool)

    @abstractmethod
    def unfelt(self, modes: DiskModes) -> DiskModes:
        """The free modes beside these whose flow a picture would show close to the rim."""

    def scaled(self, membrane: Membrane) -> Membrane:
        """The membrane in units of the mean radius."""
        return membrane.resized(membrane.size * sqrt(self.semi_axes[0] * self.semi_axes[1]))

    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        rate = _rounded_down(self.rate(clearance))
        return _basis(self, self.scaled(membrane), efolds, clearance.extra, rate)

    def unknowns(self, efolds: int, clearance: Clearance = alone) -> float:
        rate = max(_rounded_down(self.rate(clearance)), self.least_rate)
        top = top_order(efolds + clearance.extra, rate)
        return min(costs.elliptical_unknowns(top, self.is_hollow), self.most_modes)

    def chosen(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        """The indices of the modes that neighbours feel."""
        if rate == inf:
            return np.flatnonzero(modes.degree <= _LONE_DEGREE)
        on_rim = (modes.degree <= _LEAST_DEGREE) & ~modes.on_face
        return np.flatnonzero(on_rim | self.excited(membrane, efolds, rate, modes))


def top_order(efolds: int, rate: float) -> int:
    return max(_LEAST_DEGREE + 1, 1 + ceil(efolds / (2 * rate)))


def radial_rate(rate: float) -> float:
    """The rate with each j, which is two degrees. Zernike's coefficients fall as Chebyshev's do."""
    # Past this rate nothing is left in any case.
    return 2 * acosh(exp(min(rate, 50)))


def bulk_share(membrane: Membrane, modes: DiskModes) -> Array:
    """The bulk's share of D at each mode's degree. Without it, no force is left on the face."""
    k = np.maximum(modes.degree, 1.0)
    friction = membrane.friction(k)
    return friction / (k**2 + friction)


def plain_counts(modes: DiskModes, efolds: int, rate: float) -> tuple[int, int]:
    """The angles and rings that integrate these modes against a flow that falls at this rate."""
    angles = 2 + max(2 * int(modes.order.max()) + 2, ceil(efolds / rate))
    top = int(modes.degree[modes.on_face].max(initial=0))
    # A high order lives near the rim, where Gauss's nodes crowd, so it needs fewer than are exact.
    enough = max(int(modes.radial.max()) + 1, 4 + ceil(sqrt(efolds * top) / 2))
    return angles, min(top // 2 + 1, enough)


def _rounded_down(rate: float) -> float:
    """To a quarter of an octave, so that the steps of a path share their bases."""
    return round_down(max(rate, 1e-12), steps=4) if rate < inf else inf


@dataclass(frozen=True, eq=False, kw_only=True)
class PlateBasis(Basis):
    """`membrane` is in units of the plate's mean radius."""

    plate: Plate
    membrane: Membrane
    modes: DiskModes
    efolds: int
    extra: int
    rate: float

    def coupled_modes(self, clearance: Clearance) -> tuple[Array, Nodes]:
        rate = max(self.rate, _rounded_down(self.plate.rate(clearance)))
        return _felt(self, self.efolds + min(self.extra, clearance.extra), rate)

    def sources(self, forces: Array) -> tuple[Nodes, Array]:
        """The modes that no neighbour feels have a flow too."""
        modes = self.modes.joined(self.plate.unfelt(self.modes))
        own, count = self.plate.own(self.membrane, self.efolds, modes), forces.size
        work = np.linalg.solve(own.drag[:count, :count], forces - own.slipping[:count])
        amounts = own.slipping + own.drag[:, :count] @ work
        strong = np.flatnonzero(np.abs(amounts) >= exp(-self.efolds) * np.abs(amounts).max())
        # At a rate of 1 the nodes resolve a flow from three radii away, neighbours or none.
        return self.plate.nodes(modes[strong], self.efolds, min(self.rate, 1)), amounts[strong]


@lru_cache(maxsize=64)
def _basis(
    plate: Plate, membrane: Membrane, efolds: int, extra: int, true_rate: float
) -> PlateBasis:
    rate, aim = max(true_rate, plate.least_rate), efolds + extra
    while len(modes := _modes(plate, membrane, aim, rate)) > plate.most_modes:
        aim -= 1
    own = plate.own(membrane, efolds, modes)
    slip = np.linalg.solve(own.drag, own.slipping) if own.slipping.any() else own.slipping
    is_short = true_rate < rate or aim < efolds + extra
    short = min(1, exp(_MISS + extra - aim * true_rate / rate)) if is_short else 0
    return PlateBasis(
        plate.nodes(modes, aim, rate),
        own.drag,
        slip,
        own.error + short,
        plate=plate,
        membrane=membrane,
        modes=modes,
        efolds=efolds,
        extra=extra,
        rate=rate,
    )


def _modes(plate: Plate, membrane: Membrane, efolds: int, rate: float) -> DiskModes:
    top = top_order(efolds, rate)
    modes = DiskModes.up_to(top + 2, 2 + max(min(top // 2, 200), ceil(efolds / radial_rate(rate))))
    # An ellipse can free no mode of a degree that its rim has, so those degrees must be whole.
    modes = modes[(modes.order <= top) | (modes.radial == 0)]
    modes = modes[plate.carries(membrane, efolds, rate, modes)]
    return modes[plate.chosen(membrane, efolds, rate, modes)]


@lru_cache(maxsize=64)
def _felt(basis: PlateBasis, efolds: int, rate: float) -> tuple[Array, Nodes]:
    """A mode counts as the product of its share in the plate's forces and in this flow."""
    plate = basis.plate
    chosen = plate.chosen(basis.membrane, efolds, (rate + basis.rate) / 2, basis.modes)
    return chosen, plate.nodes(basis.modes[chosen], efolds, rate)
