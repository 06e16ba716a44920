"""A flow meets the body's velocity, has no divergence, and decays as its multipole should."""

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.disk.lone import squirmer_speed
from quasi2d_cli.hydro.bodies.line.endless_wave import solve_wave
from quasi2d_cli.hydro.flows import FLOW_EFOLDS
from quasi2d_cli.hydro.flows.endless_wave import wave_flow
from quasi2d_cli.hydro.flows.laboratory import stroke_flow
from quasi2d_cli.hydro.flows.lone_disk import squirmer_flow, towed_flow
from quasi2d_cli.hydro.membranes.membrane import Deep, Plane, make_membrane
from quasi2d_cli.hydro.motion.force_balance import force_free
from quasi2d_cli.hydro.motion.periodic_swim import converge_motion
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements
from quasi2d_cli.hydro.published.blobs import rim_slip
from quasi2d_cli.hydro.strokes.sine_wave import SineWave
from quasi2d_cli.hydro.strokes.stroke import SineStroke

WALLED = make_membrane(3, 1, np.inf, 0.1)
MEMBRANES = [Plane(), Deep(1.0), WALLED]
ARC = np.linspace(0, 1, 9)


def flagellum_at(membrane):
    fluid, stroke = BoundaryElements(membrane, force_free), SineStroke(1, 1.3, 0.4)
    motion = converge_motion(fluid, stroke, 1e-8).motion
    return lambda time: stroke_flow(fluid, stroke, motion, time, ARC)


def divergence(flow, points, step=1e-4):
    change = [(flow(points + d) - flow(points - d)) / (2 * step) for d in (step, 1j * step)]
    return np.abs(change[0].real + change[1].imag).max() / np.abs(change).max()


@pytest.mark.parametrize("membrane", MEMBRANES)
def test_flagellum(membrane):
    at = flagellum_at(membrane)
    body, flow = at(0.3)
    velocity = (at(0.3 + 1e-5)[0] - at(0.3 - 1e-5)[0]) / 2e-5
    assert np.abs(flow(body) - velocity).max() < 2e-5 * np.abs(velocity).max()
    assert divergence(flow, np.append(body + 0.02j, 9 + 4j)) < 1e-4


@pytest.mark.parametrize(("membrane", "power"), [(Plane(), 1), (Deep(1.0), 2), (WALLED, 3)])
def test_a_force_dipole_decays_at_its_rate(membrane, power):
    ring = np.exp(1j * np.arange(7))
    for flow in (flagellum_at(membrane)(0.1)[1], lambda z: squirmer_flow(membrane, 16, 0, 1, z)):
        near, far = (np.linalg.norm(flow(r * ring) - flow(-r * ring)) for r in (200, 400))
        assert np.log2(near / far) == pytest.approx(power, abs=0.02)


@pytest.mark.parametrize("membrane", MEMBRANES)
def test_infinite_wave(membrane):
    wave = SineWave(1.5)
    forces = solve_wave(membrane, wave, FLOW_EFOLDS)

    def flow(z):
        return wave_flow(membrane, wave, forces, z.real, z.imag).diagonal()

    x = np.array([0.3, 2, 4, 7, -5])
    tangent = (1 + 1.5j * np.cos(x)) / np.hypot(1, 1.5 * np.cos(x))
    velocity = 1 - wave.arc_ratio * tangent - 1.5**2 * forces.scaled_speed
    np.testing.assert_allclose(flow(x + 1.5j * np.sin(x)), velocity, atol=1e-7)
    assert divergence(flow, x + 1.5j * np.sin(x) + 0.05j) < 1e-4


def test_the_infinite_wave_leaves_a_2d_fluid_at_rest():
    wave = SineWave(1.0)
    flow = wave_flow(
        Plane(), wave, solve_wave(Plane(), wave, 28), np.array([0.0]), np.array([8, 9, 25.0])
    )
    assert abs(flow[1, 0] / flow[0, 0]) == pytest.approx(np.exp(-1) * 9 / 8, rel=0.03)
    assert abs(flow[2, 0]) < 1e-8


@pytest.mark.parametrize("membrane", MEMBRANES)
def test_squirmer(membrane):
    angle = np.array([0.3, 1, 2.5, 4])
    rim = (1 + 1e-9) * np.exp(1j * angle)
    velocity = rim_slip(angle, 1, 2) + squirmer_speed(membrane, 1e-8)[0] / 2
    np.testing.assert_allclose(squirmer_flow(membrane, 64, 1, 2, rim), velocity, atol=1e-4)
    assert divergence(lambda z: squirmer_flow(membrane, 64, 1, 2, z), 1.05 * rim) < 1e-4


def test_the_2d_squirmer_is_a_source_dipole():
    z = np.array([1.5 + 0.2j, -3j])
    np.testing.assert_allclose(squirmer_flow(Plane(), 16, 1, 0, z), 0.5 / z.conj() ** 2, atol=1e-12)


def test_a_towed_disk_is_a_point_force_from_afar():
    drag, r = 15.239190764, 500.0
    assert towed_flow(Deep(1.0), 16, np.array([1 + 1e-9j + 1e-9]))[0] == pytest.approx(1, abs=1e-5)
    parallel = np.add(*Deep(1.0).response(np.array([r**2])))
    assert towed_flow(Deep(1.0), 16, np.array([r + 0j])) == pytest.approx(
        drag * parallel / (4 * np.pi), rel=1e-4
    )
