"""Specs as people write them."""

import json

import jsonschema
import pytest
import yaml
from common import CONFIGS, WAVE
from hypothesis import given, settings
from hypothesis import strategies as st

from quasi2d_cli import SpecError
from quasi2d_cli.spec.loading import load_spec

SWEPT = WAVE + "sweep:\n  tolerance: [1e-3, 1e-4]\n  solver: [bem]\n"


@pytest.mark.parametrize(
    "text",
    [
        WAVE.replace("\n", "\r\n").encode("utf-8-sig"),
        WAVE.replace("\n", "\r"),
        WAVE.encode("utf-16"),
        WAVE.encode("utf-16-be"),
        ("# 10 µm, 25 °C\n" + WAVE).encode("cp1252"),
        "swimmer: infinite_flagellum\nbq: 1e0\nlambda_over_ls: 10e-1\ntolerance: 1e−6\n",
        "swimmer: infinite_flagellum\nbq: 2/2\nλ/ℓ_S: 01\n",
        "Swimmer: Infinite Flagellum\nBQ: 1\nLambda-over lS: 1\n",
        "swimmer: infinite_flagellum\nbq: 1\t\nlambda_over_ls:\t1\n",
        "swimmer:\u00a0“infinite_flagellum”\nbq:\u00a01\u200b\nlambda_over_ls: '1'\n",
        "---\n" + WAVE + "...\n",
        "```yaml\n" + WAVE + "```\n",
        '{"swimmer": "infinite_flagellum", "bq": 1, "lambda_over_ls": 1.0}',
    ],
)
def test_same_as_the_clean_file(spec, text):
    assert load_spec(spec(text)).fingerprint == load_spec(spec(WAVE)).fingerprint


@pytest.mark.parametrize("text", [SWEPT.replace("  ", "\t"), SWEPT.replace("  s", "\ts")])
def test_tabs_may_indent(spec, text):
    assert load_spec(spec(text)).fingerprint == load_spec(spec(SWEPT)).fingerprint


def test_the_papers_symbols(spec):
    finite = load_spec(
        spec("swimmer: finite flagellum\nbq: 1\nλ/ℓS: 2\nN_Λ: 3\nφ0: 180°\n")
    ).resolved
    assert (finite["lambda_over_ls"], finite["n_lambda"], round(finite["phase"], 4)) == (
        2,
        3,
        3.1416,
    )
    blobs = load_spec(spec("swimmer: squirmer\na/ℓ_S: 2\nδ: 0.1\nε: 1/4\n")).resolved
    assert (blobs["a_over_ls"], blobs["delta"], blobs["epsilon"], blobs["scheme"]) == (
        2,
        [0.1],
        0.25,
        "paper",
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WAVE + "bq: 2\n", "line 4: 'bq' is repeated from line 2"),
        (WAVE + "BQ: 2\n", "line 4: bq: is given twice"),
        (WAVE.replace("lambda", "lamda"), "line 3: lamda_over_ls: .*did you mean lambda_over_ls"),
        (WAVE.replace("bq: 1", "bq: 1,5"), "line 2: bq: '1,5' .*comma"),
        (WAVE.replace("bq: 1", "bq: yes"), "bq: 'yes' is not a number"),
        (WAVE.replace("bq: 1", "bq: .nan"), "bq: '.nan'"),
        (WAVE.replace("bq: 1", "bq:"), "bq: has no value"),
        (WAVE.replace("bq: 1", "bq: -1"), "bq: '-1' is out of range"),
        (WAVE.replace("bq: 1", "bq: 1:3:30"), "bq: '1:3:30' .*sweep"),
        (WAVE.replace("bq: 1", "bq: [1, 2]"), "bq: .*sweep"),
        (WAVE.replace("bq: 1", "bq:1"), "line 2: not valid YAML"),
        (WAVE.replace("bq: 1\n", ""), "bq: is missing"),
        (WAVE + "a_over_ls: 1\n", "line 4: a_over_ls: belongs to squirmer, disk"),
        (WAVE + "N: 1e9\n", "limits"),
        (WAVE + "N: 10.5\n", "whole number"),
        (WAVE + "sweep:\n  bq: [0,5, 1,5]\n", "line 5: .*decimal commas"),
        (WAVE + "sweep:\n  bq: {from: 0, to: 1, count: 3, scale: log}\n", "log range"),
        (WAVE + "sweep:\n  bq: {from: 0, to: 1}\n", "needs count"),
        (WAVE + "sweep:\n  bq: []\n", "no values"),
        (WAVE + "sweep:\n  zip: {bq: [1, 2], N: [10]}\n", "equal length"),
        (WAVE + "N: 9\nsweep:\n  scheme: [paper, spectral]\n", "N: .*at scheme = spectral"),
        (WAVE + "figure:\n  panels:\n    - y: sped\n", "line 6: figure y: .*did you mean speed"),
        (WAVE + "studies:\n  a/b: {}\n", "cannot name a study"),
        (WAVE + "B1: 1\nstudies:\n  a: {}\n", "B1: no study"),
        (WAVE + "---\n" + WAVE, "second document"),
        (WAVE + "title: !!python/name:os.system x\n", "tag"),
        ("swimmer: '[/flagellum]'\n", r"'\[/flagellum\]'"),
        (
            "swimmer: filament\nL/ls: 1\nstroke: {centreline: no.csv}\n",
            "line 3: .*no.csv: no such file",
        ),
        ("bq: 1\n", "swimmer: is missing"),
        ("# nothing yet\n", "empty"),
        ("- 1\n", "expected `key: value`"),
        (b"PK\x03\x04\x00\x00\x08" * 2 + b"\xff" * 60, "binary"),
    ],
)
def test_refusals_name_the_file_line_key_and_remedy(cli, spec, here, text, words):
    with pytest.raises(SpecError, match=f"spec.yaml.*{words}"):
        load_spec(spec(text))
    assert cli("run", "spec.yaml", status=2).out == ""
    assert [path.name for path in here.iterdir()] == ["spec.yaml"]


