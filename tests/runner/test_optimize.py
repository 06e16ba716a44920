import json

import h5py
import numpy as np
import pytest
import xarray as xr
from common import FLAGELLUM, WAVE, read, saved_points

from quasi2d_cli import RunStopped, solve
from quasi2d_cli.runner import local_pools

PHYSICAL = """swimmer: infinite_flagellum
bq: 1
solver: local_drag
physical: {wavelength: 10 um, membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 mPa s}
"""


def best(path):
    with h5py.File(path) as file:
        return json.loads(file.attrs["optimization"])["best"]


def test_the_most_efficient_amplitude(cli, spec):
    done = cli(
        "optimize",
        spec(FLAGELLUM),
        "--maximize",
        "efficiency",
        "--vary",
        "bq=0.2:3",
        "-o",
        "a.h5",
        "--plot",
    )
    assert best("a.h5")["bq"] == pytest.approx(1.2, abs=0.05)
    nearby = solve(swimmer="finite_flagellum", bq=1.2, lambda_over_ls=1).efficiency
    assert nearby == pytest.approx(0.01616, abs=5e-6)
    assert nearby < read("a.h5", "efficiency") < 1.001 * nearby
    assert "bound" not in done.err
    with xr.open_dataset("a.h5", group="trials") as trials:
        assert float(trials.efficiency.max()) == read("a.h5", "efficiency")
        assert trials.bq.size > 30
    cli("run", spec(cli("show", "a.h5", "--spec").out), "-o", "b.h5")
    assert read("b.h5", "efficiency") == read("a.h5", "efficiency")


def test_the_highest_of_several_maxima_beats_a_grid(cli, spec):
    name = spec(FLAGELLUM + "tolerance: 1e-4\n")
    cli(
        "optimize",
        name,
        "--maximize",
        "efficiency",
        "--vary",
        "bq=0.5:2",
        "--vary",
        "N_Λ=0.5:3.5",
        "-o",
        "a.h5",
    )
    cli("sweep", name, "--over", "bq=0.5:2:8", "--over", "n_lambda=0.5:3.5:16", "-o", "grid.h5")
    assert read("a.h5", "efficiency") > read("grid.h5", "efficiency").max()
    assert read("a.h5", "trials/trial").size < 8 * 16


def test_a_bound_is_reported_and_a_seed_repeats(cli, spec):
    arguments = (
        "optimize",
        spec(WAVE),
        "--minimize",
        "power",
        "--vary",
        "lambda_over_ls=0.1:100:log",
    )
    assert "bound of lambda_over_ls" in cli(*arguments, "-o", "a.h5").err
    assert best("a.h5") == {"lambda_over_ls": pytest.approx(0.1)}
    cli(*arguments, "-o", "b.h5")
    np.testing.assert_array_equal(read("a.h5", "trials/power"), read("b.h5", "trials/power"))
    cli(*arguments, "-o", "a.h5", "--seed", 1, status=2)


def test_stroke_coefficients(cli, spec):
    text = "swimmer: filament\nL/ls: 1\nsolver: local_drag\n"
    text += "stroke: {modes: [{amplitude: 1, wavenumber: 1}]}\n"
    cli(
        "optimize",
        spec(text),
        "--maximize",
        "efficiency",
        "--vary",
        "stroke.modes.0.amplitude.0=0.2:1.8",
        "-o",
        "a.h5",
    )
    amplitude = best("a.h5")["stroke.modes.0.amplitude.0"]
    for other in (0.98 * amplitude, 1.02 * amplitude):
        stroke = {"modes": [{"amplitude": other, "wavenumber": 1}]}
        nearby = solve(swimmer="filament", length_over_ls=1, solver="local_drag", stroke=stroke)
        assert nearby.efficiency < read("a.h5", "efficiency")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--maximize speed", "keys to vary"),
        ("--vary bq=1:2", "--maximize"),
        ("--maximize sped --vary bq=1:2", "did you mean speed"),
        ("--maximize speed --vary bq=2:1", "less than"),
        ("--maximize speed --vary bq=1", "LOW:HIGH"),
        ("--maximize speed --vary bq=1:99", "out of range"),
        ("--maximize speed --vary solver=bem:bem", "numbers"),
    ],
)
def test_refusals(cli, spec, options, words):
    assert words in cli("optimize", spec(WAVE), *options.split(), status=2).err


