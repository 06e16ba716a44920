"""The flow around a solved scene, to about 1e-3 of the bodies' speeds."""

from collections.abc import Sequence
from math import ceil, log

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, Nodes
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.scenes.operator.multipoles import own_moments, proxies, turned
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array

# Beyond each of these distances, in reaches, a body's flow is found from fewer multipoles.
_ZONES = (4, 12, 48)
_EFOLDS = 11


def scene_flow(
    membrane: Membrane,
    bodies: Sequence[tuple[Placed, Basis, Array, Array]],
    drift: complex,
    targets: Array,
) -> Array:
    """Return the complex velocity at complex targets of any shape.

    Each body comes with its basis, its modes' amplitudes, and its origin's velocity (3,). `drift`
    is the velocity of the distant fluid.
    """
    points = targets.ravel().astype(complex)
    flow, is_fluid = np.full(points.size, drift), np.ones(points.size, bool)
    for one, _, _, (x, y, spin) in bodies:
        near = np.flatnonzero(np.abs(points - one.position) <= one.body.reach)
        inside = near[one.distance(points[near]) < 0] if near.size else near
        own = one.to_own(points[inside])
        flow[inside] = x + 1j * y + one.turn * (1j * spin * own + one.body.inner_velocity(own))
        is_fluid[inside] = False
    for one, basis, forces, _ in bodies:
        flow[is_fluid] += _body_flow(membrane, one, basis, forces, points[is_fluid])
    return flow.reshape(targets.shape)


def _body_flow(
    membrane: Membrane, one: Placed, basis: Basis, forces: Array, points: Array
) -> Array:
    flow, reach = np.zeros_like(points), one.body.reach
    sources, amounts = basis.sources(forces)
    zones = np.searchsorted(_ZONES, np.abs(points - one.position) / reach)
    for zone in np.unique(zones).tolist():
        here = zones == zone
        if zone == 0:
            flow[here] = one.turn * basis.flow(membrane, forces, one.to_own(points[here]))
            continue
        degree = ceil(_EFOLDS / log(_ZONES[zone - 1])) - 1
        nodes = proxies(degree)
        assert nodes.forces is not None
        moments = own_moments(sources, reach, degree) @ amounts
        pushes = nodes.forces @ turned(moments[None], degree, one.angle).T
        far = Nodes(one.position + reach * nodes.points, pushes)
        flow[here] = far.flow(membrane, points[here])[:, 0]
    return flow
