"""Whole commands, from start to exit, with every core."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import CONFIGS, Usage, best, command, duration, row, run_spec

_AIMS = {"fig2": "5 s, 300 MB", "fig9": "", "fig10": "60 s, 2 GB"}


FIGURES = ("fig2", "fig4", "fig5", "fig6", "fig7", "fig9", "fig10")


def figure(folder: Path, name: str) -> Usage:
    """Solving and drawing one of the paper's figures."""
    return command("run", CONFIGS / f"{name}.yaml", "--plot", *_output(folder))


def _output(folder: Path) -> tuple[object, ...]:
    return "-o", folder / "out.h5", "--overwrite", "--quiet"


def main(folder: Path) -> None:
    bare = best(lambda: subprocess.run([sys.executable, "-c", "import numpy"], check=True))
    row("python -c 'import numpy'", duration(bare))
    seconds = min(command("--help").seconds for _ in range(5))
    row("quasi2d --help", f"{duration(seconds)}, {seconds / bare:.1f}x that", "0.3 s")
    one = {"swimmer": "finite_flagellum", "bq": 1, "lambda_over_ls": 1}
    seconds = min(run_spec(folder, one).seconds for _ in range(5))
    row("a run of one point", f"{duration(seconds)}, {seconds / bare:.1f}x that", "1 s")
    total = 0.0
    for name in FIGURES:
        usage = figure(folder, name)
        total += usage.seconds
        row(
            f"run {name}.yaml --plot",
            f"{duration(usage.seconds)}, {usage.megabytes:.0f} MB",
            _AIMS.get(name, "20 s"),
        )
    row("all the figures", duration(total), "120 s")
    goal = ("--maximize", "efficiency", "--vary", "bq=0.3:3", "--vary", "n_lambda=0.3:4")
    usage = command("optimize", CONFIGS / "best_wave.yaml", *goal, *_output(folder))
    row("optimize over bq and n_lambda", duration(usage.seconds), "5 s")
