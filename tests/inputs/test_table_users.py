"""One set of ways to save a table, read by each of the four things that read tables."""

import gzip
import io
import re
from typing import NamedTuple

import numpy as np
import pytest
from openpyxl import Workbook

from benchmarks.synthetic import modal_frames
from quasi2d_cli import SpecError
from quasi2d_cli.fitting.reading import read_problem
from quasi2d_cli.spec.document import read_document
from quasi2d_cli.spec.fit import FitOptions
from quasi2d_cli.spec.loading import load_spec

FLUIDS = {"membrane_viscosity": "4 nPa s m", "bulk_viscosity": "1 mPa s"}
PIXEL = 0.125  # µm


class Sheet(NamedTuple):
    """The first `lengths` columns are in µm, and the heading of each other has its own unit."""

    names: list
    lengths: int
    rows: np.ndarray

    def headings(self, form="{} (µm)"):
        return [form.format(n) if i < self.lengths else n for i, n in enumerate(self.names)]

    def cells(self, scale=1.0):
        scales = np.where(np.arange(len(self.names)) < self.lengths, scale, 1)
        return (self.rows * scales).round(9).tolist()


def _point(keys):
    spec = load_spec(keys)
    return spec.studies[0].representative_points(spec.inputs.texts)[0]


def read_fit(name, pixels):
    fit = {"data": name, "vary": {"membrane_viscosity": ["1 nPa s m", "9 nPa s m"]}, **pixels}
    physical = {"bulk_viscosity": "1 mPa s", "temperature": "293 K"}
    document = read_document({"swimmer": "disk", "physical": physical, "fit": fit})
    problem = read_problem(document, FitOptions())
    numbers = [1e6 * np.array(problem.rows.conditions[0].parsed), 1e12 * problem.measured]
    return np.ravel(numbers), [problem.description, *problem.notes]


def read_bodies(name, pixels):
    point = _point({"swimmer": "scene", "physical": FLUIDS | pixels, "bodies": name})
    found = [[body.position, body.body.reach] for body in point.parts()[1].placed]
    return 1e6 * point.physical.unit * np.ravel(found), point.findings()


def read_outline(name, pixels):
    point = _point({"swimmer": "rigid_body", "physical": FLUIDS | pixels, "outline": name})
    return 1e6 * point.physical.unit * point.parts()[0].outline.points, point.findings()


def read_recording(name, pixels):
    stroke = {"centreline": name, "smoothing": 0}
    point = _point({"swimmer": "filament", "physical": FLUIDS | pixels, "stroke": stroke})
    track = point.parts()[-1].recording.track
    shape = np.concatenate(track.lines) / abs(track.lines[0][-1] - track.lines[0][0])
    return np.array([1e6 * point.physical.length, *track.clock.values, *shape]), point.findings()


def _filmed():
    times = np.arange(13) / 10
    frames = 40 * np.array(modal_frames(times, 9)).ravel() + 50.5 + 50.5j
    return np.column_stack([frames.real.round(4), frames.imag.round(4), times.repeat(9)])


CORNERS = [[1.5, 1.25], [4.5, 1.25], [5.25, 2.5], [4.5, 3.75], [2.5, 4.5], [1.25, 3.5]]
USERS = {
    "fit": (read_fit, Sheet(["radius", "diffusion (µm²/s)"], 1, np.array(CORNERS) * [1, 0.1])),
    "bodies": (read_bodies, Sheet(["x", "y", "radius"], 3, np.c_[CORNERS, [0.25] * 6])),
    "outline": (read_outline, Sheet(["x", "y"], 2, np.array(CORNERS))),
    "recording": (read_recording, Sheet(["x", "y", "t (s)"], 2, _filmed())),
}


def text(lines, between=",", end="\n"):
    return "".join(between.join(map(str, line)) + end for line in lines)


def plain(sheet, form="{} (µm)", scale=1.0, **options):
    return text([sheet.headings(form), *sheet.cells(scale)], **options)


def workbook(*sheets, hidden=(), change=None):
    book = Workbook()
    book.remove(book.active)
    for number, lines in enumerate(sheets):
        page = book.create_sheet(f"page {number}")
        page.sheet_state = "hidden" if number in hidden else "visible"
        for line in lines:
            page.append(line)
    book.active = len(sheets) - 1
    if change:
        page["A3"] = change
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def rows(sheet, scale=1.0):
    return [sheet.headings(), *sheet.cells(scale)]


def with_line(sheet, line):
    return text([*rows(sheet)[:2], line, *rows(sheet)[2:]])


def units_below(sheet):
    names, _, units = zip(*(h.rstrip(")").partition(" (") for h in sheet.headings()), strict=True)
    return text([names, units, *sheet.cells()])


def grouped(sheet):
    cells = [[f'"{value:,.4f}"' for value in row] for row in sheet.cells(1000)]
    return text([sheet.headings("{} (nm)"), *cells])


