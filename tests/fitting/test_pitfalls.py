"""Ordinary inputs that invite a wrong answer: wide bounds, odd units, idle columns, bad rows."""

import io

import pytest
from openpyxl import Workbook

THREE = (
    "radius (µm),diffusion (µm²/s),diffusion error (µm²/s)",
    [[0.15, 0.35, 0.021], [1.2, 0.1125, 0.0091], [3.5, 0.0525, 0.0041]],
)
BUTTON = """
swimmer: scene
viscosity_ratio: 0
physical: {bulk_viscosity: 1 mPa s, depth_below: 2 mm}
bodies:
  - {shape: disk, radius: 50 µm, torque: 1e-14 N m}
  - {shape: ring, radius: 2.5 mm, fixed: true}
tolerance: 1e-2
fit: {vary: {physical.membrane_viscosity: [1e-7 Pa s m, 1e-5 Pa s m]}}
"""


def test_a_value_near_the_end_of_a_wide_linear_range_is_not_on_its_bound(fit):
    options = ("--target", "drag_parallel=5 ± 0.1", "--vary", "length_over_ls=0:1e5")
    found = fit(None, *options, text="swimmer: rod")
    assert found["value"] == pytest.approx([0.699], abs=1e-3) and not found["warnings"]


def test_a_wide_linear_range_gives_the_usual_standard_error(fit):
    bounds = "membrane_viscosity=1e-15 Pa s m:1 Pa s m:linear"
    found = fit(THREE, "--set", "tolerance=1e-4", "--vary", bounds)
    assert found["value"] == pytest.approx([2.05e-9], abs=0.005e-9)
    assert found["standard_error"] == pytest.approx([0.18e-9], abs=0.005e-9)


def test_a_range_may_run_from_zero_to_beyond_what_can_be_solved(fit):
    text = "swimmer: disk\nphysical: {membrane_viscosity: 2.05 nPa s m, temperature: 293 K}"
    options = ("--set", "tolerance=1e-4", "--data", "data.csv", "--vary")
    narrow = fit(THREE, *options, "bulk_viscosity=0.5 mPa s:2 mPa s", text=text)["high"]
    found = fit(THREE, *options, "bulk_viscosity=0 Pa s:1e9 Pa s", text=text)
    assert found["high"] == pytest.approx(narrow, rel=1e-3)


@pytest.mark.parametrize("spin", ["0.047746 Hz", "2.865 RPM", "0.047746 rev/s"])
def test_a_spin_in_hertz_counts_turns(fit, spin):
    found = fit(None, "--target", f"angular_velocity.0={spin} ± 3%", text=BUTTON)
    assert found["value"] == pytest.approx([1021e-9], rel=2e-3)


def test_a_column_that_changes_nothing_is_pointed_out(fit):
    table = "frequency (Hz),angular_velocity.0 (rad/s)\n1,0.3\n5,0.28\n"
    warnings = fit(table, "--data", "data.csv", text=BUTTON)["warnings"]
    assert "frequency changes nothing" in warnings and "no inertia or elasticity" in warnings


def test_a_first_row_of_words_is_named(fit):
    said = fit(f"{THREE[0]}\n<0.15,>0.35,n.d.\n1.2,.1125,.0091\n3.5,.0525,.0041", status=2).err
    assert "line 2" in said and "missing" not in said


@pytest.mark.parametrize("unit", ["10^-9 cm²/s", "1e-9 cm^2/s", "×10⁻¹³ m²/s"])
def test_a_unit_may_hold_a_power_of_ten(fit, unit):
    scaled = [[radius, 10 * value, 10 * error] for radius, value, error in THREE[1]]
    found = fit((THREE[0].replace("µm²/s", unit), scaled))
    assert found["value"] == pytest.approx([2.05e-9], abs=0.005e-9)


def test_a_comma_beside_decimal_points_groups_thousands(fit):
    table = 'radius (nm),diffusion (µm²/s)\n"1,200",0.1125\n"1,300",0.108\n"1,500",0.099\n'
    assert fit(table)["value"] == pytest.approx([2.224e-9], rel=1e-3)


@pytest.mark.parametrize("heading", ["diffusion error (%)", "diffusion error"])
def test_a_cell_formatted_as_a_percentage_is_one(fit, heading):
    book, rows = Workbook(), [[radius, value, 6] for radius, value, _ in THREE[1]]
    book.active.append(["radius (µm)", "diffusion (µm²/s)", heading])
    for number, row in enumerate(rows, 2):
        book.active.append([*row[:2], 0.06])
        book.active.cell(number, 3).number_format = "0%"
    book.save(saved := io.BytesIO())
    expected = fit(("radius (µm),diffusion (µm²/s),diffusion error (%)", rows))["standard_error"]
    assert fit(saved.getvalue())["standard_error"] == pytest.approx(expected)


def lipid_boxes(fit, diffusion, vary, radius=""):
    """A lipid's diffusion in three boxes, by a hydrodynamic radius that is far below its own."""
    keys = {"radius": "0.02 nm", "thickness": "4 nm", "box_height": "9 nm"}
    rows = [[w, diffusion(0.04, box_width=f"{w} nm", **keys), 2] for w in (10, 30, 90)]
    text = fit.text.split("fit:")[0].replace(
        "K}", f"K, thickness: 4 nm, box_height: 9 nm{radius}}}"
    )
    options = [part for bounds in vary for part in ("--vary", bounds)]
    table = ("box_width (nm),diffusion_si,diffusion error (%)", rows)
    return fit(table, "--data", "data.csv", *options, text=text + "tolerance: 1e-4")


def test_a_lipid_s_radius_is_an_effective_one_and_fixing_it_is_not_advised(fit, diffusion):
    viscosity = "membrane_viscosity=1e-11 Pa s m:1e-10 Pa s m"
    free = lipid_boxes(fit, diffusion, [viscosity, "radius=0.001 nm:1 nm"])
    assert free["value"] == pytest.approx([4e-11, 2e-11], rel=1e-2)
    assert "effective" in free.out + free.err and "fix one" not in free.err.lower()
    fixed = lipid_boxes(fit, diffusion, [viscosity], ", radius: 0.45 nm")
    assert fixed["value"] < 3e-11
    assert "effective" in fixed["warnings"]
