"""Scenes with a duration: what a path must keep to, how it ends, and how it is resumed."""

import os
import re
import signal

import numpy as np
import pytest
from common import customized, finish, journal_of, read, start, wait_for
from scenes import WATER, disk, filament, poses, ring, scene, solved, squirmer, text, wall

from benchmarks.trials.paths import KINDS
from benchmarks.trials.trial import try_point
from quasi2d_cli import solve
from quasi2d_cli.hydro.scenes.dynamics import equations, integrator
from quasi2d_cli.hydro.scenes.solver.instant import UnresolvedGap
from quasi2d_cli.solve_context import SolveContext, using_context
from quasi2d_cli.swimmers.scene import Scene
from quasi2d_cli.swimmers.scene import path as scene_path

PASSING = squirmer(-4, 1.6, B2=1), squirmer(4, -1.6, angle=180, B2=-1)


def reversed_from(body, pose):
    turned = {key: np.negative(body[key]).tolist() for key in body.keys() & {"force", "torque"}}
    if body["shape"] == "squirmer":
        turned |= {"B1": -1, "B2": -body["B2"]}
    return body | turned | {"position": pose[:2].tolist(), "angle": float(pose[2])}


@pytest.mark.parametrize(
    "bodies",
    [
        PASSING,
        (disk(0, 3, force=[4, -2], torque=3), squirmer(5, 4, angle=170, B2=2), wall(8)),
    ],
    ids=["squirmers", "loads and a wall"],
)
def test_reversing_every_load_and_slip_retraces_a_path(bodies):
    keys = {"duration": 3 if len(bodies) > 2 else 12, "tolerance": 1e-4}
    there = poses(solved(*bodies, **keys))
    back = poses(solved(*map(reversed_from, bodies, there[-1]), **keys))
    assert np.abs(there[-1] - there[0]).max() > 1
    off, scale = np.abs(back[::-1] - there).max(axis=(0, 1)), np.abs(there).max(axis=(0, 1))
    assert (off < 2e-4 * scale).all()


def test_a_path_turns_and_shifts_with_its_scene():
    first = poses(solved(*PASSING, duration=8, tolerance=1e-4))
    moved = [
        body | {"position": [100 - y, x], "angle": angle + 90}
        for body, (x, y, angle) in zip(PASSING, first[0].tolist(), strict=True)
    ]
    second = poses(solved(*moved, duration=8, tolerance=1e-4))
    assert second == pytest.approx(first[..., [1, 0, 2]] * [-1, 1, 1] + [100, 0, 90], abs=5e-4)


def test_angles_are_unwrapped_and_frames_end_at_the_duration():
    """In a ring in the pure 2D fluid, the rotational drag is 4πa²/(1 − k²)."""
    found = solved(disk(torque=40), ring(5), length_over_ls=0, duration=7, frames=3)
    assert found.arrays["time"].tolist() == [0, 3.5, 7]
    exact = np.degrees(40 * 0.96 / (4 * np.pi)) * found.arrays["time"]
    assert poses(found)[:, 0, 2] == pytest.approx(exact, rel=found.error)
    assert not poses(found)[:, 1].any()


def test_the_error_covers_every_frame_of_a_random_path():
    kind = KINDS["path_pair"]
    keys = kind.draw(np.random.default_rng(1))
    trial = try_point(keys | {"tolerance": 1e-3, "min_gap": 0.3}, kind.distance)
    assert 0 < trial.off < trial.error <= 1e-3


def test_a_disk_pushed_at_a_wall_arrives_when_jeffrey_and_onishi_say():
    """The drag is 4π/(α − tanh α), with cosh α = h/a, if the wall is endless."""
    from scipy.integrate import quad

    def drag(height):
        return 4 * np.pi / (np.arccosh(height) - np.tanh(np.arccosh(height)))

    keys = {"length_over_ls": 0, "duration": 1e3, "min_gap": 0.5, "tolerance": 1e-3}
    found = solved(disk(0, 2, force=[0, -1]), wall(150), status=1, **keys)
    assert found.arrays["time"][-1] == pytest.approx(quad(drag, 1.5, 2)[0], rel=2e-3)
    assert poses(found)[-1, 0, 1] == pytest.approx(1.5, rel=1e-9)


