"""The lone disk and squirmer, against their rate of convergence and a second method."""

import numpy as np
import pytest
import redundant_disk

from quasi2d_cli.hydro.bodies.disk.lone import SLIP_ORDER, RadialSystem, converge_terms
from quasi2d_cli.hydro.flows.lone_disk import squirmer_flow, towed_flow
from quasi2d_cli.hydro.membranes.membrane import Deep, make_membrane

MEMBRANES = [
    membrane
    for size in (1e-8, 1e-2, 3.0, 1e3, 1e8)
    for membrane in (Deep(size), make_membrane(size, 1, 1e-3, 1e-3))
]


def test_the_squirmer_converges_as_the_fourth_power():
    steps = np.diff([RadialSystem(Deep(1.0), 0, count).scaled_speed for count in (64, 128, 256)])
    assert steps[0] / steps[1] == pytest.approx(16, rel=0.06)


@pytest.mark.parametrize("membrane", MEMBRANES)
@pytest.mark.parametrize("count", [8, 128])
@pytest.mark.parametrize("parity", [0, 1])
def test_the_redundant_basis_gives_the_same_drag_and_speed(membrane, count, parity):
    system = RadialSystem(membrane, parity, count)
    second = redundant_disk.galerkin(membrane, parity, count)
    assert system.rigid @ system.towed == pytest.approx(second.load @ second.towed, rel=2e-12)
    assert system.scaled_speed == pytest.approx(second.scaled_speed, rel=1e-10, abs=0)


@pytest.mark.parametrize("membrane", MEMBRANES)
def test_the_redundant_basis_gives_the_same_flow(membrane):
    targets = np.array([0.5, 1.0001j, 0.7 + 0.8j, -2 + 1j, 300j + 40])
    second = redundant_disk.towed_flow(membrane, 64, targets)
    np.testing.assert_allclose(towed_flow(membrane, 64, targets), second, atol=1e-8)
    # The second method's own error is 3e-7 on the smallest squirmer, as the next test shows.
    second = redundant_disk.squirmer_flow(membrane, 64, 1, -2, targets)
    np.testing.assert_allclose(squirmer_flow(membrane, 64, 1, -2, targets), second, atol=1e-6)


def test_a_tiny_squirmer_has_the_flow_of_the_pure_2d_fluid():
    z = np.array([1.0001j, 0.7 + 0.8j, -2 + 1j, 300j + 40])
    r, turn = np.abs(z), z / np.abs(z)
    exact = 0.5 * turn**2 / r**2 + (1 / turn + turn**3) / r - 2 * turn**3 / r**3
    np.testing.assert_allclose(squirmer_flow(Deep(1e-8), 64, 1, -2, z), exact, atol=2e-8, rtol=0)


def test_a_change_that_rounds_to_nothing_does_not_hide_a_thin_layer():
    membrane = make_membrane(1e6, 1, 1e-4, 1e-4)
    assert converge_terms(membrane, lambda count: np.ones(1), SLIP_ORDER, 1e-3)[1] > 1e-8
