"""Whole fits find the keys that made their data, and keep what they found."""

import json
from math import log, pi

import h5py
import numpy as np
import pytest
from common import CONFIGS

from quasi2d_cli import solve

HEADER = "radius (µm),diffusion (µm²/s),diffusion error (µm²/s)"
KT = 1.380649e-23 * 293


def test_saffman_s_formula_gives_back_its_viscosity(fit):
    """Disks of a few nm in a very viscous membrane, so that the formula is good to 1e-5."""
    viscosity, radii = 4e-7, np.array([1e-9, 2e-9, 3e-9])
    values = KT / (4 * pi * viscosity) * (np.log(viscosity / 1e-3 / radii) - np.euler_gamma)
    found = fit(("radius (nm),diffusion (cm^2/s)", zip(1e9 * radii, 1e4 * values, strict=True)))
    assert found["value"] == pytest.approx([viscosity], rel=2e-5, abs=0)
    assert "400" in found.out and "nPa s m" in found.out and "from the scatter" in found.out


def test_a_disk_s_radius_and_viscosity_from_both_its_diffusion_coefficients(fit, diffusion):
    row = [
        diffusion(3, name, radius="0.7 um") for name in ("diffusion_si", "diffusion_rotation_si")
    ]
    header = (
        "diffusion_si,diffusion_rotation (rad²/s),diffusion error (%),diffusion_rotation error (%)"
    )
    found = fit((header, [[*row, 2, 2]]), "--vary", "radius=0.1 um:3 um")
    assert list(found["key"]) == ["physical.membrane_viscosity", "physical.radius"]
    assert found["value"] / [3e-9, 0.7e-6] == pytest.approx(1, rel=1e-6)
    assert (found["low"] < found["value"]).all() and (found["value"] < found["high"]).all()


def test_a_rod_s_two_viscosities_from_results_measured_in_different_rows(fit, diffusion):
    def at(length, name):
        return 1e12 * diffusion(5, f"diffusion_{name}_si", "rod", length=f"{length} um")

    rows = [[n, at(n, "parallel"), ""] for n in (1, 30)] + [
        [n, "", at(n, "perpendicular")] for n in (3, 90)
    ]
    header = "length (µm),diffusion_parallel (µm²/s),diffusion_perpendicular (µm²/s)"
    vary = ("--vary", "physical.bulk_viscosity=0.1 mPa s:1 Pa s")
    found = fit((header, rows), *vary, text=fit.text.replace("disk", "rod"))
    assert found["value"] / [5e-9, 1e-3] == pytest.approx(1, rel=1e-6)
    assert found["degrees_of_freedom"] == 2


def test_a_flagellum_s_amplitude_from_its_speed_on_workers(fit):
    keys = {"swimmer": "infinite_flagellum", "bq": 0.8}
    rows = [[ratio, solve(**keys, lambda_over_ls=ratio).speed] for ratio in (0.1, 3, 40)]
    flags = ("--data", "data.csv", "--vary", "bq=0.1:2", "--workers", 2)
    found = fit(("lambda/ls,speed", rows), *flags, text="swimmer: infinite_flagellum")
    assert found["value"] == pytest.approx([0.8], rel=1e-6)


def test_a_viscosity_from_a_finite_flagellum_s_speed(fit):
    physical = {"wavelength": "20 um", "frequency": "10 Hz", "bulk_viscosity": "1 mPa s"}
    keys = {"swimmer": "finite_flagellum", "bq": 0.7, "tolerance": 1e-4}
    speed = solve(**keys, physical=physical | {"membrane_viscosity": "8 nPa s m"}).speed_si
    vary = "membrane_viscosity=2 nPa s m:50 nPa s m"
    text = json.dumps(keys | {"physical": physical})
    found = fit(None, "--target", f"speed={1e6 * speed} um/s", "--vary", vary, text=text)
    assert found["value"] == pytest.approx([8e-9], rel=1e-3, abs=0)


def test_one_key_s_error_is_the_data_s_over_the_model_s_slope(fit, domains, diffusion):
    found = fit((HEADER, domains))
    (best,), step = 1e9 * found["value"], 1e-3

    def residuals(viscosity):
        return np.array(
            [(1e12 * diffusion(viscosity, radius=f"{a} um") - d) / e for a, d, e in domains]
        )

    slopes = (residuals(best + step) - residuals(best - step)) / (2 * step)
    assert 1e9 * found["standard_error"] == pytest.approx(1 / np.linalg.norm(slopes), rel=1e-3)
    assert slopes @ residuals(best) / np.linalg.norm(slopes) == pytest.approx(0, abs=1e-3)
    heights = [np.sum(residuals(1e9 * found[end][0]) ** 2) for end in ("low", "value", "high")]
    assert heights - found["chi_square"] == pytest.approx([3.8415, 0, 3.8415], abs=2e-3)


