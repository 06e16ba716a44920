import numpy as np
import pytest

from quasi2d_cli import solve


def turning(phase=0.0, bend=2.0, wavenumber=1, **keys):
    mode = {"amplitude": [0.3, 0.8], "wavenumber": wavenumber, "phase": phase}
    keys = {"length_over_ls": 1, "tolerance": 1e-8} | keys
    return solve(swimmer="filament", stroke={"mean_angle": [0, bend], "modes": [mode]}, **keys)


def test_the_reference_values():
    point = turning()
    assert (point.speed, point.rotation_per_period, point.power, point.path_speed) == pytest.approx(
        (0.0950527415, -20.4962683, 6.33939492, 0.0919742267), rel=1e-7
    )
    assert "speed and path_speed differ" in point.message


def test_only_speed_depends_on_when_the_clock_starts():
    points = [turning(phase) for phase in (0, 0.7, 2, 3.3, 5)]
    assert np.ptp([point.speed for point in points]) > 0.015
    for name in ("path_speed", "forward_speed", "turning_radius", "efficiency"):
        assert [getattr(p, name) for p in points] == pytest.approx(
            [getattr(points[0], name)] * 5, rel=2e-8
        )


def test_they_follow_from_the_stored_shapes():
    point = turning(shapes=True)
    shapes, turn = point.shape_x + 1j * point.shape_y, np.radians(point.rotation_per_period)
    centroid = np.trapezoid(shapes, point.arclength)
    # Each period is the last, turned about one fixed centre.
    centre = (centroid[-1] - np.exp(1j * turn) * centroid[0]) / (1 - np.exp(1j * turn))
    averaged = np.abs(centroid[:-1] - centre).mean() * np.sinc(turn / (2 * np.pi))
    assert point.turning_radius == pytest.approx(averaged, rel=1e-4)

    tangent = np.exp(1j * np.unwrap(np.angle(np.diff(shapes)), axis=1).mean(axis=1))
    along = -((point.velocity_x + 1j * point.velocity_y) / tangent).real
    assert point.forward_speed == pytest.approx(along[:-1].mean(), rel=1e-3)


def test_a_straight_path():
    ahead, astern = turning(bend=0), turning(bend=0, wavenumber=-1)
    assert ahead.path_speed == pytest.approx(ahead.speed, rel=1e-12)
    assert (ahead.turning_radius, ahead.message) == (np.inf, "")
    assert ahead.forward_speed == pytest.approx(-astern.forward_speed)
    assert ahead.forward_speed > 0.8 * ahead.speed


def test_they_come_in_si():
    mode = {"amplitude": [0.3, 0.8], "wavenumber": 1}
    physical = {"membrane_viscosity": "1e-7 Pa s m", "bulk_viscosity": "1 mPa s"}
    physical |= {"length": "50 µm", "frequency": "20 Hz"}
    point = solve(
        swimmer="filament", stroke={"mean_angle": [0, 2], "modes": [mode]}, physical=physical
    )
    assert point.path_speed_si == pytest.approx(1e-3 * 0.0919742267, rel=1e-6)
    assert point.turning_radius_si == pytest.approx(50e-6 * point.turning_radius)


def test_an_efficiency_above_one_is_explained():
    keys = {"swimmer": "finite_flagellum", "bq": 1, "lambda_over_ls": 100, "n_lambda": 2}
    near, far = solve(**keys, depth_below_over_ls=1e-3), solve(**keys)
    assert near.efficiency > 1 > far.efficiency
    assert "efficiency is above 1" in near.message
    assert not far.message
