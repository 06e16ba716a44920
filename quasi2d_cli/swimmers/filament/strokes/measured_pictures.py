"""The arrays that show what was made of a recording."""

from typing import TYPE_CHECKING

import numpy as np

from quasi2d_cli.inputs.names import printable
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output
from quasi2d_cli.swimmers.common.pictures import ArrayTable, describe_arrays, split_vectors
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus

if TYPE_CHECKING:
    from quasi2d_cli.tracking.centrelines.recording import Recording

# As many as a page can show: frames side by side, and a kymograph's columns and rows.
_SAMPLES, _MOST_COLUMNS, _ROWS = 12, 2000, 48
_FATES = ", ".join(f"{fate} {fate.name.lower()}" for fate in FrameStatus)
_ARRAYS: ArrayTable = (
    ("file_fate", "1", ("file_frame",), f"what became of the frame: {_FATES}"),
    ("file_length", "L", ("file_frame",), "length of the line through the frame's points"),
    ("file_stretch", "1", ("file_frame",), "the frame's stretch, from 0, or -1"),
    ("curvature", "1/L", ("curvature_frame", "curvature_node"), "curvature, evenly from the head"),
    ("tracked_", "L", ("sample", "sample_point"), "a frame's tracked points"),
    ("fitted_", "L", ("sample", "sample_node"), "the shape solved for that frame"),
)


def describe(recording: "Recording") -> tuple[Output, ...]:
    """The times are on the file's own clock."""
    clock = recording.track.clock
    unit = f" ({printable(clock.unit[:30])})" if clock.label == "t" and clock.unit else ""
    times = (
        Output(f"{name}_time", "1", f"the file's {clock.label}{unit}", dims=(dim,))
        for name, dim in (("file", "file_frame"), ("curvature", "curvature_frame"), ("sample",) * 2)
    )
    return (*times, *describe_arrays(_ARRAYS, "L", "L/T"))


def stored_bytes(recording: "Recording") -> float:
    frames = recording.fates.size
    return 32.0 * frames + 8 * _ROWS * min(2 * frames, _MOST_COLUMNS)


def recording_arrays(recording: "Recording") -> dict[str, Array]:
    from quasi2d_cli.tracking.centrelines.polylines import for_each, lengths

    track = recording.track
    stretch_of = np.full(recording.fates.size, -1.0)
    for number, stretch in enumerate(recording.stretches):
        stretch_of[stretch.numbers[0] : stretch.numbers[-1] + 1] = number
    arrays = {
        "file_time": track.clock.values,
        "file_fate": recording.fates.astype(float),
        "file_length": for_each(track.lines, lengths) * recording.share / recording.length,
        "file_stretch": stretch_of,
    }
    return split_vectors(arrays | _kymograph(recording) | _samples(recording))


def _kymograph(recording: "Recording") -> dict[str, Array]:
    """NaN where nothing was solved."""
    clock, edges = recording.track.clock.values, np.linspace(0, 1, _ROWS + 1)
    times = np.linspace(clock[0], clock[-1], min(2 * clock.size, _MOST_COLUMNS))
    curvature = np.full((times.size, _ROWS), np.nan)
    for stretch in recording.stretches:
        own = (times - recording.clock(stretch, 0)) / recording.period
        inside = (own > -1e-9) & (own < stretch.beat.duration + 1e-9)
        curvature[inside] = np.diff(stretch.beat.angles(own[inside], edges)[0]) * _ROWS
    return {"curvature_time": times, "curvature": curvature / recording.share}


def _samples(recording: "Recording") -> dict[str, Array]:
    """Evenly spread frames, each laid over the shape that was solved for it."""
    from quasi2d_cli.tracking.centrelines.polylines import evenly

    used = [
        (stretch, place) for stretch in recording.stretches for place in range(len(stretch.lines))
    ]
    # The golden ratio keeps the samples from falling in step with the beat.
    spread = (np.arange(_SAMPLES) + np.arange(_SAMPLES) * 0.618 % 1) / _SAMPLES
    chosen = [used[i] for i in np.unique((spread * len(used)).astype(int))]
    points = np.full((len(chosen), max(s.lines[i].size for s, i in chosen)), np.nan + 1j * np.nan)
    shapes, midpoints = [], (np.arange(4 * _ROWS) + 0.5) / (4 * _ROWS)
    for row, (stretch, place) in enumerate(chosen):
        angles = stretch.beat.angles(stretch.times[[place]], midpoints)[0][0]
        shape = np.append(0, np.cumsum(np.exp(1j * angles)))[::2] / angles.size
        shape -= shape.mean()
        line = stretch.lines[place]
        outline = evenly(line[None], shape.size)[0]
        # The frame's own length is dropped, as it is in the solve.
        placing = np.vdot(shape, outline - outline.mean()) / np.vdot(shape, shape)
        points[row, : line.size] = (line - outline.mean()) / placing
        shapes.append(shape)
    share = recording.share
    return {
        "sample_time": recording.track.clock.values[[s.numbers[i] for s, i in chosen]],
        "tracked_": share * points,
        "fitted_": share * np.array(shapes),
    }
