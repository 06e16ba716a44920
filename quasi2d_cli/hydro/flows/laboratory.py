"""A solved stroke seen from the distant fluid, with its head at the origin when it sets off."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quasi2d_cli.hydro.flows import FLOW_EFOLDS
from quasi2d_cli.hydro.motion.periodic_swim import MOST_NODES
from quasi2d_cli.hydro.motion.snapshots import DragModel, solve_snapshots
from quasi2d_cli.hydro.motion.trajectory import Motion
from quasi2d_cli.hydro.strokes.stroke import Stroke
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.tip_grid import TipGrid

# Stored forces are for pictures, and this makes them good to about 2e-3 of their size.
_FORCE_EFOLDS = 19


@dataclass(frozen=True)
class Trace:
    """`shapes` and `forces` per length are (times, arclengths); the force at a tip is infinite."""

    shapes: Array
    forces: Array
    velocity: Array
    spin: Array


def placement(stroke: Stroke, motion: Motion, times: Array) -> tuple[Array, Array]:
    """The body frame's origin and its rotation, as a unit complex number."""
    t = stroke.start + np.append(0, times)
    angle, path = motion.angle(t), motion.path(t)
    head = stroke.curves(t[:1]).position(np.zeros(1))[0, 0]
    origin = (path[1:] - path[0]) * np.exp(-1j * angle[0]) - head
    heading = np.exp(1j * stroke.heading)
    return heading * origin, heading * np.exp(1j * (angle[1:] - angle[0]))


def _grid(stroke: Stroke, efolds: int) -> TipGrid:
    while stroke.grid(efolds).tau.size > MOST_NODES:
        efolds -= 2
    return stroke.grid(efolds)


def trace(fluid: DragModel, stroke: Stroke, motion: Motion, times: Array, s: Array) -> Trace:
    """At these times from the start, and fractions of the arclength from 0 to 1."""
    origin, rotation = placement(stroke, motion, times)
    curves, grid = stroke.curves(stroke.start + times), _grid(stroke, _FORCE_EFOLDS)
    u = curves.parameter(s)
    tau = grid.index(u[:, 1:-1])
    nodal = solve_snapshots(fluid, curves, grid)[1]
    forces = np.full(u.shape, complex(np.nan, np.nan))
    forces[:, 1:-1] = [grid.interpolate(*row) for row in zip(nodal, tau, strict=True)]
    forces[:, 1:-1] *= rotation[:, None] / (grid.rate(tau) * np.abs(curves.tangent(u[:, 1:-1])))
    velocity, spin = motion.body_velocity(stroke.start + times)
    shapes = origin[:, None] + rotation[:, None] * curves.position(u)
    return Trace(shapes, forces, rotation * velocity, spin)


def stroke_flow(
    fluid: DragModel, stroke: Stroke, motion: Motion, time: float, s: Array
) -> tuple[Array, Callable[[Array], Array]]:
    """The body's points at this time from the start, and the flow as a function of position."""
    (origin,), (rotation,) = placement(stroke, motion, np.array([time]))
    curve, grid = stroke.curves(np.array([stroke.start + time])), _grid(stroke, FLOW_EFOLDS)
    in_body_frame = fluid.flow(curve, grid)

    def flow_at(targets: Array) -> Array:
        return rotation * in_body_frame((targets - origin) / rotation)

    return origin + rotation * curve.position(curve.parameter(s))[0], flow_at
