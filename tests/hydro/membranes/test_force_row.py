import numpy as np
import pytest

from quasi2d_cli.hydro.membranes.force_row import image_window
from quasi2d_cli.hydro.membranes.membrane import Plane


@pytest.mark.parametrize("height", [0.5, 9.0])
def test_the_2d_row_has_its_closed_form(height):
    x, y = np.array([0.4, -2.0, 3.0, 1.0]), height * np.array([0.1, 1, -0.6, 0])
    window = image_window(Plane(), 26, height)
    images = x + 1j * y + 2 * np.pi * np.arange(-20, 21)[:, None]
    xx, xy, yy = np.sum(window.near(images.real, images.imag), axis=1)
    far_xx, far_yy = window.far(y)
    twice = 2 * np.cosh(y) - 2 * np.cos(x)
    log, slope = np.log(twice) / 2, y * np.sinh(y) / twice
    np.testing.assert_allclose(xy, y * np.sin(x) / twice, atol=1e-10)
    # Each is known up to a constant.
    assert np.ptp(xx + far_xx + log + slope) < 1e-10
    assert np.ptp(yy + far_yy + log - slope) < 1e-10
