"""A user's body, shape, tracker's format and picture, written for release 0.2. Never update it."""

# isort: skip_file

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from quasi2d_cli.centreline import formats
from quasi2d_cli.centreline.tracked import Clock, Tracked, Wanted
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies import lines
from quasi2d_cli.hydro.bodies import round as rounds
from quasi2d_cli.hydro.bodies.body import Basis, Body, Clearance, Nodes, alone
from quasi2d_cli.hydro.membranes import Membrane
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.plots import registry
from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.swimmers.physical import LENGTH
from quasi2d_cli.swimmers.scene import shapes
from quasi2d_cli.swimmers.scene.measures import Scales, positive
from quasi2d_cli.swimmers.scene.shape import Length, Shape
from quasi2d_cli.text.tables import Table

#: Where each is listed.
LISTS = formats, registry, shapes


@dataclass(frozen=True)
class Conveyor(Body):
    """A straight line whose surface slides along it at `speed`."""

    length: float
    speed: float

    @property
    def reach(self) -> float:
        return self.length / 2

    def edge(self, u: Array) -> Array:
        return self.length * (u - 0.5 + 0j)

    def distance(self, points: Array) -> Array:
        return np.abs(points - np.clip(points.real, -self.reach, self.reach))

    def basis(self, membrane: Membrane, efolds: int, clearance: Clearance = alone) -> Basis:
        rod = lines.Rod(self.length).basis(membrane, efolds, clearance)
        return Basis(Nodes(rod.nodes.points), rod.drag, self.speed * rod.rigid[:, 0])


class Belt(Shape):
    name = "rod"
    is_solid = False

    length: Length

    def member(self, scales: Scales, files) -> Member:
        return self.rigid(Conveyor(scales.plain(self, "length"), 0.25), scales)


class Bead(Shape):
    """A disk that is given by its diameter."""

    name = "ring"

    radius: Annotated[float, positive(LENGTH, "diameter")]

    def member(self, scales: Scales, files) -> Member:
        return self.round(rounds.Disk(scales.plain(self, "radius") / 2), scales)


class Polar:
    """A format with a row for each frame: the time, and each point's distance and bearing."""

    @staticmethod
    def read(table: Table, wanted: Wanted) -> Tracked | None:
        if table.headings[:2] != ["clock", "r0"]:
            return None
        values = np.transpose([table.numbers(column) for column in range(table.width)])
        points = values[:, 1::2] * np.exp(1j * values[:, 2::2])
        clock = Clock.choose(wanted, values[:, 0], None)
        return Tracked.from_grid("a polar table", clock, np.stack([points.real, points.imag], -1))


def _draw(axes, results, panel) -> None:
    axes.bar(["error"], results.tables[""].flat("error"))


BARS = Picture("values", _draw, lambda table: True, is_default=lambda table: True)
