"""What goes on an axis, and with which scale, unit, label and limits."""

import numpy as np
import pytest
from common import FLAGELLUM, WAVE

import quasi2d_cli as q2d
from quasi2d_cli.errors import Quasi2dWarning

DISK = """swimmer: disk
physical: {membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 mPa s, temperature: 300 K, radius: 1 um}
"""
VISCOSITIES = (
    DISK + "sweep: {physical.membrane_viscosity: [1e-10 Pa s m, 1e-8 Pa s m, 1e-6 Pa s m]}\n"
)
BILAYER = """swimmer: finite_flagellum
bq: 1
tolerance: 1e-3
physical:
  {membrane_viscosity: 4 nPa s m, bulk_viscosity: 1 mPa s, wavelength: 10 um, frequency: 20 Hz}
"""


def test_limits_take_units(drawn, spec):
    figure = "figure: {xlim: [1e-10 Pa s m, 1 sP], ylim: [auto, 3e-12 m^2/s], y: diffusion_si}\n"
    axes = drawn(spec(VISCOSITIES + figure)).axes[0]
    assert axes.get_xlim() == pytest.approx((0.1, 1e6))
    assert axes.get_ylim()[1] == pytest.approx(3)


def test_plain_limits_are_as_shown_and_an_empty_view_is_reported(cli, spec):
    done = cli("run", spec(VISCOSITIES + "figure: {xlim: [1e-10, 1e-6]}\n"), "--plot", "-q")
    assert "no data is in view" in done.err
    assert "0.1 to 1e+03 nPa s m" in done.err
    assert cli("plot", "results/spec.h5", "--xlim", "2:3").err == ""
    assert "ylim" in cli("plot", "results/spec.h5", "--xlim", "1:", "--ylim", ":-1").err


@pytest.mark.parametrize(
    ("panel", "words"),
    [
        ("{y: diffusion_si, ylim: [0, 1 um]}", "wrong dimension"),
        ("{y: drag, ylim: [0, 1 um]}", "this axis has none"),
        ("{x: membrane_viscosity, xlim: [1 nPa s m, 2 K]}", "wrong dimension"),
        ("{xlim: [low, 2]}", "not a number"),
        ("{xlim: ['1,5', 2]}", "decimal point"),
    ],
)
def test_a_wrong_limit_is_refused_before_the_solve(cli, spec, panel, words):
    assert words in cli("check", spec(f"{VISCOSITIES}figure: {panel}\n"), status=2).err


def test_options_restyle_the_files_own_figure(drawn, spec, cli):
    text = WAVE + "sweep: {bq: [1, 2]}\nfigure: [{y: speed, xlabel: own}, {y: power, ylabel: $P$}]"
    figure = drawn(spec(text), title="Mine", yscale="log", xlim=["0", "pi"])
    assert figure.get_suptitle() == "Mine"
    assert (figure.axes[0].get_xlabel(), figure.axes[1].get_ylabel()) == ("own", r"\$P\$")
    assert {(axes.get_yscale(), axes.get_xlim()) for axes in figure.axes} == {("log", (0, np.pi))}
    cli("plot", "a.h5", "--xlabel", "b", "--ylabel", "", "--xscale", "LOG", "--title", "T")
    assert "--xscale: 'lg'" in cli("plot", "a.h5", "--xscale", "lg", status=2).err
    assert "--xlim" in cli("plot", "a.h5", "--xlim", "1", status=2).err


def test_an_overlay_in_another_unit_has_its_own_axis(drawn, spec):
    overlays = "[{y: power_si}, {y: saffman_length_si}, {y: speed_si, style: circles}]"
    text = f"{BILAYER}sweep: {{bq: [0.5, 1]}}\nfigure: {{y: speed_si, overlays: {overlays}}}\n"
    left, right, outer = drawn(spec(text)).axes
    assert (left.get_ylabel(), right.get_ylabel()) == ("speed (µm/s)", "power (fW)")
    assert [sum(len(line.get_xdata()) > 0 for line in a.lines) for a in (left, right)] == [2, 1]
    assert outer.spines.right.get_window_extent().x0 > right.yaxis.label.get_window_extent().x1
    assert {t.get_text() for t in left.get_legend().get_texts()} == {
        "speed",
        "power",
        "saffman length",
    }


