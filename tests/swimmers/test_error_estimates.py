"""A short seeded sample of what `make accuracy` tries."""

import pytest

from benchmarks.accuracy import try_random

QUICK = {"infinite_flagellum": 16, "finite_flagellum": 16, "squirmer": 16, "rod": 16, "disk": 16}
QUICK |= {"box": 8, "scene": 4}


@pytest.mark.parametrize("kind", QUICK)
def test_the_error_bounds_the_true_error(kind):
    for number in range(QUICK[kind]):
        trial = try_random(kind, number, seed=2026)
        assert trial.status == 0, trial
        assert not trial.is_wrong, trial
