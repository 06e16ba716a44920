import numpy as np
import pytest
from common import CONFIGS, FLAGELLUM, WAVE
from matplotlib.colors import to_hex
from PIL import Image

BEAT = "swimmer: filament\nlength_over_ls: 1\nstroke: {modes: [{amplitude: 0.7, wavenumber: 1}]}\n"


def legend(axes):
    return [text.get_text() for text in (axes.get_legend() or axes.figure.legends[0]).get_texts()]


def test_figure_2_has_all_that_its_caption_lists(drawn):
    left, right = drawn(CONFIGS / "fig2.yaml").axes
    ratios = [rf"$\lambda/\ell_S$ = {ratio}" for ratio in (0.1, 1, 10, 100)]
    assert legend(left) == legend(right) == [*ratios, "pure 2D", "Gray & Hancock (3D)"]
    assert np.interp(1, *left.lines[1].get_data()) == pytest.approx(0.23735573741)
    assert np.interp(1, *left.lines[-1].get_data()) == pytest.approx(0.25, rel=1e-4)
    assert left.lines[4].get_linestyle() == "--"
    (inset,) = right.child_axes
    x, y = inset.lines[1].get_data()
    assert np.ptp(y - np.log(x)) < 1e-12
    for axes in (left, right):
        assert not axes.figure.legends[0].get_window_extent().overlaps(axes.get_window_extent())
    covered = inset.get_window_extent()
    assert not any(
        covered.count_contains(right.transData.transform(line.get_xydata())) for line in right.lines
    )


def test_two_axes_are_curves_or_a_heat_map(drawn, spec):
    few = drawn(spec(WAVE), "--over", "bq=0.1:2:10", "--over", "lambda_over_ls=1,10").axes
    assert (len(few), len(few[0].lines), few[0].get_xlabel()) == (1, 2, "$bq$")
    axes = drawn(
        "spec.yaml", "--over", "bq=0.1:1:10", "--over", "lambda_over_ls=0.01:100:9:log"
    ).axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "log")
    assert axes.collections[0].get_array()[4, 9] == pytest.approx(0.23735573741)


def test_plots_use_handy_units(drawn):
    axes = drawn(CONFIGS / "bilayer.yaml", "--over", "physical.amplitude=1um,2um").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$b$ (µm)", "speed (µm/s)")
    assert axes.lines[0].get_xdata() == pytest.approx([1, 2])


def test_missed_points_are_marked(drawn, spec):
    assert "missed its tolerance" in legend(
        drawn(spec(WAVE), "--over", "tolerance=1e-15,1e-6").axes[0]
    )


def test_failed_points_are_marked(drawn, spec):
    assert "failed" in legend(
        drawn(spec(BEAT), "--over", "stroke.modes.0.amplitude=0.5,2.4").axes[0]
    )


def test_figure_4_shows_every_eighth_of_a_period(drawn):
    axes = drawn(CONFIGS / "fig4.yaml").axes[0]
    assert [line.get_linestyle() for line in axes.lines if len(line.get_xdata()) > 100] == [
        "--",
        *"-------",
        "--",
    ]


@pytest.mark.parametrize(
    "text",
    [
        WAVE,
        "swimmer: rod\nlength_over_ls: 1\n",
        "swimmer: squirmer\na_over_ls: 0\nB1: 0\n",
        "swimmer: disk\na_over_ls: 1\ndelta: 0.2\n",
        WAVE + "sweep: {solver: [bem, local_drag]}\n",
        WAVE + "N: 20\nsweep: {M: [auto, 3]}\n",
        WAVE + "sweep: {depth_below_over_ls: [1, 10, inf]}\n",
        WAVE + "sweep: {bq: [1]}\n",
        WAVE + "sweep: {λ/ℓ_S: [0, 0.1, 1, 10, 100]}\n",
        WAVE + "sweep: {solver: [bem, local_drag], bq: [1, 2], zip: {λ/ℓ_S: [1, 2], N: [8, 9]}}\n",
        FLAGELLUM + "sweep: {λ/ℓ_S: [0], bq: [0, 1]}\nfigure: {y: efficiency, yscale: log}\n",
        WAVE
        + "title: '$\\bad{ [/b] 50% 漢字 $'\nstudies:\n  a$^^$: {sweep: {bq: [1, 2]}}\n  b: {}\n",
    ],
)
def test_any_result_gets_a_picture(cli, spec, text):
    cli("run", spec(text), "--plot")
    assert np.asarray(Image.open("results/spec.png").convert("L")).std() > 5


@pytest.mark.parametrize(
    "text", [WAVE, FLAGELLUM, BEAT, "swimmer: squirmer\na_over_ls: 1\nB2: 1\n"]
)
def test_flows_and_animations(cli, spec, text):
    cli("run", spec(text), "-o", "a.h5")
    assert "`flow: true`" in cli("plot", "a.h5", "--kind", "flow", status=2).err
    cli(
        "run",
        "spec.yaml",
        "-o",
        "a.h5",
        "--overwrite",
        "--set",
        "flow=yes",
        "--set",
        "flow_points=30",
    )
    cli("plot", "a.h5", "--kind", "flow")
    cli("plot", "a.h5", "--kind", "animation")
    assert Image.open("a_flow.png").width > 500
    assert Image.open("a_animation.gif").n_frames > 30


