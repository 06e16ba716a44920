"""The keys of each shape of body. A new shape is a subclass of `Shape`, listed in `SHAPES`.

Every command reads these keys, so a solver, and SciPy with it, is imported only for a body in use.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import create_model

from quasi2d_cli.hydro.bodies.body import Body
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict, keys_of
from quasi2d_cli.schema.kinds import Choice, Kind, Several
from quasi2d_cli.swimmers.common.limits import check_aspect
from quasi2d_cli.swimmers.common.outline_keys import (
    OUTLINE,
    OUTLINE_TOLERANCE,
    account_of,
    notes_on,
    outline_of,
)
from quasi2d_cli.swimmers.common.physical import LENGTH, SPEED
from quasi2d_cli.swimmers.scene.filament import FilamentShape
from quasi2d_cli.swimmers.scene.measures import Scales, positive, signed
from quasi2d_cli.swimmers.scene.shape import Length, Shape

#: So many bodies need over 10 GB, since every pair is stored.
MOST_BODIES = 10_000
#: Doubles hold a body's edge to about 1e-16 of its distance from the origin.
MOST_SIZES_AWAY = 1e9

Radius = Annotated[float, positive(LENGTH, "radius", "radius")]


class DiskShape(Shape):
    name = "disk"

    radius: Radius

    def member(self, scales: Scales, files: Mapping[str, str]) -> Member:
        from quasi2d_cli.hydro.bodies.disk import body as rounds

        return self.round(rounds.Disk(scales.plain(self, "radius")), scales)

    def drawing(self, body: Body, count: int) -> tuple[Array, Array]:
        """With a mark at its rim that shows it turn."""
        return body.pieces(count)[0], body.reach * np.array([0.7, 1])


class SquirmerShape(Shape):
    name = "squirmer"

    radius: Radius
    B1: Annotated[float, signed(SPEED, "the slip's first mode", "$B_1$")] = 1.0
    B2: Annotated[float, signed(SPEED, "the slip's second mode", "$B_2$")] = 0.0

    def member(self, scales: Scales, files: Mapping[str, str]) -> Member:
        from quasi2d_cli.hydro.bodies.disk import body as rounds

        radius, b1, b2 = (scales.plain(self, key) for key in ("radius", "B1", "B2"))
        return replace(self.round(rounds.Squirmer(radius, b1, b2), scales), swims=abs(b1) / 2)

    def drawing(self, body: Body, count: int) -> tuple[Array, Array]:
        """With an arrowhead along its angle."""
        return body.pieces(count)[0], body.reach * np.array([0.25 + 0.35j, 0.75, 0.25 - 0.35j])


class RingShape(Shape):
    name = "ring"
    is_solid = False

    radius: Radius

    def member(self, scales: Scales, files: Mapping[str, str]) -> Member:
        from quasi2d_cli.hydro.bodies.disk import body as rounds

        return self.round(rounds.Ring(scales.plain(self, "radius")), scales)


class EllipseShape(Shape):
    name = "ellipse"

    semi_axes: Annotated[
        list[float], Several(positive(LENGTH), 2, 2, about="semi-axes, along its angle and across")
    ]

    def member(self, scales: Scales, files: Mapping[str, str]) -> Member:
        from quasi2d_cli.hydro.bodies.ellipse import body as ellipse

        a, b = scales.plain(self, "semi_axes")
        check_aspect("semi_axes", a, b)
        return self.rigid(ellipse.Ellipse(a, b), scales)


class OutlineShape(Shape):
    name = "outline"
    tolerance = OUTLINE_TOLERANCE

    outline: Annotated[Any, OUTLINE]

    def member(self, scales: Scales, files: Mapping[str, str]) -> Member:
        body = outline_of(self.outline, files, scales.unit)
        member = self.rigid(body.centred, scales, body.centroid)
        if min(abs(body.centroid), abs(member.placed.position)) > MOST_SIZES_AWAY * body.radius:
            raise Conflict(
                "outline",
                f"is over the limit of {MOST_SIZES_AWAY:g} times its size from the origin; "
                "subtract an offset from its corners",
            )
        return replace(member, rounding=body.rounding)

    def notes(self, files: Mapping[str, str]) -> list[str]:
        return super().notes(files) + notes_on(self.outline, files)

    def findings(self, scales: Scales, files: Mapping[str, str]) -> list[str]:
        return account_of(self.outline, files, scales.unit) if isinstance(self.outline, str) else []


class RodShape(Shape):
    name = "rod"
    is_solid = False

    length: Length

    def member(self, scales: Scales, files: Mapping[str, str]) -> Member:
        from quasi2d_cli.hydro.bodies.line import body as lines

        return self.rigid(lines.Rod(scales.plain(self, "length")), scales)


SHAPES: dict[str, type[Shape]] = {
    shape.name: shape
    for shape in (
        DiskShape,
        SquirmerShape,
        EllipseShape,
        OutlineShape,
        RodShape,
        RingShape,
        FilamentShape,
    )
}


def _owners(key: str) -> str:
    return ", ".join(name for name, shape in SHAPES.items() if key in shape.model_fields)


def _any_shape() -> type[Shape]:
    """The keys of all shapes, each optional. A spec is read by these, before it is known which."""
    fields: dict[str, Any] = {"shape": (Annotated[str, Choice(tuple(SHAPES), about="shape")], ...)}
    for shape in SHAPES.values():
        for key, holds in keys_of(shape).items():
            if key not in Shape.model_fields:
                annotation: Any = shape.model_fields[key].annotation
                if isinstance(holds, Kind):
                    kind = replace(holds, about=f"{holds.about} ({_owners(key)})")
                    annotation = Annotated[annotation, kind]
                fields[key] = (annotation, None)
    return create_model("BodyKeys", __base__=Shape, **fields)


if TYPE_CHECKING:
    BodyKeys = Shape
else:
    BodyKeys = _any_shape()


def shape_of(name: str, given: Mapping[str, Any]) -> Shape:
    """From values that are parsed already. Raises Conflict for a key too many or too few."""
    shape = SHAPES[name]
    for key in given:
        if key not in shape.model_fields:
            raise Conflict(key, f"belongs to {_owners(key)}, not to {name}; remove it")
    for key, field in shape.model_fields.items():
        if key not in given and field.is_required():
            raise Conflict(key, f"is missing; the shape {name} needs it")
    return shape.model_construct(**given)


def own_shape(keys: Shape) -> Shape:
    """From the keys of any shape to those of the one that they name."""
    given = {key: getattr(keys, key) for key in keys.model_fields_set}
    return shape_of(given.pop("shape"), dict(sorted(given.items())))


__getattr__ = old_names(
    Disk="swimmers.scene.shapes.DiskShape",
    Squirmer="swimmers.scene.shapes.SquirmerShape",
    Ring="swimmers.scene.shapes.RingShape",
    Ellipse="swimmers.scene.shapes.EllipseShape",
    Outline="swimmers.scene.shapes.OutlineShape",
    Rod="swimmers.scene.shapes.RodShape",
    Filament="swimmers.scene.shapes.FilamentShape",
)
