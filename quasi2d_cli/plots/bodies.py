"""Pictures of one body: its flow, its shapes along its path, a disk's blobs, or an outline."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.picture import Animator, Picture, ShowFrame
from quasi2d_cli.plots.point_data import PointData, xy
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.style import COLOUR_MAP, COLOURS, colour_bar, escape, time_colours
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.wording import option

_ANIMATED_PERIODS = 3
_PREFERRED: dict[str, Any] = {"color": "0.7", "linewidth": 0.9, "zorder": 1}


def draw_flow_field(axes: Axes, data: PointData) -> None:
    """Draw the flow's speed and streamlines. Bodies drawn over them need a zorder of 3 or more."""
    x, y, flow = data.scalar("flow_x"), data.scalar("flow_y"), data.vector("flow_velocity")
    # The grid's last rows may lie inside a body. They are then NaN, and were trimmed as padding.
    flow = np.pad(flow, [(0, y.size - len(flow)), (0, x.size - flow.shape[1])], "constant")
    speed = np.abs(flow)
    top = np.fmax.reduce(speed, None, initial=0) or 1
    mesh = axes.pcolormesh(
        x, y, speed, cmap=COLOUR_MAP, vmin=0, vmax=top, shading="gouraud", rasterized=True
    )
    colour_bar(axes, mesh, f"speed ({escape(data.unit('flow_velocity_x')[0])})")
    if flow.any():
        axes.streamplot(x, y, *xy(flow), color="white", linewidth=0.6, density=1.3, arrowsize=0.7)
    axes.set(**data.labels(), aspect="equal", xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))


def _draw_flow(axes: Axes, results: Results, panel: Panel) -> None:
    data = PointData(pick_table(results, panel.study), panel.point, "flow_x", "flow")
    draw_flow_field(axes, data)
    outlines = data.vector("flow_body")  # NaN separates one curve from the next
    for piece in (outlines[run] for run in np.ma.clump_unmasked(np.ma.masked_invalid(outlines))):
        if abs(piece[0] - piece[-1]) < 1e-9 * np.abs(piece).max():
            axes.fill(*xy(piece), color="0.85", zorder=3)
        axes.plot(*xy(piece), color=COLOURS[1], linewidth=2.5, zorder=4)


def _has_flow(table: Table) -> bool:
    return "flow_x" in table.variables


def _draw_shapes(axes: Axes, results: Results, panel: Panel) -> None:
    data = PointData(pick_table(results, panel.study), panel.point, "shape_x", "shapes")
    if data.has("slip_x"):
        _draw_disk(axes, data)
    elif data.has("centre_x"):
        _draw_outline(axes, data)
    else:
        _draw_snapshots(axes, data, panel)
    axes.set(**data.labels())
    axes.set_aspect("equal", adjustable="datalim")


def _heads_and_preferred(data: PointData, periods: int) -> list[Array | None]:
    """Return the frames of a solid head's rim and of a preferred shape, each None if not stored."""
    names = "solid", "preferred"
    return [data.frames(periods, name)[1] if data.has(f"{name}_x") else None for name in names]


def _draw_snapshots(axes: Axes, data: PointData, panel: Panel) -> None:
    """Draw a filament at regular times along its path, coloured by time."""
    times, shapes = data.frames(panel.periods)
    heads, preferred = _heads_and_preferred(data, panel.periods)
    stride = max(1, round(panel.every * (data.scalar("time").size - 1)))
    colours = time_colours(times[-1])
    for frame in sorted({*range(0, times.size, stride), times.size - 1}):
        dashes = "--" if frame in (0, times.size - 1) else "-"
        colour = colours.to_rgba(times[frame])
        label = "first and last shape" if frame == 0 else None
        axes.plot(*xy(shapes[frame]), dashes, color=colour, linewidth=1.3, label=label)
        if heads is None:
            axes.plot(*xy(shapes[frame, :1]), "o", color=colour, markersize=3.5)
        else:
            axes.fill(*xy(heads[frame]), facecolor=(*colour[:3], 0.2), edgecolor=colour)
        if preferred is not None:
            axes.plot(*xy(preferred[frame]), label="preferred shape", **_PREFERRED)
    track = _head_path(shapes, heads)
    axes.plot(*xy(track), ":", color="black", linewidth=1.1, label="path of the head")
    _draw_displacement(axes, shapes[0], shapes[-1])
    colour_bar(axes, colours, data.time_label())


def _head_path(shapes: Array, heads: Array | None) -> Array:
    """Return the path of a solid head's centre, or else of the filament's first end."""
    return shapes[:, 0] if heads is None else heads[:, :-1].mean(axis=1)


