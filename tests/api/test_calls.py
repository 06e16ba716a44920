import copy
import pickle
import re
import warnings
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from common import CONFIGS, ROOT

import quasi2d_cli as q2d
from quasi2d_cli.api import Point, Run

RODS = {"swimmer": "rod", "sweep": {"length_over_ls": [1, 10]}}
WAVE = {"swimmer": "infinite_flagellum", "lambda_over_ls": 1}
FILM = {"membrane_viscosity": "1 nPa s m", "bulk_viscosity": "1 mPa s", "temperature": "300 K"}
UNITS = pint.UnitRegistry()

pytestmark = pytest.mark.usefixtures("here")


def test_a_run_is_a_read_only_mapping():
    rods = q2d.run(RODS)
    assert isinstance(rods, Mapping)
    assert list(rods)[:2] == ["length_over_ls", "drag_parallel"]
    assert ("drag_parallel" in rods, "speed" in rods, 3 in rods) == (True, False, False)
    assert (len(dict(rods)), rods.get("speed"), rods.best) == (len(rods), None, {})
    assert rods.units["drag_parallel"] == "η_m"
    assert "length_over_ls" in rods.attributes["resolved_spec"]
    with pytest.raises(TypeError):
        rods["drag_parallel"] = 0
    with pytest.raises(KeyError, match="did you mean drag_parallel"):
        rods["drag_paralel"]
    assert q2d.load(rods) == rods == pickle.loads(pickle.dumps(rods))
    assert rods != q2d.run(RODS | {"tolerance": 0.1}, overwrite=True)


def test_the_released_run_and_point_work_as_they_did():
    rods = q2d.run({"studies": {"a": RODS}}, "a.h5")
    assert isinstance(rods, Run)
    assert repr(rods) == f"Run(path={Path('a.h5')!r}, points=2, failed=0)"
    with h5py.File(rods) as file:
        assert (file["a/drag_parallel"][...] == rods["a/drag_parallel"]).all()
    assert xr.load_dataset(rods, group="a").drag_parallel.size == 2
    disk = q2d.solve(swimmer="disk", a_over_ls=1)
    assert isinstance(disk, Point)
    assert vars(disk) == dict(disk)
    assert disk["drag"] == disk.drag == pickle.loads(pickle.dumps(disk)).drag
    disk.mine = 1
    assert "mine" in disk
    rods["a/drag_parallel"][0] = np.nan
    assert np.isnan(rods["a/drag_parallel"][0])


def test_numpy_and_pandas_hold_a_result_as_one_object():
    disk, rods = q2d.solve(swimmer="disk", a_over_ls=1), q2d.run(RODS)
    for result in (disk, rods):
        assert list(np.array([result, result])) == [result, result]
        assert np.vectorize(lambda _, result=result: result)([1, 2])[1] is result
        assert pd.Series([result, result])[1] is result
    assert pd.DataFrame({"a": [1, 2], "point": disk}).point[1] is disk


def test_a_point_shows_its_units_and_its_bodies():
    bodies = [{"shape": "disk", "radius": 1 * UNITS.um, "force": np.array([0.1, 0]) * UNITS.pN}]
    point = q2d.solve(swimmer="scene", physical=FILM, bodies=bodies, tolerance=1e-3)
    assert point["velocity_x_si.0"] == point.velocity_x_si[0]
    assert f"<td>{point.speed_si * 1e6:.4f}"[:-1] in point._repr_html_()
    assert "<th>force_x_si</th>" in point._repr_html_()
    assert "<th>pN</th>" in point._repr_html_()
    assert "_table" not in vars(point)
    assert copy.deepcopy(point).speed == point.speed


def test_a_dataframe_is_read_by_its_headings_wherever_a_file_may_stand():
    corners, rough = np.array([[0, 0], [2, 0], [0, 1]]), {"length_over_ls": 1, "tolerance": 1e-2}
    outlines = {
        "list": corners,
        "bare": pd.DataFrame(corners),
        "headed": pd.DataFrame(corners[:, ::-1], columns=["y", "x"]),
    }
    studies = {name: {"outline": outline} for name, outline in outlines.items()}
    run = q2d.run({"swimmer": "rigid_body", "studies": studies, **rough})
    angles = [run[f"{name}/axis_angle"] for name in outlines]
    assert angles == pytest.approx([-18.3] * 3, abs=0.2)
    table = pd.DataFrame({"radius": [1, 1], "x": [0, 4], "y": [0, 0], "force_x": [1, 0]})
    listed = [
        {"shape": "disk", "radius": 1, "force": (1, 0)},
        {"shape": "disk", "radius": 1, "position": (4, 0)},
    ]
    one, other = (q2d.solve(swimmer="scene", bodies=b, **rough) for b in (table, listed))
    assert one.velocity_x == pytest.approx(other.velocity_x, rel=1e-12)


