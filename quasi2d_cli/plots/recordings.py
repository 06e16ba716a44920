"""Pictures of a tracked recording: its fitted shapes, its curvature, and the frames used."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.errors import SpecError
from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.point_data import PointData, xy
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.style import COLOURS, colour_bar, escape
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.polylines import runs
from quasi2d_cli.wording import option

_SAMPLES_ACROSS = 3
_LEFT_OUT = "0.88"
_MARKERS = "ox^vsD+*p<>"


def _suits(table: Table) -> bool:
    return "file_fate" in table.variables


def _open(results: Results, panel: Panel) -> PointData:
    table = pick_table(results, panel.study)
    if "coverage" not in table.variables:
        raise SpecError(f"{option('kind', panel.kind)} is for a filament with stroke.centreline")
    return PointData(table, panel.point, "fitted_x", "shapes")


def _clock_label(data: PointData) -> str:
    return escape(data.table.describe("file_time").long_name)


def _draw_tracking(axes: Axes, results: Results, panel: Panel) -> None:
    """Draw sample frames in rows, as tracked points and solved shapes with the head on the left."""
    data = _open(results, panel)
    points, shapes = data.vector("tracked"), data.vector("fitted")
    length = np.abs(np.diff(shapes[0])).sum()
    rise = np.ptp(shapes.imag, axis=1).max() + 0.2 * length
    rows, columns = np.divmod(np.arange(len(shapes)), _SAMPLES_ACROSS)
    middles = (shapes.imag.max(axis=1) + shapes.imag.min(axis=1)) / 2
    offsets = (1.15 * length * columns - 1j * (rise * rows + middles))[:, None]
    shapes, points = shapes + offsets, points + offsets
    axes.plot(*xy(shapes.T), color=COLOURS[0], lw=0.9)[0].set_label("solved")
    size = np.clip(60 / points.shape[1], 1.6, 4)
    axes.plot(*xy(points.ravel()), "o", ms=size, mew=0, color=COLOURS[1], label="tracked")
    for shape, time in zip(shapes, data.scalar("sample_time"), strict=True):
        corner = (shape.real.min(), shape.imag.max() + 0.03 * length)
        axes.annotate(f"{time:.7g}", corner, size=8, color="0.35")
    # Room for the first row's labels, however flat the shapes are.
    axes.update_datalim([(0, shapes.imag.max() + 0.15 * length)])
    axes.margins(0.04, 0.06)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xticks=[], yticks=[], xlabel=f"head on the left; labelled by {_clock_label(data)}")


def _draw_kymograph(axes: Axes, results: Results, panel: Panel) -> None:
    """Draw the curvature against time and arclength."""
    data = _open(results, panel)
    times, curvature = data.scalar("curvature_time"), data.scalar("curvature")
    # Scaling to the few sharp bends at a tip would leave everything else white.
    most = np.nanquantile(np.abs(curvature), 0.99) or 1.0
    half = (times[1] - times[0]) / 2
    image = axes.imshow(
        curvature.T,
        cmap="RdBu_r",
        vmin=-most,
        vmax=most,
        aspect="auto",
        extent=(times[0] - half, times[len(curvature) - 1] + half, 1, 0),
    )
    colour_bar(axes, image, r"curvature $\kappa L$")
    axes.set(xlabel=_clock_label(data), ylabel="arclength from the head", facecolor=_LEFT_OUT)
    axes.set_xlim(times[0], times[-1])


def _draw_frames(axes: Axes, results: Results, panel: Panel) -> None:
    """Draw each frame's length, marked by its status, and shade the time that was not solved."""
    data = _open(results, panel)
    times, statuses = data.scalar("file_time"), data.scalar("file_fate")
    lengths, stretches = data.scalar("file_length"), data.scalar("file_stretch")
    is_solved = (stretches[1:] >= 0) & (np.diff(stretches) == 0)
    spans = [(times[start], times[end] - times[start]) for start, end in runs(~is_solved)]
    if spans:
        across = axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=across, color=_LEFT_OUT, lw=0, label="left out")
    # An outlying length is drawn at the top, and frames without a length just under the others.
    usual, is_lost = np.median(lengths[statuses == FrameStatus.USED]), statuses == FrameStatus.LOST
    lengths = np.minimum(lengths, 2 * usual)
    lengths[is_lost] = lengths[~is_lost].min() - 0.15 * np.ptp(lengths[~is_lost]) - 0.01 * usual
    for number, status in enumerate(FrameStatus(int(status)) for status in np.unique(statuses)):
        same = statuses == status
        axes.plot(
            times[same],
            lengths[same],
            _MARKERS[status],
            ms=4 if status else 2.5,
            color=COLOURS[number % len(COLOURS)],
            label=status.count(int(np.count_nonzero(same))),
        )
    unit = escape(data.unit("file_length")[0])
    axes.set(xlabel=_clock_label(data), ylabel=f"tracked length ({unit})")


PICTURES = (
    Picture("tracking", _draw_tracking, _suits),
    Picture("kymograph", _draw_kymograph, _suits),
    Picture("frames", _draw_frames, _suits),
)


def default_panels(results: Results) -> list[dict[str, Any]] | None:
    """Return the panels for one recording: its swimming, and the three pictures of its tracking."""
    table, *others = results.tables.values()
    if others or table.dims or not _suits(table):
        return None
    is_split = np.nanmax(table.flat("file_stretch")) > 0
    swimming = {"title": "the longest stretch"} if is_split else {}
    return [swimming, *({"kind": picture.kind} for picture in PICTURES)]
