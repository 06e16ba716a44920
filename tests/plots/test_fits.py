"""A fit's pictures show what its file holds."""

import numpy as np
import pytest

import quasi2d_cli as q
from quasi2d_cli import SpecError

RODS = {
    "swimmer": "rod",
    "physical": {"temperature": "293 K"},
    "fit": {"vary": {"physical.membrane_viscosity": ["1 nPa s m", "100 nPa s m"]}},
}
LENGTHS, BULKS = [1, 4, 20, 1, 4, 20], [1, 1, 1, 5, 5, 5]
DIFFUSION = [0.128, 0.086, 0.046, 0.080, 0.042, 0.016]
DATA = {
    "length (µm)": LENGTHS,
    "bulk_viscosity (mPa s)": BULKS,
    "diffusion_parallel (µm²/s)": DIFFUSION,
    "diffusion_parallel error (%)": [8] * 6,
}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return q.fit(RODS, tmp_path_factory.mktemp("fit") / "rods.h5", data=DATA)


def test_each_series_has_its_data_and_a_curve_through_the_model(fitted):
    axes = q.plot(fitted).axes[0]
    curves = [line for line in axes.lines if len(line.get_xdata()) > 10]
    for bars, curve, rows in zip(axes.containers, curves, (slice(3), slice(3, 6)), strict=True):
        assert bars.has_yerr and bars[0].get_ydata() == pytest.approx(DIFFUSION[rows])
        between = np.interp(LENGTHS[rows], *curve.get_data())
        assert between == pytest.approx(1e12 * fitted["diffusion_parallel_si"][rows], rel=1e-3)
    assert "5 mPa s" in axes.containers[1].get_label() and "µm²/s" in axes.get_ylabel()


def test_the_residuals_add_up_to_chi_square(fitted):
    residuals = np.concatenate([bars[0].get_ydata() for bars in q.plot(fitted).axes[1].containers])
    assert residuals @ residuals == pytest.approx(fitted["fit/chi_square"])


def test_the_profile_crosses_its_level_at_the_interval_s_ends(fitted):
    (axes,) = q.plot(fitted, kind="profile").axes
    ends = 1e9 * np.array([fitted["fit/low"][0], fitted["fit/value"][0], fitted["fit/high"][0]])
    assert np.interp(ends, *axes.lines[0].get_data()) == pytest.approx([3.84, 0, 3.84], abs=0.02)


def test_another_key_along_the_axis_marks_the_model_at_the_rows(fitted):
    (axes,) = q.plot(fitted, kind="fit", x="bulk_viscosity").axes
    marks = np.concatenate([line.get_ydata() for line in axes.lines if line.get_marker() == "_"])
    assert marks == pytest.approx(1e12 * fitted["diffusion_parallel_si"])


def test_what_is_not_there_is_refused(fitted, here):
    with pytest.raises(SpecError, match="has no measured result 'drag_rotation'"):
        q.plot(fitted, kind="residuals", y="drag_rotation")
    with pytest.raises(SpecError, match="holds no fit"):
        q.plot(q.run({"swimmer": "rod", "length_over_ls": 1}), kind="profile")
