"""The two kinds of shape that `rigid_body` has, each with its own way to a tolerance."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from quasi2d_cli.hydro.bodies.body import Basis, Body
from quasi2d_cli.hydro.bodies.outline.body import Outline
from quasi2d_cli.hydro.bodies.outline.planning import MOST_UNKNOWNS, usual_seconds, usual_unknowns
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.refinement import error_bound, first_efolds
from quasi2d_cli.swimmers.common.base import Cost
from quasi2d_cli.swimmers.common.parts import Part

#: Why a tolerance is missed, if the cause is the rounding of corners or positions.
TOO_FAR = (
    "the coordinates are so far from 0 that their rounding limits the accuracy; subtract an offset "
    "from them, or raise the tolerance"
)


class Towed(NamedTuple):
    """`resolution` counts an outline's unknowns, or an ellipse's e-folds."""

    basis: Basis
    error: float
    resolution: int


class RigidShape(Part, ABC):
    """Its `body` lies about 0, since the drag on turning about a far point is lost in rounding."""

    notes: Sequence[str] = ()

    @abstractmethod
    def remedy(self, error: float) -> str:
        """What to say if this error misses the tolerance."""

    @property
    def middle(self) -> complex:
        """Where the spec puts the body's 0."""
        return 0

    @property
    @abstractmethod
    def body(self) -> Body: ...

    @abstractmethod
    def towed(self, membrane: Membrane, tolerance: float) -> Towed: ...

    @abstractmethod
    def cost(self, size: float, tolerance: float) -> Cost:
        """`size` is the body's reach over the Saffman length."""


@dataclass(frozen=True)
class Oval(RigidShape):
    a: float
    b: float

    def remedy(self, error: float) -> str:
        return "the layer at the ellipse's rim is too thin, or rounding too large; raise tolerance"

    @property
    def body(self) -> Body:
        # SciPy's Bessel functions take a third of a second to import.
        from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse

        return Ellipse(self.a, self.b)

    def towed(self, membrane: Membrane, tolerance: float) -> Towed:
        """A lone ellipse's basis has already been refined until it met its aim."""
        # `error_bound` allows for missing an aim by two e-folds.
        efolds = first_efolds(tolerance) + 2
        basis = self.body.basis(membrane, efolds)
        return Towed(basis, error_bound(basis.error, efolds), efolds)

    def cost(self, size: float, tolerance: float) -> Cost:
        return Cost(0.01 + 1e-3 * min(size, 1e4), 1e6 * min(size, 300))


@dataclass(frozen=True)
class Polygon(RigidShape):
    """`account` says how it was read, and includes the `notes`."""

    outline: Outline
    account: Sequence[str] = ()
    notes: Sequence[str] = ()

    def remedy(self, error: float) -> str:
        if self.outline.rounding > error / 4:
            return TOO_FAR
        return "the outline's corners or thin parts are too fine; raise tolerance, or smooth it"

    @property
    def middle(self) -> complex:
        return self.outline.centroid

    @property
    def body(self) -> Outline:
        return self.outline.centred

    def towed(self, membrane: Membrane, tolerance: float) -> Towed:
        basis = self.body.basis_within(membrane, tolerance)
        return Towed(basis, basis.error + self.outline.rounding, basis.forces.mesh.unknowns)

    def cost(self, size: float, tolerance: float) -> Cost:
        unknowns = min(usual_unknowns(self.outline.points.size, size, tolerance), MOST_UNKNOWNS)
        return Cost(usual_seconds(unknowns), 1e8 + 9 * unknowns**2)

    def stored_bytes(self) -> float:
        return 16.0 * self.outline.points.size

    def findings(self) -> list[str]:
        return list(self.account)