def test_a_released_file_loads_and_draws():
    old = q2d.load(ROOT / "tests/data/format_1.h5")
    assert old.attributes["format_version"] == 1
    assert "<table>" in old._repr_html_()
    assert old.to_xarray() is not None
    assert q2d.plot(old).axes


def test_to_xarray_equals_the_file_as_xarray_reads_it():
    sweep = {"solver": ["bem", "lrt"], "zip": {"a_over_ls": [1, 2], "B2": [0, 1]}}
    run = q2d.run({"swimmer": "squirmer", "shapes": True, "sweep": sweep})
    xr.testing.assert_equal(run.to_xarray(), xr.load_dataset(run.path))
    assert run.to_xarray().speed.attrs["units"] == run.units["speed"]


def test_studies_are_named_in_keys_and_make_a_tree():
    run = q2d.run({"studies": {"a": RODS, "b": WAVE | {"bq": 1}}})
    assert run.to_xarray()["b"].speed == run.to_xarray("b").speed == run["b/speed"]
    with pytest.raises(KeyError, match="b/speed"):
        run["speed"]
    with pytest.raises(KeyError, match="one of: a, b"):
        run.to_xarray("c")


def test_users_text_is_text_in_a_notebook():
    html = q2d.run({"studies": {"a<b>$x$": RODS}})._repr_html_()
    assert "a&lt;b&gt;<span>$</span>x" in html


@pytest.mark.parametrize(
    "radii",
    [
        np.array([1 / 3, 2]) * UNITS.um,
        [1000 / 3 * UNITS.nm, 2 * UNITS.um],
        {"from": UNITS.um / 3, "to": 2 * UNITS.um, "count": 2},
    ],
)
def test_pint_quantities_are_swept_with_every_digit(radii, monkeypatch):
    monkeypatch.setattr(UNITS.formatter, "default_format", ".2f~P")
    film = {"membrane_viscosity": UNITS("1 nPa s m"), "temperature": UNITS.Quantity(26.85, "degC")}
    run = q2d.run({"swimmer": "disk", "physical": FILM | film, "sweep": {"physical.radius": radii}})
    assert run["physical.radius"] == pytest.approx([1e-6 / 3, 2e-6], rel=1e-14, abs=0)
    alone = q2d.solve(swimmer="disk", physical=FILM | {"radius": "2 µm"})
    assert run["diffusion_si"][1] / alone.diffusion_si == pytest.approx(1, rel=1e-12)


def test_a_quotient_of_quantities_is_a_ratio_and_an_angle_keeps_its_unit():
    ratios = np.array([1, 2]) * UNITS.um / (500 * UNITS.nm)
    run = q2d.run({"swimmer": "disk", "sweep": {"a_over_ls": ratios}})
    assert run["a_over_ls"] == pytest.approx([2, 4], rel=1e-14)
    with pytest.raises(q2d.SpecError, match="is an angle"):
        q2d.solve(swimmer="disk", a_over_ls=90 * UNITS.deg)


def test_extend_keeps_the_points():
    first = q2d.run(RODS)
    grown = q2d.run(RODS | {"sweep": {"length_over_ls": [1, 3, 10]}}, extend=True)
    assert (grown["drag_parallel"][::2] == first["drag_parallel"]).all()


def test_optimize_finds_the_best_and_warns_of_a_bound_at_the_callers_line():
    # Under local drag with a ratio of 1 nothing swims, and with more the speed rises with it.
    wave = {"swimmer": "infinite_flagellum", "solver": "local_drag", "bq": 1}
    with pytest.warns(UserWarning, match="on a bound of drag_ratio") as heard:
        best = q2d.optimize(wave, maximize="speed", vary={"drag_ratio": (1, 2)})
    assert heard[0].filename == __file__
    assert best.best == {"drag_ratio": pytest.approx(2, rel=1e-4)}
    assert best["speed"] == pytest.approx(best["trials/speed"].max())
    assert best.to_xarray("trials").speed.dims == ("trial",)
    assert "the largest speed" in best._repr_html_()
    assert best.path == Path("results/run_best.h5")


