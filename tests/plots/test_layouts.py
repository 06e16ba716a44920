"""Legends, the size of panels, and several files in one picture."""

from pathlib import Path

import pytest
from common import CONFIGS, WAVE

import quasi2d_cli as q2d
from quasi2d_cli.plots.drawing import file_labels
from quasi2d_cli.plots.registry import PICTURES
from quasi2d_cli.spec.picture_kinds import KINDS

ROD = {"swimmer": "rod", "tolerance": 1e-3}
FAMILY = WAVE + "sweep: {lambda_over_ls: [1, 10], bq: [0.5, 1, 2]}\n"


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


def curves(axes):
    return [line for line in axes.lines if len(line.get_xdata())]


def test_every_kind_has_a_picture():
    assert {picture.kind for picture in PICTURES} == set(KINDS) - {"auto"}


def test_panels_that_agree_share_one_legend(drawn, spec):
    figure = drawn(spec(FAMILY + "figure: [{y: speed, references: gray_hancock}, {y: power}, {}]"))
    assert [axes.get_legend() for axes in figure.axes] == [None] * 3
    assert len(texts(*figure.legends)) == 3


def test_panels_in_which_a_colour_means_two_things_do_not(drawn, spec):
    figure = drawn(spec(FAMILY + "figure: [{x: bq}, {x: lambda_over_ls}]"))
    assert not figure.legends
    assert [len(texts(axes.get_legend())) for axes in figure.axes] == [2, 3]


def test_shapes_fill_their_panels_and_nothing_is_cut_off(drawn):
    figure = drawn(CONFIGS / "fig5.yaml", "--over", "studies.drift.n_lambda=0.5,1")
    odd, even, drift = figure.axes
    # The taller of the two sets their row's height.
    assert (odd.dataLim.size > 0.8 * odd.viewLim.size).all()
    assert even.bbox.height == odd.bbox.height
    shared = odd.get_legend().get_window_extent()
    assert even.get_legend() is None
    assert shared.intervalx.mean() == pytest.approx((odd.bbox.x0 + even.bbox.x1) / 2, abs=2)
    assert drift.bbox.y1 < shared.y0 < shared.y1 < odd.xaxis.label.get_window_extent().y0
    whole = figure.get_tightbbox()
    assert (whole.min > -0.01).all()
    assert (whole.max < figure.get_size_inches() + 0.01).all()


@pytest.mark.usefixtures("here")
class TestSeveralFiles:
    def rods(self, name, **keys):
        return q2d.run(ROD | {"sweep": {"length_over_ls": [1, 2, 3]}} | keys, f"{name}.h5")

    def test_curves_share_a_panel_and_a_lone_point_is_a_level(self, cli):
        lone = q2d.run(ROD | {"length_over_ls": 2}, "lone.h5")
        runs = [self.rods("free"), self.rods("wall", depth_below_over_ls=0.1)]
        (axes,) = q2d.plot([lone, *runs], y="drag_rotation").axes
        assert texts(axes.get_legend()) == ["free", "wall", "lone"]
        for line, run in zip(curves(axes), [*runs, lone], strict=True):
            assert (line.get_ydata() == run["drag_rotation"]).all()
        assert len({line.get_color() for line in curves(axes)}) == 3
        assert "free_vs_wall.png" in cli("plot", "free.h5", "wall.h5").out

    def test_families_keep_their_colours_and_differ_in_dashes(self):
        sweep = {"viscosity_ratio": [0, 1], "length_over_ls": [1, 2, 3]}
        runs = [self.rods("a", sweep=sweep), self.rods("b", sweep=sweep, depth_below_over_ls=1)]
        lines = curves(*q2d.plot(runs).axes)
        assert [line.get_linestyle() for line in lines] == ["-", "-", "--", "--"]
        assert [line.get_color() for line in lines[:2]] == [line.get_color() for line in lines[2:]]

    def test_each_file_gets_the_first_files_overlays(self):
        figure = {"y": "drag_parallel", "overlays": [{"y": "drag_rotation"}]}
        runs = [self.rods("a", figure=figure), self.rods("b", depth_below_over_ls=1)]
        left, right = q2d.plot(runs).axes
        assert {*texts(left.get_legend())} == {
            f"{file}: drag {drag}" for file in "ab" for drag in ("parallel", "rotation")
        }
        assert (curves(right)[1].get_ydata() == runs[1]["drag_rotation"]).all()

    def test_ratios_and_laboratory_units_meet_on_what_both_have(self):
        film = {"membrane_viscosity": "2 nPa s m", "bulk_viscosity": "1 mPa s"}
        real = self.rods("real", physical=film, sweep={"physical.length": ["1 um", "3 um"]})
        (axes,) = q2d.plot([real, self.rods("plain")]).axes
        first, second = curves(axes)
        assert first.get_xydata() == pytest.approx(second.get_xydata()[::2])

    def test_a_sweep_beside_an_optimum_keeps_its_own_name(self):
        vary = {"drag_ratio": (1, 2)}
        wave = {"swimmer": "infinite_flagellum", "solver": "local_drag", "bq": 1}
        with pytest.warns(UserWarning, match="bound"):
            best = q2d.optimize(wave, "o.h5", maximize="speed", vary=vary)
        (axes,) = q2d.plot([best, q2d.run(wave | {"sweep": vary}, "s.h5")]).axes
        assert texts(axes.get_legend()) == ["o: points tried", "o: best", "s"]

    def test_unlike_files_stand_side_by_side(self):
        other = self.rods("depth", length_over_ls=1, sweep={"depth_below_over_ls": [1, 2]})
        figure = q2d.plot([self.rods("length"), other])
        assert [axes.get_title("left") for axes in figure.axes] == ["(a) length", "(b) depth"]

    def test_studies_are_paired_by_name(self):
        studies = {"deep": {}, "shallow": {"depth_below_over_ls": 0.1}}
        one = self.rods("one", studies=studies)
        two = self.rods("two", studies=dict(reversed(studies.items())))
        for axes in q2d.plot([one, two]).axes:
            first, second = curves(axes)
            assert (first.get_ydata() == second.get_ydata()).all()

    def test_refusals_name_the_file(self, cli):
        self.rods("rod"), q2d.run({"swimmer": "disk", "sweep": {"a_over_ls": [1, 2]}}, "disk.h5")
        assert "rod: " in cli("plot", "disk.h5", "rod.h5", "--y", "drag", status=2).err
        assert "twice" in cli("plot", "rod.h5", "./rod.h5", status=2).err
        assert "one file" in cli("plot", "disk.h5", "rod.h5", "--kind", "animation", status=2).err


def test_labels_have_as_many_folders_as_tell_them_apart():
    assert file_labels([Path("a/x.h5"), Path("b/y.h5.partial")]) == ["x", "y"]
    assert file_labels([Path("r/a/x.h5"), Path("r/b/x.h5")]) == ["a/x", "b/x"]
    assert file_labels([Path("x.h5"), Path("x.nc")]) == ["x.h5", "x.nc"]


def test_files_whose_curves_need_the_dashes_stand_side_by_side(here):
    grid = {"length_over_ls": [1, 2, 3], "viscosity_ratio": [0, 1], "depth_below_over_ls": [1, 2]}
    rods = [
        q2d.run({"swimmer": "rod", "tolerance": tolerance, "sweep": grid}, f"{name}.h5")
        for name, tolerance in (("rough", 0.1), ("fine", 0.01))
    ]
    assert [len(axes.lines) for axes in q2d.plot(rods).axes] == [4, 4]
