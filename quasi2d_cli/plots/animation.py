"""Writing a GIF of one point's motion."""

from typing import IO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from quasi2d_cli.plots.axes import check_limit_options
from quasi2d_cli.plots.layout import finish_axes
from quasi2d_cli.plots.point_data import PointUnits
from quasi2d_cli.plots.registry import animator_for
from quasi2d_cli.plots.style import point_label
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Table

_MOST_FRAMES = 130
_MILLISECONDS = 50


def write_animation(table: Table, panel: Panel, title: str, stream: IO[bytes]) -> Figure:
    """Write the GIF to `stream`, and return the figure at its last frame."""
    figure = Figure((6.4, 4.2), dpi=100, layout="constrained")
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    times, show = animator_for(table).prepare(axes, table, panel.point)
    axes.set_title(title or point_label(table, panel.point))
    finish_axes(axes, panel, table, of_a_point=True)
    check_limit_options([panel])
    clock = axes.text(0.02, 0.97, "", transform=axes.transAxes, va="top")
    unit = PointUnits(table, panel.point).time_unit
    # Enough decimals to tell each frame's time from the next.
    decimals = int(np.clip(2.5 - np.log10(times[-1] or 1), 0, 12))
    moving = [*show(0), clock]
    for artist in moving:
        artist.set_animated(True)
    canvas.draw()
    background, images = canvas.copy_from_bbox(figure.bbox), []
    for frame in sorted({*range(0, times.size, -(-times.size // _MOST_FRAMES)), times.size - 1}):
        clock.set_text(f"t = {times[frame]:.{decimals}f} {unit}")
        canvas.restore_region(background)
        for artist in (*show(frame), clock):
            axes.draw_artist(artist)
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        images.append(image.quantize(64, Image.Quantize.FASTOCTREE))
    first, *later = images
    first.save(stream, "GIF", save_all=True, append_images=later, duration=_MILLISECONDS, loop=0)
    for artist in moving:
        artist.set_animated(False)
    return figure
