"""The forces that keep every body rigid, and free or fixed, in the flow of the others.

On its own a body exerts f₀. In a flow whose work on its modes is w, it exerts f₀ − S w, where S is
its drag, less the part that a free body escapes by moving along. So f + S C f = f₀, with C the
coupling. Far from contact this is close to the identity, and GMRES needs few steps.
"""

from collections.abc import Sequence
from math import exp

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.bodies.body import Basis
from quasi2d_cli.hydro.scenes.coupling import Coupling
from quasi2d_cli.hydro.scenes.placed import Placed

#: GMRES takes about this many steps on free disks, and each costs about one product with C.
USUAL_STEPS = 20

# A residual this far below the aim leaves room for the condition number of narrow gaps.
_BELOW_THE_AIM = 1e-2
_RESTART, _MOST_RESTARTS = 300, 4


class Response:
    """One body's answer to its slip, its load and a flow. Columns are separate problems."""

    def __init__(self, one: Placed, basis: Basis) -> None:
        self.basis, self.is_free = basis, not one.fixed
        cosine, sine = one.turn.real, one.turn.imag
        #: The work of unit motion along the scene's axes, and of turning.
        self.rigid = basis.rigid @ np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
        self._towed = basis.drag @ self.rigid
        self._mobility = np.linalg.inv(self.rigid.T @ self._towed) * self.is_free

    def velocity(self, work: Array, load: Array | float = 0.0) -> Array:
        """`work` is that of its slip less the others' flow."""
        return self._mobility @ (load - self._towed.T @ work)

    def forces(self, work: Array, load: Array | float = 0.0) -> Array:
        return self.basis.drag @ work + self._towed @ self.velocity(work, load)


def is_dense(unknowns: float, columns: int) -> bool:
    """Whether a factorisation beats iterating. They take equally long at about these sizes."""
    return unknowns < 1500 * np.sqrt(columns)


def balance(
    coupling: Coupling, responses: Sequence[Response], alone: Array, efolds: int, dense: bool
) -> tuple[Array, Array]:
    """The forces f and the work C f, for the columns `alone` of f₀."""

    def answer(work: Array) -> Array:
        each = zip(responses, coupling.spans, strict=True)
        return np.concatenate([response.forces(work[span]) for response, span in each])

    if dense:
        matrix = coupling.dense()
        system = answer(matrix)
        system[np.diag_indices_from(system)] += 1
        forces = np.linalg.solve(system, alone)
        return forces, matrix @ forces

    from scipy.sparse.linalg import LinearOperator, gmres

    operator = LinearOperator(2 * [coupling.size], lambda f: f + answer(coupling @ f), dtype=float)
    forces, rtol = np.empty_like(alone), max(_BELOW_THE_AIM * exp(-efolds), 1e-14)
    for column, right in zip(forces.T, alone.T, strict=True):
        column[:], stalled = gmres(
            operator, right, rtol=rtol, restart=_RESTART, maxiter=_MOST_RESTARTS
        )
        if stalled:
            raise ArithmeticError("the iteration stalled; widen the gaps, or raise the tolerance")
    return forces, np.column_stack([coupling @ column for column in forces.T])
