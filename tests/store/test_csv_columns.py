"""Programs read the CSV: the first release's columns keep their places, and text stays text."""

import csv
import io

import pytest
from common import CONFIGS

from quasi2d_cli import FileError, load, run

FILM = "membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 mPa s"
BEAT = f"{FILM}, frequency: 10 Hz"
MODES, TRACKED = "{modes: [{amplitude: 0.5, wavenumber: 1}]}", CONFIGS / "tracked.csv"
RELEASED = {
    f"swimmer: infinite_flagellum, bq: 1, physical: {{{BEAT}, wavelength: 9 um}}": (
        "speed,scaled_speed,anisotropy,power,speed_si,power_si,saffman_length_si,lambda_over_ls,"
        "nodes,images"
    ),
    f"swimmer: finite_flagellum, bq: 1, physical: {{{BEAT}, wavelength: 9 um}}": (
        "speed,drift_angle,power,mobility,efficiency,rotation_per_period,speed_si,power_si,"
        "mobility_si,saffman_length_si,lambda_over_ls,nodes,snapshots"
    ),
    f"swimmer: filament, stroke: {MODES}, physical: {{{BEAT}, length: 9 um}}": (
        "speed,rotation_per_period,power,mobility,efficiency,speed_si,power_si,mobility_si,"
        "saffman_length_si,length_over_ls,nodes,snapshots"
    ),
    f"swimmer: filament, length_over_ls: 1, stroke: {{centreline: '{TRACKED}'}}": (
        "speed,rotation_per_period,power,mobility,efficiency,nodes,snapshots"
    ),
    f"swimmer: squirmer, physical: {{{FILM}, radius: 1 um, B1: 10 um/s}}": (
        "speed,scaled_speed,speed_si,saffman_length_si,a_over_ls,B1,nodes"
    ),
    f"swimmer: rod, physical: {{{FILM}, length: 1 um, temperature: 300 K}}": (
        "drag_parallel,drag_perpendicular,drag_rotation,drag_parallel_si,diffusion_parallel_si,"
        "drag_perpendicular_si,diffusion_perpendicular_si,drag_rotation_si,diffusion_rotation_si,"
        "saffman_length_si,length_over_ls,nodes"
    ),
    f"swimmer: disk, physical: {{{FILM}, radius: 1 um, temperature: 300 K}}": (
        "drag,drag_rotation,drag_si,diffusion_si,drag_rotation_si,diffusion_rotation_si,"
        "saffman_length_si,a_over_ls,nodes"
    ),
}


@pytest.mark.parametrize("keys", RELEASED)
def test_released_columns_come_first(cli, spec, keys):
    cli("run", spec(f"{{tolerance: 1e-2, {keys}}}"), "-o", "a.h5", status=None)
    headings = cli("show", "a.h5", "--csv").out.split("\n")[0]
    released, added = headings.split(",error,status,message")
    assert released == RELEASED[keys]
    assert ("path_speed" in added) if "filament" in keys else not added


@pytest.mark.parametrize(
    ("control", "escape"),
    [
        ("\x1b[2J", r"\x1b[2J"),
        ("\x07", r"\x07"),
        ("\x9b", r"\x9b"),
        ("\r", r"\r"),
        ("\x7f", r"\x7f"),
    ],
)
def test_a_control_character_in_a_name_is_exported_as_an_escape(cli, control, escape):
    name = f"-a{control}.csv"
    keys = {"swimmer": "scene", "length_over_ls": 1, "embedded": {name: "x,y,radius,z\n0,0,1,2\n"}}
    run(keys | {"studies": {"s\x85t": {"sweep": {"bodies": [name]}}}}, "a.h5")
    for table in ((), ("--table", "bodies")):
        out = cli("show", "a.h5", "--csv", *table).out
        assert out.replace("\n", "").isprintable()
        (row,) = csv.DictReader(io.StringIO(out))
        assert (row["study"], row["bodies"]) == (r"s\x85t", f"'-a{escape}.csv")


def test_a_control_character_in_a_python_error_is_an_escape(here):
    with pytest.raises(FileError, match=r"^a\\x1b\.h5: "):
        load("a\x1b.h5")
