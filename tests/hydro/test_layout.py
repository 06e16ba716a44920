"""Imports between hydro's folders go one way, and its documented classes can be subclassed."""

import re
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from common import ROOT

from quasi2d_cli.hydro.membranes import Deep, Membrane
from quasi2d_cli.hydro.motion.closures import force_free
from quasi2d_cli.hydro.motion.periodic_swim import swim
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements
from quasi2d_cli.hydro.strokes import SineStroke, Stroke

HYDRO = ROOT / "quasi2d_cli" / "hydro"
FOLDERS = ["quadrature", "membranes", "strokes", "bodies", "motion", "flows", "scenes", "published"]


def imported(paths):
    source = "".join(path.read_text("utf-8") for path in paths)
    return set(re.findall(r"quasi2d_cli\.hydro(?:\.| import )(\w+)", source)) & set(FOLDERS)


def test_every_folder_has_a_place_and_the_loose_modules_come_first():
    assert {path.parent.name for path in HYDRO.glob("*/__init__.py")} == set(FOLDERS)
    assert not imported(HYDRO.glob("*.py"))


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


def test_a_membrane_and_a_stroke_of_ones_own():
    @dataclass(frozen=True)
    class Linear(Membrane):
        def friction(self, k):
            return self.size * k

    sine = SineStroke(0.5, 1, 0)

    class Wave(Stroke):
        length = sine.length

        def curves(self, t):
            return sine.curves(t)

        def grid(self, level):
            return sine.grid(level)

        def snapshots(self, level):
            return 16

    own = swim(BoundaryElements(Linear(2.0), force_free), Wave(), 1e-8)
    ours = swim(BoundaryElements(Deep(2.0), force_free), sine, 1e-8)
    np.testing.assert_allclose(own.motion.means, ours.motion.means, rtol=1e-8, atol=1e-12)
