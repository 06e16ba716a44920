"""Imports between hydro's folders go one way."""

import re
import subprocess
import sys

import pytest
from common import ROOT

HYDRO = ROOT / "quasi2d_cli" / "hydro"
FOLDERS = ["membranes", "strokes", "bodies", "motion", "flows", "scenes", "published"]
OF_SCENES = ["geometry", "operator", "solver", "dynamics"]


def imported(paths):
    source = "".join(path.read_text("utf-8") for path in paths)
    return set(re.findall(r"quasi2d_cli\.hydro(?:\.| import )(\w+)", source)) & set(FOLDERS)


def test_every_folder_has_a_place_and_the_loose_modules_come_first():
    assert {path.parent.name for path in HYDRO.glob("*/__init__.py")} == set(FOLDERS)
    assert not imported(HYDRO.glob("[!_]*.py"))


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_those_before_it(folder):
    assert imported(HYDRO.glob(f"{folder}/**/*.py")) <= set(FOLDERS[: FOLDERS.index(folder) + 1])


@pytest.mark.parametrize("folder", OF_SCENES)
def test_a_folder_of_the_scene_engine_imports_only_those_before_it(folder):
    source = "".join(path.read_text("utf-8") for path in HYDRO.glob(f"scenes/{folder}/*.py"))
    found = set(re.findall(r"hydro\.scenes\.(\w+)", source)) & set(OF_SCENES)
    assert found <= set(OF_SCENES[: OF_SCENES.index(folder) + 1])
    assert not re.search(r"bodies\.\w+\.(body|filament) import", source), "it names a shape"


def test_importing_frees_no_block_that_would_tune_the_allocator():
    script = (
        "import numpy, tracemalloc; tracemalloc.start()\n"
        "import quasi2d_cli.hydro.motion.periodic_swim\n"
        "now, peak = tracemalloc.get_traced_memory(); print(peak - now)"
    )
    freed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert int(freed) < 5e6
