"""Scenes: two disks, crowds of a hundred and a thousand, and two squirmers that pass or meet."""

from functools import partial
from math import log, pi, sqrt
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import (
    dense_seconds,
    duration,
    fresh_seconds,
    once,
    point_seconds,
    row,
    run_spec,
)
from quasi2d_cli.hydro.bodies.disk.body import Disk
from quasi2d_cli.hydro.membranes.membrane import make_membrane
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.instant import solve_instant
from quasi2d_cli.numerics.refinement import finer_efolds, first_efolds
from quasi2d_cli.runner.tasks import solve_point

Keys = dict[str, Any]

_AREA_FRACTION, _LEAST_GAP = 0.2, 1.0
# A larger dense solve is not run but scaled from one of this size, as the cube.
_MOST_DENSE = 6000


def crowd(size: int, seed: int = 0) -> list[Keys]:
    """Return unit disks at random places in a square, each under a random force."""
    random, side = np.random.default_rng(seed), sqrt(size * pi / _AREA_FRACTION)
    places = np.zeros(0, complex)
    while places.size < size:
        place = complex(*random.uniform(0, side, 2))
        if np.abs(places - place).min(initial=np.inf) >= 2 + _LEAST_GAP:
            places = np.append(places, place)
    each = zip(places.tolist(), random.normal(size=(size, 2)).tolist(), strict=True)
    return [
        {"shape": "disk", "radius": 1, "position": [z.real, z.imag], "force": f} for z, f in each
    ]


def _seconds(bodies: list[Keys], **keys: Any) -> float:
    return fresh_seconds({"swimmer": "scene", "length_over_ls": 1, "bodies": bodies} | keys, 3)


def _against_dense(bodies: list[Keys], tolerance: float) -> str:
    """Return how much longer a factorisation takes than GMRES, at the finer resolution."""
    placed = [Placed(Disk(1), complex(*b["position"]), force=complex(*b["force"])) for b in bodies]
    membrane, efolds = make_membrane(1.0), finer_efolds(first_efolds(tolerance))
    sizes: list[int] = []

    def solve(dense: bool) -> float:
        return once(
            lambda: sizes.append(solve_instant(membrane, placed, efolds, dense=dense).unknowns)
        )

    ours, unknowns = solve(False), sizes[0]
    if unknowns <= 2 * _MOST_DENSE:
        return f"{solve(True) / ours:.3g} times; {unknowns:,} unknowns"
    factorising = dense_seconds(_MOST_DENSE) * (unknowns / _MOST_DENSE) ** 3
    return f"{factorising / ours:,.0f} times, scaled; {8e-9 * unknowns**2:.0f} GB"


def _crowds(folder: Path) -> None:
    hundred, thousand = crowd(100), crowd(1000)
    row("100 disks at 1e-4", duration(_seconds(hundred, tolerance=1e-4)), "under 3 s")
    row("  a dense solve, over ours", _against_dense(hundred, 1e-4))
    few, many = (_seconds(bodies, tolerance=1e-3) for bodies in (hundred, thousand))
    row("1,000 disks at 1e-3, on one core", duration(many), "under 30 s")
    row("  growth from 100 at 1e-3", f"{many / few:.3g} times, as N^{log(many / few, 10):.2f}")
    row("  a dense solve, over ours", _against_dense(thousand, 1e-3))
    keys = {"swimmer": "scene", "length_over_ls": 1, "bodies": thousand, "tolerance": 1e-3}
    seconds, megabytes = run_spec(folder, keys)
    row("  the command, on all cores", f"{duration(seconds)}, {megabytes:,.0f} MB", "30 s, 2 GB")


def _collisions() -> None:
    swimmer = {"shape": "squirmer", "radius": 1}
    pulled = {"shape": "disk", "radius": 1, "position": [0, 3], "force": [0, -20]}
    for what, bodies in {
        "two squirmers meet head on": [swimmer, swimmer | {"position": [6, 0], "angle": 180}],
        "a disk is pulled into a wall": [pulled, {"shape": "rod", "length": 16, "fixed": True}],
    }.items():
        keys = {"swimmer": "scene", "length_over_ls": 1, "bodies": bodies, "duration": 30}
        row(what, duration(once(partial(solve_point, keys, {}))))


def main(folder: Path) -> None:
    disk = {"shape": "disk", "radius": 1}
    for apart in (3, 2.4):
        pair = [disk | {"force": [1, 1]}, disk | {"position": [apart, 0]}]
        seconds = point_seconds(swimmer="scene", length_over_ls=1, bodies=pair)
        row(f"two disks, {apart} radii apart", duration(seconds), "under 30 ms")
        row("  as the first point in its membrane", duration(_seconds(pair)))
    for offset, b2 in ((1.5, 1), (1, 1), (1.5, -1)):
        one = {"shape": "squirmer", "radius": 1, "B2": b2}
        pair = [one | {"position": [-10, offset]}, one | {"position": [10, -offset], "angle": 180}]
        what = f"two squirmers pass over 20 radii, {2 * offset:g} aside, B2 = {b2}"
        row(what, duration(_seconds(pair, duration=55)), "under 5 s")
    _collisions()
    _crowds(folder)
