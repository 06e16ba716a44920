"""How sweeps scale with workers and with points."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.measure import duration, point_seconds, row, run_spec


def main(folder: Path) -> None:
    keys = {"swimmer": "finite_flagellum", "bq": 1.0, "lambda_over_ls": 1.0}
    points = round(40 / point_seconds(**keys))

    def sweep(name: str, count: int, workers: int) -> float:
        (folder / name).mkdir()
        return run_spec(
            folder / name, keys, "--over", f"bq=0.9:1.1:{count}", "--workers", workers
        ).seconds

    one, two = sweep("one", points, 1), sweep("two", points, 2)
    row(
        "two workers against one",
        f"{duration(two)} against {duration(one)}, {one / two:.2f}x",
        "1.7x",
    )
    with ThreadPoolExecutor() as threads:
        apart = max(threads.map(lambda name: sweep(name, points // 2, 1), "ab"))
    row(
        "  two separate commands, the most this machine gives",
        f"{duration(apart)}, {one / apart:.2f}x",
    )

    # This point's answer is a closed form, so all of its time is the engine's.
    free = {"swimmer": "squirmer", "a_over_ls": 0}
    small, large = (
        run_spec(folder, free, "--over", f"B1=1:2:{n}", "--workers", 1) for n in (10**4, 10**5)
    )
    row("overhead a point", duration((large.seconds - small.seconds) / 90_000), "0.2 ms")
    row("1e4 points", f"{duration(small.seconds)}, {small.megabytes:.0f} MB")
    row("1e5 points", f"{duration(large.seconds)}, {large.megabytes:.0f} MB", "10x at most, 500 MB")
