"""Generalised coordinates and varying loads, against closed forms and the free bodies' mobility."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.disk.body import Disk, Squirmer
from quasi2d_cli.hydro.bodies.disk.lone import disk_drag
from quasi2d_cli.hydro.bodies.line.body import Rod
from quasi2d_cli.hydro.bodies.line.filament import Filament
from quasi2d_cli.hydro.membranes.membrane import Deep, Plane
from quasi2d_cli.hydro.scenes.dynamics.equations import SceneDynamics
from quasi2d_cli.hydro.scenes.dynamics.integrator import Ending
from quasi2d_cli.hydro.scenes.dynamics.kinematics import Linkage
from quasi2d_cli.hydro.scenes.dynamics.paths import follow
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.convergence import converge_instant
from quasi2d_cli.hydro.scenes.solver.instant import solve_instant
from quasi2d_cli.hydro.strokes.stroke import AngleStroke

MEMBRANE = Deep(1.0)


class Joined(Linkage):
    """The first bodies as one rigid assembly. Its coordinates are its pose, which starts at 0."""

    start, scales = np.zeros(3), np.array([1, 1, 0.2])

    def __init__(self, placed):
        self.bodies = list(range(len(placed)))
        self._arms, self._angles = np.transpose([(one.position, one.angle) for one in placed])

    def states(self, time, q):
        places = complex(*q[:2]) + self._arms * np.exp(1j * q[2])
        return np.array(
            [places.real, places.imag, self._angles.real + q[2], 0 * places.real + time]
        ).T

    def derivatives(self, time, q):
        arms = self._arms * np.exp(1j * q[2])
        by_q = [[[1, 0, -arm.imag], [0, 1, arm.real], [0, 0, 1], [0, 0, 0]] for arm in arms]
        return np.array(by_q), np.tile([0, 0, 0, 1.0], (arms.size, 1))


class Driven(Linkage):
    """Body 0 moves along x, to `x(time)` at the speed `speed(time)`."""

    bodies, start, scales = (0,), np.zeros(0), np.zeros(0)

    def __init__(self, x, speed):
        self._x, self._speed = x, speed

    def states(self, time, q):
        return np.array([[self._x(time), 0, 0, time]])

    def derivatives(self, time, q):
        return np.zeros((1, 4, 0)), np.array([[self._speed(time), 0, 0, 1]])


class Motor(Linkage):
    """Body 0 is held, and its phase is free, with a motor that does unit work in each period."""

    bodies, start, scales = (0,), np.zeros(1), np.ones(1)

    def states(self, time, q):
        return np.array([[0, 0, 0, q[0]]])

    def derivatives(self, time, q):
        return np.array([[[0], [0], [0], [1.0]]]), np.zeros((1, 4))

    def forces(self, time, q):
        return np.ones(1)


def dynamics_of(placed, membrane=MEMBRANE, **options):
    return SceneDynamics(membrane, [Member(one, 1.0, 0.0) for one in placed], **options)


def at_the_start(dynamics):
    return dynamics.configuration(0.0, dynamics.kinematics.start)


def lone_drag():
    return np.ravel(disk_drag(MEMBRANE, 1e-10)[0])[0]


@pytest.mark.parametrize("dense", [True, False])
@pytest.mark.parametrize("membrane", [MEMBRANE, Plane()])
def test_joined_bodies_have_the_constrained_mobility_of_free_ones(membrane, dense):
    """With u = B dq/dt and u = M f + u₀, the resistance is Bᵀ M⁻¹ B."""
    placed = [
        Placed(Squirmer(1, 1, 2), 0.3j, 0.5, torque=0.7),
        Placed(Disk(0.6), 2 + 1j, force=1 - 2j, reference=0.3),
        Placed(Disk(0.8), -1 + 3j, force=0.5j),
        Placed(Rod(4), -2j, fixed=True),
    ]
    dynamics = dynamics_of(placed, linkages=[joined := Joined(placed[:2])])
    found = solve_instant(membrane, at_the_start(dynamics), 17, matrix=True, dense=dense)
    free = solve_instant(membrane, placed, 17, matrix=True)
    columns = np.zeros((9, 6))
    columns[:6, :3] = np.concatenate(joined.derivatives(0, np.zeros(3))[0][:, :3])
    columns[4, 2] += 0.3
    columns[6:, 3:] = np.eye(3)
    drag = np.linalg.inv(free.mobility)
    mobility = columns @ np.linalg.inv(columns.T @ drag @ columns) @ columns.T
    np.testing.assert_allclose(found.mobility, mobility, atol=1e-8)
    velocity = mobility @ drag @ free.velocity[:3].ravel()
    np.testing.assert_allclose(found.velocity[:3].ravel(), velocity, atol=1e-8)
    joint = drag @ (velocity - free.velocity[:3].ravel())
    np.testing.assert_allclose((found.load - free.load)[:3].ravel(), joint, atol=1e-7)


def test_a_force_free_assembly_swims_in_the_pure_2d_fluid():
    placed = [Placed(Squirmer(1, 1, 2), angle=0.5), Placed(Disk(0.6), 2 + 1j)]
    bodies = at_the_start(dynamics_of(placed, linkages=[Joined(placed)]))
    found, error = converge_instant(Plane(), bodies, 1e-7)
    nearly = solve_instant(Deep(1e-9), bodies, 19)
    assert found.drift == 0
    assert error <= 1e-7
    np.testing.assert_allclose(found.linked_rates, nearly.linked_rates, rtol=1e-6)


def test_a_dumbbell_under_a_torque_turns_steadily():
    placed = [Placed(Disk(1), 1.5, torque=30), Placed(Disk(1), -1.5)]
    turning = np.array([0, 1.5, 1, 0, -1.5, 1])
    mobility = solve_instant(MEMBRANE, placed, 19, matrix=True).mobility
    angle = 4 * 30 / (turning @ np.linalg.solve(mobility, turning))
    path = follow(dynamics_of(placed, linkages=[Joined(placed)]), 4, 1e-6)
    exact = [1.5 * np.cos(angle), 1.5 * np.sin(angle), angle]
    off = np.abs(path.trajectory.poses(np.array([4.0]))[0, 0] - exact) / [1.5, 1.5, angle]
    assert off.max() <= path.error <= 1e-6


@pytest.mark.parametrize("centre", [0, 1e6])
def test_a_disk_relaxes_in_a_trap_with_the_time_drag_over_stiffness(centre):
    def trap(time, poses):
        return -7 * (poses - [centre, 0, 0]) * [1, 1, 0]

    dynamics = dynamics_of([Placed(Disk(1), centre + 2)], loads=trap)
    path, times = follow(dynamics, 6, 1e-6), np.linspace(0, 6, 20)
    x = dynamics.reported(path.trajectory.poses(times))[:, 0, 0] - centre
    assert np.abs(x / 2 - np.exp(-7 * times / lone_drag())).max() <= path.error <= 1e-6


def test_a_disk_follows_an_oscillating_force():
    dynamics = dynamics_of([Placed(Disk(1))], loads=lambda t, poses: [[0, 40 * np.cos(3 * t), 0]])
    path, times = follow(dynamics, 5, 1e-6), np.linspace(0, 5, 40)
    y = path.trajectory.poses(times)[:, 0, 1] * 3 * lone_drag() / 40
    assert np.abs(y - np.sin(3 * times)).max() <= path.error <= 1e-6


def test_a_driven_disk_needs_the_force_that_would_move_a_free_one_so():
    placed = [Placed(Disk(1)), Placed(Disk(1), 1 + 3j)]
    driven = dynamics_of(placed, linkages=[Driven(np.sin, np.cos)])
    found = solve_instant(MEMBRANE, at_the_start(driven), 17)
    x, y, torque = found.load[0]
    loaded = [replace(placed[0], force=complex(x, y), torque=torque), placed[1]]
    assert found.velocity[0].tolist() == [1, 0, 0]
    free = solve_instant(MEMBRANE, loaded, 17)
    np.testing.assert_allclose(found.velocity, free.velocity, atol=1e-12)


def test_a_disk_that_is_driven_there_and_back_returns_its_neighbour():
    """Stokes flow is reversible."""
    placed = [Placed(Disk(1)), Placed(Disk(1), 1 + 3j)]
    path = follow(dynamics_of(placed, linkages=[Driven(np.sin, np.cos)]), pi, 1e-5)
    start, turn, end = path.trajectory.poses(np.array([0, pi / 2, pi]))[:, 1]
    assert turn[0] - start[0] > 0.1
    assert np.abs(end - start).max() / 3 <= path.error <= 1e-5


def test_a_driven_disk_meets_a_wall_though_there_are_no_coordinates():
    placed = [Placed(Disk(1)), Placed(Rod(2), 31, pi / 2, fixed=True)]
    driven = Driven(lambda time: 2 * time, lambda time: 2)
    path = follow(dynamics_of(placed, linkages=[driven], min_gap=0.5), 100, 1e-3)
    assert path.trajectory.ending == Ending.CONTACT
    assert path.trajectory.end == pytest.approx(14.75, rel=1e-9)


def test_a_free_phase_takes_a_period_of_the_strokes_mean_power_over_the_motors_work():
    def angles(t, s):
        phase = 2 * pi * (t[:, None] - s)
        return 0.5 * np.sin(phase), pi * np.cos(phase)

    def power(time):
        held = solve_instant(MEMBRANE, [Placed(filament.at(time), fixed=True)], 13)
        return held.forces[0] @ held.bases[0].slip

    filament = Filament(1, AngleStroke(angles, np.arange(8) / 8))
    period = np.mean([power(time) for time in np.arange(16) / 16])
    path = follow(dynamics_of([Placed(filament)], linkages=[Motor()]), period, 1e-3)
    assert abs(path.trajectory.coordinates(np.array([period]))[0, 0] - 1) <= path.error <= 1e-3
