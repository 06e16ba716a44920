"""Graphs of results against a swept key."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import split
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.axes import (
    MANY_DECADES,
    allowed_scale,
    set_key_scale,
    set_limits,
    smooth,
    warn_if_infinite,
    warn_if_limits_miss,
    warn_if_log_hides,
)
from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.selection import pick_table, pick_x, pick_y
from quasi2d_cli.plots.style import (
    COLOUR_MAP,
    COLOURS,
    axis_label,
    displayed,
    escape,
    missed_label,
    result_name,
    value_label,
)
from quasi2d_cli.results import FRAME, STATUS, TRIALS, ZIP, Output, Status
from quasi2d_cli.spec.figure import STYLES, Frame, Layer
from quasi2d_cli.store.tables import Results, Table, is_text

_MOST_CURVES = 200
_MOST_ENTRIES = 12
_DASHES = ("-", "--", ":", "-.")
# Markers are added when the further keys have more values than there are dashes.
_MARKS = ("s", "^", "D", "v", "*")
_OPEN = {"linestyle": "", "markerfacecolor": "none", "markersize": 6}
# The distance between additional y axes, in typographic points.
_AXIS_STEP = 52
_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":", "linewidth": 1.2},
    "dash_dot": {"linestyle": "-."},
    "circles": _OPEN | {"marker": "o"},
    "squares": _OPEN | {"marker": "s"},
    "triangles": _OPEN | {"marker": "^"},
}


def _curve_dimension(table: Table, x: str) -> int | None:
    """Return the grid dimension that a curve runs along, or None if the study does not sweep x."""
    if x in table.coordinates:
        return table.dims.index(table.describe(x).dims[0])
    if split(x)[0] not in table.variables or not table.dims:
        return None
    return table.dims.index(FRAME) if FRAME in table.dims else int(np.argmax(table.shape))


def _series(table: Table, along: int | None) -> Iterator[tuple[tuple[Any, ...], list[str]]]:
    """Yield each curve's index into the grid, and a label for each of the other dimensions.

    The first label sets the colour and the rest set the dashes. So a key with more values than
    there are dashes comes first.
    """
    others = [d for d in range(len(table.dims)) if d != along]
    others.sort(key=lambda d: (table.shape[d] <= len(_DASHES), table.shape[d] == 1))
    sizes = [table.shape[d] for d in others]
    count = int(np.prod(sizes))
    for flat in np.unique(np.linspace(0, count - 1, min(count, _MOST_CURVES)).round().astype(int)):
        index = dict(zip(others, np.unravel_index(flat, sizes), strict=True))
        labels = [
            ", ".join(
                value_label(c.about, c.values[i])
                for name, c in table.coordinates.items()
                if c.about.dims == (table.dims[d],) and name in table.swept
            )
            for d, i in index.items()
        ]
        yield tuple(index.get(d, slice(None)) for d in range(len(table.dims))), labels


def _dash(number: int) -> dict[str, Any]:
    """Return the line style for this number, with a marker once the dashes have run out."""
    lap, dash = divmod(number, len(_DASHES))
    marks = {"marker": _MARKS[(lap - 1) % len(_MARKS)], "markersize": 4.5} if lap else {}
    return {"linestyle": _DASHES[dash]} | marks


def _legend_subset(labels: list[str]) -> list[str]:
    """Return as many of the labels as a legend can hold, evenly spaced from first to last."""
    step = -(-len(labels) // _MOST_ENTRIES) or 1
    picks = np.linspace(0, len(labels) - 1, -(-len(labels) // step))
    return [labels[round(pick)] for pick in picks]


@dataclass
class _YAxis:
    """A y axis, the result that it is labelled with, and all the values drawn on it."""

    axes: Axes
    about: Output
    ys: list[Array] = field(default_factory=list)


class _Graph:
    """Draws a panel's layers, and gives a swept value the same colour in all of them.

    Results in the same unit share a y axis.
    """

    def __init__(self, axes: Axes, x: str) -> None:
        self._axes, self._x = axes, x
        self._colours: dict[str, Any] = {}
        self._missed = ""
        self.first_curve: tuple[Array, Array] | None = None
        self.y_axes: dict[str, _YAxis] = {}
        self.xs: list[Array] = []
        self.to_smooth: list[Line2D] = []

    def layer(self, table: Table, layer: Layer, y: str) -> None:
        """Draw the curves of the result `y`, or level lines if the table does not sweep x."""
        along, y_axis = _curve_dimension(table, self._x), self._y_axis(table.describe(y))
        if y != y_axis.about.name and split(y)[0] == split(y_axis.about.name)[0]:
            y_axis.about = replace(table.describe(split(y)[0]), units=y_axis.about.units)
        series, self._missed = list(_series(table, along)), missed_label(table)
        ys = displayed(table, y)
        warn_if_infinite(ys, table.describe(y))
        y_axis.ys.append(ys.ravel())
        xs = None if along is None else displayed(table, self._x)
        self.xs += [] if xs is None else [xs.ravel()]
        by_colour = list(dict.fromkeys(labels[0] for _, labels in series if labels))
        by_dash = list(dict.fromkeys(", ".join(labels[1:]) for _, labels in series))
        # The legend lists colours and dashes separately, if that is shorter than listing the
        # curves.
        is_split = len(by_colour) + len(by_dash) < len(series) and layer.colour == "auto"
        listed = [] if is_split else _legend_subset([", ".join(labels) for _, labels in series])
        for index, labels in series:
            key = labels[0] if labels else layer.label or f"layer {len(self._colours)}"
            is_new = layer.colour == "auto" and (
                key not in self._colours or self.first_curve is None or len(labels) > 1
            )
            style = _dash(by_dash.index(", ".join(labels[1:]))) | _STYLES[layer.style]
            style["color"] = "black" if layer.colour == "black" else self._colour(key, by_colour)
            if labels and is_new and ", ".join(labels) in listed:
                style["label"] = ", ".join(labels)
            if xs is None:
                y_axis.axes.axhline(ys[index], **style)
            else:
                status = table.grid(STATUS.name)[index]
                line = self._curve(y_axis.axes, xs[index], ys[index], status, style)
                self.to_smooth += [line] * layer.smooth
        if is_split:
            self._add_split_legend(y_axis.axes, by_colour, by_dash if layer.style == "line" else [])
        if layer.label:
            # A leading underscore would hide the entry.
            label = "\u200b" * layer.label.startswith("_") + escape(layer.label)
            colour = "black" if by_colour else style["color"]
            named: dict[str, Any] = {"color": colour, "label": label}
            y_axis.axes.plot([], [], **(_STYLES[layer.style] | named))

    def _add_split_legend(self, axes: Axes, by_colour: list[str], by_dash: list[str]) -> None:
        for lead in _legend_subset(by_colour):
            axes.plot([], [], color=self._colours[lead], label=lead)
        for rest in _legend_subset(by_dash):
            axes.plot([], [], color="black", label=rest, **_dash(by_dash.index(rest)))

    def _y_axis(self, about: Output) -> _YAxis:
        if about.units not in self.y_axes:
            axes = self._axes.twinx() if self.y_axes else self._axes
            if self.y_axes:
                self._axes.tick_params(right=False, which="both")
                axes.spines.right.set_position(("outward", _AXIS_STEP * (len(self.y_axes) - 1)))
            self.y_axes[about.units] = _YAxis(axes, about)
        return self.y_axes[about.units]

    def _colour(self, key: str, by_colour: list[str]) -> Any:
        if len(by_colour) > len(COLOURS):
            shade = mpl.colormaps[COLOUR_MAP](0.9 * by_colour.index(key) / len(by_colour))
            return self._colours.setdefault(key, shade)
        return self._colours.setdefault(key, COLOURS[len(self._colours) % len(COLOURS)])

    def _curve(
        self, axes: Axes, x: Array, y: Array, status: Array, style: dict[str, Any]
    ) -> Line2D:
        """Draw one curve, and mark its points that missed their tolerance or failed."""
        if is_text(x):
            x = np.array([escape(text) for text in x])
            style = style | {"linestyle": "", "marker": "o"}
        else:
            for level in y[np.isinf(x)]:
                axes.axhline(level, color=style["color"], **_STYLES["dotted"])
            order = np.argsort(x, kind="stable")
            x, y, status = x[order], y[order], status[order]
        sparse = np.count_nonzero(np.isfinite(y)) < 12 or np.isnan(y[x == x]).any()
        dots: dict[str, Any] = {"marker": "o", "markersize": 3.5} if sparse else {}
        (line,) = axes.plot(x, y, **dots | style)
        if (missed := status == Status.MISSED_TOLERANCE).any():
            axes.plot(x[missed], y[missed], "x", color="black", label=self._missed)
        if (failed := status > Status.MISSED_TOLERANCE).any():
            ys, along_floor = [0.03] * failed.sum(), axes.get_xaxis_transform()
            axes.plot(x[failed], ys, "v", color="black", transform=along_floor, label="failed")
        self.first_curve = self.first_curve or (x, y)
        return line


def _layers(results: Results, frame: Frame) -> list[tuple[Table, Layer, str]]:
    """Return each layer with its table and its result's name.

    If the layers show different results, each gets a label and a style, unless the spec gave them.
    """
    table = pick_table(results, frame.study)
    layers: list[tuple[Table, Layer, str]] = [(table, frame, pick_y(table, frame.y))]
    for layer in frame.overlays:
        other = pick_table(results, frame.study if layer.study is None else layer.study)
        layers.append((other, layer, pick_y(other, layer.y or layers[0][2])))
    names = list(dict.fromkeys(y for _, _, y in layers))
    for number, (table, layer, y) in enumerate(layers if len(names) > 1 else []):
        label = result_name(y) if y in table.variables else table.describe(y).long_name
        defaults = {"label": label, "style": STYLES[names.index(y) % len(STYLES)]}
        unset = {key: value for key, value in defaults.items() if key not in layer.model_fields_set}
        layers[number] = table, layer.model_copy(update=unset), y
    return layers


def draw_curves(axes: Axes, results: Results, frame: Frame) -> None:
    """Draw a panel or an inset: its layers, its reference curves, and its axes."""
    table = pick_table(results, frame.study)
    x, layers = pick_x(table, frame.x), _layers(results, frame)
    graph = _Graph(axes, x)
    for layer in layers:
        graph.layer(*layer)
    about, xs = table.describe(x), np.concatenate(graph.xs)
    if not is_text(xs) and np.isinf(xs).any():
        axes.plot([], [], color="black", label=value_label(about, np.inf), **_STYLES["dotted"])
    for name in frame.references:
        assert graph.first_curve
        _draw_reference(axes, name, x, layers[0][2], *graph.first_curve)
    set_key_scale(axes, frame.xscale, xs, about)
    axes.set_xlabel(key_label(table, x))
    set_limits(axes, frame, "x", about.units, xs)
    for y_axis in graph.y_axes.values():
        _finish_y_axis(y_axis, frame if y_axis.axes is axes else Frame())
    if frame.xlim and frame.ylim and len(graph.y_axes) == 1:
        warn_if_limits_miss(axes)
    for line in graph.to_smooth:
        smooth(line)


def _finish_y_axis(y_axis: _YAxis, frame: Frame) -> None:
    ys = np.concatenate(y_axis.ys)
    finite = ys[np.isfinite(ys)]
    is_wide = finite.size > 2 and finite.min() > 0 and finite.max() > MANY_DECADES * finite.min()
    is_log_log = frame.yscale == "auto" and is_wide and y_axis.axes.get_xscale() == "log"
    y_axis.axes.set_yscale("log" if is_log_log else allowed_scale(frame.yscale, finite))
    warn_if_log_hides(y_axis.axes, "y", finite)
    y_axis.axes.set_ylabel(axis_label(y_axis.about))
    set_limits(y_axis.axes, frame, "y", y_axis.about.units, finite)


def key_label(table: Table, key: str) -> str:
    """Return a key's axis label, which also names the keys that are zipped with it."""
    about = table.describe(key)
    partners = [
        f"with {value_label(c.about, c.values[0])} to "
        f"{value_label(c.about, c.values[-1]).partition(' = ')[2]}"
        for name, c in table.coordinates.items()
        if c.about.dims == about.dims == (ZIP,) and name not in (key, ZIP)
    ]
    return ", ".join([axis_label(about), *partners])


