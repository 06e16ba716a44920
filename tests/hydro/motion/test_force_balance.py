import numpy as np
import pytest

from quasi2d_cli.hydro.motion.force_balance import force_free, reciprocal
from quasi2d_cli.numerics.vectors import rigid_motions


@pytest.mark.parametrize("closure", [force_free, reciprocal])
@pytest.mark.parametrize("shift", [1.0, -30.0])
def test_a_closure_meets_no_slip_with_no_load(closure, shift):
    # The second matrix is indefinite, as the paper's can be.
    random = np.random.default_rng(0)
    root, slip = random.normal(size=(2, 24, 24)), random.normal(size=(2, 24))
    matrix = root @ root.swapaxes(1, 2) + shift * np.eye(24)
    rigid = rigid_motions(random.normal(size=(2, 12, 2)) @ [1, 1j])
    balance = closure(matrix, rigid, slip)
    forces = balance.forces()[..., None]
    moving = slip[..., None] + rigid @ balance.velocity[..., None]
    np.testing.assert_allclose(matrix @ forces / (4 * np.pi), moving, atol=1e-11)
    np.testing.assert_allclose(rigid.swapaxes(1, 2) @ forces, 0, atol=1e-11)
    np.testing.assert_allclose(balance.power, (forces * moving).sum(axis=(1, 2)), rtol=1e-11)
