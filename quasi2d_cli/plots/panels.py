"""One panel: its picture, its inset, and the labels and limits that the user gave."""

from math import isfinite

import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.plots.curves import draw_curves
from quasi2d_cli.plots.limits import set_limits
from quasi2d_cli.plots.registry import picture_for
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.stored import Scales
from quasi2d_cli.plots.style import literal, point_label
from quasi2d_cli.spec.figure import Frame, Panel
from quasi2d_cli.store.tables import Results, Table


def draw_panel(axes: Axes, results: Results, panel: Panel, letter: str) -> None:
    table = pick_table(results, panel.study)
    picture = picture_for(table, panel)
    picture.draw(axes, results, panel)
    place = point_label(table, panel.point) if picture.of_a_point else ""
    title = ", ".join(filter(None, [literal(panel.title or ""), place]))
    axes.set_title(f"{letter} {title}".strip(), loc="left")
    restyle(axes, panel, table, picture.of_a_point)
    if panel.inset:
        _draw_inset(axes, results, panel)


def restyle(axes: Axes, panel: Panel, table: Table, of_a_point: bool) -> None:
    """A graph has set its own limits, since only it knows their units."""
    _relabel(axes, panel)
    if of_a_point and (panel.xlim or panel.ylim):
        extent = Scales(table, panel.point).extent
        units = "m" if isfinite(extent) else "1"
        axes.set_adjustable("box")
        set_limits(axes, panel, "x", units, np.array(axes.dataLim.intervalx), size=extent)
        set_limits(axes, panel, "y", units, np.array(axes.dataLim.intervaly), size=extent)


def _relabel(axes: Axes, frame: Frame) -> None:
    for axis, label in ((axes.xaxis, frame.xlabel), (axes.yaxis, frame.ylabel)):
        if label is not None:
            axis.set_label_text(literal(label))


def _draw_inset(axes: Axes, results: Results, panel: Panel) -> None:
    assert panel.inset
    left, bottom, width, height = panel.inset.box
    inset = axes.inset_axes((left, bottom, width, height))
    frame = panel.inset.model_copy(update={"study": panel.inset.study or panel.study})
    draw_curves(inset, results, frame)
    _relabel(inset, frame)
    if inset.get_legend_handles_labels()[1]:
        inset.legend(fontsize=8.5, loc="best", borderpad=0.1)
    inset.tick_params(labelsize=8.5)
    for axis in (inset.xaxis, inset.yaxis):
        axis.label.set_fontsize(10)
        axis.labelpad = 1
