import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.endless_wave import solve_wave
from quasi2d_cli.hydro.membranes.kinds import Deep, Plane, make_membrane
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.runner.tasks import solve_point


@pytest.mark.parametrize("membrane", [Plane(), Deep(0.1), Deep(1e3)])
@pytest.mark.parametrize("bq", [0.3, 3])
def test_the_infinite_wave_converges_exponentially(membrane, bq):
    exact = solve_wave(membrane, SineWave(bq), 44).scaled_speed
    for efolds in (10, 14, 18, 22, 26):
        assert abs(solve_wave(membrane, SineWave(bq), efolds).scaled_speed / exact - 1) < np.exp(
            3 - efolds
        )


@pytest.mark.parametrize(("size", "depth"), [(1, np.inf), (1, 0.1), (1e4, 1e-4), (1e6, 1e-6)])
def test_a_faint_wave_swims_at_half_the_ratio_of_a_lines_mobilities(size, depth):
    membrane = make_membrane(size / (2 * np.pi), 1, depth, depth)
    p = np.exp(np.arange(-45, 60, 0.1))
    k = np.hypot(1, p)
    weights = p / (k**2 * (k**2 + membrane.friction(k)))
    exact = (weights @ p**2) / weights.sum() / 2
    assert solve_wave(membrane, SineWave(0), 36).scaled_speed == pytest.approx(exact, rel=1e-12)


def test_close_walls_do_not_hide_an_error():
    keys = {"swimmer": "infinite_flagellum", "bq": 0.01, "lambda_over_ls": 1e4}
    keys |= {"depth_above_over_ls": 1e-4, "depth_below_over_ls": 1e-4}
    found, finer = (solve_point(keys | {"tolerance": t}, {}) for t in (1e-10, 1e-12))
    assert found.status == finer.status == 0
    for name in ("speed", "power"):
        assert found.values[name] == pytest.approx(finer.values[name], rel=found.error)
