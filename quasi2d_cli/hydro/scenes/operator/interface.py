"""What the solver needs of an operator, so that it can be given another, such as a periodic one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, ClassVar

from quasi2d_cli.hydro.bodies.body import Basis
from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.scenes.geometry.layout import Layout
from quasi2d_cli.numerics.arrays import Array

#: A function like `map`, which may use several threads.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Operator(ABC):
    """The symmetric matrix C whose entry (i, j) is the work of the flow of mode j on mode i.

    The modes of all bodies are numbered in the bodies' order. C leaves out a body's flow on itself
    in an unbounded membrane. The inverse of that block is `Basis.drag`, which the solver uses as
    its preconditioner, so `apply` is all that an operator must have.
    """

    #: Whether it has `dense`, which lets the solver factorise. Each body's own block must be zero.
    has_dense: ClassVar[bool] = False

    @abstractmethod
    def apply(self, forces: Array) -> Array:
        """Return C @ forces for one vector of mode amplitudes, (modes,)."""

    def dense(self, body: int) -> tuple[Array, Array]:
        """Return C without this body's rows and columns, and its rows without its columns."""
        raise NotImplementedError


#: Builds an operator from the membrane, the layout, the bases, the e-folds and a `Mapper`.
OperatorFactory = Callable[[Membrane, Layout, Sequence[Basis], int, Mapper], Operator]


def mode_spans(bases: Sequence[Basis]) -> list[slice]:
    """Return where each body's modes are among the modes of all the bodies."""
    ends = accumulate((basis.slip.size for basis in bases), initial=0)
    return [slice(*pair) for pair in pairwise(ends)]


def like_bodies(keys: Iterable[Any]) -> dict[Any, list[int]]:
    """Return the indices of the bodies that have each key."""
    groups: dict[Any, list[int]] = {}
    for body, key in enumerate(keys):
        groups.setdefault(key, []).append(body)
    return groups
