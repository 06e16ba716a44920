"""One instant, against closed forms, a second method and what must hold of any scene."""

from dataclasses import replace
from math import acosh, exp, log, pi, tanh

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.body import Nodes
from quasi2d_cli.hydro.bodies.disk.body import Disk, Ring, Squirmer
from quasi2d_cli.hydro.bodies.disk.round_nodes import RoundNodes
from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse
from quasi2d_cli.hydro.bodies.line.body import Rod
from quasi2d_cli.hydro.bodies.line.filament import Filament
from quasi2d_cli.hydro.flows.lone_disk import squirmer_flow
from quasi2d_cli.hydro.membranes.membrane import Deep, Plane, make_membrane
from quasi2d_cli.hydro.scenes.geometry import layout
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver import balance
from quasi2d_cli.hydro.scenes.solver.convergence import converge_instant
from quasi2d_cli.hydro.scenes.solver.forecast import forecast_convergence, rough_memory
from quasi2d_cli.hydro.scenes.solver.instant import solve_instant
from quasi2d_cli.hydro.strokes.stroke import AngleStroke

MEMBRANES = [Deep(0.02), Deep(5.0), make_membrane(1.0, 0.3, depth_below=0.2)]
PULL = {"force": 1 + 0.5j, "torque": 0.3}


def beat(t, s):
    phase = 2 * pi * (t[:, None] - s)
    return 0.6 * np.sin(phase), 1.2 * pi * np.cos(phase)


STROKE = AngleStroke(beat, np.arange(8) / 8)
SHAPES = [Disk(0.8), Squirmer(1, 1, -2), Ellipse(1, 0.4), Rod(2), Ring(0.9), Filament(2, STROKE)]


def random_scene(seed):
    """Four bodies on the corners of a shaken square. The last is fixed."""
    random = np.random.default_rng(seed)
    places = random.uniform(2.0, 4) * 1j ** np.arange(4) + random.uniform(-0.15, 0.15, 4)
    bodies = [SHAPES[k] for k in random.choice(len(SHAPES), 4, replace=False)]
    placed = [
        Placed(*each, random.uniform(0, 6), **PULL) for each in zip(bodies, places, strict=True)
    ]
    return [*placed[:3], replace(placed[3], fixed=True)]


def crowd(body, spacing, side=9):
    random = np.random.default_rng(0)
    x, y = spacing * np.indices((side, side)).reshape(2, -1) + random.uniform(0, 0.3, (2, side**2))
    placed = [Placed(body, place, random.uniform(0, 6)) for place in x + 1j * y]
    return [replace(placed[0], **PULL), *placed[1:]]


def distance(one, other):
    return max(
        np.abs(a - b).max() / np.abs(b).max()
        for a, b in ((one.velocity, other.velocity), (one.load, other.load))
    )


@pytest.mark.parametrize("k", [0.01, 0.5, 0.9])
def test_a_disk_in_the_middle_of_a_ring(k):
    placed = [Placed(Disk(1)), Placed(Ring(1 / k), fixed=True)]
    instant, error = converge_instant(Plane(), placed, 1e-8, matrix=True)
    along = (log(1 / k) - (1 - k**2) / (1 + k**2)) / (4 * pi)
    exact = np.array([along, along, (1 - k**2) / (4 * pi)])
    off = np.abs(instant.mobility - np.diag(exact)) / np.sqrt(np.outer(exact, exact))
    assert off.max() <= error <= 1e-8


@pytest.mark.parametrize("height", [1.01, 1.1, 3])
def test_a_disk_by_a_long_wall_has_jeffrey_and_onishis_drag(height):
    placed = [Placed(Disk(1), 1j * height), Placed(Rod(1e5), fixed=True)]
    instant, error = converge_instant(Plane(), placed, 1e-6, matrix=True)
    alpha = acosh(height)
    exact = np.array([alpha, alpha - tanh(alpha), tanh(alpha)]) / (4 * pi)
    assert np.abs(instant.mobility.diagonal() / exact - 1).max() <= error <= 1e-6


def test_a_disk_in_a_long_channel_has_faxens_drag():
    walls = [Placed(Rod(240), y, fixed=True) for y in (1j, -1j)]
    instant = solve_instant(Plane(), [Placed(Disk(0.05), force=1), *walls], 15)
    # Faxén's series is for a closed channel. In an open one the force drives a net flow too.
    closed = (log(1 / 0.05) - 0.9157 + 1.7244 * 0.05**2 - 1.7302 * 0.05**4) / (4 * pi)
    assert instant.velocity[0, 0] == pytest.approx(closed + 3 / (8 * 240), rel=3e-4)
    assert instant.error == 0
    assert instant.unknowns < 1800


