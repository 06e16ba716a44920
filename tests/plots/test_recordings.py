import numpy as np
import pytest

from benchmarks.synthetic import as_csv, filmed, modal_frames
from quasi2d_cli.plots.drawing import compose
from quasi2d_cli.plots.views import View
from quasi2d_cli.store.hdf5 import read_results

TIMES = np.arange(61) / 20


@pytest.fixture
def results(cli, spec, here):
    frames = filmed(modal_frames(TIMES, 21), TIMES)
    frames[22:38] = complex(np.nan, np.nan)
    spec(as_csv(10 + TIMES, frames), "a.csv")
    cli(
        "run",
        spec("{swimmer: filament, length_over_ls: 1, stroke: {centreline: a.csv}}"),
        "-o",
        "a.h5",
    )
    return read_results(here / "a.h5")


def test_the_default_figure_shows_what_was_solved(results):
    _, tracking, kymograph, frames = compose({"a": results}, View()).axes[:4]

    *shapes, points = (np.dot(line.get_xydata(), [1, 1j]) for line in tracking.lines)
    assert np.abs(points[:, None] - np.concatenate(shapes)).min(axis=1).max() < 0.007

    image = kymograph.images[0].get_array()
    s, t = (np.arange(48)[:, None] + 0.5) / 48, np.linspace(0, 3, image.shape[1])
    phase = 2 * np.pi * (t - 1.25 * s)
    exact = 0.8 * np.cos(phase) + 2.5 * np.pi * (0.3 + 0.8 * s) * np.sin(phase)
    assert np.abs(image - exact)[2:-2].max() < 0.03 * exact.max()
    assert image.mask[0].tolist() == ((t > 1.05) & (t < 1.9)).tolist()

    marked = {line.get_label(): line.get_xdata() for line in frames.lines}
    assert list(marked) == ["45 used frames", "16 lost frames"]
    np.testing.assert_allclose(marked["16 lost frames"], 10 + TIMES[22:38])


def test_a_modelled_stroke_has_no_recording_to_show(cli, spec):
    cli("run", spec("{swimmer: finite_flagellum, bq: 1, lambda_over_ls: 1}"), "-o", "b.h5")
    assert "stroke.centreline" in cli("plot", "b.h5", "--kind", "kymograph", status=2).err
