import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quasi2d_cli import SpecError
from quasi2d_cli.inputs.files import content_of
from quasi2d_cli.inputs.tables import read_table, split_heading

HEADINGS = ["radius (µm)", "D (µm²/s)", "D error (µm²/s)"]
VALUES = [[0.5, 1.25, 0.1], [1.5, 0.75, 0.05], [2.0, 0.5, 0.025]]
ROWS = "".join(",".join(map(str, row)) + "\n" for row in VALUES)
CSV = ",".join(HEADINGS) + "\n" + ROWS


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_table(content_of(data, "a"), "a", **options)


def values(table):
    return np.column_stack([table.numbers(i) for i in range(table.width)]).tolist()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        CSV,
        CSV.replace(",", ", "),
        CSV.replace(",", " "),
        CSV.replace(",", "   "),
        CSV.replace(",", "\t").encode("utf-16"),
        CSV.replace(",", ";").replace(".", ",").encode("cp1252"),
        CSV.replace(",", "\t").replace(".", ","),
        CSV.replace("\n", ",\r\n,,,\r\n"),
        "sep=;\n" + CSV.replace(",", ";"),
        "Domains, day 2\nTemperature,293\n\n" + CSV + "# the end\n",
        "# made by a script\n# " + CSV,
        "# # " + ", ".join(HEADINGS) + "\n" + ROWS.replace(",", " "),
        "radius,D,D error\nµm,µm²/s,µm²/s\n" + ROWS,
        "radius,D,D error\n(µm),[µm²/s],(µm²/s)\n" + ROWS,
        gzip.compress(CSV.encode()),
        " ".join(f'"{heading}"' for heading in HEADINGS) + "\n" + ROWS.replace(",", " "),
        workbook(notes=[["no numbers"]], data=[["Domains"], [], HEADINGS, *VALUES]),
    ],
    ids=lambda data: "",
)
def test_however_it_was_saved_it_reads_the_same(data):
    table = read(data)
    assert (table.headings, values(table)) == (HEADINGS, VALUES)


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        ROWS.replace(",", " ").replace(".", ","),
        "Domains\n" + ROWS,
        "# EDGE radius D error\n" + ROWS.replace(",", " "),
    ],
)
def test_a_table_without_a_header(text):
    table = read(text)
    assert (table.headings, values(table)) == ([], VALUES)


def test_whole_numbers_beside_commas_or_spaces_are_columns():
    for text in ("1,2\n3,4\n", "1 2\n3 4\n", "1\t2\n3\t4"):
        assert values(read(text)) == [[1, 2], [3, 4]]
    assert values(read("100 200\n300 400\n")) == [[100, 200], [300, 400]]


@pytest.mark.parametrize("delimiter", "\t;,|")
@pytest.mark.parametrize("labels", [["GUV 3"], ["POPC", "day 1 cell 3", "12 May 2024"]])
@pytest.mark.parametrize("title", ["", "Domains, day 2\n"])
def test_a_number_in_a_label_makes_no_column(delimiter, labels, title):
    headings = [*HEADINGS[:2], *"abc"[: len(labels)]]
    rows = [headings, *([*map(str, row[:2]), *labels] for row in VALUES)]
    table = read(title + "\n".join(map(delimiter.join, rows)))
    assert (table.headings, table.texts(table.width - 1)) == (headings, labels[-1:] * 3)
    assert table.numbers(1).tolist() == [1.25, 0.75, 0.5]


@pytest.mark.parametrize("delimiter", " \t;,")
def test_the_row_numbers_of_r_have_no_heading(delimiter):
    rows = [[f'"{h}"' for h in HEADINGS], *([f'"{i}"', *row] for i, row in enumerate(VALUES, 1))]
    table = read("\n".join(delimiter.join(map(str, row)) for row in rows))
    assert (table.headings, [row[1:] for row in values(table)]) == (["", *HEADINGS], VALUES)


@pytest.mark.parametrize("header", [["a", "b", "c"], []])
@pytest.mark.parametrize("form", ["{} {} {}", "{:8}{:8}{:8}", "{:>8}{:>8}{:>8}"])
def test_an_empty_cell_between_spaces_moves_no_other(header, form):
    rows = [["0.5", "1.25", "10"], ["1", "", "0.25"], ["", "2", "3"], ["12.5", "3", ""]]
    table = read("\n".join(form.format(*row) for row in [header, *rows] if row))
    np.testing.assert_array_equal(values(table), [[float(c or "nan") for c in row] for row in rows])


def test_a_short_row_among_ragged_ones_lacks_its_last_cells():
    table = read("a  b  c\n1  2  3\n0.125  0.25  7\n0.625  4\n")
    np.testing.assert_array_equal(values(table)[2], [0.625, 4, np.nan])


