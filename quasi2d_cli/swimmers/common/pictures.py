"""The keys and arrays for pictures: shapes along the path, and flow fields."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output
from quasi2d_cli.schema.kinds import Flag, Number, Whole
from quasi2d_cli.swimmers.common import costs
from quasi2d_cli.swimmers.common.base import Cost, Part, Swimmer

#: Frames of one period, both ends included, so that every eighth is a multiple of T/8.
FRAMES = 65
#: Enough points for a smooth outline at the size of a page.
OUTLINE_POINTS = 129

Shapes = Annotated[
    bool,
    Flag(about="store shapes, path and forces; a study of one point does unless told not to"),
    Field(default=False),
]
Flow = Annotated[bool, Flag(about="compute and store the flow field"), Field(default=False)]
FlowPoints = Annotated[
    int, Whole(8, 1000, about="grid points along each side of the flow"), Field(default=200)
]
FlowMargin = Annotated[
    float,
    Number(0.01, 100, about="room around the body in the flow, over the body's extent"),
    Field(default=0.5),
]
FlowTime = Annotated[
    float, Number(0, 1e6, about="the instant of the flow, in periods"), Field(default=0.0)
]

#: Each array's name, unit, dimensions and meaning. A name that ends in _ is stored as x and y.
ArrayTable = tuple[tuple[str, str, tuple[str, ...], str], ...]

_ARRAYS: ArrayTable = (
    ("time", "T", ("frame",), "time"),
    ("arclength", "1", ("node",), "arclength from the head, as a fraction"),
    ("shape_", "{length}", ("frame", "node"), "position in the frame of the distant fluid"),
    ("force_", "η_m {speed}/{length}", ("frame", "node"), "force per length on the fluid"),
    ("head_", "{length}", ("frame",), "position of the head"),
    ("velocity_", "{speed}", ("frame",), "velocity of the midpoint or centroid"),
    ("angular_velocity", "rad/T", ("frame",), "angular velocity of the body frame"),
    ("slip_", "{speed}", ("node",), "slip velocity on the rim"),
    ("blob_", "{length}", ("blob",), "position of a blob"),
    ("blob_on_rim", "1", ("blob",), "1 for a blob on the rim, else 0"),
    ("flow_x", "{length}", ("flow_column",), "x of the flow's grid"),
    ("flow_y", "{length}", ("flow_row",), "y of the flow's grid"),
    ("flow_velocity_", "{speed}", ("flow_row", "flow_column"), "flow, at rest far away"),
    ("flow_body_", "{length}", ("flow_node",), "position of the body in the flow"),
)


def split_vectors(arrays: dict[str, Array]) -> dict[str, Array]:
    """Replace each complex array, whose name ends in _, by its x and y parts."""
    parts: dict[str, Array] = {}
    for name, values in arrays.items():
        vector = name.endswith("_")
        parts |= {f"{name}x": values.real, f"{name}y": values.imag} if vector else {name: values}
    return parts


@cache
def describe_arrays(table: ArrayTable, length: str, speed: str) -> tuple[Output, ...]:
    """Describe the table's arrays for a swimmer with these units of length and speed."""
    return tuple(
        Output(
            name + part,
            unit.format(length=length, speed=speed),
            f"{about}, {part}" if part else about,
            dims=dims,
        )
        for name, unit, dims, about in table
        for part in ("xy" if name.endswith("_") else [""])
    )


@dataclass(frozen=True)
class Pictures(Part):
    """The shapes and the flow that a point stores.

    The first four fields are the keys of those names. The two units label the arrays, and each
    stored shape has `outline_points` points.
    """

    shapes: bool
    flow: bool
    flow_points: int
    flow_margin: float
    length_unit: str
    speed_unit: str
    outline_points: int

    def arrays(self) -> tuple[Output, ...]:
        return describe_arrays(_ARRAYS, self.length_unit, self.speed_unit)

    def idle_keys(self) -> tuple[str, ...]:
        return () if self.flow else ("flow_points", "flow_margin", "flow_time")

    def stored_bytes(self) -> float:
        return sum(self.stored_by_key().values())

    def stored_by_key(self) -> dict[str, float]:
        shapes, flow = 32.0 * FRAMES * self.outline_points, 16 * self.flow_points**2
        return {"shapes": shapes * self.shapes, "flow": flow * self.flow}

    @property
    def arclengths(self) -> Array:
        """The arclengths of a stored shape's points, from 0 to 1."""
        return np.linspace(0, 1, self.outline_points)

    def added_to(self, cost: Cost, nodes: float) -> Cost:
        """Add the pictures' cost to that of a solve on about this many nodes."""
        return costs.with_pictures(cost, nodes, FRAMES * self.shapes, self.flow_points * self.flow)

    def flow_around(self, body: Array, flow_at: Callable[[Array], Array]) -> dict[str, Array]:
        """Return the flow's arrays on a square grid around the body's complex points."""
        low, high = bounding_box(body)
        half = max((high - low).real, (high - low).imag) * (0.5 + self.flow_margin)
        offsets = np.linspace(-half, half, self.flow_points)
        x, y = (low + high).real / 2 + offsets, (low + high).imag / 2 + offsets
        return flow_arrays(x, y, flow_at(x + 1j * y[:, None]), body)


class PicturedSwimmer(Swimmer):
    """A swimmer with the keys that store its shapes and its flow.

    Attributes:
        length_unit: The name of the swimmer's unit of length in stored arrays, such as "L".
        speed_unit: The name of its unit of speed, such as "L/T".
    """

    length_unit: ClassVar[str]
    speed_unit: ClassVar[str]

    shapes: Shapes
    flow: Flow
    flow_points: FlowPoints
    flow_margin: FlowMargin

    def outline_points(self) -> int:
        """Return the number of points in each stored shape."""
        return OUTLINE_POINTS

    @property
    def pictures(self) -> Pictures:
        keys = self.shapes, self.flow, self.flow_points, self.flow_margin
        return Pictures(*keys, self.length_unit, self.speed_unit, self.outline_points())


def bounding_box(points: Array) -> Array:
    """Return the lower left and upper right corners around complex points, ignoring NaN."""
    return np.array([complex(f(points.real), f(points.imag)) for f in (np.nanmin, np.nanmax)])


def flow_arrays(x: Array, y: Array, flow: Array, body: Array) -> dict[str, Array]:
    return {"flow_x": x, "flow_y": y, "flow_velocity_": flow, "flow_body_": body}