def test_fit_recovers_a_viscosity_from_a_target_and_from_a_file(spec):
    disk = {"swimmer": "disk", "physical": FILM | {"radius": "1 µm"}}
    diffusion = q2d.solve(**disk).diffusion_si
    vary = {"physical.membrane_viscosity": (0.01 * UNITS("nPa s m"), "100 nPa s m", "log")}
    with pytest.warns(UserWarning, match="if the error is"):
        found = q2d.fit(disk, "a.h5", target={"diffusion": diffusion * UNITS("m^2/s")}, vary=vary)
    assert found.best["physical.membrane_viscosity"] / 1e-9 == pytest.approx(1, rel=1e-4)
    assert found.to_xarray("fit").value.dims == ("key",)
    columns = ["diffusion (m^2/s)", "diffusion error (m^2/s)"]
    table = spec(f"{diffusion} {diffusion / 50}\n", "d.txt")
    found = q2d.fit(disk, "b.h5", data=table, columns=columns, vary=vary)
    assert found["fit/low"] < 1e-9 < found["fit/high"]


def test_plot_returns_a_figure_that_saves_in_its_own_style():
    one, other = (q2d.run(WAVE | {"sweep": {"bq": bq}}, f"{bq[0]}.h5") for bq in ([1, 2], [3, 4]))
    figure = q2d.plot({"low": one, "high": other.path}, "a.svg", xlim=(0, None), ylabel="$5")
    assert [text.get_text() for text in figure.axes[0].get_legend().get_texts()] == ["low", "high"]
    assert figure.axes[0].get_xlim()[0] == 0
    assert Path("a.svg").read_bytes().startswith(b"<?xml")
    figure.savefig("a.pdf")
    assert b"/Type3" not in Path("a.pdf").read_bytes()
    with pytest.warns(UserWarning, match="no data is in view"):
        q2d.plot(one, xlim=(10, 20))


def test_a_function_and_an_array_are_strokes():
    def angle(s, t):
        return 0.5 * np.cos(2 * np.pi * (t - s))

    filament = {"swimmer": "filament", "length_over_ls": 1, "tolerance": 1e-3}
    modes = q2d.solve(**filament, stroke={"modes": [{"amplitude": 0.5, "wavenumber": 1}]})
    by_function = q2d.solve(**filament, stroke={"angle": angle})
    assert by_function.speed == pytest.approx(modes.speed, rel=1e-3)
    steps = np.exp(1j * angle((np.arange(600) + 0.5) / 600, np.arange(33)[:, None] / 32)) / 600
    shapes = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)])[:, ::20]
    for array in (np.stack([shapes.real, shapes.imag], -1), shapes):
        measured = q2d.solve(**filament, stroke={"centreline": array, "fps": 32})
        assert measured.speed == pytest.approx(modes.speed, rel=1e-2)
    in_a_study = q2d.run(
        filament | {"studies": {"a": {"stroke": {"centreline": shapes, "fps": 32}}}}
    )
    assert in_a_study["a/speed"] == pytest.approx(measured.speed, rel=1e-9)
    with pytest.raises(q2d.SpecError, match="write it as a formula"):
        q2d.run(filament | {"stroke": {"angle": angle}})
    with pytest.raises(q2d.SpecError, match="not an array of numbers"):
        q2d.solve(**filament, stroke={"centreline": [[1, 2], [3]]})


def test_errors_advise_keywords():
    rods = q2d.run(RODS)
    refusals = {
        "overwrite=True to replace it, or output=": lambda: q2d.run(RODS | {"tolerance": 0.1}),
        "vary={'bq': (0.5, 3)}": lambda: q2d.optimize(WAVE, maximize="speed", vary={}),
        "vary: write it as": lambda: q2d.optimize(WAVE, maximize="speed", vary=["bq=1:2"]),
        "one of maximize=": lambda: q2d.optimize(WAVE, vary={"bq": (1, 2)}),
        "length_over_ls one value": lambda: q2d.optimize(RODS, minimize="x", vary={"N": (8, 9)}),
        "seed: give": lambda: q2d.optimize(WAVE, maximize="speed", vary={"bq": (1, 2)}, seed=-1),
        "give output a file name": lambda: q2d.plot(rods, kind="animation"),
        "kind='curves'": lambda: q2d.plot(rods, kind="heatmap"),
        "xscale: 'lg'": lambda: q2d.plot(rods, xscale="lg"),
        "plot takes what": lambda: q2d.plot(q2d.solve(swimmer="disk", a_over_ls=1)),
        "solve it first with run()": lambda: q2d.load(CONFIGS / "fig2.yaml"),
    }
    for words, call in refusals.items():
        with pytest.raises(q2d.Quasi2dError, match=re.escape(words)):
            call()


def test_a_script_hears_nothing_but_warnings(capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        q2d.run(RODS), q2d.run(RODS)
    assert tuple(capsys.readouterr()) == ("", "")


def test_the_package_is_marked_as_typed():
    assert (files("quasi2d_cli") / "py.typed").is_file()
