"""The keys and arrays for pictures: shapes along the path, and flow fields."""

from typing import Annotated, ClassVar

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import Output
from quasi2d_cli.swimmers.base import Cost, Swimmer
from quasi2d_cli.text.kinds import Flag, Number, Whole

#: Frames of one period, both ends included, so that every eighth is a multiple of T/8.
FRAMES = 65

# Name, unit, dimensions and meaning. A name that ends in _ is a vector, stored as two parts.
_ARRAYS = (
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
    """Turn each complex array, whose name ends in _, into its x and y parts."""
    parts: dict[str, Array] = {}
    for name, values in arrays.items():
        vector = name.endswith("_")
        parts |= {f"{name}x": values.real, f"{name}y": values.imag} if vector else {name: values}
    return parts


class Pictured(Swimmer):
    """A body that can store its shapes and its flow."""

    length_unit: ClassVar[str]
    speed_unit: ClassVar[str]

    shapes: Annotated[
        bool,
        Flag(about="store shapes, path and forces; a study of one point does unless told not to"),
    ] = False
    flow: Annotated[bool, Flag(about="compute and store the flow field")] = False
    flow_points: Annotated[int, Whole(8, 1000, about="grid points along each side of the flow")] = (
        200
    )
    flow_margin: Annotated[
        float, Number(0.01, 100, about="room around the body in the flow, over the body's extent")
    ] = 0.5

    def arrays(self) -> tuple[Output, ...]:
        units = {"length": self.length_unit, "speed": self.speed_unit}
        return tuple(
            Output(
                name + part, unit.format(**units), f"{about}, {part}" if part else about, "", dims
            )
            for name, unit, dims, about in _ARRAYS
            for part in ("xy" if name.endswith("_") else [""])
        )

    def idle_keys(self) -> tuple[str, ...]:
        return super().idle_keys() + (
            () if self.flow else ("flow_points", "flow_margin", "flow_time")
        )

    def stored_bytes(self) -> float:
        return (
            32.0 * FRAMES * self.outline_points() * self.shapes
            + 16 * self.flow_points**2 * self.flow
        )

    def outline_points(self) -> int:
        return 129

    def with_pictures(self, cost: Cost, nodes: float) -> Cost:
        """The cost with that of the pictures, for a solve on about this many nodes."""
        if not (self.shapes or self.flow):
            return cost
        shapes = FRAMES * (1e-7 * nodes**2 + 2e-10 * nodes**3) * self.shapes
        flow = 3e-7 * self.flow_points**2 * nodes * self.flow
        return Cost(cost.seconds + shapes + flow, cost.memory + 3e8 * self.flow)

    def flow_grid(self, body: Array) -> tuple[Array, Array]:
        """x and y of a square around the body's points."""
        low, high = (complex(f(body.real), f(body.imag)) for f in (np.min, np.max))
        half = max((high - low).real, (high - low).imag) * (0.5 + self.flow_margin)
        offsets = np.linspace(-half, half, self.flow_points)
        return (low + high).real / 2 + offsets, (low + high).imag / 2 + offsets
