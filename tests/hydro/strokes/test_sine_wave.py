import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.hydro.strokes.stroke import SineStroke, sine_nodes
from quasi2d_cli.numerics.refinement import finer_efolds, first_efolds


@given(st.floats(0, 20), st.floats(-50, 50))
def test_arclengths_are_elliptic_integrals_and_invert(b, s):
    wave = SineWave(b)
    x = wave.x(wave.parameter_at(np.array([s])))
    exact = np.hypot(1, b) * special.ellipeinc(x, b**2 / (1 + b**2))
    assert exact == pytest.approx(s, abs=1e-11)


@pytest.mark.parametrize(("b", "wavelengths"), [(0.1, 0.2), (1, 1), (4, 2.5), (2, 30)])
def test_the_forecast_of_nodes_is_close(b, wavelengths):
    stroke = SineStroke(b, wavelengths, 0)
    nodes = stroke.grid(finer_efolds(first_efolds(1e-6) + stroke.shortfall)).tau.size
    assert sine_nodes(b, wavelengths, 1e-6) == pytest.approx(nodes, rel=0.15)
