"""Pictures of a scene: its bodies at an instant, along their paths, animated, and in their flow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.bodies import draw_flow_field
from quasi2d_cli.plots.picture import Animator, Picture, ShowFrame
from quasi2d_cli.plots.point_data import PointData, xy
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.style import COLOURS, colour_bar, escape, time_colours
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table

#: More bodies than this are a crowd. They are drawn unnumbered, and only at the ends of their
#: paths.
_FEW = 12
_FIXED_COLOUR = "0.25"
# Blue would be mistaken for an early time on the colour bar.
_FINAL_COLOUR = COLOURS[1]


def _vertices(points: Array) -> Array:
    return np.stack(xy(points), axis=-1)


class _BodyPainter:
    """Draws a scene's bodies from their edges, which are complex points (bodies, vertices).

    The first `filled[body]` vertices of an edge are a filled polygon, and the rest are an open
    line.
    """

    def __init__(self, data: PointData) -> None:
        self.data = data
        self.filled, self.held = data.scalar("filled").astype(int), data.scalar("held") == 1
        self.moving, self.fixed = np.flatnonzero(~self.held), np.flatnonzero(self.held)
        self.is_crowd = self.held.size > _FEW
        self.width = float(np.clip(7 / np.sqrt(self.held.size), 0.3, 1.4))

    def add(
        self, axes: Axes, edges: Array, bodies: Array, colour: Any, **style: Any
    ) -> "_BodyArtists":
        drawn = _BodyArtists(axes, self.filled, bodies, colour, **{"width": self.width} | style)
        drawn.move(edges)
        return drawn

    def add_fixed(self, axes: Axes, edges: Array) -> "_BodyArtists":
        if self.fixed.size:
            axes.plot([], [], color=_FIXED_COLOUR, linewidth=2.2, label="fixed")
        return self.add(axes, edges, self.fixed, _FIXED_COLOUR, width=1.6 * self.width)


class _BodyArtists:
    """The polygons and lines of some of the bodies. A `tint` of 0 leaves the polygons hollow."""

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
        cut = [np.split(_vertices(edges[body]), [self._filled[body]]) for body in self._bodies]
        self.solids.set_verts([solid for solid, _ in cut if solid.size])
        self.lines.set_segments([line for _, line in cut if line.size])
        return self.solids, self.lines


class _Motion:
    """The bodies' positions (frames, bodies) at the stored times. An instant has one frame."""

    def __init__(self, data: PointData) -> None:
        self._edges, self._index = data.vector("edge"), data.scalar("edge_index").astype(int)
        self.times, self.positions = np.zeros(1), data.vector("start")[None]
        self._turns = np.ones(self.positions.shape)
        if data.has("time"):
            angles = np.radians(data.scalar("path_angle"))
            self.times, self.positions = data.scalar("time"), data.vector("path")
            self._turns = np.exp(1j * (angles - angles[0]))

    def edges(self, frame: int) -> Array:
        """Return the bodies' edges at this frame, in the laboratory's coordinates."""
        own = self._edges[self._index[min(frame, len(self._index) - 1)]]
        return self.positions[frame, :, None] + self._turns[frame, :, None] * own


def _open(axes: Axes, table: Table, point: int) -> tuple[_BodyPainter, _Motion]:
    """Set the axes up for a point of a scene, and return its painter and its motion."""
    data = PointData(table, point, "edge_x", "shapes")
    axes.set(**data.labels())
    axes.set_aspect("equal", adjustable="datalim")
    axes.update_datalim(_vertices(data.vector("view")))
    axes.autoscale_view()
    return _BodyPainter(data), _Motion(data)


def _draw_shapes(axes: Axes, results: Results, panel: Panel) -> None:
    painter, motion = _open(axes, pick_table(results, panel.study), panel.point)
    painter.add_fixed(axes, motion.edges(-1))
    if motion.times.size > 1:
        _draw_paths(axes, painter, motion, panel.every)
    else:
        painter.add(axes, motion.edges(0), painter.moving, COLOURS[0])
        _draw_velocities(axes, painter, motion)
    if not painter.is_crowd and painter.held.size > 1:
        _draw_numbers(axes, painter, motion)


