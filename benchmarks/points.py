"""Single points: long flagella, disks, walls and strokes."""

from pathlib import Path

from benchmarks.measure import dense_seconds, duration, once, point_seconds, row, run_spec
from quasi2d_cli.runner.tasks import solve_point

_BEAT = {"modes": [{"amplitude": [0.3, 0.8], "wavenumber": 1.25}]}


def _long_flagella(folder: Path) -> None:
    keys = {"swimmer": "finite_flagellum", "bq": 1.0, "lambda_over_ls": 1.0}
    for n_lambda in (1.0, 3.0, 10.0, 30.0):
        values = solve_point(keys | {"n_lambda": n_lambda}, {}).values
        seconds = point_seconds(**keys, n_lambda=n_lambda)
        solves = seconds / dense_seconds(2 * int(values["nodes"]) + 3)
        row(
            f"finite_flagellum, n_lambda {n_lambda:g}",
            f"{duration(seconds)}, {solves:.0f} dense solves",
        )
    usage = run_spec(folder, keys | {"n_lambda": 30})
    row(
        "  30, as a command that stores shapes",
        f"{duration(usage.seconds)}, {usage.megabytes:.0f} MB",
        "30 s, 1 GB",
    )


def _walls() -> None:
    bodies = (
        {"swimmer": "infinite_flagellum", "bq": 1.0, "lambda_over_ls": 1.0},
        {"swimmer": "finite_flagellum", "bq": 1.0, "lambda_over_ls": 1.0},
        {"swimmer": "squirmer", "a_over_ls": 1.0},
    )
    point_seconds(**bodies[0])
    first = once(lambda: solve_point(bodies[0] | {"depth_below_over_ls": 0.37}, {}))
    row("the first point of a membrane with a wall", duration(first), "0.3 s")
    for keys in bodies:
        deep = point_seconds(**keys)
        ratios = (
            point_seconds(**keys, depth_below_over_ls=depth) / deep for depth in (1, 0.01, 1e-4)
        )
        what = f"{keys['swimmer']}, wall at 1, 0.01, 1e-4 over deep"
        row(what, ", ".join(f"{ratio:.1f}x" for ratio in ratios), "2x")


def _strokes() -> None:
    keys = {"swimmer": "filament", "length_over_ls": 2.0}
    row("filament, modal stroke", duration(point_seconds(**keys, stroke=_BEAT)), "100 ms")
    row("  with a 200 x 200 flow", duration(point_seconds(**keys, stroke=_BEAT, flow=True)), "3 s")


def main(folder: Path) -> None:
    _long_flagella(folder)
    sweep = {"a_over_ls": {"from": 1e-3, "to": 100, "count": 1000, "scale": "log"}}
    for swimmer in ("squirmer", "disk"):
        usage = run_spec(folder, {"swimmer": swimmer, "sweep": sweep}, "--workers", 1)
        row(f"{swimmer}, a point of a sweep to a/ls = 100", duration(usage.seconds / 1000), "10 ms")
    _walls()
    _strokes()
