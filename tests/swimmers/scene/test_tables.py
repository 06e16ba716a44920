"""Bodies from a table file."""

import numpy as np
import pytest
from scenes import WATER, disk, scene, squirmer, text, wall

from quasi2d_cli import solve

BODIES = disk(force=[1.5, 0]), disk(4.5, 1, radius=0.5), disk(-1, 5.25, fixed=True)
CLEAN = "x,y,radius,force_x,fixed\n0,0,1,1.5,0\n4.5,1,0.5,0,0\n-1,5.25,1,0,1\n"
SAVED = {
    "clean": CLEAN,
    "from Windows": ("\ufeff" + CLEAN.replace("\n", "\r\n")).encode(),
    "in UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "with decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "with a title and blank rows": "Domains, frame 1\n\n" + CLEAN.replace("\n4", "\n,,,,\n4"),
    "with empty cells and words": "X,Y,R,Fx,Fixed\n0,0,1,1.5,\n4.5,1,0.5,,no\n-1,5.25,1,,TRUE\n",
    "numbered and reordered": (
        ",radius,fixed,y,x,force_x\n0,1,False,0,0,1.5\n1,0.5,False,1,4.5,0\n2,1,True,5.25,-1,0\n"
    ),
}


def motion(bodies, **keys):
    found = solve(**scene(tolerance=1e-3, **keys) | {"bodies": bodies})
    return np.array([found.velocity_x, found.velocity_y, found.angular_velocity, found.force_x])


@pytest.mark.parametrize("name", SAVED)
def test_a_table_however_saved_is_its_list(name, spec):
    np.testing.assert_array_equal(motion(spec(SAVED[name], "b.csv")), motion(list(BODIES)))


def test_a_workbook_is_its_list(here):
    from openpyxl import Workbook

    book, (headings, *rows) = Workbook(), (line.split(",") for line in CLEAN.splitlines())
    for row in [headings, *np.array(rows, float).tolist()]:
        book.active.append(row)
    book.save("b.xlsx")
    np.testing.assert_array_equal(motion("b.xlsx"), motion(list(BODIES)))


def test_shapes_are_named_or_follow_from_their_columns(spec):
    table = """x,y,shape,radius,B2,a,b,length,angle,fixed
0,0,,1,2,,,,30,
9,0,,,,2,1,,,
0,-5,,,,,,6,,yes
0,0,ring,20,,,,,,yes
"""
    oval = {"shape": "ellipse", "semi_axes": [2, 1], "position": [9, 0]}
    hoop = disk(shape="ring", radius=20, fixed=True)
    listed = [squirmer(B2=2, angle=30), oval, wall(6, 0, -5), hoop]
    np.testing.assert_array_equal(motion(spec(table, "b.csv")), motion(listed))


@pytest.mark.parametrize(
    "table",
    [
        "x (nm),y [µm],radius (um),force_x (pN)\n0,0,1,2\n4500,1,0.5,\n",
        "x,y,radius,force_x\n0,0,1 µm,2 pN\n4500 nm,1 µm,0.5 µm,0\n",
    ],
)
def test_units_stand_in_headings_or_cells(spec, table):
    listed = [disk(radius="1 µm", force=["2 pN", 0]), disk("4.5 µm", "1 µm", radius="0.5 µm")]
    found = motion(spec(table, "b.csv"), physical=WATER)
    np.testing.assert_array_equal(found, motion(listed, physical=WATER))


