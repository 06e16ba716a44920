"""The time of a beat, and the results that are averaged over it."""

import re

import numpy as np
import pytest

from benchmarks.synthetic import as_csv, filmed, modal_frames, modelled, sperm_angle, swim
from quasi2d_cli import solve
from quasi2d_cli.tracking.centrelines.beat import Beat

TIMES = np.arange(161) / 40


def repeat(modes, times=TIMES, widths=0.0):
    return Beat(times, modes, widths).repeat([np.arange(times.size)])


def wave(times=TIMES, harmonic=0.0):
    phases = 2 * np.pi * times[:, None] + np.arange(4)
    return np.cos(phases) + harmonic * np.cos(2 * phases)


@pytest.mark.parametrize("bad", [[0], [-1], [-2], [70], [0, 50, 51, -1]])
@pytest.mark.parametrize("jump", [0.5, 5])
def test_a_few_bad_frames_do_not_set_the_beat(bad, jump):
    modes = wave()
    modes[bad] += jump
    found = repeat(modes)
    assert found.time == pytest.approx(1, rel=0.01)
    assert found.is_seen


@pytest.mark.parametrize("noise", [0.03, 0.1, 0.2, 0.5])
def test_noise_that_is_not_smoothed_does_not_set_the_beat(noise):
    found = repeat(wave() + np.random.default_rng(0).normal(0, noise, (TIMES.size, 4)))
    # Two beats repeat as well as one.
    assert found.time == pytest.approx(max(1, round(found.time)), rel=0.06)


@pytest.mark.parametrize("frames", [41, 50, 161])
def test_a_harmonic_does_not_shorten_the_beat(frames):
    times = TIMES[:frames]
    assert repeat(wave(times, 0.6), times).time == pytest.approx(1, rel=0.005)


def test_a_last_frame_that_jumps_leaves_the_path_speed():
    def angle(t, s):
        return sperm_angle(t, s) + 0.5 * (t == TIMES[-1]) * np.sin(5 * s)

    point = swim(as_csv(TIMES, filmed(modal_frames(TIMES, 25, angle), TIMES)))
    assert point.path_speed == pytest.approx(modelled().path_speed, rel=min(0.01, point.error))


def test_motion_that_does_not_repeat_says_so():
    random = np.random.default_rng(1)
    rates, phases = np.geomspace(0.1, 6, 100), random.uniform(0, 1, (4, 100))

    def angle(t, s):
        sizes = np.cos(2 * np.pi * (rates * t[..., None] + phases)) @ (1 / rates)
        return 0.007 * sizes @ np.cos(np.pi * np.arange(1, 5)[:, None] * s)

    point = swim(as_csv(TIMES, filmed(modal_frames(TIMES, 25, angle), TIMES)))
    assert "hardly repeats" in point.message
    assert point.error > 0.05


def test_a_note_gives_the_turn_behind_the_radius():
    times = TIMES[:68]
    frames = modal_frames(times, 25, lambda t, s: sperm_angle(t, s) + 1.5 * s)
    point = swim(as_csv(times, filmed(frames, times)))
    turn, unsure = map(float, re.search(r"beat by beat, (\S+) ± (\S+)°", point.message).groups())
    assert point.turning_radius == pytest.approx(point.path_speed / np.radians(abs(turn)), rel=5e-3)
    exact = modelled(2, (0.3, 0.8), 1.25, (0, 1.5)).rotation_per_period
    assert turn == pytest.approx(exact, abs=unsure + 5e-3 * abs(turn))


def test_a_recording_with_a_head_swims_as_its_modelled_stroke():
    times, keys = TIMES[:41], {"head": {"semi_axes": [0.08, 0.05]}, "tolerance": 1e-3}
    frames = modal_frames(times, angle=lambda t, s: sperm_angle(t, s) + 0.5 * s)
    point = swim(as_csv(times, filmed(frames, times)), keys=keys)
    stroke = {"mean_angle": [0, 0.5], "modes": [{"amplitude": [0.3, 0.8], "wavenumber": 1.25}]}
    exact = solve(swimmer="filament", length_over_ls=2, stroke=stroke, **keys)
    for name in ("speed", "power", "mobility", "rotation_per_period"):
        assert getattr(point, name) == pytest.approx(getattr(exact, name), rel=2e-3)
    # One beat has one starting time, and the stride of a stroke that turns depends on it.
    assert abs(point.path_speed / exact.path_speed - 1) < point.error < 0.05
    assert abs(point.speed / modelled(2, (0.3, 0.8), 1.25, (0, 0.5)).speed - 1) > 0.05
