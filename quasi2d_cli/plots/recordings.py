"""What was made of a recording: its points against the shapes solved, its bends, its frames."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.errors import SpecError
from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.stored import Stored, parts
from quasi2d_cli.plots.style import COLOURS, colour_bar, literal
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.polylines import runs

_SAMPLES_ACROSS = 3
_LEFT_OUT = "0.88"
_MARKERS = "ox^vsD+*p<>"


def _suits(table: Table) -> bool:
    return "file_fate" in table.variables


def _stored(results: Results, panel: Panel) -> Stored:
    table = pick_table(results, panel.study)
    if "coverage" not in table.variables:
        raise SpecError(f"--kind {panel.kind} is for a filament with stroke.centreline")
    return Stored(table, panel.point, "fitted_x", "shapes")


def _clock_label(stored: Stored) -> str:
    return literal(stored.table.describe("file_time").long_name)


def _draw_tracking(axes: Axes, results: Results, panel: Panel) -> None:
    """The samples in rows, each with its head on the left."""
    stored = _stored(results, panel)
    points, shapes = stored.vector("tracked"), stored.vector("fitted")
    length = np.abs(np.diff(shapes[0])).sum()
    rise = np.ptp(shapes.imag, axis=1).max() + 0.2 * length
    rows, columns = np.divmod(np.arange(len(shapes)), _SAMPLES_ACROSS)
    middles = (shapes.imag.max(axis=1) + shapes.imag.min(axis=1)) / 2
    places = (1.15 * length * columns - 1j * (rise * rows + middles))[:, None]
    shapes, points = shapes + places, points + places
    axes.plot(*parts(shapes.T), color=COLOURS[0], lw=0.9)[0].set_label("solved")
    size = np.clip(60 / points.shape[1], 1.6, 4)
    axes.plot(*parts(points.ravel()), "o", ms=size, mew=0, color=COLOURS[1], label="tracked")
    for shape, time in zip(shapes, stored.scalar("sample_time"), strict=True):
        corner = (shape.real.min(), shape.imag.max() + 0.03 * length)
        axes.annotate(f"{time:.7g}", corner, size=8, color="0.35")
    # Room for the first row's labels, however flat the shapes are.
    axes.update_datalim([(0, shapes.imag.max() + 0.15 * length)])
    axes.margins(0.04, 0.06)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xticks=[], yticks=[], xlabel=f"head on the left; labelled by {_clock_label(stored)}")


def _draw_kymograph(axes: Axes, results: Results, panel: Panel) -> None:
    stored = _stored(results, panel)
    times, curvature = stored.scalar("curvature_time"), stored.scalar("curvature")
    # A tip's few sharp bends would leave all else white.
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
    axes.set(xlabel=_clock_label(stored), ylabel="arclength from the head", facecolor=_LEFT_OUT)
    axes.set_xlim(times[0], times[-1])


def _draw_frames(axes: Axes, results: Results, panel: Panel) -> None:
    """Each frame's length, marked by its fate. The time that was not solved is shaded."""
    stored = _stored(results, panel)
    times, fates = stored.scalar("file_time"), stored.scalar("file_fate")
    lengths, stretches = stored.scalar("file_length"), stored.scalar("file_stretch")
    is_solved = (stretches[1:] >= 0) & (np.diff(stretches) == 0)
    spans = [(times[start], times[end] - times[start]) for start, end in runs(~is_solved)]
    if spans:
        across = axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=across, color=_LEFT_OUT, lw=0, label="left out")
    # A wild length is drawn at the top, and frames with none just under the others.
    usual, is_lost = np.median(lengths[fates == FrameStatus.USED]), fates == FrameStatus.LOST
    lengths = np.minimum(lengths, 2 * usual)
    lengths[is_lost] = lengths[~is_lost].min() - 0.15 * np.ptp(lengths[~is_lost]) - 0.01 * usual
    for place, fate in enumerate(FrameStatus(int(fate)) for fate in np.unique(fates)):
        same = fates == fate
        axes.plot(
            times[same],
            lengths[same],
            _MARKERS[fate],
            ms=4 if fate else 2.5,
            color=COLOURS[place % len(COLOURS)],
            label=fate.count(int(np.count_nonzero(same))),
        )
    unit = literal(stored.unit("file_length")[0])
    axes.set(xlabel=_clock_label(stored), ylabel=f"tracked length ({unit})")


PICTURES = (
    Picture("tracking", _draw_tracking, _suits),
    Picture("kymograph", _draw_kymograph, _suits),
    Picture("frames", _draw_frames, _suits),
)


def default_panels(results: Results) -> list[dict[str, Any]] | None:
    """For one recording: how it swims, and what that rests on."""
    table, *others = results.tables.values()
    if others or table.dims or not _suits(table):
        return None
    is_split = np.nanmax(table.flat("file_stretch")) > 0
    swimming = {"title": "the longest stretch"} if is_split else {}
    return [swimming, *({"kind": picture.kind} for picture in PICTURES)]