@pytest.mark.parametrize(
    ("over", "scale"),
    [
        ("physical.radius=1nm,10um", "log"),
        ("physical.radius=1nm:10um:5", "log"),
        ("physical.radius=1nm,3um,5um,10um", "log"),
        ("physical.radius=1um:10um:5", "linear"),
        ("viscosity_ratio=0.001:4:5", "linear"),
    ],
)
def test_decades_get_a_log_axis(drawn, spec, over, scale):
    assert drawn(spec(DISK), "--over", over).axes[0].get_xscale() == scale


def test_the_default_result_is_one_that_the_sweep_changes(drawn, spec):
    warm = drawn(spec(DISK), "--over", "physical.temperature=280K,320K").axes[0]
    assert warm.get_ylabel() == "diffusion (µm²/s)"
    assert np.divide(*warm.lines[0].get_ydata()) == pytest.approx(280 / 320)
    tight = drawn("spec.yaml", "--over", "tolerance=1e-2,1e-9").axes[0]
    assert tight.get_ylabel() == "drag (pN s/µm)"


@pytest.mark.parametrize(
    ("over", "ticks"),
    [
        ("lambda_over_ls=100,0,0.1,1", ["0", "0.1", "1", "100"]),
        ("depth_below_over_ls=1,inf", ["1", "∞"]),
        ("solver=bem,local_drag", ["bem", "local_drag"]),
    ],
)
def test_a_heat_map_shows_every_column(drawn, spec, over, ticks):
    key = over.partition("=")[0]
    axes = drawn(spec(WAVE), "--over", over, "--over", "bq=0.5,1", kind="heatmap", x=key).axes[0]
    (mesh,) = axes.collections
    widths = np.diff(axes.transData.transform(mesh.get_coordinates().data[0])[:, 0])
    assert widths == pytest.approx(axes.bbox.width / len(ticks))
    assert [label.get_text() for label in axes.get_xticklabels()] == ticks
    if "1" in ticks and "0" in ticks:
        assert mesh.get_array()[1, ticks.index("1")] == pytest.approx(0.23735573741)


def test_shapes_and_flows_are_in_laboratory_units(drawn, spec):
    panels = "flow: true\nflow_points: 12\nfigure: [{kind: shapes, periods: 2}, {kind: flow}]\n"
    ratios = FLAGELLUM.replace("ls: 1", "ls: 5") + "tolerance: 1e-3\n"
    (plain, plain_flow), (shapes, flow) = (drawn(spec(t + panels)).axes for t in (ratios, BILAYER))
    assert (plain.get_xlabel(), shapes.get_xlabel()) == ("$x$ / λ", "$x$ (µm)")
    assert shapes.lines[-2].get_xydata() == pytest.approx(10 * plain.lines[-2].get_xydata())
    (clock,), (speeds,) = shapes.child_axes, flow.child_axes
    assert (clock.get_ylabel(), clock.get_ylim()) == ("$t$ (s)", pytest.approx((0, 0.1)))
    assert speeds.get_ylabel() == "speed (µm/s)"
    assert speeds.get_ylim()[1] == pytest.approx(200 * plain_flow.child_axes[0].get_ylim()[1])


def test_a_swept_length_scales_each_point(drawn, spec):
    options = ("--over", "physical.radius=1um,3um", "--set", "shapes=true")
    panels = drawn(spec(DISK), *options, kind="shapes").axes
    assert [axes.patches[0].get_xy().max() for axes in panels] == pytest.approx([1, 3])


def test_a_smooth_curve_passes_through_its_points_and_is_nearer_the_truth(drawn, spec):
    text = "swimmer: squirmer\nsweep: {a_over_ls: {from: 1e-2, to: 10, count: %d, scale: log}}\n"
    x, y = drawn(spec(text % 10 + "figure: {smooth: true}")).axes[0].lines[0].get_data()
    true_x, true_y = drawn(spec(text % 19)).axes[0].lines[0].get_data()
    assert x[::6] == pytest.approx(true_x)
    assert y[::12] == pytest.approx(true_y[::2])
    chords = (true_y[:-2:2] + true_y[2::2]) / 2
    assert abs(y[6::12] - true_y[1::2]).max() < abs(chords - true_y[1::2]).max() / 3