#: Each way to save a table, with words that its account must have.
VARIANTS = {
    "clean": (plain, "separated by commas, under a header in line 1"),
    "from Windows": (lambda s: ("\ufeff" + plain(s, end="\r\n")).encode(), ""),
    "a code page": (lambda s: plain(s).encode("cp1252"), ""),
    "UTF-16 with tabs": (lambda s: plain(s, between="\t").encode("utf-16"), "tabs"),
    "gzipped": (lambda s: gzip.compress(plain(s).encode()), ""),
    "decimal commas": (lambda s: plain(s, between=";").replace(".", ","), "decimal commas"),
    "thousands": (grouped, "which is read as"),
    "a title": (lambda s: "Sample B, day two\n\n" + plain(s), "header in line 3"),
    "a row of units": (units_below, ""),
    "x_um": (lambda s: plain(s, "{}_um"), ""),
    "x/µm": (lambda s: plain(s, "{} / μm"), ""),
    "x in microns": (lambda s: plain(s, "{} in microns"), ""),
    "x [NM]": (lambda s: plain(s, "{} [NM]", 1000), ""),
    "x_mm": (lambda s: plain(s, "{}_mm", 0.001), ""),
    "a power of ten": (lambda s: plain(s, "{} (10^-7 m)", 10), ""),
    "pixels": (lambda s: plain(s, "{} (pixel)", 1 / PIXEL), ""),
    "x_px": (lambda s: plain(s, "{}_px", 1 / PIXEL), ""),
    "a row commented out": (
        lambda s: with_line(s, [f"#{s.rows[0, 0]}", *s.rows[0, 1:]]),
        "line 3: is left out",
    ),
    "Origin's units": (lambda s: units_below(s).replace("²", r"\+(2)").replace("µ", r"\g(m)"), ""),
    "a workbook": (lambda s: workbook(rows(s)), "in the sheet 'page 0'"),
    "a hidden sheet": (lambda s: workbook(rows(s, 2), rows(s), hidden=[0]), "not 'page 0'"),
}

#: Tables in which a value is lost, with the words of the refusal or the note.
DAMAGED = {
    "a spreadsheet's error": (
        lambda s: workbook(rows(s), change="#REF!"),
        "line 3.*(#REF!|x and y)",
    ),
    "an unsaved formula": (lambda s: workbook(rows(s), change="=A2+1"), "line 3.*=A2"),
    "a word": (lambda s: with_line(s, ["blurred", *s.rows[0, 1:]]), "line 3.*blurred"),
    "a time for a length": (lambda s: plain(s, "{} (s)"), "'s'|dimension|length: is missing"),
    "pixels of no size": (lambda s: plain(s, "{} (px)"), "pixel"),
    "commas that could be either": (
        lambda s: text([s.headings(), *[["1,200"] * len(s.names)] * len(s.rows)], "\t"),
        "1.200 or 1200",
    ),
}


@pytest.mark.parametrize("user", USERS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_however_saved_gives_the_same_numbers(spec, user, variant):
    (read, sheet), (write, words) = USERS[user], VARIANTS[variant]
    pixels = {"pixel_size": f"{PIXEL} µm"} if variant in ("pixels", "x_px") else {}
    numbers, account = read(spec(write(sheet), "table"), pixels)
    assert numbers == pytest.approx(read(spec(plain(sheet), "clean"), {})[0], rel=1e-9)
    assert words in "\n".join(account)


@pytest.mark.parametrize("user", USERS)
def test_the_clean_table_is_read_as_it_was_written(spec, user):
    read, sheet = USERS[user]
    numbers, points = read(spec(plain(sheet), "clean"), {})[0], sheet.rows[:, :2] @ [1, 1j]
    expected = {"fit": sheet.rows.T.ravel(), "bodies": np.c_[points, [0.25] * len(points)].ravel()}
    if user == "recording":
        assert numbers[0] == pytest.approx(40, rel=0.01)
    else:
        assert numbers == pytest.approx(expected.get(user, points))


@pytest.mark.parametrize("user", USERS)
@pytest.mark.parametrize("fault", DAMAGED)
def test_a_lost_value_is_never_passed_over_in_silence(spec, user, fault):
    (read, sheet), (write, words) = USERS[user], DAMAGED[fault]
    try:
        said = "\n".join(read(spec(write(sheet), "table"), {})[1])
    except SpecError as error:
        said = str(error)
    assert re.search(words, said), said


def with_mean(sheet, label):
    last = [*np.mean(sheet.cells(), axis=0).round(3), label]
    return text([[*sheet.headings(), "remark"], *([*row, "a"] for row in sheet.cells()), last])


def with_column(sheet, heading, cell, form="{} (µm)"):
    return text([[*sheet.headings(form), heading], *([*row, cell] for row in sheet.cells())])


#: Tables that hold more than their rows, with the words of the note.
LEFTOVERS = {
    "a mean in German": (lambda s: with_mean(s, "Mittelwert"), "line 8: looks like a summary"),
    "a labelled summary": (
        lambda s: with_column(s, "", "") + text([[*[0.5, 2.25, 0.25][: len(s.names)], "Avg."]]),
        "line 8: looks like a summary",
    ),
    "a column with no heading": (lambda s: with_column(s, "", 2.5), "no heading"),
    "a column of units": (lambda s: with_column(s, "Unit", "nm"), "'nm', which is ignored"),
    "units in a comment": (lambda s: "# units: nm\n" + plain(s), "'nm', which is ignored"),
}


@pytest.mark.parametrize("user", ["fit", "bodies", "outline"])
@pytest.mark.parametrize("extra", LEFTOVERS)
def test_what_else_a_sheet_holds_gets_a_note(spec, user, extra):
    (read, sheet), (write, words) = USERS[user], LEFTOVERS[extra]
    assert words in "\n".join(read(spec(write(sheet), "table"), {})[1])
    assert words not in "\n".join(read(spec(plain(sheet), "clean"), {})[1])
