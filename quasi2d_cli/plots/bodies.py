"""A swimmer along its path, a disk's tiling, and a rigid body's outline."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.picture import Film, Picture, Show
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.stored import Stored, parts
from quasi2d_cli.plots.style import COLOUR_MAP, COLOURS, colour_bar
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table

_FILM_PERIODS = 3
_PREFERRED: dict[str, Any] = {"color": "0.7", "linewidth": 0.9, "zorder": 1}


def _draw(axes: Axes, results: Results, panel: Panel) -> None:
    stored = Stored(pick_table(results, panel.study), panel.point, "shape_x", "shapes")
    if stored.has("slip_x"):
        _draw_disk(axes, stored)
    elif stored.has("centre_x"):
        _draw_outline(axes, stored)
    else:
        _draw_strobe(axes, stored, panel)
    axes.set(**stored.labels())
    axes.set_aspect("equal", adjustable="datalim")


def _companion(stored: Stored, name: str, periods: int) -> Array | None:
    """A head's rim, or the shape that an elastic filament prefers, frame by frame."""
    return stored.frames(periods, name)[1] if stored.has(f"{name}_x") else None


def _draw_strobe(axes: Axes, stored: Stored, panel: Panel) -> None:
    times, shapes = stored.frames(panel.periods)
    heads, preferred = (_companion(stored, name, panel.periods) for name in ("solid", "preferred"))
    stride = max(1, round(panel.every * (stored.scalar("time").size - 1)))
    shades = ListedColormap(mpl.colormaps[COLOUR_MAP](np.linspace(0, 0.9, 64)))
    colours = ScalarMappable(Normalize(0, times[-1]), shades)
    for frame in sorted({*range(0, times.size, stride), times.size - 1}):
        dashes = "--" if frame in (0, times.size - 1) else "-"
        colour = colours.to_rgba(times[frame])
        label = "first and last shape" if frame == 0 else None
        axes.plot(*parts(shapes[frame]), dashes, color=colour, linewidth=1.3, label=label)
        if heads is None:
            axes.plot(*parts(shapes[frame, :1]), "o", color=colour, markersize=3.5)
        else:
            axes.fill(*parts(heads[frame]), facecolor=(*colour[:3], 0.2), edgecolor=colour)
        if preferred is not None:
            axes.plot(*parts(preferred[frame]), label="preferred shape", **_PREFERRED)
    track = _track(shapes, heads)
    axes.plot(*parts(track), ":", color="black", linewidth=1.1, label="path of the head")
    _draw_displacement(axes, shapes[0], shapes[-1])
    colour_bar(axes, colours, stored.time_label())


def _track(shapes: Array, heads: Array | None) -> Array:
    """Of a solid head's centre, or else of the filament's first end."""
    return shapes[:, 0] if heads is None else heads[:, :-1].mean(axis=1)


def _draw_displacement(axes: Axes, first: Array, last: Array) -> None:
    start, end = (complex(np.mean((shape[1:] + shape[:-1]) / 2)) for shape in (first, last))
    if abs(end - start) > 0.02 * np.abs(first - start).max():
        arrow = {"arrowstyle": "-|>", "color": COLOURS[1], "lw": 1.8, "shrinkA": 0, "shrinkB": 0}
        arrow |= {"clip_box": axes.bbox, "clip_on": True}
        axes.annotate(
            "", (end.real, end.imag), (start.real, start.imag), arrowprops=arrow
        ).set_in_layout(False)
        axes.plot([], [], color=COLOURS[1], label="net displacement")


def _draw_disk(axes: Axes, stored: Stored) -> None:
    rim, slip = stored.vector("shape")[0], stored.vector("slip")
    radius = abs(rim[0])
    if stored.has("blob_x"):
        blobs, on_rim = stored.vector("blob"), stored.scalar("blob_on_rim") == 1
        size = min(60, 9000 / blobs.size)
        for chosen, colour, label in (
            (~on_rim, COLOURS[0], "interior blobs"),
            (on_rim, COLOURS[1], "rim blobs"),
        ):
            axes.scatter(*parts(blobs[chosen]), s=size, color=colour, linewidths=0, label=label)
    else:
        axes.fill(*parts(rim), facecolor="0.9", edgecolor=COLOURS[1])
    if slip.any():
        tails, arrows = 1.1 * rim[:-1:4], 0.24 * radius * slip[:-1:4] / np.abs(slip).max()
        in_data: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1}
        axes.quiver(*parts(tails), *parts(arrows), pivot="middle", width=0.005, **in_data)
        axes.plot([], [], "k", ls="", marker=r"$\rightarrow$", ms=12, label="slip on the rim")
    axes.update_datalim(1.2 * radius * np.array([(-1, -1), (1, 1)]))


def _draw_outline(axes: Axes, stored: Stored) -> None:
    outline, centre = stored.vector("shape")[0], stored.vector("centre")
    axes.fill(*parts(outline), facecolor="0.9", edgecolor=COLOURS[1])
    easy = np.exp(1j * np.radians(stored.scalar("axis_angle")))
    for direction, dashes, label in ((easy, "--", "least drag"), (1j * easy, ":", "most drag")):
        reach = ((outline - centre) / direction).real
        ends = centre + 1.15 * direction * np.array([reach.min(), reach.max()])
        axes.plot(*parts(ends), dashes, color=COLOURS[0], linewidth=1.2, label=label)
    axes.plot(*parts(centre), "o", color="black", markersize=4, label="centre of resistance")


def _prepare_film(axes: Axes, table: Table, point: int) -> tuple[Array, Show]:
    stored = Stored(table, point, "shape_x", "shapes")
    if not stored.has("time") or stored.scalar("time").size < 2:
        raise SpecError("this body does not move, so there is no animation; use --kind shapes")
    times, shapes = stored.frames(_FILM_PERIODS)
    heads, preferred = (_companion(stored, name, _FILM_PERIODS) for name in ("solid", "preferred"))
    track = _track(shapes, heads)
    axes.set(**stored.labels())
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    ghost, trail, body = (
        axes.plot([], [], **_PREFERRED)[0],
        axes.plot([], [], ":", color="black", linewidth=1)[0],
        axes.plot([], [], "-o", color=COLOURS[0], linewidth=2.5, markevery=[0])[0],
    )
    (head,) = axes.fill(*parts(shapes[0, :1]), color=COLOURS[0])
    for moving in (shapes, heads, preferred):
        if moving is not None:
            axes.update_datalim(np.column_stack(parts(moving.ravel())))

    def show(frame: int) -> Sequence[Artist]:
        trail.set_data(*parts(track[: frame + 1]))
        body.set_data(*parts(shapes[frame]))
        if heads is not None:
            head.set_xy(np.column_stack(parts(heads[frame])))
        if preferred is not None:
            ghost.set_data(*parts(preferred[frame]))
        return ghost, head, trail, body

    return times, show


def _suits(table: Table) -> bool:
    return "shape_x" in table.variables


def _is_telling(table: Table) -> bool:
    """A towed disk's shape says nothing, unless it is made of blobs."""
    has_news = not table.variables.keys().isdisjoint(("speed", "blob_x", "centre_x"))
    return has_news and _suits(table) and not table.dims


PICTURE = Picture("shapes", _draw, _suits, True, _is_telling)
FILM = Film(_suits, _prepare_film)
