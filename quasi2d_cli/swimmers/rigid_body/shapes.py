"""The two shapes of `rigid_body`, an ellipse and a polygon, and how each is refined."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from quasi2d_cli.hydro.bodies.body import Basis, Body
from quasi2d_cli.hydro.bodies.outline.body import Outline
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.numerics.refinement import error_bound, first_efolds
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost
from quasi2d_cli.swimmers.common.parts import Part

#: Why a tolerance is missed, if the cause is the rounding of corners or positions.
TOO_FAR = (
    "the coordinates are so far from 0 that their rounding limits the accuracy; subtract an offset "
    "from them, or raise the tolerance"
)


class SolvedShape(NamedTuple):
    """A shape's solved basis. `resolution` is a polygon's unknowns, or an ellipse's e-folds."""

    basis: Basis
    error: float
    resolution: int


class RigidShape(Part, ABC):
    """A shape whose `body` is centred on 0, since rounding spoils the drag about a far point."""

    notes: Sequence[str] = ()

    @abstractmethod
    def remedy(self, error: float) -> str:
        """Return the note to give if this error misses the tolerance."""

    @property
    def origin(self) -> complex:
        """The position of the centred body's origin, in the spec's coordinates."""
        return 0

    @property
    @abstractmethod
    def body(self) -> Body: ...

    @abstractmethod
    def solve(self, membrane: Membrane, tolerance: float) -> SolvedShape: ...

    @abstractmethod
    def cost(self, size: float, tolerance: float) -> Cost:
        """Return the forecast for a body whose bounding radius is `size` Saffman lengths."""


@dataclass(frozen=True)
class RigidEllipse(RigidShape):
    a: float
    b: float

    def remedy(self, error: float) -> str:
        return "the layer at the ellipse's rim is too thin, or rounding too large; raise tolerance"

    @property
    def body(self) -> Body:
        # SciPy's Bessel functions take a third of a second to import.
        from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse

        return Ellipse(self.a, self.b)

    def solve(self, membrane: Membrane, tolerance: float) -> SolvedShape:
        """Return the basis, which an isolated ellipse refines by itself to the given e-folds."""
        # `error_bound` allows for a basis that misses its target by two e-folds.
        efolds = first_efolds(tolerance) + 2
        basis = self.body.basis(membrane, efolds)
        return SolvedShape(basis, error_bound(basis.error, efolds), efolds)

    def cost(self, size: float, tolerance: float) -> Cost:
        return costs.ellipse(size)


@dataclass(frozen=True)
class RigidPolygon(RigidShape):
    """A polygon. The lines of `account` say how it was read, and include the `notes`."""

    outline: Outline
    account: Sequence[str] = ()
    notes: Sequence[str] = ()

    def remedy(self, error: float) -> str:
        if self.outline.rounding > error / 4:
            return TOO_FAR
        return "the outline's corners or thin parts are too fine; raise tolerance, or smooth it"

    @property
    def origin(self) -> complex:
        return self.outline.centroid

    @property
    def body(self) -> Outline:
        return self.outline.centred

    def solve(self, membrane: Membrane, tolerance: float) -> SolvedShape:
        basis = self.body.basis_within(membrane, tolerance)
        return SolvedShape(basis, basis.error + self.outline.rounding, basis.forces.mesh.unknowns)

    def cost(self, size: float, tolerance: float) -> Cost:
        return costs.polygon(self.outline.points.size, size, tolerance)

    def stored_bytes(self) -> float:
        return 16.0 * self.outline.points.size

    def findings(self) -> list[str]:
        return list(self.account)
