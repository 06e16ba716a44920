"""Each kind of point passes through every way of checking, showing and exporting it."""

import csv
import io
import json

import jsonschema
import numpy as np
import pytest
import xarray as xr
import yaml

import quasi2d_cli as q2d
from quasi2d_cli.spec.schema import spec_schema

FILM = {"membrane_viscosity": "1 nPa s m", "bulk_viscosity": "1 mPa s"}
WARM, BEAT = FILM | {"temperature": "300 K"}, FILM | {"length": "2 um", "frequency": "10 Hz"}
FORMULA = {"angle": "a * sin(2*pi*(t - s))", "constants": {"a": 0.3}}
DISKS = [
    {"shape": "disk", "radius": "1 um", "force": ["0.1 pN", 0]},
    {"shape": "disk", "radius": "1 um", "position": ["6 um", 0]},
]
#: A spec, an axis for it, and a result in SI.
CASES = {
    "ellipse": (
        {"swimmer": "rigid_body", "semi_axes": ["2 um", "1 um"], "physical": WARM},
        "semi_axes.0=2um,3um",
        "diffusion_parallel_si",
    ),
    "outline": (
        {
            "swimmer": "rigid_body",
            "outline": [[0, 0], [2, 0], [0, 1]],
            "physical": WARM | {"length": "1 um"},
        },
        "outline.1.0=1,2",
        "centre_x_si",
    ),
    "scene": (
        {"swimmer": "scene", "bodies": DISKS, "duration": "0.1 s", "physical": WARM},
        "bodies.1.position.0=6um,9um",
        "velocity_x_si.1",
    ),
    "head": (
        {"swimmer": "filament", "stroke": FORMULA, "head": {"radius": 0.1}, "physical": BEAT},
        "stroke.constants.a=0.2,0.3",
        "path_speed_si",
    ),
    "elastic": (
        {"swimmer": "filament", "stroke": FORMULA, "physical": BEAT},
        "stiffness=1,inf",
        "power_si",
    ),
    "box": (
        {"swimmer": "disk", "physical": WARM | {"radius": "1 nm", "box_width": "20 nm"}},
        "physical.box_width=20nm,40nm",
        "diffusion_si",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_every_view_has_the_same_numbers(cli, spec, case):
    keys, over, name = CASES[case]
    options = (spec(yaml.safe_dump(keys)), "--over", over, "--set", "tolerance=1e-2")
    assert "is valid: 2 points" in cli("check", *options).out
    cli("sweep", *options, "-o", "a.h5", "--workers", 1)
    run, array = q2d.load("a.h5"), name.split(".")[0]
    values = run[name]
    assert values[0] != values[1]

    table = csv.DictReader(io.StringIO(cli("show", "a.h5", "--csv", "--units").out))
    assert [float(row[f"{name} ({run.units[array]})"]) for row in table] == list(values)
    (study,) = json.loads(cli("show", "a.h5", "--json").out)["studies"]
    np.testing.assert_equal([point[array] for point in study["points"]], run[array])
    xr.testing.assert_equal(run.to_xarray(), xr.load_dataset("a.h5"))
    assert name in cli("show", "a.h5").out
    assert f"<th>{name}</th>" in run._repr_html_()

    heights = [line.get_ydata() for line in q2d.plot(run, y=name).axes[0].lines]
    *_, drawn = filter(len, heights)
    assert drawn / drawn[0] == pytest.approx(values / values[0])
    for valid in (keys, yaml.safe_load(cli("show", "a.h5", "--spec").out)):
        jsonschema.Draft202012Validator(spec_schema()).validate(valid)
