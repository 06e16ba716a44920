"""The interfaces of a kind of picture and of an animation. `registry` lists their instances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from quasi2d_cli.legacy import old_names
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table


@dataclass(frozen=True)
class Picture:
    """One way to fill a panel. To add one, list it in `registry.PICTURES`.

    Attributes:
        kind: The name that selects it, as a panel's `kind`. It must be in
            `spec.picture_kinds.KINDS`. Pictures may share a kind, and the first that suits the
            study is then used.
        draw: Called as `draw(axes, results, panel)` to draw on Matplotlib's axes. `results` is the
            whole file, and `panel` holds the user's choices, such as `study`, `x`, `y` and `point`.
            Artists with a label go in the legend. It raises SpecError if the file lacks something.
        suits: Returns whether a study's table holds what `draw` needs.
        of_a_point: Whether it shows the membrane's plane at one point of the study, `panel.point`.
            The panel's title then names the point, and its limits are lengths.
        is_default: Returns whether to draw this picture of a study when no kind is given.
    """

    kind: str
    draw: Callable[[Axes, Results, Panel], None]
    suits: Callable[[Table], bool]
    of_a_point: bool = False
    is_default: Callable[[Table], bool] = lambda table: False


#: A function that moves the artists to the frame with this index, and returns them.
ShowFrame = Callable[[int], Sequence[Artist]]


@dataclass(frozen=True)
class Animator:
    """One way to animate a point of a study.

    Attributes:
        suits: Returns whether a study's table holds what the animation needs.
        prepare: Called as `prepare(axes, table, point)` to set the axes up. It returns the frames'
            times and a `ShowFrame`.
    """

    suits: Callable[[Table], bool]
    prepare: Callable[[Axes, Table, int], tuple[Array, ShowFrame]]


__getattr__ = old_names(Film="plots.picture.Animator")
