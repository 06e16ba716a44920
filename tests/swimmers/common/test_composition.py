from math import degrees

import numpy as np
import pytest

from quasi2d_cli import solve
from quasi2d_cli.hydro.strokes.stroke import AngleStroke
from quasi2d_cli.swimmers import SWIMMERS, Swimmer
from quasi2d_cli.swimmers.common.base import Result
from quasi2d_cli.swimmers.common.beating import EFFICIENCY, ROTATION, Beating
from quasi2d_cli.swimmers.common.slender import Length


@pytest.mark.parametrize("swimmer", SWIMMERS.values())
def test_a_swimmer_derives_from_swimmer_alone(swimmer):
    assert swimmer.__bases__ == (Swimmer,)


class Oar(Beating):
    name = "oar"
    size_key = "length_over_ls"
    unit = 1.0
    length_unit, speed_unit = "L", "L/T"
    results = (Result("speed", "L/T", "speed"), ROTATION, EFFICIENCY)

    length_over_ls: Length

    def make_stroke(self):
        def angles(t, s):
            phase = 2 * np.pi * (t[:, None] - s)
            return s + 0.5 * np.cos(phase), -np.pi * np.sin(phase)

        return AngleStroke(angles, np.linspace(0, 1, 29))

    def report(self, means):
        return [means.speed, degrees(means.angle), means.efficiency]

    def cost(self):
        return self.stroke_cost(50, 30, 1)


@pytest.mark.parametrize("keys", [{"shapes": True}, {"solver": "local_drag"}, {"N": 40}])
def test_a_subclass_of_beating_needs_only_its_stroke(keys):
    keys = {"length_over_ls": 2} | keys
    oar = Oar.build(keys, files={})
    stroke = {"mean_angle": [0, 1], "modes": [{"amplitude": 0.5, "wavenumber": 1}]}
    solution, same = oar.evaluate(), vars(solve(swimmer="filament", stroke=stroke, **keys))
    assert solution.values == pytest.approx({name: same[name] for name in solution.values})
    assert set(solution.arrays) <= {array.name for array in oar.arrays()}
    assert bool(solution.arrays) == ("shapes" in keys)
    assert oar.cost().seconds > 0
