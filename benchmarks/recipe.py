"""Against the paper's recipe at bq = λ/ℓ_S = 1: speed ratios, and error against time."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks import plain_recipe as plain
from benchmarks.measure import dense_seconds, duration, once, point_seconds, row, run_spec
from quasi2d_cli.plots.style import COLOURS
from quasi2d_cli.runner.tasks import solve_point

PICTURE = Path("results/error_against_time.png")

_SMALL = (12, 24, 48)


def swept_seconds(folder: Path, keys: dict[str, Any], points: int) -> float:
    """A point's share of `quasi2d sweep --workers 1`, start-up and all. No two points are alike."""
    near = f"bq=0.999:1.001:{points}"
    return run_spec(folder, keys, "--over", near, "--workers", 1).seconds / points


def plain_seconds(speed_by: Callable[[float, float, int], float]) -> float:
    """The whole recipe's time, scaled from a small run by its count of kernel calls."""
    small = once(partial(speed_by, 1, 1, _SMALL[-1]))
    return float(small * np.sum(np.square(plain.SEGMENTS)) / _SMALL[-1] ** 2)


def _compare(
    folder: Path, axes: Axes, swimmer: str, speed_by: Any, points: int, paper: dict[str, int]
) -> None:
    keys = {"swimmer": swimmer, "bq": 1.0, "lambda_over_ls": 1.0}
    exact = solve_point(keys | {"tolerance": 1e-12}, {}).values["speed"]

    def ours(**more: Any) -> tuple[float, float]:
        speed = solve_point(keys | more, {}).values["speed"]
        return point_seconds(**keys, **more), abs(speed / exact - 1)

    small = [(once(partial(speed_by, 1, 1, n)), abs(speed_by(1, 1, n) / exact - 1)) for n in _SMALL]
    scaled = plain_seconds(speed_by)
    published = [ours(N=[n], **paper) for n in (24, 100, 300)] + [
        ours(N=list(plain.SEGMENTS), **paper)
    ]
    spectral = [ours(tolerance=10.0**-digits) for digits in (2, 4, 6, 8)]
    swept = swept_seconds(folder, keys, points)
    nodes = int(solve_point(keys, {}).values["nodes"])
    # Symmetry leaves the infinite flagellum a quarter of its nodes.
    floor = dense_seconds(nodes // 2 if swimmer == "infinite_flagellum" else 2 * nodes + 3)

    row(f"{swimmer}: plain recipe, scaled from N = {_SMALL[-1]}", duration(scaled))
    row("  scheme: paper", f"{duration(published[-1][0])}, {scaled / published[-1][0]:,.0f}x")
    row(
        "  default, through sweep --workers 1",
        f"{duration(swept)}, {scaled / swept:,.0f}x",
        "100,000x; aim 1,000,000x",
    )
    row(
        "  default, the solve alone", f"{duration(spectral[2][0])}, {scaled / spectral[2][0]:,.0f}x"
    )
    row("  one dense solve of the final size", f"{duration(floor)}, {scaled / floor:,.0f}x")

    axes.loglog(*np.transpose(small), "o-", color=COLOURS[1], label="plain recipe")
    axes.loglog(
        scaled, published[-1][1], "o", color=COLOURS[1], mfc="none", label="in full (time scaled)"
    )
    axes.loglog(*np.transpose(published), "s-", color=COLOURS[2], label="scheme: paper")
    axes.loglog(*np.transpose(spectral), "^-", color=COLOURS[0], label="scheme: spectral")
    axes.axvline(floor, color="black", linestyle=":", label="one dense solve")
    axes.set(title=swimmer, xlabel="seconds a point", ylabel="relative error of the speed")


def main(folder: Path) -> None:
    figure = Figure((9, 4), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    _compare(folder, left, "infinite_flagellum", plain.infinite_speed, 10_000, {"M": plain.IMAGES})
    _compare(folder, right, "finite_flagellum", plain.finite_speed, 2_000, {})
    figure.legend(
        *left.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=110)
    row("error against time", str(PICTURE))
