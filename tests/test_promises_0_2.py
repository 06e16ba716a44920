"""What was written for release 0.2 still runs, and its result files open and can be repeated."""

import runpy

import h5py
import numpy as np
import pytest
import test_docs
from common import ROOT

import quasi2d_cli as q2d
from benchmarks.synthetic import as_csv, modal_frames

DATA = ROOT / "tests" / "data"
FILES = sorted(DATA.glob("results_0.2/*.h5"))


def is_still_in_the_manual(page):
    """Whether today's page runs the same examples in the same order, perhaps among others."""
    today = ROOT / ("README.md" if page.stem == "readme" else f"docs/{page.name}")
    blocks = iter(test_docs.BLOCK.findall(today.read_text("utf-8")) if today.exists() else ())
    return all(block in blocks for block in test_docs.BLOCK.findall(page.read_text("utf-8")))


@pytest.mark.parametrize("page", sorted(DATA.glob("manual_0.2/*.md")), ids=lambda p: p.stem)
def test_the_second_manuals_examples_run(page, cli, spec, capsys):
    if is_still_in_the_manual(page):
        pytest.skip("test_docs.py runs the same examples")
    test_docs.test_a_pages_blocks_run(page, cli, spec, capsys)


@pytest.mark.parametrize("path", FILES, ids=lambda p: p.stem)
def test_a_result_file_opens_whole(path, cli):
    run, names = q2d.load(path), []
    with h5py.File(path) as file:
        file.visit(names.append)
        for name in names:
            dataset = file[name]
            if isinstance(dataset, h5py.Dataset) and dataset.dtype == float:
                np.testing.assert_array_equal(run[name], dataset[()])
    for options in ([], ["--csv"], ["--json"]):
        assert cli("show", path, *options).out
    assert q2d.plot(run).axes


@pytest.mark.parametrize("name", ["points", "path", "recording"])
def test_no_number_has_moved_by_more_than_its_error(name, cli, spec):
    path = DATA / f"results_0.2/{name}.h5"
    cli("run", spec(cli("show", path, "--spec").out), "-o", "new.h5", "--workers", 1)
    old, new = q2d.load(path), q2d.load("new.h5")
    kinds = ("speed", "drag", "power", "velocity_x", "path_x", "mobility_matrix")
    compared = [key for key in old if key.rpartition("/")[2].startswith(kinds)]
    assert len(compared) > 2
    for key in (key for key in compared if "uncertainty" not in key and "ratio" not in key):
        error = old[key[: key.rfind("/") + 1] + "error"]
        size = np.abs(old[key]) if np.shape(error) == np.shape(old[key]) else np.abs(old[key]).max()
        assert np.all(np.abs(new[key] - old[key]) <= error * size), key


@pytest.fixture
def extension(monkeypatch):
    found = runpy.run_path(str(DATA / "extension_0_2.py"))
    formats, registry, shapes = found["LISTS"]
    monkeypatch.setattr(formats, "IN_TABLES", (found["Polar"], *formats.IN_TABLES))
    monkeypatch.setattr(registry, "PICTURES", (found["BARS"], *registry.PICTURES))
    for shape in (found["Belt"], found["Bead"]):
        monkeypatch.setitem(shapes.SHAPES, shape.name, shape)


def test_a_users_body_and_shapes_move_as_they_did(extension):
    belt = {"shape": "rod", "length": 2, "angle": 30}
    keys = {"swimmer": "scene", "length_over_ls": 0.5, "tolerance": 1e-4}
    alone = q2d.solve(**keys, bodies=[belt])
    assert alone.velocity_y == pytest.approx([-0.125], rel=1e-4)
    bead = {"shape": "ring", "radius": 1, "position": [0.5, 2], "force": [1, 0]}
    pair = q2d.solve(**keys, bodies=[belt, bead], duration=1, frames=3)
    assert pair.path_x[-1] == pytest.approx([-0.178314281, 0.639070462], rel=1e-4)


def test_what_a_users_shape_is_given_keeps_its_old_method():
    from quasi2d_cli.swimmers.physical import LENGTH

    from quasi2d_cli.swimmers.common.shape_keys import LengthUnit
    from quasi2d_cli.swimmers.scene.measures import Scales

    assert Scales(LengthUnit()).spoken(2, LENGTH) == "2 L"


def test_a_users_format_is_read(extension, spec):
    times = np.arange(25) / 12
    frames = np.array(modal_frames(times, 9)) + 3
    polar = np.stack([np.abs(frames), np.angle(frames)], -1).reshape(25, -1)
    header = ",".join(["clock", *(f"{part}{n}" for n in range(9) for part in "rb")])
    np.savetxt("polar.csv", np.c_[times, polar], delimiter=",", header=header, comments="")
    speeds = [
        q2d.solve(swimmer="filament", length_over_ls=1, stroke={"centreline": name}).speed
        for name in ("polar.csv", spec(as_csv(times, frames), "plain.csv"))
    ]
    assert speeds[0] == pytest.approx(speeds[1], rel=1e-3)


def test_a_users_picture_is_drawn(extension):
    assert len(q2d.plot(DATA / "results_0.2/recording.h5", kind="values").axes[0].patches) == 1
