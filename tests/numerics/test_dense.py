import numpy as np
import pytest

from quasi2d_cli.numerics import dense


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


@pytest.mark.parametrize("method", [dense.solve, dense.whiten])
def test_packed_matrices_are_solved_as_each_would_be_alone(method):
    random, index = np.random.default_rng(0), np.arange(90)
    bands, columns = random.uniform(0, 1, (7, 90)), random.normal(size=(7, 90, 2))
    bands[:, 0] = 200
    entries = np.abs(index - index[:, None])
    pairs = zip(bands, columns, strict=True)
    alone = [method(band[entries][None], own[None])[0] for band, own in pairs]
    np.testing.assert_array_equal(method(dense.Packed(bands, entries), columns), alone)
