"""The shapes and the flow of a stroke that has been solved."""

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.flows.laboratory import stroke_flow, trace
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements, Fluid
from quasi2d_cli.swimmers.means import Leg
from quasi2d_cli.swimmers.pictures import FRAMES, Pictures

# A long recording keeps enough frames a period to animate, up to this many in all.
_FRAMES_A_PERIOD = 32
_MOST_FRAMES = 513


def shape_arrays(
    pictures: Pictures, fluid: Fluid, leg: Leg, unit: float, scale: float
) -> dict[str, Array]:
    """`unit` is the swimmer's length in the stroke's units, and `scale` multiplies forces."""
    duration, s = leg.motion.duration, pictures.arclengths
    frames = int(np.clip(_FRAMES_A_PERIOD * round(duration) + 1, FRAMES, _MOST_FRAMES))
    times = np.linspace(0, duration, frames)
    path = trace(fluid, leg.stroke, leg.motion, times, s)
    return {
        "time": times,
        "arclength": s,
        "shape_": path.shapes / unit,
        "force_": path.forces * scale,
        "head_": path.shapes[:, 0] / unit,
        "velocity_": path.velocity / unit,
        "angular_velocity": path.spin,
    }


def stroke_flow_arrays(
    pictures: Pictures, fluid: Fluid, leg: Leg, unit: float, time: float
) -> dict[str, Array]:
    assert isinstance(fluid, BoundaryElements)
    body, flow_at = stroke_flow(fluid, leg.stroke, leg.motion, time, pictures.arclengths)
    return pictures.flow_around(body / unit, lambda targets: flow_at(unit * targets) / unit)
