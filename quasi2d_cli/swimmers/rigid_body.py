"""A towed ellipse or polygon, with its principal drags and its centre of resistance."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, Body
from quasi2d_cli.hydro.bodies.outline.body import Outline
from quasi2d_cli.hydro.bodies.principal import PrincipalDrags
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import error_bound, first_efolds
from quasi2d_cli.results import Output, Solution
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Measure, Several
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Part, Result, schemes, size_ratio, solvers
from quasi2d_cli.swimmers.common.physical import (
    DRAG,
    LENGTH,
    LENGTH_UNIT,
    ROTATIONAL_DRAG,
    Temperature,
    UnitPhysical,
)
from quasi2d_cli.swimmers.common.pictures import OUTLINE_POINTS, PicturedSwimmer, split_vectors
from quasi2d_cli.swimmers.common.shape_keys import (
    OUTLINE,
    OUTLINE_TOLERANCE,
    LengthUnit,
    check_aspect,
    check_size,
    outline_findings,
    outline_notes,
    outline_of,
)

# An error in the axis's angle of more than this many degrees is noted.
_NOTABLE_ANGLE_ERROR = 1.0

#: Why a tolerance is missed, if the cause is the rounding of corners or positions.
ROUNDING_NOTE = (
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
            return ROUNDING_NOTE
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


SemiAxes = Annotated[
    list[float] | None,
    Several(Measure(1e-12, 1e9, units="m"), 2, 2, about="of an ellipse: along x, and along y"),
]
Corners = Annotated[Any, OUTLINE]


class RigidPhysical(UnitPhysical):
    semi_axes: SemiAxes = None
    outline: Corners = None
    temperature: Temperature = None


class RigidBody(PicturedSwimmer):
    """A rigid ellipse or polygon: its drags, their axes and its centre of resistance."""

    name = "rigid_body"
    size_key = "length_over_ls"
    paper_keys = ()
    length_unit, speed_unit = "L", "U"
    results = (
        Result("drag_parallel", "η_m", "least drag", r"$\zeta_\parallel/\eta_m$", dimension=DRAG),
        Result(
            "drag_perpendicular", "η_m", "greatest drag", r"$\zeta_\perp/\eta_m$", dimension=DRAG
        ),
        Result(
            "drag_rotation",
            "η_m L²",
            "rotational drag about the centre of resistance",
            r"$\zeta_\mathrm{rot}/(\eta_m L^2)$",
            dimension=ROTATIONAL_DRAG,
        ),
        Result("axis_angle", "degree", "direction of least drag, from x toward y"),
        Result("centre_x", "L", "centre of resistance, x", dimension=LENGTH),
        Result("centre_y", "L", "centre of resistance, y", dimension=LENGTH),
    )

    solver: Annotated[str, solvers("bem")] = "bem"
    scheme: Annotated[str, schemes("spectral")] = "spectral"
    length_over_ls: Annotated[
        float, size_ratio("the unit of length over the Saffman length", r"$L/\ell_S$", towed=True)
    ]
    semi_axes: SemiAxes = None
    outline: Corners = None
    physical: RigidPhysical | None = None

    @classmethod
    def build(cls, keys: dict[str, Any], files: Mapping[str, str]) -> Self:
        if "outline" in {*keys, *(keys.get("physical") or ())}:
            keys = {"tolerance": OUTLINE_TOLERANCE, **keys}
        return super().build(keys, files)

    def parts(self) -> tuple[Part, ...]:
        return self.shape, self.pictures

    def further_results(self) -> tuple[Output, ...]:
        return (LENGTH_UNIT,) if self.physical else ()

    def check(self, files: Mapping[str, str]) -> None:
        self.refuse_pure_2d()
        check_size(self._given_shape()[0], self.size * self.shape.body.reach, "radius")
        super().check(files)

    def cost(self) -> Cost:
        cost = self.shape.cost(self.size * self.shape.body.reach, self.tolerance)
        return self.pictures.added_to(cost, costs.RIGID_PICTURE_NODES)

    def solve(self) -> Solution:
        solved = self.shape.solve(self.membrane(), self.tolerance)
        principal = PrincipalDrags.of(solved.basis.resistance, solved.error, self.shape.origin)
        centre = (principal.centre.real, principal.centre.imag)
        values = self.named(
            [
                principal.least,
                principal.most,
                principal.rotation,
                principal.angle,
                *centre,
                solved.resolution,
            ]
        )
        if self.physical:
            values[LENGTH_UNIT.name] = self.physical.unit
        notes = [self.shape.remedy(solved.error)] if solved.error > self.tolerance else []
        notes += [*_notes(principal), *self.shape.notes]
        return Solution(values, solved.error, notes=notes, arrays=self._draw(solved, principal))

    def _given_shape(self) -> tuple[str, Any]:
        """Return the one key that gives the shape, and its value."""
        given = [
            (lead + key, value)
            for lead, keys in (("", self), ("physical.", self.physical))
            for key in ("semi_axes", "outline")
            if (value := getattr(keys, key, None)) is not None
        ]
        if not given:
            raise Conflict("semi_axes", "is missing; give semi_axes: [a, b], or an outline")
        if len(given) > 1:
            raise Conflict(given[1][0], f"and {given[0][0]} both give the shape; keep one")
        return given[0]

    @cached_property
    def shape(self) -> RigidShape:
        """The ellipse or polygon, in the unit of length. Raises Conflict."""
        (key, value), physical, files = self._given_shape(), self.physical, self.input_files
        unit = LengthUnit(physical.unit, physical.length is not None) if physical else LengthUnit()
        if key.endswith("outline"):
            outline = outline_of(value, files, unit, key)
            return RigidPolygon(
                outline, outline_findings(value, files, unit), outline_notes(value, files)
            )
        a, b = unit.plain(value, key).tolist()
        check_aspect(key, a, b)
        return RigidEllipse(a, b)

    def _draw(self, solved: SolvedShape, principal: PrincipalDrags) -> dict[str, Array]:
        """Return the outline, and the flow of towing at unit speed along the axis of least drag."""
        body, origin, basis = self.shape.body, self.shape.origin, solved.basis
        rim, velocity = (
            origin + body.pieces(OUTLINE_POINTS)[0],
            np.exp(1j * np.radians(principal.angle)),
        )

        def flow_at(targets: Array) -> Array:
            flow = np.full(targets.shape, velocity)
            outside = body.distance(targets - origin) > 0
            forces = basis.drag @ basis.rigid @ [velocity.real, velocity.imag, 0]
            flow[outside] = basis.flow(self.membrane(), forces, targets[outside] - origin)
            return flow

        arrays = {"shape_": rim[None]} if self.shapes else {}
        return split_vectors(
            arrays | (self.pictures.flow_around(rim, flow_at) if self.flow else {})
        )


def _notes(principal: PrincipalDrags) -> list[str]:
    if principal.angle_error == 90:
        return ["the drag is the same in every direction, within its error; axis_angle is set to 0"]
    if principal.angle_error > _NOTABLE_ANGLE_ERROR:
        return ["the two drags are so close that axis_angle may be out by over a degree"]
    return []
