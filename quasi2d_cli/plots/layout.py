"""Panels in rows, each row as tall as what it shows."""

from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasi2d_cli.plots.legends import add_legends
from quasi2d_cli.plots.panels import draw_panel
from quasi2d_cli.plots.views import Sheet

#: A column's width in inches, with its labels. A lone panel is larger.
COLUMN, _LONE_COLUMN = 4.6, 5.75
# A graph's height over its width, and the range of that for a picture of the plane.
_GRAPH, _FLATTEST, _TALLEST = 0.74, 0.3, 1.2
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
    width = _LONE_COLUMN if is_lone and columns == 1 else COLUMN * columns
    figure.set_size_inches(width, _FIRST_ROW * len(rows))
    grid = figure.add_gridspec(len(rows), columns)
    for cell, (results, panel), letter in zip(cells, sheet.panels, ascii_lowercase, strict=False):
        rows[cell[0]].append(figure.add_subplot(grid[cell]))
        draw_panel(rows[cell[0]][-1], results, panel, "" if is_lone else f"({letter})")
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
    """Lay the figure out, and then give each row the height that its panels' widths call for."""
    grid, engine = figure.axes[0].get_gridspec(), figure.get_layout_engine()
    assert grid and engine
    wanted = {axes: _proportions(axes) for axes in figure.axes}
    for axes, proportions in wanted.items():
        if proportions and axes.get_adjustable() == "datalim":
            axes.set_box_aspect(proportions)
    # The second pass corrects for the labels that the first has changed.
    for _ in range(2):
        engine.execute(figure)
        heights, now = np.zeros(grid.nrows), np.zeros(grid.nrows)
        for axes, proportions in wanted.items():
            cell = axes.get_subplotspec()
            assert cell
            width, height = axes.get_position(original=True).size * figure.get_size_inches()
            own = min(proportions, _TALLEST) if proportions else _GRAPH / len(cell.colspan)
            row = cell.rowspan.start
            heights[row], now[row] = max(heights[row], own * width), height
        grid.set_height_ratios(heights)
        figure.set_figheight(figure.get_figheight() + (heights - now).sum())