def test_all_problems_come_at_once(spec):
    with pytest.raises(SpecError) as caught:
        load_spec(spec("swimmer: finite_flagellum\nbq: x\nsolver: bam\nphse: 1\n"))
    assert [problem.split(": ")[1] for problem in caught.value.problems] == [
        "phse",
        "bq",
        "solver",
        "lambda_over_ls",
    ]


LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)
)
RANGE = "{from: 1, to: 2, count: 2000000}"


@pytest.mark.parametrize(
    "text",
    [
        LAUGHS,
        "a: " + "[" * 5000,
        "#" * 3_000_000,
        f"{WAVE}sweep:\n  bq: {RANGE}\n  λ/ℓ_S: {RANGE}\n",
    ],
    ids=["aliases", "nesting", "size", "points"],
)
def test_limits(spec, text):
    with pytest.raises(SpecError, match="limit"):
        load_spec(spec(text))


def test_hours_are_foretold(cli, spec):
    text = "swimmer: finite_flagellum\nbq: 4\nn_lambda: 30\n"
    text += "sweep:\n  λ/ℓ_S: {from: 1, to: 9, count: 500}\n"
    assert "hours" in cli("check", spec(text)).out


@pytest.mark.parametrize("config", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_bundled_configs_are_valid_and_fit_the_schema(cli, config):
    assert "is valid" in cli("check", config).out
    schema = json.loads(cli("schema").out)
    jsonschema.validate(yaml.safe_load(config.read_text("utf-8")), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"swimer": "rod"}, schema)


KEYS = st.sampled_from(
    [
        "swimmer",
        "bq",
        "lambda_over_ls",
        "a_over_ls",
        "length_over_ls",
        "sweep",
        "zip",
        "studies",
        "stroke",
        "modes",
        "amplitude",
        "physical",
        "wavelength",
        "figure",
        "panels",
        "inset",
        "x",
        "y",
        "study",
        "N",
        "M",
        "solver",
        "scheme",
        "from",
        "to",
        "count",
        "scale",
        "title",
        "embedded",
        "centreline",
        "shapes",
        "flow",
        "delta",
        "stroke.modes.0.phase",
    ]
)
LEAVES = st.sampled_from(
    [1, 0, -1, 0.5, 7, "auto", "rod", "filament", "paper", "log", "1 um", "", None, True, "inf"]
)
TREES = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4)
)
STARTS = st.sampled_from(
    [
        yaml.safe_load(path.read_text("utf-8"))
        for path in sorted(CONFIGS.glob("[bfpst]*.yaml"))
        if path.stem in ("fig4", "fig9", "sperm", "bilayer", "paper_scheme")
    ]
)


@st.composite
def damaged_specs(draw):
    tree = node = json.loads(json.dumps(draw(STARTS)))
    while draw(st.booleans()):
        children = [
            c
            for c in (node.values() if isinstance(node, dict) else node)
            if isinstance(c, dict | list)
        ]
        node = draw(st.sampled_from(children or [node]))
    if isinstance(node, dict):
        node[draw(KEYS | st.sampled_from(list(node)))] = draw(TREES)
    else:
        node.append(draw(TREES))
    return json.dumps(tree)


@settings(max_examples=600)
@given(
    st.one_of(
        st.binary(max_size=60),
        st.text(max_size=60).map(lambda text: WAVE + text),
        TREES.map(json.dumps),
        damaged_specs(),
        damaged_specs(),
    )
)
def test_any_spec_is_valid_or_refused_cleanly(spec, text):
    try:
        assert load_spec(spec(text)).fingerprint
    except SpecError as error:
        assert all("spec.yaml" in problem or "stopped" in problem for problem in error.problems)
