"""What a sort of picture offers, and what an animation does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table


@dataclass(frozen=True)
class Picture:
    """One way to fill a panel. Its labelled artists go in the legend.

    `suits` says whether a study holds what it draws, and `is_default` whether it is the one to
    draw unasked. A picture `of_a_point` shows the plane at the panel's `point`.
    """

    kind: str
    draw: Callable[[Axes, Results, Panel], None]
    suits: Callable[[Table], bool]
    of_a_point: bool = False
    is_default: Callable[[Table], bool] = lambda table: False


#: Moves the artists to a frame, and returns them.
ShowFrame = Callable[[int], Sequence[Artist]]


@dataclass(frozen=True)
class Animator:
    """`prepare` sets the axes up for a point, and returns the frames' times and their `ShowFrame`."""

    suits: Callable[[Table], bool]
    prepare: Callable[[Axes, Table, int], tuple[Array, ShowFrame]]