def _draw_displacement(axes: Axes, first: Array, last: Array) -> None:
    """Draw an arrow from the first shape's centroid to the last's, if it is long enough to see."""
    start, end = (complex(np.mean((shape[1:] + shape[:-1]) / 2)) for shape in (first, last))
    if abs(end - start) > 0.02 * np.abs(first - start).max():
        arrow = {"arrowstyle": "-|>", "color": COLOURS[1], "lw": 1.8, "shrinkA": 0, "shrinkB": 0}
        arrow |= {"clip_box": axes.bbox, "clip_on": True}
        drawn = axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=arrow)
        drawn.set_in_layout(False)
        axes.plot([], [], color=COLOURS[1], label="net displacement")


def _draw_disk(axes: Axes, data: PointData) -> None:
    rim, slip = data.vector("shape")[0], data.vector("slip")
    radius = abs(rim[0])
    if data.has("blob_x"):
        blobs, on_rim = data.vector("blob"), data.scalar("blob_on_rim") == 1
        size = min(60, 9000 / blobs.size)
        for chosen, colour, label in (
            (~on_rim, COLOURS[0], "interior blobs"),
            (on_rim, COLOURS[1], "rim blobs"),
        ):
            axes.scatter(*xy(blobs[chosen]), s=size, color=colour, linewidths=0, label=label)
    else:
        axes.fill(*xy(rim), facecolor="0.9", edgecolor=COLOURS[1])
    if slip.any():
        tails, arrows = 1.1 * rim[:-1:4], 0.24 * radius * slip[:-1:4] / np.abs(slip).max()
        in_data: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1}
        axes.quiver(*xy(tails), *xy(arrows), pivot="middle", width=0.005, **in_data)
        axes.plot([], [], "k", ls="", marker=r"$\rightarrow$", ms=12, label="slip on the rim")
    axes.update_datalim(1.2 * radius * np.array([(-1, -1), (1, 1)]))


def _draw_outline(axes: Axes, data: PointData) -> None:
    outline, centre = data.vector("shape")[0], data.vector("centre")
    axes.fill(*xy(outline), facecolor="0.9", edgecolor=COLOURS[1])
    easy = np.exp(1j * np.radians(data.scalar("axis_angle")))
    for direction, dashes, label in ((easy, "--", "least drag"), (1j * easy, ":", "most drag")):
        reach = ((outline - centre) / direction).real
        ends = centre + 1.15 * direction * np.array([reach.min(), reach.max()])
        axes.plot(*xy(ends), dashes, color=COLOURS[0], linewidth=1.2, label=label)
    axes.plot(*xy(centre), "o", color="black", markersize=4, label="centre of resistance")


def _prepare_animation(axes: Axes, table: Table, point: int) -> tuple[Array, ShowFrame]:
    data = PointData(table, point, "shape_x", "shapes")
    if not data.has("time") or data.scalar("time").size < 2:
        still = option("kind", "shapes")
        raise SpecError(f"this body does not move, so there is no animation; use {still}")
    times, shapes = data.frames(_ANIMATED_PERIODS)
    heads, preferred = _heads_and_preferred(data, _ANIMATED_PERIODS)
    track = _head_path(shapes, heads)
    axes.set(**data.labels())
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    preferred_line, trail, body = (
        axes.plot([], [], **_PREFERRED)[0],
        axes.plot([], [], ":", color="black", linewidth=1)[0],
        axes.plot([], [], "-o", color=COLOURS[0], linewidth=2.5, markevery=[0])[0],
    )
    (head,) = axes.fill(*xy(shapes[0, :1]), color=COLOURS[0])
    for moving in (shapes, heads, preferred):
        if moving is not None:
            axes.update_datalim(np.column_stack(xy(moving.ravel())))

    def show(frame: int) -> Sequence[Artist]:
        trail.set_data(*xy(track[: frame + 1]))
        body.set_data(*xy(shapes[frame]))
        if heads is not None:
            head.set_xy(np.column_stack(xy(heads[frame])))
        if preferred is not None:
            preferred_line.set_data(*xy(preferred[frame]))
        return preferred_line, head, trail, body

    return times, show


def _has_shapes(table: Table) -> bool:
    return "shape_x" in table.variables


def _shapes_are_default(table: Table) -> bool:
    """Return whether this is one point with a shape of interest. A plain towed disk has none."""
    is_informative = not table.variables.keys().isdisjoint(("speed", "blob_x", "centre_x"))
    return is_informative and _has_shapes(table) and not table.dims


PICTURES = (
    Picture("flow", _draw_flow, _has_flow, True, lambda t: _has_flow(t) and not t.dims),
    Picture("shapes", _draw_shapes, _has_shapes, True, _shapes_are_default),
)
ANIMATOR = Animator(_has_shapes, _prepare_animation)
