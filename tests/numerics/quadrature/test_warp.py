"""Rules that crowd their nodes toward a few places."""

import numpy as np
import pytest

from quasi2d_cli.numerics.quadrature.rules import graded_circle_rule
from quasi2d_cli.numerics.quadrature.warp import Warp


def test_a_warp_has_the_density_asked_for_with_few_nodes_and_can_be_undone():
    s = np.linspace(0, 1, 2001)
    scale = np.minimum(np.hypot(s - 0.3, 1e-3), np.hypot(s - 0.9, 0.02))
    warp = Warp.resolving(4, 2, s, scale)
    assert (warp.density(s) >= 2 / scale).all()
    assert warp.count < 100
    np.testing.assert_allclose(warp.place(warp.parameter(s)), s, atol=1e-13)


@pytest.mark.parametrize("rate", [1, 1e-2, 1e-5])
def test_a_mean_over_a_turn_holds_close_to_a_pole(rate):
    """The mean of cos 3φ/(cosh r − cos φ) is exp(−3r)/sinh r."""
    turns, weights = graded_circle_rule(np.array([0.2 + 1j * rate / (2 * np.pi)]), rate, 3, 25)
    phi = 2 * np.pi * (turns - 0.2)
    mean = weights @ (np.cos(3 * phi) / (2 * np.sinh(rate / 2) ** 2 + 2 * np.sin(phi / 2) ** 2))
    assert mean == pytest.approx(np.exp(-3 * rate) / np.sinh(rate), rel=1e-9)
    assert turns.size < 600
