"""The work of a flow on the modes of a disk or an ellipse, from its values on the rim and face."""

from functools import cached_property, lru_cache
from math import sqrt

import numpy as np

from quasi2d_cli.hydro.bodies.body import Nodes
from quasi2d_cli.hydro.bodies.disk.modes import DiskModes, zernike
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.quadrature.rules import Rule, gauss


class DiskNodes(Nodes):
    """Quadrature nodes for the modes of a disk or an ellipse.

    The rules `rim` and `face` give the angles, in turns, on the rim and on each of the `rings`
    circles of the face. The unit disk is stretched to the `semi_axes`. A flow is mapped back to the
    unit disk before its work is taken, and that map keeps it free of divergence.
    """

    def __init__(
        self, modes: DiskModes, semi_axes: tuple[float, float], rim: Rule, face: Rule, rings: int
    ) -> None:
        self.modes, self.semi_axes = modes, semi_axes
        self._rim_rule = rim
        self._on_face = np.flatnonzero(modes.on_face)
        points = np.exp(2j * np.pi * rim[0])
        self.radii, self.radial_weights = np.zeros(0), np.zeros((0, 0, 0))
        if self._on_face.size:
            tops = modes.order[self._on_face].max(), modes.radial.max()
            self.radii, self.radial_weights = _face_rule(*tops, rings)
        harmonics = np.arange(len(self.radial_weights)) + 1
        self._face = face[1] * np.exp(-2j * np.pi * np.outer(harmonics, face[0]))
        points = np.append(points, np.outer(np.exp(2j * np.pi * face[0]), self.radii))
        super().__init__(semi_axes[0] * points.real + 1j * semi_axes[1] * points.imag)

    @cached_property
    def _rim(self) -> Array:
        top, (turns, weights) = int(self.modes.order.max()), self._rim_rule
        return weights * np.exp(-2j * np.pi * np.outer(np.arange(1 - top, top + 2), turns))

    def work(self, velocities: Array) -> Array:
        """Return the work (modes, k) of columns of stacked velocities at the points.

        Let V_l(r) be the angular harmonic l of the complex velocity. The mode j = 0 takes
        V_{1−m}(1). A mode j ≥ 1 takes (−1)^(j−1) [V_l(1) − ∫ Σ 2(p + 1) R^l_p V_l r dr], where l =
        m + 1 and the sum is over the degrees p = l, l + 2, … below the mode's own.
        """
        modes, (a, b) = self.modes, self.semi_axes
        x, y = np.split(velocities, 2)
        local = np.empty(x.shape, complex)
        local.real, local.imag = x * sqrt(b / a), y * sqrt(a / b)
        rim, face = np.split(local, [self._rim.shape[1]])
        values = (self._rim @ rim)[modes.order.max() - 1 + modes.work_harmonic]
        if self._on_face.size:
            harmonics = self._face @ face.reshape(self._face.shape[1], -1)
            by_ring = harmonics.reshape(len(harmonics), -1, x.shape[1]).view(float)
            index = modes.order[self._on_face], modes.radial[self._on_face] - 2
            values[self._on_face] -= (self.radial_weights @ by_ring).view(complex)[index]
        return (modes.work_phase[:, None] * values).real


@lru_cache(maxsize=64)
def _face_rule(order: int, radial: int, rings: int) -> tuple[Array, Array]:
    """Return the radii of a Gauss rule in r², and weights (m, j − 2, radii) for `work`."""
    squares, weights = gauss(rings)
    radii, count, harmonics = np.sqrt(squares), radial - 1, np.arange(order + 1) + 1
    degrees = harmonics[:, None] + 2 * np.arange(count)
    terms = (degrees[..., None] + 1) * zernike(harmonics, count, radii) * weights
    return radii, np.cumsum(terms, axis=1)