@pytest.mark.parametrize("membrane", MEMBRANES)
@pytest.mark.parametrize("body", [Disk(1e-4), Ellipse(2e-4, 1e-4), Rod(1e-4)])
def test_small_bodies_are_coupled_by_the_green_function(body, membrane):
    placed = [Placed(body), Placed(body, 3 + 4j, 1.0)]
    pair = solve_instant(membrane, placed, 13, matrix=True).mobility[:2, 3:5]
    xx, xy, yy = np.ravel(membrane.tensor(np.array([3.0]), np.array([4.0])))
    np.testing.assert_allclose(4 * pi * pair, [[xx, xy], [xy, yy]], rtol=1e-5)


def by_fundamental_solutions(placed, count=160):
    """In the pure 2D fluid: point forces inside each body, fitted to its rim's velocity."""
    turns = np.exp(2j * pi * np.arange(2 * count) / (2 * count))
    rims, sources, slips = [], [], []
    for one in placed:
        (a, b), inner = one.body.semi_axes, 0.8 * turns[::2]
        rims.append(one.to_scene(a * turns.real + 1j * b * turns.imag))
        sources.append(one.to_scene((a + b) / 2 * inner + (a - b) / 2 / inner))
        speeds = (
            getattr(one.body, "b1", 0) * turns.imag + getattr(one.body, "b2", 0) * (turns**2).imag
        )
        slips.append(one.turn * 1j * turns * speeds)
    apart = np.concatenate(rims)[:, None] - np.concatenate(sources)
    unit, logarithm = apart / np.abs(apart), -np.log(np.abs(apart))
    flows = [(logarithm + unit * unit.real), (1j * logarithm + unit * unit.imag)]

    def rigid(groups):
        arms = [points - one.position for points, one in zip(groups, placed, strict=True)]
        own = np.repeat(np.eye(len(placed)), len(groups[0]), axis=0)
        motions = np.concatenate([np.column_stack([r**0, 1j * r**0, 1j * r]) for r in arms])
        both = (own[..., None] * motions[:, None]).reshape(len(own), -1)
        return np.vstack([both.real, both.imag])

    flow, slip = np.hstack(flows) / (4 * pi), np.concatenate(slips)
    loads = np.ravel([(one.force.real, one.force.imag, one.torque) for one in placed])
    matrix = np.block(
        [[np.vstack([flow.real, flow.imag]), -rigid(rims)], [rigid(sources).T, np.diag(0 * loads)]]
    )
    found = np.linalg.lstsq(matrix, np.concatenate([slip.real, slip.imag, loads]), rcond=1e-13)[0]
    return found[-loads.size :].reshape(-1, 3)


@pytest.mark.parametrize("efolds", [15, 19])
def test_a_distant_neighbour_leaves_an_ellipse_its_own_drag(efolds):
    """Over a close wall, its own motion needs higher orders than that neighbour excites."""
    membrane, ellipse = make_membrane(7.0, 0.0, depth_below=0.005), Placed(Ellipse(1, 0.3), **PULL)
    alone = solve_instant(membrane, [ellipse], 19).velocity[0]
    beside = solve_instant(membrane, [ellipse, Placed(Disk(0.1), 60 + 0j)], efolds).velocity[0]
    assert beside == pytest.approx(alone, rel=exp(2 - efolds), abs=0)


def test_ellipses_and_a_squirmer_agree_with_fundamental_solutions():
    placed = [
        Placed(Ellipse(1, 0.6), 0, 0.4, force=1 + 2j, torque=0.5),
        Placed(Ellipse(0.8, 0.5), 0.9 + 1.7j, -0.3, force=-1 - 2j),
        Placed(Squirmer(0.7, 1, 2), 2.2 - 0.3j, 2.0),
    ]
    instant, error = converge_instant(Plane(), placed, 1e-7)
    other = by_fundamental_solutions(placed)
    assert np.abs(instant.velocity - other).max() / np.abs(other).max() <= error <= 1e-7


