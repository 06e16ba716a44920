"""Disks, rings and ellipses, in the basis that serves any motion."""

from math import log, pi

import numpy as np
import pytest
from scipy import integrate, special

from quasi2d_cli.hydro.bodies.body import Clearance, Nodes
from quasi2d_cli.hydro.bodies.disk.body import Disk, Ring
from quasi2d_cli.hydro.bodies.disk.lone import disk_drag
from quasi2d_cli.hydro.bodies.disk.modes import dual_flows, of_degree
from quasi2d_cli.hydro.bodies.disk.round_nodes import RoundNodes
from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse
from quasi2d_cli.hydro.bodies.line.lone_rod import converge_rod
from quasi2d_cli.hydro.membranes.membrane import Deep, make_membrane

MEMBRANES = [Deep(0.01), Deep(20.0), make_membrane(1.0, 0.3, depth_below=0.05)]


def drags(body, membrane, efolds=19):
    return body.basis(membrane, efolds).resistance.diagonal()


@pytest.mark.parametrize("membrane", MEMBRANES)
@pytest.mark.parametrize("body", [Disk(1), Ellipse(1, 1)])
def test_a_circle_has_the_lone_disks_drag(body, membrane):
    along, turning = disk_drag(membrane, 1e-10)[0]
    np.testing.assert_allclose(drags(body, membrane), [along, along, turning], rtol=3e-8)


@pytest.mark.parametrize("b", [0.05, 0.5, 3])
def test_a_small_ellipse_has_lambs_drag(b):
    mean, shape = log(4e9 / (1 + b)) - np.euler_gamma, (1 - b) / (2 + 2 * b)
    exact = [4 * pi / (mean + shape), 4 * pi / (mean - shape), 2 * pi * (1 + b**2)]
    np.testing.assert_allclose(drags(Ellipse(1, b), Deep(1e-9)), exact, rtol=2e-8)


def test_an_ellipse_tends_to_a_rod_as_its_width():
    rod = converge_rod(Deep(2.0), 1e-8)[0] * [1, 1, 4]
    offs = [drags(Ellipse(1, b), Deep(1.0), 11)[:2] / rod[:2] - 1 for b in (0.1, 0.05)]
    along, across = offs[0] / offs[1]
    assert along == pytest.approx(2, rel=0.05)
    assert 3 < across < 4


def test_a_rings_rotational_drag_is_one_integral():
    def part(k):
        return special.j1(k) ** 2 * (1 / (k + 2) - 1 / k)

    bulk = sum(integrate.quad(part, start, start + 10)[0] for start in range(0, 2000, 10))
    assert drags(Ring(1), Deep(2.0))[2] == pytest.approx(2 * pi / (0.5 + bulk), rel=1e-6)


def test_each_dual_flow_works_on_its_own_mode_alone():
    modes = of_degree(9)
    nodes = Disk(1).nodes(modes, 20, 1.0)
    flows = dual_flows(modes, nodes.points)
    work = nodes.work(np.vstack([flows.real, flows.imag]))
    np.testing.assert_allclose(work, np.eye(len(modes)), atol=1e-11)


@pytest.mark.parametrize("membrane", MEMBRANES)
def test_a_disks_exact_flows_are_those_of_its_nodes(membrane):
    nodes, targets = RoundNodes(2, False, of_degree(8), 128, 24), np.array([3, 4j - 1, -50 + 20j])
    by_points = Nodes.flow(nodes, membrane, targets)
    np.testing.assert_allclose(nodes.flow(membrane, targets), by_points, atol=1e-12)


@pytest.mark.parametrize("body", [Disk(0.7), Ring(2), Ellipse(1, 0.3)])
def test_the_flow_meets_the_rim_at_the_bodys_velocity(body):
    membrane = Deep(1.0)
    basis = body.basis(membrane, 13)
    rim = 1.000001 * body.edge(np.arange(7) / 7)
    flow = basis.flow(membrane, basis.drag @ basis.rigid @ [1, -2, 0.5], rim)
    np.testing.assert_allclose(flow, 1 - 2j + 0.5j * rim, atol=1e-3)


def test_an_ellipses_distance_is_the_least_to_its_rim():
    ellipse, random = Ellipse(3, 0.2), np.random.default_rng(1)
    points = random.normal(size=200) * 3 + 0.4j * random.normal(size=200)
    least = np.abs(points[:, None] - ellipse.edge(np.arange(40000) / 40000)).min(axis=1)
    inside = np.hypot(points.real / 3, points.imag / 0.2) < 1
    np.testing.assert_allclose(ellipse.distance(points), np.where(inside, -least, least), atol=3e-5)


def test_a_gap_beyond_the_most_modes_gives_an_error():
    resolved, too_narrow = (Disk(1).basis(Deep(1.0), 13, Clearance.even(d)) for d in (0.1, 1e-4))
    assert resolved.error == 0
    assert too_narrow.error > 0.1
    assert too_narrow.slip.size <= Disk.most_modes
