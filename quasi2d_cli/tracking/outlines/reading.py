"""An outline from a file: a table of corners, napari's shapes, or an ImageJ selection."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.tracking.outlines.imagej import read_roi
from quasi2d_cli.tracking.outlines.table import read_corner_table
from quasi2d_cli.tracking.outlines.trace import Trace
from quasi2d_cli.tracking.outlines.trimming import trim_tangles

#: The pixels around a body that fills a large camera's frame are about half as many.
MOST_CORNERS = 20_000
#: The limit of a coordinate, typed or in a file.
LARGEST = 1e12


@lru_cache(maxsize=16)
def read_outline(content: str, name: str) -> Trace:
    """Return the one outline that the file holds. Raises SpecError."""
    trace = read_roi(content, name) or read_corner_table(content, name)
    corners = trace.corners
    if not 3 <= corners.size <= MOST_CORNERS:
        raise SpecError(f"{name}: has {corners.size:,} corners; give 3 to {MOST_CORNERS:,}")
    if not np.all(np.abs([corners.real, corners.imag]) <= LARGEST):
        raise SpecError(f"{name}: a coordinate is missing, or is over the limit of {LARGEST:g}")
    corners, notes = trim_tangles(corners)
    return replace(
        trace, corners=corners, notes=(*trace.notes, *(f"{name}: {note}" for note in notes))
    )
