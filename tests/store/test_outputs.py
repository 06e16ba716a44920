"""An output that exists is never lost by accident."""

import io

import h5py
import netCDF4
import numpy as np
import pytest
from common import CONFIGS, WAVE, read

from quasi2d_cli.results import Solution, Status
from quasi2d_cli.runner import tasks
from quasi2d_cli.runner.layout import empty_results
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.store import journal
from quasi2d_cli.store.output import OutputFile
from quasi2d_cli.store.tables import Batch


@pytest.fixture
def no_solving(monkeypatch):
    return lambda: monkeypatch.setattr(tasks, "solve_point", None)


def test_the_same_spec_reuses_its_file_and_another_is_refused(cli, spec, here, no_solving):
    cli("run", spec(WAVE))
    path = here / "results/spec.h5"
    before = path.read_bytes()
    no_solving()
    assert "already holds" in cli("run", spec("# a remark\n" + WAVE)).err
    refusal = cli("run", "spec.yaml", "--set", "bq=2", status=2).err
    assert "--overwrite" in refusal
    assert "-o" in refusal
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_changed_input_file_is_another_run(cli, spec, here):
    spec((CONFIGS / "tracked.yaml").read_bytes())
    spec((CONFIGS / "tracked.csv").read_bytes(), "tracked.csv")
    cli("run", "spec.yaml")
    spec((CONFIGS / "tracked.csv").read_bytes().replace(b"1,", b"2,", 1), "tracked.csv")
    cli("run", "spec.yaml", status=2)


def test_overwriting_leaves_a_reader_its_file(cli, spec):
    cli("run", spec(WAVE), "-o", "a.h5")
    with h5py.File("a.h5") as reader:
        cli("run", "spec.yaml", "-o", "a.h5", "--set", "bq=3", "--overwrite")
        assert reader["speed"][()] == pytest.approx(0.23735573741)
    assert read("a.h5", "speed") == pytest.approx(0.35180625899)


@pytest.mark.parametrize(
    "output", ["notes.txt", "notes.txt/a.h5", "new/", ".", "spec.yaml", "x" * 300 + ".h5"]
)
def test_a_bad_output_is_found_before_solving(cli, spec, here, no_solving, output):
    spec("keep me", "notes.txt")
    no_solving()
    cli("run", spec(WAVE), "-o", output, status=2)
    assert (here / "notes.txt").read_text() == "keep me"
    assert len(list(here.iterdir())) == 2


def test_one_output_has_one_writer(cli, spec, here):
    with OutputFile(here / "a.h5", overwrite=False):
        assert (
            "another quasi2d" in cli("run", spec(WAVE), "-o", "a.h5", "--overwrite", status=2).err
        )
    cli("run", "spec.yaml", "-o", "a.h5")


@pytest.fixture
def records(spec):
    results = empty_results(load_spec(spec(WAVE + "sweep: {bq: [1, 2, 3]}\n")), "quasi2d run")
    batches = (
        Batch.of("", [i], results.tables[""].columns, [Solution({"speed": 7.0}, 0)]) for i in (0, 1)
    )
    return [*journal.Journal(results).records(), *map(journal.record, batches)]


def test_a_journal_cut_anywhere_keeps_its_whole_records(records):
    data, ends = b"".join(records), np.cumsum([len(record) for record in records])
    for cut in [*range(0, len(data), 13), *ends]:
        found = journal.replay(io.BytesIO(data[:cut]))
        whole = np.count_nonzero(ends <= cut)
        assert (found.results.count(Status.GOOD) + 1 if found else 0) == whole


def test_resuming_keeps_saved_points_and_redoes_a_damaged_one(cli, here, records):
    (here / "a.h5.partial").write_bytes(b"".join(records)[:-1] + b"\xff")
    assert "1 of 3 points" in cli("show", "a.h5").err
    assert "1 of 3 points" in cli("plot", "a.h5").err
    assert "unfinished run" in cli("run", "spec.yaml", "-o", "a.h5", "--set", "bq=5", status=2).err
    cli("run", "spec.yaml", "-o", "a.h5")
    assert (read("a.h5", "speed") == 7).tolist() == [True, False, False]
    assert not (here / "a.h5.partial").exists()


def test_the_first_versions_journal_still_shows(cli, here, records):
    data = b"".join(records).replace(journal.MAGIC, b"quasi2d journal 1\n", 1)
    (here / "a.h5.partial").write_bytes(data)
    assert "2 of 3 points" in cli("show", "a.h5").err


def test_netcdf4_can_append_to_a_file_with_inputs(cli):
    cli("run", CONFIGS / "tracked.yaml", "--set", "solver=local_drag", "-o", "a.h5")
    with netCDF4.Dataset("a.h5", "a") as file:
        file.createVariable("mine", "f8")[...] = 7
    assert read("a.h5", "mine") == 7
    assert "speed" in cli("show", "a.h5").out
