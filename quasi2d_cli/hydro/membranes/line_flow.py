"""The flow that a line of force makes, accurate right up to the line."""

from collections.abc import Callable

import numpy as np

from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.quadrature.rules import gauss

#: A function from separations (dx, dy) to α_xx, α_xy and α_yy, such as `Membrane.tensor`.
Kernel = Callable[[Array, Array], tuple[Array, Array, Array]]

#: A function from a curve's parameter to its complex positions and its forces per unit parameter.
Line = Callable[[Array], tuple[Array, Array]]

# The Gauss nodes on a panel. Each cuts the error by about 3 e-folds at a target that is not close.
_ORDER = 8
# A target on the line would have its panel halved for ever. This limit stops at 1e-11 of a panel.
_MOST_SPLITS = 36


def point_flow(kernel: Kernel, apart: Array, forces: Array) -> Array:
    """Return the complex velocity Σ α·f/4π of point forces, summed over the last axis.

    `apart` holds the complex separations of the targets from the complex `forces`.
    """
    xx, xy, yy = kernel(apart.real, apart.imag)
    x, y = forces.real / (4 * np.pi), forces.imag / (4 * np.pi)
    return (xx * x + xy * y).sum(axis=-1) + 1j * (xy * x + yy * y).sum(axis=-1)


def line_flow(kernel: Kernel, line: Line, edges: Array, targets: Array) -> Array:
    """Return the complex velocity (n,) at the complex `targets` (n,).

    The integral along the line starts on Gauss panels between `edges`, which are evenly spaced
    values of its parameter. A panel is halved again and again for the targets that are within 1.2
    panel lengths of its middle.
    """
    flow = np.zeros(targets.size, complex)
    nodes, weights = gauss(_ORDER)
    for rows in blocks(targets.size, edges.size, 1e6):
        target, panel = np.indices((rows.stop - rows.start, edges.size - 1)).reshape(2, -1)
        here, starts, width = targets[rows], edges[:-1], edges[1] - edges[0]
        for splits in range(_MOST_SPLITS + 1):
            points, density = line(starts[:, None] + width * nodes)
            forces = density * weights * width
            # The nodes span 0.96 of their panel.
            reach = 1.25 * np.abs(np.diff(points, axis=1)).sum(axis=1)
            close = np.abs(here[target] - points.mean(axis=1)[panel]) < reach[panel]
            close &= splits < _MOST_SPLITS
            at, source = target[~close], panel[~close]
            for part in blocks(at.size, _ORDER):
                apart = here[at[part], None] - points[source[part]]
                velocity = point_flow(kernel, apart, forces[source[part]])
                np.add.at(flow[rows], at[part], velocity)
            if not close.any():
                break
            kept, panel = np.unique(panel[close], return_inverse=True)
            width /= 2
            starts = (starts[kept, None] + [0, width]).ravel()
            target, panel = np.repeat(target[close], 2), (2 * panel[:, None] + [0, 1]).ravel()
    return flow
