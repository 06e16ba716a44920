"""Workers and threads, in the surroundings that users' Pythons have."""

import json
import os
import subprocess
import sys
from pathlib import Path

from common import WAVE, customized, read

from quasi2d_cli.runner.threads import ONE_THREAD

TWO = ("--over", "bq=1,2", "-o", "a.h5", "--workers", 2)

# On Windows, loading SciPy's libraries deadlocks while a thread reads a pipe on standard input.
WINDOWS_RULE = """
import os
from quasi2d_cli.swimmers.infinite_flagellum import InfiniteFlagellum as Wave
solve = Wave.solve
def checked(self):
    assert os.path.samestat(os.fstat(0), os.stat(os.devnull)), "deadlock"
    print("chatter")
    os.write(1, b"chatter")
    return solve(self)
Wave.solve = checked
print("a line")
print("and half a one", end="", flush=True)
"""

LATE_BLAS = """
import json, os, sys
from threadpoolctl import threadpool_info
import quasi2d_cli
from quasi2d_cli.swimmers.infinite_flagellum import InfiniteFlagellum as Wave
def threads():
    return [library["num_threads"] for library in threadpool_info()]
solve, seen = Wave.solve, {"before": threads()}
def late(self):
    assert "scipy.linalg" not in sys.modules
    import scipy.linalg
    seen["during"] = threads()
    return solve(self)
Wave.solve = late
quasi2d_cli.solve(swimmer="infinite_flagellum", bq=1, lambda_over_ls=1)
print(json.dumps(seen | {"after": threads(), "left": "OPENBLAS_NUM_THREADS" in os.environ}))
"""


def test_odd_paths_chatter_and_windows_do_not_disturb_workers(cli, spec, here, monkeypatch):
    customized(here / "site", WINDOWS_RULE)
    monkeypatch.setattr(sys, "path", [str(here / "site"), Path("elsewhere"), *sys.path])
    cli("sweep", spec(WAVE), *TWO)
    assert read("a.h5", "status").tolist() == [0, 0]


def test_workers_that_cannot_start_blame_no_point(cli, spec, here, monkeypatch):
    customized(here / "site", "import os\nos._exit(7)\n")
    monkeypatch.syspath_prepend(here / "site")
    assert "as they start (exit status 7)" in cli("sweep", spec(WAVE), *TWO, status=1).err


def test_a_blas_that_loads_in_mid_solve_has_one_thread_and_then_its_usual_number():
    environment = {name: value for name, value in os.environ.items() if name not in ONE_THREAD}
    command = [sys.executable, "-c", LATE_BLAS]
    seen = json.loads(subprocess.check_output(command, env=environment))
    assert set(seen["during"]) <= {1}
    assert set(seen["after"]) == set(seen["before"])
    assert not seen["left"]
