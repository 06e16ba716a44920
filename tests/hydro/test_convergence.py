"""Rates of convergence."""

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.endless_wave import solve_wave
from quasi2d_cli.hydro.bodies.lone_disk import galerkin
from quasi2d_cli.hydro.membranes.kinds import Deep, Plane
from quasi2d_cli.hydro.motion.towed_rod import rod_drag
from quasi2d_cli.hydro.motion.trajectory import PeriodicMotion, RecordedMotion
from quasi2d_cli.hydro.strokes.sine_wave import SineWave


@pytest.mark.parametrize("membrane", [Plane(), Deep(0.1), Deep(1e3)])
@pytest.mark.parametrize("bq", [0.3, 3])
def test_the_infinite_wave_converges_exponentially(membrane, bq):
    exact = solve_wave(membrane, SineWave(bq), 44).scaled_speed
    for efolds in (10, 14, 18, 22, 26):
        assert abs(solve_wave(membrane, SineWave(bq), efolds).scaled_speed / exact - 1) < np.exp(
            3 - efolds
        )


@pytest.mark.parametrize("size", [0.01, 1e4])
def test_the_rod_converges_exponentially(size):
    exact = rod_drag(Deep(size), 40)
    for efolds in (10, 14, 18, 22, 26):
        assert np.abs(rod_drag(Deep(size), efolds) / exact - 1).max() < np.exp(3 - efolds)


def test_the_squirmer_converges_as_the_fourth_power():
    steps = np.diff([galerkin(Deep(1.0), 0, count).scaled_speed for count in (64, 128, 256)])
    assert steps[0] / steps[1] == pytest.approx(16, rel=0.06)


def test_a_turning_body_follows_its_closed_form_path():
    # With θ = 2t + sin 2πt and the body velocity exp(−i sin 2πt), the path is a circle.
    def table(t):
        wobble = np.exp(-1j * np.sin(2 * np.pi * t))
        return np.array(
            [wobble.real, wobble.imag, 2 + 2 * np.pi * np.cos(2 * np.pi * t), t**0, t**0]
        )

    t = np.array([0.3, 1.0, 1.7])
    circle = (np.exp(2j * t) - 1) / 2j
    np.testing.assert_allclose(
        PeriodicMotion(table(np.arange(32) / 32)).path(t), circle, atol=1e-13
    )
    recorded = RecordedMotion(table(np.linspace(0, 2, 201)), 2)
    np.testing.assert_allclose(recorded.path(t), circle, atol=1e-8)
