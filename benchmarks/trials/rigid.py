"""Rigid ellipses, and outlines of many kinds."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from benchmarks import outlines
from benchmarks.trials.trial import Keys, Kind, between, membrane
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Solution

_DRAGS = ("drag_parallel", "drag_perpendicular", "drag_rotation")


def _jagged(random: Generator) -> Array:
    count = random.integers(4, 14)
    turns = (np.arange(count) + random.uniform(0, 0.9, count)) / count
    return random.uniform(0.2, 1, count) * np.exp(2j * np.pi * turns)


def _traced(random: Generator) -> Array:
    count = int(random.integers(30, 80))
    return outlines.blob(count) * (1 + between(random, 1e-4, 1e-2) * random.normal(size=count))


OUTLINES: dict[str, Callable[[Generator], Array]] = {
    "jagged": _jagged,
    "regular": lambda r: outlines.oval(1, 1, int(r.integers(3, 40))),
    "rectangle": lambda r: outlines.rectangle(1, between(r, 0.01, 1)),
    "triangle": lambda r: np.array([0, 2, r.uniform(-1, 3) + 1j * between(r, 0.02, 2)]),
    "star": lambda r: outlines.star(int(r.integers(3, 8)), r.uniform(0.15, 0.8)),
    "band": lambda r: outlines.band(r.uniform(2, 6.2), between(r, 0.05, 0.7), count=10),
    "dumbbell": lambda r: outlines.dumbbell(between(r, 0.003, 0.4)),
    "traced": _traced,
    "staircase": lambda r: outlines.staircase(outlines.blob(100), r.uniform(2, 5)),
}


def random_outline(random: Generator, shape: str | None = None) -> Array:
    """Complex corners near 0, turned, half of them squeezed, and in either direction."""
    corners = OUTLINES[shape or random.choice(list(OUTLINES))](random)
    corners = corners.real + 1j * min(1, random.uniform(0.6, 1.4)) * corners.imag
    return corners[:: random.choice([1, -1])] * np.exp(2j * np.pi * random.random())


def _setting(random: Generator) -> Keys:
    return {"swimmer": "rigid_body"} | membrane(random, "length_over_ls", 1e3, plane=False)


def _ellipse(random: Generator) -> Keys:
    axes = random.permutation([1, between(random, 0.05, 1)]).tolist()
    keys = _setting(random)
    tightest = 1e-9 if keys["length_over_ls"] < 1 else 1e-6
    return keys | {"semi_axes": axes, "tolerance": between(random, tightest, 1e-3)}


def outline_keys(random: Generator, shape: str | None = None) -> Keys:
    """A large outline gets a loose tolerance, since its finer solve would take a minute."""
    keys, corners = _setting(random), random_outline(random, shape)
    tightest = 5e-5 if keys["length_over_ls"] < 10 else 1e-3
    listed = outlines.pairs(corners + complex(*random.normal(size=2)))
    return keys | {"outline": listed, "tolerance": between(random, tightest, 1e-2)}


def distance(found: Solution, finer: Solution) -> float:
    """The centre counts against the body's size, and the axis by how much the drags differ."""
    own, exact = found.values, finer.values
    least, most, rotation = (exact[name] for name in _DRAGS)
    shift = np.hypot(own["centre_x"] - exact["centre_x"], own["centre_y"] - exact["centre_y"])
    turn = np.sin(np.radians(own["axis_angle"] - exact["axis_angle"]))
    return max(
        *(abs(own[name] / exact[name] - 1) for name in _DRAGS),
        shift / np.sqrt(rotation / least),
        abs(turn) * (most - least) / (most + least),
    )


KINDS = {"ellipse": Kind(30, _ellipse, distance), "outline": Kind(90, outline_keys, distance)}
