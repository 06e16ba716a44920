"""A result against a swept key: curves, or a heat map over two keys."""

from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.plots.references import draw_reference
from quasi2d_cli.plots.selection import pick_table, pick_x, pick_y
from quasi2d_cli.plots.style import COLOUR_MAP, COLOURS, axis_label, literal, shown, value_label
from quasi2d_cli.results import STATUS, Status
from quasi2d_cli.spec.figure import Frame, Layer
from quasi2d_cli.store.tables import Results, Table

_MOST_CURVES = 200
_MOST_ENTRIES = 12
_DASHES = ("-", "--", ":", "-.")
_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":", "linewidth": 1.2},
    "circles": {"linestyle": "", "marker": "o", "markerfacecolor": "none", "markersize": 6},
}


def _scale(asked: str, values: Array) -> str:
    """Logarithmic if the values are spread more evenly that way."""
    if values.dtype.kind in "OU":
        return "linear"
    distinct = np.unique(values[np.isfinite(values)])
    if asked != "auto":
        return asked if (distinct > 0).any() else "linear"
    if distinct.size < 3 or distinct[0] <= 0 or distinct[-1] < 30 * distinct[0]:
        return "linear"
    return "log" if np.median(distinct) < 0.2 * distinct[-1] else "linear"


def _is_log_but_for_zero(values: Array) -> bool:
    """As with the pure 2D fluid beside ratios that span decades."""
    has_zero = values.dtype.kind == "f" and values.min() == 0
    return bool(has_zero and _scale("auto", values[values > 0]) == "log")


def _along(table: Table, x: str) -> int | None:
    """The grid dimension that a curve runs along, or None if this study does not sweep x."""
    if x in table.coordinates:
        return table.dims.index(table.describe(x).dims[0])
    return int(np.argmax(table.shape)) if x in table.variables and table.dims else None


def _series(
    table: Table, along: int | None
) -> Iterator[tuple[tuple[Any, ...], list[str], list[int]]]:
    """For each curve: its index into the grid, and each other dimension's label and place."""
    others = [d for d in range(len(table.dims)) if d != along]
    sizes = [table.shape[d] for d in others]
    count = int(np.prod(sizes))
    for flat in np.unique(np.linspace(0, count - 1, min(count, _MOST_CURVES)).round().astype(int)):
        place = dict(zip(others, np.unravel_index(flat, sizes), strict=True))
        labels = [
            ", ".join(
                value_label(c.about, c.values[i])
                for name, c in table.coordinates.items()
                if c.about.dims == (table.dims[d],) and name in table.swept
            )
            for d, i in place.items()
        ]
        yield (
            tuple(place.get(d, slice(None)) for d in range(len(table.dims))),
            labels,
            [int(i) for i in place.values()],
        )


