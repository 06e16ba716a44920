"""A long recording from start to exit, and how often a recording's uncertainties hold."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import dense_seconds, duration, row, run_spec
from benchmarks.synthetic import as_csv, filmed, modal_frames, modelled, swim
from quasi2d_cli.numerics.arrays import Array

_FRAMES, _POINTS, _A_BEAT = 10_000, 50, 25
_TRIALS = 60


def main(folder: Path) -> None:
    _long_recording(folder)
    _uncertainties()


def _long_recording(folder: Path) -> None:
    times = np.arange(_FRAMES) / _A_BEAT
    frames = np.resize(modal_frames(times[:_A_BEAT], _POINTS), (_FRAMES, _POINTS))
    (folder / "long.csv").write_text(as_csv(times, filmed(frames, times / 100, 0.002), 3))
    keys = {"swimmer": "filament", "length_over_ls": 1, "stroke": {"centreline": "long.csv"}}
    usage = run_spec(folder, keys)
    row(
        f"a recording of {_FRAMES:,} frames of {_POINTS} points",
        f"{duration(usage.seconds)}, {usage.megabytes:.0f} MB",
        "12 s, 400 MB",
    )
    row("  in dense solves of 1,000 unknowns", f"{usage.seconds / dense_seconds(1000):.0f}")


def _angle(base: float, growth: float, waves: float, bend: float, t: Array, s: Array) -> Array:
    return (base + growth * s) * np.cos(2 * np.pi * (t - waves * s)) + bend * s


def _uncertainties() -> None:
    """Random strokes, filmed with random noise, rates and points, against their own results."""
    random, ratios = np.random.default_rng(0), []
    for seed in range(_TRIALS):
        base, growth, waves, bend = random.uniform([0.1, 0.2, 0.7, -1], [0.5, 0.8, 1.5, 1]).tolist()
        rate, points = random.integers(10, 50), round(np.exp(random.uniform(np.log(8), np.log(80))))
        times = np.arange(random.integers(1, 5) * rate + 1) / rate

        angle = partial(_angle, base, growth, waves, bend)
        noise = np.exp(random.uniform(np.log(2e-4), np.log(5e-3)))
        point = swim(as_csv(times, filmed(modal_frames(times, points, angle), times, noise, seed)))
        exact = modelled(2, (base, growth), waves, (0, bend))
        turn = point.rotation_per_period - exact.rotation_per_period
        ratios.append(
            [
                abs(exact.path_speed / point.path_speed - 1) / point.error,
                abs(exact.power / point.power - 1) / point.power_uncertainty,
                abs(turn) / point.rotation_uncertainty,
            ]
        )
    for name, own in zip(("path_speed", "power", "rotation"), np.transpose(ratios), strict=True):
        row(
            f"{name}: true error over the stated, in {_TRIALS} recordings",
            f"median {np.median(own):.2f}, {np.mean(own < 1):.0%} under 1",
            "90% under 1",
        )
