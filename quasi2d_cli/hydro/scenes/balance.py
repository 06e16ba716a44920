"""The forces that keep every body rigid, and free or fixed, in the flow of the others.

On its own a body exerts f₀. In a flow whose work on its modes is w, it exerts f₀ − S w, where S is
its drag, less the part that a free body escapes by moving along. So f + S C f = f₀, with C the
coupling. Far from contact this is close to the identity, and GMRES needs few steps.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import exp
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.body import Basis
from quasi2d_cli.hydro.scenes.coupling import Coupling
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array

#: GMRES takes about this many steps on free disks, and each costs about one product with C.
USUAL_STEPS = 20

# A residual this far below the aim leaves room for the condition number of narrow gaps.
_BELOW_THE_AIM = 1e-2
_RESTART, _MOST_RESTARTS = 300, 4

# On a crowd, a factorisation and GMRES take equally long at about this many unknowns.
_EVEN_AT = 1500
# A few bodies with many modes have narrow gaps, where GMRES is slow. They are factorised up to a
# size that takes some 15 s and 2 GB.
_MANY_MODES, _MOST_DENSE = 12, 8000

# A factorisation costs about a step of GMRES for this many unknowns. With one body of a pair
# eliminated, their gap takes some 30 to 50 steps to a residual that is all rounding.
_UNKNOWNS_A_STEP, _LEAST_STEPS, _ROUNDING = 20, 40, 5e-15

# A drag with fewer entries is not worth holding as a sparse matrix.
_LEAST_SPARSE = 200**2


class Balance(NamedTuple):
    """The forces f, the work C f, and a relative error if the iteration stalled."""

    forces: Array
    work: Array
    error: float


@lru_cache(maxsize=64)
def _quickest_drag(basis: Basis) -> Array:
    """A round body's orders do no work on each other, so most of a fine basis's drag is nil."""
    if basis.drag.size < _LEAST_SPARSE or np.count_nonzero(basis.drag) > basis.drag.size / 25:
        return basis.drag
    from scipy.sparse import csr_array

    return csr_array(basis.drag)


class Response:
    """One body's answer to its slip, its load and a flow. Columns are separate problems."""

    def __init__(self, one: Placed, basis: Basis) -> None:
        self.basis, self.is_free = basis, not one.fixed
        cosine, sine = one.turn.real, one.turn.imag
        #: The work of unit motion along the scene's axes, and of turning.
        self.rigid = basis.rigid @ np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
        self._drag = _quickest_drag(basis)
        self._towed = self._drag @ self.rigid
        self.mobility = np.linalg.inv(self.rigid.T @ self._towed) * self.is_free

    def velocity(self, work: Array, load: Array | float = 0.0) -> Array:
        """`work` is that of its slip less the others' flow."""
        return self.mobility @ (load - self._towed.T @ work)

    def forces(self, work: Array, load: Array | float = 0.0) -> Array:
        forces = self._drag @ work
        if self.is_free:
            forces += self._towed @ self.velocity(work, load)
        return forces


def is_dense(modes: Sequence[float], columns: int) -> bool:
    """Whether a factorisation beats iterating, for bodies with these numbers of modes."""
    rest = sum(modes) - max(modes)
    return rest < _EVEN_AT * np.sqrt(columns) or rest < min(_MANY_MODES * max(modes), _MOST_DENSE)


def factorised(coupling: Coupling, responses: Sequence[Response], alone: Array) -> Balance:
    """For the columns `alone` of f₀.

    No body is coupled to itself, so the one with the most modes is eliminated for nothing. The
    rest are solved to rounding.
    """
    spans = coupling.spans
    largest = max(range(len(spans)), key=lambda body: spans[body].stop - spans[body].start)
    own, rest = spans[largest], np.delete(np.arange(coupling.size), spans[largest])
    within, across = coupling.dense(largest)
    eliminated, others = responses[largest], [*responses[:largest], *responses[largest + 1 :]]

    def answered(work: Array) -> Array:
        """S w of the other bodies, in place."""
        start = 0
        for response in others:
            rows = slice(start, start := start + response.basis.slip.size)
            work[rows] = response.forces(work[rows])
        return work

    def apply_to_a_pair(forces: Array) -> Array:
        return forces - answered(across.T @ eliminated.forces(across @ forces))

    right = alone[rest] - answered(across.T @ alone[own])
    found = _in_few_steps(apply_to_a_pair, right) if len(others) == 1 else None
    if found is None:
        system = across.T @ eliminated.forces(across)
        system = answered(np.subtract(within, system, out=system))
        system[np.diag_indices_from(system)] += 1
        found = np.linalg.solve(system, right)
    forces, work = np.empty_like(alone), np.empty_like(alone)
    work[own] = across @ found
    forces[rest], forces[own] = found, alone[own] - eliminated.forces(work[own])
    work[rest] = within @ found + across.T @ forces[own]
    return Balance(forces, work, 0.0)


def _in_few_steps(apply: Callable[[Array], Array], right: Array) -> Array | None:
    """By GMRES, if that reaches rounding in less time than a factorisation would take."""
    steps = len(right) // (_UNKNOWNS_A_STEP * right.shape[1])
    if steps < _LEAST_STEPS:
        return None
    from scipy.sparse.linalg import LinearOperator, gmres

    operator, found = LinearOperator(2 * [len(right)], apply, dtype=float), np.empty_like(right)
    for column, wanted in zip(found.T, right.T, strict=True):
        column[:] = gmres(operator, wanted, rtol=_ROUNDING, restart=steps, maxiter=1)[0]
        if np.linalg.norm(apply(column) - wanted) > _ROUNDING * np.linalg.norm(column):
            return None
    return found


def iterated(
    coupling: Coupling, responses: Sequence[Response], alone: Array, efolds: int
) -> Balance:
    """The same by GMRES. If that stalls, by a factorisation where one fits."""
    from scipy.sparse.linalg import LinearOperator, gmres

    def apply(forces: Array) -> Array:
        work, each = coupling @ forces, zip(responses, coupling.spans, strict=True)
        return forces + np.concatenate([response.forces(work[span]) for response, span in each])

    operator = LinearOperator(2 * [coupling.size], apply, dtype=float)
    forces, rtol = np.empty_like(alone), max(_BELOW_THE_AIM * exp(-efolds), 1e-14)
    error = 0.0
    for column, right in zip(forces.T, alone.T, strict=True):
        column[:], stalled = gmres(
            operator, right, rtol=rtol, restart=_RESTART, maxiter=_MOST_RESTARTS
        )
        if stalled and coupling.size < _MOST_DENSE:
            return factorised(coupling, responses, alone)
        if stalled:
            residual = np.linalg.norm(apply(column) - right) / np.linalg.norm(right)
            error = max(error, float(residual) / _BELOW_THE_AIM)
    return Balance(forces, np.column_stack([coupling @ column for column in forces.T]), error)
