import json

import h5py
import numpy as np
import pytest
import xarray as xr
from common import FLAGELLUM, WAVE, read

from quasi2d_cli import solve
from quasi2d_cli.runner.search import search


def best(path):
    with h5py.File(path) as file:
        return json.loads(file.attrs["optimization"])["best"]


def test_the_most_efficient_amplitude(cli, spec):
    done = cli(
        "optimize",
        spec(FLAGELLUM),
        "--maximize",
        "efficiency",
        "--vary",
        "bq=0.2:3",
        "-o",
        "a.h5",
        "--plot",
    )
    assert best("a.h5")["bq"] == pytest.approx(1.2, abs=0.05)
    nearby = solve(swimmer="finite_flagellum", bq=1.2, lambda_over_ls=1).efficiency
    assert nearby == pytest.approx(0.01616, abs=5e-6)
    assert nearby < read("a.h5", "efficiency") < 1.001 * nearby
    assert "bound" not in done.err
    with xr.open_dataset("a.h5", group="trials") as trials:
        assert float(trials.efficiency.max()) == read("a.h5", "efficiency")
        assert trials.bq.size > 30
    cli("run", spec(cli("show", "a.h5", "--spec").out), "-o", "b.h5")
    assert read("b.h5", "efficiency") == read("a.h5", "efficiency")


def test_the_highest_of_several_maxima_beats_a_grid(cli, spec):
    name = spec(FLAGELLUM + "tolerance: 1e-4\n")
    cli(
        "optimize",
        name,
        "--maximize",
        "efficiency",
        "--vary",
        "bq=0.5:2",
        "--vary",
        "N_Λ=0.5:3.5",
        "-o",
        "a.h5",
    )
    cli("sweep", name, "--over", "bq=0.5:2:8", "--over", "n_lambda=0.5:3.5:16", "-o", "grid.h5")
    assert read("a.h5", "efficiency") > read("grid.h5", "efficiency").max()


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_the_deepest_valley_around_holes(seed):
    tried = {}

    def cost(x):
        ripples = np.sum((x - 0.7) ** 2 - 0.1 * np.cos(20 * (x - 0.7)))
        return tried.setdefault(tuple(x), np.inf if x[0] < 0.2 else ripples)

    search(lambda places: np.array([*map(cost, places)]), 2, seed)
    assert min(tried, key=tried.get) == pytest.approx((0.7, 0.7), abs=1e-4)


def test_a_bound_is_reported_and_a_seed_repeats(cli, spec):
    arguments = (
        "optimize",
        spec(WAVE),
        "--minimize",
        "power",
        "--vary",
        "lambda_over_ls=0.1:100:log",
    )
    assert "bound of lambda_over_ls" in cli(*arguments, "-o", "a.h5").err
    assert best("a.h5") == {"lambda_over_ls": pytest.approx(0.1)}
    cli(*arguments, "-o", "b.h5")
    np.testing.assert_array_equal(read("a.h5", "trials/power"), read("b.h5", "trials/power"))
    cli(*arguments, "-o", "a.h5", "--seed", 1, status=2)


def test_stroke_coefficients(cli, spec):
    text = "swimmer: filament\nL/ls: 1\nsolver: local_drag\n"
    text += "stroke: {modes: [{amplitude: 1, wavenumber: 1}]}\n"
    cli(
        "optimize",
        spec(text),
        "--maximize",
        "efficiency",
        "--vary",
        "stroke.modes.0.amplitude.0=0.2:1.8",
        "-o",
        "a.h5",
    )
    amplitude = best("a.h5")["stroke.modes.0.amplitude.0"]
    for other in (0.98 * amplitude, 1.02 * amplitude):
        stroke = {"modes": [{"amplitude": other, "wavenumber": 1}]}
        nearby = solve(swimmer="filament", length_over_ls=1, solver="local_drag", stroke=stroke)
        assert nearby.efficiency < read("a.h5", "efficiency")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--maximize speed", "keys to vary"),
        ("--vary bq=1:2", "--maximize"),
        ("--maximize sped --vary bq=1:2", "did you mean speed"),
        ("--maximize speed --vary bq=2:1", "less than"),
        ("--maximize speed --vary bq=1", "LOW:HIGH"),
        ("--maximize speed --vary bq=1:99", "out of range"),
        ("--maximize speed --vary solver=bem:bem", "numbers"),
    ],
)
def test_refusals(cli, spec, options, words):
    assert words in cli("optimize", spec(WAVE), *options.split(), status=2).err
