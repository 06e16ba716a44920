"""Imports go one way."""

import re

import pytest
from common import ROOT

PACKAGE = ROOT / "quasi2d_cli"
ORDER = [
    "version",
    "legacy",
    "errors",
    "wording",
    "machine",
    "numerics",
    "hydro",
    "results",
    "solve_context",
    "inputs",
    "schema",
    "tracking",
    "swimmers",
    "spec",
    "store",
    "runner",
    "fitting",
    "overview",
    "plots",
    "api",
    "cli",
]


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_those_before_it(part):
    files = [*PACKAGE.glob(f"{part}/**/*.py"), *PACKAGE.glob(f"{part}.py")]
    source = "".join(path.read_text("utf-8") for path in files)
    assert files
    assert set(re.findall(r"from quasi2d_cli\.(\w+)", source)) <= set(
        ORDER[: ORDER.index(part) + 1]
    )
    if part in ("numerics", "hydro"):
        assert not re.search(r"(import|from) (pydantic|h5py|yaml|rich|typer|pathlib)", source)
    if part == "plots":
        assert not re.search(r"quasi2d_cli\.(runner|swimmers|hydro|numerics\.(?!arrays))", source)