def test_any_workers_and_any_interruption_give_the_same_trials(cli, spec, solved, monkeypatch):
    goal = ("optimize", spec(WAVE), "--maximize", "speed", "--vary", "bq=0.2:3")
    cli(*goal, "-o", "two.h5", "--workers", 2)
    assert not solved
    solve_task = local_pools.solve_task

    def stopping(*arguments):
        if len(solved) > 63:
            raise RunStopped("stopped")
        return solve_task(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(local_pools, "solve_task", stopping)
        cli(*goal, "-o", "one.h5", "--workers", 1, status=1)
    assert saved_points("one.h5") == len(solved) > 63
    assert "unfinished" in cli("show", "one.h5").err
    assert "unfinished run" in cli(*goal, "-o", "one.h5", "--seed", 1, status=2).err
    assert f"resuming after {len(solved)} points" in cli(*goal, "-o", "one.h5").err
    np.testing.assert_array_equal(read("one.h5", "trials/speed"), read("two.h5", "trials/speed"))
    # The best is solved once more, with its shapes.
    assert len(solved) == read("one.h5", "trials/speed").size + 1


def test_a_new_title_solves_nothing(cli, spec, solved):
    goal = ("optimize", spec(WAVE), "--maximize", "speed", "--vary", "bq=0.2:3", "-o", "a.h5")
    cli(*goal)
    solved.clear()
    assert "already holds" in cli(*goal).err
    cli(*goal, "--set", "title=The best")
    assert "The best" in cli("show", "a.h5", "--spec").out
    assert not solved


def test_a_search_without_an_answer_leaves_nothing(cli, spec, here):
    goal = ("--maximize", "speed_si", "--vary", "bq=0.2:1", "-o", "a.h5")
    assert "physical.frequency" in cli("optimize", spec(PHYSICAL), *goal, status=1).err
    assert [path.name for path in here.iterdir()] == ["spec.yaml"]


@pytest.mark.parametrize(
    ("result", "vary", "key"),
    [
        ("speed", "physical.wavelength=5 um:50 um", "physical.wavelength"),
        ("power", "physical.membrane_viscosity=1 nPa s m:9 nPa s m", "physical.membrane_viscosity"),
        ("speed", "physical.frequency=1 Hz:9 Hz", "physical.frequency"),
        ("speed", "physical.membrane_viscosity=1 nPa s m:9 nPa s m", None),
        ("scaled_speed", "physical.wavelength=5 um:50 um", None),
        ("speed", "bq=0.5:1", None),
    ],
)
def test_a_goal_whose_unit_varies_draws_a_warning(cli, spec, result, vary, key):
    err = cli("optimize", spec(PHYSICAL), "--maximize", result, "--vary", vary, "-q").err
    assert (f"change with {key};" in err and f"{result}_si" in err) if key else "_si" not in err


def test_a_goal_may_be_one_bodys_velocity(cli, spec):
    """A disk is carried fastest when it lies straight ahead of one that is pulled."""
    scene = """swimmer: scene
length_over_ls: 1
tolerance: 1e-3
bodies: [{shape: disk, radius: 1, force: [1, 0]}, {shape: disk, radius: 1, position: [5, 0]}]
"""
    goal = ("optimize", spec(scene), "--vary", "bodies.1.position.1=-3:4", "-o", "a.h5")
    assert "velocity_x.0" in cli(*goal, "--maximize", "velocity_x", status=2).err
    assert "0 to 1" in cli(*goal, "--maximize", "velocity_x.2", status=2).err
    cli(*goal, "--maximize", "velocity_x.1", "--plot")
    assert best("a.h5") == {"bodies.1.position.1": pytest.approx(0, abs=1e-3)}
    assert read("a.h5", "trials/velocity_x")[:, 1].max() == read("a.h5", "velocity_x")[1]