def test_contact_at_a_hundredth_of_the_smaller_body_ends_a_path_and_keeps_it():
    bodies = disk(50), squirmer(0, 0.51, radius=0.5, angle=-90), wall(2)
    found = solved(*bodies, duration=100, tolerance=1e-2, status=1)
    end, heights = found.arrays["time"][-1], poses(found)[:, 1, 1]
    assert float(re.search(r"contact at t = (\S+) T", found.message)[1]) == pytest.approx(end)
    assert "bodies 1 and 2 (squirmer and rod)" in found.message
    assert (np.diff(heights) < 0).all()
    assert heights[-1] == pytest.approx(0.505, rel=1e-9)
    assert found.error < 1e-2


def test_a_beating_filament_that_is_held_can_touch_a_wall():
    straight = {"angle": "0.8 s sin(2 pi t)"}
    bodies = filament(stroke=straight, fixed=True), wall(2, 0, 0.2)
    found = solved(*bodies, duration=1, min_gap=0.05, tolerance=1e-2, status=1)
    s = np.linspace(0, 1, 2001)
    heights = np.cumsum(np.sin(0.8 * s * np.sin(2 * np.pi * found.arrays["time"][-1]))) / s.size
    assert heights[-1] - heights.mean() == pytest.approx(0.15, abs=1e-3)
    assert found.arrays["time"][-1] < 0.25


def test_bodies_that_start_in_contact_have_one_frame_but_fixed_ones_may_be_as_close():
    keys = {"duration": 1, "min_gap": 0.6, "tolerance": 1e-3}
    found = solved(disk(force=[1, 0]), disk(2.5), status=1, **keys)
    assert "contact at t = 0 T" in found.message
    assert poses(found).tolist() == [[[0, 0, 0], [2.5, 0, 0]]]
    assert found.arrays["velocity_x"].all()
    solved(disk(fixed=True), disk(2.5, fixed=True), squirmer(0, 9), **keys)


def test_contact_is_told_in_the_specs_units():
    bodies = [disk(x, radius="1 µm", force=[f, 0]) for x, f in ((0, "1 pN"), ("3 µm", "-1 pN"))]
    keys = {"physical": WATER, "duration": "1 s", "min_gap": "500 nm", "tolerance": 1e-3}
    with pytest.warns(UserWarning, match=r"t = 0\.0\d+ s.*min_gap, 0\.5 µm"):
        found = solve(**scene(*bodies, **keys))
    assert np.diff(found.path_x_si[-1]) == pytest.approx(2.5e-6)


def test_a_path_that_runs_out_of_steps_says_so_and_is_kept(monkeypatch):
    monkeypatch.setattr(integrator, "_MOST_SPARE_STEPS", 4)
    monkeypatch.setattr(integrator, "STEPS_A_PATH", 0)
    found = solved(*PASSING, duration=50, tolerance=1e-3, status=1)
    assert "ends early" in found.message
    assert "bodies 0 and 1" in found.message
    assert 0 < found.arrays["time"][-1] < 50


@pytest.mark.parametrize("gap", [1, 1e-6])
def test_a_path_ends_before_a_gap_that_cannot_be_resolved(monkeypatch, gap):
    """The solver is a stand-in, since the real one takes seconds in such a gap."""

    def rates(self, time, q, efolds):
        left = q[3] - q[0] - 2
        unresolved = UnresolvedGap(float(left < 1e-4), time, (0, 1), left)
        return np.array([left, 0, 0, 0, 0, 0]), unresolved

    monkeypatch.setattr(equations.SceneDynamics, "rates", rates)
    keys = scene(disk(), disk(2 + gap), duration=1e3, min_gap=1e-9, tolerance=1e-6)
    found = Scene.build({k: v for k, v in keys.items() if k != "swimmer"}, {})
    path = found.problem.path.solve(found.membrane())
    assert "too narrow to resolve, and bodies 0 and 1" in path.faults[0]
    assert gap - path.poses[:, 0, 0] == pytest.approx(gap * np.exp(-path.times), abs=1e-6)
    assert 5 < path.times[-1] < np.log(1e4) if gap == 1 else path.times.tolist() == [0]


