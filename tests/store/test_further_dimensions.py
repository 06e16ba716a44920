"""A scene's arrays: printed, exported, picked and drawn."""

import csv
import io
import json

import numpy as np
import pytest
from common import WAVE

import quasi2d_cli as q2d

PAIR = """swimmer: scene
physical: {membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 mPa s, temperature: 300 K}
tolerance: 1e-3
matrix: true
bodies:
  - {shape: disk, radius: 1 um, force: [0.1 pN, 0]}
  - {shape: disk, radius: 1 um, position: [4 um, 0]}
"""
ALONE = (
    "swimmer: scene\nlength_over_ls: 1\ntolerance: 1e-3\nbodies: [{shape: squirmer, radius: 1}]\n"
)


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def pairs(cli, spec):
    cli("sweep", spec(PAIR), "--over", "bodies.1.position.0=4um,8um", "-o", "a.h5")
    return q2d.load("a.h5")


def test_a_csv_has_a_column_or_a_row_for_each_item(cli, pairs):
    wide = rows(cli("show", "a.h5", "--csv").out)
    assert [float(row["velocity_x_si.1"]) for row in wide] == list(pairs["velocity_x_si"][:, 1])
    assert float(wide[1]["mobility_matrix.0.3"]) == pairs["mobility_matrix"][1, 0, 3]
    long = rows(cli("show", "a.h5", "--csv", "--table", "bodies", "--units").out)
    assert [(row["bodies.1.position.0 (m)"], row["body"]) for row in long] == [
        (distance, body) for distance in ("4e-06", "8e-06") for body in "01"
    ]
    assert [float(row["force_x_si (N)"]) for row in long] == pytest.approx(
        [1e-13, 0] * 2, abs=1e-25
    )
    entries = rows(cli("show", "a.h5", "--csv", "--table", "matrix").out)
    assert [float(row["mobility_matrix"]) for row in entries] == list(pairs["mobility_matrix"].flat)
    assert "no table of paths" in cli("show", "a.h5", "--csv", "--table", "paths", status=2).err
    assert "did you mean bodies" in cli("show", "a.h5", "--csv", "--table", "bodis", status=2).err


def test_json_nests_them(cli, pairs):
    (study,) = json.loads(cli("show", "a.h5", "--json").out)["studies"]
    assert study["points"][1]["mobility_matrix"] == pairs["mobility_matrix"][1].tolist()
    assert study["dimensions"]["velocity_x"] == ["body"]


def test_an_item_is_drawn_in_its_own_unit(cli, pairs):
    assert (pairs["velocity_x.1"] == pairs["velocity_x"][:, 1]).all()
    (axes,) = q2d.plot(pairs, y="diffusion_matrix_si.0.3").axes
    assert axes.get_ylabel() == "diffusion matrix, row 0, column 3 (µm²/s)"
    # Einstein's relation, from the speed at which the pulled disk drags the other.
    expected = 1.380649e-23 * 300 * pairs["velocity_x_si.1"] / 1e-13
    assert axes.lines[0].get_ydata() == pytest.approx(1e12 * expected, rel=1e-3)
    assert "(rad²/s)" in q2d.plot(pairs, y="diffusion_matrix_si.2.5").axes[0].get_ylabel()
    assert "numbered 0 to 1" in cli("plot", "a.h5", "--y", "velocity_x.2", status=2).err
    wrong = ("--set", "figure={y: velocity_x.2}")
    assert "numbered 0 to 1" in cli("check", "spec.yaml", *wrong, status=2).err


def test_run_prints_bodies_in_si_and_show_in_both_forms(cli, spec):
    printed, shown = cli("run", spec(PAIR)).out, cli("show", "results/spec.h5").out
    speed = q2d.load("results/spec.h5")["velocity_x_si.1"] * 1e6
    second = next(line for line in printed.splitlines() if line.startswith("1  "))
    assert float(second.split()[1]) == pytest.approx(speed, rel=1e-4)
    assert (printed.count("at the start"), shown.count("at the start")) == (1, 2)
    assert "diffusion_matrix_si (m^2/s" in printed


