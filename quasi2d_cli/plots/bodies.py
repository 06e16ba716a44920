"""A swimmer along its path, a disk's tiling, and the flow around a body."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.plots.stored import Stored
from quasi2d_cli.plots.style import COLOUR_MAP, COLOURS, literal
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Table


def _parts(points: Array) -> tuple[Array, Array]:
    return points.real, points.imag


def draw_shapes(axes: Axes, table: Table, panel: Panel) -> None:
    stored = Stored(table, panel.point, "shape_x", "shapes")
    if stored.has("slip_x"):
        _draw_disk(axes, stored)
    else:
        _draw_strobe(axes, stored, panel)
    axes.set(**stored.labels())
    axes.set_aspect("equal", adjustable="datalim")


def _draw_strobe(axes: Axes, stored: Stored, panel: Panel) -> None:
    times, shapes = stored.frames(panel.periods)
    stride = max(1, round(panel.every * (stored.scalar("time").size - 1)))
    colours = ScalarMappable(
        Normalize(0, times[-1]), ListedColormap(mpl.colormaps[COLOUR_MAP](np.linspace(0, 0.9, 64)))
    )
    for frame in sorted({*range(0, times.size, stride), times.size - 1}):
        is_end = frame in (0, times.size - 1)
        colour = colours.to_rgba(times[frame])
        label = "first and last shape" if frame == 0 else None
        axes.plot(
            *_parts(shapes[frame]),
            "--" if is_end else "-",
            color=colour,
            linewidth=1.3,
            label=label,
        )
        axes.plot(*_parts(shapes[frame, :1]), "o", color=colour, markersize=3.5)
    axes.plot(*_parts(shapes[:, 0]), ":", color="black", linewidth=1.1, label="path of the head")
    start, end = (complex(np.mean((shape[1:] + shape[:-1]) / 2)) for shape in shapes[[0, -1]])
    if abs(end - start) > 0.02 * np.abs(shapes[0] - start).max():
        arrow = {
            "arrowstyle": "-|>",
            "color": COLOURS[1],
            "linewidth": 1.8,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=arrow)
        axes.plot([], [], color=COLOURS[1], label="net displacement")
    axes.figure.colorbar(colours, ax=axes, label="$t/T$", aspect=30)


def _draw_disk(axes: Axes, stored: Stored) -> None:
    rim, slip = stored.vector("shape")[0], stored.vector("slip")
    if stored.has("blob_x"):
        blobs, on_rim = stored.vector("blob"), stored.scalar("blob_on_rim") == 1
        size = min(60, 9000 / blobs.size)
        for chosen, colour, label in (
            (~on_rim, COLOURS[0], "interior blobs"),
            (on_rim, COLOURS[1], "rim blobs"),
        ):
            axes.scatter(*_parts(blobs[chosen]), s=size, color=colour, linewidths=0, label=label)
    else:
        axes.fill(*_parts(rim), facecolor="0.9", edgecolor=COLOURS[1])
    if slip.any():
        tails, arrows = 1.1 * rim[:-1:4], 0.24 * slip[:-1:4] / np.abs(slip).max()
        axes.quiver(
            *_parts(tails),
            *_parts(arrows),
            angles="xy",
            scale_units="xy",
            scale=1,
            pivot="middle",
            width=0.005,
        )
        axes.plot(
            [],
            [],
            color="black",
            linestyle="",
            marker=r"$\rightarrow$",
            markersize=12,
            label="slip on the rim",
        )
    axes.update_datalim([(-1.2, -1.2), (1.2, 1.2)])


def draw_flow(axes: Axes, table: Table, panel: Panel) -> None:
    stored = Stored(table, panel.point, "flow_x", "flow")
    x, y, flow = stored.scalar("flow_x"), stored.scalar("flow_y"), stored.vector("flow_velocity")
    body = stored.vector("flow_body")
    mesh = axes.pcolormesh(
        x, y, np.abs(flow), cmap=COLOUR_MAP, vmin=0, shading="gouraud", rasterized=True
    )
    unit = literal(table.describe("flow_velocity_x").units)
    axes.figure.colorbar(mesh, ax=axes, label=f"speed ({unit})", aspect=30, shrink=0.8)
    if flow.any():
        axes.streamplot(
            x, y, *_parts(flow), color="white", linewidth=0.6, density=1.3, arrowsize=0.7
        )
    if abs(body[0] - body[-1]) < 1e-9:
        axes.fill(*_parts(body), color="0.85", zorder=3)
    axes.plot(*_parts(body), color=COLOURS[1], linewidth=2.5, zorder=4)
    axes.set(**stored.labels(), aspect="equal", xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
