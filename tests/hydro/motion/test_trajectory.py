import numpy as np

from quasi2d_cli.hydro.motion.trajectory import PeriodicMotion, RecordedMotion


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
