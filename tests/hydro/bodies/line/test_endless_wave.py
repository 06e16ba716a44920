import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.line import endless_wave
from quasi2d_cli.hydro.bodies.line.endless_wave import solve_wave
from quasi2d_cli.hydro.membranes.membrane import Deep, Plane, make_membrane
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


def faint_speed(membrane):
    """The scaled speed as b → 0: half the ratio of a straight line's two mobilities at k = 1."""
    p = np.exp(np.arange(-45, 70, 0.1))
    k = np.hypot(1, p)
    weights = p / (k**2 * (k**2 + membrane.friction(k)))
    return (weights @ p**2) / weights.sum() / 2


@pytest.mark.parametrize(("size", "depth"), [(1, np.inf), (1, 0.1), (1e4, 1e-4), (1e6, 1e-6)])
def test_a_faint_wave_swims_at_half_the_ratio_of_a_lines_mobilities(size, depth):
    membrane = make_membrane(size / (2 * np.pi), 1, depth, depth)
    found = solve_wave(membrane, SineWave(0), 36).scaled_speed
    assert found == pytest.approx(faint_speed(membrane), rel=1e-12)


def test_the_error_holds_between_any_close_walls():
    random = np.random.default_rng(0)
    for size, above, below in 10 ** random.uniform([0, -6, -6], [8, -1, -1], (8, 3)):
        keys = {"swimmer": "infinite_flagellum", "bq": 0, "lambda_over_ls": size}
        keys |= {"depth_above_over_ls": above, "depth_below_over_ls": below}
        exact = faint_speed(make_membrane(size / (2 * np.pi), 1, above, below))
        for tolerance in 10 ** random.uniform([-12, -9], [-9, -3]):
            found = solve_point(keys | {"tolerance": tolerance}, {})
            assert abs(found.values["scaled_speed"] / exact - 1) <= found.error <= tolerance


def test_a_shared_geometry_leaves_no_trace_of_the_points_before():
    def speeds(points):
        endless_wave._cached_geometry.cache_clear()
        return [solve_wave(Deep(size), SineWave(b), 19).scaled_speed for size, b in points]

    points = [(1.0, 1.0), (30.0, 1.0), (1.0, 0.999)]
    assert speeds(points) == speeds(points[::-1])[::-1]
    assert endless_wave._cached_geometry.cache_info().hits == 2


def test_close_walls_do_not_hide_an_error():
    keys = {"swimmer": "infinite_flagellum", "bq": 0.01, "lambda_over_ls": 1e4}
    keys |= {"depth_above_over_ls": 1e-4, "depth_below_over_ls": 1e-4}
    found, finer = (solve_point(keys | {"tolerance": t}, {}) for t in (1e-10, 1e-12))
    assert found.status == finer.status == 0
    for name in ("speed", "power"):
        assert found.values[name] == pytest.approx(finer.values[name], rel=found.error)
