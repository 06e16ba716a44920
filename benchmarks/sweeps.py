"""How sweeps scale with workers and with points."""

from pathlib import Path

from benchmarks.measure import duration, point_seconds, row, run_spec


def main(folder: Path) -> None:
    keys = {"swimmer": "finite_flagellum", "bq": 1.0, "lambda_over_ls": 1.0}
    axis = f"bq=0.9:1.1:{round(40 / point_seconds(**keys))}"
    one, two = (run_spec(folder, keys, "--over", axis, "--workers", n).seconds for n in (1, 2))
    row(
        "two workers against one",
        f"{duration(two)} against {duration(one)}, {one / two:.2f}x",
        "1.7x",
    )

    # This point's answer is a closed form, so all of its time is the engine's.
    free = {"swimmer": "squirmer", "a_over_ls": 0}
    small, large = (
        run_spec(folder, free, "--over", f"B1=1:2:{n}", "--workers", 1) for n in (10**4, 10**5)
    )
    row("overhead a point", duration((large.seconds - small.seconds) / 90_000), "0.2 ms")
    row("1e4 points", f"{duration(small.seconds)}, {small.megabytes:.0f} MB")
    row("1e5 points", f"{duration(large.seconds)}, {large.megabytes:.0f} MB", "10x at most, 500 MB")
