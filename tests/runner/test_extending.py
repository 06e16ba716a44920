"""--extend, and a change of title or figure."""

import shutil

import h5py
import numpy as np
import pytest
from common import CONFIGS, ROOT, WAVE, read, saved_points
from hypothesis import given, settings
from hypothesis import strategies as st

from quasi2d_cli import RunStopped, solve
from quasi2d_cli.cli import solving
from quasi2d_cli.runner import local_pools, scheduling
from quasi2d_cli.store import output
from quasi2d_cli.store.hdf5 import read_results

EXTEND = ("-o", "a.h5", "--extend")


def contents(path):
    with h5py.File(path) as file:
        names = []
        file.visititems(lambda name, item: names.append(name) if hasattr(item, "dtype") else None)
    return {name: read(path, name) for name in names}


def attribute(name):
    with h5py.File("a.h5") as file:
        return file.attrs[name]


def stop(*_):
    raise RunStopped("stopped")


def test_only_new_points_are_solved_and_the_file_is_as_if_all_were(cli, spec, solved):
    cli("sweep", spec(WAVE + "shapes: true\n"), "--over", "bq=1,2", "-o", "a.h5")
    grown = ("sweep", "spec.yaml", "--over", "lambda_over_ls=1,3", "--over", "bq=2:0.5:4")
    assert "add --extend" in cli(*grown, "-o", "a.h5", status=2).err
    solved.clear()
    assert "extending: 2 of 8" in cli(*grown, *EXTEND).err
    assert len(solved) == 6
    cli(*grown, "-o", "b.h5")
    np.testing.assert_equal(contents("a.h5"), contents("b.h5"))
    assert len(attribute("history").splitlines()) == 1


values = st.lists(st.sampled_from([0.5, 1, 2, 4]), min_size=1, max_size=4, unique=True)


@settings(max_examples=8)
@given(values, values, values, values)
def test_any_grid_grows_into_any_other(cli, spec, solved, sizes, depths, new_sizes, new_depths):
    disk = "swimmer: disk\nsweep:\n"
    first = f"{disk}  a_over_ls: {sizes}\n  viscosity_ratio: {depths}"
    cli("run", spec(first), "-o", "a.h5", "--overwrite")
    solved.clear()
    second = spec(f"{disk}  viscosity_ratio: {new_depths}\n  a_over_ls: {new_sizes}")
    drops = not (set(sizes) <= set(new_sizes) and set(depths) <= set(new_depths))
    if drops:
        assert "would drop" in cli("run", second, *EXTEND, status=2).err
    cli("run", second, *EXTEND, *["--overwrite"] * drops)
    shared = len({*sizes} & {*new_sizes}) * len({*depths} & {*new_depths})
    assert len(solved) == len(new_sizes) * len(new_depths) - shared
    cli("run", second, "-o", "b.h5", "--overwrite")
    np.testing.assert_equal(contents("a.h5"), contents("b.h5"))


def test_a_point_is_known_in_another_study_unit_or_swimmer_axis(cli, spec, solved):
    fluids = "membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 mPa s"
    cli("run", spec(f"swimmer: disk\nphysical: {{radius: 2 um, {fluids}}}"), "-o", "a.h5")
    drag = read("a.h5", "drag_si")
    studies = f"""studies:
  disks: {{swimmer: disk, physical: {{{fluids}}}, sweep: {{physical.radius: [1 um, 2000 nm]}}}}
  both: {{a_over_ls: 1, sweep: {{swimmer: [SWIMMERS]}}}}
"""
    cli("run", spec(studies.replace("SWIMMERS", "disk")), *EXTEND)
    cli("run", spec(studies.replace("SWIMMERS", "squirmer, disk")), *EXTEND)
    assert len(solved) == 4
    assert read("a.h5", "disks/drag_si")[1] == drag
    assert np.isnan(read("a.h5", "both/speed")).tolist() == [False, True]
    assert read("a.h5", "both/drag")[1] == solve(swimmer="disk", a_over_ls=1).drag
    assert "disks/shape_x" not in contents("a.h5")


