from math import degrees

import numpy as np
import pytest

from quasi2d_cli import solve
from quasi2d_cli.hydro.strokes.stroke import AngleStroke
from quasi2d_cli.schema.keys import Conflict, keys_of
from quasi2d_cli.swimmers import SWIMMERS, Swimmer
from quasi2d_cli.swimmers.common.base import Result
from quasi2d_cli.swimmers.common.beating import EFFICIENCY, ROTATION, Beating
from quasi2d_cli.swimmers.common.slender import Length


@pytest.mark.parametrize("swimmer", SWIMMERS.values())
def test_a_swimmer_has_one_base_class_and_derives_from_no_other_swimmer(swimmer):
    assert len(swimmer.__bases__) == 1 and issubclass(swimmer, Swimmer)
    assert not set(swimmer.__mro__[1:]) & set(SWIMMERS.values())
    assert issubclass(swimmer, Beating) == (swimmer.name in ("finite_flagellum", "filament"))


POINTS = {
    "infinite_flagellum": {"bq": 1, "lambda_over_ls": 1},
    "finite_flagellum": {"bq": 1, "lambda_over_ls": 1},
    "squirmer": {"a_over_ls": 1},
    "filament": {"length_over_ls": 1, "stroke": {"angle": "sin(2pi(t - s))"}},
    "rod": {"length_over_ls": 1},
    "disk": {"a_over_ls": 1},
    "rigid_body": {"length_over_ls": 1, "semi_axes": [2, 1]},
}


@pytest.mark.parametrize("name", POINTS)
def test_a_swimmer_takes_the_methods_that_it_lists_and_refuses_others(name):
    swimmer = SWIMMERS[name]
    for key, values in (
        ("solver", ("bem", "lrt", "local_drag")),
        ("scheme", ("spectral", "paper")),
    ):
        listed = keys_of(swimmer)[key].schema()["enum"]
        assert values[0] in listed
        for value in values:
            if value in listed or (value == "lrt" and name in ("rod", "disk")):
                assert getattr(swimmer.build(POINTS[name] | {key: value}, {}), key) == value
            else:
                with pytest.raises(Conflict, match=f"{value} does not apply to {name}; remove it"):
                    swimmer.build(POINTS[name] | {key: value}, {})


def test_a_method_that_is_overridden_is_not_refused(cli, spec):
    text = "swimmer: rigid_body\nlength_over_ls: 1\nsemi_axes: [2, 1]\nscheme: paper\n"
    assert "is valid" in cli("check", spec(text), "--set", "scheme=spectral").out


@pytest.mark.parametrize("name", ["filament", "rigid_body"])
def test_a_point_solves_without_having_been_checked(name):
    swimmer, keys = SWIMMERS[name], POINTS[name] | {"tolerance": 1e-3}
    assert swimmer(**keys).solve().values == swimmer.build(keys, {}).solve().values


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