def test_words_and_empty_cells():
    table = read("shape,x,radius,fixed\ndisk,1,,true\n\nrod,NA,2.5\n")
    assert (table.texts(0), table.texts(3)) == (["disk", "rod"], ["true", ""])
    np.testing.assert_array_equal(
        [table.numbers(1), table.numbers(2)], [[1, np.nan], [np.nan, 2.5]]
    )
    assert table.where(1) == "a, line 4"
    assert [table.is_numeric(i) for i in range(4)] == [False, True, True, False]


def test_a_spreadsheets_error_is_a_missing_cell_and_no_comment():
    table = read(CSV.replace("0.5,1.25", "#DIV/0!,1.25"))
    assert (table.headings, table.numbers(1)[0]) == (HEADINGS, 1.25)
    assert np.isnan(table.numbers(0)[0])


@pytest.mark.parametrize("first", [[1, 12], [11, 1], [1, 1]])
def test_a_row_of_numbers_is_never_one_of_units(first):
    table = read("radius (µm),drag\n{},{}\n2,3\n".format(*first))
    assert (table.headings, values(table)) == (["radius (µm)", "drag"], [first, [2, 3]])


def test_thousands_separators():
    assert values(read("x;y\n1.234,5;1,234.5\n999,25;7\n")) == [[1234.5, 1234.5], [999.25, 7]]


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("D [m²/s]", ("D", "m²/s")),
        ("b (m/(N s))", ("b", "m/(N s)")),
        ("D (µm²/s)".upper(), ("D", "μm²/s")),
        ("RADIUS (NM)", ("RADIUS", "nm")),
        ("torque (Nm)", ("torque", "Nm")),
        ("BULK (MPA S)", ("BULK", "MPA S")),
        ("err(D) (s)", ("err(D)", "s")),
    ],
)
def test_a_heading_ends_in_its_unit(heading, parts):
    assert split_heading(heading) == parts


def test_a_sheet_is_picked_by_name():
    data = workbook(first=[[1, 2]], second=[[3, 4]])
    assert values(read(data)) == [[1, 2]]
    assert values(read(data, sheet="Second")) == [[3, 4]]


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (CSV.replace("1.25", "1.2S"), "line 2: D .* is '1.2S'"),
        (ROWS.replace("1.25", "1.2S"), "line 1: column 1 is '1.2S'"),
        ("about " + ROWS, "line 1: column 0 is 'about 0.5'"),
        (CSV.replace("0.75", "inf"), "line 3: D .* is 'inf'"),
        (CSV.replace(".", ","), "line 2: 6 values under 3 headings"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), "save it as CSV or xlsx"),
        (workbook(a=VALUES)[:-30], "damaged"),
        (gzip.compress(CSV.encode())[:-12], "damaged"),
        (gzip.compress(bytes(10**6)) * 65, "unpacks to over the limit of 64 MB"),
        (far_cell(), "5,000,000 cells"),
    ],
    ids=lambda data: "",
)
def test_refusals(data, words):
    with pytest.raises(SpecError, match=words):
        values(read(data))


def test_a_workbook_is_refused_by_what_it_unpacks_to(monkeypatch):
    monkeypatch.setattr("quasi2d_cli.inputs.files.MOST_UNPACKED_BYTES", 10**6)
    buffer = io.BytesIO(workbook(a=VALUES))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2 * 10**6))
    with pytest.raises(SpecError, match="unpacks to over the limit of 1 MB"):
        read(buffer.getvalue())


def test_cells_that_do_not_state_their_places_are_counted(monkeypatch):
    monkeypatch.setattr("quasi2d_cli.inputs.tables.workbook.MOST_CELLS", 1000)
    buffer = io.BytesIO(workbook(a=VALUES))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr("xl/worksheets/more.xml", ("<row>" + "<c><v>1</v></c>" * 40) * 40)
    with pytest.raises(SpecError, match="1,000 cells"):
        read(buffer.getvalue())


@settings(max_examples=300)
@given(st.text('019.,;-e\n\n"#x\t ()', max_size=60))
def test_any_text_is_read_or_refused(text):
    try:
        table = read(text)
        assert len(table.headings) in (0, table.width)
        for column in range(table.width):
            assert len(table.texts(column)) == table.numbers(column).size == table.size
    except SpecError as error:
        assert str(error).startswith("a")


@pytest.mark.parametrize(
    ("content", "value", "is_noted"),
    [
        ("x;y\n1.200;3\n2.500;4\n", 1.2, True),
        ("x;y\n1,200;3\n2,500;4\n", 1.2, True),
        ("x\ty\n1.200\t3\n900\t4\n", 1.2, True),
        ("x;y\n1.200;0,5\n900;4\n", 1200, True),
        ("x\ty\n1.200\t3\n9.000\t4\n", 1.2, False),
        ("x;y\n1.200;0.5\n900;4\n", 1.2, False),
    ],
)
def test_a_mark_that_may_group_thousands_gets_a_note(content, value, is_noted):
    table = read_table(content, "a")
    assert table.numbers(0)[0] == value
    assert any("which is read as" in note for note in table.notes) == is_noted