@pytest.mark.parametrize("seed", range(8))
def test_the_matrix_is_symmetric_positive_and_moves_with_the_scene(seed):
    membrane, placed, turn = [*MEMBRANES, Plane()][seed % 4], random_scene(seed), 0.7 + seed
    instant = solve_instant(membrane, placed, 15, matrix=True)
    assert np.linalg.eigvalsh(instant.mobility).min() > 0

    # The matrix is stored symmetric, so its columns are compared with plain loads.
    def velocities(forces):
        each = zip(placed, [*forces, 0j], strict=True)
        loaded = [replace(one, force=force, torque=0) for one, force in each]
        return solve_instant(membrane, loaded, 15).velocity[:3].ravel()

    column = velocities([0j, 1j, 0j]) - velocities([0j, 0j, 0j])
    np.testing.assert_allclose(column, instant.mobility[4], atol=1e-6 * instant.mobility[4, 4])

    spin = np.exp(1j * turn)
    moved = [replace(p, position=spin * p.position + 30 - 7j, angle=p.angle + turn) for p in placed]
    axes = np.kron(np.eye(3), [[spin.real, -spin.imag, 0], [spin.imag, spin.real, 0], [0, 0, 1]])
    np.testing.assert_allclose(
        solve_instant(membrane, moved, 15, matrix=True).mobility,
        axes @ instant.mobility @ axes.T,
        atol=1e-6 * instant.mobility.max(),
    )


def test_a_swimmer_by_a_wall_obeys_the_reciprocal_theorem():
    """Its velocity is the slip's work on the forces of a unit load, which is another solve."""
    wall = Placed(Rod(6), 1, fixed=True)
    swimming = solve_instant(Deep(1.0), [Placed(SHAPES[-1], 1j, 0.3), wall], 17)
    both = solve_instant(Deep(1.0), [Placed(SHAPES[-1], 1j, 0.3, force=1), wall], 17)
    work = (both.forces[0] - swimming.forces[0]) @ swimming.bases[0].slip
    assert swimming.velocity[0, 0] == pytest.approx(-work, rel=1e-7)


PAIRS = {
    "disks": [Placed(Disk(1), 2.1j, **PULL), Placed(Disk(1), fixed=True)],
    "far squirmer": [Placed(Squirmer(1, 1, 2), 9j, -0.4), Placed(Disk(1), fixed=True)],
    "disk and wall": [Placed(Disk(1), 1.02j, **PULL), Placed(Rod(16), 3, fixed=True)],
    "squirmer and wall": [Placed(Squirmer(1, 1, 2), 1.1j, -0.4), Placed(Rod(16), 3, fixed=True)],
    "tip and disk": [Placed(Rod(2), 2.2j, 1.5, **PULL), Placed(Disk(1), fixed=True)],
    "rods": [Placed(Rod(2), 0.1j, **PULL), Placed(Rod(3), fixed=True)],
    "ellipses": [Placed(Ellipse(1, 0.5), 1.5j, 0.5, **PULL), Placed(Ellipse(1, 0.7), fixed=True)],
    "in a ring": [Placed(Disk(1), 2.8, **PULL), Placed(Ring(4), fixed=True)],
}


@pytest.mark.parametrize("name", PAIRS)
def test_errors_fall_by_a_factor_e_with_each_efold(name):
    fine = solve_instant(Deep(2.0), PAIRS[name], 21)
    for efolds in (9, 13, 17):
        assert distance(solve_instant(Deep(2.0), PAIRS[name], efolds), fine) < exp(2.5 - efolds)


@pytest.mark.parametrize("seed", range(3))
def test_far_pairs_agree_with_the_same_pairs_taken_as_near(seed, monkeypatch):
    placed = [replace(one, position=3 * one.position) for one in random_scene(seed)]
    far = solve_instant(MEMBRANES[seed], placed, 17)
    monkeypatch.setattr(layout.Layout, "is_far", lambda _, first, *rest: first < 0)
    near = solve_instant(MEMBRANES[seed], placed, 17)
    assert not far.layout.near
    assert len(near.layout.near) == 6
    assert distance(far, near) < exp(-16)


@pytest.mark.parametrize("membrane", [Plane(), *MEMBRANES])
def test_round_pairs_agree_with_the_same_pairs_met_at_their_nodes(membrane, monkeypatch):
    placed = [
        Placed(Squirmer(1, 1, -2), 0.3 + 1j, 0.7),
        Placed(Disk(0.5), -1 - 0.5j, 2.0, **PULL),
        Placed(Ring(0.4), 1.2 - 1j, -1.0, **PULL),
        Placed(Ring(3), 0.1j, 0.4, fixed=True),
    ]
    by_symmetry = solve_instant(membrane, placed, 15)
    monkeypatch.setattr(RoundNodes, "work_on", Nodes.work_on)
    assert 0 < distance(solve_instant(membrane, placed, 15), by_symmetry) < exp(-14)


