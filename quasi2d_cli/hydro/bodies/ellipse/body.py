"""A rigid ellipse as a body. Its flow is integrated on nodes that are graded toward the targets."""

from dataclasses import dataclass
from math import acosh, ceil, exp, inf, log, sqrt

import numpy as np

from quasi2d_cli.hydro.bodies.body import Clearance, Nodes
from quasi2d_cli.hydro.bodies.disk.elliptical import (
    PICTURE_DEGREE,
    EllipticalBody,
    SelfResistance,
    bulk_share,
    node_counts,
    top_order,
)
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes, of_degree
from quasi2d_cli.hydro.bodies.disk.nodes import DiskNodes
from quasi2d_cli.hydro.bodies.ellipse.drag import coupled_degree, ellipse_drag, lone_resolution
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import graded_circle_rule, uniform_circle_rule

# Targets share a quadrature rule if their decay rates are within this factor.
_BAND = 2.0

# A picture of a lone ellipse includes the angular orders up to this one.
_PICTURE_ORDERS = 10

# A mode's flow falls by exp(−rate) with each degree beyond this one.
_LONG_RANGE_DEGREE = 3


@dataclass(frozen=True)
class Ellipse(EllipticalBody):
    """A rigid ellipse with the semi-axis `a` along x and `b` along y."""

    a: float
    b: float

    @property
    def semi_axes(self) -> tuple[float, float]:
        return self.a, self.b

    def distance(self, points: Array) -> Array:
        """Return the signed distance from the points to the rim.

        Each step finds the nearest point of the circle of curvature, which converges from anywhere.
        """
        a, b = self.semi_axes
        z = np.abs(points.real) + 1j * np.abs(points.imag)
        turn = np.full(z.shape, np.exp(0.25j * np.pi))
        for _ in range(12):
            centre = (a * a - b * b) * (turn.real**3 / a - 1j * turn.imag**3 / b)
            radius = np.abs(a * turn.real + 1j * b * turn.imag - centre)
            foot = centre + radius * np.exp(1j * np.angle(z - centre))
            turn = np.exp(1j * np.arctan2(foot.imag.clip(0) / b, foot.real.clip(0) / a))
        size = np.abs(z - a * turn.real - 1j * b * turn.imag)
        return np.where(np.hypot(z.real / a, z.imag / b) < 1, -size, size)

    def angles(self, points: Array) -> Array:
        """Return both complex φ, in turns, at which a cos φ + ib sin φ equals each point."""
        a, b = self.semi_axes
        root = np.sqrt(points**2 - (a * a - b * b) + 0j)
        outer = points + np.where((root * points.conj()).real < 0, -root, root)
        outer = np.where(outer == 0, 1e-30, outer) / (a + b)
        return np.log([outer, ((a - b) / (a + b) or 1e-30) / outer]) / (2j * np.pi)

    def decay_rate(self, clearance: Clearance) -> float:
        a, b = self.semi_axes
        rim = np.append(self.edge(np.arange(32) / 32), clearance.narrows)
        clear = clearance(rim)
        if clear.min() == inf:
            return inf
        turn = np.exp(1j * np.arctan2(rim.imag / b, rim.real / a))
        outward = b * turn.real + 1j * a * turn.imag
        beyond = a * turn.real + 1j * b * turn.imag + clear * outward / np.abs(outward)
        # A flow that is smooth over only a short stretch of the rim needs high orders too.
        along = np.log1p(clear / np.abs(outward)).min()
        return float(min(along, -2 * np.pi * self.angles(beyond)[0].imag.max()))

    def nodes(self, modes: DiskModes, efolds: int, rate: float) -> Nodes:
        return EllipseNodes(self, modes, efolds, rate)

    def significant(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        # The ellipse's own motion puts force into every mode, however far the neighbours are.
        driven = bulk_share(membrane, modes) / (1 + modes.degree) ** 4
        strong = driven * np.exp(-rate * modes.degree) > exp(-efolds)
        return strong | (modes.degree <= top_order(efolds, rate) + 1)

    def allowed(self, membrane: Membrane, efolds: int, rate: float, modes: DiskModes) -> Array:
        """Leave out the face's modes where the bulk's friction is too weak to give them force."""
        orders = lone_resolution(membrane, sqrt(self.a / self.b), efolds)[0]
        work = np.where(modes.order <= orders, 1, np.exp(-rate * modes.degree.clip(1)))
        return ~modes.on_face | (work * bulk_share(membrane, modes) > exp(-efolds / 2))

    def picture_modes(self, modes: DiskModes) -> DiskModes:
        others = of_degree(PICTURE_DEGREE)
        return others[(others.order <= _PICTURE_ORDERS) & (others.degree > coupled_degree(modes))]

    def self_resistance(self, membrane: Membrane, efolds: int, modes: DiskModes) -> SelfResistance:
        drag, error = ellipse_drag(membrane, sqrt(self.a / self.b), efolds, modes)
        return SelfResistance(drag, np.zeros(len(modes)), error)


class EllipseNodes(DiskNodes):
    """Even nodes for the work of a neighbour's flow, and graded ones for the ellipse's flow."""

    def __init__(self, ellipse: Ellipse, modes: DiskModes, efolds: int, rate: float) -> None:
        angles, rings = node_counts(modes, efolds, rate)
        super().__init__(
            modes,
            ellipse.semi_axes,
            uniform_circle_rule(angles),
            uniform_circle_rule(angles),
            rings,
        )
        self._ellipse, self._efolds = ellipse, efolds

    def flow(self, membrane: Membrane, targets: Array) -> Array:
        angles = self._ellipse.angles(targets)
        # Closer to the rim than exp(−efolds), the kernel's logarithm makes no difference.
        rates = np.maximum(-2 * np.pi * angles[0].imag, exp(-self._efolds))
        bands = np.floor(np.log(np.minimum(rates, _BAND**2)) / log(_BAND))
        flows = np.zeros((targets.size, len(self.modes)), complex)
        for band in np.unique(bands):
            here, rate = np.flatnonzero(bands == band), _BAND**band
            reaching = np.flatnonzero(
                rate * (self.modes.degree - _LONG_RANGE_DEGREE) <= self._efolds
            )
            nodes = self._graded(membrane, self.modes[reaching], angles[:, here].ravel(), rate)
            flows[np.ix_(here, reaching)] = nodes.flow(membrane, targets[here])
        return flows

    def _graded(
        self, membrane: Membrane, modes: DiskModes, singular: Array, rate: float
    ) -> DiskNodes:
        """Return nodes that are graded toward the `singular` complex angles of some targets."""
        efolds = self._efolds
        rim = graded_circle_rule(singular, rate, int(modes.order.max()) + 1, efolds)
        face = modes[modes.on_face]
        if not len(face):
            return DiskNodes(modes, self.semi_axes, rim, rim, 0)
        # The face carries only the fraction `bulk_share` of the force, and a patch h wide adds h³
        # to that. However small the fraction is, the square of the rule's error remains.
        share = bulk_share(self._ellipse.scaled(membrane), face).max()
        efolds = ceil(max(efolds / 2 + 2, efolds + log(share) - 3))
        rate = max(rate, exp(-efolds / 3))
        rings = node_counts(face, efolds, rate)[1] + ceil(efolds / (4 * acosh(exp(rate))))
        around = graded_circle_rule(singular, rate, int(face.order.max()) + 1, efolds)
        return DiskNodes(modes, self.semi_axes, rim, around, rings)
