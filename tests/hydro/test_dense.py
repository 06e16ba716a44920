import numpy as np
import pytest

from quasi2d_cli.hydro import dense


@pytest.mark.parametrize("smallest", [1e-2, 1e-10])
def test_large_solves_reach_double_precision(smallest):
    # The second is too ill-conditioned for single precision, and must fall back.
    random = np.random.default_rng(0)
    basis = np.linalg.qr(random.normal(size=(920, 920)))[0]
    matrix = (basis * np.geomspace(smallest, 1, 920)) @ np.roll(basis, 1, axis=1).T
    right = matrix @ random.normal(size=(920, 2))
    assert np.abs(matrix @ dense.solve(matrix[None], right[None])[0] - right).max() < 1e-12


@pytest.mark.parametrize("size", [30, 920])
def test_whitened_columns_multiply_as_through_the_inverse(size):
    random = np.random.default_rng(0)
    root, columns = random.normal(size=(size, 2 * size)), random.normal(size=(size, 3))
    matrix = root @ root.T
    white = dense.whiten(matrix[None], columns[None])[0]
    np.testing.assert_allclose(white.T @ white, columns.T @ np.linalg.solve(matrix, columns), 1e-10)
    with pytest.raises(np.linalg.LinAlgError):
        dense.whiten(-matrix[None], columns[None])
