"""What a scene stores to be drawn: its bodies' edges, and its flow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quasi2d_cli.hydro.bodies.body import Body
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.instant import Instant
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import FRAME, Output
from quasi2d_cli.swimmers.common.pictures import (
    OUTLINE_POINTS,
    ArrayTable,
    Pictures,
    bounding_box,
    describe_arrays,
    split_vectors,
)
from quasi2d_cli.swimmers.scene.bodies import SceneBodies

_ARRAYS: ArrayTable = (
    ("start_", "L", ("drawn",), "a body's position at the start"),
    ("held", "1", ("drawn",), "1 for a fixed body, else 0"),
    ("filled", "1", ("drawn",), "how many nodes of a body's edge, the first, enclose a solid"),
    ("edge_", "L", ("edge", "edge_node"), "an edge about its body's position, at the first angle"),
    ("edge_index", "1", (FRAME, "drawn"), "the edge that a body has"),
    ("view_", "L", ("corner",), "corners of a view of all that moves"),
    ("flow_edge_", "L", ("drawn", "flow_edge_node"), "a body's edge in the flow"),
)
_OF_THE_FLOW = ("flow_x", "flow_y", "flow_velocity_x", "flow_velocity_y")

# A view includes fixed bodies up to this many times the extent of the moving ones.
_MOST_VIEW = 5
# Round bodies in a crowd are small in the picture, and need few points.
CROWD, _POINTS_IN_A_CROWD = 50, 49
#: A crowd's flow is mostly within the crowd, so its picture has a smaller margin.
MARGIN_OF_A_CROWD = 0.1


def _stacked(edges: Sequence[Array]) -> Array:
    """Return the edges as the rows of one array, padded with NaN."""
    rows = np.full((len(edges), max(edge.size for edge in edges)), complex(np.nan, np.nan))
    for row, edge in zip(rows, edges, strict=True):
        row[: edge.size] = edge
    return rows


@dataclass(frozen=True)
class ScenePictures(Pictures):
    """The edges and the flow that a scene stores, for a path of this many `frames`."""

    bodies: SceneBodies
    frames: int
    are_frames_given: bool

    def arrays(self) -> tuple[Output, ...]:
        flow = [array for array in super().arrays() if array.name in _OF_THE_FLOW]
        return *describe_arrays(_ARRAYS, self.length_unit, self.speed_unit), *flow

    def stored_by_key(self) -> dict[str, float]:
        edge = 32.0 * self.outline_points * self.shapes
        stored = super().stored_by_key() | {"shapes": edge * len(self.bodies)}
        key = "frames" if self.are_frames_given else "shapes"
        return stored | {key: stored.get(key, 0) + edge * self.bodies.beating_count * self.frames}

    def along(self, times: Array, poses: Array) -> dict[str, Array]:
        """Return the arrays that draw the bodies at these times and poses (times, bodies, 3)."""
        edges: list[Array] = []
        index = np.empty(poses.shape[:2], int)
        for body, member in enumerate(self.bodies.members):
            own = times if member.stroke_speed else times[:1]
            index[:, body] = len(edges) + np.arange(own.size)
            placed = member.placed
            edges += [
                placed.turn * (self._edge(body, placed.body.at(t)) - placed.reference)
                for t in own.tolist()
            ]
        places, rows = poses[..., 0] + 1j * poses[..., 1], _stacked(edges)
        turns = np.exp(1j * (poses[..., 2] - poses[0, :, 2]))
        seen = np.unique(np.linspace(0, times.size - 1, 65).astype(int))
        view = self._view(places[seen, :, None] + turns[seen, :, None] * rows[index[seen]])
        arrays = {"start_": places[0], "edge_": rows, "edge_index": 1.0 * index, "view_": view}
        return split_vectors(arrays) | self._styles()

    def flow_of(self, instant: Instant) -> dict[str, Array]:
        placed: Sequence[Placed] = instant.layout.placed
        edges = _stacked([p.to_scene(self._edge(i, p.body)) for i, p in enumerate(placed)])
        arrays = self.flow_around(self._view(edges[None]), instant.flow)
        del arrays["flow_body_"]
        return split_vectors(arrays | {"flow_edge_": edges}) | self._styles()

    def _edge(self, index: int, body: Body) -> Array:
        return np.concatenate(self.bodies.shapes[index].drawing(body, self._points(index)))

    def _points(self, index: int) -> int:
        is_small = len(self.bodies) > CROWD and not self.bodies.placed[index].fixed
        return _POINTS_IN_A_CROWD if is_small else OUTLINE_POINTS

    def _styles(self) -> dict[str, Array]:
        each = enumerate(zip(self.bodies.shapes, self.bodies.placed, strict=True))
        filled = [shape.drawing(one.body, self._points(i))[0].size for i, (shape, one) in each]
        return {"held": 1.0 * self._is_fixed, "filled": np.array(filled, float)}

    @property
    def _is_fixed(self) -> Array:
        return np.array([one.fixed for one in self.bodies.placed])

    def _view(self, edges: Array) -> Array:
        """Return two corners around edges (frames, bodies, nodes), without far parts of walls."""
        moving = edges[:, ~self._is_fixed] if self.bodies.free_count else edges
        low, high = bounding_box(moving)
        apart = np.abs(edges[0] - (low + high) / 2)
        return bounding_box(np.append(edges[0][apart < _MOST_VIEW * abs(high - low)], (low, high)))
