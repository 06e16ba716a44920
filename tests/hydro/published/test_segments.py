import numpy as np
import pytest

from quasi2d_cli.hydro.membranes.membrane import make_membrane
from quasi2d_cli.hydro.motion.force_balance import force_free, reciprocal
from quasi2d_cli.hydro.published.segments import midpoints, segment_balance, segment_matrix
from quasi2d_cli.hydro.strokes.stroke import SineStroke
from quasi2d_cli.numerics.vectors import rigid_motions, stack


@pytest.mark.parametrize(
    ("b", "wavelengths", "size", "count"),
    [(1, 1, 0.2, 30), (1, 1, 0.2, 301), (1, 1, 0, 200), (2, 6, 1, 420), (1, 1, 400, 200)],
)
def test_polynomials_give_what_a_force_on_every_segment_does(b, wavelengths, size, count):
    stroke, membrane = SineStroke(b, wavelengths, 0), make_membrane(size)
    curve = stroke.curves(np.array([0.1]))
    u = curve.parameter(midpoints(count))
    points = curve.position(u)
    matrix = segment_matrix(membrane, points[0], stroke.length / count).reshape(1, 2 * count, -1)
    whole = reciprocal(matrix, rigid_motions(points), stack(curve.velocity(u)))
    found = segment_balance(membrane, force_free, curve, stroke.length, count)
    np.testing.assert_allclose(found.velocity, whole.velocity, atol=1e-8)
    np.testing.assert_allclose(found.power, whole.power, rtol=1e-8)