def test_check_says_what_was_read(cli, spec):
    spec("x,y,radius,intensity\n0,0,1,200\n5,0,1,180\n", "b.csv")
    said = cli("check", spec(text().replace("[]", "b.csv"))).out
    assert "2 disks; 0 fixed and 0 loaded" in said
    assert "not used: 'intensity'" in said
    spec("0 0 1\n5 0 1\n", "b.csv")
    assert "taken as x, y and radius" in cli("check", "spec.yaml").out


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("x,y,radius\n", ["b.csv"]),
        ("x,radius\n0,1\n", ["no column y"]),
        ("0,0,1,2\n", ["no header"]),
        ("x,y\n0,0\n", ["line 2", "radius", "missing"]),
        ("x,y,radius\n0,0,1\n5,,1\n", ["line 3", "y"]),
        ("x,y,radius\n0,0,1\n5,0,big\n", ["line 3", "big"]),
        ("x,y,radius\n0,0,1\n5,0,-1\n", ["line 3", "radius"]),
        ("x,y,radius\n0,0,1\n9,0,1\n1,1,1\n", ["bodies 0 and 2", "lines 2 and 4"]),
        ("x,y,radius,fx\n0,0,1,1\n5,0,1,#DIV/0!\n", ["line 3", "#DIV/0!"]),
        (" ,Label,X,Y,r\n1,,0,0,1\n2,,8,0,1\n3,Mean,4,0,1\n", ["line 4", "'Mean' is no body"]),
        ("x,y,radius,force\n0,0,1,1\n", ["force_x and force_y"]),
        ("x,y,radius,torqe\n0,0,1,1\n", ["did you mean torque"]),
        ("x,y,radius,r\n0,0,1,1\n", ["two columns for radius"]),
        ("x,y,radius (µm)\n0,0,1\n", ["line 2", "physical"]),
        ("x,y,radius\n" + "0,0,1\n" * 10_001, ["10,001 rows", "limit is 10,000"]),
    ],
    ids=range(15),
)
def test_a_bad_table_is_refused_with_its_place(cli, spec, table, words):
    spec(table, "b.csv")
    said = cli("check", spec(text().replace("[]", "b.csv")), status=2).err
    assert all(word in said for word in ["b.csv", *words]), said


FILM = {"membrane_viscosity": "4 nPa s m", "bulk_viscosity": "1 mPa s"}


@pytest.mark.parametrize("unit", ["px", "pixel", "pixels"])
@pytest.mark.parametrize("key", ["length", "pixel_size"])
def test_a_pixel_is_the_length_that_the_spec_gives_it(spec, unit, key):
    table = f"x ({unit}),y ({unit}),radius ({unit}),force_x (pN)\n0,0,4,0.25\n30,0,4,\n"
    keys = scene(tolerance=1e-3, physical=FILM | {key: "0.11 um/px"}) | {"bodies": spec(table, "b")}
    assert solve(**keys).velocity_x_si[0] == pytest.approx(9.16e-6, rel=1e-3)


def test_a_name_that_starts_with_a_hash_is_a_body(spec):
    table = "name,x (µm),y (µm),radius (µm),force_x (pN)\nprobe,0,0,1,0.25\n#2,3,1,0.5,0\n"
    found = solve(**scene(tolerance=1e-3, physical=FILM) | {"bodies": spec(table, "b")})
    assert found.velocity_x_si[0] == pytest.approx(6.108e-6, rel=1e-3)


@pytest.mark.parametrize(
    ("table", "unused"),
    [
        (
            "LABEL,POSITION_X,POSITION_Y,RADIUS,MEAN_INTENSITY_CH1\n"
            "Label,X,Y,Radius,Mean intensity ch1\nLabel,X,Y,R,Mean ch1\n"
            ",(micron),(micron),(micron),(counts)\nID0,0,0,1,80\nID1,5,0,1,75\n",
            "MEAN_INTENSITY_CH1",
        ),
        ("x_um,y_um,radius_um,SHAPE_INDEX\n0,0,1,3.6\n5,0,1,3.7\n", "SHAPE_INDEX"),
    ],
    ids=["TrackMate", "a heading that starts like a key"],
)
def test_other_columns_get_a_note(cli, spec, table, unused):
    spec(table, "b.csv")
    said = cli("check", spec(text(physical=FILM).replace("[]", "b.csv"))).out
    assert "2 disks" in said and unused in said.split("not used")[1]


def test_a_length_that_lacks_its_neighbours_unit_gets_a_note(cli, spec):
    spec("x (µm),y,radius (µm)\n0,0,1\n5,1,1\n", "b.csv")
    keys = text(physical=FILM | {"length": "0.1 um"}).replace("[]", "b.csv")
    assert "count in physical.length: 'y'" in cli("check", spec(keys)).out
