"""How a long solve reports its progress, saves checkpoints and learns its number of cores."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics.arrays import Array

#: A checkpoint: the named arrays from which an interrupted solve can continue.
State = dict[str, Array]


class SolveContext:
    """The link between one point's solve and the run that it belongs to.

    This base class serves a point that is solved outside any run, and discards what it is given.
    """

    #: The number of threads that the solve may use. Its results must not depend on this number.
    cores: int = 1
    #: The last checkpoint of an earlier attempt at this point.
    saved: State | None = None

    def report(self, fraction: float) -> None:
        """Report the fraction of the solve that is done. This is cheap enough for every step."""

    def save(self, state: State) -> None:
        """Save a checkpoint for a later attempt. Call this at most once every few seconds."""


_CURRENT: ContextVar[SolveContext] = ContextVar("solve_context")


def solve_context() -> SolveContext:
    """Return the context of the point that is being solved."""
    return _CURRENT.get(None) or SolveContext()


@contextmanager
def using_context(link: SolveContext) -> Iterator[None]:
    """Make `link` the context of the points that are solved inside this block."""
    token = _CURRENT.set(link)
    try:
        yield
    finally:
        _CURRENT.reset(token)


__getattr__ = old_names(Ongoing="solve_context.SolveContext", ongoing="solve_context.solve_context")
