"""This checkout against the first release and the plain recipe, as ratios in one run.

It needs the git history, and takes about three minutes, most of them the release's.
"""

import compileall
import io
import subprocess
import tarfile
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import plain_recipe as plain
from benchmarks.commands import FIGURES
from benchmarks.measure import CONFIGS, command, duration, row
from benchmarks.recipe import plain_seconds, swept_seconds
from quasi2d_cli.numerics.arrays import Array

RELEASE = "7cceee5"

_CHECKOUT = CONFIGS.parent
_WAVE = {"bq": 1.0, "lambda_over_ls": 1.0}


def _export(folder: Path) -> Path:
    archive = ["git", "-C", str(_CHECKOUT), "archive", RELEASE, "quasi2d_cli", "configs"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive))) as files:
        files.extractall(folder, filter="data")
    return folder


def _in_turn(trees: tuple[Path, Path], seconds: Callable[[], float]) -> Array:
    """`python -m quasi2d_cli` runs the package of the folder that it starts in."""
    times = []
    for tree in trees:
        with chdir(tree):
            times.append(seconds())
    return np.array(times)


def _report(what: str, times: Array, aim: str = "") -> None:
    before, now = times
    row(what, f"{duration(before)} to {duration(now)}, {before / now:.1f}x", aim)


def main(folder: Path) -> None:
    trees = _export(folder / "release"), _CHECKOUT
    for tree in trees:
        compileall.compile_dir(tree / "quasi2d_cli", quiet=1)
    for swimmer, speed_by, points, aim, goal in (
        ("finite_flagellum", plain.finite_speed, 2_000, "3x", "1,000,000x"),
        ("infinite_flagellum", plain.infinite_speed, 10_000, "2x", ""),
    ):
        keys = {"swimmer": swimmer, **_WAVE}
        times = _in_turn(trees, partial(swept_seconds, folder, keys, points))
        _report(f"{swimmer}, a point in a sweep, from {RELEASE}", times, aim)
        row("  against the plain recipe", f"{plain_seconds(speed_by) / times[1]:,.0f}x", goal)
    paper = {"swimmer": "finite_flagellum", "scheme": "paper", **_WAVE}
    times = _in_turn(trees, partial(swept_seconds, folder, paper, 2))
    _report("finite_flagellum, scheme: paper", times, "3x")

    def drawing(name: str) -> float:
        # Both run the release's own specs, since today's use keys that it does not know.
        spec, output = trees[0] / "configs" / f"{name}.yaml", folder / "out.h5"
        return command("run", spec, "--plot", "-o", output, "--overwrite", "--quiet").seconds

    figures = {name: _in_turn(trees, partial(drawing, name)) for name in FIGURES}
    _report("figure 10", figures["fig10"], "5x")
    _report("all the figures", np.sum(list(figures.values()), axis=0), "3x")