def test_another_tolerance_or_input_is_another_point(cli, spec, here, solved):
    text, table = ((CONFIGS / f"tracked.{kind}").read_text("utf-8") for kind in ("yaml", "csv"))
    spec(table, "tracked.csv")
    quick = ("--set", "solver=local_drag", "--set", "shapes=false")
    cli("run", spec(text), *quick, "-o", "a.h5")
    before = (here / "a.h5").read_bytes()
    assert (
        "drop 1 solved point"
        in cli("run", "spec.yaml", *quick, "--set", "tolerance=0.0123", *EXTEND, status=2).err
    )
    spec(table.replace("1,", "2,", 1), "tracked.csv")
    cli("run", "spec.yaml", *quick, *EXTEND, status=2)
    assert (here / "a.h5").read_bytes() == before
    spec(table, "renamed.csv")
    cli("run", spec(text.replace("tracked.csv", "renamed.csv")), *quick, *EXTEND)
    assert len(solved) == 1


@pytest.mark.parametrize(
    ("first", "second", "new"),
    [
        ("0.01:10:7:log", str(np.geomspace(0.001, 100, 11).tolist()), 4),
        ("[0.3, 0.6]", str((0.1 * np.arange(1, 8)).tolist()), 5),
        ("1.0000000000000002,2", "1,2,3", 1),
        ("-0.3:0.3:3", "-0.3:0.4:8", 5),
        ("-0.01,0,0.01", "-3:2:501", 498),
        ("1e-18,1", "0,1e-18,1e-17,1,1.000000000001", 3),
    ],
    ids=["log", "multiples", "a default too", "through zero", "near zero", "distinct"],
)
def test_the_rounding_of_a_range_makes_no_new_point(cli, spec, solved, first, second, new):
    name = spec("swimmer: squirmer\na_over_ls: 0\n")
    cli("sweep", name, "--over", f"B2={first}", "-o", "a.h5")
    solved.clear()
    cli("sweep", name, "--over", f"B2={second}", *EXTEND, "--workers", "1")
    assert len(solved) == new


FILM = "physical: {membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 cP, radius: 1 um}\n"
BEAT = "swimmer: filament\nsolver: local_drag\nlength_over_ls: 1\nstroke: {angle: cos(2pi(t-s))}\n"


@pytest.mark.parametrize(
    ("text", "over"),
    [
        (BEAT, "stiffness=1,inf"),
        (BEAT, "head.radius=0,0.1"),
        ("swimmer: disk\n" + FILM, "physical.depth_below=1um,inf"),
    ],
    ids=["stiffness", "head", "wall"],
)
def test_a_default_joins_a_new_axis_with_all_its_results(cli, spec, text, over):
    cli("run", spec(text), "-o", "a.h5")
    cli("sweep", "spec.yaml", "--over", over, *EXTEND)
    cli("sweep", "spec.yaml", "--over", over, "-o", "b.h5")
    np.testing.assert_equal(contents("a.h5"), contents("b.h5"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "tolerance=1e-4"], "1e-06 m, since it has another tolerance;"),
        (["--set", "physical.bulk_viscosity=2cP"], "another physical.bulk_viscosity;"),
        (["--over", "physical.radius=2um,3um"], "physical.radius = 1e-06 m; keep"),
    ],
)
def test_a_refusal_to_drop_names_the_key_that_changed(cli, spec, options, words):
    name = spec(f"swimmer: disk\n{FILM}sweep: {{physical.radius: [1 um, 2 um]}}")
    cli("run", name, "-o", "a.h5")
    assert words in cli("run", name, *options, *EXTEND, status=2).err


def test_a_point_that_is_to_store_more_is_solved_again(cli, spec):
    cli("sweep", spec(WAVE), "--over", "bq=1,2", "-o", "a.h5")
    cli("sweep", "spec.yaml", "--over", "bq=1,2", "--set", "shapes=true", *EXTEND)
    assert np.isfinite(read("a.h5", "shape_x")).all()


def test_a_new_title_or_figure_solves_nothing_even_where_points_failed(cli, spec, solved):
    text = WAVE + "sweep: {tolerance: [1e-6, 1e-15]}\n"
    cli("run", spec(text), "--set", "bq=4", "-o", "a.h5", status=1)
    before = contents("a.h5")
    solved.clear()
    styled = spec(text + "title: Waves\nfigure: {panels: [{y: power, title: Power}]}\n")
    assert "nothing is solved" in cli("run", styled, "--set", "bq=4", "-o", "a.h5", status=1).err
    assert not solved
    np.testing.assert_equal(contents("a.h5"), before)
    assert "title: Power" in cli("show", "a.h5", "--spec").out


