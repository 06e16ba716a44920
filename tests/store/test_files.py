import csv
import hashlib
import io
import json
import shutil

import h5py
import numpy as np
import pytest
import xarray as xr
from common import CONFIGS, FLAGELLUM, ROOT, WAVE, read
from hypothesis import given, settings
from hypothesis import strategies as st

from quasi2d_cli import __version__, run
from quasi2d_cli.store.hdf5 import read_results

STUDIES = FLAGELLUM + (
    "studies:\n"
    "  one: {flow: true, flow_points: 9}\n"
    "  grid:\n    shapes: true\n"
    "    sweep: {solver: [bem, lrt], zip: {n_lambda: [1, 2.5, 3], phase: [0, 1, 2]}}\n"
)


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_xarray_opens_every_layout(cli, spec, engine):
    cli("run", spec(STUDIES), "-o", "a.h5")
    with xr.open_dataset("a.h5", engine=engine, group="grid") as grid:
        assert grid.speed.dims == ("solver", "zip")
        assert grid.shape_x.dims == ("solver", "zip", "frame", "node")
        assert grid.n_lambda.values.tolist() == [1, 2.5, 3]
        assert "phase" in grid.coords
        assert float(grid.speed.sel(solver="lrt")[0]) == pytest.approx(0.16484705889, rel=1e-6)
        assert all({"units", "long_name"} <= set(v.attrs) for v in grid.load().variables.values())
    with xr.open_dataset("a.h5", engine=engine, group="one") as one:
        assert (one.load().speed.shape, one.flow_velocity_x.shape) == ((), (9, 9))
    cli("run", CONFIGS / "tracked.yaml", "--over", "length_over_ls=1,2", "-o", "b.h5")
    with xr.open_dataset("b.h5", engine=engine) as root:
        assert root.speed.dims == ("length_over_ls",)
        assert root.attrs["format_version"] == 1
        assert "shape_x" not in root


def test_provenance(cli):
    cli("run", CONFIGS / "tracked.yaml", "--set", "tolerance=1e-4", "-o", "a.h5")
    with h5py.File("a.h5") as file:
        about = dict(file.attrs)
    assert about["spec"] == (CONFIGS / "tracked.yaml").read_text("utf-8")
    assert "tolerance: 0.0001" in about["resolved_spec"]
    assert "solver: bem" in about["resolved_spec"]
    digest = hashlib.sha256((CONFIGS / "tracked.csv").read_bytes()).hexdigest()
    assert json.loads(about["input_hashes"]) == {"tracked.csv": digest}
    assert json.loads(about["library_versions"])["numpy"] == np.__version__
    assert about["quasi2d_version"] == __version__
    assert all(
        about[key]
        for key in ("command", "created_utc", "wall_time_seconds", "platform", "git_commit")
    )


def assert_reproduced(cli, spec, original):
    cli(
        "run",
        spec(cli("show", original, "--spec").out, "again.yaml"),
        "-o",
        "again.h5",
        "--overwrite",
    )
    assert cli("show", "again.h5", "--csv").out == cli("show", original, "--csv").out
    assert cli("show", "again.h5", "--spec").out == cli("show", original, "--spec").out


def test_the_file_alone_reproduces_a_measured_run(cli, spec, here):
    shutil.copy(CONFIGS / "tracked.yaml", here)
    text = (CONFIGS / "tracked.csv").read_text().replace(",", "\t").replace("x", "X (µm)")
    (here / "tracked.csv").write_text(text, "utf-16")
    cli("run", "tracked.yaml", "-o", "a.h5")
    (here / "tracked.csv").unlink()
    assert_reproduced(cli, spec, "a.h5")


