"""A result over two swept keys."""

import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.curves import key_label
from quasi2d_cli.plots.limits import set_limits
from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.scales import key_scale, warn_if_infinite
from quasi2d_cli.plots.selection import pick_table, pick_x, pick_y
from quasi2d_cli.plots.style import (
    COLOUR_MAP,
    axis_label,
    colour_bar,
    literal,
    missed_label,
    number_label,
    shown,
)
from quasi2d_cli.results import STATUS, Status
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table, is_text

# With more values than this along both axes, a map is easier to read than curves.
_MOST_CURVES = 8
# A cell with under this share of the mean width is too thin to read.
_THINNEST = 0.25
_MOST_TICKS = 9


def _long(table: Table) -> list[Array]:
    values = (table.coordinates[dim].values for dim in table.dims)
    return [along for along in values if along.size > 1]


def _fills_a_map(table: Table) -> bool:
    long = _long(table)
    return len(long) == 2 and all(
        values.size > _MOST_CURVES and not is_text(values) and np.isfinite(values).all()
        for values in long
    )


def _edges(centres: Array) -> Array:
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


class _Side:
    """One axis of the map. Values that no scale can show side by side get equal cells."""

    def __init__(self, table: Table, key: str, axis: str, asked: str) -> None:
        self._table, self._key, self._axis = table, key, axis
        self._about = table.describe(key)
        self.dim = table.dims.index(self._about.dims[0])
        values = np.moveaxis(shown(table, key), self.dim, 0).reshape(table.shape[self.dim], -1)[
            :, 0
        ]
        self.order = np.arange(values.size) if is_text(values) else np.argsort(values)
        self._values = values[self.order]
        self._scale = key_scale(asked, self._values, self._about)
        edges = self._true_edges(asked)
        self._is_ranked = edges is None
        self.centres = np.arange(values.size) if edges is None else self._values
        self.edges = _edges(self.centres) if edges is None else edges

    def _true_edges(self, asked: str) -> Array | None:
        values, is_log = self._values, self._scale == "log"
        if is_text(values) or np.isinf(values).any() or (is_log and values[0] <= 0):
            return None
        edges = _edges(np.log(values) if is_log else values)
        widths = np.diff(edges)
        if asked == "auto" and widths.min() <= _THINNEST * widths.mean():
            return None
        return np.exp(edges) if is_log else edges

    def finish(self, axes: Axes, panel: Panel) -> None:
        axis, values = self._axis, self._values
        axes.set(**{f"{axis}label": key_label(self._table, self._key)})
        if self._is_ranked:
            ticks = self.centres[:: -(-values.size // _MOST_TICKS)]
            labels = [
                literal(value) if isinstance(value, str) else number_label(value, self._about)
                for value in values[ticks]
            ]
            axes.set(**{f"{axis}ticks": ticks, f"{axis}ticklabels": labels})
        else:
            axes.set(**{f"{axis}scale": self._scale})
        set_limits(axes, panel, axis, self._about.units, values, self._place)

    def _place(self, value: float) -> float:
        is_between = self._is_ranked and not is_text(self._values)
        return float(np.interp(value, self._values, self.centres)) if is_between else value


def _draw(axes: Axes, results: Results, panel: Panel) -> None:
    table = pick_table(results, panel.study)
    x, y = pick_x(table, panel.x), pick_y(table, panel.y)
    long = [key for key in table.swept if table.coordinates[key].values.size > 1]
    others = [key for key in long if table.describe(key).dims != table.describe(x).dims]
    if x not in long or len(_long(table)) != 2:
        raise SpecError("a heat map needs a study that sweeps exactly two axes; use --kind curves")
    across, up = _Side(table, x, "x", panel.xscale), _Side(table, others[0], "y", panel.yscale)

    def laid_out(grid: Array) -> Array:
        rows = np.moveaxis(grid, (up.dim, across.dim), (0, 1)).reshape(up.order.size, -1)
        return rows[np.ix_(up.order, across.order)]

    warn_if_infinite(table.grid(y), table.describe(y))
    values = np.ma.masked_invalid(laid_out(shown(table, y)))
    wide = values.count() and values.min() > 0 and values.max() > 10 * np.ma.median(values)
    mesh = axes.pcolormesh(
        across.edges,
        up.edges,
        values,
        cmap=COLOUR_MAP,
        norm="log" if wide else None,
        rasterized=True,
    )
    colour_bar(axes, mesh, axis_label(table.describe(y)))
    rows, columns = np.nonzero(laid_out(table.grid(STATUS.name)) == Status.MISSED_TOLERANCE)
    if rows.size:
        places = across.centres[columns], up.centres[rows]
        axes.plot(*places, "x", color="black", label=missed_label(table))
    across.finish(axes, panel)
    up.finish(axes, panel)


PICTURE = Picture("heatmap", _draw, lambda table: len(_long(table)) == 2, is_default=_fills_a_map)
