"""From an operator and a stroke to the motion of a body that is free of force and torque.

Vectors over nodes are stacked, x parts before y parts. `matrix` (bodies, m, m) is α between the
nodes, which is symmetric. `rigid` (bodies, m, r) holds the rigid motions, and `slip` (bodies, m)
the stroke.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quasi2d_cli.numerics import dense
from quasi2d_cli.numerics.arrays import Array


@dataclass(frozen=True)
class ForceBalance:
    """The rigid velocities (bodies, r), the resistance matrix, and the power.

    `forces()` gives the nodes' forces (bodies, m), which may take a further solve.
    """

    velocity: Array
    resistance: Array
    power: Array
    forces: Callable[[], Array]


Closure = Callable[[dense.Matrices, Array, Array], ForceBalance]


def force_free(matrix: dense.Matrices, rigid: Array, slip: Array) -> ForceBalance:
    """Solve no slip and zero net force and torque together, eliminating the forces first.

    What is left is a least-squares problem: the free body moves so as to dissipate the least.
    """
    try:
        whitened = dense.whiten(matrix, np.concatenate([rigid, slip[..., None]], axis=2))
    except np.linalg.LinAlgError:
        # The paper's self term is negative on segments of many Saffman lengths.
        return reciprocal(matrix, rigid, slip)
    motions, stroke = whitened[..., :-1], whitened[..., -1:]
    products = motions.swapaxes(1, 2) @ whitened
    velocity = -np.linalg.solve(products[..., :-1], products[..., -1:])
    power = 4 * np.pi * ((stroke + motions @ velocity) ** 2).sum(axis=(1, 2))

    def forces() -> Array:
        return 4 * np.pi * dense.solve(matrix, slip[..., None] + rigid @ velocity)[..., 0]

    return ForceBalance(velocity[..., 0], 4 * np.pi * products[..., :-1], power, forces)


def reciprocal(matrix: dense.Matrices, rigid: Array, slip: Array) -> ForceBalance:
    """Tow the rigid body each way, then apply F'·U + L'Ω = −∫ u·dF'."""
    return reciprocal_with_drag(
        lambda velocities: 4 * np.pi * dense.solve(matrix, velocities), rigid, slip
    )


def reciprocal_with_drag(drag: Callable[[Array], Array], rigid: Array, slip: Array) -> ForceBalance:
    """The reciprocal relation, for any map `drag` from columns of velocities to forces."""
    forces = drag(np.concatenate([rigid, slip[..., None]], axis=2))
    towing, held_still = forces[..., :-1], forces[..., -1]
    resistance = towing.swapaxes(1, 2) @ rigid
    velocity = -np.linalg.solve(resistance, towing.swapaxes(1, 2) @ slip[..., None])
    # The velocities owe nothing to the last column. It gives the forces, and so the power.
    free = held_still + (towing @ velocity)[..., 0]
    # The rigid part does no work. Keeping it spares a nearly rigid stroke a cancellation.
    power = (free * (slip + (rigid @ velocity)[..., 0])).sum(axis=1)
    return ForceBalance(velocity[..., 0], resistance, power, lambda: free)
