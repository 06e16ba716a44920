"""From an operator and a stroke to the motion of a body that is free of force and torque.

Vectors over nodes are stacked, x parts before y parts. `matrix` (bodies, m, m) is α between the
nodes, `rigid` (bodies, m, r) holds the rigid motions, and `slip` (bodies, m) the stroke.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quasi2d_cli.hydro import dense
from quasi2d_cli.hydro.arrays import Array


@dataclass(frozen=True)
class Balance:
    """The rigid velocities (bodies, r), the nodes' forces, and the resistance matrix."""

    velocity: Array
    force: Array
    resistance: Array


Closure = Callable[[Array, Array, Array], Balance]


def stack(vectors: Array) -> Array:
    """Complex vectors (…, n) as (…, 2n)."""
    return np.concatenate([vectors.real, vectors.imag], axis=-1)


def rigid_motions(points: Array) -> Array:
    """Unit motion along x, along y and about the origin: (bodies, 2n, 3)."""
    bodies, n = points.shape
    rigid = np.zeros((bodies, 2 * n, 3))
    rigid[:, :n, 0] = rigid[:, n:, 1] = 1
    rigid[:, :n, 2], rigid[:, n:, 2] = -points.imag, points.real
    return rigid


def force_free(matrix: Array, rigid: Array, slip: Array) -> Balance:
    """Solve no slip and zero net force and torque together, for forces and velocities.

    Further right-hand sides put unit loads on the rigid body, which gives its mobility.
    """
    bodies, m, r = rigid.shape
    system = np.empty((bodies, m + r, m + r))
    system[:, :m, :m], system[:, m:, m:] = matrix, 0
    system[:, :m, m:], system[:, m:, :m] = -rigid, rigid.swapaxes(1, 2)
    right = np.zeros((bodies, m + r, 1 + r))
    right[:, :m, 0], right[:, m:, 1:] = slip, np.eye(r)
    solution = dense.solve(system, right)
    resistance = 4 * np.pi * np.linalg.inv(solution[:, m:, 1:])
    return Balance(solution[:, m:, 0], 4 * np.pi * solution[:, :m, 0], resistance)


def reciprocal(matrix: Array, rigid: Array, slip: Array) -> Balance:
    """Tow the rigid body each way, then apply F'·U + L'Ω = −∫ u·dF'."""
    return by_towing(lambda velocities: 4 * np.pi * dense.solve(matrix, velocities), rigid, slip)


def by_towing(drag: Callable[[Array], Array], rigid: Array, slip: Array) -> Balance:
    """The reciprocal relation, for any map `drag` from columns of velocities to forces."""
    forces = drag(np.concatenate([rigid, slip[..., None]], axis=2))
    towing, held = forces[..., :-1], forces[..., -1]
    resistance = towing.swapaxes(1, 2) @ rigid
    velocity = -np.linalg.solve(resistance, towing.swapaxes(1, 2) @ slip[..., None])
    # The velocities owe nothing to the last column. It gives the forces, and so the power.
    return Balance(velocity[..., 0], held + (towing @ velocity)[..., 0], resistance)
