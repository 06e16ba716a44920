import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quasi2d_cli.numerics.quadrature.tip_grid import tip_grid


@given(st.integers(9, 46), st.integers(2, 600))
def test_tip_grids_cover_the_curve(efolds, density):
    grid = tip_grid(efolds, density)
    assert grid.rate(grid.tau).sum() == pytest.approx(1, abs=20 * np.exp(-efolds) + 1e-13)
