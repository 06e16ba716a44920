"""A user's membrane, stroke and swimmers, written for release 0.1. It is never to be updated."""

# isort: skip_file

from dataclasses import dataclass
from math import ceil, degrees
from typing import Annotated

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.curves import Curves, SeriesCurves, arclengths
from quasi2d_cli.hydro.membranes import Membrane
from quasi2d_cli.hydro.motion import Motion
from quasi2d_cli.hydro.strokes import SineStroke, Stroke
from quasi2d_cli.hydro.tip_grid import TipGrid, tip_grid
from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.base import Cost, Result, Swimmer, dense_cost
from quasi2d_cli.swimmers.beating import EFFICIENCY, MEAN_MOBILITY, ROTATION, Beating, Means
from quasi2d_cli.swimmers.slender import Length, Wavelength
from quasi2d_cli.text.keys import Conflict
from quasi2d_cli.text.kinds import Number


@dataclass(frozen=True)
class Supported(Membrane):
    def friction(self, k: Array) -> Array:
        return self.size * k + self.size**2


class Whip(Stroke):
    head_start = 1

    def __init__(self, swing: float) -> None:
        self.swing = swing

    def curves(self, t: Array) -> Curves:
        s = arclengths(40)
        phase = 2 * np.pi * (t[:, None] - s)
        angle, rate = self.swing * s * np.cos(phase), -2 * np.pi * self.swing * s * np.sin(phase)
        return SeriesCurves.from_angles(angle + s**2, rate)

    def grid(self, level: int) -> TipGrid:
        return tip_grid(level, 1.5 * level)

    def snapshots(self, level: int) -> int:
        return ceil(1.5 * level)

    def angle(self, motion: Motion) -> float:
        return float(motion.angle(np.array(0.25)))


class Whipper(Beating):
    name, size_key = "whipper", "length_over_ls"
    unit, length_unit, speed_unit = 1.0, "L", "L/T"
    results = (
        Result("speed", "L/T", "speed"),
        Result("quarter_turn", "degree", "turn in the first quarter of a period"),
        ROTATION,
        MEAN_MOBILITY,
        EFFICIENCY,
    )

    length_over_ls: Length
    swing: Annotated[float, Number(0, 2, about="the tail's angle")] = 0.8

    def check(self, files):
        super().check(files)
        if self.swing == 0:
            raise Conflict("swing", "must be above 0")

    def membrane(self, units_in_size: float = 1.0) -> Membrane:
        if self.scheme == "paper":
            return super().membrane(units_in_size)
        return Supported(self.size / units_in_size)

    def make_stroke(self) -> Stroke:
        return Whip(self.swing)

    def report(self, means: Means) -> list[float]:
        turns = degrees(means.angle), degrees(means.turn)
        return [means.speed, *turns, means.mobility, means.efficiency]

    def cost(self) -> Cost:
        return self.stroke_cost(60, 30, 1)


class LongWave(Beating):
    name, size_key = "long_wave", "lambda_over_ls"
    unit, length_unit, speed_unit = 2 * np.pi, "λ", "c"
    results = (Result("speed", "c", "speed"), Result("drift", "degree", "drift"))

    lambda_over_ls: Wavelength

    def make_stroke(self) -> Stroke:
        return SineStroke(0.5, 1.7, 0.4)

    def report(self, means: Means) -> list[float]:
        return [means.speed, degrees(means.angle)]

    def cost(self) -> Cost:
        return self.with_pictures(dense_cost(0 if self.is_local else 120, 10), 60)


class Pair(Swimmer):
    name, size_key = "pair", "length_over_ls"
    paper_keys = resolution = ()
    results = tuple(Result(name, "1", name) for name in ("along", "across", "friction"))

    length_over_ls: Length

    def cost(self) -> Cost:
        return Cost(seconds=1e-6, memory=0)

    def solve(self) -> Solution:
        membrane, one = self.membrane(), np.ones(1)
        along, across = membrane.tensor(one, 0 * one)[0], membrane.response(one)[0]
        return Solution(self.named([*along, *across, *membrane.friction(one)]), error=1e-12)
