"""The linear system for the forces that keep every body rigid in the flow of the others.

A lone body exerts forces with the mode amplitudes f₀. In a flow whose work on its modes is w, it
exerts f₀ − S w. Here S is its drag matrix, less the part that a free body avoids by moving with the
flow. With the operator C, w = C f, so (1 + S C) f = f₀. Far from contact that matrix is close to
the identity, and GMRES needs few steps. The columns of f₀ are separate problems.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import exp
from typing import Any, NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis
from quasi2d_cli.hydro.scenes.operator.interface import Operator, like_bodies, mode_spans
from quasi2d_cli.numerics.arrays import Array, blocks

# The residual is this fraction of the error aimed at, to allow for narrow gaps' condition number.
_RESIDUAL_MARGIN = 1e-2
_RESTART, _MOST_RESTARTS = 300, 4

# On a crowd, a factorisation and GMRES take equally long at about this many unknowns.
_BREAK_EVEN = 1500
# A few bodies with many modes have narrow gaps, where GMRES is slow. They are factorised if the
# unknowns are under this many times the largest body's, up to a size that takes some 15 s and 2 GB.
_FEW_BODIES, _MOST_DENSE = 12, 8000

# A factorisation costs about one step of GMRES for each so many unknowns. With one body of a pair
# eliminated, GMRES takes some 30 to 50 steps to reach a residual that is all rounding.
_UNKNOWNS_A_STEP, _LEAST_STEPS, _ROUNDING = 20, 40, 5e-15

# A drag matrix with fewer entries is not worth holding as a sparse matrix.
_LEAST_SPARSE = 200**2

# The most numbers that are copied at once to gather the rows of like bodies.
_MOST_GATHERED = 4e6


class Balance(NamedTuple):
    """The amplitudes f and the work C f, (modes, problems), and the error if GMRES stalled."""

    forces: Array
    work: Array
    error: float


class _LoneBody(NamedTuple):
    """What follows from a basis of m modes, in the body's own axes.

    Attributes:
        motions: The work on the modes of each of the body's four unit rates, (m, 4).
        drag: `Basis.drag`, as a sparse matrix if that is quicker.
        towed: The amplitudes that the body exerts in each unit rigid motion, (m, 3).
        mobility: The body's mobility matrix, (3, 3).
    """

    motions: Array
    drag: Any
    towed: Array
    mobility: Array


@lru_cache(maxsize=64)
def _lone_body(basis: Basis) -> _LoneBody:
    drag = basis.drag
    # A round body's angular orders are not coupled, so most of a fine basis's drag is zero.
    if drag.size >= _LEAST_SPARSE and np.count_nonzero(drag) <= drag.size / 25:
        from scipy.sparse import csr_array

        drag = csr_array(drag)
    towed, motions = drag @ basis.rigid, np.column_stack([basis.rigid, basis.slip])
    return _LoneBody(motions, drag, towed, np.linalg.inv(basis.rigid.T @ towed))


class _Group(NamedTuple):
    """Like bodies. Their problems are laid side by side, so that one matrix product serves all.

    `modes` indexes their modes, as (modes, bodies). For a single body it is a slice, which does
    not copy.
    """

    lone: _LoneBody
    is_free: bool
    bodies: Array | slice
    modes: Array | slice

    def of_modes(self, array: Array) -> Array:
        """Return the group's part of an array over all modes, as (modes, bodies × problems)."""
        return array[self.modes].reshape(len(self.lone.towed), -1)

    def of_bodies(self, array: Array) -> Array:
        """Return the group's part of an array (n, k, problems), as (k, bodies × problems)."""
        return array[self.bodies].swapaxes(0, 1).reshape(array.shape[1], -1)

    def set_modes(self, array: Array, values: Array) -> None:
        array[self.modes] = values.reshape(*getattr(self.modes, "shape", [-1]), array.shape[1])

    def set_bodies(self, array: Array, values: Array) -> None:
        array[self.bodies] = values.reshape(len(values), -1, array.shape[2]).swapaxes(0, 1)


