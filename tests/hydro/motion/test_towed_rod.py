import numpy as np
import pytest

from quasi2d_cli.hydro.membranes.kinds import Deep
from quasi2d_cli.hydro.motion.towed_rod import rod_drag


@pytest.mark.parametrize("size", [0.01, 1e4])
def test_the_rod_converges_exponentially(size):
    exact = rod_drag(Deep(size), 40)
    for efolds in (10, 14, 18, 22, 26):
        assert np.abs(rod_drag(Deep(size), efolds) / exact - 1).max() < np.exp(3 - efolds)