class _Painter:
    """Draws a panel's layers, and gives a swept value the same colour in all of them."""

    def __init__(self, axes: Axes, x: str) -> None:
        self._axes, self._x = axes, x
        self._colours: dict[str, Any] = {}
        self.first: tuple[Array, Array] | None = None
        self.drawn = [np.empty(0)]

    def layer(self, table: Table, layer: Layer, y: str) -> None:
        along = _along(table, self._x)
        series = list(_series(table, along))
        heights = shown(table, y)
        places = None if along is None else shown(table, self._x)
        leads = list(dict.fromkeys(labels[0] for _, labels, _ in series if labels))
        for number, (index, labels, place) in enumerate(series):
            key = labels[0] if labels else layer.label or f"layer {len(self._colours)}"
            is_new = layer.colour == "auto" and (
                key not in self._colours or self.first is None or len(labels) > 1
            )
            style: dict[str, Any] = {
                "linestyle": _DASHES[place[1] % 4] if len(place) > 1 else "-"
            } | _STYLES[layer.style]
            style["color"] = "black" if layer.colour == "black" else self._colour(key, leads)
            listed = number % -(-len(series) // _MOST_ENTRIES) == 0
            if labels and is_new and listed:
                style["label"] = ", ".join(labels)
            if places is None:
                self._axes.axhline(heights[index], **style)
            else:
                self._curve(places[index], heights[index], table.grid(STATUS.name)[index], style)
        if layer.label:
            # A leading underscore would hide the entry.
            named: dict[str, Any] = {
                "color": "black" if leads else style["color"],
                "label": "\u200b" * layer.label.startswith("_") + literal(layer.label),
            }
            self._axes.plot([], [], **(_STYLES[layer.style] | named))

    def _colour(self, key: str, leads: list[str]) -> Any:
        if len(leads) > len(COLOURS):
            return self._colours.setdefault(
                key, mpl.colormaps[COLOUR_MAP](0.9 * leads.index(key) / len(leads))
            )
        return self._colours.setdefault(key, COLOURS[len(self._colours) % len(COLOURS)])

    def _curve(self, x: Array, y: Array, status: Array, style: dict[str, Any]) -> None:
        if x.dtype.kind in "OU":
            x = np.array([literal(text) for text in x])
            style = style | {"linestyle": "", "marker": "o"}
        else:
            for level in y[np.isinf(x)]:
                self._axes.axhline(level, color=style["color"], label="at ∞", **_STYLES["dotted"])
            order = np.argsort(x, kind="stable")
            x, y, status = x[order], y[order], status[order]
        sparse = np.count_nonzero(np.isfinite(y)) < 12 or np.isnan(y).any()
        dots: dict[str, Any] = {"marker": "o", "markersize": 3.5} if sparse else {}
        self._axes.plot(x, y, **dots | style)
        if (missed := status == Status.MISSED_TOLERANCE).any():
            self._axes.plot(x[missed], y[missed], "x", color="black", label="missed its tolerance")
        if (failed := status > Status.MISSED_TOLERANCE).any():
            floor = self._axes.get_xaxis_transform()
            self._axes.plot(
                x[failed],
                [0.03] * failed.sum(),
                "v",
                color="black",
                transform=floor,
                label="failed",
            )
        self.first = self.first or (x, y)
        self.drawn.append(y)


def draw_curves(axes: Axes, results: Results, frame: Frame) -> None:
    table = pick_table(results, frame.study)
    x, y = pick_x(table, frame.x), pick_y(table, frame.y)
    painter = _Painter(axes, x)
    painter.layer(table, frame, y)
    for layer in frame.overlays:
        other = pick_table(results, frame.study if layer.study is None else layer.study)
        painter.layer(other, layer, pick_y(other, layer.y or y))
    for name in frame.references:
        assert painter.first
        draw_reference(axes, name, x, y, *painter.first)
    heights = np.concatenate(painter.drawn)
    finite = heights[np.isfinite(heights)]
    wide = finite.size > 2 and finite.min() > 0 and finite.max() > 1000 * finite.min()
    places = shown(table, x)
    x_scale = _scale(frame.xscale, places)
    if x_scale == "log":
        axes.set_xscale("log")
    elif frame.xscale == "auto" and _is_log_but_for_zero(places):
        least = places[places > 0].min()
        axes.set_xscale("symlog", linthresh=least, linscale=0.6)
        axes.set_xlim(left=-0.2 * least)
    axes.set_yscale(
        _scale(
            "log"
            if wide and x_scale == "log" and frame.yscale == "auto"
            else frame.yscale.replace("auto", "linear"),
            heights,
        )
    )
    _finish(axes, frame, table, x, y)


def draw_heatmap(axes: Axes, results: Results, frame: Frame) -> None:
    table = pick_table(results, frame.study)
    x, y = pick_x(table, frame.x), pick_y(table, frame.y)
    others = [
        n
        for n in table.swept
        if table.describe(n).dims != table.describe(x).dims and table.coordinates[n].values.size > 1
    ]
    if x not in table.coordinates or not others or sum(size > 1 for size in table.shape) != 2:
        raise SpecError("a heat map needs a study that sweeps exactly two axes; use --kind curves")
    grids = [shown(table, name).squeeze() for name in (x, others[0], y)]
    if any(grid.dtype.kind in "OU" or np.isinf(grid).any() for grid in grids[:2]):
        raise SpecError("a heat map needs finite numbers along both axes; use --kind curves")
    if table.dims.index(table.describe(x).dims[0]) < table.dims.index(
        table.describe(others[0]).dims[0]
    ):
        grids = [grid.T for grid in grids]
    across, up = grids[0][0], grids[1][:, 0]
    axes.set(xscale=_scale(frame.xscale, across), yscale=_scale(frame.yscale, up))
    values = np.ma.masked_invalid(grids[2][np.ix_(np.argsort(up), np.argsort(across))])
    edges = (
        _edges(np.sort(v), scale)
        for v, scale in ((across, axes.get_xscale()), (up, axes.get_yscale()))
    )
    wide = values.count() and values.min() > 0 and values.max() > 10 * np.ma.median(values)
    mesh = axes.pcolormesh(
        *edges, values, cmap=COLOUR_MAP, norm="log" if wide else None, rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label=axis_label(table.describe(y)))
    if (missed := table.grid(STATUS.name).squeeze() == Status.MISSED_TOLERANCE).any():
        places = (shown(table, name).squeeze()[missed] for name in (x, others[0]))
        axes.plot(*places, "x", color="black", label="missed its tolerance")
    _finish(axes, frame, table, x, others[0])


def _edges(centres: Array, scale: str) -> Array:
    if scale == "log" and centres[0] > 0:
        return np.exp(_edges(np.log(centres), "linear"))
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _finish(axes: Axes, frame: Frame, table: Table, x: str, y: str) -> None:
    about = table.describe(x)
    partners = [
        f"with {value_label(c.about, c.values[0])} to "
        f"{value_label(c.about, c.values[-1]).partition(' = ')[2]}"
        for name, c in table.coordinates.items()
        if c.about.dims == about.dims == ("zip",) and name not in (x, "zip")
    ]
    axes.set(xlabel=", ".join([axis_label(about), *partners]), ylabel=axis_label(table.describe(y)))
    if frame.xlim:
        axes.set_xlim(*frame.xlim)
    if frame.ylim:
        axes.set_ylim(*frame.ylim)
