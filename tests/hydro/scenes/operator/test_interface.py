"""The solver with another operator: a plain matrix, with no multipoles and no modes left out."""

from itertools import combinations

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.disk.body import Disk, Squirmer
from quasi2d_cli.hydro.bodies.line.body import Rod
from quasi2d_cli.hydro.membranes.membrane import Deep, Plane
from quasi2d_cli.hydro.scenes.dynamics.equations import SceneDynamics
from quasi2d_cli.hydro.scenes.dynamics.paths import follow
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.hydro.scenes.operator.interface import Operator, mode_spans
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.convergence import converge_instant

PLACED = [
    Placed(Rod(3), -2j, 0.2, fixed=True),
    Placed(Squirmer(1, 1, -2), 0.5 + 1j, 0.7),
    Placed(Disk(0.5), 14 + 3j, 1.0, force=1 + 2j),
    Placed(Disk(0.5), -14 + 3j, 2.0, torque=0.4),
]


class PlainMatrix(Operator):
    def __init__(self, membrane, layout, bases, efolds, each):
        spans = mode_spans(bases)
        self.matrix = np.zeros((spans[-1].stop, spans[-1].stop))
        for i, j in combinations(range(len(bases)), 2):
            here, there = layout.placed[i], layout.placed[j]
            at, angle = (here.position - there.position) / there.turn, here.angle - there.angle
            block = bases[i].nodes.work_on(membrane, bases[j].nodes, at, angle)
            self.matrix[spans[i], spans[j]], self.matrix[spans[j], spans[i]] = block, block.T

    def apply(self, forces):
        return self.matrix @ forces


class Uncoupled(Operator):
    def __init__(self, *arguments):
        pass

    def apply(self, forces):
        return np.zeros_like(forces)


@pytest.mark.parametrize("membrane", [Deep(1.0), Plane()])
def test_a_plain_matrix_gives_the_same_instant(membrane):
    ours, error = converge_instant(membrane, PLACED, 1e-6, matrix=True)
    plain, other = converge_instant(membrane, PLACED, 1e-6, matrix=True, operator=PlainMatrix)
    for name in ("velocity", "load", "mobility"):
        a, b = getattr(ours, name), getattr(plain, name)
        assert 0 < np.abs(a - b).max() / np.abs(a).max() <= error + other <= 2e-6


def test_a_path_uses_the_operator_that_it_is_given():
    """Without coupling, a disk that is not loaded stays where it is."""
    placed = Placed(Disk(1), force=5), Placed(Disk(1), 3j)
    dynamics = SceneDynamics(Deep(1.0), [Member(p, 1, 0) for p in placed], operator=Uncoupled)
    end = follow(dynamics, 2, 1e-3).trajectory.poses(np.array([2.0]))[0]
    assert end[0, 0] > 0.5
    assert end[1].tolist() == [0, 3, 0]
