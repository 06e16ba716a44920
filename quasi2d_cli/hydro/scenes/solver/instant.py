"""A scene at one instant and one resolution: its velocities, holding forces and mobility matrix.

Each generalised coordinate is one column of work on the modes. A free body's three columns touch
only its own modes, so `balance.Responses` eliminates them body by body. Every other coordinate is
one more problem for the same linear system, in which that coordinate moves at unit rate. Those
problems give a small symmetric resistance matrix, and its force balance gives the true rates.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from math import e, inf
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, with_bulk
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration
from quasi2d_cli.hydro.scenes.geometry.layout import Layout
from quasi2d_cli.hydro.scenes.operator.all_pairs import AllPairs
from quasi2d_cli.hydro.scenes.operator.interface import Mapper, OperatorFactory
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.balance import (
    Responses,
    is_dense,
    solve_dense,
    solve_iteratively,
)
from quasi2d_cli.hydro.scenes.solver.flow import scene_flow
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import first_efolds

# With fewer bodies than this, threads cost more than they save.
_BODIES_FOR_THREADS = 30


class UnresolvedGap(NamedTuple):
    """A relative `error` that no finer solve would show, with the narrowest pair at that time."""

    error: float = 0.0
    time: float = 0.0
    pair: tuple[int, int] = (0, 0)
    gap: float = inf


@dataclass(frozen=True)
class Instant:
    """The solution for n bodies. Velocities and loads are (n, 3): along x, along y, and angular.

    Attributes:
        velocity: The velocity of each body's reference point.
        origin_velocity: The velocity of each body's origin.
        load: The external load at each reference point. That is the given load on a free body,
            and on any other body the whole load that holds or moves it.
        linked_rates: The rates of the k coordinates of the constraints, (k,).
        mobility: The matrix (3m, 3m) over the m mobile bodies' reference points, if requested.
        forces: The amplitudes of each body's modes.
        drift: The complex velocity of the distant fluid. It is zero except in the pure 2D fluid
            with a body that is held.
        efolds: The resolution.
        error: The relative error that a finer resolution would not show.
    """

    velocity: Array
    origin_velocity: Array
    load: Array
    linked_rates: Array
    mobility: Array | None
    forces: Sequence[Array]
    drift: complex
    efolds: int
    error: float
    membrane: Membrane
    layout: Layout
    responses: Responses

    @property
    def bases(self) -> Sequence[Basis]:
        return self.responses.bases

    @property
    def unknowns(self) -> int:
        return self.responses.spans[-1].stop

    @property
    def origin_load(self) -> Array:
        """The loads, with each torque taken about its body's origin."""
        return (self.load[:, None] @ self.layout.bodies.to_references)[:, 0]

    @property
    def lone_velocity(self) -> Array:
        """The velocity that each free body would have alone, and zeros for the other bodies."""
        work = self.responses.work_of(self.layout.bodies.constraints.prescribed[..., None])
        transfers = self._from_own_axes
        loads = transfers.swapaxes(1, 2) @ self.load[..., None]
        return (transfers @ self.responses.velocities(work, loads))[..., 0]

    @property
    def lone_mobility(self) -> Array:
        """The diagonal that `mobility` would have if each mobile body were free and alone."""
        transfers = self._from_own_axes
        each = transfers @ self.responses.lone_mobilities() @ transfers.swapaxes(1, 2)
        return each[self.layout.bodies.is_mobile].diagonal(axis1=1, axis2=2).ravel()

    @property
    def unresolved_gap(self) -> UnresolvedGap:
        first, second, gap = self.layout.narrowest or (0, 0, inf)
        return UnresolvedGap(self.error, 0.0, (first, second), gap)

    def flow(self, targets: Array) -> Array:
        """Return the complex velocity at complex targets. Inside a solid it is the solid's own."""
        each = zip(self.layout.placed, self.bases, self.forces, self.origin_velocity, strict=True)
        return scene_flow(self.membrane, list(each), self.drift, targets)

    @property
    def _from_own_axes(self) -> Array:
        bodies = self.layout.bodies
        return bodies.to_references @ bodies.to_own_axes[:, :3, :3].swapaxes(1, 2)


def first_scene_efolds(tolerance: float) -> int:
    """Return a scene's first resolution: one e-fold over a lone body's, as pairs' errors add up."""
    return first_efolds(tolerance / e)