def test_paths_of_unequal_length_end_where_they_do(cli, spec):
    done = cli("sweep", spec(ALONE), "--over", "duration=1,3", "-o", "a.h5")
    run = q2d.load("a.h5")
    assert run["path_x.0"] == pytest.approx(run["speed"] * [1, 3], rel=1e-3)
    assert "--table paths" in cli("show", "a.h5", "--csv").err
    frames = rows(cli("show", "a.h5", "--csv", "--table", "paths").out)
    times, places = (np.array([float(row[key]) for row in frames]) for key in ("time", "path_x"))
    assert places == pytest.approx(times * run["speed"][0], rel=1e-3)
    assert "velocity_y.0" not in done.out
    assert "at t = 2 T" in cli("run", "spec.yaml", "--set", "duration=2").out


def test_an_item_of_a_list_that_is_not_given_starts_from_its_default(cli, spec):
    cli("sweep", spec(ALONE), "--over", "bodies.0.force.1=0,2", "-o", "a.h5")
    run = q2d.load("a.h5")
    assert (run["force_x.0"].tolist(), run["force_y.0"].tolist()) == ([0, 0], [0, 2])


def test_an_item_of_a_file_is_refused(cli, spec):
    spec("x,y,radius\n0,0,1\n", "b.csv")
    text = "swimmer: scene\nlength_over_ls: 1\nbodies: b.csv\n"
    for option in ("--set", "--over"):
        assert (
            "in the file 'b.csv'"
            in cli("check", spec(text), option, "bodies.0.radius=2", status=2).err
        )


def test_a_plain_csv_keeps_its_headings_and_says_its_units(cli, spec):
    cli("run", spec(WAVE), "-o", "a.h5")
    plain, headed = cli("show", "a.h5", "--csv"), cli("show", "a.h5", "--csv", "--units")
    assert plain.out.startswith("speed,")
    assert "speed in c" in plain.err
    assert (headed.out.startswith("speed (c),"), headed.err) == (True, "")
    assert plain.out.splitlines()[1:] == headed.out.splitlines()[1:]
    assert "goes with --csv" in cli("show", "a.h5", "--units", status=2).err


def test_a_matrix_entry_is_exported_in_its_own_unit(cli, pairs):
    (headings, *_) = csv.reader(io.StringIO(cli("show", "a.h5", "--csv", "--units").out))
    for entry in ("0.1 (m^2/s)", "0.5 (m rad/s)", "2.2 (rad^2/s)"):
        assert f"diffusion_matrix_si.{entry}" in headings
    assert cli("show", "a.h5", "--csv").err.count("diffusion_matrix_si") == 1


def test_a_sweep_of_temperature_lists_and_draws_the_diffusion(cli, spec):
    out = cli("sweep", spec(PAIR), "--over", "physical.temperature=280K,320K", "-o", "a.h5").out
    diffusion = q2d.load("a.h5")["diffusion_matrix_si"][:, 0, 0] * 1e12
    names, _, *cells = (line.split() for line in out.splitlines()[1:5])
    listed = [float(row[names.index("diffusion_matrix_si.0.0")]) for row in cells]
    assert listed == pytest.approx(diffusion, rel=1e-4)
    assert q2d.plot("a.h5").axes[0].lines[0].get_ydata() == pytest.approx(diffusion)


def test_a_path_is_drawn_against_time_and_its_end_against_a_key(cli, spec):
    figure = "figure: [{x: time, y: path_x.0}, {}]\nsweep: {duration: [1, 4]}"
    run = q2d.run(spec(ALONE + figure))
    history, ends = q2d.plot(run).axes
    for line, speed, duration in zip(history.lines, run["speed"], (1, 4), strict=True):
        times, places = line.get_data()
        assert np.nanmax(times) == duration
        assert places == pytest.approx(speed * times, rel=1e-3, nan_ok=True)
    assert ends.lines[0].get_ydata() == pytest.approx(run["speed"] * [1, 4], rel=1e-3)
    lone = q2d.run(spec(ALONE + "duration: 2", "lone.yaml"))
    assert q2d.plot(lone, y="path_x.0").axes[0].lines[0].get_xdata()[-1] == 2
    (both,) = q2d.plot([run, lone], x="time").axes
    assert sum(len(line.get_xdata()) > 2 for line in both.lines) == 3
