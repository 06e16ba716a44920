"""A scene's bodies: at its first instant, along their paths, in motion, and in their flow."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgb

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.flows import draw_field
from quasi2d_cli.plots.picture import Film, Picture, Show
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.stored import Stored, parts
from quasi2d_cli.plots.style import COLOUR_MAP, COLOURS, colour_bar, literal
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table

#: More bodies than this are a crowd, drawn without numbers and only at the ends of their paths.
_FEW = 12
_FIXED = "0.25"
# Blue would pass for an early time on the colour bar.
_LAST = COLOURS[1]


def _xy(points: Array) -> Array:
    return np.stack(parts(points), axis=-1)


class _Cast:
    """A point's bodies. A body's edge is its `filled` outline, and then a line."""

    def __init__(self, stored: Stored) -> None:
        self.stored = stored
        self.filled, self.held = stored.scalar("filled").astype(int), stored.scalar("held") == 1
        self.moving, self.fixed = np.flatnonzero(~self.held), np.flatnonzero(self.held)
        self.is_crowd = self.held.size > _FEW
        self.width = float(np.clip(7 / np.sqrt(self.held.size), 0.3, 1.4))

    def add(self, axes: Axes, edges: Array, bodies: Array, colour: Any, **style: Any) -> "_Drawn":
        drawn = _Drawn(axes, self.filled, bodies, colour, **{"width": self.width} | style)
        drawn.move(edges)
        return drawn

    def add_fixed(self, axes: Axes, edges: Array) -> "_Drawn":
        if self.fixed.size:
            axes.plot([], [], color=_FIXED, linewidth=2.2, label="fixed")
        return self.add(axes, edges, self.fixed, _FIXED, width=1.6 * self.width)


class _Drawn:
    """Some of the bodies, as two collections. A `tint` of 0 leaves them hollow."""

    def __init__(
        self, axes: Axes, filled: Array, bodies: Array, colour: Any, width: float, tint: float = 0.3
    ) -> None:
        self._filled, self._bodies = filled, bodies
        face = tuple(1 - tint * (1 - np.array(to_rgb(colour)))) if tint else "none"
        style: dict[str, Any] = {"edgecolors": [colour], "linewidths": width}
        style["zorder"] = 3 if tint else 2
        self.solids, self.lines = (
            PolyCollection([], facecolors=[face], **style),
            LineCollection([], capstyle="round", **style),
        )
        for collection in (self.solids, self.lines):
            axes.add_collection(collection, autolim=False)

    def move(self, edges: Array) -> tuple[Artist, Artist]:
        cut = [np.split(_xy(edges[body]), [self._filled[body]]) for body in self._bodies]
        self.solids.set_verts([solid for solid, _ in cut if solid.size])
        self.lines.set_segments([line for _, line in cut if line.size])
        return self.solids, self.lines


class _Frames:
    """Where the bodies are at each stored time. Without a duration there is one."""

    def __init__(self, stored: Stored) -> None:
        self._edges, self._index = stored.vector("edge"), stored.scalar("edge_index").astype(int)
        self.times, self.places = np.zeros(1), stored.vector("start")[None]
        self._turns = np.ones(self.places.shape)
        if stored.has("time"):
            angles = np.radians(stored.scalar("path_angle"))
            self.times, self.places = stored.scalar("time"), stored.vector("path")
            self._turns = np.exp(1j * (angles - angles[0]))

    def edges(self, frame: int) -> Array:
        own = self._edges[self._index[min(frame, len(self._index) - 1)]]
        return self.places[frame, :, None] + self._turns[frame, :, None] * own


def _open(axes: Axes, table: Table, point: int) -> tuple[_Cast, _Frames]:
    stored = Stored(table, point, "edge_x", "shapes")
    axes.set(**stored.labels())
    axes.set_aspect("equal", adjustable="datalim")
    axes.update_datalim(_xy(stored.vector("view")))
    axes.autoscale_view()
    return _Cast(stored), _Frames(stored)


def _draw_shapes(axes: Axes, results: Results, panel: Panel) -> None:
    cast, frames = _open(axes, pick_table(results, panel.study), panel.point)
    cast.add_fixed(axes, frames.edges(-1))
    if frames.times.size > 1:
        _draw_paths(axes, cast, frames, panel.every)
    else:
        cast.add(axes, frames.edges(0), cast.moving, COLOURS[0])
        _draw_velocities(axes, cast, frames)
    if not cast.is_crowd and cast.held.size > 1:
        _draw_numbers(axes, cast, frames)


def _draw_paths(axes: Axes, cast: _Cast, frames: _Frames, every: float) -> None:
    times, last = frames.times, frames.times.size - 1
    shades = ListedColormap(mpl.colormaps[COLOUR_MAP](np.linspace(0, 0.9, 64)))
    colours = ScalarMappable(Normalize(0, times[-1]), shades)
    for frame in [0] if cast.is_crowd else range(0, last, max(1, round(every * last))):
        colour = "0.75" if cast.is_crowd else colours.to_rgba(times[frame])
        cast.add(axes, frames.edges(frame), cast.moving, colour, tint=0, width=0.75 * cast.width)
    cast.add(axes, frames.edges(last), cast.moving, _LAST)
    paths = _xy(frames.places[:, cast.moving])
    pieces = np.stack([paths[:-1], paths[1:]], axis=2).reshape(-1, 2, 2)
    shading = colours.to_rgba(np.repeat(times[1:], cast.moving.size))
    style: dict[str, Any] = {"linewidths": 1.3 * cast.width, "capstyle": "round", "zorder": 4}
    trails = LineCollection(list(pieces), colors=shading, rasterized=cast.is_crowd, **style)
    axes.add_collection(trails, autolim=False)
    if cast.is_crowd:
        axes.plot([], [], color="0.75", label="at the start")
    axes.plot([], [], color=_LAST, label="at the end")
    colour_bar(axes, colours, cast.stored.time_label())


def _draw_velocities(axes: Axes, cast: _Cast, frames: _Frames) -> None:
    tails, velocities = frames.places[0, cast.moving], cast.stored.vector("velocity")[cast.moving]
    if not (fastest := np.abs(velocities).max(initial=0)):
        return
    arrows = 0.15 * abs(np.diff(cast.stored.vector("view"))[0]) * velocities / fastest
    in_data: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "minlength": 0}
    style: dict[str, Any] = {"color": COLOURS[1], "zorder": 5}
    axes.quiver(*parts(tails), *parts(arrows), width=0.005 * cast.width, **in_data, **style)
    axes.update_datalim(_xy(tails + arrows))
    unit = literal(cast.stored.unit("velocity_x")[0])
    label = f"velocity, up to {fastest:.3g} {unit}"
    axes.plot([], [], ls="", marker=r"$\rightarrow$", ms=12, label=label, **style)


def _draw_numbers(axes: Axes, cast: _Cast, frames: _Frames) -> None:
    """Above each body as it starts, at its highest point that is in view."""
    low, high = cast.stored.vector("view")
    for body, edge in enumerate(frames.edges(0)):
        seen = edge[(edge.real >= low.real) & (edge.real <= high.real) & (edge.imag <= high.imag)]
        if seen.size:
            # A level wall's number goes at its middle, clear of the walls at its ends.
            level = seen[seen.imag >= seen.imag.max() - 1e-4 * np.ptp(seen.real)]
            top = level[np.argmin(np.abs(level - level.mean()))]
            place: dict[str, Any] = {"xytext": (0, 3), "textcoords": "offset points"}
            axes.annotate(str(body), (top.real, top.imag), ha="center", zorder=6, **place)


def _draw_flow(axes: Axes, results: Results, panel: Panel) -> None:
    stored = Stored(pick_table(results, panel.study), panel.point, "flow_x", "flow")
    cast, edges = _Cast(stored), stored.vector("flow_edge")
    draw_field(axes, stored)
    cast.add(axes, edges, cast.moving, COLOURS[1], width=1.3 * cast.width, tint=0.2)
    cast.add(axes, edges, cast.fixed, "0.7", width=1.8 * cast.width)


def _prepare_film(axes: Axes, table: Table, point: int) -> tuple[Array, Show]:
    cast, frames = _open(axes, table, point)
    if frames.times.size < 2:
        raise SpecError("this scene is one instant, so there is no animation; give it a duration")
    first = frames.edges(0)
    groups = [cast.add_fixed(axes, first), cast.add(axes, first, cast.moving, COLOURS[0])]
    trails = LineCollection([], colors=COLOURS[1], linewidths=0.8 * cast.width)
    axes.add_collection(trails, autolim=False)

    def show(frame: int) -> Sequence[Artist]:
        trails.set_segments(list(_xy(frames.places[: frame + 1, cast.moving].T)))
        edges = frames.edges(frame)
        return [*(artist for group in groups for artist in group.move(edges)), trails]

    return frames.times, show


def _has_edges(table: Table) -> bool:
    return "edge_x" in table.variables


def _has_flow(table: Table) -> bool:
    return "flow_edge_x" in table.variables


PICTURES = (
    Picture("flow", _draw_flow, _has_flow, True, lambda t: _has_flow(t) and not t.dims),
    Picture("shapes", _draw_shapes, _has_edges, True, lambda t: _has_edges(t) and not t.dims),
)
FILM = Film(_has_edges, _prepare_film)
