"""A result against a swept key."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from quasi2d_cli.inputs.names import split
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.limits import set_limits, warn_if_limits_miss
from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.references import draw_reference
from quasi2d_cli.plots.scales import (
    MANY_DECADES,
    allowed_scale,
    set_key_scale,
    smooth,
    warn_if_infinite,
    warn_if_log_hides,
)
from quasi2d_cli.plots.selection import pick_table, pick_x, pick_y
from quasi2d_cli.plots.style import (
    COLOUR_MAP,
    COLOURS,
    axis_label,
    literal,
    missed_label,
    result_name,
    shown,
    value_label,
)
from quasi2d_cli.results import FRAME, STATUS, ZIP, Output, Status
from quasi2d_cli.spec.figure import STYLES, Frame, Layer
from quasi2d_cli.store.tables import Results, Table, is_text

_MOST_CURVES = 200
_MOST_ENTRIES = 12
_DASHES = ("-", "--", ":", "-.")
# For further keys with more values than there are dashes.
_MARKS = ("s", "^", "D", "v", "*")
_OPEN = {"linestyle": "", "markerfacecolor": "none", "markersize": 6}
# Points from one further vertical axis to the next.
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


def along_of(table: Table, x: str) -> int | None:
    """The grid dimension that a curve runs along, or None if this study does not sweep x."""
    if x in table.coordinates:
        return table.dims.index(table.describe(x).dims[0])
    if split(x)[0] not in table.variables or not table.dims:
        return None
    return table.dims.index(FRAME) if FRAME in table.dims else int(np.argmax(table.shape))


def _series(table: Table, along: int | None) -> Iterator[tuple[tuple[Any, ...], list[str]]]:
    """For each curve: its index into the grid, and each other dimension's label.

    The first label gives the colour. So a key with more values than there are dashes comes first.
    """
    others = [d for d in range(len(table.dims)) if d != along]
    others.sort(key=lambda d: (table.shape[d] <= len(_DASHES), table.shape[d] == 1))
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
        yield tuple(place.get(d, slice(None)) for d in range(len(table.dims))), labels


def _dash(number: int) -> dict[str, Any]:
    """The look of the further keys' values of this number."""
    lap, dash = divmod(number, len(_DASHES))
    marks = {"marker": _MARKS[(lap - 1) % len(_MARKS)], "markersize": 4.5} if lap else {}
    return {"linestyle": _DASHES[dash]} | marks


