"""The rigid motion of a swimmer that has no net force or torque on it.

The unknowns are the forces f on the fluid at the nodes, and the rigid velocities U. They obey

    A f/4π = u + K U    (no slip)
    Kᵀ f = 0            (no net force or torque)

A `Closure` is a method that solves these equations, for a batch of m bodies. Its arguments are

    matrix: A (m, 2n, 2n), the symmetric matrix of α between the n nodes.
    rigid: K (m, 2n, r), the nodes' velocities in each unit rigid motion. Usually r is 3.
    slip: u (m, 2n), the nodes' velocities in the body frame, which the stroke prescribes.

Vectors over the nodes are stacked, with all x components before all y components.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quasi2d_cli.numerics import dense
from quasi2d_cli.numerics.arrays import Array


@dataclass(frozen=True)
class ForceBalance:
    """The solution for a batch of m free bodies.

    Attributes:
        velocity: The rigid velocities U, (m, r).
        resistance: The resistance matrix of the frozen shape, 4π Kᵀ A⁻¹ K, (m, r, r).
        power: The rate of work on the fluid, f·(u + K U), (m,).
        forces: A function that returns f, (m, 2n). Calling it may cost another solve.
    """

    velocity: Array
    resistance: Array
    power: Array
    forces: Callable[[], Array]


Closure = Callable[[dense.Matrices, Array, Array], ForceBalance]


def force_free(matrix: dense.Matrices, rigid: Array, slip: Array) -> ForceBalance:
    """Solve for no slip and no net load together, by eliminating the forces.

    With A = L Lᵀ, a least-squares problem remains: U minimises the power 4π |L⁻¹(u + K U)|².
    """
    try:
        whitened = dense.whiten(matrix, np.concatenate([rigid, slip[..., None]], axis=2))
    except np.linalg.LinAlgError:
        # A is not positive definite under the paper's scheme, whose self term is negative on
        # segments of many Saffman lengths.
        return reciprocal(matrix, rigid, slip)
    motions, stroke = whitened[..., :-1], whitened[..., -1:]
    products = motions.swapaxes(1, 2) @ whitened
    velocity = -np.linalg.solve(products[..., :-1], products[..., -1:])
    power = 4 * np.pi * ((stroke + motions @ velocity) ** 2).sum(axis=(1, 2))

    def forces() -> Array:
        return 4 * np.pi * dense.solve(matrix, slip[..., None] + rigid @ velocity)[..., 0]

    return ForceBalance(velocity[..., 0], 4 * np.pi * products[..., :-1], power, forces)


def reciprocal(matrix: dense.Matrices, rigid: Array, slip: Array) -> ForceBalance:
    """Solve by the Lorentz reciprocal theorem.

    The frozen shape is towed in each rigid motion, which takes the forces f′, with the total F′ and
    the torque L′. The swimmer's velocity and spin then obey F′·U + L′Ω = −Σ u·f′.
    """
    return reciprocal_for(lambda columns: 4 * np.pi * dense.solve(matrix, columns), rigid, slip)


def reciprocal_for(drag: Callable[[Array], Array], rigid: Array, slip: Array) -> ForceBalance:
    """Solve as `reciprocal` does, given any linear map `drag` from velocities to forces.

    `drag` takes and returns k columns for each body, (m, 2n, k).
    """
    forces = drag(np.concatenate([rigid, slip[..., None]], axis=2))
    towing, held_still = forces[..., :-1], forces[..., -1]
    resistance = towing.swapaxes(1, 2) @ rigid
    velocity = -np.linalg.solve(resistance, towing.swapaxes(1, 2) @ slip[..., None])
    # U needs only the towed columns. The stroke's column gives the forces, and so the power.
    free = held_still + (towing @ velocity)[..., 0]
    # The rigid motion does no work, but including it avoids cancellation for a nearly rigid stroke.
    power = (free * (slip + (rigid @ velocity)[..., 0])).sum(axis=1)
    return ForceBalance(velocity[..., 0], resistance, power, lambda: free)
