"""A heat map of a result over two swept keys."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.axes import key_scale, set_limits, warn_if_infinite
from quasi2d_cli.plots.curves import key_label
from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.selection import pick_table, pick_x, pick_y
from quasi2d_cli.plots.style import (
    COLOUR_MAP,
    axis_label,
    colour_bar,
    displayed,
    escape,
    missed_label,
    number_label,
)
from quasi2d_cli.results import STATUS, Status
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table, is_text
from quasi2d_cli.wording import option

# With more values than this along both axes, a map is easier to read than curves.
_MOST_CURVES = 8
# A cell with under this fraction of the mean width is too thin to read.
_THINNEST = 0.25
_MOST_TICKS = 9


def _swept_values(table: Table) -> list[Array]:
    """Return the values along each dimension of the grid that has more than one."""
    values = (table.coordinates[dim].values for dim in table.dims)
    return [along for along in values if along.size > 1]


def _is_dense_grid(table: Table) -> bool:
    long = _swept_values(table)
    return len(long) == 2 and all(
        values.size > _MOST_CURVES and not is_text(values) and np.isfinite(values).all()
        for values in long
    )


def _edges(centres: Array) -> Array:
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


class _MapAxis:
    """One axis of the map. Values that no scale can show side by side get cells of equal width."""

    def __init__(self, table: Table, key: str, axis: str, requested: str) -> None:
        self._table, self._key, self._axis = table, key, axis
        self._about = table.describe(key)
        self.dim = table.dims.index(self._about.dims[0])
        grid = np.moveaxis(displayed(table, key), self.dim, 0)
        values = grid.reshape(table.shape[self.dim], -1)[:, 0]
        self.order = np.arange(values.size) if is_text(values) else np.argsort(values)
        self._values = values[self.order]
        self._scale = key_scale(requested, self._values, self._about)
        edges = self._true_edges(requested)
        self._is_ranked = edges is None
        self.centres = np.arange(values.size) if edges is None else self._values
        self.edges = _edges(self.centres) if edges is None else edges

    def _true_edges(self, requested: str) -> Array | None:
        """Return the cells' edges in the key's own values, or None if equal cells are needed."""
        values, is_log = self._values, self._scale == "log"
        if is_text(values) or np.isinf(values).any() or (is_log and values[0] <= 0):
            return None
        edges = _edges(np.log(values) if is_log else values)
        widths = np.diff(edges)
        if requested == "auto" and widths.min() <= _THINNEST * widths.mean():
            return None
        return np.exp(edges) if is_log else edges

    def finish(self, axes: Axes, panel: Panel) -> None:
        axis, values = self._axis, self._values
        axes.set(**{f"{axis}label": key_label(self._table, self._key)})
        if self._is_ranked:
            ticks = self.centres[:: -(-values.size // _MOST_TICKS)]
            labels = [
                escape(value) if isinstance(value, str) else number_label(value, self._about)
                for value in values[ticks]
            ]
            axes.set(**{f"{axis}ticks": ticks, f"{axis}ticklabels": labels})
        else:
            axes.set(**{f"{axis}scale": self._scale})
        set_limits(axes, panel, axis, self._about.units, values, self._to_axis)

    def _to_axis(self, value: float) -> float:
        is_between = self._is_ranked and not is_text(self._values)
        return float(np.interp(value, self._values, self.centres)) if is_between else value


def _draw(axes: Axes, results: Results, panel: Panel) -> None:
    table = pick_table(results, panel.study)
    x, y = pick_x(table, panel.x), pick_y(table, panel.y)
    long = [key for key in table.swept if table.coordinates[key].values.size > 1]
    others = [key for key in long if table.describe(key).dims != table.describe(x).dims]
    if x not in long or len(_swept_values(table)) != 2:
        curves = option("kind", "curves")
        raise SpecError(f"a heat map needs a study that sweeps exactly two axes; use {curves}")
    across = _MapAxis(table, x, "x", panel.xscale)
    up = _MapAxis(table, others[0], "y", panel.yscale)

    def laid_out(grid: Array) -> Array:
        rows = np.moveaxis(grid, (up.dim, across.dim), (0, 1)).reshape(up.order.size, -1)
        return rows[np.ix_(up.order, across.order)]

    warn_if_infinite(table.grid(y), table.describe(y))
    values = np.ma.masked_invalid(laid_out(displayed(table, y)))
    wide = values.count() and values.min() > 0 and values.max() > 10 * np.ma.median(values)
    style: dict[str, Any] = {"cmap": COLOUR_MAP, "norm": "log" if wide else None}
    mesh = axes.pcolormesh(across.edges, up.edges, values, rasterized=True, **style)
    colour_bar(axes, mesh, axis_label(table.describe(y)))
    rows, columns = np.nonzero(laid_out(table.grid(STATUS.name)) == Status.MISSED_TOLERANCE)
    if rows.size:
        centres = across.centres[columns], up.centres[rows]
        axes.plot(*centres, "x", color="black", label=missed_label(table))
    across.finish(axes, panel)
    up.finish(axes, panel)


PICTURE = Picture("heatmap", _draw, lambda t: len(_swept_values(t)) == 2, is_default=_is_dense_grid)
