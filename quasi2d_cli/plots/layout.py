"""Drawing a figure's panels in rows, and giving each row the height that its contents need."""

from math import isfinite
from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.axes import check_limit_options, set_limits
from quasi2d_cli.plots.curves import draw_curves
from quasi2d_cli.plots.legends import add_legends
from quasi2d_cli.plots.point_data import PointUnits
from quasi2d_cli.plots.registry import picture_for
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.style import escape, point_label
from quasi2d_cli.plots.views import FigurePlan
from quasi2d_cli.spec.figure import Frame, Panel
from quasi2d_cli.store.tables import Results, Table

# A column's width in inches, with its labels. A lone panel is larger.
_COLUMN, _LONE_COLUMN = 4.6, 5.75
# Height over width: that of a graph, and the range allowed for a picture of the membrane's plane.
_GRAPH_ASPECT, _FLATTEST, _TALLEST = 0.74, 0.22, 1.2
# A picture that would fill less than this fraction of its row's height gets a frame that fits it.
_FILLED = 0.7
# A row's initial height in inches. It is generous, so that the longest legend leaves some room.
_FIRST_ROW = 8.0


def _cells(plan: FigurePlan, columns: int) -> list[tuple[int, slice]]:
    """Return each panel's row and columns."""
    cells, row, column = [], 0, 0
    for _, panel in plan.panels:
        span = min(panel.span, columns)
        if column + span > columns:
            row, column = row + 1, 0
        cells.append((row, slice(column, column + span)))
        column += span
    return cells


def draw_panels(figure: Figure, plan: FigurePlan) -> None:
    """Draw the plan's panels and their legends on an empty figure."""
    columns = min(plan.columns, sum(panel.span for _, panel in plan.panels))
    cells, is_lone = _cells(plan, columns), len(plan.panels) == 1
    rows: list[list[Axes]] = [[] for _ in range(cells[-1][0] + 1)]
    width = _LONE_COLUMN if is_lone and columns == 1 else _COLUMN * columns
    figure.set_size_inches(width, _FIRST_ROW * len(rows))
    grid = figure.add_gridspec(len(rows), columns)
    for cell, (results, panel), letter in zip(cells, plan.panels, ascii_lowercase, strict=False):
        rows[cell[0]].append(figure.add_subplot(grid[cell]))
        try:
            _draw_panel(rows[cell[0]][-1], results, panel, "" if is_lone else f"({letter})")
        except SpecError as error:
            raise error if is_lone else SpecError(f"panel ({letter}): {error}") from None
    check_limit_options(panel for _, panel in plan.panels)
    add_legends(figure, rows)


def _proportions(axes: Axes) -> float | None:
    """Return height over width for a picture of the membrane's plane, and None for a graph."""
    if axes.get_aspect() == "auto":
        return None
    if axes.get_adjustable() == "box":
        return axes.get_data_ratio()
    width, height = axes.dataLim.size
    return float(np.clip(1.1 * height / width, _FLATTEST, _TALLEST)) if width > 0 else 1.0


def fit_row_heights(figure: Figure) -> None:
    """Give each row the height that suits its panels' widths."""
    planes = {axes: own for axes in figure.axes if (own := _proportions(axes))}
    # The layout engine misjudges the room for labels unless each panel fills its cell.
    for axes in planes:
        axes.set_aspect("auto")
    _lay_out(figure)
    _resize_rows(figure, planes)
    if not planes:
        return
    _lay_out(figure)
    for axes, own in planes.items():
        width, height = _inches(axes)
        if axes.get_adjustable() == "datalim" and own * width < _FILLED * height:
            axes.set_box_aspect(own)
            _lay_out(figure)
    # The second pass corrects for the labels and frames that the first has changed.
    _resize_rows(figure, planes)
    for axes in planes:
        axes.set_aspect("equal")


def _lay_out(figure: Figure) -> None:
    engine = figure.get_layout_engine()
    assert engine
    engine.execute(figure)


def _inches(axes: Axes) -> Array:
    """Return the width and height of a panel's cell, in inches."""
    pixels = np.multiply(axes.get_position(original=True).size, axes.figure.bbox.size)
    return pixels / axes.figure.dpi


def _resize_rows(figure: Figure, planes: dict[Axes, float]) -> None:
    grid = figure.axes[0].get_gridspec()
    assert grid
    wanted, now = np.zeros(grid.nrows), np.zeros(grid.nrows)
    for axes in figure.axes:
        cell = axes.get_subplotspec()
        assert cell
        row, (width, height) = cell.rowspan.start, _inches(axes)
        own = min(planes.get(axes, _GRAPH_ASPECT / len(cell.colspan)), _TALLEST)
        wanted[row], now[row] = max(wanted[row], own * width), height
    grid.set_height_ratios(wanted)
    figure.set_figheight(figure.get_figheight() + (wanted - now).sum())


def _draw_panel(axes: Axes, results: Results, panel: Panel, letter: str) -> None:
    table = pick_table(results, panel.study)
    picture = picture_for(table, panel)
    picture.draw(axes, results, panel)
    point = point_label(table, panel.point) if picture.of_a_point else ""
    title = ", ".join(filter(None, [escape(panel.title or ""), point]))
    axes.set_title(f"{letter} {title}".strip(), loc="left")
    finish_axes(axes, panel, table, picture.of_a_point)
    if panel.inset:
        _draw_inset(axes, results, panel)


def finish_axes(axes: Axes, panel: Panel, table: Table, of_a_point: bool) -> None:
    """Apply the user's axis labels, and the user's limits if this is a picture `of_a_point`.

    A graph has already applied its limits, since their units depend on what it draws.
    """
    _relabel(axes, panel)
    if of_a_point and (panel.xlim or panel.ylim):
        extent = PointUnits(table, panel.point).extent
        units = "m" if isfinite(extent) else "1"
        axes.set_adjustable("box")
        set_limits(axes, panel, "x", units, np.array(axes.dataLim.intervalx), size=extent)
        set_limits(axes, panel, "y", units, np.array(axes.dataLim.intervaly), size=extent)


def _relabel(axes: Axes, frame: Frame) -> None:
    for axis, label in ((axes.xaxis, frame.xlabel), (axes.yaxis, frame.ylabel)):
        if label is not None:
            axis.set_label_text(escape(label))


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
