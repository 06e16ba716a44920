"""Tables, pictures and messages show what a user came for, and their advice works."""

import re

import numpy as np
import pytest
from common import WAVE

import quasi2d_cli as q2d
from quasi2d_cli.errors import RunStopped
from quasi2d_cli.inputs.units import display_unit_for_size, parse_quantity
from quasi2d_cli.runner import local_pools

LAB = "swimmer: scene\nphysical: {membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 cP}\n"
PLAIN = "swimmer: scene\nlength_over_ls: 1\ntolerance: 1e-3\n"
STROKE = (
    "swimmer: filament\nlength_over_ls: 1\ntolerance: 1e-3\n"
    "stroke: {angle: c*s + A*cos(2*pi*(t - s)), constants: {A: 0.5, c: 0}}\n"
)


def headings(outcome):
    return outcome.out.splitlines()[1].split()


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ("shape: squirmer", "B1: 1 µm/s"),
        ("shape: squirmer, B1: 3", "B1: 3 µm/s"),
        ("shape: disk, force: [2, 0]", "force: [2 pN, 0]"),
        ("shape: disk, force: [2, 1 nN]", "force: [2 pN, 1000 pN]"),
        ("shape: disk, force: [1 pN, 0], torque: 4", "torque: 4 pN µm"),
    ],
)
def test_following_the_advice_on_a_plain_speed_or_load_gives_a_speed(cli, spec, body, advice):
    name = spec(LAB + f"bodies: [{{radius: 1 um, {body}}}]")
    complaint = cli("check", name, status=2).err
    assert advice in complaint and "pixel" not in complaint
    cli("run", name, "-o", "a.h5", "--set", "bodies.0." + advice.replace(": ", "="))
    assert q2d.load("a.h5")["speed_si"] > 0


def test_a_swept_word_names_its_ticks(cli, spec):
    name = spec(PLAIN + "bodies: [{shape: disk, radius: 1, force: [1, 0]}]")
    cli("sweep", name, "--over", "bodies.0.shape=disk,ring,squirmer", "-o", "a.h5")
    figure = q2d.plot("a.h5")
    figure.draw_without_rendering()
    ticks = [label.get_text() for label in figure.axes[0].get_xticklabels()]
    assert ticks == ["disk", "ring", "squirmer"]


def test_a_sweep_leads_with_the_body_that_moves(cli, spec):
    posts = [f"{{shape: disk, radius: 1, fixed: true, position: [{4 * n}, 0]}}" for n in range(4)]
    pulled = "{shape: disk, radius: 1, position: [0, 3], force: [1, 0]}"
    name = spec(PLAIN + f"bodies: [{', '.join(posts)}, {pulled}]")
    listed = headings(cli("sweep", name, "--over", "bodies.4.position.1=3,5", "-o", "a.h5"))
    assert listed[1] == "velocity_x.4" and "speed" not in listed
    assert "body 4" in q2d.plot("a.h5").axes[0].get_ylabel()


def test_a_sweep_of_paths_leads_with_their_ends_and_lists_no_rounding(cli, spec):
    pair = "{shape: disk, radius: 1 um, position: [0, 4 um], force: [0, -0.1 pN]}, "
    name = spec(LAB + f"tolerance: 1e-3\nbodies: [{pair}{{shape: disk, radius: 1 um}}]")
    axes = "--over", "duration=0.01s,0.05s", "--over", "bodies.0.radius=0.5um,1um"
    assert headings(cli("sweep", name, *axes, "-o", "a.h5"))[2] == "path_y_si.0"
    assert not re.search("angular|_x|angle|torque", " ".join(headings(cli("show", "a.h5"))))


def test_a_key_without_the_start_of_its_name_is_found_in_the_spec(cli, spec):
    name, hint = spec(STROKE), "did you mean stroke.constants.A?"
    for option in (["--set", "A=1"], ["--over", "A=1,2"], ["--set", "constants.A=1"]):
        assert hint in cli("check", name, *option, status=2).err
    assert hint in cli("check", spec(STROKE + "sweep: {A: [1, 2]}", "b.yaml"), status=2).err
    complaint = cli("optimize", name, "--maximize", "speed", "--vary", "A=0.2:2", status=2).err
    assert hint in complaint and "sweep" not in complaint


