"""The shapes and the flow of a stroke that has been solved."""

from dataclasses import dataclass

import numpy as np

from quasi2d_cli.hydro.flows.laboratory import placement, stroke_flow, trace
from quasi2d_cli.hydro.motion.snapshots import DragModel
from quasi2d_cli.hydro.strokes.head_contact import head_frame
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.swimmers.common.means import SolvedInterval
from quasi2d_cli.swimmers.common.pictures import FRAMES, OUTLINE_POINTS, Pictures, split_vectors

# A long recording keeps enough frames a period to animate, up to this many in all.
_FRAMES_A_PERIOD = 32
_MOST_FRAMES = 513


@dataclass(frozen=True)
class StrokePictures:
    """`unit` is the swimmer's length in the stroke's units, which `head_axes` are in."""

    pictures: Pictures
    fluid: DragModel
    leg: SolvedInterval
    unit: float
    head_axes: tuple[float, float] | None

    def arrays(self, scale: float, flow_time: float) -> dict[str, Array]:
        """Those that are asked for. `scale` multiplies forces."""
        shapes = self._shapes(scale) if self.pictures.shapes else {}
        return split_vectors(shapes | (self._flow(flow_time) if self.pictures.flow else {}))

    def _shapes(self, scale: float) -> dict[str, Array]:
        duration, s = self.leg.motion.duration, self.pictures.arclengths
        frames = int(np.clip(_FRAMES_A_PERIOD * round(duration) + 1, FRAMES, _MOST_FRAMES))
        times = np.linspace(0, duration, frames)
        path = trace(self.fluid, self.leg.stroke, self.leg.motion, times, s)
        arrays = {
            "time": times,
            "arclength": s,
            "shape_": path.shapes / self.unit,
            "force_": path.forces * scale,
            "head_": path.shapes[:, 0] / self.unit,
            "velocity_": path.velocity / self.unit,
            "angular_velocity": path.spin,
        }
        return arrays | ({"solid_": self._rims(times, *self.head_axes)} if self.head_axes else {})

    def _flow(self, time: float) -> dict[str, Array]:
        leg, unit = self.leg, self.unit
        body, flow_at = stroke_flow(
            self.fluid, leg.stroke, leg.motion, time, self.pictures.arclengths
        )
        body = body / unit
        if self.head_axes:
            (rim,) = self._rims(np.array([time]), *self.head_axes)
            body = np.concatenate([body, [complex(np.nan, np.nan)], rim])
        return self.pictures.flow_around(body, lambda targets: flow_at(unit * targets) / unit)

    def _rims(self, times: Array, a: float, b: float) -> Array:
        """The head's, closed."""
        stroke, turn = self.leg.stroke, 2 * np.pi * (np.linspace(0, 1, OUTLINE_POINTS) % 1)
        centre, axis = head_frame(stroke.curves(stroke.start + times), a)
        rims = centre + axis * (a * np.cos(turn) + 1j * b * np.sin(turn))
        return in_laboratory(self.leg, times, rims) / self.unit


def in_laboratory(leg: SolvedInterval, times: Array, points: Array) -> Array:
    """Points (times, n) of the body frame, as the distant fluid sees them."""
    origin, rotation = placement(leg.stroke, leg.motion, times)
    return origin[:, None] + rotation[:, None] * points
