"""Imports go one way."""

import ast
import re
from graphlib import TopologicalSorter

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
        assert not re.search(r"(import|from) (pydantic|h5py|yaml|rich|typer|pathlib)\b", source)
    if part == "plots":
        assert not re.search(r"quasi2d_cli\.(runner|swimmers|hydro|numerics\.(?!arrays))", source)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported_modules(path, modules):
    """Return the package's modules that a file imports, in functions and for typing too."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in modules else node.module for name in names}
    return found & modules


def test_no_modules_import_each_other():
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    graph = {name: imported_modules(path, set(paths)) for name, path in paths.items()}
    assert "quasi2d_cli.cli.solving" in graph["quasi2d_cli.cli.commands"]
    # This raises a CycleError that lists the modules of a cycle.
    TopologicalSorter(graph).prepare()
