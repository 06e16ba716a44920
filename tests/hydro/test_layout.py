"""Imports between hydro's folders go one way."""

import re
import subprocess
import sys

import pytest
from common import ROOT

HYDRO = ROOT / "quasi2d_cli" / "hydro"
FOLDERS = ["membranes", "strokes", "bodies", "motion", "flows", "scenes", "published"]


def imported(paths):
    source = "".join(path.read_text("utf-8") for path in paths)
    return set(re.findall(r"quasi2d_cli\.hydro(?:\.| import )(\w+)", source)) & set(FOLDERS)


def test_every_folder_has_a_place_and_the_loose_modules_come_first():
    assert {path.parent.name for path in HYDRO.glob("*/__init__.py")} == set(FOLDERS)
    assert not imported(HYDRO.glob("[!_]*.py"))


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_those_before_it(folder):
    assert imported(HYDRO.glob(f"{folder}/**/*.py")) <= set(FOLDERS[: FOLDERS.index(folder) + 1])


def test_importing_frees_no_block_that_would_tune_the_allocator():
    script = (
        "import numpy, tracemalloc; tracemalloc.start()\n"
        "import quasi2d_cli.hydro.motion.periodic_swim\n"
        "now, peak = tracemalloc.get_traced_memory(); print(peak - now)"
    )
    freed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert int(freed) < 5e6
