"""A rigid body's keys, tables, units and refusals, and the commands that take it."""

import numpy as np
import pytest
from common import CONFIGS, read

from benchmarks import outlines
from benchmarks.outlines import L_SHAPE, pairs
from quasi2d_cli import SpecError, optimize, plot, solve
from quasi2d_cli.tracking.outlines.reading import MOST_CORNERS

PLAIN = {"swimmer": "rigid_body", "length_over_ls": 0.01, "tolerance": 1e-2}
FLUIDS = {"membrane_viscosity": "2e-7 Pa s m", "bulk_viscosity": "1 mPa s"}
CORNERS = pairs(L_SHAPE * [1, 1.5, 1.5, 1, 1, 1] + 10.5 + 20j)
SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]


def table(row, heading="", corners=CORNERS):
    return heading + "".join(row.format(x=x, y=y, n=n + 1) for n, (x, y) in enumerate(corners))


def results(point):
    names = ("drag_parallel", "drag_perpendicular", "drag_rotation", "axis_angle", "centre_x")
    return [getattr(point, name) for name in names]


def in_units(**physical):
    return solve(swimmer="rigid_body", tolerance=1e-2, physical=FLUIDS | physical)


@pytest.mark.parametrize(
    "content",
    [
        table("{x:.4f}\t{y:.4f}\n"),
        table("{x:.3f},{y:.3f}\n", "X,Y\n"),
        table("{n},{x:.3f},{y:.3f}\r\n", " ,X,Y\r\n"),
        table("{n}\t{x}\t{y}\n"),
        table("0,{y},{x}\n", "slice,y (px),x (px)\n"),
        table("{n},cell,{x},{y}\n", "Index,Label,X,Y\n"),
        table("  {x:.6e}  {y:.6e}\n", "# traced\n\n"),
        table("{x};{y}\n", "x;y\n").replace(".", ","),
        table("{x}\t{y}\r\n", "X\tY\r\n").encode("utf-16"),
        table("{x},{y}\n", "\ufeffx,y\n", [*CORNERS[::-1], CORNERS[-1]]) + "\n,\n",
        table("{x} ") + "\n" + table("{y} ") + "\n",
    ],
    ids=range(11),
)
def test_a_table_is_the_same_as_typed_corners(spec, content):
    expected = results(solve(**PLAIN, outline=CORNERS))
    assert results(solve(**PLAIN, outline=spec(content, "a.txt"))) == pytest.approx(expected, 1e-6)


def test_an_array_serves_as_the_corners():
    expected = results(solve(**PLAIN, outline=CORNERS))
    assert results(solve(**PLAIN, outline=np.array(CORNERS))) == expected


def test_every_way_to_give_units_agrees(spec):
    plain, warm = solve(**PLAIN, outline=CORNERS), {"temperature": "300 K"}
    in_nm = (1000 * np.array(CORNERS)).tolist()
    for physical in (
        {"outline": CORNERS, "length": "1 µm"},
        {"outline": [[f"{x} nm", f"{y / 1000} µm"] for x, y in in_nm]},
        {"outline": spec(table("{x},{y}\n", "X (nm),Y (nm)\n", in_nm), "a.csv")},
        {"outline": "a.csv", "length": "3 nm"},
        {"outline": spec(table("{x},{y}\n", "", in_nm), "b.csv"), "pixel_size": "1 nm"},
    ):
        point = in_units(**physical, **warm)
        assert point.centre_x_si == pytest.approx(1e-6 * plain.centre_x, rel=1e-6)
        assert [point.diffusion_parallel_si, point.diffusion_rotation_si] == pytest.approx(
            1.380649e-23 * 300 / 2e-7 / np.array([plain.drag_parallel, 1e-12 * plain.drag_rotation])
        )
    oval = in_units(semi_axes=["2 µm", "500 nm"])
    assert results(oval) == pytest.approx(results(solve(**PLAIN, semi_axes=[2, 0.5])))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "semi_axes: is missing.*or an outline"),
        ({"semi_axes": [1, 1], "outline": SQUARE}, "outline: and semi_axes both"),
        ({"semi_axes": [1, 20.1]}, "20:1; use an outline, or a rod"),
        ({"semi_axes": [1, 0]}, "semi_axes"),
        ({"semi_axes": ["1 µm", "2 µm"]}, "needs a physical: block"),
        ({"semi_axes": [1, 1], "length_over_ls": 0}, "Stokes' paradox"),
        ({"semi_axes": [1e6, 1e6], "length_over_ls": 1e6}, "Saffman lengths.*check its unit"),
        ({"semi_axes": [1, 1], "scheme": "paper"}, "scheme: paper .* rigid_body"),
        ({"outline": SQUARE, "solver": "lrt"}, "solver: lrt .* remove it"),
        ({"outline": SQUARE, "solver": "local_drag"}, "solver.*local_drag"),
        ({"outline": SQUARE[:2]}, "outline: has no area; it needs three corners"),
        ({"outline": [[0, 0], [1, 1], [3, 3]]}, "has no area"),
        ({"outline": [[1, 1]] * 4}, "has no area"),
        ({"outline": [[0, 0], [1, 0], [0, 1e-7]]}, "thinner than.*use a rod"),
        ({"outline": [[0, 0], [1, 0], [0, 1, 2]]}, "outline"),
        ({"outline": [[0, 0], [1, 0], [0, float("nan")]]}, "outline"),
        ({"outline": "absent.csv"}, "absent.csv"),
        (
            {"outline": [[0, 0], [0, 0], [1, 1], [1, 0], [0, 1]]},
            r"from corner 2 \(0, 0\) to 3 \(1, 1\) meets the edge from corner 4 \(1, 0\) to 5",
        ),
        ({"outline": [[0, 0], [2, 0], [2, 2], [1, 0], [0, 2]]}, "touches itself.*corner 1 "),
        ({"outline": [[0, 0], [2, 0], [1, 0], [1, 1]]}, "touches itself.*corner 1 .*corner 2 "),
    ],
)
def test_refusals(here, keys, words):
    with pytest.raises(SpecError, match=words):
        solve(**PLAIN | keys)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y\n0,0\n1,0\n1,\n0,1\n", "a.csv, line 4: a corner needs x and y"),
        ("x,y\n0,0\n1,0\n1,one\n0,1\n", "a.csv, line 4"),
        ("l0.5,0\n2,0\n2,1\n0,1\n", "0.5 0', above line 2, is not a row of numbers"),
        ("x,y\n", "holds no corners"),
        ("x,y\n0,0\n1,0\n", "has 2 corners"),
        ("a,b,c\n0,0,4\n1,0,2\n0,1,7\n", "two headed x and y; it has a, b, c"),
        ("x (s),y (s)\n0,0\n1,0\n0,1\n", "no unit of length"),
        ("x (nm),y (µm)\n0,0\n1,0\n0,1\n", "different units"),
        ("0,0\n1,1\n1,0\n0,1\n", r"a.csv crosses .* corner 1 \(0, 0\) to 2"),
        (table("{x},{y}\n", "", pairs(outlines.blob(MOST_CORNERS + 1))), "20,001 corners; give 3"),
    ],
    ids=range(10),
)
def test_a_bad_table_is_refused(spec, content, words):
    with pytest.raises(SpecError, match=words):
        solve(**PLAIN, outline=spec(content, "a.csv"))