NUMBERS = st.floats(0.05, 2)
VALUES = st.lists(NUMBERS, min_size=1, max_size=2) | st.fixed_dictionaries(
    {"from": NUMBERS, "to": NUMBERS, "count": st.integers(2, 3)}
)
WAVES = st.fixed_dictionaries(
    {"swimmer": st.just("infinite_flagellum"), "bq": NUMBERS, "lambda_over_ls": NUMBERS},
    optional={
        "sweep": st.fixed_dictionaries(
            {}, optional={"bq": VALUES, "solver": st.just(["local_drag", "bem"])}
        ),
        "N": st.sampled_from([12, [12, 20]]),
        "viscosity_ratio": st.sampled_from([0, "inf", "1/3"]),
    },
)
DISKS = st.fixed_dictionaries(
    {
        "swimmer": st.sampled_from(["disk", "squirmer"]),
        "physical": st.just({"membrane_viscosity": "3 nPa s m", "bulk_viscosity": "1.1 cP"}),
        "sweep": st.fixed_dictionaries(
            {"physical.radius": st.lists(NUMBERS.map("{} µm".format), min_size=1, max_size=2)}
        ),
    },
    optional={"depth_below_over_ls": NUMBERS},
)
STUDY_NAMES = st.sampled_from(["a", "no", "1e3", "λ = 1", "null", "b: c"])


@settings(max_examples=20)
@given(
    WAVES
    | DISKS
    | st.fixed_dictionaries(
        {"studies": st.dictionaries(STUDY_NAMES, WAVES | DISKS, min_size=1, max_size=2)}
    ),
    st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=12),
)
def test_show_spec_reproduces_any_file(cli, spec, keys, title):
    run(keys | {"title": title}, "a.h5", overwrite=True)
    assert_reproduced(cli, spec, "a.h5")


def test_exports_keep_every_digit_and_no_formula(cli, spec, here):
    shutil.copy(CONFIGS / "tracked.csv", here / "=cmd.csv")
    cli(
        "run",
        spec("swimmer: filament\nlength_over_ls: 0\nsweep:\n  stroke.centreline: [=cmd.csv]\n"),
        "-o",
        "a.h5",
    )
    (row,) = csv.DictReader(io.StringIO(cli("show", "a.h5", "--csv").out))
    assert float(row["speed"]) == read("a.h5", "speed")[0]
    assert row["stroke.centreline"] == "'=cmd.csv"
    assert row["message"].startswith("'=cmd.csv")
    (point,) = json.loads(cli("show", "a.h5", "--json").out)["studies"][0]["points"]
    assert (point["speed"], point["mobility"]) == (float(row["speed"]), None)


@pytest.mark.parametrize("command", ["show", "plot"])
def test_files_that_cannot_be_shown_are_explained(cli, spec, here, command):
    cli("run", spec(WAVE), "-o", "good.h5")
    data = (here / "good.h5").read_bytes()
    for name, content in (
        ("cut.h5", data[:3000]),
        ("empty.h5", b""),
        ("text.h5", b"hello"),
        ("newer.h5", data),
    ):
        (here / name).write_bytes(content)
    with h5py.File("newer.h5", "a") as file:
        file.attrs["format_version"] = 2
    with h5py.File("foreign.h5", "w") as file:
        file["x"] = 1
    explained = {
        "none.h5": "no such file",
        "cut.h5": "truncated",
        "empty.h5": "empty",
        "text.h5": "not an HDF5",
        "newer.h5": "upgrade",
        "foreign.h5": "did not write",
        "spec.yaml": "is a spec",
        ".": "cannot be read",
    }
    for name, words in explained.items():
        assert words in cli(command, name, status=2).err


def test_a_version_1_file_opens_whole(cli, spec):
    path = ROOT / "tests/data/format_1.h5"
    results = read_results(path)
    assert list(results.tables) == ["grid", "one", "units", "tracked"]
    with h5py.File(path) as file:
        for name, table in results.tables.items():
            stored = {
                key for key, dataset in file[name].items() if dataset.attrs["long_name"] != "index"
            }
            assert stored == {*table.variables, *table.coordinates}
    assert results.tables["grid"].grid("speed")[0, 0] == pytest.approx(0.23735573741, rel=1e-6)
    assert "tracked.csv" in results.inputs
    assert "drag" in cli("show", path).out
    for options in ([], ["--kind", "flow"], ["--kind", "shapes"]):
        cli("plot", path, "-o", "old.png", *options)
    cli("run", spec(cli("show", path, "--spec").out), "-o", "new.h5")
    np.testing.assert_allclose(read("new.h5", "grid/speed"), read(path, "grid/speed"), rtol=2e-6)
