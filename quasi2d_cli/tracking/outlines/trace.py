"""The form in which every kind of file gives its outline."""

from dataclasses import dataclass

import numpy as np

from quasi2d_cli.numerics.arrays import Array

# With the ellipse's own area, so many corners change its drags by under 1e-6.
_ELLIPSE_CORNERS = 1024

OPEN_LINE = "it is an open line, and is closed from its last corner to its first"


@dataclass(frozen=True, eq=False)
class Trace:
    """`corners` are x + iy, in a unit of `metres`, which is 0 for pixels and plain numbers.

    `description` says how the file was read, and `notes` what was left out or inferred.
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
