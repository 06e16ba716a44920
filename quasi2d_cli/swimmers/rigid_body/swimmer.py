"""A rigid ellipse or polygon, towed."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np

from quasi2d_cli.hydro.bodies.principal import Principal
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, Solution
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.schema.kinds import Measure, Several
from quasi2d_cli.swimmers.common.base import Cost, Result, Swimmer, size_ratio
from quasi2d_cli.swimmers.common.limits import check_aspect, check_size
from quasi2d_cli.swimmers.common.outline_keys import (
    OUTLINE,
    OUTLINE_TOLERANCE,
    Unit,
    account_of,
    notes_on,
    outline_of,
)
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.physical import (
    DRAG,
    LENGTH,
    LENGTH_UNIT,
    ROTATIONAL_DRAG,
    Temperature,
    UnitPhysical,
)
from quasi2d_cli.swimmers.common.pictures import (
    OUTLINE_POINTS,
    Flow,
    FlowMargin,
    FlowPoints,
    Pictures,
    Shapes,
    split_vectors,
)
from quasi2d_cli.swimmers.rigid_body.shapes import Oval, Polygon, RigidShape, Towed

# In degrees. An axis that is less certain gets a note.
_DOUBTFUL = 1.0
# A forecast of the flow takes the body as this many nodes.
_FLOW_NODES = 30

SemiAxes = Annotated[
    list[float] | None,
    Several(Measure(1e-12, 1e9, units="m"), 2, 2, about="of an ellipse: along x, and along y"),
]
Corners = Annotated[Any, OUTLINE]


class RigidPhysical(UnitPhysical):
    semi_axes: SemiAxes = None
    outline: Corners = None
    temperature: Temperature = None


class RigidBody(Swimmer):
    """A rigid ellipse or polygon: its drags, their axes and its centre of resistance."""

    name = "rigid_body"
    size_key = "length_over_ls"
    paper_keys = ()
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

    length_over_ls: Annotated[
        float, size_ratio("the unit of length over the Saffman length", r"$L/\ell_S$", towed=True)
    ]
    semi_axes: SemiAxes = None
    outline: Corners = None
    shapes: Shapes
    flow: Flow
    flow_points: FlowPoints
    flow_margin: FlowMargin
    physical: RigidPhysical | None = None

    _shape: RigidShape

    @classmethod
    def build(cls, keys: dict[str, Any], files: Mapping[str, str]) -> Self:
        if "outline" in {*keys, *(keys.get("physical") or ())}:
            keys = {"tolerance": OUTLINE_TOLERANCE, **keys}
        return super().build(keys, files)

    @property
    def pictures(self) -> Pictures:
        return Pictures.of(self, length_unit="L", speed_unit="U", outline_points=OUTLINE_POINTS)

    def parts(self) -> tuple[Part, ...]:
        return self._shape, self.pictures

    def further_results(self) -> tuple[Output, ...]:
        return (LENGTH_UNIT,) if self.physical else ()

    def check(self, files: Mapping[str, str]) -> None:
        if self.scheme == "paper":
            raise Conflict("scheme", "paper has no discretisation for a rigid_body; remove it")
        if self.solver != "bem":
            raise Conflict(
                "solver", f"{self.solver} finds a swimmer's speed, not a body's drag; remove it"
            )
        self.refuse_plane()
        key, self._shape = self._read_shape(files)
        check_size(key, self.size * self._shape.body.reach, "radius")
        super().check(files)

    def cost(self) -> Cost:
        cost = self._shape.cost(self.size * self._shape.body.reach, self.tolerance)
        return self.pictures.added_to(cost, _FLOW_NODES)

    def solve(self) -> Solution:
        towed = self._shape.towed(self.membrane(), self.tolerance)
        own = Principal.of(towed.basis.resistance, towed.error, self._shape.middle)
        centre = (own.centre.real, own.centre.imag)
        values = self.named(
            [own.least, own.most, own.rotation, own.angle, *centre, towed.resolution]
        )
        if self.physical:
            values[LENGTH_UNIT.name] = self.physical.unit
        notes = [self._shape.remedy(towed.error)] if towed.error > self.tolerance else []
        notes += [*_notes(own), *self._shape.notes]
        return Solution(values, towed.error, notes=notes, arrays=self._draw(towed, own))

    def _read_shape(self, files: Mapping[str, str]) -> tuple[str, RigidShape]:
        """The key that gives it, and the shape."""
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
        (key, value), physical = given[0], self.physical
        unit = Unit(physical.unit, physical.length is not None) if physical else Unit()
        if key.endswith("outline"):
            outline = outline_of(value, files, unit, key)
            return key, Polygon(outline, account_of(value, files, unit), notes_on(value, files))
        a, b = unit.plain(value, key).tolist()
        check_aspect(key, a, b)
        return key, Oval(a, b)

    def _draw(self, towed: Towed, own: Principal) -> dict[str, Array]:
        """The flow is that of towing along the axis of least drag."""
        body, middle, basis = self._shape.body, self._shape.middle, towed.basis
        rim, velocity = middle + body.pieces(OUTLINE_POINTS)[0], np.exp(1j * np.radians(own.angle))

        def flow_at(targets: Array) -> Array:
            flow = np.full(targets.shape, velocity)
            outside = body.distance(targets - middle) > 0
            forces = basis.drag @ basis.rigid @ [velocity.real, velocity.imag, 0]
            flow[outside] = basis.flow(self.membrane(), forces, targets[outside] - middle)
            return flow

        arrays = {"shape_": rim[None]} if self.shapes else {}
        return split_vectors(
            arrays | (self.pictures.flow_around(rim, flow_at) if self.flow else {})
        )


def _notes(own: Principal) -> list[str]:
    if own.doubt == 90:
        return ["the drag is the same in every direction, within its error; axis_angle is set to 0"]
    if own.doubt > _DOUBTFUL:
        return ["the two drags are so close that axis_angle may be out by over a degree"]
    return []