def test_sensitive_motion_says_how_far_it_can_be_trusted(monkeypatch):
    """In place of a chaotic crowd, which would be slow, a body rides along an unstable line."""

    def rates(self, time, q, efolds):
        return np.array([1, np.sin(q[1]) + np.exp(-efolds), 0]), UnresolvedGap()

    monkeypatch.setattr(equations.SceneDynamics, "rates", rates)
    found = solved(squirmer(), duration=40, tolerance=1e-3, status=1)
    trusted = float(re.search(r"sensitive.*only up to t = (\S+) T", found.message)[1])
    early = found.arrays["time"] <= trusted
    assert 3 < trusted < 20
    assert np.abs(poses(found)[early, 0, 1]).max() < 1e-3 * 40 < poses(found)[-1, 0, 1]


class Keeping(SolveContext):
    def __init__(self, saved=None):
        self.saved, self.states, self.shares = saved, [], []
        self.report, self.save = self.shares.append, self.states.append


def test_a_resumed_path_solves_only_what_it_had_not_and_has_the_same_digits(monkeypatch):
    monkeypatch.setattr(scene_path, "_LEAST_SECONDS", -1)
    solves, solve_instant = [], equations.solve_instant

    def counted(*arguments, **options):
        solves[-1] += 1
        return solve_instant(*arguments, **options)

    def run(link, duration=6):
        solves.append(0)
        with using_context(link):
            return poses(solved(*PASSING, duration=duration, tolerance=1e-3))

    monkeypatch.setattr(equations, "solve_instant", counted)
    whole = run(link := Keeping())
    assert 0 == link.shares[0] < 0.6 < link.shares[-1] <= 1
    state = link.states[3 * len(link.states) // 4]
    np.testing.assert_array_equal(run(Keeping(state)), whole)
    assert solves[1] < 0.4 * solves[0]
    # A log of other inputs, as from a machine that rounds differently, is of no use or harm.
    np.testing.assert_array_equal(run(Keeping(state), 5), run(Keeping(), 5))


# As a sitecustomize.py: a path is saved at every solve, and waits at its thirtieth.
_HALTING = """
import itertools, time
from quasi2d_cli.swimmers.scene import path
path._LEAST_SECONDS, calls, replay = -1, itertools.count(), path.Checkpoint.replay
def halting(*arguments):
    time.sleep(100 if next(calls) == 30 else 0.01)
    return replay(*arguments)
path.Checkpoint.replay = halting
"""


def test_a_killed_run_resumes_its_path(cli, spec, here):
    name = spec(text(*PASSING, duration=6, tolerance=1e-3))
    process = start("run", name, "-o", "a.h5", env=os.environ | customized(here, _HALTING))
    wait_for(lambda: (journal := journal_of("a.h5")) and journal.saved)
    process.send_signal(signal.SIGKILL)
    finish(process)
    assert "1 under way" in cli("run", name, "-o", "a.h5").err
    cli("run", name, "-o", "b.h5")
    np.testing.assert_array_equal(read("a.h5", "path_y"), read("b.h5", "path_y"))


def test_a_path_that_ended_in_contact_is_not_solved_again(cli, spec, monkeypatch):
    spec(text(squirmer(), squirmer(3, angle=180), duration=9, min_gap=0.5, tolerance=1e-3))
    run = ("run", "spec.yaml", "--workers", "1")
    assert "ends in contact" in cli(*run, status=1).err
    monkeypatch.delattr(equations, "solve_instant")
    assert "ends in contact" in cli(*run, status=1).err
