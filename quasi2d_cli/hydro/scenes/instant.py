"""A scene at one instant: its velocities, holding forces and mobility matrix."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis, with_bulk
from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.scenes.balance import Response, factorised, is_dense, iterated
from quasi2d_cli.hydro.scenes.coupling import Coupling
from quasi2d_cli.hydro.scenes.far_field import Mapper
from quasi2d_cli.hydro.scenes.flow import scene_flow
from quasi2d_cli.hydro.scenes.layout import Layout
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array

# With fewer bodies than this, threads cost more than they save.
_BODIES_FOR_THREADS = 30


@dataclass(frozen=True)
class Instant:
    """`velocity` and `load` are (bodies, 3): along x, along y, and turning.

    They and `mobility` are taken at the bodies' reference points, and `origin_velocity` at their
    origins. The load is the one from outside: as given, or what holds a fixed body. `mobility` is
    over the free bodies, if it was asked for. `error` is what more e-folds would not show. In the
    pure 2D fluid, fixed bodies leave the fluid far away moving at `drift`.
    """

    velocity: Array
    load: Array
    mobility: Array | None
    efolds: int
    error: float
    membrane: Membrane
    layout: Layout
    forces: Sequence[Array]
    drift: complex
    responses: Sequence[Response]
    origin_velocity: Array

    @property
    def bases(self) -> list[Basis]:
        return [response.basis for response in self.responses]

    @property
    def lone_velocity(self) -> Array:
        """What each body would have alone."""
        each = zip(self.responses, _transfers(self.layout.placed), self.load, strict=True)
        return np.array([to @ one.velocity(one.basis.slip, load @ to) for one, to, load in each])

    @property
    def origin_load(self) -> Array:
        """The loads, with each torque taken about its body's origin."""
        return (self.load[:, None] @ _transfers(self.layout.placed))[:, 0]

    @property
    def lone_mobility(self) -> Array:
        """The diagonal of the matrix, if each free body were alone."""
        each = zip(self.responses, _transfers(self.layout.placed), strict=True)
        return np.ravel([(to @ one.mobility @ to.T).diagonal() for one, to in each if one.is_free])

    @property
    def unknowns(self) -> int:
        return sum(force.size for force in self.forces)

    def flow(self, targets: Array) -> Array:
        """The complex velocity at targets of any shape. Inside a solid body, that body's."""
        each = zip(self.layout.placed, self.bases, self.forces, self.origin_velocity, strict=True)
        return scene_flow(self.membrane, list(each), self.drift, targets)


def solve_instant(
    membrane: Membrane,
    placed: Sequence[Placed] | Layout,
    efolds: int,
    matrix: bool = False,
    cores: int = 1,
    dense: bool | None = None,
) -> Instant:
    """Raises `layout.Overlap`. `dense` forces or forbids a factorisation, for comparisons.

    In the pure 2D fluid the loads must sum to nil, unless a body is fixed.
    """
    layout = placed if isinstance(placed, Layout) else Layout(placed)
    bodies = layout.placed
    is_anchored = membrane.size == 0 and any(one.fixed for one in bodies)
    membrane = with_bulk(membrane, _extent(layout))
    bases = [
        one.body.basis(membrane, efolds, clearance)
        for one, clearance in zip(bodies, layout.clearances, strict=True)
    ]
    responses = [Response(*each) for each in zip(bodies, bases, strict=True)]
    given, transfers = _load_columns(bodies, matrix, is_anchored), _transfers(bodies)
    loads = transfers.swapaxes(1, 2) @ given
    works = [_work_columns(response, loads.shape[2], is_anchored) for response in responses]
    alone = np.concatenate(
        [r.forces(*rest) for r, *rest in zip(responses, works, loads, strict=True)]
    )
    with _threads(cores if len(bodies) >= _BODIES_FOR_THREADS else 1) as each:
        coupling = Coupling(membrane, layout, bases, efolds, each)
        if dense is None:
            dense = is_dense([basis.slip.size for basis in bases], alone.shape[1])
        solve = factorised if dense else partial(iterated, efolds=efolds)
        forces, incoming, stalled = solve(coupling, responses, alone)
    parts = list(zip(responses, coupling.spans, works, loads, strict=True))
    velocity = np.array([r.velocity(work - incoming[span], load) for r, span, work, load in parts])
    exerted = np.array([response.rigid.T @ forces[span] for response, span, *_ in parts])
    mix = _anchoring(exerted) if is_anchored else np.eye(alone.shape[1])
    at_origins, free = velocity @ mix, np.array([not one.fixed for one in bodies])
    velocity = transfers @ at_origins
    holding = ((exerted @ mix[:, 0])[:, None] @ _transfers(bodies, back=True))[:, 0]
    mobility = velocity[free, :, 1:].reshape(3 * free.sum(), mix.shape[1] - 1) if matrix else None
    return Instant(
        velocity[..., 0],
        np.where(free[:, None], given[..., 0], holding),
        None if mobility is None else (mobility + mobility.T) / 2,
        efolds,
        max(basis.error for basis in bases) + stalled + layout.rounding,
        membrane,
        layout,
        [forces[span] @ mix[:, 0] for span in coupling.spans],
        complex(*mix[-2:, 0]) if is_anchored else 0j,
        responses,
        at_origins[..., 0],
    )


def _transfers(placed: Sequence[Placed], back: bool = False) -> Array:
    """(bodies, 3, 3): from a velocity at each origin to that at its reference point, or back.

    Its transpose takes a load the other way.
    """
    arms = np.array([-one.arm if back else one.arm for one in placed])
    transfers = np.tile(np.eye(3), (len(placed), 1, 1))
    transfers[:, 0, 2], transfers[:, 1, 2] = -arms.imag, arms.real
    return transfers


def _extent(layout: Layout) -> float:
    centres = np.array([one.position for one in layout.placed])
    return float((np.abs(centres - centres[0]) + layout.reach).max())


def _load_columns(placed: Sequence[Placed], matrix: bool, is_anchored: bool) -> Array:
    """(bodies, 3, problems): the scene itself, each unit load, and two of a uniform flow."""
    free = np.flatnonzero([not one.fixed for one in placed])
    units = 3 * free.size * matrix
    loads = np.zeros((len(placed), 3, 1 + units + 2 * is_anchored))
    loads[..., 0] = [(one.force.real, one.force.imag, one.torque) for one in placed]
    if matrix:
        loads[free, :, 1 : 1 + units] = np.eye(units).reshape(free.size, 3, units)
    return loads


def _work_columns(response: Response, problems: int, is_anchored: bool) -> Array:
    """The work of the body's slip less any uniform flow, in each of those problems."""
    work = np.zeros((response.basis.slip.size, problems))
    work[:, 0] = response.basis.slip
    if is_anchored:
        work[:, -2:] = -response.rigid[:, :2]
    return work


def _anchoring(exerted: Array) -> Array:
    """How to mix the uniform flows into each other problem, so that no net force is left.

    In the pure 2D fluid the least net force would move everything without bound.
    """
    net = exerted[:, :2].sum(axis=0)
    return np.vstack([np.eye(net.shape[1] - 2), -np.linalg.solve(net[:, -2:], net[:, :-2])])


@contextmanager
def _threads(count: int) -> Iterator[Mapper]:
    if count == 1:
        yield map
    else:
        with ThreadPoolExecutor(count) as pool:
            yield pool.map
