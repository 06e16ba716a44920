"""Outlines as image tools save them, with the slips that tracing leaves."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi

from quasi2d_cli import SpecError, solve
from quasi2d_cli.tracking.outlines.reading import trim_tangles

PLAIN = {"swimmer": "rigid_body", "length_over_ls": 0.05, "tolerance": 1e-2}
FLUIDS = "membrane_viscosity: 4 nPa s m, bulk_viscosity: 1 mPa s"
L_SHAPE = [[0, 0], [30, 0], [30, 5], [5, 5], [5, 20], [0, 20]]
SQUARE = [[0, 0], [10, 0], [10, 10], [0, 10]]
NAPARI = "index,shape-type,vertex-index,axis-0,axis-1\n"


def results(**keys):
    point = solve(**PLAIN | keys)
    return [point.drag_parallel, point.drag_perpendicular, point.drag_rotation]


def table(corners, form="{},{}\n"):
    return "".join(form.format(*corner) for corner in corners)


def selection(corners=L_SHAPE, kind=ROI_TYPE.POLYGON, **fields):
    roi = ImagejRoi.frompoints(np.array(corners) + 40)
    for name, value in (fields | {"roitype": kind}).items():
        setattr(roi, name, value)
    return roi.tobytes()


def box(kind, **fields):
    return ImagejRoi(roitype=kind, left=7, top=9, right=47, bottom=29, **fields).tobytes()


def zipped(*members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for number, member in enumerate(members):
            archive.writestr(f"{number:04}-0012.roi", member)
    return saved.getvalue()


def composite(*outlines):
    """ImageJ keeps these as a path: 0 moves to a point, 1 draws a line to it, and 4 closes."""
    path = [
        number
        for corners in outlines
        for number in [*np.c_[np.arange(len(corners)) > 0, corners].ravel(), 4]
    ]
    return box(ROI_TYPE.RECT, shape_roi_size=len(path), multi_coordinates=np.float32(path))


def tilted_ellipse():
    rim = np.exp(0.5j) * (20 * np.cos(t := np.arange(72) * np.pi / 36) + 10j * np.sin(t))
    ends = dict(zip(["x1", "y1", "x2", "y2"], 40 + rim[[36, 0]].view(float), strict=True))
    corners = rim.view(float).reshape(-1, 2)
    return selection(corners, ROI_TYPE.FREEHAND, subtype=ROI_SUBTYPE.ELLIPSE, **ends)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (selection(), {"outline": L_SHAPE}),
        (selection(np.array(L_SHAPE) * 1.01), {"outline": np.array(L_SHAPE) * 1.01}),
        (selection(kind=ROI_TYPE.TRACED), {"outline": L_SHAPE}),
        (zipped(selection()), {"outline": L_SHAPE}),
        (composite(L_SHAPE), {"outline": L_SHAPE}),
        (box(ROI_TYPE.RECT), {"outline": [[0, 0], [40, 0], [40, 20], [0, 20]]}),
    ],
    ids=["polygon", "between pixels", "wand", "zip", "composite", "rectangle"],
)
def test_imagej_selections(spec, content, keys):
    assert results(outline=spec(content, "a.roi")) == pytest.approx(results(**keys), rel=1e-6)


@pytest.mark.parametrize(
    ("content", "degrees"),
    [
        (box(ROI_TYPE.OVAL), 0),
        (tilted_ellipse(), np.degrees(0.5)),
        (NAPARI + table([[10, 10], [10, 50], [30, 50], [30, 10]], "0,ellipse,0,{},{}\n"), 0),
    ],
    ids=["ImageJ's oval", "ImageJ's ellipse", "napari's"],
)
def test_an_ellipse_is_not_its_box(spec, content, degrees):
    point = solve(**PLAIN, outline=spec(content, "a"))
    found = [point.drag_parallel, point.drag_perpendicular, point.drag_rotation]
    assert found == pytest.approx(results(semi_axes=[20, 10], tolerance=1e-8), rel=point.error)
    assert point.axis_angle == pytest.approx(degrees, abs=0.01)


def test_naparis_first_axis_is_y(spec):
    content = NAPARI + table(L_SHAPE, "0,polygon,0,{1},{0}\n")
    angle = solve(**PLAIN, outline=spec(content, "a.csv")).axis_angle
    assert angle == pytest.approx(-23.8, abs=0.1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (selection(kind=ROI_TYPE.POINT), "kind point, which has no area"),
        (ImagejRoi(roitype=ROI_TYPE.LINE, x2=4.0).tobytes(), "kind line"),
        (selection(options=ROI_OPTIONS.SPLINE_FIT), "control points only"),
        (box(ROI_TYPE.RECT, rounded_rect_arc_size=8), "XY Coordinates"),
        (zipped(selection(), selection()), "holds 2 selections"),
        (composite(SQUARE, np.array(SQUARE) + 30), "2 outlines"),
        (selection()[:70], "ImageJ selection"),
        (NAPARI + "0,line,0,1,1\n0,line,1,4,5\n", "has no area"),
        (
            NAPARI + table(SQUARE, "0,polygon,0,{},{}\n") + table(SQUARE, "1,polygon,0,3{},{}\n"),
            "line 6: a second outline",
        ),
        (
            "roi,x,y\n" + table(SQUARE, "1,{},{}\n") + table(SQUARE, "2,3{},{}\n"),
            "line 6: a second outline starts here, going by roi",
        ),
        (table(SQUARE) + "\n" + table(np.array(SQUARE) + 30), "line 6: a second outline"),
    ],
    ids=range(11),
)
def test_what_is_not_one_outline_is_refused(spec, content, words):
    with pytest.raises(SpecError, match=words):
        solve(**PLAIN, outline=spec(content, "a"))


def check(cli, spec, content, physical=None):
    spec(content, "a.csv")
    keys = f"physical: {{{FLUIDS}, {physical}}}" if physical else "length_over_ls: 0.05"
    outcome = cli("check", spec(f"swimmer: rigid_body\noutline: a.csv\n{keys}"))
    return " ".join((outcome.out + outcome.err).split())


def test_an_open_line_is_closed_with_a_note(cli, spec):
    assert "is an open line" in check(cli, spec, selection(kind=ROI_TYPE.POLYLINE))


def test_the_column_numbers_that_pandas_writes_are_not_a_corner(cli, spec):
    rim = 100 + 20 * np.exp(1j * np.pi * (np.arange(12) / 6 + 1.25))
    content = "0,1\n" + table(rim.view(float).reshape(-1, 2).round(2))
    assert "0 and 1 are taken for the columns' numbers" in check(cli, spec, content)
    assert solve(**PLAIN, outline="a.csv").drag_rotation == pytest.approx(7786, rel=1e-3)
    kept = [[0, 1], [0, 0], [1, 0], [2, 0], [2, 1], [1, 2]]
    assert "6 rows" in check(cli, spec, table(kept))


@pytest.mark.parametrize(
    "corners",
    [
        [[0, 0], [10, 0], [10, 5], [12, 5], [10, 5], [10, 10], [0, 10]],
        [[0, 0], [10, 0], [10, 10], [11, 10], [11, 11], [10, 11], [10, 10], [0, 10]],
        [[0, 0], [10, 0], [10, 10], [0, 10], [0, -1], [-1, 0]],
    ],
    ids=["spur", "pinch", "overshoot"],
)
def test_a_slip_of_a_pixel_is_trimmed_with_a_note(cli, spec, corners):
    assert "is trimmed by up to" in check(cli, spec, table(corners))
    assert results(outline="a.csv") == pytest.approx(results(outline=SQUARE), rel=1e-6)


@settings(max_examples=40)
@given(st.integers(0, 59), st.sampled_from([1, 1j, -1, -1j]), st.integers(1, 3))
def test_a_spur_anywhere_leaves_the_area(place, direction, length):
    rim = np.round(40 * np.exp(2j * np.pi * np.arange(60) / 60))
    corners, notes = trim_tangles(np.insert(rim, place, rim[place] + [0, length * direction]))
    area, expected = (abs(np.sum(z.conj() * np.roll(z, -1)).imag) for z in (corners, rim))
    assert area == pytest.approx(expected) and len(notes) == 1


@pytest.mark.parametrize("heading", ["x_um,y_um", "X (µm),Y (µm)", "rim_x_um,rim_y_um"])
def test_a_heading_s_unit_wins_over_the_size_of_a_pixel(cli, spec, heading):
    content = f"{heading}\n0,0\n1.3,0\n1.3,0.9\n0,0.9\n"
    assert "not in pixels" in check(cli, spec, content, "pixel_size: 0.11 µm")
    physical = dict(pair.split(": ") for pair in f"{FLUIDS}, pixel_size: 0.11 µm".split(", "))
    point = solve(swimmer="rigid_body", outline="a.csv", physical=physical, tolerance=1e-2)
    assert point.drag_rotation_si == pytest.approx(0.0293e-18, rel=0.005)


def test_the_size_in_real_units_shows_coordinates_that_were_scaled_twice(cli, spec):
    calibrated = table([[0, 0], [1.3, 0], [1.3, 0.9], [0, 0.9]], "{}\t{}\n")
    assert "1.3 µm by 0.9 µm" in check(cli, spec, calibrated, "length: 1 µm")
    assert "0.143 µm by 99 nm" in check(cli, spec, calibrated, "pixel_size: 0.11 µm")


def test_columns_that_are_not_named_x_and_y_get_a_note(cli, spec):
    assert "are taken for x and y" in check(cli, spec, "angle,radius\n" + table(L_SHAPE))
    assert "are taken for" not in check(cli, spec, "rim_x,rim_y\n" + table(L_SHAPE))