@pytest.mark.parametrize("change", [("--set", "title=New"), ("--over", "bq=1,2,3", "--extend")])
@pytest.mark.parametrize("moment", ["write_whole", "to_bytes", "retry_while_in_use"])
def test_a_stop_at_any_step_loses_nothing(cli, spec, here, solved, monkeypatch, change, moment):
    cli("run", spec(WAVE + "sweep: {bq: [1, 2]}\n"), "-o", "a.h5")
    with monkeypatch.context() as patch:
        patch.setattr(output, moment, stop)
        cli("run", "spec.yaml", *change, "-o", "a.h5", status=1)
    assert read("a.h5", "status")[:2].tolist() == [0, 0]
    cli("run", "spec.yaml", *change, "-o", "a.h5")
    assert [keys["bq"] for keys in solved] == read("a.h5", "bq").tolist()
    assert sorted(path.name for path in here.iterdir()) == ["a.h5", "spec.yaml"]


def test_an_interrupted_extension_can_be_extended(cli, spec, solved, monkeypatch):
    monkeypatch.setattr(
        solving, "command_line", iter(["first", "second", "third", "last"]).__next__
    )
    cli("sweep", spec(WAVE), "--over", "bq=1,2", "-o", "a.h5")
    solve_task = local_pools.solve_task
    with monkeypatch.context() as patch:
        patch.setattr(scheduling, "_BATCH_SECONDS", 1e-9)
        patch.setattr(
            local_pools, "solve_task", lambda *a: (stop if solved[2:] else solve_task)(*a)
        )
        cli("sweep", "spec.yaml", "--over", "bq=1:4:4", *EXTEND, status=1)
    assert (saved_points("a.h5"), read("a.h5", "bq").size) == (3, 2)
    assert (
        "first at bq = 3" in cli("sweep", "spec.yaml", "--over", "bq=0,1,2", *EXTEND, status=2).err
    )
    cli("sweep", "spec.yaml", "--over", "bq=1:5:5", *EXTEND)
    assert [keys["bq"] for keys in solved] == [1, 2, 3, 4, 5]
    assert [line.split()[1] for line in attribute("history").splitlines()] == ["first", "second"]
    assert attribute("command") == "last"


def test_another_versions_numbers_are_never_mixed_in(cli, spec, here, solved, monkeypatch):
    monkeypatch.setattr(output, "__version__", "99.0")
    shutil.copy(ROOT / "tests/data/format_1.h5", "a.h5")
    before = (here / "a.h5").read_bytes()
    again = ("run", spec(cli("show", "a.h5", "--spec").out, "again.yaml"), "--set", "title=New")
    assert "another version, 0.1.0" in cli(*again, "-o", "a.h5", status=2).err
    assert "would drop" in cli("run", spec(WAVE), *EXTEND, status=2).err
    assert (here / "a.h5").read_bytes() == before
    size, speeds = read_results(here / "a.h5").size, read("a.h5", "grid/speed")
    assert "from version 0.1.0" in cli(*again, *EXTEND, "--workers", 1).err
    assert len(solved) == size
    np.testing.assert_allclose(read("a.h5", "grid/speed"), speeds, rtol=2e-6)


def test_an_optimum_is_not_taken_for_a_study(cli, spec):
    cli("optimize", spec(WAVE), "--maximize", "speed", "--vary", "bq=0.5:1", "-o", "a.h5")
    assert "--overwrite" in cli("sweep", "spec.yaml", "--over", "bq=1,2", *EXTEND, status=2).err


def test_a_scene_keeps_its_bodies_results_and_tells_seconds_from_periods(cli, spec, solved):
    scene = """swimmer: scene
tolerance: 1e-3
physical: {membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 mPa s, frequency: 10 Hz, length: 1 um}
bodies: [{shape: disk, radius: 1, force: [1, 0]}]
"""
    cli("run", spec(scene), "--set", "duration=1", "-o", "a.h5")
    assert "would drop" in cli("run", "spec.yaml", "--set", "duration=1 s", *EXTEND, status=2).err
    cli("run", "spec.yaml", "--over", "duration=1,2", *EXTEND)
    assert len(solved) == 2
    cli("run", "spec.yaml", "--over", "duration=1,2", "-o", "b.h5")
    np.testing.assert_equal(contents("a.h5"), contents("b.h5"))