def solve_instant(
    membrane: Membrane,
    placed: Sequence[Placed] | Configuration | Layout,
    efolds: int,
    matrix: bool = False,
    cores: int = 1,
    dense: bool | None = None,
    operator: OperatorFactory = AllPairs,
) -> Instant:
    """Solve a scene at one resolution.

    Args:
        membrane: In the pure 2D fluid the forces must sum to zero, unless a body is held.
        placed: The bodies.
        efolds: The resolution, which aims at a relative error of exp(−efolds).
        matrix: Whether to find the mobility matrix too.
        cores: The most threads to use.
        dense: Whether to factorise, for comparisons. By default the quicker method is used.
        operator: Builds the coupling between the bodies.

    Raises:
        Overlap: If two bodies touch or overlap.
    """
    layout = placed if isinstance(placed, Layout) else Layout(placed)
    bodies = layout.bodies
    has_drift = membrane.size == 0 and _is_held(bodies)
    extent = float((np.abs(bodies.centres - bodies.centres[0]) + bodies.reach).max())
    membrane = with_bulk(membrane, extent)
    each_body = zip(bodies.bodies, layout.clearances, strict=True)
    bases = [body.basis(membrane, efolds, clearance) for body, clearance in each_body]
    responses = Responses(bases, bodies.is_free.tolist())

    loads, rates, drifts = _problems(bodies, matrix, has_drift)
    # A body that moves relative to the distant fluid does this work on its modes. Any other imposed
    # flow would be subtracted from it here.
    relative, to_own = rates - drifts, bodies.to_own_axes
    work, own_loads = responses.work_of(to_own @ relative), to_own[:, :3, :3] @ loads
    alone = responses.forces(work, own_loads)
    with _threads(cores if len(bodies) >= _BODIES_FOR_THREADS else 1) as each:
        coupling = operator(membrane, layout, bases, efolds, each)
        if dense is None:
            dense = coupling.has_dense and is_dense([b.slip.size for b in bases], alone.shape[1])
        forces, incoming, stalled = (
            solve_dense(coupling, responses, alone)
            if dense
            else solve_iteratively(coupling, responses, alone, efolds)
        )
    to_scene = to_own.swapaxes(1, 2)
    exerted = to_scene @ responses.resultants(forces)
    velocity = rates[:, :3] + to_scene[:, :3, :3] @ responses.velocities(work - incoming, own_loads)

    linked = bodies.constraints.forces.size
    mix = _superposition(bodies, relative, loads, exerted, linked + 2 * has_drift)
    at_origins, amplitudes = velocity @ mix, forces @ mix[:, 0]
    velocity, holding = bodies.to_references @ at_origins, exerted[:, :3] @ mix[:, 0]
    holding[:, 2] -= (holding[:, :2] * bodies.to_references[:, :2, 2]).sum(axis=1)
    size = mix.shape[1] - 1
    mobility = velocity[bodies.is_mobile, :, 1:].reshape(size, size) if matrix else None
    return Instant(
        velocity=velocity[..., 0],
        origin_velocity=at_origins[..., 0],
        load=np.where(bodies.is_free[:, None], bodies.loads, holding),
        linked_rates=mix[1 + size :, 0][:linked],
        mobility=None if mobility is None else (mobility + mobility.T) / 2,
        forces=[amplitudes[span] for span in responses.spans],
        drift=complex(*mix[-2:, 0]) if has_drift else 0j,
        efolds=efolds,
        error=max(basis.error for basis in bases) + stalled + layout.rounding,
        membrane=membrane,
        layout=layout,
        responses=responses,
    )


def _is_held(bodies: Configuration) -> bool:
    """Return whether anything stops all the bodies from translating together."""
    jacobian = bodies.constraints.jacobian[~bodies.is_free]
    if not jacobian.size:
        return len(jacobian) > 0
    columns, shifts = np.concatenate(jacobian), np.tile(np.eye(4, 2), (len(jacobian), 1))
    return not np.allclose(columns @ np.linalg.lstsq(columns, shifts, rcond=None)[0], shifts)


def _problems(bodies: Configuration, matrix: bool, has_drift: bool) -> tuple[Array, Array, Array]:
    """Return the loads at the origins, the imposed rates, and the distant fluid's velocity.

    They are (n, 3, problems), (n, 4, problems) and (4, problems). The problems are the scene
    itself, each unit load of the matrix, a unit rate of each linked coordinate, and two of drift.
    """
    constraints = bodies.constraints
    units, linked = 3 * int(bodies.is_mobile.sum()) if matrix else 0, constraints.forces.size
    count = 1 + units + linked + 2 * has_drift
    loads, rates = np.zeros((len(bodies), 3, count)), np.zeros((len(bodies), 4, count))
    loads[..., 0], rates[..., 0] = bodies.loads, constraints.prescribed
    if units:
        loads[bodies.is_mobile, :, 1 : 1 + units] = np.eye(units).reshape(-1, 3, units)
    rates[..., 1 + units : 1 + units + linked] = constraints.jacobian
    drifts = np.zeros((4, count))
    if has_drift:
        drifts[:2, -2:] = np.eye(2)
    return bodies.to_references.swapaxes(1, 2) @ loads, rates, drifts


def _superposition(
    bodies: Configuration, rates: Array, loads: Array, exerted: Array, coordinates: int
) -> Array:
    """Return how much of every problem goes into each loaded problem, (problems, loaded problems).

    The last problems are those of the coordinates. They are added in the amounts that balance the
    generalised force on each coordinate. The drift counts as two coordinates with no force, because
    in the pure 2D fluid any net force would move everything without bound.
    """
    loaded = np.eye(rates.shape[2] - coordinates)
    if not coordinates:
        return loaded
    constraints = bodies.constraints
    excess = np.tensordot(rates[..., -coordinates:], exerted, ((0, 1), (0, 1)))
    applied = np.tensordot(constraints.jacobian[:, :3], loads, ((0, 1), (0, 1)))
    applied[:, 0] += constraints.forces
    excess[: len(applied)] -= applied
    resistance = excess[:, -coordinates:]
    return np.vstack([loaded, -np.linalg.solve(resistance, excess[:, :-coordinates])])


@contextmanager
def _threads(count: int) -> Iterator[Mapper]:
    if count == 1:
        yield map
    else:
        with ThreadPoolExecutor(count) as pool:
            yield pool.map
