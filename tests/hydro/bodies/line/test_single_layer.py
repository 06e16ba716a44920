from math import exp

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.line.lone_rod import rod_grid
from quasi2d_cli.hydro.bodies.line.single_layer import single_layer
from quasi2d_cli.hydro.membranes.membrane import Deep, Plane, make_membrane
from quasi2d_cli.hydro.strokes.curves import ROD
from quasi2d_cli.hydro.strokes.stroke import SineStroke
from quasi2d_cli.numerics.vectors import rigid_motions


@pytest.mark.parametrize("efolds", [12, 20, 28])
def test_a_2d_rod_has_its_closed_form(efolds):
    # The force 1/π√(u(1 − u)) moves a rod rigidly, and the mean of ln r under it is −ln 4.
    grid = rod_grid(efolds)
    matrix = single_layer(Plane(), ROD, grid, ROD.position(grid.nodes))[0]
    motions = rigid_motions(ROD.position(grid.nodes))[0, :, :2]
    mobility = np.linalg.inv(motions.T @ np.linalg.solve(matrix, motions))
    across = Plane().response(np.array(1 / 16))[0]
    np.testing.assert_allclose(mobility, np.diag([across + 1, across]), atol=exp(3 - efolds))


@pytest.mark.parametrize("membrane", [Plane(), Deep(30.0), make_membrane(100, 1, 1e-4)])
@pytest.mark.parametrize("wavelengths", [0.05, 1, 7])
def test_the_matrix_is_symmetric_and_positive(membrane, wavelengths):
    stroke = SineStroke(3, wavelengths, 0)
    curves, grid = stroke.curves(np.array([0.1])), stroke.grid(18)
    matrix = single_layer(membrane, curves, grid, curves.position(grid.nodes))[0]
    scale = 1 / np.sqrt(matrix.diagonal())
    assert np.array_equal(matrix, matrix.T)
    assert np.linalg.eigvalsh(scale[:, None] * matrix * scale)[0] > 0
