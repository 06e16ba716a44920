import numpy as np
import pytest

from quasi2d_cli.hydro.membranes.membrane import Deep
from quasi2d_cli.hydro.motion import periodic_swim
from quasi2d_cli.hydro.motion.force_balance import force_free
from quasi2d_cli.hydro.motion.periodic_swim import (
    converge_motion,
    mean_results,
    periodic_motion,
    snapshot_solver,
)
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements
from quasi2d_cli.hydro.strokes.stroke import SineStroke

FLUID = BoundaryElements(Deep(1.0), force_free)


class PlainSine(SineStroke):
    mirrored = reversible = False


class Hasty(SineStroke):
    def snapshots(self, efolds):
        return 8


@pytest.mark.parametrize("count", [16, 18, 19])
@pytest.mark.parametrize("ends_alike", [True, False])
def test_symmetry_gives_the_snapshots_that_it_skips(count, ends_alike):
    stroke, plain = SineStroke(1, 0.7, 0.3), PlainSine(1, 0.7, 0.3)
    solve = snapshot_solver(FLUID, stroke, 14)
    table = periodic_motion(solve, stroke, count, ends_alike).table
    np.testing.assert_allclose(table, periodic_motion(solve, plain, count).table, atol=1e-9)


def test_too_few_snapshots_are_doubled_until_the_error_holds():
    stroke = Hasty(1.5, 0.7, 0.3)
    found, exact = (
        converge_motion(FLUID, stroke, 1e-7),
        converge_motion(FLUID, SineStroke(1.5, 0.7, 0.3), 1e-11),
    )
    assert found.motion.snapshots_per_period >= 64 and found.error <= 1e-7
    values = (mean_results(stroke, result.motion) for result in (found, exact))
    np.testing.assert_allclose(*values, rtol=found.error)


def test_a_limit_on_nodes_leaves_an_honest_error(monkeypatch):
    stroke = SineStroke(1, 1, 0.3)
    exact = mean_results(stroke, converge_motion(FLUID, stroke, 1e-10).motion)
    monkeypatch.setattr(periodic_swim, "MOST_NODES", 40)
    found = converge_motion(FLUID, stroke, 1e-10)
    assert stroke.grid(found.efolds).tau.size <= 40 and found.error > 1e-10
    np.testing.assert_allclose(mean_results(stroke, found.motion), exact, rtol=found.error)