def _some(labels: list[str]) -> list[str]:
    """As many as a legend can hold, with the first and the last."""
    step = -(-len(labels) // _MOST_ENTRIES) or 1
    picks = np.linspace(0, len(labels) - 1, -(-len(labels) // step))
    return [labels[round(pick)] for pick in picks]


@dataclass
class _Side:
    """A vertical axis, the result that names it, and all the heights."""

    axes: Axes
    about: Output
    heights: list[Array] = field(default_factory=list)


class _Painter:
    """Draws a panel's layers, and gives a swept value the same colour in all of them.

    Results in the same unit share a vertical axis.
    """

    def __init__(self, axes: Axes, x: str) -> None:
        self._axes, self._x = axes, x
        self._colours: dict[str, Any] = {}
        self._missed = ""
        self.first: tuple[Array, Array] | None = None
        self.sides: dict[str, _Side] = {}
        self.places: list[Array] = []
        self.to_smooth: list[Line2D] = []

    def layer(self, table: Table, layer: Layer, y: str) -> None:
        along, side = along_of(table, self._x), self._side(table.describe(y))
        if y != side.about.name and split(y)[0] == split(side.about.name)[0]:
            side.about = replace(table.describe(split(y)[0]), units=side.about.units)
        series, self._missed = list(_series(table, along)), missed_label(table)
        heights = shown(table, y)
        warn_if_infinite(heights, table.describe(y))
        side.heights.append(heights.ravel())
        places = None if along is None else shown(table, self._x)
        self.places += [] if places is None else [places.ravel()]
        leads = list(dict.fromkeys(labels[0] for _, labels in series if labels))
        rests = list(dict.fromkeys(", ".join(labels[1:]) for _, labels in series))
        # An entry for each colour and one for each dash, where those are fewer than the curves.
        is_split = len(leads) + len(rests) < len(series) and layer.colour == "auto"
        listed = [] if is_split else _some([", ".join(labels) for _, labels in series])
        for index, labels in series:
            key = labels[0] if labels else layer.label or f"layer {len(self._colours)}"
            is_new = layer.colour == "auto" and (
                key not in self._colours or self.first is None or len(labels) > 1
            )
            style = _dash(rests.index(", ".join(labels[1:]))) | _STYLES[layer.style]
            style["color"] = "black" if layer.colour == "black" else self._colour(key, leads)
            if labels and is_new and ", ".join(labels) in listed:
                style["label"] = ", ".join(labels)
            if places is None:
                side.axes.axhline(heights[index], **style)
            else:
                status = table.grid(STATUS.name)[index]
                line = self._curve(side.axes, places[index], heights[index], status, style)
                self.to_smooth += [line] * layer.smooth
        if is_split:
            self._name_apart(side.axes, leads, rests if layer.style == "line" else [])
        if layer.label:
            # A leading underscore would hide the entry.
            label = "\u200b" * layer.label.startswith("_") + literal(layer.label)
            named: dict[str, Any] = {"color": "black" if leads else style["color"], "label": label}
            side.axes.plot([], [], **(_STYLES[layer.style] | named))

    def _name_apart(self, axes: Axes, leads: list[str], rests: list[str]) -> None:
        for lead in _some(leads):
            axes.plot([], [], color=self._colours[lead], label=lead)
        for rest in _some(rests):
            axes.plot([], [], color="black", label=rest, **_dash(rests.index(rest)))

    def _side(self, about: Output) -> _Side:
        if about.units not in self.sides:
            axes = self._axes.twinx() if self.sides else self._axes
            if self.sides:
                self._axes.tick_params(right=False, which="both")
                axes.spines.right.set_position(("outward", _AXIS_STEP * (len(self.sides) - 1)))
            self.sides[about.units] = _Side(axes, about)
        return self.sides[about.units]

    def _colour(self, key: str, leads: list[str]) -> Any:
        if len(leads) > len(COLOURS):
            return self._colours.setdefault(
                key, mpl.colormaps[COLOUR_MAP](0.9 * leads.index(key) / len(leads))
            )
        return self._colours.setdefault(key, COLOURS[len(self._colours) % len(COLOURS)])

    def _curve(
        self, axes: Axes, x: Array, y: Array, status: Array, style: dict[str, Any]
    ) -> Line2D:
        if is_text(x):
            x = np.array([literal(text) for text in x])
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
            floor = axes.get_xaxis_transform()
            axes.plot(
                x[failed],
                [0.03] * failed.sum(),
                "v",
                color="black",
                transform=floor,
                label="failed",
            )
        self.first = self.first or (x, y)
        return line


def _layers(results: Results, frame: Frame) -> list[tuple[Table, Layer, str]]:
    """Each with its result. Unlike results are named and told apart, unless the spec does so."""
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
    table = pick_table(results, frame.study)
    x, layers = pick_x(table, frame.x), _layers(results, frame)
    painter = _Painter(axes, x)
    for layer in layers:
        painter.layer(*layer)
    about, places = table.describe(x), np.concatenate(painter.places)
    if not is_text(places) and np.isinf(places).any():
        axes.plot([], [], color="black", label=value_label(about, np.inf), **_STYLES["dotted"])
    for name in frame.references:
        assert painter.first
        draw_reference(axes, name, x, layers[0][2], *painter.first)
    set_key_scale(axes, frame.xscale, places, about)
    axes.set_xlabel(key_label(table, x))
    set_limits(axes, frame, "x", about.units, places)
    for side in painter.sides.values():
        _finish_side(side, frame if side.axes is axes else Frame())
    if frame.xlim and frame.ylim and len(painter.sides) == 1:
        warn_if_limits_miss(axes)
    for line in painter.to_smooth:
        smooth(line)


def _finish_side(side: _Side, frame: Frame) -> None:
    heights = np.concatenate(side.heights)
    finite = heights[np.isfinite(heights)]
    is_wide = finite.size > 2 and finite.min() > 0 and finite.max() > MANY_DECADES * finite.min()
    is_log_log = frame.yscale == "auto" and is_wide and side.axes.get_xscale() == "log"
    side.axes.set_yscale("log" if is_log_log else allowed_scale(frame.yscale, finite))
    warn_if_log_hides(side.axes, "y", finite)
    side.axes.set_ylabel(axis_label(side.about))
    set_limits(side.axes, frame, "y", side.about.units, finite)


def key_label(table: Table, key: str) -> str:
    """With the keys that advance together with it."""
    about = table.describe(key)
    partners = [
        f"with {value_label(c.about, c.values[0])} to "
        f"{value_label(c.about, c.values[-1]).partition(' = ')[2]}"
        for name, c in table.coordinates.items()
        if c.about.dims == about.dims == (ZIP,) and name not in (key, ZIP)
    ]
    return ", ".join([axis_label(about), *partners])


def _is_swept(table: Table) -> bool:
    return bool(table.dims)


PICTURE = Picture("curves", draw_curves, _is_swept, is_default=_is_swept)