def _draw_reference(axes: Axes, name: str, x_name: str, y_name: str, x: Array, y: Array) -> None:
    """Draw a closed-form curve for comparison. `x` and `y` are the panel's first curve."""
    if name == "gray_hancock":
        if x_name != "bq" or y_name not in ("speed", "scaled_speed"):
            raise SpecError(
                "figure references: gray_hancock is speed or scaled_speed against bq; remove "
                "it here"
            )
        bq = np.linspace(x.min(), x.max(), 200)
        speed = 0.5 / (1 + bq**2) * (bq**2 if y_name == "speed" else 1)
        axes.plot(bq, speed, color="black", linewidth=1.2, label="Gray & Hancock (3D)")
    elif not is_text(x) and (good := np.isfinite(x) & np.isfinite(y) & (x > 0)).any():
        # y = ln x + const, a little under the upper part of the curve.
        x, y = x[good], y[good]
        last = np.argmax(x)
        guide = np.geomspace(x.min() ** 0.45 * x[last] ** 0.55, x[last], 30)
        level = y[last] - 0.15 * np.ptp(y)
        heights = level + np.log(guide / x[last])
        axes.plot(guide, heights, ":", color="black", label=r"$\ln x$ + const")


def trial_panels(results: Results) -> list[dict[str, Any]] | None:
    """Return the panels for an optimisation: the goal against each varied key, at every trial."""
    if not (goal := results.optimization):
        return None
    y = goal.get("maximize") or goal["minimize"]
    shared = {"study": TRIALS, "y": y, "style": "circles", "label": "points tried"}
    best = {"study": "", "style": "dotted", "colour": "black", "label": "best"}
    return [
        shared | {"x": key, "xscale": span["scale"], "overlays": [best]}
        for key, span in goal["vary"].items()
    ]


def _is_swept(table: Table) -> bool:
    return bool(table.dims)


PICTURE = Picture("curves", draw_curves, _is_swept, is_default=_is_swept)