def test_boxes_give_the_unbounded_diffusion_coefficient(fit, diffusion):
    box = {"radius": "2 nm", "box_height": "9 nm", "thickness": "4 nm"}
    rows = [[w, diffusion(0.15, **box, box_width=f"{w} nm"), 1] for w in (9, 20, 90)]
    # The largest radii do not fit the smallest box.
    flags = ["--vary", "radius=0.5 nm:20 nm", "--set", "physical.box_height=9 nm"]
    flags += ["--set", "physical.thickness=4 nm"]
    found = fit(("box_width (nm),diffusion_si,diffusion error (%)", rows), *flags)
    assert found["value"] / [0.15e-9, 2e-9] == pytest.approx(1, rel=1e-5)
    free = KT / (4 * pi * 0.15e-9) * (log(0.15e-9 / 1e-3 / 2e-9) - np.euler_gamma)
    assert found["/unbounded_diffusion_si"] / diffusion(0.15, radius="2 nm") == pytest.approx(1)
    assert found["/unbounded_diffusion_si"] / free == pytest.approx(1, rel=0.01)
    assert 0.003 < found["/unbounded_diffusion_si_error"][0] / free < 0.01
    assert (
        f"in an unbounded membrane: {1e12 * found['/unbounded_diffusion_si'][0]:.3f} ±" in found.out
    )


def test_the_file_holds_the_model_and_the_data_along_the_rows(fit, domains):
    found = fit((HEADER, domains))
    radii, values, errors = np.transpose(domains)
    assert found["/physical.radius"] * 1e6 == pytest.approx(radii)
    assert found["/measured_diffusion_si"] * 1e12 == pytest.approx(values)
    residuals = (values - 1e12 * found["/diffusion_si"]) / errors
    assert found["/residual_diffusion_si"] == pytest.approx(residuals)
    assert found["chi_square"] == pytest.approx(residuals @ residuals)
    assert found["curve_y"][0, 0, [0, -1]] / found["/diffusion_si"][[0, -1]] == pytest.approx(1)
    with h5py.File(found.path) as file:
        assert file["diffusion_si"].dims[0].keys() == ["row"]
        assert file["fit/value"].dims[0].keys() == ["key"]
    xarray = pytest.importorskip("xarray")
    with xarray.open_dataset(found.path, group="fit", engine="netcdf4") as group:
        assert group.value.sel(key="physical.membrane_viscosity") == found["value"][0]


@pytest.mark.parametrize("command", ["fit", "run"])
def test_the_stored_spec_repeats_the_fit_without_its_table(fit, domains, cli, spec, here, command):
    first = fit((HEADER, domains), "--data", "data.csv", "--set", "physical.temperature=300 K")
    (here / "data.csv").unlink()
    again = cli(command, spec(cli("show", "a.h5", "--spec").out, "again.yaml"), "-o", "b.h5")
    assert again.out.split("\n\n")[:2] == first.out.split("\n\n")[:2]
    with h5py.File("b.h5") as file:
        assert file["fit/high"][()] == first["high"]
    assert "already holds" in cli(command, "again.yaml", "-o", "a.h5").err


def test_a_new_title_solves_nothing(fit, domains, cli, spec, monkeypatch):
    first = fit((HEADER, domains))["value"]
    monkeypatch.delattr("quasi2d_cli.fitting.run.fit_results")
    cli("fit", spec(fit.text + "title: Vesicles\nfigure: {kind: residuals}"), "-o", "a.h5")
    with h5py.File("a.h5") as file:
        assert "Vesicles" in file.attrs["resolved_spec"] and file["fit/value"][()] == first


def test_show_prints_the_answer_and_the_rows(fit, domains, cli):
    found = fit((HEADER, domains))
    shown = cli("show", "a.h5").out
    assert shown.startswith(found.out.split("results are in")[0])
    assert f"{domains[2][1]:.5g}" in shown and "input_hashes" in shown


def test_check_reads_the_table_and_solves_nothing(cli, here):
    checked = cli("check", CONFIGS / "md_boxes.yaml").out
    assert "6 rows" in checked and "physical.box_height" in checked and "with errors" in checked
    assert not list(here.iterdir())


def test_a_sweeps_export_gives_back_its_viscosity(cli, spec, fit):
    text = (
        "swimmer: disk\nsweep: {physical.radius: [0.3 um, 2 um]}\n"
        "physical: {bulk_viscosity: 1 mPa s, temperature: 293 K, membrane_viscosity: 3 nPa s m}"
    )
    cli("run", spec(text), "-o", "sweep.h5")
    fitted = fit(cli("show", "sweep.h5", "--csv", "--units").out)
    assert 1e9 * fitted["value"] == pytest.approx([3])
