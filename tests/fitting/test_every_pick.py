"""Every kind of result, picked in every documented way, is fitted, optimised, shown and plotted."""

import csv
import io

import pytest
import yaml

import quasi2d_cli as q2d

WARM = {"membrane_viscosity": "4 nPa s m", "bulk_viscosity": "1 mPa s", "temperature": "295 K"}
DISKS = [
    {"shape": "disk", "radius": "0.5 um", "force": ["0.1 pN", "0.05 pN"]},
    {"shape": "disk", "radius": "0.5 um", "position": ["4 um", "1 um"]},
]
PAIR = {"swimmer": "scene", "physical": WARM, "bodies": DISKS, "tolerance": 1e-3}
MATRIX, PATH = (
    PAIR | {"matrix": True},
    PAIR | {"bodies": DISKS[:1], "duration": "0.1 s", "frames": 3},
)
DISK = {"swimmer": "disk", "physical": WARM | {"radius": "1 um"}}
OVAL = {"swimmer": "rigid_body", "physical": WARM, "semi_axes": ["2 um", "1 um"], "tolerance": 1e-3}

#: A spec, and one of its results.
PICKS = [
    (DISK, "drag"),
    (DISK, "diffusion_si"),
    (OVAL, "diffusion_rotation_si"),
    (PAIR, "velocity_x_si.1"),
    (PAIR, "velocity_y.-1"),
    (PAIR, "angular_velocity_si.1"),
    (MATRIX, "mobility_matrix.0.3"),
    (MATRIX, "diffusion_matrix_si.0.3"),
    (MATRIX, "diffusion_matrix_si.1.5"),
    (PATH, "path_x_si.0"),
    (PATH, "path_y.1.0"),
]
KEY, BOUNDS = "physical.membrane_viscosity", "3 nPa s m:6 nPa s m"


def picked(cli, spec, keys, name):
    """At the spec's own viscosity, and at each bound."""
    over = f"{KEY}=4 nPa s m,{BOUNDS.replace(':', ',')}"
    cli("sweep", spec(yaml.safe_dump(keys)), "--over", over, "-o", "sweep.h5", "--workers", 1)
    return q2d.load("sweep.h5")[name]


@pytest.mark.parametrize(("keys", "name"), PICKS, ids=[name for _, name in PICKS])
def test_a_fit_gives_back_the_viscosity(cli, spec, keys, name):
    value = float(picked(cli, spec, keys, name)[0])
    spec(f"{name},{name} error (%)\n{value!r},1\n", "d.csv")
    options = ("--data", "d.csv", "--vary", f"{KEY}={BOUNDS}", "--workers", 1)
    cli("fit", "spec.yaml", *options, "-o", "a.h5")
    run = q2d.load("a.h5")
    assert run["fit/value"] == pytest.approx([4e-9], rel=1e-3)
    assert run["fit/low"] < 4e-9 < run["fit/high"]
    assert "membrane_viscosity" in cli("show", "a.h5").out
    (row,) = csv.DictReader(io.StringIO(cli("show", "a.h5", "--csv").out))
    assert float(row[f"measured_{name}"]) == value
    # The default figure has three panels, and so takes longer than the fit.
    for options in [{}] * ("matrix" in name) + [{"kind": "fit", "y": name.replace("_si", "")}]:
        assert q2d.plot(run, **options).axes[0].has_data()


@pytest.mark.parametrize(("keys", "name"), PICKS[1::2], ids=[name for _, name in PICKS[1::2]])
def test_a_search_finds_the_larger_end(cli, spec, keys, name):
    largest = max(picked(cli, spec, keys, name))
    options = ("--maximize", name, "--vary", f"{KEY}={BOUNDS}", "--workers", 1)
    cli("optimize", "spec.yaml", *options, "-o", "a.h5")
    assert name in cli("show", "a.h5").out
    run = q2d.load("a.h5")
    assert run[name] == pytest.approx(largest, rel=1e-3)
    assert q2d.plot(run).axes[0].has_data()


def test_a_coupling_at_three_distances(cli, spec):
    keys = MATRIX | {"bodies": [DISKS[0], DISKS[1] | {"position": ["4 um", 0]}]}
    table = "bodies.1.position.0 (µm),diffusion_matrix.0.3 (µm²/s)\n2,0.08531\n4,0.055\n8,0.03256"
    options = ("--data", spec(table, "d.csv"), "--vary", f"{KEY}=1e-11 Pa s m:1e-6 Pa s m")
    cli("fit", spec(yaml.safe_dump(keys)), *options, "-o", "a.h5", "--workers", 1)
    assert q2d.load("a.h5")["fit/value"] == pytest.approx([4e-9], abs=0.005e-9)
