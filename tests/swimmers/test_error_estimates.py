"""A short seeded sample of what `make accuracy` tries."""

import numpy as np
import pytest

from benchmarks.accuracy import random_keys, try_point
from quasi2d_cli.swimmers import SWIMMERS


@pytest.mark.parametrize("swimmer", SWIMMERS)
def test_the_error_bounds_the_true_error(swimmer):
    random = np.random.default_rng(2026)
    for _ in range(16):
        trial = try_point(random_keys(swimmer, random))
        assert trial.status == 0, trial
        assert not trial.is_wrong, trial
