"""What every body of a scene has: a place, and a load or something that holds it."""

from collections.abc import Mapping
from dataclasses import replace
from math import radians
from typing import Annotated, ClassVar

import numpy as np

from quasi2d_cli.hydro.bodies.body import Body
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Keys
from quasi2d_cli.schema.kinds import Flag, Number, Several
from quasi2d_cli.swimmers.common.physical import LENGTH
from quasi2d_cli.swimmers.scene.measures import FORCE, TORQUE, Scales, positive, signed

Length = Annotated[float, positive(LENGTH, "length", "length")]


class Shape(Keys):
    """A subclass declares its own keys and writes `member`. Conflicts name keys within the body."""

    name: ClassVar[str]
    is_solid: ClassVar[bool] = True
    #: A scene with such a body has at least this tolerance, unless it gives its own.
    tolerance: ClassVar[float] = 0.0

    position: Annotated[
        list[float], Several(signed(LENGTH), 2, 2, about="x and y of its centre or origin")
    ] = [0.0, 0.0]
    angle: Annotated[float, Number(-1e6, 1e6, units="degree", about="from x toward y")] = 0.0
    force: Annotated[
        list[float], Several(signed(FORCE), 2, 2, about="x and y of a force at its position")
    ] = [0.0, 0.0]
    torque: Annotated[float, signed(TORQUE, "a torque, anticlockwise")] = 0.0
    fixed: Annotated[bool, Flag(about="hold it in place")] = False

    def member(self, scales: Scales, files: Mapping[str, str]) -> Member:
        """The body in the solver's terms."""
        raise NotImplementedError

    def drawing(self, body: Body, count: int) -> tuple[Array, Array]:
        """An outline to fill and a line to draw, of about this many points. One may be empty."""
        edge, nothing = body.pieces(count)[0], np.zeros(0)
        return (edge, nothing) if self.is_solid else (nothing, edge)

    def idle_keys(self) -> list[str]:
        return []

    def notes(self, files: Mapping[str, str]) -> list[str]:
        is_loaded = self.torque or any(self.force)
        return ["it is fixed, so its own load has no effect"] if self.fixed and is_loaded else []

    def findings(self, scales: Scales, files: Mapping[str, str]) -> list[str]:
        """What was found in its input file."""
        return []

    def place(self, body: Body, scales: Scales) -> Placed:
        position, force = (complex(*scales.plain(self, key)) for key in ("position", "force"))
        force, torque = (0j, 0.0) if self.fixed else (force, scales.plain(self, "torque"))
        return Placed(body, position, radians(self.angle), force, torque, self.fixed)

    def rigid(self, body: Body, scales: Scales, middle: complex = 0j) -> Member:
        """`middle` is where the body's origin lies, measured from `position` in its own frame."""
        given = self.place(body, scales)
        placed = replace(given, position=given.position + given.turn * middle, reference=-middle)
        return Member(placed, body.reach, body.reach, given_position=given.position)

    def round(self, body: Body, scales: Scales) -> Member:
        return Member(self.place(body, scales), body.reach, 0.0)
