import os
import subprocess
import sys

import pytest
from common import COMMAND, CONFIGS, FLAGELLUM, WAVE, finish, start

import quasi2d_cli


@pytest.mark.parametrize(
    "command", ["", "run", "sweep", "plot", "show", "check", "optimize", "fit", "init", "schema"]
)
def test_help_shows_an_example(cli, command):
    assert "Example:" in cli(*command.split(), "--help").out


def test_help_imports_nothing_heavy_and_a_plain_run_no_optional_library(spec):
    def imported(*arguments):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments],
            capture_output=True,
            text=True,
            check=True,
        )
        return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}

    assert not imported("--help") & {"numpy", "pydantic", "h5py"}
    assert not imported("run", spec(FLAGELLUM)) & {"scipy", "matplotlib", "pint", "distributed"}


def test_version(cli):
    assert cli("--version").out == f"quasi2d {quasi2d_cli.__version__}\n"


def test_run_prints_results_and_the_next_command(cli, spec):
    done = cli("run", spec(WAVE, "мой файл.yaml"))
    assert "0.23735574" in done.out
    assert done.out.endswith("next: quasi2d plot 'results/мой файл.h5'\n")
    assert done.err == ""
    quiet = cli("run", "мой файл.yaml", "--quiet")
    assert quiet.out + quiet.err == ""


def test_a_missed_tolerance_is_saved_and_exits_1(cli, spec, here):
    assert (
        "missed its tolerance"
        in cli("run", spec(WAVE), "--set", "tolerance=1e-15", "-q", status=1).err
    )
    assert (here / "results/spec.h5").exists()


def test_init_lists_writes_and_keeps_edits(cli, here):
    assert all(path.stem in cli("init").out for path in CONFIGS.glob("*.yaml"))
    assert "next: quasi2d run tracked.yaml" in cli("init", "tracked").out
    cli("check", "tracked.yaml")
    (here / "tracked.yaml").write_text("mine")
    cli("init", "tracked", status=2)
    assert (here / "tracked.yaml").read_text() == "mine"
    assert "did you mean sperm" in cli("init", "sprem", status=2).err


def test_users_text_cannot_drive_the_terminal(cli, spec):
    err = cli("check", spec('swimmer: "\\e[2J[bold]x"\n'), status=2).err
    assert r"\x1b[2J[bold]x" in err


def test_an_ascii_terminal_and_a_closed_pipe(spec):
    plain = os.environ | {"PYTHONIOENCODING": "ascii", "NO_COLOR": "1"}
    status, out, _ = finish(start("sweep", spec(WAVE), "--over", "bq=1", "-o", "λ.h5", env=plain))
    assert (status, out.isascii()) == (0, True)
    assert "eta_m c^2" in finish(start("show", "λ.h5", env=plain))[1]
    reading, writing = os.pipe()
    os.close(reading)
    assert finish(start("show", "λ.h5", "--json", stdout=writing))[2] == ""
    os.close(writing)


def test_a_terminal_gets_a_progress_bar(spec):
    ours, theirs = os.openpty()
    arguments = ("sweep", spec(FLAGELLUM), "--over", "bq=0.5:1.5:4000", "--workers", 1)
    process = start(*arguments, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    seen = b""
    while b"of 4,000 points" not in seen:
        seen += os.read(ours, 1000)
    process.terminate()
    assert process.wait(60) == 130


def test_the_public_names():
    calls = {"solve", "run", "load", "plot", "optimize", "fit"}
    errors = {"Quasi2dError", "SpecError", "FileError", "SolveError", "RunStopped"}
    assert set(quasi2d_cli.__all__) == {*calls, "__version__", *errors}
    assert all(hasattr(quasi2d_cli, name) for name in quasi2d_cli.__all__)
    with pytest.raises(quasi2d_cli.SpecError, match="one point"):
        quasi2d_cli.solve(swimmer="rod", sweep={"length_over_ls": [1]})