@pytest.mark.parametrize("option", ["--set", "--over"])
def test_a_list_is_found_on_the_other_side_of_physical(cli, spec, option):
    start = "swimmer: rigid_body\nphysical:\n  membrane_viscosity: 1 nPa s m\n"
    start += "  bulk_viscosity: 1 cP\n  pixel_size: 2 nm\n"
    outline = "outline: [[0, 0], [60, 0], [60, 40]]"
    inside = cli("check", spec(f"{start}  {outline}"), option, "outline.2.1=20", status=2)
    assert "did you mean physical.outline.2.1?" in inside.err
    outside = cli("check", spec(start + outline), option, "physical.outline.2.1=20", status=2)
    assert "did you mean outline.2.1?" in outside.err


def test_a_path_that_ends_in_contact_is_not_said_to_have_failed(cli, spec):
    bodies = "{shape: disk, radius: 1, force: [50, 0]}, "
    bodies += "{shape: disk, radius: 1, position: [3, 0], fixed: true}"
    name = spec(PLAIN + f"duration: 5\nmin_gap: 0.7\nbodies: [{bodies}]")
    said = cli("run", name, status=1).err
    assert "1 of 1 point is kept with a warning (status 1)" in said
    assert "failed" not in said and "missed" not in said


def test_a_bent_path_lists_its_own_speed_and_an_infinite_radius_is_not_lost(cli, spec):
    name = spec(STROKE)
    bent = cli("sweep", name, "--over", "stroke.constants.c=0,2", "-o", "a.h5")
    assert headings(bent)[1:3] == ["speed", "path_speed"]
    warned = cli("plot", "a.h5", "--y", "turning_radius").err
    assert "leaves out 1 point where turning_radius is infinite" in warned
    straight = cli("sweep", name, "--over", "stroke.constants.A=0.4,0.5", "-o", "b.h5")
    assert "path_speed" not in headings(straight)


@pytest.mark.parametrize(("aim", "choose"), [("--maximize", max), ("--minimize", min)])
def test_an_interrupted_search_shows_its_best_so_far(cli, spec, solved, monkeypatch, aim, choose):
    solve_task = local_pools.solve_task

    def interrupted(*arguments):
        if len(solved) > 20:
            raise RunStopped("stopped")
        return solve_task(*arguments)

    goal = "optimize", spec(WAVE), aim, "speed", "--vary", "bq=0.5:3", "-o", "a.h5"
    with monkeypatch.context() as patch:
        patch.setattr(local_pools, "solve_task", interrupted)
        cli(*goal, "--workers", 1, status=1)
    shown = cli("show", "a.h5")
    count = int(re.search(r"with (\d+) points tried", shown.err)[1])
    assert count == len(solved)
    speed, bq = choose((q2d.solve(**keys).speed, keys["bq"]) for keys in solved[:count])
    assert f"speed = {speed:.5g} c at bq = {bq:.5g}" in shown.err
    assert not re.search(r"\bnan\b|^status", shown.out, re.MULTILINE)
    assert f"resuming after {count} points" in cli(*goal).err


@pytest.mark.parametrize(
    "unit", ["m", "m/s", "m^2/s", "W", "Pa s", "Pa s m", "N", "N m", "N m^2", "N s/m", "N m s"]
)
def test_a_readable_unit_is_the_size_that_it_says(unit):
    for size in np.geomspace(1e-24, 1, 25):
        name, factor = display_unit_for_size(unit, size)
        assert parse_quantity(f"1 {name}", unit) == pytest.approx(factor, rel=1e-12, abs=0)
        assert size / factor < 1e12


def test_a_table_of_a_large_swimmer_has_large_units_and_its_csv_has_si(cli, spec):
    name = spec(
        "swimmer: infinite_flagellum\nbq: 1\nphysical: {membrane_viscosity: 1e-4 Pa s m, "
        "bulk_viscosity: 1 cP, wavelength: 10 cm, frequency: 5 Hz}"
    )
    rows = [line.split() for line in cli("run", name, "-o", "a.h5").out.splitlines()]
    shown, stored = {row[0]: row[1:] for row in rows if row}, q2d.load("a.h5")
    assert shown["saffman_length_si"] == ["50", "mm"]
    speed, unit = shown["speed_si"]
    assert unit == "mm/s" and float(speed) == pytest.approx(1e3 * stored["speed_si"], rel=1e-4)
    assert "speed_si (m/s)" in cli("show", "a.h5", "--csv", "--units").out


def test_a_flow_at_rest_has_no_negative_speeds(cli, spec):
    name = spec(PLAIN + "bodies: [{shape: disk, radius: 1}]\nflow: true\nflow_points: 20")
    cli("run", name, "-o", "a.h5")
    assert q2d.plot("a.h5", kind="flow").axes[0].collections[0].get_clim() == (0, 1)
