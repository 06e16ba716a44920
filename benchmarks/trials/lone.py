"""One body with a prescribed motion, over the stated ranges."""

from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks.trials.trial import Keys, Kind, between, membrane
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers import SWIMMERS


def _setting(swimmer: str, random: Generator, largest: float, tightest: float = 1e-10) -> Keys:
    is_towed = swimmer in ("rod", "disk")
    keys = membrane(random, SWIMMERS[swimmer].size_key, largest, plane=not is_towed)
    return {"swimmer": swimmer, "tolerance": between(random, tightest, 1e-3)} | keys


def _infinite(random: Generator) -> Keys:
    return _setting("infinite_flagellum", random, 1e4) | {"bq": between(random, 1e-2, 8)}


def _finite(random: Generator) -> Keys:
    return _setting("finite_flagellum", random, 1e3, 1e-8) | {
        "bq": between(random, 0.05, 4),
        "n_lambda": between(random, 0.1, 30),
        "phase": random.uniform(0, 2 * np.pi),
        "solver": str(random.choice(["bem", "lrt"])),
    }


def _box(random: Generator) -> Keys:
    radius = between(random, 1e-4, 100)
    keys = {"a_over_ls": radius, "box_width_over_ls": radius * between(random, 2.3, 1e3)}
    if random.random() < 0.7:
        keys["box_fluid_over_ls"] = radius * between(random, 0.1, 100)
    return {"swimmer": "disk", "tolerance": between(random, 1e-9, 1e-3)} | keys


def _distance(swimmer: str, found: Solution, finer: Solution) -> float:
    """An angle under a degree is measured against a degree."""
    offs = [
        abs(found.values[r.name] - finer.values[r.name])
        / max(abs(finer.values[r.name]), 1 if r.units == "degree" else 0)
        for r in SWIMMERS[swimmer].results
    ]
    return float(np.nanmax(offs))


KINDS = {
    "infinite_flagellum": Kind(90, _infinite, partial(_distance, "infinite_flagellum")),
    "finite_flagellum": Kind(90, _finite, partial(_distance, "finite_flagellum")),
    "squirmer": Kind(
        50, partial(_setting, "squirmer", largest=100), partial(_distance, "squirmer")
    ),
    "rod": Kind(50, partial(_setting, "rod", largest=1e4), partial(_distance, "rod")),
    "disk": Kind(40, partial(_setting, "disk", largest=1e3), partial(_distance, "disk")),
    "box": Kind(60, _box, partial(_distance, "disk")),
}