def _draw_paths(axes: Axes, painter: _BodyPainter, motion: _Motion, every: float) -> None:
    times, last = motion.times, motion.times.size - 1
    colours = time_colours(times[-1])
    for frame in [0] if painter.is_crowd else range(0, last, max(1, round(every * last))):
        colour = "0.75" if painter.is_crowd else colours.to_rgba(times[frame])
        edges = motion.edges(frame)
        painter.add(axes, edges, painter.moving, colour, tint=0, width=0.75 * painter.width)
    painter.add(axes, motion.edges(last), painter.moving, _FINAL_COLOUR)
    paths = _vertices(motion.positions[:, painter.moving])
    pieces = np.stack([paths[:-1], paths[1:]], axis=2).reshape(-1, 2, 2)
    shading = colours.to_rgba(np.repeat(times[1:], painter.moving.size))
    style: dict[str, Any] = {"linewidths": 1.3 * painter.width, "capstyle": "round", "zorder": 4}
    trails = LineCollection(list(pieces), colors=shading, rasterized=painter.is_crowd, **style)
    axes.add_collection(trails, autolim=False)
    if painter.is_crowd:
        axes.plot([], [], color="0.75", label="at the start")
    axes.plot([], [], color=_FINAL_COLOUR, label="at the end")
    colour_bar(axes, colours, painter.data.time_label())


def _draw_velocities(axes: Axes, painter: _BodyPainter, motion: _Motion) -> None:
    tails = motion.positions[0, painter.moving]
    velocities = painter.data.vector("velocity")[painter.moving]
    if not (fastest := np.abs(velocities).max(initial=0)):
        return
    arrows = 0.15 * abs(np.diff(painter.data.vector("view"))[0]) * velocities / fastest
    in_data: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "minlength": 0}
    style: dict[str, Any] = {"color": COLOURS[1], "zorder": 5}
    axes.quiver(*xy(tails), *xy(arrows), width=0.005 * painter.width, **in_data, **style)
    axes.update_datalim(_vertices(tails + arrows))
    unit = escape(painter.data.unit("velocity_x")[0])
    label = f"velocity, up to {fastest:.3g} {unit}"
    axes.plot([], [], ls="", marker=r"$\rightarrow$", ms=12, label=label, **style)


def _draw_numbers(axes: Axes, painter: _BodyPainter, motion: _Motion) -> None:
    """Write each body's number above its highest visible point, at the first frame."""
    low, high = painter.data.vector("view")
    for body, edge in enumerate(motion.edges(0)):
        seen = edge[(edge.real >= low.real) & (edge.real <= high.real) & (edge.imag <= high.imag)]
        if seen.size:
            # A level wall's number goes at its middle, clear of the walls at its ends.
            level = seen[seen.imag >= seen.imag.max() - 1e-4 * np.ptp(seen.real)]
            top = level[np.argmin(np.abs(level - level.mean()))]
            offset: dict[str, Any] = {"xytext": (0, 3), "textcoords": "offset points"}
            axes.annotate(str(body), (top.real, top.imag), ha="center", zorder=6, **offset)


def _draw_flow(axes: Axes, results: Results, panel: Panel) -> None:
    data = PointData(pick_table(results, panel.study), panel.point, "flow_x", "flow")
    painter, edges = _BodyPainter(data), data.vector("flow_edge")
    draw_flow_field(axes, data)
    painter.add(axes, edges, painter.moving, COLOURS[1], width=1.3 * painter.width, tint=0.2)
    painter.add(axes, edges, painter.fixed, "0.7", width=1.8 * painter.width)


def _prepare_animation(axes: Axes, table: Table, point: int) -> tuple[Array, ShowFrame]:
    painter, motion = _open(axes, table, point)
    if motion.times.size < 2:
        raise SpecError("this scene is one instant, so there is no animation; give it a duration")
    first = motion.edges(0)
    groups = [painter.add_fixed(axes, first), painter.add(axes, first, painter.moving, COLOURS[0])]
    trails = LineCollection([], colors=COLOURS[1], linewidths=0.8 * painter.width)
    axes.add_collection(trails, autolim=False)

    def show(frame: int) -> Sequence[Artist]:
        trails.set_segments(list(_vertices(motion.positions[: frame + 1, painter.moving].T)))
        edges = motion.edges(frame)
        return [*(artist for group in groups for artist in group.move(edges)), trails]

    return motion.times, show


def _has_edges(table: Table) -> bool:
    return "edge_x" in table.variables


def _has_flow(table: Table) -> bool:
    return "flow_edge_x" in table.variables


PICTURES = (
    Picture("flow", _draw_flow, _has_flow, True, lambda t: _has_flow(t) and not t.dims),
    Picture("shapes", _draw_shapes, _has_edges, True, lambda t: _has_edges(t) and not t.dims),
)
ANIMATOR = Animator(_has_edges, _prepare_animation)