class Responses:
    """How each of n bodies would respond by itself to its motion, its load and an incoming flow.

    This is the block-diagonal matrix S. Arrays over modes are (modes, problems). Arrays over bodies
    are (n, 3 or 4, problems), in each body's own axes, where S does not depend on the pose. So the
    bodies that share a basis, and are all free or all held, take one matrix product together.
    """

    def __init__(self, bases: Sequence[Basis], is_free: Sequence[bool]) -> None:
        self.bases, self.is_free, self.spans = bases, is_free, mode_spans(bases)
        self._groups = []
        for (basis, free), bodies in like_bodies(zip(bases, is_free, strict=True)).items():
            lone, first = _lone_body(basis), bodies[0]
            if len(bodies) == 1:
                self._groups.append(_Group(lone, free, slice(first, first + 1), self.spans[first]))
            else:
                modes = np.arange(basis.slip.size)[:, None] + [self.spans[b].start for b in bodies]
                self._groups.append(_Group(lone, free, np.array(bodies), modes))

    def subset(self, bodies: Sequence[int]) -> "Responses":
        """Return the responses of only these bodies."""
        return Responses([self.bases[b] for b in bodies], [self.is_free[b] for b in bodies])

    def work_of(self, rates: Array) -> Array:
        """Return the work on the modes of the bodies' motion at these rates, (n, 4, problems)."""
        work = np.empty((self.spans[-1].stop, rates.shape[2]))
        for group in self._groups:
            group.set_modes(work, group.lone.motions @ group.of_bodies(rates))
        return work

    def resultants(self, forces: Array) -> Array:
        """Return each body's force, torque and work per period of its stroke, (n, 4, problems)."""
        found = np.empty((len(self.bases), 4, forces.shape[1]))
        for group in self._groups:
            group.set_bodies(found, group.lone.motions.T @ group.of_modes(forces))
        return found

    def velocities(self, work: Array, loads: Array) -> Array:
        """Return the free bodies' velocities, and zeros for the others, (n, 3, problems).

        `work` is that of a body's imposed motion, less that of the incoming flow.
        """
        found = np.zeros(loads.shape)
        for group in self._groups:
            if group.is_free:
                net = group.of_bodies(loads) - group.lone.towed.T @ group.of_modes(work)
                group.set_bodies(found, group.lone.mobility @ net)
        return found

    def forces(self, work: Array, loads: Array | None = None, out: Array | None = None) -> Array:
        """Return the amplitudes S @ work, plus those of any loads. `out` may be `work` itself."""
        out = np.empty(work.shape) if out is None else out
        for group in self._groups:
            (_, drag, towed, mobility), own = group.lone, group.of_modes(work)
            forces = drag @ own
            if group.is_free:
                load = 0.0 if loads is None else group.of_bodies(loads)
                forces += towed @ (mobility @ (load - towed.T @ own))
            group.set_modes(out, forces)
        return out

    def lone_mobilities(self) -> Array:
        """Return each body's mobility matrix if it were free and alone, (n, 3, 3)."""
        found = np.empty((len(self.bases), 3, 3))
        for group in self._groups:
            found[group.bodies] = group.lone.mobility
        return found


def is_dense(modes: Sequence[float], problems: int) -> bool:
    """Return whether a factorisation beats GMRES, for bodies with these numbers of modes."""
    rest = sum(modes) - max(modes)
    return rest < _BREAK_EVEN * np.sqrt(problems) or rest < min(
        _FEW_BODIES * max(modes), _MOST_DENSE
    )


def solve_dense(operator: Operator, responses: Responses, alone: Array) -> Balance:
    """Solve the system to rounding, for the columns `alone` of f₀.

    No body is coupled to itself, so the body with the most modes can be eliminated at no cost.
    """
    spans = responses.spans
    if len(spans) == 1:
        return Balance(alone, np.zeros_like(alone), 0.0)
    sizes = [span.stop - span.start for span in spans]
    largest = sizes.index(max(sizes))
    own, rest = spans[largest], np.arange(len(alone) - sizes[largest])
    rest[own.start :] += sizes[largest]
    within, across = operator.dense(largest)
    eliminated = responses.subset([largest])
    others = responses.subset([body for body in range(len(spans)) if body != largest])

    def apply_to_a_pair(forces: Array) -> Array:
        return forces - others.forces(across.T @ eliminated.forces(across @ forces[:, None]))[:, 0]

    right = alone[rest] - others.forces(across.T @ alone[own])
    found = _in_few_steps(apply_to_a_pair, right) if len(spans) == 2 else None
    if found is None:
        system = across.T @ eliminated.forces(across)
        np.subtract(within, system, out=system)
        for columns in blocks(len(system), len(system), _MOST_GATHERED):
            others.forces(system[:, columns], out=system[:, columns])
        system.flat[:: len(system) + 1] += 1
        found = np.linalg.solve(system, right)
    forces, work = np.empty_like(alone), np.empty_like(alone)
    work[own] = across @ found
    forces[rest], forces[own] = found, alone[own] - eliminated.forces(work[own])
    work[rest] = within @ found + across.T @ forces[own]
    return Balance(forces, work, 0.0)


def _in_few_steps(apply: Callable[[Array], Array], right: Array) -> Array | None:
    """Return the solution by GMRES, if that reaches rounding sooner than a factorisation would."""
    steps = len(right) // (_UNKNOWNS_A_STEP * right.shape[1])
    if steps < _LEAST_STEPS:
        return None
    from scipy.sparse.linalg import LinearOperator, gmres

    system, found = LinearOperator(2 * [len(right)], apply, dtype=float), np.empty_like(right)
    for column, wanted in zip(found.T, right.T, strict=True):
        column[:] = gmres(system, wanted, rtol=_ROUNDING, restart=steps, maxiter=1)[0]
        if np.linalg.norm(apply(column) - wanted) > _ROUNDING * np.linalg.norm(column):
            return None
    return found


def solve_iteratively(
    operator: Operator, responses: Responses, alone: Array, efolds: int
) -> Balance:
    """Solve the system by GMRES. If GMRES stalls, factorise where that is possible."""
    from scipy.sparse.linalg import LinearOperator, gmres

    def apply(forces: Array) -> Array:
        return forces + responses.forces(operator.apply(forces)[:, None])[:, 0]

    system = LinearOperator(2 * [len(alone)], apply, dtype=float)
    forces, rtol = np.empty_like(alone), max(_RESIDUAL_MARGIN * exp(-efolds), 1e-14)
    error = 0.0
    for column, right in zip(forces.T, alone.T, strict=True):
        column[:], stalled = gmres(
            system, right, rtol=rtol, restart=_RESTART, maxiter=_MOST_RESTARTS
        )
        if stalled and operator.has_dense and len(alone) < _MOST_DENSE:
            return solve_dense(operator, responses, alone)
        if stalled:
            residual = np.linalg.norm(apply(column) - right) / np.linalg.norm(right)
            error = max(error, float(residual) / _RESIDUAL_MARGIN)
    return Balance(forces, np.column_stack([operator.apply(column) for column in forces.T]), error)
