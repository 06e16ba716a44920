"""The flow around a body."""

import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.stored import Stored, parts, pieces_of
from quasi2d_cli.plots.style import COLOUR_MAP, COLOURS, colour_bar, literal
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table


def draw_field(axes: Axes, stored: Stored) -> None:
    """Speeds and streamlines, with no body. What covers them needs a zorder of 3 or more."""
    x, y, flow = stored.scalar("flow_x"), stored.scalar("flow_y"), stored.vector("flow_velocity")
    # The grid's last rows may lie inside a body, and so look like padding.
    flow = np.pad(flow, [(0, y.size - len(flow)), (0, x.size - flow.shape[1])], "constant")
    speed = np.abs(flow)
    top = np.fmax.reduce(speed, None, initial=0) or 1
    mesh = axes.pcolormesh(
        x, y, speed, cmap=COLOUR_MAP, vmin=0, vmax=top, shading="gouraud", rasterized=True
    )
    colour_bar(axes, mesh, f"speed ({literal(stored.unit('flow_velocity_x')[0])})")
    if flow.any():
        axes.streamplot(
            x, y, *parts(flow), color="white", linewidth=0.6, density=1.3, arrowsize=0.7
        )
    axes.set(**stored.labels(), aspect="equal", xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))


def _draw(axes: Axes, results: Results, panel: Panel) -> None:
    stored = Stored(pick_table(results, panel.study), panel.point, "flow_x", "flow")
    draw_field(axes, stored)
    for piece in pieces_of(stored.vector("flow_body")):
        if abs(piece[0] - piece[-1]) < 1e-9 * np.abs(piece).max():
            axes.fill(*parts(piece), color="0.85", zorder=3)
        axes.plot(*parts(piece), color=COLOURS[1], linewidth=2.5, zorder=4)


def _suits(table: Table) -> bool:
    return "flow_x" in table.variables


PICTURE = Picture("flow", _draw, _suits, True, lambda table: _suits(table) and not table.dims)
