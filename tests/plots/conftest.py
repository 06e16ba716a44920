import pytest

from quasi2d_cli.plots.drawing import draw
from quasi2d_cli.plots.views import View
from quasi2d_cli.store.hdf5 import read_results


@pytest.fixture
def drawn(cli, here):
    """Run a spec with these options, and return the figure of this view."""

    def run_and_draw(name, *options, **view):
        cli("run", name, "-o", "a.h5", "--overwrite", *options, status=None)
        figure = draw({"a": read_results(here / "a.h5")}, View.of(**view), None).figure
        figure.draw_without_rendering()
        return figure

    return run_and_draw
