"""Putting panels together, and saving the picture."""

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quasi2d_cli.errors import FileError, SpecError
from quasi2d_cli.plots.animation import write_animation
from quasi2d_cli.plots.bodies import draw_flow, draw_shapes
from quasi2d_cli.plots.curves import draw_curves, draw_heatmap
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.style import PANEL_INCHES, SETTINGS, axis_label, literal, point_label, shown
from quasi2d_cli.plots.views import View, choose_figure, natural_kind, studies_for
from quasi2d_cli.results import Status
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.output import write_whole
from quasi2d_cli.store.tables import Results, Table

FORMATS = ("png", "pdf", "svg")


@contextmanager
def _styled() -> Iterator[None]:
    """Our own settings, whatever the user's matplotlibrc says, and none of its chatter."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def _list_values(axes: Axes, table: Table) -> None:
    axes.set_axis_off()
    for row, name in enumerate(table.columns):
        height = 1 - (row + 0.5) / max(8, len(table.columns))
        axes.text(0.55, height, axis_label(table.describe(name)) + "  ", ha="right")
        axes.text(0.55, height, f"  {float(shown(table, name)):.7g}")


def _legend(axes: Axes) -> None:
    """Under the panel, where it can hide no data."""
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        longest = max(len(label) - 4 * label.count("\\") - label.count("$") for label in entries)
        columns = 3 if longest < 13 else 2 if longest < 27 else 1
        place: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, -0.17),
            "columnspacing": 1.2,
        }
        axes.legend(entries.values(), entries.keys(), ncols=columns, **place)


def _draw_panel(axes: Axes, results: Results, panel: Panel, letter: str) -> None:
    table = pick_table(results, panel.study)
    kind = natural_kind(table, panel.x) if panel.kind == "auto" else panel.kind
    if (
        panel.kind == "auto"
        and (panel.overlays or panel.references or panel.x or panel.y)
        and kind != "heatmap"
    ):
        kind = "curves" if table.dims or panel.x else "values"
    title = literal(panel.title or "")
    if kind in ("shapes", "flow"):
        (draw_shapes if kind == "shapes" else draw_flow)(axes, table, panel)
        title = ", ".join(filter(None, [title, point_label(table, panel.point)]))
    elif kind == "values":
        _list_values(axes, table)
    else:
        (draw_heatmap if kind == "heatmap" else draw_curves)(axes, results, panel)
    axes.set_title(f"{letter} {title}".strip(), loc="left")
    _legend(axes)
    if panel.inset:
        left, bottom, width, height = panel.inset.box
        inset = axes.inset_axes((left, bottom, width, height))
        draw_curves(
            inset,
            results,
            panel.inset.model_copy(update={"study": panel.inset.study or panel.study}),
        )
        if inset.get_legend_handles_labels()[1]:
            inset.legend(fontsize=8.5, loc="best", borderpad=0.1)
        inset.tick_params(labelsize=8.5)
        for axis in (inset.xaxis, inset.yaxis):
            axis.label.set_fontsize(10)
            axis.labelpad = 1


def compose(results: Results, view: View) -> Figure:
    layout, title = choose_figure(results, view)
    count = len(layout.panels)
    columns = min(layout.columns, count)
    rows = -(-count // columns)
    grow = 1.25 if count == 1 else 1
    figure = Figure(
        (grow * columns * PANEL_INCHES[0], grow * rows * PANEL_INCHES[1]), layout="constrained"
    )
    for number, panel in enumerate(layout.panels):
        letter = f"({ascii_lowercase[number]})" if count > 1 else ""
        _draw_panel(figure.add_subplot(rows, columns, number + 1), results, panel, letter)
    if pending := results.count(Status.PENDING):
        title = (
            f"{title} (unfinished: {results.size - pending:,} of {results.size:,} points)".strip()
        )
    if title:
        figure.suptitle("\n".join(map(literal, textwrap.wrap(title, round(48 * grow * columns)))))
    return figure


def save_plot(results: Results, view: View, path: Path) -> None:
    suffix = path.suffix.lower().removeprefix(".")
    allowed = ("gif",) if view.kind == "animation" else FORMATS
    if suffix not in allowed:
        raise SpecError(
            f"{path}: end the picture's name with {' or '.join(f'.{end}' for end in allowed)}"
        )
    picture = io.BytesIO()
    with _styled():
        if view.kind == "animation":
            table = results.tables[studies_for(results, view)[0]]
            point = view.point or 0
            write_animation(table, point, point_label(table, min(point, table.size - 1)), picture)
        else:
            compose(results, view).savefig(picture, format=suffix)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, picture.getbuffer())
    except OSError as error:
        raise FileError(
            f"{path}: cannot be written ({error.strerror}); choose another place with -o"
        ) from None
