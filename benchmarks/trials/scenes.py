"""Scenes at their first instant: a few bodies of any shape, narrow gaps, and crowds."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks.trials.trial import Keys, Kind, between, membrane
from quasi2d_cli.hydro.scenes.geometry.gaps import gap
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.scene.scene import Scene

_SHAPES = ("disk", "squirmer", "ellipse", "rod", "ring", "filament", "headed", "outline")
_OFTEN = (0.22, 0.22, 0.13, 0.18, 0.05, 0.1, 0.04, 0.06)


def _shape(random: Generator, name: str) -> Keys:
    size = between(random, 0.3, 1.5)
    if name in ("filament", "headed"):
        mode = {"amplitude": random.uniform(0.2, 0.9), "wavenumber": random.uniform(0.5, 1.5)}
        head = {"head": {"semi_axes": [0.3 * size, 0.2 * size]}} if name == "headed" else {}
        return {"shape": "filament", "length": 3 * size, "stroke": {"modes": [mode]}} | head
    turns = np.exp(2j * np.pi * (np.arange(5) + random.uniform(-0.2, 0.2, 5)) / 5)
    corners = size * turns * random.uniform(0.4, 1, 5)
    own: dict[str, Keys] = {
        "squirmer": {"radius": size, "B2": random.uniform(-3, 3)},
        "ellipse": {"semi_axes": [size, size / between(random, 1.1, 6)]},
        "rod": {"length": between(random, 0.5, 10)},
        "outline": {"outline": np.column_stack([corners.real, corners.imag]).tolist()},
    }
    return {"shape": name} | own.get(name, {"radius": size})


def _loaded(random: Generator, body: Keys, fixed: bool) -> Keys:
    body = body | {"angle": random.uniform(-180, 180)}
    if fixed:
        return body | {"fixed": True}
    if body["shape"] in ("squirmer", "filament") or random.random() < 0.3:
        return body
    return body | {"force": random.normal(size=2).tolist(), "torque": random.normal()}


def _placed(body: Keys) -> Placed:
    keys = {"length_over_ls": 1, "bodies": [body]}
    return Scene.build(keys, {}).problem.bodies.placed[0]


def _brought_to(wanted: float, one: Placed, others: list[Placed], random: Generator) -> Placed:
    """Return the body moved in from afar until its least gap to the others is as wanted."""
    way = np.exp(2j * np.pi * random.random())
    one = replace(one, position=others[0].edge(random.random(1))[0] + 100 * way)
    for _ in range(40):
        spare = min(gap(one, other) for other in others) - wanted
        one = replace(one, position=complex(one.position - spare * way))
    return one


def _spec(random: Generator, bodies: list[Keys], tightest: float) -> Keys:
    """Return a spec with a load, which is in the pure 2D fluid only if it has a fixed body."""
    bodies[0] = bodies[0] | {"force": random.normal(size=2).tolist()}
    is_held = any(body.get("fixed") for body in bodies)
    keys = {"swimmer": "scene", "bodies": bodies, "shapes": False}
    keys |= {"tolerance": between(random, tightest, 1e-3)}
    return keys | membrane(random, "length_over_ls", 30, plane=is_held)


def _few(random: Generator, most: int, gaps: tuple[float, float], tightest: float) -> Keys:
    bodies: list[Keys] = []
    placed: list[Placed] = []
    for name in random.choice(_SHAPES, random.integers(2, most + 1), p=_OFTEN).tolist():
        body = _loaded(random, _shape(random, name), bool(placed) and random.random() < 0.35)
        one = _placed(body)
        if placed:
            one = _brought_to(between(random, *gaps), one, placed, random)
        # An outline's origin is its centroid, and `position` is its reference point.
        position = one.position + one.turn * one.reference
        bodies.append(body | {"position": [position.real, position.imag]})
        placed.append(one)
    if random.random() < 0.2:
        radius = max(abs(one.position) + one.body.reach for one in placed)
        bodies.append({"shape": "ring", "radius": radius + between(random, 0.3, 30), "fixed": True})
    for key, least in (("outline", 1e-4), ("head", 1e-6)):
        tightest = max(tightest, least * any(key in body for body in bodies))
    return _spec(random, bodies, tightest) | {"matrix": bool(random.random() < 0.5)}


def _crowd(random: Generator) -> Keys:
    """Return a crowd on a shaken lattice, dense or dilute, with loads on one body or on many."""
    side, spacing = int(random.integers(4, 11)), between(random, 2.6, 30)
    places = spacing * np.indices((side, side)).reshape(2, -1).T.astype(float)
    places += (spacing - 2.3) / 2 * random.uniform(-1, 1, places.shape)
    name, all_pulled = str(random.choice(["disk", "disk", "squirmer"])), random.random() < 0.5
    radii = random.choice([0.6, 0.8, 1.0], len(places)).tolist()
    bodies = [
        {"shape": name, "radius": radius, "position": place}
        for radius, place in zip(radii, random.permutation(places).tolist(), strict=True)
    ]
    if all_pulled or name == "squirmer":
        bodies = [_loaded(random, body, fixed=False) for body in bodies]
    return _spec(random, bodies, 1e-5)


def _distance(found: Solution, finer: Solution) -> float:
    """Return the largest difference over that result's size, or over 1% of its kind's."""
    offs = []
    for kind in (
        ("velocity_x", "velocity_y", "angular_velocity"),
        ("force_x", "force_y", "torque"),
    ):
        ours, theirs = (np.array([s.arrays[name] for name in kind]) for s in (found, finer))
        largest = np.maximum(np.abs(theirs).max(axis=1), 1e-2 * np.abs(theirs).max())
        offs.append((np.abs(ours - theirs).max(axis=1) / largest).max())
    if (matrix := finer.arrays.get("mobility_matrix")) is not None:
        scale = np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
        offs.append((np.abs(found.arrays["mobility_matrix"] - matrix) / scale).max())
    return float(max(offs))


KINDS = {
    "scene": Kind(120, partial(_few, most=4, gaps=(0.2, 20), tightest=1e-9), _distance),
    "narrow_gap": Kind(70, partial(_few, most=2, gaps=(0.005, 0.2), tightest=1e-6), _distance),
    "crowd": Kind(20, _crowd, _distance),
}