@pytest.mark.parametrize(
    ("body", "spacing"), [(Disk(1), 3.3), (Disk(1), 12), (Squirmer(1, 1, 2), 7)]
)
def test_a_crowds_error_covers_it(body, spacing):
    instant, error = converge_instant(Deep(0.5), crowd(body, spacing), 1e-3)
    fine = solve_instant(Deep(0.5), crowd(body, spacing), 18, cores=2).velocity
    assert (np.abs(instant.velocity - fine) / np.abs(fine).max(axis=0)).max() <= error <= 1e-3


def test_iterating_factorising_and_threads_agree(monkeypatch):
    placed = crowd(Disk(1), 2.6, side=6)
    factorised = solve_instant(Deep(1.0), placed, 11, dense=True)
    iterated = solve_instant(Deep(1.0), placed, 11, dense=False)
    assert 0 < distance(iterated, factorised) < exp(-12)
    assert distance(solve_instant(Deep(1.0), placed, 11, cores=2, dense=False), iterated) == 0
    monkeypatch.setattr(balance, "_RESTART", 1)
    assert distance(solve_instant(Deep(1.0), placed, 11, dense=False), factorised) == 0
    monkeypatch.setattr(balance, "_MOST_DENSE", 0)
    stalled = solve_instant(Deep(1.0), placed, 11, dense=False)
    assert exp(-11) < distance(stalled, factorised) < stalled.error


@pytest.mark.parametrize(("unknowns_a_step", "converges"), [(2, True), (50, False)])
def test_few_steps_in_place_of_a_factorisation_lose_nothing(
    monkeypatch, unknowns_a_step, converges
):
    placed = [Placed(Squirmer(1, 1, -2), angle=0.4), Placed(Disk(1), 2.2 + 0j, **PULL)]
    factorised = solve_instant(Deep(1.0), placed, 13)
    monkeypatch.setattr(balance, "_UNKNOWNS_A_STEP", unknowns_a_step)
    monkeypatch.setattr(balance, "_LEAST_STEPS", 1)
    apart = distance(solve_instant(Deep(1.0), placed, 13), factorised)
    assert apart < 1e-12
    assert (apart > 0) == converges


def test_a_gap_beyond_reach_has_an_error_that_says_so():
    height = 1.0001
    placed = [Placed(Disk(1), 1j * height), Placed(Rod(1e3), fixed=True)]
    instant, error = converge_instant(Plane(), placed, 1e-6, matrix=True)
    exact = (acosh(height) - tanh(acosh(height))) / (4 * pi)
    assert 1e-6 < abs(instant.mobility[1, 1] / exact - 1) <= error


@pytest.mark.parametrize("name", PAIRS)
def test_the_forecast_of_unknowns_is_close(name):
    instant = solve_instant(Deep(1.0), PAIRS[name], 13)
    pairs = zip(instant.layout.placed, instant.layout.clearances, instant.bases, strict=True)
    for one, clearance, basis in pairs:
        assert 0.5 < one.body.unknowns(13, clearance) / basis.slip.size < 2


def test_a_sample_of_a_crowd_forecasts_most_of_its_memory():
    placed = crowd(Disk(1), 5.5, side=35)
    assert 0.85 < rough_memory(placed, 1e-3) / forecast_convergence(placed, 1e-3).memory < 1.1


def test_a_lone_squirmers_flow_is_the_swimmers():
    targets = np.array([0.3j, 1.01, 1.5j - 1, 7 + 1j, 20j, -70])
    flow = solve_instant(Deep(1.0), [Placed(Squirmer(1, 1, 2))], 13).flow(targets)
    np.testing.assert_allclose(flow, squirmer_flow(Deep(1.0), 256, 1, 2, targets), atol=3e-5)


@pytest.mark.parametrize("membrane", [Deep(1.0), Plane()])
def test_the_flow_sticks_to_every_body(membrane):
    bodies = [Disk(0.8), Ellipse(1, 0.4), Rod(2), Ring(5)]
    placed = [Placed(body, 2 * 1j**k, k, **PULL) for k, body in enumerate(bodies[:3])]
    instant = solve_instant(membrane, [*placed, Placed(bodies[3], fixed=True)], 13)
    for one, (x, y, spin) in zip(instant.layout.placed, instant.velocity, strict=True):
        arms = 1.000001 * (one.edge(np.linspace(0.1, 0.9, 5)) - one.position)
        off = instant.flow(one.position + arms) - (x + 1j * y + 1j * spin * arms)
        assert np.abs(off).max() < 2e-3 * np.abs(instant.velocity).max()
