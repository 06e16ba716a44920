"""The bundled notebook, in a real kernel on loopback."""

import base64
import io
import os
import sys

import nbformat
import numpy as np
import pytest
from common import ROOT
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from PIL import Image

from quasi2d_cli import load

SLOW_RUN = """
from quasi2d_cli.api import reporting
reporting._BAR_AFTER_SECONDS = 0
q2d.run({"swimmer": "rod", "sweep": {"length_over_ls": [1, 2, 3]}}, "rods.h5");
"""


class Recorder(NotebookClient):
    """It keeps what is displayed, which later updates would wipe from the notebook."""

    def process_message(self, message, cell, index):
        self.displayed.append((index, message["content"].get("data", {}).get("text/html")))
        return super().process_message(message, cell, index)


def test_the_notebook_runs_and_shows_tables_pictures_and_progress(cli, here, monkeypatch):
    assert "jupyter lab notebook.ipynb" in cli("init", "notebook").out
    notebook = nbformat.read("notebook.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell(SLOW_RUN))
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(here / name))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    kernel = AsyncKernelManager(ip="127.0.0.1")
    kernel.kernel_spec.argv[0] = sys.executable
    client = Recorder(notebook, kernel, timeout=150)
    client.displayed = []
    client.execute(cleanup_kc=True)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    bundles = [output.data for output in outputs if "data" in output]
    pictures = [base64.b64decode(data["image/png"]) for data in bundles if "image/png" in data]
    assert len(pictures) == 3
    assert all(np.asarray(Image.open(io.BytesIO(p)).convert("L")).std() > 5 for p in pictures)
    tables = [data["text/html"] for data in bundles if "<table>" in data.get("text/html", "")]
    assert len(tables) == 3
    assert "<th>µm/s</th>" in tables[1]
    assert "95% interval" in tables[2]

    last = [html for index, html in client.displayed if index == len(notebook.cells) - 1]
    first_bar, *_, wiped = [html for html in last if html is not None]
    assert 'max="3"></progress>' in first_bar
    assert wiped == ""
    viscosity = load("results/viscosity.h5").best["physical.membrane_viscosity"]
    assert viscosity == pytest.approx(4e-9, rel=0.1)
