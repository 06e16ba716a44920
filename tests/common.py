"""What several test files share."""

import os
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

# As a sitecustomize.py: a point counts to 40, saving each step, and waits at step 10 while a file
# named by STALL exists. Its speed is the count, its power its first step, its nodes its cores.
COUNTING = """
import os, time
import numpy as np
from quasi2d_cli.solve_context import solve_context
from quasi2d_cli.swimmers.infinite_flagellum import InfiniteFlagellum as Wave
solve = Wave.solve
def counting(self):
    link, solution = solve_context(), solve(self)
    count = link.saved["count"] if link.saved else np.zeros(1)
    first, deadline = count[0], time.monotonic() + 200
    while count[0] < 40:
        count += 1
        link.report(count[0] / 40)
        link.save({"count": count})
        while count[0] >= 10 and os.path.exists(os.environ.get("STALL", "")):
            assert time.monotonic() < deadline
            link.report(count[0] / 40)
            time.sleep(0.02)
    solution.values |= {"speed": count[0], "power": first, "nodes": link.cores}
    return solution
Wave.solve = counting
"""


def customized(folder, code):
    """What makes a Python run this code as it starts, added to its environment."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}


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


def journal_of(output):
    from quasi2d_cli.store.journal import journal_path, replay

    try:
        with journal_path(Path(output)).open("rb") as file:
            return replay(file)
    except FileNotFoundError:
        return None


def saved_points(output):
    """How far the unfinished run or search to this output has got."""
    from quasi2d_cli.results import Status

    if not (journal := journal_of(output)):
        return 0
    return journal.results.count(Status.GOOD) + sum(len(some.labels) for some in journal.tried)


def saved_counts(output):
    """How far each `COUNTING` point has got."""
    journal = journal_of(output)
    return [state["count"][0] for state in journal.saved.values()] if journal else []


def segment_limit(solve_with, name, counts=(40, 80, 160, 320)):
    """The paper scheme's limit on a finite body, whose tips add Δs ln Δs to its error."""
    steps = 1 / np.array(counts)
    terms = np.column_stack([steps**0, steps, steps * np.log(steps), steps**2])
    return np.linalg.solve(terms, [getattr(solve_with(count), name) for count in counts])[0]
