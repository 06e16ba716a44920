"""The keys of each shape of body.

A new shape is a subclass of `Shape`. List it in `SHAPES`, or pass it to `scene.register_shape` from
outside the package. Every command reads these keys, so each shape imports its solver, and SciPy
with it, only when it is used.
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
from quasi2d_cli.swimmers.common.physical import LENGTH, SPEED
from quasi2d_cli.swimmers.common.shape_keys import (
    OUTLINE,
    OUTLINE_TOLERANCE,
    check_aspect,
    outline_findings,
    outline_notes,
    outline_of,
)
from quasi2d_cli.swimmers.scene.filament import FilamentShape
from quasi2d_cli.swimmers.scene.measures import Scales, positive, signed
from quasi2d_cli.swimmers.scene.shape import Length, Shape

#: This many bodies need over 10 GB, because every pair is stored.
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
        """Return the disk, and a mark at its rim that shows its rotation."""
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
        """Return the disk, and an arrowhead along its heading."""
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
        return super().notes(files) + outline_notes(self.outline, files)

    def findings(self, scales: Scales, files: Mapping[str, str]) -> list[str]:
        return (
            outline_findings(self.outline, files, scales.unit)
            if isinstance(self.outline, str)
            else []
        )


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


def _owners(key: str, shapes: Mapping[str, type[Shape]] = SHAPES) -> str:
    return ", ".join(name for name, shape in shapes.items() if key in shape.model_fields)


def keys_of_all_shapes(shapes: Mapping[str, type[Shape]]) -> type[Shape]:
    """Return a model with every shape's keys, each optional, by which a spec's bodies are read."""
    fields: dict[str, Any] = {"shape": (Annotated[str, Choice(tuple(shapes), about="shape")], ...)}
    accepted: dict[str, object] = {}
    for shape in shapes.values():
        for key, holds in keys_of(shape).items():
            if key in Shape.model_fields:
                continue
            annotation: Any = shape.model_fields[key].annotation
            accepts = holds.accepts() if isinstance(holds, Kind) else holds
            if accepted.setdefault(key, accepts) != accepts:
                owners = _owners(key, shapes)
                raise ValueError(f"the shapes {owners} differ in what {key} accepts; rename one")
            if isinstance(holds, Kind):
                kind = replace(holds, about=f"{holds.about} ({_owners(key, shapes)})")
                annotation = Annotated[annotation, kind]
            fields[key] = (annotation, None)
    return create_model("BodyKeys", __base__=Shape, **fields)


if TYPE_CHECKING:
    BodyKeys = Shape
else:
    BodyKeys = keys_of_all_shapes(SHAPES)


def shape_of(name: str, given: Mapping[str, Any]) -> Shape:
    """Return the named shape with these parsed values. A missing or foreign key raises Conflict."""
    shape = SHAPES[name]
    for key in given:
        if key not in shape.model_fields:
            raise Conflict(key, f"belongs to {_owners(key)}, not to {name}; remove it")
    for key, field in shape.model_fields.items():
        if key not in given and field.is_required():
            raise Conflict(key, f"is missing; the shape {name} needs it")
    return shape.model_construct(**given)


def own_shape(keys: Shape) -> Shape:
    """Return the shape that a body's `BodyKeys` name, with that shape's defaults."""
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
