import numpy as np
import pytest
from common import segment_limit
from hypothesis import given, settings
from hypothesis import strategies as st

from quasi2d_cli import SolveError, SpecError, solve

MODE = {"amplitude": [0.2, 0.9], "wavenumber": 1.15}


def filament(*modes, mean_angle=0, **keys):
    stroke = {"mean_angle": mean_angle, "modes": list(modes)}
    return solve(swimmer="filament", length_over_ls=2, stroke=stroke, **keys)


@settings(max_examples=12)
@given(
    st.lists(st.floats(0.1, 0.6), min_size=2, max_size=3),
    st.floats(-1, 1),
    st.floats(0, 6),
    st.sampled_from(["bem", "lrt", "local_drag"]),
)
def test_the_scallop_theorem(amplitude, bend, phase, solver):
    point = filament({"amplitude": amplitude, "phase": phase}, mean_angle=[0, bend], solver=solver)
    assert point.status == 0
    assert point.speed < 1e-12
    assert abs(point.rotation_per_period) < 1e-10
    assert point.power > 1e-4


@pytest.mark.parametrize("keys", [{}, {"stiffness": 0.01}, {"head": {"radius": 0.05}}])
@pytest.mark.parametrize("wavenumber", [0, 1e-16])
def test_a_stroke_that_only_turns_as_a_whole_does_nothing(wavenumber, keys):
    mode = {"amplitude": 0.577, "phase": 1, "wavenumber": wavenumber}
    point = filament(mode, mean_angle=[0, 1], **keys)
    assert (point.status, point.speed, point.power, point.efficiency) == (0, 0, 0, 0)
    assert "never changes shape" in point.message


def test_turning_mirroring_and_hurrying_the_stroke():
    base = filament(MODE, mean_angle=[0, -0.9])
    turned = filament(MODE, mean_angle=[2, -0.9])
    mirrored = filament(MODE | {"phase": "180 deg"}, mean_angle=[0, 0.9])
    for name in ("speed", "rotation_per_period", "power", "mobility"):
        assert getattr(turned, name) == pytest.approx(getattr(base, name), rel=1e-9)
    assert (mirrored.speed, -mirrored.rotation_per_period) == pytest.approx(
        (base.speed, base.rotation_per_period), rel=1e-6
    )
    twice = filament(MODE | {"harmonic": 2}, mean_angle=[0, -0.9])
    chord = 2 * np.cos(np.radians(base.rotation_per_period) / 2)
    assert (twice.speed, twice.power) == pytest.approx(
        (chord * base.speed, 4 * base.power), rel=1e-6
    )


def test_the_paper_scheme_converges_to_the_spectral_result():
    limit = segment_limit(lambda n: filament(MODE, N=n, snapshots_per_period=20), "speed")
    assert limit == pytest.approx(filament(MODE).speed, rel=3e-4)


def test_a_motionless_stroke():
    point = filament({"amplitude": 0}, mean_angle=[0, 1])
    assert (point.speed, point.power, point.status) == (0, 0, 0)


@pytest.mark.parametrize("solver", ["bem", "local_drag"])
def test_a_crossing_is_reported_with_its_time_and_place(solver):
    # An arc that closes into a loop around t = 0.5.
    with pytest.raises(
        SolveError, match=r"t = 0\.[3-6]\d+ periods, between s = 0\.\d+ and s = [01]\.\d+"
    ):
        filament({"amplitude": [0, -3]}, mean_angle=[0, 4], solver=solver)


def test_a_touch_between_two_snapshots_is_found():
    with pytest.raises(SolveError, match="touches itself"):
        filament({"amplitude": [0, 3], "phase": 0.037}, mean_angle=[0, 2 * np.pi - 3.01])


def test_a_near_miss_is_resolved():
    keys = {"mean_angle": [0, 5.0], "length_over_ls": 2}
    mode = {"amplitude": [0, 1], "wavenumber": 0.1}
    loose, tight = (
        filament(mode, mean_angle=keys["mean_angle"], tolerance=t) for t in (1e-4, 1e-8)
    )
    assert loose.speed == pytest.approx(tight.speed, rel=loose.error)


@pytest.mark.parametrize(
    ("stroke", "words"),
    [
        ({}, "needs modes"),
        ({"modes": [MODE], "fps": 3}, "does not go with"),
        ({"modes": [{}]}, "amplitude: is missing"),
    ],
)
def test_refusals(stroke, words):
    with pytest.raises(SpecError, match=words):
        solve(swimmer="filament", length_over_ls=1, stroke=stroke)
