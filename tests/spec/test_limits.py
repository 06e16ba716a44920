"""The manual states the limits that the code holds."""

import re
from importlib import import_module

import pytest
from common import ROOT

LIMITS = (ROOT / "docs/spec.md").read_text("utf-8").partition("## Limits")[2]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("spec.document.MOST_BYTES", "{mb} MB ("),
        ("spec.document.MOST_EMBEDDED_BYTES", "{mb} MB with `embedded:`"),
        ("schema.yaml_reader.MOST_DEPTH", "{n} levels"),
        ("schema.yaml_reader.MOST_VALUES", "{n} values"),
        ("spec.axes.MOST_POINTS", "{n} in all"),
        ("spec.loading.MOST_STUDIES", "{n} studies"),
        ("spec.figure.MOST_PANELS", "{n} panels"),
        ("inputs.files.MOST_BYTES", "{mb} MB, and"),
        ("inputs.files.MOST_UNPACKED_BYTES", "{mb} MB unpacked"),
        ("inputs.tables.reading.MOST_ROWS", "{n} rows;"),
        ("inputs.tables.workbook.MOST_CELLS", "{n} cells"),
        ("schema.formula.MOST_CHARACTERS", "{n} characters"),
        ("schema.formula.MOST_DEPTH", "nested {n} deep"),
        ("tracking.outlines.reading.MOST_CORNERS", "{n} corners"),
        ("swimmers.scene.shapes.MOST_BODIES", "{n} bodies"),
        ("fitting.data.MOST_ROWS", "{n} rows and"),
        ("spec.fit.MOST_KEYS", "and {n} keys"),
    ],
)
def test_a_limit_is_stated(name, words):
    module, _, constant = name.rpartition(".")
    limit = getattr(import_module(f"quasi2d_cli.{module}"), constant)
    stated = words.format(n=f"{limit:,}", mb=limit // 10**6)
    assert re.search(rf"[ (]{re.escape(stated)}", LIMITS)
