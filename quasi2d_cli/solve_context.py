"""What a long solve may ask of whatever runs it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics.arrays import Array

#: What a long point needs to go on from where it was.
State = dict[str, Array]


class SolveContext:
    """One point's link to its run. This one, for a point solved on its own, keeps nothing."""

    #: Threads that the point may use. Its digits must not depend on them.
    cores: int = 1
    #: What an earlier attempt at this point last gave to `save`.
    saved: State | None = None

    def report(self, fraction: float) -> None:
        """How much of the point is done. It is cheap, and may be called at every step."""

    def save(self, state: State) -> None:
        """Keep what a later attempt needs to go on from here. Call it every few seconds at most."""


_CURRENT: ContextVar[SolveContext] = ContextVar("solve_context")


def solve_context() -> SolveContext:
    """The link of the point that is being solved."""
    return _CURRENT.get(None) or SolveContext()


@contextmanager
def using_context(link: SolveContext) -> Iterator[None]:
    """Give this link to the points solved inside."""
    token = _CURRENT.set(link)
    try:
        yield
    finally:
        _CURRENT.reset(token)


__getattr__ = old_names(Ongoing="solve_context.SolveContext", ongoing="solve_context.solve_context")
