"""What was written for release 0.1 still runs, and gives the figures that it gave then."""

import runpy

import numpy as np
import pytest
import test_docs
from common import ROOT

from quasi2d_cli import solve
from quasi2d_cli.schema.keys import Conflict

DATA = ROOT / "tests" / "data"

WHIP = {"length_over_ls": 2}
WHIP_RESULTS = [0.0486181783, -0.204091572, -4.27672858, 0.0755194657]
WALL = {"depth_below_over_ls": 0.1}


@pytest.fixture(scope="module")
def extension():
    return runpy.run_path(str(DATA / "extension_0_1.py"))


@pytest.mark.parametrize("page", sorted(DATA.glob("manual_0.1/*.md")), ids=lambda p: p.stem)
def test_the_first_manuals_examples_run(page, cli, spec, capsys):
    test_docs.test_a_pages_blocks_run(page, cli, spec, capsys)


@pytest.mark.parametrize(
    ("name", "keys", "results"),
    [
        ("Whipper", WHIP, WHIP_RESULTS),
        ("Whipper", WHIP | {"solver": "lrt"}, WHIP_RESULTS),
        ("Whipper", WHIP | {"solver": "local_drag"}, [0.0482617069, -2.833675, -4.8036631]),
        (
            "Whipper",
            WHIP | {"N": 30, "snapshots_per_period": 12},
            [0.0363060442, -0.107385567, -3.3556572, 0.121336463],
        ),
        ("LongWave", WALL | {"lambda_over_ls": 3}, [0.123067778, 1.81325065]),
        ("Pair", WALL | {"length_over_ls": 3}, [0.0425450713, -0.0394069755, 46.5166654]),
    ],
)
def test_a_users_swimmer_stroke_and_membrane_give_the_same_results(extension, name, keys, results):
    point = extension[name].build(keys | {"tolerance": 1e-9}, files={})
    solution = point.evaluate()
    assert solution.status == 0 and point.cost().seconds > 0
    assert list(solution.values.values())[: len(results)] == pytest.approx(results, rel=1e-8)


def test_a_users_swimmer_has_the_same_pictures_and_refusals(extension):
    whipper = extension["Whipper"]
    arrays = whipper.build(WHIP | {"flow": True, "flow_points": 8}, files={}).evaluate().arrays
    assert np.abs(arrays["flow_velocity_x"]).mean() == pytest.approx(0.045, rel=1e-4)
    with pytest.raises(Conflict, match="above 0"):
        whipper.build(WHIP | {"swing": 0}, files={})


def test_an_odd_number_of_snapshots_gives_the_same_drift():
    keys = {"bq": 1.4937056547, "n_lambda": 0.1040549106, "phase": 2.4329053813}
    point = solve(
        swimmer="finite_flagellum", lambda_over_ls=3.823719221, snapshots_per_period=7, **keys
    )
    assert point.drift_angle == pytest.approx(41.319384, rel=1e-6)
