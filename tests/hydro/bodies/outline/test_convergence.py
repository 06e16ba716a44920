from dataclasses import replace

import numpy as np
import pytest

from benchmarks import outlines
from quasi2d_cli.hydro.bodies.outline.adaptive import MeshSolution
from quasi2d_cli.hydro.bodies.outline.body import Outline
from quasi2d_cli.hydro.membranes.membrane import Deep

TILE = Outline(tuple(outlines.rectangle(1, 0.5)))


def drags(plan):
    return (MeshSolution(plan).rigid ** 2).sum(axis=0)


def test_the_rims_degrees_converge_as_a_right_angle_allows():
    """The flow there goes as r^0.544. Energy, polynomials and crowding each double that power."""
    plan = TILE.plan(Deep(1e-6), 1e-7)
    rim = TILE.plan(Deep(1e-6), 1e-2).rim
    low, middle, high = (
        drags(replace(plan, rim=replace(rim, degree=np.full(4, degree)))) for degree in (4, 8, 16)
    )
    assert (high > middle).all()
    powers = np.log((middle - low) / (high - middle)) / np.log(9 / 5)
    assert powers == pytest.approx([8 * 0.544] * 3, abs=0.5)


def test_the_contours_gain_as_the_cube_of_their_spacing_or_faster():
    plan = TILE.plan(Deep(20), 1e-3)
    few, more, most = (MeshSolution(replace(plan, contours=count)) for count in (2, 4, 8))
    assert few.errors.contours > 6 * more.errors.contours > 36 * most.errors.contours
    exact = (most.rigid**2).sum(axis=0)
    for coarse in (few, more):
        assert (coarse.rigid**2).sum(axis=0) == pytest.approx(exact, rel=coarse.errors.contours)


def test_the_flow_meets_the_rim_and_is_smooth_where_nodes_take_over():
    membrane = Deep(2)
    basis, motion = TILE.basis_within(membrane, 1e-4), np.array([1, -0.5, 0.3])
    forces, rim = basis.rigid @ motion, 1.000001 * TILE.edge(np.arange(0.04, 1, 1 / 6))
    assert basis.flow(membrane, forces, rim) == pytest.approx(1 - 0.5j + 0.3j * rim, abs=3e-3)
    line = basis.flow(membrane, forces, 0.3 + 1j * np.linspace(0.7, 0.75, 21))
    assert np.abs(np.diff(line, 3)).max() < 1e-4
