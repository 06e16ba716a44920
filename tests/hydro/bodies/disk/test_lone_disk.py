import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.disk.lone import galerkin
from quasi2d_cli.hydro.membranes.kinds import Deep


def test_the_squirmer_converges_as_the_fourth_power():
    steps = np.diff([galerkin(Deep(1.0), 0, count).scaled_speed for count in (64, 128, 256)])
    assert steps[0] / steps[1] == pytest.approx(16, rel=0.06)