def test_plain_numbers_need_a_length_under_physical():
    with pytest.raises(SpecError, match=r"has no unit; give physical\.length"):
        in_units(outline=SQUARE)
    with pytest.raises(SpecError, match="some numbers have a unit and some have none"):
        in_units(semi_axes=["1 µm", 2])


def test_a_sweep_of_a_file_reruns_from_its_stored_spec(cli, spec, here):
    spec(table("{x}\t{y}\n"), "traced.txt")
    text = "swimmer: rigid_body\noutline: traced.txt\nsweep:\n  length_over_ls: [0.001, 0.01]\n"
    assert "6 corners, area 2.5625" in cli("check", spec(text)).out
    cli("sweep", "spec.yaml", "-o", "a.h5", "--workers", 2)
    assert (read("a.h5", "error") > 1e-6).all()
    cli("sweep", spec(cli("show", "a.h5", "--spec").out, "again.yaml"), "-o", "b.h5")
    np.testing.assert_array_equal(read("a.h5", "drag_rotation"), read("b.h5", "drag_rotation"))


def test_one_corner_is_swept_and_a_crossing_found_before_solving(cli, spec):
    text = f"swimmer: rigid_body\nlength_over_ls: 0.01\noutline: {SQUARE}\nsweep:\n  outline.2.0: "
    cli("sweep", spec(text + "[1, 2, 3]"), "-o", "a.h5")
    assert (np.diff(read("a.h5", "drag_rotation")) > 0).all()
    assert "crosses" in cli("sweep", spec(text + "[1, -2]"), "-o", "b.h5", status=2).err


def test_the_search_finds_the_shape_of_least_drag(here):
    keys = PLAIN | {"semi_axes": [1, 1]}
    with pytest.warns(UserWarning, match="on a bound"):
        optimize(keys, "a.h5", minimize="drag_rotation", vary={"semi_axes.1": (0.4, 2)}, workers=1)
    assert read("a.h5", "drag_rotation") == pytest.approx(2 * np.pi * 1.16, rel=0.01)


def test_the_bundled_tile_diffuses_as_a_disk_between_its_two_circles(cli):
    key = "physical.membrane_viscosity"
    cli("run", CONFIGS / "origami_tile.yaml", "--set", f"{key}=1 nPa s m", "-o", "a.h5")
    fluids = FLUIDS | {"membrane_viscosity": "1 nPa s m", "temperature": "295 K"}
    within, around = (
        solve(swimmer="disk", physical=fluids | {"radius": r}) for r in ("30 nm", "54.1 nm")
    )
    for name in ("diffusion_parallel_si", "diffusion_perpendicular_si"):
        assert around.diffusion_si < read("a.h5", name) < within.diffusion_si


def test_the_pictures_show_the_outline_its_axes_and_its_flow(cli, spec):
    keys = f"length_over_ls: 0.01\noutline: {CORNERS}\nflow: true\nflow_points: 16\n"
    cli("run", spec("swimmer: rigid_body\n" + keys), "-o", "a.h5")
    axes = plot("a.h5", kind="shapes").axes[0]
    assert set(map(tuple, axes.patches[0].get_xy().round(9))) == set(map(tuple, CORNERS))
    least, _, centre = axes.lines
    assert centre.get_xdata() == read("a.h5", "centre_x")
    slope = np.divide(*np.diff(least.get_xydata(), axis=0)[0, ::-1])
    assert np.degrees(np.arctan(slope)) == pytest.approx(read("a.h5", "axis_angle"))
    assert plot("a.h5", kind="flow").axes[0].collections
    assert "does not move" in cli("plot", "a.h5", "--kind", "animation", status=2).err
