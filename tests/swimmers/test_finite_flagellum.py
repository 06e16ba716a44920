from functools import cache

import numpy as np
import pytest
from common import segment_limit

from benchmarks.plain_recipe import finite_speed
from quasi2d_cli import SpecError, solve
from quasi2d_cli.hydro.motion import force_balance as closures
from quasi2d_cli.swimmers.common import base


def flagellum(bq=1, lambda_over_ls=1, **keys):
    return solve(swimmer="finite_flagellum", bq=bq, lambda_over_ls=lambda_over_ls, **keys)


def test_no_mean_rotation_even_when_no_symmetry_is_used():
    # An odd count of snapshots is solved one by one.
    point = flagellum(n_lambda=0.8, snapshots_per_period=61)
    assert point.snapshots == 61
    assert abs(point.rotation_per_period) < 1e-6
    converged = flagellum(n_lambda=0.8)
    assert (point.speed, point.drift_angle) == pytest.approx(
        (converged.speed, converged.drift_angle), rel=1e-6
    )


def test_an_even_start_does_not_drift_and_an_odd_one_drifts_most():
    points = [flagellum(phase=phase) for phase in np.linspace(0, np.pi / 2, 5)]
    drifts = [point.drift_angle for point in points]
    assert drifts == sorted(drifts, reverse=True)
    assert drifts[-1] == pytest.approx(0, abs=1e-9)
    assert [point.speed for point in points] == pytest.approx([points[0].speed] * 5, rel=1e-6)


def test_the_stored_path_has_the_reported_speed_and_drift():
    point = flagellum(n_lambda=1.3, phase=2, shapes=True)
    moved = (point.shape_x + 1j * point.shape_y)[-1] - (point.shape_x + 1j * point.shape_y)[0]
    np.testing.assert_allclose(
        moved, -point.speed * np.exp(-1j * np.radians(point.drift_angle)), atol=1e-7
    )
    np.testing.assert_allclose(
        point.shape_y[0],
        (np.sin(2 * np.pi * point.shape_x[0] + 2) - np.sin(2)) / (2 * np.pi),
        atol=1e-12,
    )


def test_the_stored_forces_do_the_reported_work():
    point = flagellum(shapes=True)
    shape, force = point.shape_x + 1j * point.shape_y, point.force_x + 1j * point.force_y
    velocity = (shape[2:] - shape[:-2]) / (2 * point.time[1])
    # Each tip's inverse square root adds −ζ(½) = 1.46 times its neighbour's term.
    weights = np.abs(np.diff(shape[0])).mean() * np.r_[2.4604, np.ones(shape.shape[1] - 4), 2.4604]
    power = (force[1:-1, 1:-1] * velocity[:, 1:-1].conj()).real @ weights
    assert power.mean() == pytest.approx(point.power, rel=0.01)


def test_a_long_flagellum_tends_to_the_infinite_one():
    infinite = solve(swimmer="infinite_flagellum", bq=1, lambda_over_ls=10).speed
    gaps = [1 - flagellum(1, 10, n_lambda=n, tolerance=1e-4).speed / infinite for n in (3, 10, 30)]
    assert 0 < gaps[2] < gaps[1] / 2 < gaps[0] / 4
    assert gaps[2] < 0.01


def test_local_drag_tends_to_its_infinite_limit():
    keys = {"bq": 1, "solver": "local_drag", "lambda_over_ls": 1}
    assert flagellum(n_lambda=40, **keys).speed == pytest.approx(
        solve(swimmer="infinite_flagellum", **keys).speed, rel=1e-3
    )
    assert flagellum(drag_ratio=1, **keys).speed < 1e-6


def test_lrt_never_solves_the_swimming_problem(monkeypatch):
    direct = flagellum()
    monkeypatch.setattr(base, "force_free", None)
    monkeypatch.setattr(closures, "force_free", None)
    assert flagellum(solver="lrt").speed == pytest.approx(direct.speed, rel=1e-6)


def test_the_paper_scheme_is_the_published_one():
    point = flagellum(N=16)
    assert 60 <= point.snapshots <= 80
    assert point.speed == pytest.approx(finite_speed(1, 1, 16, 200), rel=1e-4)


@pytest.mark.parametrize(("size", "solver"), [(0, "bem"), (1, "lrt")])
def test_the_paper_scheme_converges_to_the_spectral_result(size, solver):
    exact = flagellum(1, size)
    with_segments = cache(lambda n: flagellum(1, size, N=n, solver=solver))
    for name in ("speed", "power"):
        assert segment_limit(with_segments, name) == pytest.approx(getattr(exact, name), rel=3e-4)
    assert with_segments((80, 160)).speed == pytest.approx(
        2 * with_segments(160).speed - with_segments(80).speed
    )


def test_too_few_snapshots_show_in_the_error_and_do_not_fail():
    point, exact = flagellum(3, snapshots_per_period=12), flagellum(3)
    assert point.status == 0
    assert point.error >= abs(point.speed / exact.speed - 1) > 1e-3


def test_the_2d_fluid_has_a_speed_and_no_mobility():
    point = flagellum(1, 0)
    assert point.speed == pytest.approx(flagellum(1, 1e-9).speed, rel=1e-6)
    assert np.isnan([point.mobility, point.efficiency]).all()
    assert point.status == 0
    assert "paradox" in point.message


def test_no_amplitude_is_a_rod_at_rest():
    point = flagellum(0)
    assert (point.speed, point.power, point.efficiency, point.status) == (0, 0, 0, 0)
    assert 1 / point.mobility == pytest.approx(5.6865368476, rel=1e-6)
    assert flagellum(1e-6).speed * 1e4 == pytest.approx(flagellum(1e-4).speed, rel=1e-6, abs=0)


def test_too_many_nodes_are_refused_beforehand():
    with pytest.raises(SpecError, match="limit"):
        flagellum(10, n_lambda=100)
