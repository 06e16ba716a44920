"""Tables and fit blocks, as people write them and as they get them wrong."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quasi2d_cli import SpecError
from quasi2d_cli.fitting.reading import read_problem
from quasi2d_cli.inputs.files import content_of
from quasi2d_cli.spec.document import read_document
from quasi2d_cli.spec.fit import FitOptions
from quasi2d_cli.spec.overrides import read_overrides

HEADER = "radius (µm),diffusion (µm²/s),diffusion error (µm²/s)\n"
CLEAN = HEADER + "0.5,0.25,0.02\n2,0.125,0.01\n"
VARY = {"physical.membrane_viscosity": ["1e-10 Pa s m", "1e-6 Pa s m"]}


def read(table=CLEAN, request=None, block=(), **keys):
    spec = {
        "swimmer": "disk",
        "physical": {"bulk_viscosity": "1 mPa s", "temperature": "293 K"},
        "fit": {"data": "data.csv", "vary": VARY, **dict(block)},
    }
    document = read_document(spec | keys)
    document.top["embedded"] = {
        "data.csv": content_of(table, "") if type(table) is bytes else table
    }
    return read_problem(document, request or FitOptions())


def assert_clean(problem):
    assert [column.parsed for column in problem.rows.conditions] == [[0.5e-6, 2e-6]]
    assert 1e12 * problem.measured == pytest.approx([0.25, 0.125])
    assert 1e12 * problem.scales == pytest.approx([0.02, 0.01])


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        "Diffusion error [um2/s];Radius [nm];Diffusion [cm^2/s]\r\n"
        "0,02;500;2,5e-9\r\n0,01;2000;1,25e-9",
        "# radius(µm) diffusion(µm²/s) diffusion_error(µm²/s)\n0.5  0.25  0.02\n2  0.125  0.01\n",
        "physical.radius (m)\tdiffusion_si\tdiffusion_si error\n"
        "5e-7\t2.5e-13\t2e-14\n2e-6\t1.25e-13\t1e-14",
        "radius,diffusion,error\nµm,µm²/s,µm²/s\n0.5,0.25,0.02\n2,0.125,0.01\n",
        "radius (µm),diffusion (µm²/s),diffusion error (%)\n0.5,0.25,8\n2,0.125,8\n",
        HEADER + "0.5,0.25,0.02\n1,,\n\n3,NaN,0.1\n2,0.125,0.01\n",
        CLEAN.upper(),
        CLEAN.encode("utf-16"),
    ],
)
def test_forms_of_one_table(table):
    problem = read(table)
    assert_clean(problem)
    assert not problem.notes


def test_a_workbook():
    openpyxl = pytest.importorskip("openpyxl")
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["Domains"], HEADER.strip().split(","), [0.5, 0.25, 0.02], [2, 0.125, 0.01]):
        book.active.append(row)
    book.save(data)
    assert_clean(read(data.getvalue()))


@settings(max_examples=20)
@given(order=st.permutations(range(4)), gap=st.sampled_from([",", ";", "\t", "   "]))
def test_columns_may_be_named_by_position(order, gap):
    names = [*HEADER.strip().split(","), "skip"]
    rows = [[0.5, 0.25, 0.02, 7], [2, 0.125, 0.01, 8]]
    table = "# a b c\n" + "\n".join(gap.join(str(row[i]) for i in order) for row in rows)
    assert_clean(read(table, block={"columns": [names[i] for i in order]}))


def test_a_script_s_columns():
    metre = pytest.importorskip("pint").UnitRegistry().metre
    columns = {
        "radius": np.array([0.5e-6, 2e-6]) * metre,
        "diffusion (µm²/s)": [0.25, 0.125],
        "diffusion error (µm²/s)": np.array([0.02, 0.01]),
    }
    assert_clean(read(request=FitOptions(columns)))


@pytest.mark.parametrize(
    "targets",
    [
        ["diffusion=0.25 ± 0.02 µm²/s"],
        ["diffusion=0.25 um^2/s +/- 2e-10 cm^2/s"],
        ["diffusion=2.5e-13 m^2/s +- 8%"],
        ["diffusion=0.25 µm²/s", "diffusion error=0.02 µm²/s"],
    ],
)
def test_a_target_is_a_table_of_one_row(targets):
    problem = read(request=FitOptions(targets=[*targets, "radius=1 um"]))
    assert (1e12 * problem.measured, 1e12 * problem.scales) == pytest.approx((0.25, 0.02))


def test_what_is_left_out_is_reported():
    table = "radius (µm),diffusion (µm²/s),diffusion eror (µm²/s),cell\n1,0.2,0.1,a\n,0.3,0.1,b\n"
    misspelt, unknown, empty = read(table).notes
    assert (
        "'diffusion eror (µm²/s)'" in misspelt and "head it 'diffusion error (µm²/s)'" in misspelt
    )
    assert "'cell': is not a key" in unknown
    assert empty.startswith("data.csv, line 3: a key or an error is empty")


@pytest.mark.parametrize("heading", ["error", "SD (µm²/s)", "diffusion sem (µm²/s)"])
def test_a_likely_error_column_is_told_its_name(heading):
    (note,) = read(f"radius (µm),diffusion (µm²/s),{heading}\n1,0.2,0.1\n").notes
    assert note.endswith("head it 'diffusion error (µm²/s)'")


def test_a_ratio_is_left_out_only_beside_a_quantity_that_sets_it():
    problem = read("a_over_ls," + HEADER + "1,0.5,0.25,0.02\n4,2,0.125,0.01\n")
    assert_clean(problem)
    assert "'a_over_ls': follows from the keys under physical:" in problem.notes[0]
    with pytest.raises(SpecError, match="a_over_ls: is given twice"):
        read("a_over_ls,drag\n1,9\n", physical={"bulk_viscosity": "1 cP", "radius": "1 um"})


def test_columns_that_were_never_filled_in():
    assert not read(HEADER + "0.5,0.25,\n2,0.125,\n").has_errors
    spare = "diffusion_rotation (1/s),diffusion_rotation error (%),"
    assert_clean(read(spare + HEADER + ",,0.5,0.25,0.02\n,,2,0.125,0.01\n"))


def test_a_count_is_not_taken_for_the_paper_s_segments():
    problem = read("length (µm),diffusion_parallel (µm²/s),n\n1,0.2,40\n", swimmer="rod")
    assert "'n'" in problem.notes[0] and problem.resolved["scheme"] == "spectral"


def test_a_result_without_a_unit_is_doubted_beside_physical_keys():
    assert "taken in units of η_m" in read("radius (µm),drag\n2,12.5\n").notes[0]


def test_a_depth_may_be_infinite():
    problem = read("radius (µm),depth_below (nm),diffusion (µm²/s)\n1,5,0.1\n1,inf,0.2\n")
    assert problem.rows.conditions[1].parsed == [5e-9, np.inf]


def test_options_add_to_the_block_and_set_fixes_a_key():
    overrides = read_overrides(["physical.membrane_viscosity=1 nPa s m"], [])
    problem = read(request=FitOptions(vary=["temperature=280 K:300 K"], overrides=overrides))
    assert problem.resolved["fit"]["vary"] == {
        "physical.temperature": ["280.0 K", "300.0 K", "linear"]
    }


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("radius,diffusion (µm²/s)\n1,2", r"column 'radius': needs its unit"),
        ("radius (µm),diffusion\n1,2", r"column 'diffusion': needs its unit"),
        ("radius (µm),diffusion (µm²/s),diffusion error\n1,2,3", "error': needs its unit"),
        ("radius (s),diffusion (µm²/s)\n1,2", "wrong dimension"),
        ("radius (µm),diffusion (µm/s)\n1,2", "wrong dimension"),
        ("radius (blips),diffusion (µm²/s)\n1,2", "unit 'blips' is unknown"),
        ("radios (µm),diffusion (µm²/s)\n1,2", r"(?s)radius: is missing.*did you mean radius"),
        ("diameter (µm),diffusion (µm²/s)\n1,2", r"'diameter \(µm\)': is no key; halve its values"),
        ("radius (µm),D (µm²/s)\n1,2", r"(?s)did you mean diffusion\?.*no column is a result"),
        ("1,2\n3,4", "has no header"),
        (HEADER, "has no rows"),
        (HEADER + "1,2,0.1\n-1,2,0.1", "line 3: radius: .* out of range"),
        (HEADER + "1,2,0.1\n1,fast,0.1", "line 3: .* not a number"),
        (HEADER + "1,2,0", "line 2: the error of diffusion must be above 0"),
        (HEADER + "1,,", "0 measurements cannot settle 1 key"),
        (HEADER + "1,2,0.1\n" * 5001, "the limit for a fit is 5,000"),
        ("radius (µm),diffusion (µm²/s)\n1,0", "diffusion is 0"),
        ("radius (µm),radius (nm),diffusion (µm²/s)\n1,2,3", "sets this key too"),
        ("radius (µm),diffusion (µm²/s),diffusion (m²/s)\n1,2,3", "has this result too"),
        ("radius (µm),drag,measured_drag\n1,2,3", "that fit's model"),
        (HEADER.strip() + ",drag\n1,2,3,4", "drag has no errors"),
        ("radius (µm),membrane_viscosity (Pa s m),drag\n1,1e-9,3", "is varied by the fit too"),
        ("radius (µm),box_width (µm),drag\n1,9,3\n1,2,3", "too small for its disk"),
    ],
)
def test_a_bad_table_is_refused(table, complaint):
    with pytest.raises(SpecError, match=complaint):
        read(table)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"block": {"vary": {}}}, "give 1 to 12 keys"),
        ({"block": {"vary": [1, 2]}}, "fit.vary: expected lines"),
        ({"block": {"vary": {"radios": [1, 2]}}}, "fit.vary.radios: is not a key"),
        ({"block": {"vary": {"temperature": "300 K"}}}, "needs the two ends"),
        ({"block": {"vary": {"temperature": [280, 300]}}}, "needs a number and a unit"),
        ({"block": {"vary": {"temperature": ["300 K", "280 K"]}}}, "give the low end first"),
        ({"block": {"vary": {"viscosity_ratio": [0, 1, "log"]}}}, "cannot reach 0"),
        ({"block": {"vary": {"flow_points": [10, 20]}}}, "whole number"),
        ({"block": {"vary": {"solver": ["bem", "lrt"]}}}, "is not a number"),
        ({"block": {"data": None}}, "fit.data: is missing"),
        ({"block": {"data": "absent.csv"}}, "absent.csv"),
        ({"block": {"colums": []}}, "did you mean columns"),
        ({"block": {"columns": ["radius (µm)"]}}, "has 3 columns, and fit.columns names 1"),
        ({"physical": {"bulk_viscosity": "1 mPa s"}}, "physical.temperature is given"),
        ({"sweep": {"tolerance": [1e-3, 1e-4]}}, "a fit needs one value for it"),
        ({"studies": {"a": {}}}, "without studies"),
        ({"swimmer": "disc"}, "did you mean disk"),
        ({"figure": {"y": "sped"}}, "figure"),
        ({"request": FitOptions("a.csv", targets=["drag=1"])}, "only one of"),
        ({"request": FitOptions(targets=["drag=high"])}, "--target drag=high: .* not a number"),
        ({"request": FitOptions({"a": [1], "b": [1, 2]})}, "columns of one length"),
        ({"request": FitOptions(vary=["temperature=1 K:9 K", "viscosity_ratio=1:2"])}, "trade off"),
    ],
)
def test_a_bad_block_or_option_is_refused(options, complaint):
    with pytest.raises(SpecError, match=complaint):
        read(**options)
