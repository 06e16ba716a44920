"""Sweeps, studies and overrides."""

import numpy as np
import pytest
from common import FLAGELLUM, WAVE, read

from quasi2d_cli import SpecError, run, solve
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.spec.overrides import read_overrides

STUDIES = (
    WAVE
    + "studies:\n  a: {sweep: {bq: [1, 2]}}\n  b: {bq: 3}\n  c: {swimmer: disk, a_over_ls: 1}\n"
)


def resolved(name, sets=(), overs=()):
    return load_spec(name, read_overrides(sets, overs)).resolved


def test_each_cell_of_a_grid_is_its_own_point(cli, spec):
    text = WAVE + "sweep:\n  solver: [bem, local drag]\n  zip: {bq: [0.5, 2], drag_ratio: [2, 3]}\n"
    cli("sweep", spec(text), "--over", "λ/ℓ_S=0.01:100:3:log", "-o", "a.h5")
    speed = read("a.h5", "speed")
    assert speed.shape == (2, 2, 3)
    for i, j, k in np.ndindex(2, 2, 3):
        keys = {"solver": ["bem", "local_drag"][i], "bq": [0.5, 2][j], "drag_ratio": [2, 3][j]}
        assert (
            speed[i, j, k]
            == solve(swimmer="infinite_flagellum", lambda_over_ls=[0.01, 1, 100][k], **keys).speed
        )


def test_over_replaces_an_axis_in_place_and_set_removes_one(spec):
    name = spec(WAVE + "sweep:\n  bq: [1, 2]\n  tolerance: [1e-3, 1e-4]\n")
    assert next(iter(resolved(name, overs=["BQ=0.1,1/2"])["sweep"].items())) == ("bq", [0.1, 0.5])
    assert list(resolved(name, ["bq=3"])["sweep"]) == ["tolerance"]
    assert (
        load_spec(name, read_overrides([], ["bq=0.1:3:30"])).studies[0].columns[0].values[2] == 0.3
    )


def test_top_level_keys_are_defaults_where_they_apply(spec):
    studies = resolved(spec(STUDIES))["studies"]
    assert ("bq" in studies["a"], studies["b"]["bq"], "bq" in studies["c"]) == (False, 3, False)
    studies = resolved(spec(STUDIES), ["bq=4", "studies.c.tolerance=1e-3", "tolerance=1e-6"])[
        "studies"
    ]
    assert (studies["a"]["bq"], studies["b"]["bq"]) == (4, 4)
    assert (studies["a"]["tolerance"], studies["c"]["tolerance"]) == (1e-6, 1e-3)


def test_nested_keys(spec):
    name = spec(
        "swimmer: filament\nlength_over_ls: 1\nstroke: {modes: [{amplitude: [0.1, 0.2]}]}\n"
    )
    loaded = load_spec(
        name, read_overrides(["stroke.modes[0].phase=90 deg"], ["stroke.modes.0.amplitude.1=1,2"])
    )
    assert loaded.studies[0].keys(1)["stroke"]["modes"] == [
        {"amplitude": [0.1, 2], "phase": np.pi / 2}
    ]
    with pytest.raises(SpecError, match="beyond the end"):
        resolved(name, ["stroke.modes.1.amplitude=1"])


def test_quantities_and_swimmers_can_be_swept(here):
    physical = {"membrane_viscosity": "2 nPa s m", "bulk_viscosity": "1 cP"}
    sweep = {
        "swimmer": ["disk", "squirmer"],
        "physical.radius": {"from": "10 nm", "to": "1 um", "count": 3, "scale": "log"},
    }
    done = run({"physical": physical, "sweep": sweep}, "a.h5")
    np.testing.assert_allclose(done["physical.radius"], [1e-8, 1e-7, 1e-6])
    np.testing.assert_allclose(done["a_over_ls"], [[0.01, 0.1, 1]] * 2)
    np.testing.assert_allclose(done["drag"][:, 2], [15.239190764, np.nan])
    np.testing.assert_allclose(done["scaled_speed"][:, 2], [np.nan, 0.72542754321])


@pytest.mark.parametrize(
    ("sets", "overs", "words"),
    [
        (["bq"], [], "write it as"),
        (["bq=1,5"], [], "--set bq=1,5: bq: .*comma"),
        (["bq=1"], ["BQ=1,2"], "earlier option"),
        (["N=10,20"], [], r"\[1, 2\]"),
        (["qb=1"], [], "not a key"),
        ([], ["bq=1:3"], "from:to:count"),
        ([], ["bq=1,-2"], "out of range"),
        ([], ["N=10:20:4"], "not whole"),
        (["studies.x.bq=1"], [], "no such study"),
        (["bq.x=1"], [], "no further keys"),
    ],
)
def test_bad_overrides(spec, sets, overs, words):
    with pytest.raises(SpecError, match=words):
        resolved(spec(FLAGELLUM), sets, overs)
