"""A solved stroke in the frame of the distant fluid, where the head starts at the origin."""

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
    """A swimmer's complex `shapes` and `forces` per length, both (times, arclengths).

    The force at a tip is infinite, and is given as NaN. `velocity` and `spin` are (times,).
    """

    shapes: Array
    forces: Array
    velocity: Array
    spin: Array


def placement(stroke: Stroke, motion: Motion, times: Array) -> tuple[Array, Array]:
    """Return the body frame's origin at these times, and its rotation as a unit complex number."""
    t = stroke.start + np.append(0, times)
    angle, path = motion.angle(t), motion.path(t)
    head = stroke.curves(t[:1]).position(np.zeros(1))[0, 0]
    origin = (path[1:] - path[0]) * np.exp(-1j * angle[0]) - head
    heading = np.exp(1j * stroke.heading)
    return heading * origin, heading * np.exp(1j * (angle[1:] - angle[0]))


def _grid(stroke: Stroke, efolds: int) -> TipGrid:
    """Return the grid for these e-folds, or for fewer if it would have too many nodes."""
    while stroke.grid(efolds).tau.size > MOST_NODES:
        efolds -= 2
    return stroke.grid(efolds)


def trace(model: DragModel, stroke: Stroke, motion: Motion, times: Array, s: Array) -> Trace:
    """Return the swimmer at these times from the start, at the fractions s of its length."""
    origin, rotation = placement(stroke, motion, times)
    curves, grid = stroke.curves(stroke.start + times), _grid(stroke, _FORCE_EFOLDS)
    u = curves.parameter(s)
    tau = grid.index(u[:, 1:-1])
    nodal = solve_snapshots(model, curves, grid)[1]
    forces = np.full(u.shape, complex(np.nan, np.nan))
    forces[:, 1:-1] = [grid.interpolate(*row) for row in zip(nodal, tau, strict=True)]
    forces[:, 1:-1] *= rotation[:, None] / (grid.rate(tau) * np.abs(curves.tangent(u[:, 1:-1])))
    velocity, spin = motion.body_velocity(stroke.start + times)
    shapes = origin[:, None] + rotation[:, None] * curves.position(u)
    return Trace(shapes, forces, rotation * velocity, spin)


def stroke_flow(
    model: DragModel, stroke: Stroke, motion: Motion, time: float, s: Array
) -> tuple[Array, Callable[[Array], Array]]:
    """Return the points at the fractions s of the length, and the flow as a function of position.

    `time` is measured from the start.
    """
    (origin,), (rotation,) = placement(stroke, motion, np.array([time]))
    curve, grid = stroke.curves(np.array([stroke.start + time])), _grid(stroke, FLOW_EFOLDS)
    in_body_frame = model.flow(curve, grid)

    def flow_at(targets: Array) -> Array:
        return rotation * in_body_frame((targets - origin) / rotation)

    return origin + rotation * curve.position(curve.parameter(s))[0], flow_at
