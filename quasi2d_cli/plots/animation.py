"""A GIF of the swimmer along its path."""

from typing import IO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from quasi2d_cli.plots.stored import Stored
from quasi2d_cli.plots.style import COLOURS
from quasi2d_cli.store.tables import Table

_PERIODS = 3
_MOST_FRAMES = 130
_MILLISECONDS = 50


def write_animation(table: Table, point: int, title: str, stream: IO[bytes]) -> None:
    stored = Stored(table, point, "shape_x", "shapes")
    times, shapes = stored.frames(_PERIODS)
    figure = Figure((6.4, 4.2), dpi=100, layout="constrained")
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    axes.set(**stored.labels(), title=title)
    axes.set_aspect("equal", adjustable="datalim")
    axes.update_datalim(np.column_stack([shapes.real.ravel(), shapes.imag.ravel()]))
    axes.margins(0.1)
    (trail,) = axes.plot([], [], ":", color="black", linewidth=1, animated=True)
    (body,) = axes.plot([], [], "-o", color=COLOURS[0], linewidth=2.5, markevery=[0], animated=True)
    clock = axes.text(0.02, 0.97, "", transform=axes.transAxes, va="top", animated=True)
    canvas.draw()
    background, images = canvas.copy_from_bbox(figure.bbox), []
    for frame in range(0, times.size, -(-times.size // _MOST_FRAMES)):
        trail.set_data(shapes[: frame + 1, 0].real, shapes[: frame + 1, 0].imag)
        body.set_data(shapes[frame].real, shapes[frame].imag)
        clock.set_text(f"t = {times[frame]:.2f} T")
        canvas.restore_region(background)
        for artist in (trail, body, clock):
            axes.draw_artist(artist)
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        images.append(image.quantize(64, Image.Quantize.FASTOCTREE))
    images[0].save(
        stream, "GIF", save_all=True, append_images=images[1:], duration=_MILLISECONDS, loop=0
    )
