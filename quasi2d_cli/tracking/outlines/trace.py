"""The form in which every reader of outlines returns its result."""

from dataclasses import dataclass

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# A polygon of this many corners with the ellipse's area has the same drags to 1e-6.
_ELLIPSE_CORNERS = 1024

OPEN_LINE = "it is an open line, and is closed from its last corner to its first"


@dataclass(frozen=True, eq=False)
class TracedOutline:
    """An outline as a file gives it.

    Attributes:
        corners: The polygon's corners x + iy in the file's unit, with shape (corners,).
        description: One line that says how the file was read.
        metres: The size of the file's unit in metres, or 0 for pixels and plain numbers.
        notes: Notes on what was left out or inferred.
    """

    corners: Array
    description: str
    metres: float = 0.0
    notes: tuple[str, ...] = ()


def ellipse_corners(centre: complex, first: complex, second: complex) -> Array:
    """Return a polygon with the area of the ellipse centre + first cos θ + second sin θ."""
    step = 2 * np.pi / _ELLIPSE_CORNERS
    angles = step * np.arange(_ELLIPSE_CORNERS)
    return centre + np.sqrt(step / np.sin(step)) * (
        first * np.cos(angles) + second * np.sin(angles)
    )
