"""A damaged file gives no number, and nothing in it is lost."""

import io
import shutil
import struct

import h5py
import numpy as np
import pytest
import xarray as xr
from common import CONFIGS, ROOT, WAVE, finish, read, start

from quasi2d_cli import FileError, load, run
from quasi2d_cli.results import Solution, Status
from quasi2d_cli.runner.layout import empty_results
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.store import journal
from quasi2d_cli.store.tables import Batch

SWEEP = WAVE + "sweep: {bq: [1, 2, 3]}\n"


def flip(path, wanted, offset=0):
    """Change one bit where the file has these bytes, and return all of its new bytes."""
    data = bytearray(path.read_bytes())
    data[data.index(wanted) + offset] ^= 1
    path.write_bytes(data)
    return data


def test_a_damaged_number_is_never_shown_or_reused(cli, spec, here):
    cli("run", spec(SWEEP), "-o", "a.h5")
    whole = cli("show", "a.h5", "--spec").out
    damaged = flip(here / "a.h5", read("a.h5", "speed").tobytes())
    again = ("spec.yaml", "-o", "a.h5")
    for command in (
        ("run", *again),
        ("run", *again, "--set", "title=new"),
        ("sweep", *again, "--over", "bq=1,2,3,4", "--extend"),
        ("show", "a.h5"),
        ("show", "a.h5", "--csv"),
        ("show", "a.h5", "--json"),
        ("plot", "a.h5"),
    ):
        said = cli(*command, status=2)
        assert "a.h5: is damaged or was edited: the checksum fails for speed;" in said.err
        assert not said.out
    with pytest.raises(FileError, match="checksum fails for speed"):
        load("a.h5")
    assert (here / "a.h5").read_bytes() == damaged
    assert cli("show", "a.h5", "--spec").out == whole
    cli("run", *again, "--overwrite")
    assert load("a.h5")["speed"][0] == pytest.approx(0.23735573741)


@pytest.mark.parametrize(
    ("wanted", "part"),
    [
        (np.array([1.5, 2.5]).tobytes(), "one/bq"),
        (b"local_drag\0", "one/solver"),
        (b"swimming speed", "one/speed"),
        (b"tolerance: 1.0e-06", "resolved_spec"),
        (b'{"/": {"attributes"', "truncated or damaged"),
    ],
)
def test_keys_text_and_attributes_are_covered_too(cli, spec, here, wanted, part):
    sweep = "studies: {one: {sweep: {bq: [1.5, 2.5], solver: [local_drag]}}}\n"
    cli("run", spec(WAVE + sweep), "-o", "a.h5")
    flip(here / "a.h5", wanted)
    assert part in cli("show", "a.h5", status=2).err


def test_a_damaged_input_spoils_the_spec(cli, here):
    cli("run", CONFIGS / "tracked.yaml", "--set", "solver=local_drag", "-o", "a.h5")
    flip(here / "a.h5", (CONFIGS / "tracked.csv").read_bytes()[-200:-190])
    assert "_inputs/file_0" in cli("show", "a.h5", "--spec", status=2).err


@pytest.mark.parametrize(
    ("command", "dataset"),
    [
        (("optimize", "--maximize", "speed"), "trials/speed"),
        (("fit", "--target", "speed=0.2"), "fit/value"),
    ],
)
def test_a_damaged_search_is_not_reused(cli, spec, here, command, dataset):
    search = (command[0], spec(WAVE), *command[1:], "--vary", "bq=0.5:1.5", "-o", "a.h5")
    cli(*search)
    assert "already holds" in cli(*search).err
    with h5py.File("a.h5", "a") as file:
        file[dataset][0] *= 2
    assert f"checksum fails for {dataset}" in cli(*search, status=2).err


def test_a_damaged_heap_of_strings_does_not_hang(here):
    run({"swimmer": "infinite_flagellum", "bq": 1, "lambda_over_ls": 1}, "a.h5")
    data = bytearray((here / "a.h5").read_bytes())
    first_item = data.index(b"GCOL") + 16
    data[first_item : first_item + 16] = bytes(16)
    (here / "a.h5").write_bytes(data)
    status, _, said = finish(start("show", "a.h5"))
    assert (status, "damaged" in said) == (2, True)


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_additions_are_no_damage(cli, spec, engine):
    cli("run", spec(WAVE + "sweep: {zip: {bq: [1, 2]}, solver: [bem]}\n"), "-o", "a.h5")
    before = cli("show", "a.h5", "--csv").out
    doubled = 2 * xr.load_dataset("a.h5").speed
    doubled.to_dataset(name="mine").assign_attrs(by="me").to_netcdf("a.h5", "a", engine=engine)
    assert cli("show", "a.h5", "--csv").out == before


def test_a_released_file_has_no_checksums_and_opens(here):
    shutil.copy(ROOT / "tests/data/format_1.h5", "old.h5")
    with h5py.File("old.h5") as file:
        assert "checksums" not in file.attrs
    assert load("old.h5")["grid/speed"][0, 0] == pytest.approx(0.23735573741, rel=1e-6)


@pytest.fixture
def records(spec):
    results = empty_results(load_spec(spec(SWEEP)), "quasi2d run")
    columns = results.tables[""].columns
    batches = (Batch.of("", [i], columns, [Solution({"speed": 7.0}, 0)]) for i in range(3))
    return [*journal.Journal(results).records(), *map(journal.record, batches)]


@pytest.mark.parametrize("which", [1, 2, 3])
def test_damage_anywhere_in_a_record_loses_only_that_record(records, which):
    begins = sum(map(len, records[:which]))
    for place in [*range(16), *range(16, len(records[which]), 29)]:
        data = bytearray(b"".join(records))
        data[begins + place] ^= 4
        found = journal.replay(io.BytesIO(data))
        good = found.results.tables[""].flat("status") == Status.GOOD
        assert (found.is_damaged, good.tolist()) == (True, [i != which for i in (1, 2, 3)])


def test_a_journal_that_is_cut_short_is_not_damaged(records):
    data = b"".join(records)
    for cut in range(len(records[0]), len(data), 7):
        assert not journal.replay(io.BytesIO(data[:cut])).is_damaged


def test_resuming_warns_of_a_damaged_record_and_keeps_the_others(cli, here, records):
    (here / "a.h5.partial").write_bytes(b"".join(records))
    flip(here / "a.h5.partial", struct.pack("<d", 7))
    assert "is damaged" in cli("run", "spec.yaml", "-o", "a.h5").err
    assert read("a.h5", "speed") == pytest.approx([0.23735573741, 7, 7])


def test_a_journal_whose_first_record_is_damaged_is_kept(cli, here, records):
    (here / "a.h5.partial").write_bytes(b"".join(records))
    damaged = flip(here / "a.h5.partial", b"quasi2d run")
    for command in (("show", "a.h5"), ("run", "spec.yaml", "-o", "a.h5")):
        assert "a.h5.partial: is damaged" in cli(*command, status=2).err
    assert (here / "a.h5.partial").read_bytes() == damaged
    cli("run", "spec.yaml", "-o", "a.h5", "--overwrite")
