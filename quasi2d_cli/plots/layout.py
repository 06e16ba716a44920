"""Panels in rows, each row as tall as what it shows."""

from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasi2d_cli.errors import SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.legends import add_legends
from quasi2d_cli.plots.limits import require_offers_taken
from quasi2d_cli.plots.panels import draw_panel
from quasi2d_cli.plots.views import Sheet

# A column's width in inches, with its labels. A lone panel is larger.
_COLUMN, _LONE_COLUMN = 4.6, 5.75
# A graph's height over its width, and the range of that for a picture of the plane.
_GRAPH, _FLATTEST, _TALLEST = 0.74, 0.22, 1.2
# A picture that would fill less than this share of its row's height gets a frame that fits it.
_FILLED = 0.7
# In inches: room to start from, so that the longest legend leaves the first layout some panel.
_FIRST_ROW = 8.0


def _cells(sheet: Sheet, columns: int) -> list[tuple[int, slice]]:
    """Each panel's row and columns."""
    cells, row, column = [], 0, 0
    for _, panel in sheet.panels:
        span = min(panel.span, columns)
        if column + span > columns:
            row, column = row + 1, 0
        cells.append((row, slice(column, column + span)))
        column += span
    return cells


def fill(figure: Figure, sheet: Sheet) -> None:
    columns = min(sheet.columns, sum(panel.span for _, panel in sheet.panels))
    cells, is_lone = _cells(sheet, columns), len(sheet.panels) == 1
    rows: list[list[Axes]] = [[] for _ in range(cells[-1][0] + 1)]
    width = _LONE_COLUMN if is_lone and columns == 1 else _COLUMN * columns
    figure.set_size_inches(width, _FIRST_ROW * len(rows))
    grid = figure.add_gridspec(len(rows), columns)
    for cell, (results, panel), letter in zip(cells, sheet.panels, ascii_lowercase, strict=False):
        rows[cell[0]].append(figure.add_subplot(grid[cell]))
        try:
            draw_panel(rows[cell[0]][-1], results, panel, "" if is_lone else f"({letter})")
        except SpecError as error:
            raise error if is_lone else SpecError(f"panel ({letter}): {error}") from None
    require_offers_taken(panel for _, panel in sheet.panels)
    add_legends(figure, rows)


def _proportions(axes: Axes) -> float | None:
    """Height over width, for a picture of the plane."""
    if axes.get_aspect() == "auto":
        return None
    if axes.get_adjustable() == "box":
        return axes.get_data_ratio()
    width, height = axes.dataLim.size
    return float(np.clip(1.1 * height / width, _FLATTEST, _TALLEST)) if width > 0 else 1.0


def fit_heights(figure: Figure) -> None:
    """Give each row the height that its panels' widths call for."""
    planes = {axes: own for axes in figure.axes if (own := _proportions(axes))}
    # A panel that does not fill its cell would hide from the layout how much room its labels need.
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
    """The width and height of a panel's cell."""
    return (
        np.multiply(axes.get_position(original=True).size, axes.figure.bbox.size) / axes.figure.dpi
    )


def _resize_rows(figure: Figure, planes: dict[Axes, float]) -> None:
    grid = figure.axes[0].get_gridspec()
    assert grid
    wanted, now = np.zeros(grid.nrows), np.zeros(grid.nrows)
    for axes in figure.axes:
        cell = axes.get_subplotspec()
        assert cell
        row, (width, height) = cell.rowspan.start, _inches(axes)
        own = min(planes.get(axes, _GRAPH / len(cell.colspan)), _TALLEST)
        wanted[row], now[row] = max(wanted[row], own * width), height
    grid.set_height_ratios(wanted)
    figure.set_figheight(figure.get_figheight() + (wanted - now).sum())