def test_limits_that_only_together_leave_nothing_are_reported(cli, spec):
    cli("sweep", spec("swimmer: rod"), "--over", "length_over_ls=1,10,100", "-o", "a.h5")
    assert not cli("plot", "a.h5", "--xlim", "2:3", "--ylim", "0:20").err
    assert "both xlim and ylim" in cli("plot", "a.h5", "--xlim", "50:99", "--ylim", "0:8").err
    assert cli("plot", "a.h5", "--xlim", "200:300", "--ylim", "0:8").err.count("warning") == 1


SQUIRMER = """swimmer: squirmer
flow: true
flow_points: 40
physical: {membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 mPa s, radius: 5 nm, B1: 10 um/s}
"""


def test_a_squirmers_flow_is_in_units_of_its_slip_and_a_small_body_in_nanometres(drawn, spec):
    (axes,) = drawn(spec(SQUIRMER), xlim=["-0.008 um", 8]).axes
    assert (axes.get_xlabel(), axes.get_xlim()) == ("$x$ (nm)", pytest.approx((-8, 8)))
    assert axes.lines[0].get_xdata().max() == pytest.approx(5)
    # Far below the Saffman length, the fluid on the rim moves at B1/2.
    assert axes.collections[0].get_array().max() == pytest.approx(5, rel=0.05)


def test_an_optimum_and_a_fit_are_drawn_at_the_size_that_was_found(spec):
    vary = {"physical.radius": ("1 um", "2 um")}
    found = q2d.fit(spec(SQUIRMER), target={"speed": "2.8 um/s ± 0.01 um/s"}, vary=vary)
    (axes,) = q2d.plot(found, kind="flow").axes
    assert axes.lines[0].get_xdata().max() == pytest.approx(found.best["physical.radius"] * 1e6)
    with pytest.warns(UserWarning, match="on a bound"):
        best = q2d.optimize(spec(SQUIRMER), minimize="speed_si", vary=vary)
    (axes,) = q2d.plot(best, kind="flow").axes
    assert axes.lines[0].get_xdata().max() == pytest.approx(2, rel=1e-3)


def test_a_log_axis_says_what_it_leaves_out(cli, spec):
    cli("run", spec(WAVE + "sweep: {bq: [0, 1, 2]}\n"), "-o", "a.h5")
    assert cli("plot", "a.h5").err == ""
    for axis in "xy":
        warned = cli("plot", "a.h5", f"--{axis}scale", "log").err
        assert f"the log {axis} axis leaves out 1 point at or below 0" in warned


def test_a_fits_log_axis_says_so_too(spec):
    speed = q2d.solve(swimmer="infinite_flagellum", bq=1, lambda_over_ls=1).speed
    data = {"bq": [0, 1], "speed": [0, speed], "speed error": [1e-4, 1e-4]}
    found = q2d.fit(spec(WAVE), data=data, vary={"lambda_over_ls": (0.5, 2)})
    with pytest.warns(Quasi2dWarning, match="log y axis leaves out 1 point"):
        q2d.plot(found, kind="fit", yscale="log")


def test_an_options_limit_with_a_unit_goes_to_the_panels_that_it_suits(drawn, spec, cli):
    text = DISK + (
        "sweep: {physical.radius: [1 um, 2 um], physical.temperature: [280 K, 300 K]}\n"
        "figure: [{x: temperature, y: drag, xlim: [0, 400]}, {x: radius, y: diffusion_si},"
        " {x: a_over_ls, y: drag}]"
    )
    plain = drawn(spec(text)).axes
    axes = drawn(spec(text), xlim="500nm:3um", ylim="0:2e-12 m^2/s").axes
    assert [own.get_xlim() for own in axes] == [(0, 400), (0.5, 3), plain[2].get_xlim()]
    assert [own.get_ylim() for own in axes] == [plain[0].get_ylim(), (0, 2), plain[2].get_ylim()]
    assert "xlim: '1s' has the wrong dim" in cli("plot", "a.h5", "--xlim", "1s:2s", status=2).err
