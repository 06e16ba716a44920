"""What several test files share."""

import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
CONFIGS = ROOT / "configs"
WAVE = "swimmer: infinite_flagellum\nbq: 1\nlambda_over_ls: 1\n"
FLAGELLUM = WAVE.replace("infinite", "finite")
COMMAND = [sys.executable, "-m", "quasi2d_cli"]

# As a sitecustomize.py: bq = 2 kills its process, and bq = 3 or 4 fails.
SABOTAGE = """
import os
from quasi2d_cli.swimmers.infinite_flagellum import InfiniteFlagellum as Wave
solve = Wave.solve
def sabotaged(self):
    if self.bq == 2:
        os.kill(os.getpid(), 9)
    if self.bq in (3, 4):
        raise ArithmeticError(f"no luck at {self.bq}")
    return solve(self)
Wave.solve = sabotaged
"""


def read(path, name):
    with h5py.File(path) as file:
        return file[name].asstr()[...] if file[name].dtype == object else file[name][...]


def start(*arguments, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **streams | options)


def finish(process):
    """The exit status, standard output and standard error."""
    try:
        out, err = process.communicate(timeout=150)
    finally:
        process.kill()
    assert "Traceback" not in err, err
    return process.returncode, out, err


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def saved_points(output):
    """How far the unfinished run to this output has got."""
    from quasi2d_cli.results import Status
    from quasi2d_cli.store.journal import journal_path, replay

    try:
        with journal_path(Path(output)).open("rb") as file:
            journal = replay(file)
    except FileNotFoundError:
        return 0
    return journal.results.count(Status.GOOD) + len(journal.tried) if journal else 0


def segment_limit(solve_with, name, counts=(40, 80, 160, 320)):
    """The paper scheme's limit on a finite body, whose tips add Δs ln Δs to its error."""
    steps = 1 / np.array(counts)
    terms = np.column_stack([steps**0, steps, steps * np.log(steps), steps**2])
    return np.linalg.solve(terms, [getattr(solve_with(count), name) for count in counts])[0]
