"""A panel that lists one point's results as text."""

from matplotlib.axes import Axes

from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.selection import check_point, pick_table, pick_y
from quasi2d_cli.plots.style import axis_label, escape
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.listing import cell, unit
from quasi2d_cli.store.tables import Results


def _draw(axes: Axes, results: Results, panel: Panel) -> None:
    table = pick_table(results, panel.study)
    check_point(table, panel.point)
    *numbers, error = table.columns
    names = list(dict.fromkeys([*table.swept, *numbers, pick_y(table, panel.y), error]))
    axes.set_axis_off()
    for row, name in enumerate(names):
        height = 1 - (row + 0.5) / max(8, len(names))
        text = escape(cell(table, name, panel.point))
        size = min(12, 190 / len(names))
        label = axis_label(table.describe(name), unit(table, name))
        axes.text(0.55, height, f"{label}  ", ha="right", size=size)
        axes.text(0.55, height, f"  {text}", size=size)


PICTURE = Picture("values", _draw, lambda table: True, is_default=lambda table: True)
