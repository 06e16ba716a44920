"""The keys that every body of a scene has: its pose, its load, and whether it is fixed."""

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
    """The keys of one body of a scene, and their conversion to the engine's terms.

    A subclass sets `name`, declares its own keys as fields, and writes `member`. A `Conflict` that
    it raises names a key within the body, such as "radius".

    Attributes:
        name: The value of `shape:` that selects it.
        is_solid: Whether pictures fill its edge, or draw the edge as a line.
        tolerance: The least default tolerance of a scene that has such a body.
    """

    name: ClassVar[str]
    is_solid: ClassVar[bool] = True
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
        """Return the body in the engine's terms, usually by `rigid` or `round`.

        Args:
            scales: Converts the keys to multiples of L, T and η_m, through `scales.plain`.
            files: The text of each input file, by its name in the spec.
        """
        raise NotImplementedError

    def drawing(self, body: Body, count: int) -> tuple[Array, Array]:
        """Return an outline to fill and a line to draw, either of which may be empty.

        Each is about `count` complex points in the body's own frame.
        """
        edge, nothing = body.pieces(count)[0], np.zeros(0)
        return (edge, nothing) if self.is_solid else (nothing, edge)

    def idle_keys(self) -> list[str]:
        """Return the dotted keys whose defaults play no part in this body."""
        return []

    def notes(self, files: Mapping[str, str]) -> list[str]:
        """Return remarks on this body to store with the result."""
        is_loaded = self.torque or any(self.force)
        return ["it is fixed, so its own load has no effect"] if self.fixed and is_loaded else []

    def findings(self, scales: Scales, files: Mapping[str, str]) -> list[str]:
        """Return what was found in the body's input file, as lines for `quasi2d check`."""
        return []

    def place(self, body: Body, scales: Scales) -> Placed:
        """Return the body with the pose and the load that the keys give."""
        position, force = (complex(*scales.plain(self, key)) for key in ("position", "force"))
        force, torque = (0j, 0.0) if self.fixed else (force, scales.plain(self, "torque"))
        return Placed(body, position, radians(self.angle), force, torque, self.fixed)

    def rigid(self, body: Body, scales: Scales, middle: complex = 0j) -> Member:
        """Return the member for a rigid body whose origin is at `middle` from `position`.

        `middle` is in the body's own axes, and in L.
        """
        given = self.place(body, scales)
        placed = replace(given, position=given.position + given.turn * middle, reference=-middle)
        return Member(placed, body.reach, body.reach, given_position=given.position)

    def round(self, body: Body, scales: Scales) -> Member:
        """Return the member for a circle, whose turning closes no gap."""
        return Member(self.place(body, scales), body.reach, 0.0)