def test_formats_and_views(cli, spec, here):
    cli("sweep", spec(FLAGELLUM), "--over", "bq=0.5,1", "-o", "a.h5")
    for name, mark in (("a.pdf", b"%PDF"), ("a.svg", b"<?xml")):
        cli("plot", "a.h5", "--x", "speed", "--y", "Efficiency", "-o", name)
        assert (here / name).read_bytes().startswith(mark)
    refusals = {
        "--y sped": "did you mean speed",
        "--study x": "no study",
        "--kind shapes": "`shapes: true`",
        "--kind heatmap": "two axes",
        "-o a.h5": ".png",
    }
    for options, words in refusals.items():
        assert words in cli("plot", "a.h5", *options.split(), status=2).err


def test_a_rigid_bodys_centre_and_axes_are_marked(drawn, spec):
    outline = "outline: [[1, 1], [3, 3], [2.5, 3.5], [0.5, 1.5]]\ntolerance: 1e-2\n"
    (axes,) = drawn(spec("swimmer: rigid_body\nlength_over_ls: 1\n" + outline)).axes
    least, _, centre = (line.get_xydata() for line in axes.lines)
    assert centre[0] == pytest.approx([1.75, 2.25], abs=1e-2)
    assert np.divide(*(least[1] - least[0])) == pytest.approx(1, abs=1e-2)


RODS = "swimmer: rod\ntolerance: 1e-2\nsweep:\n  length_over_ls: [1, 2]\n"
FILM = """swimmer: disk
physical: {membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 cP}
sweep: {physical.radius: [1 um, 2 um]}
"""


@pytest.mark.parametrize(("ratios", "depths"), [(2, 8), (8, 2), (5, 6), (1, 3), (2, 2)])
def test_the_legend_tells_every_curve_of_two_further_keys(drawn, spec, ratios, depths):
    over = f"viscosity_ratio=1:{ratios}:{ratios}", f"depth_below_over_ls=1:{depths}:{depths}"
    (axes,) = drawn(spec(RODS), "--over", over[0], "--over", over[1], x="length_over_ls").axes

    def look(line):
        return to_hex(line.get_color()), line.get_linestyle(), line.get_marker() == "s"

    curves = [look(line) for line in axes.lines if len(line.get_xdata())]
    entries = [look(line) for line in axes.get_legend().legend_handles]
    assert len(set(curves)) == ratios * depths
    assert len(entries) == min(ratios + depths, ratios * depths)
    for colour, *dash in curves:
        is_split = (colour, "-", False) in entries and ("#000000", *dash) in entries
        assert is_split or (colour, *dash) in entries


@pytest.mark.parametrize(
    ("text", "over", "values"),
    [
        (RODS, "viscosity_ratio=1/12,2/3,17/15,0.25", ["1/12", "2/3", "1.133", "0.25"]),
        (FILM, "physical.temperature=298.15K,298.16K", ["298.15 K", "298.16 K"]),
        (FILM, "physical.membrane_viscosity=1e-10Pa*s*m", ["0.1 nPa s m"]),
        (FILM, "physical.depth_below=1um,inf", ["1 µm", "∞"]),
    ],
)
def test_values_in_a_legend_read_as_they_were_written(drawn, spec, text, over, values):
    x = "length_over_ls" if text == RODS else "physical.radius"
    axes = drawn(spec(text), "--over", over, x=x).axes[0]
    assert [entry.partition(" = ")[2] for entry in legend(axes)] == values


def test_letters_that_no_font_has_are_named_once(cli, spec):
    cli("run", spec(WAVE))
    assert "no font" not in cli("plot", "results/spec.h5", "--title", "Скорость η, Zürich").err
    cuneiform = "\U00012000"
    said = cli("plot", "results/spec.h5", "--title", f"a {cuneiform}{cuneiform}").err
    assert said.count(f"no font here has {cuneiform},") == 1


def test_a_short_log_axis_has_plain_numbers(drawn, spec):
    axes = drawn(spec(RODS), xscale="log", xlim=[0.5, 3], yscale="log", ylim=[1, 1e3]).axes[0]
    assert {"0.6", "1", "2"} <= {tick.get_text() for tick in axes.get_xticklabels(which="both")}
    assert all("10^" in tick.get_text() for tick in axes.get_yticklabels())
    axes.set_ylim(0.9, 30)
    axes.figure.draw_without_rendering()
    ticks = [
        tick for tick in axes.get_yticklabels(which="both") if 1 <= tick.get_position()[1] < 30
    ]
    assert {tick.get_text() for tick in ticks} == {"", "1", "2", "5", "10", "20"}
