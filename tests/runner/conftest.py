import pytest
from common import FLAGELLUM

from quasi2d_cli import run


@pytest.fixture(scope="session")
def long_sweep(tmp_path_factory):
    """A spec that takes a few seconds, and its speeds from an undisturbed run."""
    path = tmp_path_factory.mktemp("sweep") / "long.yaml"
    path.write_text(FLAGELLUM + "sweep:\n  bq: {from: 0.5, to: 1.5, count: 600}\n")
    return path, run(path, path.with_suffix(".h5"), workers=1)["speed"]
